"""The incompatibility graph and the degree of resolution."""

import attrs

from treemoot import Profile, SplitSet, Tree
from treemoot_amt.weights import Longs


@attrs.frozen(eq=False)
class IncompatibilityGraph:
    """Vertex `i` is split `i` of `splits`, and each row of `edges` a pair that no tree can have.

    The paper's graph has a copy of a split for each tree with it: `splits.weight` counts those.
    """

    splits: SplitSet
    edges: Longs


def incompatibility_graph(profile: Profile) -> IncompatibilityGraph:
    return IncompatibilityGraph(profile.splits(), profile.splits().conflicts())


def resolution(tree: Tree) -> int:
    """Return the degree of resolution: the number of edges, those to the tips included."""
    taxa = len(tree.taxa)
    return len(tree.splits()) + (taxa if taxa > 2 - bool(tree.rooted) else taxa - 1)
