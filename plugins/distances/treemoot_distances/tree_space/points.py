"""A profile's trees as vectors of 0s and 1s, whose squared distances are Robinson-Foulds'."""

import functools
from collections.abc import Iterable
from typing import TYPE_CHECKING

import attrs
import numpy as np

from treemoot import Forest, Profile, SplitSet, TreeBatch, load_kernel, views
from treemoot.solving import Bools, Floats, Ints, Longs, Report, work_through
from treemoot_distances.tree_space.scaling import TreeMap, map_inner_products

if TYPE_CHECKING:
    from treemoot_distances.tree_space import _rows as kernel
else:
    kernel = load_kernel("treemoot_distances.tree_space._rows")


@attrs.frozen(eq=False, slots=False)
class TreePoints:
    """Tree t differs from the majority-rule tree in the splits `columns[starts[t]:starts[t + 1]]`.

    That keeps every distance, and is far shorter than a list of its own splits. A tree of weight 0
    has only the `splits` that other trees have too.
    """

    splits: SplitSet
    starts: Longs
    columns: Ints
    weights: Floats

    @classmethod
    def of(cls, profile: Profile, batches: Iterable[TreeBatch] | None = None) -> "TreePoints":
        """`batches` are the profile's, for a caller that looks at them on their way."""
        splits = profile.splits()
        is_common = (splits.frequency > 0.5).view(np.uint8)
        common = np.flatnonzero(is_common).astype(np.int32)
        rows = bytearray()  # which grows in place, so that the rows are never held twice
        sizes, weights = [np.zeros(1, np.int64)], []
        for batch in profile.batches() if batches is None else batches:
            columns = np.empty(len(batch.codes) + len(batch) * len(common), np.int32)
            stops = np.empty(len(batch), np.int64)
            seen_in = np.full(len(splits), -1, np.int32)
            given = splits.locate(batch), batch.offsets, is_common, common
            kernel.list_differences(*views(*given, seen_in, columns, stops))
            rows += columns[: stops[-1]].tobytes()
            sizes.append(np.diff(stops, prepend=0))
            weights.append(batch.weights)
        starts = np.cumsum(np.concatenate(sizes))
        return cls(splits, starts, np.frombuffer(rows, np.int32), np.concatenate(weights))

    @classmethod
    def if_complete(cls, forest: Forest) -> "TreePoints | None":
        """Return None if a tree lacks taxa, or has no weight and so was not counted."""
        if not isinstance(forest, Profile):
            return None
        points = cls.of(forest)
        return points if points.weights.all() else None

    def __len__(self) -> int:
        return len(self.weights)

    @functools.cached_property
    def is_common(self) -> Bools:
        """Whether the majority-rule tree has each split."""
        return self.splits.frequency > 0.5

    def select(self, trees: Longs) -> "TreePoints":
        """Return some trees, whose positions must rise."""
        sizes = np.diff(self.starts)
        is_chosen = np.zeros(len(self), np.bool_)
        is_chosen[trees] = True
        columns = self.columns[np.repeat(is_chosen, sizes)]
        starts = np.append(0, np.cumsum(sizes[trees]))
        return TreePoints(self.splits, starts, columns, self.weights[trees])

    def summed_by_tree(self, values: Floats) -> Floats:
        """Given a row of values for each split, sum those of the splits in which a tree differs."""
        sums = np.zeros((len(self), values.shape[1]))
        kernel.sum_by_tree(sums.shape[1], *views(self.starts, self.columns, values, sums))
        return sums

    def summed_distances(self, groups: Longs) -> Floats:
        """Return each tree's summed distance to each group's trees. Group -1 is left out."""
        counts = self._summed_by_split(groups, np.ones(len(self)))
        # A split in which a tree differs parts it from the trees that do not, and no longer from
        # those that do.
        distances = self.summed_by_tree(np.bincount(groups[groups >= 0]) - 2 * counts)
        distances += counts.sum(axis=0)
        return distances

    def map(self, axes: int = 2) -> TreeMap:
        together = np.zeros(len(self), np.int64)

        def multiply(vector: Floats) -> Floats:
            return self.summed_by_tree(self._summed_by_split(together, vector))[:, 0]

        mean = self._summed_by_split(together, np.ones(len(self)))[:, 0] / len(self)
        return map_inner_products(multiply, len(self), len(self) * float(mean @ (1 - mean)), axes)

    def differences_of(self, tree: int) -> Ints:
        return self.columns[self.starts[tree] : self.starts[tree + 1]]

    def splits_of(self, tree: int) -> Bools:
        has = self.is_common.copy()
        has[self.differences_of(tree)] ^= True
        return has

    def frequencies_in(self, trees: slice) -> Floats:
        """Return each split's frequency among some trees, which must have weight."""
        groups = np.full(len(self), -1)
        groups[trees] = 0
        differing = self._summed_by_split(groups, self.weights)[:, 0] / self.weights[trees].sum()
        return np.asarray(np.where(self.is_common, 1 - differing, differing).clip(0, 1))

    def distances_to(self, trees: Longs) -> Ints:
        """Return a row for each tree, with its distances to a few `trees`."""
        assert len(trees) <= kernel.TILE
        distances = np.empty((len(self), len(trees)), np.int32)
        self._measure_tile(trees, 0, len(trees), distances)
        return distances

    def all_distances(self, report: Report | None) -> Ints:
        distances = np.empty((len(self), len(self)), np.int32)

        def fill(start: int) -> None:
            stop = min(start + kernel.TILE, len(self))
            self._measure_tile(np.arange(start, stop), start, len(self), distances.ravel()[start:])
            for below in range(stop, len(self), kernel.TILE):  # in squares, which fit the cache
                others = slice(below, below + kernel.TILE)
                distances[start:stop, others] = distances[others, start:stop].T

        work_through(fill, range(0, len(self), kernel.TILE), "Measuring", report)
        return distances

    def _summed_by_split(self, groups: Longs, weights: Floats) -> Floats:
        """Sum the weights of each group's trees that differ in each split."""
        sums = np.zeros((len(self.splits), groups.max() + 1))
        kernel.sum_by_split(sums.shape[1], *views(self.starts, self.columns, groups, weights, sums))
        return sums

    def _measure_tile(self, tile: Longs, first: int, width: int, out: Ints) -> None:
        entries = int((self.starts[tile + 1] - self.starts[tile]).sum())
        table = np.zeros(8 * (min(entries, len(self.splits)) + 2), np.uint64)
        table = table[-table.ctypes.data % 64 // 8 :]  # so that a slot is one line of the cache
        slot_of = np.zeros(len(self.splits), np.int32)
        kernel.measure_tile(
            first, width, *views(tile, self.starts, self.columns, slot_of, table, out)
        )
