"""The best fully resolved tree, or the best of bounded degree.

An unrooted set is rooted at a leaf. Bryant (1996) tries every tuple of clusters. Here each cluster
is filled by exact cover: take a cluster that has the first uncovered leaf, remember each remainder
with its number of parts left, and find the last part by hashing. A remainder is given up when even
the largest clusters in it could not cover it in so few parts. Sets are compared by 128-bit keys.
The search adds up floats; where those are rounded, exact numbers decide between the trees that come
within the rounding of the best.

Above degree 4, the low degrees go first, and then ever more of the heaviest splits, so that a good
tree is known early. The search ends when that tree meets the best of any degree: the majority tree
for `median-dtree`, and the AMT for `amt-dtree`.
"""

from treemoot_dtree.answer import find_heaviest_tree
from treemoot_dtree.weights import Weights, rounding_slack

# For the families in a higher layer.
__all__ = ["Weights", "find_heaviest_tree", "rounding_slack"]
