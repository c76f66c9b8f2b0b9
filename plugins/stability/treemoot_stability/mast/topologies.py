"""A sample's trees as rows of tips, which are quickly pruned and rooted anew."""

from typing import TYPE_CHECKING, Self

import attrs
import numpy as np
from numpy.typing import NDArray

from treemoot import Budget, Profile, TreeBatch, load_kernel, views
from treemoot.solving import Ints, Longs, taxon_keys

if TYPE_CHECKING:
    from treemoot_stability.mast import _rows as kernel
else:
    kernel = load_kernel("treemoot_stability.mast._rows")


@attrs.frozen(eq=False)
class Topologies:
    """Each row of `tips` has the taxa of a tree from left to right.

    `gaps` has the level at which each tip joins the next, and the last one the first. Levels rise
    towards the root. `has_fans` says that every tree has a polytomy, so that an agreement subtree
    can have one.
    """

    tips: Ints
    gaps: Ints
    has_fans: bool

    @property
    def taxa(self) -> int:
        return int(self.tips.shape[1])

    def on(self, taxa: Longs) -> Self:
        """Keep some taxa, numbered in the order given."""
        numbers = np.full(self.taxa, -1, np.int32)
        numbers[taxa] = np.arange(len(taxa))
        tips, gaps = np.empty((2, len(self.tips) * len(taxa) + 2), np.int32)
        kernel.keep_taxa(*views(numbers, self.tips, self.gaps, tips, gaps))
        return self._with(tips[1:-1].reshape(-1, len(taxa)), gaps[1:-1].reshape(-1, len(taxa)))

    def rooted_on_first(self) -> Self:
        """Hang unrooted trees from taxon 0, which goes. The other numbers fall by one."""
        tips, gaps = np.empty((2, len(self.tips), self.taxa - 1), np.int32)
        kernel.hang_from_first(self.taxa, *views(self.tips, self.gaps, tips, gaps))
        return self._with(tips, gaps)

    def _with(self, tips: Ints, gaps: Ints) -> Self:
        gaps[:, -1] = gaps[:, :-1].max(axis=1, initial=np.iinfo(np.int32).min)
        return attrs.evolve(self, tips=tips, gaps=gaps)


def gather_topologies(profile: Profile, budget: Budget) -> Topologies:
    """Trees of weight 0 do not count. A tree is kept only if it has a node that is new."""
    splits, taxa = profile.splits(), len(profile.taxa)
    edge_keys = taxon_keys(len(splits) + taxa + 1, words=2)
    edge_keys[-1] = 0  # for what is no edge
    seen: set[bytes] = set()
    tips, gaps = [], []
    has_fans = True
    for batch in profile.batches():
        budget.check()
        counts = np.repeat(batch.weights > 0, np.diff(batch.offsets))
        inner = np.flatnonzero(counts & ((batch.codes < 0) | (taxa == 1)))
        keys = _node_keys(batch, edge_keys[splits.locate(batch)], profile.rooted)[inner]
        distinct, firsts = np.unique(keys.view("V16"), return_index=True)
        is_new = [key not in seen for key in distinct.tolist()]
        seen.update(distinct.tolist())
        kept = np.unique(np.searchsorted(batch.roots, inner[firsts[is_new]]))
        tips.append(batch.codes[batch.codes >= 0].reshape(-1, taxa)[kept])
        gaps.append(_gaps_in(batch).reshape(-1, taxa)[kept])
        has_fans &= bool(_has_polytomy(batch, profile.rooted)[batch.weights > 0].all())
    return Topologies(np.vstack(tips), np.vstack(gaps), has_fans)


def _node_keys(batch: TreeBatch, edges: NDArray[np.uint64], rooted: bool) -> NDArray[np.uint64]:
    """A node is known by the edges to its children and, if unrooted, by the one above it too."""
    keys = np.zeros_like(edges) if rooted else edges.copy()
    children = np.flatnonzero(batch.parent >= 0)
    for word in range(keys.shape[1]):
        np.add.at(keys[:, word], batch.parent[children], edges[children, word])
    return keys


def _has_polytomy(batch: TreeBatch, rooted: bool) -> NDArray[np.bool_]:
    children = -batch.codes
    if not rooted:
        children[batch.roots] -= 1
    return np.maximum.reduceat(children, batch.offsets[:-1]) > 2


def _gaps_in(batch: TreeBatch) -> Ints:
    """A node's level is its number of tips. In postorder, a child of it comes before the gap."""
    is_tip = batch.codes >= 0
    sizes = is_tip.astype(np.int32)
    kernel.count_tips(*views(batch.parent, sizes))
    # A root has -1 for its parent, which is a root too.
    return sizes[batch.parent[np.roll(is_tip, -1)]]
