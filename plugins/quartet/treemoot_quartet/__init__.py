"""Species trees and supertrees, from trees on different taxa.

A search finds a tree, and a table of all quartets proves it:

- Counting. The tips of all gene trees stand in one line, and a group of taxa is a bit vector over
  it with running counts. A quartet is counted at the lowest node that has three of its taxa, so a
  count visits only the nodes where three groups meet.
- A climb. Taxa are added one by one, each starting beside a neighbour in some gene tree, and then
  subtrees are moved. A subtree walks outwards from its place, adding up exact changes of score,
  until its losses make a path hopeless.
- Waves. Climbs run side by side, from scratch or from the best tree less some taxa. The table of
  Bryant and Steel (2001) puts the best tree together from all their vertices.
- The table. It has each resolution of each quartet, as a cost against the tree in hand. Rooted
  triplets of 64 genes share a word, and two triplets give a quartet.
- Offsetting. A tree with ab|cd has ab|ce or ae|cd, for any fifth taxon e. So a negative cost can be
  raised at the expense of two others, and no tree gets dearer. The negative costs that remain add
  up to a bound.
- Clusters. That bound limits the regret of any better tree, which is its cost over the least of
  each quartet. Regret never falls as a cluster grows, so all clusters within the limit are built
  from pairs of smaller ones. Those that lie in a whole tree are scored against the genes.

Weights are whole multiples of one unit. Where those would outgrow 64 bits, the table has them
rounded, the limit is widened by the most that this can shift a score, and the last step is exact.

The same steps serve the other scores, since each is a sum over quartets:

- Weighted quartets. A count sums products of decays and trusts up the clades that have several
  groups; the others have their sums ready. It is rounded to 2^-56 of the total weight. For the
  table, each gene is hung from each tip a in turn. The weight of ab|cd is then one factor for the
  pair cd times one for their ancestor and b, so a pair adds a whole vector to its row.
- Gene families. All roots of a family are costed in two passes. A clade's share of a group counts
  each species once, and a duplication hides its children from each other. The table is filled
  speciation by speciation.
- A constraint. A subtree never walks against one of its quartets, and a new taxon first walks by
  those alone. The table gives a high cost to what it forbids, and clusters that cross it are
  dropped.
"""

from treemoot_quartet.counting import quartet_agreement, quartet_score
from treemoot_quartet.edges import (
    Quadripartition,
    quadripartitions,
    quartet_figures,
    quartet_frequencies,
)
from treemoot_quartet.genes.scoring import Scoring
from treemoot_quartet.options import MapOption, ParalogsOption, SupportFloorOption, WeightingOption
from treemoot_quartet.species_map import read_species

__all__ = [
    "MapOption",
    "ParalogsOption",
    "Quadripartition",
    "Scoring",
    "SupportFloorOption",
    "WeightingOption",
    "quadripartitions",
    "quartet_agreement",
    "quartet_figures",
    "quartet_frequencies",
    "quartet_score",
    "read_species",
]
