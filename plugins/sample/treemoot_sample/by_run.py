"""What each file of a sample has of its splits."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Self

import attrs
import numpy as np

from treemoot import Profile, SplitSet
from treemoot.solving import Bools, Floats, Longs, checkpoint


class Entries(NamedTuple):
    """Each `split` that a `run` has, with its figures there."""

    split: Longs
    run: Longs
    frequency: Floats
    weight: Floats
    length: Floats


@attrs.frozen(eq=False)
class SplitsByRun:
    """The `entries` are in order of split and run. A run without weight has none."""

    entries: Entries
    has_weight: Bools

    @classmethod
    def of(cls, profile: Profile, runs: Sequence[Profile]) -> Self:
        """Thousands of files have a tree each. Those are located in one pass, and not counted."""
        counted = profile.splits()
        sizes = np.array(list(map(len, runs)))
        is_single = (sizes == 1) & (counted.sampled_ancestors < 0).all()
        has_weight, parts = np.zeros(len(runs), np.bool_), []
        for number in np.flatnonzero(~is_single).tolist():
            checkpoint()
            if runs[number].total_weight:
                has_weight[number] = True
                parts.append(_counted(runs[number].splits(), number, counted))
        if is_single.any():
            singles = profile if is_single.all() else profile.select(np.repeat(is_single, sizes))
            parts += _located(singles.profile(), np.flatnonzero(is_single), counted, has_weight)
        columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
        narrow = np.min_scalar_type(max(len(counted), len(runs)))  # which sorts faster
        order = np.lexsort((columns[1].astype(narrow), columns[0].astype(narrow)))
        return cls(Entries(*(column[order] for column in columns)), has_weight)

    def of_splits(self, splits: Longs) -> list[Entries]:
        starts, stops = np.searchsorted(self.entries.split, [splits, splits + 1]).tolist()
        spans = map(slice, starts, stops)
        return [Entries._make(column[span] for column in self.entries) for span in spans]

    def spread(self, splits: Sequence[Entries]) -> Floats:
        """Return the standard deviation of each split's frequency."""
        if np.count_nonzero(self.has_weight) < 2:
            return np.full(len(splits), np.nan)
        table = np.zeros((len(self.has_weight), len(splits)))
        for at, own in enumerate(splits):
            table[own.run, at] = own.frequency
        return np.asarray(table[self.has_weight].std(axis=0, ddof=1))


def _counted(own: SplitSet, run: int, counted: SplitSet) -> Entries:
    splits = counted.find(own).astype(np.int64)
    return Entries(splits, np.full(len(own), run), own.frequency, own.weight, own.length)


def _located(
    trees: Profile, runs: Longs, counted: SplitSet, has_weight: Bools
) -> Iterator[Entries]:
    """Tree i is all of `runs[i]`. It fills in `has_weight`."""
    for batch in trees.batches():
        checkpoint()
        own, runs = runs[: len(batch)], runs[len(batch) :]
        has_weight[own] = batch.weights > 0
        split = counted.locate(batch)
        tree = np.repeat(np.arange(len(batch)), np.diff(batch.offsets))
        nodes = np.flatnonzero((split >= 0) & (split < len(counted)) & (batch.weights > 0)[tree])
        # The two edges at an unrooted tree's root are one.
        cells, which = np.unique(tree[nodes] * len(counted) + split[nodes], return_inverse=True)
        lengths = batch.lengths[nodes]
        is_measured = np.bincount(which, ~np.isnan(lengths)) > 0
        length = np.where(is_measured, np.bincount(which, np.nan_to_num(lengths)), np.nan)
        trees_of, splits = np.divmod(cells, max(1, len(counted)))
        yield Entries(splits, own[trees_of], np.ones(len(cells)), batch.weights[trees_of], length)
