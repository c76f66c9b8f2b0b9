"""The graph of conflicts between splits, in a bit for each pair that might conflict."""

import functools
from typing import NamedTuple

import numpy as np

from treemoot.model.splits.split_set import SplitSet, stream_conflicts
from treemoot.runtime.arrays import Longs
from treemoot.runtime.memory import require_memory
from treemoot.runtime.stopping.budget import checkpoint

_MOST_BYTES = 1 << 30


class ConflictPart(NamedTuple):
    """A connected part of a `ConflictGraph`.

    Args:
        positions: Those of its splits, rising.
        rivals: For each split, a bitset of the places in `positions` that conflict with it.

    Example:
        >>> ConflictGraph(SplitSet.from_sets("abcd", ["ab", "ac"])).parts
        [ConflictPart(positions=[0, 1], rivals=[2, 1])]
    """

    positions: list[int]
    rivals: list[int]


class ConflictGraph:
    """Which splits conflict, where a list of the pairs could be too long.

    Deep trees take quadratic time, so make it and ask for its `parts` in a `stoppable` block.
    `part_of` has for each split the first position in its connected part.

    Args:
        splits: Its vertices.

    Example:
        >>> ConflictGraph(SplitSet.from_sets("abcdef", ["ab", "ac", "ef"])).part_of.tolist()
        [0, 0, 2]
    """

    def __init__(self, splits: SplitSet) -> None:
        self._splits = splits
        self.part_of: Longs = np.arange(len(splits))
        for one, other in stream_conflicts(splits):
            self._join(one, other)
            if not self.part_of.any():
                break

    @functools.cached_property
    def parts(self) -> list[ConflictPart]:
        """The connected parts, by their first positions. One of d splits takes d² / 4 bytes."""
        order = np.argsort(self.part_of, kind="stable")
        sizes = np.bincount(self.part_of)
        place = np.empty_like(order)
        place[order] = np.arange(len(order)) - (np.cumsum(sizes) - sizes)[self.part_of[order]]
        widths = (sizes[self.part_of] + 7) // 8
        starts = np.cumsum(widths) - widths
        require_memory(2 * int(widths.sum()), "the graph of conflicts", limit=2 * _MOST_BYTES)
        rows = np.zeros(widths.sum(), np.uint8)
        byte, bit = place >> 3, (1 << (place & 7)).astype(np.uint8)
        for one, other in stream_conflicts(self._splits):
            np.add.at(rows, starts[one] + byte[other], bit[other])
            np.add.at(rows, starts[other] + byte[one], bit[one])
        parts: list[ConflictPart] = []
        for split, start, width in np.column_stack([order, starts[order], widths[order]]).tolist():
            checkpoint()
            if not place[split]:
                parts.append(ConflictPart([], []))
            parts[-1].positions.append(split)
            parts[-1].rivals.append(int.from_bytes(rows.data[start : start + width], "little"))
        return parts

    def _join(self, one: Longs, other: Longs) -> None:
        """Point each part at the first of its neighbours, until no conflict is between parts."""
        while (apart := self.part_of[one] != self.part_of[other]).any():
            one, other = self.part_of[one[apart]], self.part_of[other[apart]]
            np.minimum.at(self.part_of, np.maximum(one, other), np.minimum(one, other))
            while (self.part_of != (further := self.part_of[self.part_of])).any():
                self.part_of = further
