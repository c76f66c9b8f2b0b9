"""Measure pairs of trees by any metric, whatever their taxa."""

import abc
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from treemoot import (
    Forest,
    Profile,
    Tree,
    TreeBatch,
    load_kernel,
    require_memory,
    thread_count,
    views,
)
from treemoot.solving import Floats, Longs, Report, taxon_keys, work_through
from treemoot_distances.pairs.lengths import compare_all_lengths

if TYPE_CHECKING:
    from treemoot_distances.pairs import _edges as edges_kernel
    from treemoot_distances.pairs import _pair as pair_kernel
else:
    edges_kernel = load_kernel("treemoot_distances.pairs._edges")
    pair_kernel = load_kernel("treemoot_distances.pairs._pair")

KernelMetric = Literal["rf", "wrf", "kf", "quartet", "cid"]

_EFFORT = 1 << 23  # steps in one task


class Comparer(abc.ABC):
    """Holds some trees as flat arrays. `taxa` is above every taxon number in them."""

    def __init__(
        self, batches: Sequence[TreeBatch], taxa: int, rooted: bool, metric: KernelMetric
    ) -> None:
        self._rooted = rooted
        self._metric = metric
        self._taxon_keys = taxon_keys(taxa, 1)
        self._codes = np.concatenate([batch.codes for batch in batches])
        nodes = np.concatenate([np.diff(batch.offsets) for batch in batches])
        self._offsets = np.append(0, np.cumsum(nodes, dtype=np.int64))
        self._tips = np.add.reduceat(self._codes >= 0, self._offsets[:-1], dtype=np.int64)
        self._most_tips = int(self._tips.max())

    @staticmethod
    def of(
        batches: Sequence[TreeBatch], taxa: int, rooted: bool, metric: KernelMetric
    ) -> "Comparer":
        if metric in ("quartet", "cid"):
            return PruningComparer(batches, taxa, False, metric)
        return EdgeComparer(batches, taxa, rooted, metric)

    def __len__(self) -> int:
        return len(self._tips)

    def all_pairs(self, normalise: bool, report: Report | None) -> Floats:
        distances = np.zeros((len(self), len(self)))
        # Small samples are cut finer, so that each thread has work.
        side = min(math.isqrt(self._pairs_at_once), 1 + len(self) // (4 * thread_count()))
        spans = [slice(at, min(at + side, len(self))) for at in range(0, len(self), side)]

        def fill(square: int) -> None:
            """The squares are numbered along the rows of the lower triangle."""
            row = (math.isqrt(8 * square + 1) - 1) // 2
            rows, columns = spans[row], spans[square - math.comb(row + 1, 2)]
            found = self._measure(rows, columns, normalise)
            if rows == columns:
                found = np.tril(found, -1) + np.tril(found, -1).T
            distances[rows, columns] = found
            distances[columns, rows] = found.T

        work_through(fill, range(math.comb(len(spans) + 1, 2)), "Measuring", report)
        return distances

    def to_last(self, normalise: bool) -> Floats:
        """Return the distance from each other tree to the last."""
        last = len(self) - 1
        distances = np.empty(last)

        def fill(start: int) -> None:
            trees = slice(start, min(start + self._pairs_at_once, last))
            distances[trees] = self._measure(slice(last, last + 1), trees, normalise)[0]

        work_through(fill, range(0, last, self._pairs_at_once), "Measuring", None)
        return distances

    @property
    @abc.abstractmethod
    def _pairs_at_once(self) -> int: ...

    @abc.abstractmethod
    def _make_kernel(self) -> Any:
        """Each task has its own."""

    def _measure(self, rows: slice, columns: slice, normalise: bool) -> Floats:
        """Compare each of some trees with the earlier of some others.

        A pair gets NaN if so many taxa are pruned that no two trees could differ.
        """
        most_tips = np.maximum.outer(self._tips[rows], self._tips[columns])
        distances, greatest = np.zeros(most_tips.shape), np.zeros(most_tips.shape)
        shared = np.zeros(most_tips.shape, np.int32)
        kernel = self._make_kernel()
        for at, tree in enumerate(range(rows.start, rows.stop)):
            cells = np.s_[at, : tree - columns.start]
            kernel.measure(
                tree, columns.start, *views(distances[cells], greatest[cells], shared[cells])
            )
        if normalise:
            distances /= np.where(greatest > 0, greatest, 1)
        if self._metric == "kf":
            distances = np.sqrt(distances)
        distances[(shared < most_tips) & (shared < (3 if self._rooted else 4))] = np.nan
        return distances


class EdgeComparer(Comparer):
    """Measures by rf, wrf or kf."""

    def __init__(
        self, batches: Sequence[TreeBatch], taxa: int, rooted: bool, metric: KernelMetric
    ) -> None:
        super().__init__(batches, taxa, rooted, metric)
        spans = np.empty((len(self._codes), 2), np.int32)
        stack = np.empty(self._most_tips + 1, np.int32)
        edges_kernel.find_spans(*views(self._codes, self._offsets, stack, spans))
        if metric == "rf":
            is_inner = self._codes < 0
            edges = spans[is_inner], np.empty(0), self._offsets - self._tip_offsets
        else:
            edges = spans, np.concatenate([batch.lengths for batch in batches]), self._offsets
        self._arrays = self._codes[self._codes >= 0], self._tip_offsets, *edges

    @property
    def _tip_offsets(self) -> Longs:
        return np.append(0, np.cumsum(self._tips))

    @property
    def _pairs_at_once(self) -> int:
        return 1 + _EFFORT // (4 * max(self._most_tips, 32))

    def _make_kernel(self) -> Any:
        room = 2 * int(np.diff(self._offsets).max()) + 1  # for the edges of two trees
        slots = 1 << (8 * room).bit_length() - 1  # so many that few edges meet in one
        return edges_kernel.Edges(
            self._rooted,
            self._metric == "kf",
            *views(*self._arrays, self._taxon_keys),
            *views(np.empty(len(self._taxon_keys), np.int32), np.empty_like(self._taxon_keys)),
            *views(*np.zeros((3, room), np.uint64), *np.zeros((3, room), np.int32)),
            *views(np.zeros(slots, np.uint64), np.zeros((slots, 2))),
        )


class PruningComparer(Comparer):
    """Measures by quartet or cid."""

    def __init__(
        self, batches: Sequence[TreeBatch], taxa: int, rooted: bool, metric: KernelMetric
    ) -> None:
        super().__init__(batches, taxa, rooted, metric)
        self._most_subtrees = 1 - min(0, int(self._codes.min())) if metric == "quartet" else 1
        self._most_splits = self._most_tips if metric == "cid" else 1
        scratch = 8 * (self._most_splits**2 + 2 * self._most_subtrees * self._most_tips)
        require_memory(thread_count() * scratch, f"the {metric} distance of such large trees")

    @property
    def _pairs_at_once(self) -> int:
        return 1 + _EFFORT // max(self._most_tips, 16) ** 2

    def _make_kernel(self) -> Any:
        room, side = 2 * self._most_tips, self._most_splits + 4
        counts = np.arange(self._most_tips + 1.0)
        return pair_kernel.Pair(
            self._metric == "quartet",
            pair_kernel.Matching(*views(*np.empty((5, side)), *np.empty((3, side), np.int32))),
            *views(self._codes, self._offsets, self._taxon_keys, counts * np.log2(counts.clip(1))),
            *views(np.zeros(len(self._taxon_keys) + 1, np.int32)),
            *views(*np.empty((11, 2 * room), np.int32), np.empty(2 * room, np.uint64)),
            *views(np.empty(16 * (self._most_tips + 1), np.int32)),
            *views(np.empty((self._most_subtrees, self._most_tips + 1), np.int32)),
            *views(np.empty(self._most_subtrees**2, np.int64)),
            *views(np.empty(6 * self._most_subtrees, np.int64)),
            *views(np.empty(self._most_splits**2)),
        )


def measure_pairs(
    forest: Forest, metric: KernelMetric, normalise: bool, report: Report | None
) -> Floats:
    batches = list(_checked_batches(forest, metric))
    # A tree without weight is not counted, and may have splits that the profile lacks.
    are_counted = isinstance(forest, Profile) and all(batch.weights.all() for batch in batches)
    if metric in ("wrf", "kf") and are_counted and len(forest.taxa) > 2:
        splits = forest.profile().splits()
        return compare_all_lengths(splits, batches, metric == "kf", normalise, report)
    return Comparer.of(batches, len(forest.taxa), forest.rooted, metric).all_pairs(
        normalise, report
    )


def measure_to(reference: Tree, forest: Forest, metric: KernelMetric, normalise: bool) -> Floats:
    """Stream the forest past one tree."""
    taxa = forest.taxa
    (alone,) = _checked_batches(Forest.from_trees([reference]), metric, "the reference")
    # The taxa that only the reference has get numbers of their own.
    numbers = np.array(
        [
            taxa.index(name) if name in taxa else len(taxa) + n
            for n, name in enumerate(reference.taxa)
        ],
        np.int32,
    )
    codes = np.where(alone.codes >= 0, numbers[alone.codes.clip(0)], alone.codes)
    last = TreeBatch(codes, alone.lengths, alone.offsets, alone.weights)
    all_taxa = len(taxa) + len(numbers)
    distances = [
        Comparer.of([batch, last], all_taxa, forest.rooted, metric).to_last(normalise)
        for batch in _checked_batches(forest, metric)
    ]
    return np.concatenate(distances)


def _checked_batches(forest: Forest, metric: KernelMetric, what: str = "") -> Iterable[TreeBatch]:
    return _with_all_lengths(forest, metric, what) if metric in ("wrf", "kf") else forest.batches()


def _with_all_lengths(forest: Forest, metric: KernelMetric, what: str) -> Iterator[TreeBatch]:
    before = 0
    for batch in forest.batches():
        lacking = np.flatnonzero(np.isnan(batch.lengths) & (batch.parent >= 0))
        if len(lacking):
            tree = before + int(np.searchsorted(batch.roots, lacking[0]))
            cause = f"{metric} needs branch lengths, and {what or 'this tree'} lacks some"
            remedy = "Use --metric rf, quartet or cid, which need none."
            raise forest.error(cause, remedy, None if what else tree)
        before += len(batch)
        yield batch
