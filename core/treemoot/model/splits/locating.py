"""Find the edges of many trees in a set of splits."""

from typing import TYPE_CHECKING

import numpy as np

from treemoot.model.splits.clades import taxon_keys
from treemoot.runtime.arrays import Ints, Words, views
from treemoot.runtime.kernels import load_kernel

if TYPE_CHECKING:
    from treemoot.model.splits import _count as kernel
else:
    kernel = load_kernel("treemoot.model.splits._count")


def subtrees_for(tips: Words, rooted: bool, nodes: int) -> "kernel.Subtrees":
    """Make room for the keys of trees of up to so many nodes, whose taxa have the keys `tips`."""
    by_node = np.zeros((nodes + 1, 2), np.uint64), *np.zeros((3, nodes + 1), np.int32)
    # Two taxa have one edge, but a tree can only be written with two: keep them apart.
    return kernel.Subtrees(rooted or len(tips) < 3, *views(tips, *by_node))


class Locator:
    """A hash table of the `keys` of some splits, and then of the edge to each taxon."""

    def __init__(self, keys: Words, taxa: int, rooted: bool) -> None:
        self._tips = taxon_keys(taxa)
        self._rooted = rooted
        self._keys = np.vstack([keys, self._tips])
        if not rooted and taxa > 2:  # the side without taxon 0
            self._keys[len(keys)] = np.bitwise_xor.reduce(self._tips[1:])
        self._slots = np.full(4 << len(self._keys).bit_length(), -1, np.int32)
        kernel.index(*views(self._keys, self._slots))

    def edges(self, codes: Ints, offsets: Ints) -> Ints:
        found = np.empty(len(codes), np.int32)
        subtrees = subtrees_for(self._tips, self._rooted, int(np.diff(offsets).max(initial=0)))
        kernel.locate(subtrees, *views(codes, offsets, self._keys, self._slots, found))
        return found
