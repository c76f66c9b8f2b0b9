"""Many trees in a few flat arrays: the form in which trees stream from reader to counter."""

import functools
from collections.abc import Sequence
from typing import TYPE_CHECKING, Self

import attrs
import numpy as np

from treemoot.runtime.arrays import Bools, Floats, Ints, Longs, offsets_of, ranges, view, views
from treemoot.runtime.kernels import load_kernel

if TYPE_CHECKING:
    from treemoot.model import _shape as kernel
else:
    kernel = load_kernel("treemoot.model._shape")


def parents_of(codes: Ints) -> Ints:
    parent = np.empty_like(codes)
    kernel.link(view(codes), view(np.empty(len(codes) + 3, np.int32)), view(parent))
    return parent


def tips_below(parent: Ints, is_tip: Bools) -> Ints:
    amount = is_tip.astype(np.int32)
    kernel.add_up(view(parent), view(amount))
    return amount


def postorder_of(parent: Ints, tips: Ints) -> Ints:
    """Order the nodes above some tips, in any numbering, children by their earliest tip."""
    scratch = np.full((4, len(parent)), -1, np.int32)
    return scratch[3, : kernel.postorder(view(parent), view(tips), *views(*scratch))]


def into_postorder(parent: Ints, tips: Ints) -> tuple[Ints, Ints]:
    """Return that order, and the parents in it."""
    order = postorder_of(parent, tips)
    position = np.full(len(parent) + 1, -1, np.int32)  # the last one serves the root's -1
    position[order] = np.arange(len(order))
    return order, position[parent[order]]


@attrs.frozen(eq=False)
class TreeBatch:
    """Trees in postorder, one after another, as `Forest.batches` yields them.

    Tree t has the nodes from `offsets[t]` to `offsets[t + 1]`. `codes` has a tip's taxon number,
    or minus an inner node's number of children. NaN stands for a missing length.
    """

    codes: Ints
    lengths: Floats
    offsets: Ints
    weights: Floats

    def __len__(self) -> int:
        return len(self.weights)

    @property
    def roots(self) -> Ints:
        """Each tree's last node."""
        return self.offsets[1:] - 1

    @functools.cached_property
    def parent(self) -> Ints:
        """Each node's parent, and -1 for the roots."""
        return parents_of(self.codes)


@attrs.frozen(eq=False)
class SupportedBatch(TreeBatch):
    """A batch with the `supports` of the edges above its nodes, from 0 to 1, or NaN.

    `in_percent` says for each tree whether its supports were written up to 100.
    """

    supports: Floats
    in_percent: Bools


@attrs.frozen(eq=False)
class Batch(TreeBatch):
    """A batch as the core measures and reshapes it."""

    @classmethod
    def joining(cls, batches: Sequence[TreeBatch]) -> Self:
        sizes = np.concatenate([np.diff(batch.offsets) for batch in batches])
        return cls(
            np.concatenate([batch.codes for batch in batches]),
            np.concatenate([batch.lengths for batch in batches]),
            offsets_of(sizes),
            np.concatenate([batch.weights for batch in batches]),
        )

    @property
    def starts(self) -> Ints:
        """Each tree's first node, which is a tip."""
        return self.offsets[:-1]

    def tree_of_each_node(self) -> Ints:
        return np.repeat(np.arange(len(self), dtype=np.int32), np.diff(self.offsets))

    def count_by_tree(self, marked: Bools) -> Ints:
        return np.add.reduceat(marked, self.starts, dtype=np.int32)

    def sizes(self) -> Ints:
        """Count each tree's tips."""
        return self.count_by_tree(self.codes >= 0)

    def zero_length_tips(self) -> Longs:
        nodes = np.flatnonzero(self.lengths == 0)
        return nodes[self.codes[nodes] >= 0]

    def halves(self) -> Longs:
        """Return the two children of each two-way root. Unrooted, their edges are one."""
        is_fork = np.zeros(len(self.codes) + 1, np.bool_)  # the last serves the roots' -1
        is_fork[self.roots] = self.codes[self.roots] == -2
        if not is_fork.any():
            return np.empty((0, 2), np.int64)
        return np.flatnonzero(is_fork[self.parent]).reshape(-1, 2)

    def heights(self) -> Floats:
        """Measure each node from its tree's youngest tip."""
        height = np.empty(len(self.codes))
        kernel.heights(*views(self.codes, self.parent, self.lengths, self.offsets, height))
        return height

    def midpoints(self) -> tuple[Ints, Floats]:
        """Return the node below the middle of each tree's longest path, and how far below."""
        targets, below = np.empty(len(self), np.int32), np.empty(len(self))
        scratch = np.zeros(len(self.codes)), np.full(len(self.codes), -1, np.int32)
        kernel.midpoints(*views(self.parent, self.lengths, self.offsets, *scratch, targets, below))
        return targets, below

    def relabel(self, numbers: Ints, known: int) -> tuple[Self, Ints, int]:
        """Give tip `i` the number `numbers[i]`.

        Also returns, for each tree, how many of its tips are below `known` and how many it has,
        and the first node that repeats a taxon within its tree (-1 if none does).
        """
        codes, tips = np.empty_like(self.codes), np.empty((len(self), 2), np.int32)
        seen = np.zeros(int(numbers.max(initial=0)) + 2, np.int32)
        arrays = view(self.codes), view(self.offsets), view(numbers)
        repeated = kernel.relabel(*arrays, known, view(seen), view(codes), view(tips))
        return attrs.evolve(self, codes=codes), tips, repeated

    def select(self, trees: Longs) -> tuple[Self, Longs]:
        """Return some of the trees, and the old number of each of their nodes."""
        starts, stops = self.offsets[trees], self.offsets[trees + 1]
        nodes = ranges(starts, stops)
        offsets = offsets_of(stops - starts)
        chosen = type(self)(self.codes[nodes], self.lengths[nodes], offsets, self.weights[trees])
        return chosen, nodes

    def without(self, drop: Bools) -> tuple[Self, Ints, Ints]:
        """Prune the marked tips, contract the marked inner edges, and suppress unary nodes.

        Also returns the old number of each node, and for each old node the one whose edge now
        includes its own, or -1. Each tree must keep its root and a tip.
        """
        stack, codes, origin, heir = np.empty((4, len(self.codes)), np.int32)
        lengths, offsets = np.empty(len(self.codes)), np.empty_like(self.offsets)
        kernel.simplify(
            *views(self.codes, self.lengths, self.offsets, drop.view(np.uint8), stack),
            *views(codes, lengths, offsets, origin, heir),
        )
        count = int(offsets[-1])
        smaller = type(self)(codes[:count], lengths[:count], offsets, self.weights)
        return smaller, origin[:count], heir

    def without_unary(self) -> Self:
        is_unary = self.codes == -1
        return self.without(np.zeros_like(is_unary))[0] if is_unary.any() else self

    def with_lengths_handed_down(self, drop: Bools) -> Self:
        """Add each marked edge's length to those below, so that contracting it moves no node."""
        lengths = self.lengths.copy()
        kernel.hand_down(*views(self.parent, drop.view(np.uint8), lengths))
        return attrs.evolve(self, lengths=lengths)

    def rerooted(self, targets: Ints, below: Floats, leads: Bools) -> tuple[Self, Ints, Ints]:
        """Put a root on each target's edge, `below` from its node. A target of -1 leaves a tree.

        Children come in the order of their taxa, but the tips marked in `leads` before all. Also
        returns the old number of each node, and that of the node whose edge it has; -1 is none.
        """
        count, trees, moves = len(self.codes), len(self), targets >= 0
        top = count + trees  # above all the roots, so that one walk orders all the trees
        parent = np.concatenate([self.parent, np.full(trees, top), [-1]], dtype=np.int32)
        parent[self.roots] = top
        node = np.arange(top, dtype=np.int32)
        node[count:] = -1
        edge = node.copy()
        kernel.reverse_paths(*views(self.parent, targets, parent, edge))
        near, far = targets[moves], self.parent[targets[moves]]
        lengths = np.append(self.lengths, np.nan)[edge]
        lengths[near] = below[moves]
        lengths[far] -= below[moves]
        edge[far[self.codes[near] >= 0]] = -1  # half of a tip's edge parts no two groups
        tips = np.empty(np.count_nonzero(self.codes >= 0), np.int32)
        place = np.full(self.codes.max() + 1, -1, np.int32)
        kernel.sort_tips(
            *views(self.codes, self.offsets, targets, leads.view(np.uint8), place, tips)
        )
        codes = np.append(self.codes, np.full(trees, -2, np.int32))
        codes[self.roots[moves]] += 1
        order = postorder_of(parent, tips)[:-1]
        offsets = self.offsets + offsets_of(moves)
        turned = type(self)(codes[order], lengths[order], offsets, self.weights)
        return turned, node[order], edge[order]
