"""Count the splits of a stream of trees, in memory that grows only with the distinct ones."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from treemoot.model import exact_sums as exact
from treemoot.model.batch import Batch
from treemoot.model.splits.asdsf import asdsf_of, with_run
from treemoot.model.splits.clades import Clades, taxon_keys
from treemoot.model.splits.locating import subtrees_for
from treemoot.model.splits.split_set import COLUMNS, REMAINDER, WEIGHT, SplitTable
from treemoot.model.taxa import Taxa
from treemoot.runtime.arrays import views
from treemoot.runtime.errors import InputError
from treemoot.runtime.kernels import load_kernel
from treemoot.runtime.memory import require_memory

if TYPE_CHECKING:
    from treemoot.model.splits import _count as kernel
else:
    kernel = load_kernel("treemoot.model.splits._count")

_ROW_BYTES = 84


class NoWeightError(InputError):
    def __init__(self) -> None:
        super().__init__("every tree has weight 0", "Give some tree a positive weight.")


def count_splits(batches: Iterable[Batch], taxa: Taxa, rooted: bool) -> SplitTable:
    counter = SplitCounter(taxa, rooted)
    for batch in batches:
        counter.add(batch)
    return counter.splits()


def _pad(array: NDArray[Any], length: int) -> NDArray[Any]:
    """Pad with zeros, which take no memory until they are written."""
    larger = np.zeros((length, *array.shape[1:]), array.dtype)
    larger[: len(array)] = array
    return larger


class SplitCounter:
    """Takes batches of trees that have each taxon once and no unary node.

    With `by_run`, call `end_run` after each run, and `asdsf` says how far they agree.
    """

    def __init__(self, taxa: Taxa, rooted: bool, by_run: bool = False) -> None:
        count = len(taxa)
        self._taxa = taxa
        self._rooted = rooted
        self._by_run = by_run
        self._rows = count
        self._runs = 0
        self._total = self._run_total = (0.0, 0.0)
        self._keys = taxon_keys(count)
        self._sums = np.zeros((count, COLUMNS))
        self._size = np.ones(count, np.int32)
        self._rank_sum = np.arange(count, dtype=np.int64)
        self._first = np.zeros(count + 1, np.int64)
        self._children = np.zeros(0, np.int32)
        self._run_weight = np.zeros(0)
        self._run_rows = np.zeros(0, np.int32)
        self._spread = np.zeros((0, 3))
        subtrees = subtrees_for(self._keys, rooted, 2 * count)
        self._kernel = kernel.Counter(
            count, by_run, subtrees, *views(*np.empty((2, 2 * count), np.int32))
        )

    def add(self, batch: Batch) -> None:
        self._reserve(len(batch.codes) - len(batch) * len(self._taxa), len(batch.codes))
        remainders = exact.remainders(batch.weights)
        arrays = batch.codes, batch.lengths, batch.offsets, batch.weights, remainders
        self._rows = self._kernel.count(*views(*arrays))
        weight = exact.total(*batch.weights.tolist(), float(remainders.sum()))
        self._total = exact.total(*self._total, *weight)
        self._run_total = exact.total(*self._run_total, *weight)

    def _reserve(self, rows: int, children: int) -> None:
        rows += self._rows
        children += int(self._first[self._rows])
        if rows <= len(self._size) and children <= len(self._children):
            return
        if children > len(self._children):
            self._children = _pad(self._children[: self._first[self._rows]], 2 * children)
        capacity = max(len(self._size), 1 << (rows - 1).bit_length())
        if capacity > len(self._size):
            require_memory(_ROW_BYTES * capacity, f"a table for {capacity:,} splits")
            self._keys = _pad(self._keys[: self._rows], capacity)
            self._sums = _pad(self._sums[: self._rows], capacity)
            self._size = _pad(self._size[: self._rows], capacity)
            self._rank_sum = _pad(self._rank_sum[: self._rows], capacity)
            self._first = _pad(self._first[: self._rows + 1], capacity + 1)
        if self._by_run and capacity > len(self._spread):
            self._run_weight = _pad(self._run_weight, capacity)
            self._run_rows = _pad(self._run_rows, capacity)
            self._spread = _pad(self._spread, capacity)
        self._kernel.move_into(
            *views(self._keys, self._sums, self._size, self._rank_sum, self._first),
            *views(self._children, self._run_weight, self._run_rows),
            *views(np.zeros(2 * capacity, np.int32)),
        )

    def end_run(self) -> None:
        """Fold the run's frequencies into each split's spread."""
        rows = self._run_rows[: self._kernel.end_run()]
        if self._run_total[0] > 0:
            frequency = self._run_weight[rows] / self._run_total[0]
            self._spread[rows] = with_run(self._spread[rows], frequency)
            self._run_weight[rows] = 0
            self._runs += 1
            self._run_total = (0.0, 0.0)

    def asdsf(self) -> float | None:
        if not self._by_run:
            return None
        return asdsf_of(self._spread[: self._rows][self._clades().informative()], self._runs)

    @property
    def has_weight(self) -> bool:
        return self._total[0] > 0

    def _clades(self) -> Clades:
        rows = self._rows
        table = self._keys[:rows], self._size[:rows], self._rank_sum[:rows], self._first[: rows + 1]
        return Clades(self._taxa, self._rooted, *table, self._children[: self._first[rows]])

    def splits(self) -> SplitTable:
        """Finish counting."""
        if not self.has_weight:
            raise NoWeightError()
        clades, sums = self._clades(), self._sums[: self._rows]
        if sums[:, REMAINDER].any():
            zero = np.zeros(len(sums))
            sums[:, WEIGHT], sums[:, REMAINDER] = exact.add(
                sums[:, WEIGHT], sums[:, REMAINDER], zero, zero
            )
        return SplitTable.of(clades, sums, self._total, clades.informative())
