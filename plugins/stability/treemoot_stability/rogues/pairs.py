"""The pairs of splits that differ in a few taxa, and so become one if those are pruned."""

from collections.abc import Iterator

import numpy as np

from treemoot import Budget, require_memory, views
from treemoot.solving import Bools, Ints, Longs
from treemoot_stability.rogues.pruned import PrunedSample, kernel

_PAIRS_AT_ONCE = 1 << 22
_RAREST = 1 / 8  # of the consensus's threshold, for the commoner of two splits that are compared


def find_pairs(sample: PrunedSample, size: int, budget: Budget) -> Ints:
    """List each common row with each row that is up to `size` taxa away, and those taxa.

    The taxa are in order, and filled up with -1.
    """
    pairs = _pairs_of(np.flatnonzero(_are_common(sample, size)), sample, size, budget)
    pairs[:, 2:].view(np.uint32).sort()  # which puts -1 last
    return pairs


def renew_pairs(pairs: Ints, sample: PrunedSample, budget: Budget) -> Ints:
    """Do as `find_pairs`, given the `pairs` from before the last pruning.

    For single taxa, only the rows that the pruning has changed are compared again.
    """
    if (size := pairs.shape[1] - 2) > 1:
        return find_pairs(sample, size, budget)
    # Near the middle, a row may have changed by its larger side.
    is_changed = sample.is_changed | (2 * (sample.size + 2) >= np.count_nonzero(sample.taxon_keys))
    is_common = _are_common(sample, size)
    old = np.column_stack([sample.moved_to[pairs[:, :2]], pairs[:, 2]])
    new = _pairs_of(np.flatnonzero(is_changed), sample, size, budget)
    parts = (
        old.compress(~is_changed[old[:, 0]] & ~is_changed[old[:, 1]], axis=0),
        new[is_common[new[:, 0]]],
        new[is_common[new[:, 1]] & ~is_changed[new[:, 1]]][:, [1, 0, 2]],
    )
    return np.vstack(parts)


def _are_common(sample: PrunedSample, size: int) -> Bools:
    """Pruning s taxa merges at most 2^s rows, so a rarer one cannot lead into the consensus."""
    return sample.share >= sample.least * max(0.5**size, _RAREST)


def _pairs_of(rows: Longs, sample: PrunedSample, size: int, budget: Budget) -> Ints:
    searches = [(windows, most, 0) for windows, most in _near_windows(sample.size, rows, size)]
    if not sample.trees.rooted:  # near the middle, a side may match the larger side of another
        middle = rows[2 * (sample.size[rows] + size) >= np.count_nonzero(sample.taxon_keys)]
        searches.append((_windows(sample.size, middle, -size, size), size, 1))
    is_outside, (key, sketch) = sample.inside != sample.size, sample.whole
    keys = np.where(is_outside, sample.keys ^ key, sample.keys)
    sketches = np.where(is_outside, sample.sketches ^ sketch, sample.sketches)
    table = sample.runs, is_outside.view(np.uint8), keys, sketches
    scratch = np.empty(len(sample.taxon_keys), np.int32)
    differences = kernel.Differences(*views(sample.taxon_keys, sample.trees.place, *table, scratch))
    (whole,) = views(sample.whole)
    parts = [np.empty((0, size + 2), np.int32)]
    for windows, most, flip in searches:
        found = np.empty((16 * len(rows), most + 2), np.int32)
        # From three taxa on, the sketches leave many pairs whose taxa must be gone through.
        cost = 1 + len(sample.taxon_keys) // 256 if most > 2 else 1
        step = 1 + _PAIRS_AT_ONCE // (cost * len(sample.share))
        for first in range(0, len(windows), step):
            budget.check()
            (some,) = views(windows[first : first + step])
            while (count := differences.pair(some, most, flip, whole, *views(found))) > len(found):
                require_memory(32 * count * (size + 2), "the pairs of splits that nearly agree")
                found = np.empty((2 * count, most + 2), np.int32)
            parts.append(np.full((count, size + 2), -1, np.int32))
            parts[-1][:, : most + 2] = found[:count]
    return np.vstack(parts)


def _near_windows(sizes: Ints, rows: Longs, size: int) -> Iterator[tuple[Ints, int]]:
    """Yield windows of one size each, with the most taxa in which their rows may differ.

    Any two small splits are a few taxa apart, but pruning those leaves nothing of either.
    """
    for gap in range(-size, size + 1):
        other = sizes[rows] + gap
        most = np.minimum(np.maximum(sizes[rows] + other - 2 * np.minimum(other, 2), 2), size)
        most -= (most - gap) % 2  # they differ in an odd number of taxa just if their sizes do
        for taxa in range(max(1, abs(gap)), most.max(initial=0) + 1):
            if len(own := rows[most == taxa]):
                yield _windows(sizes, own, gap, gap), taxa


def _windows(sizes: Ints, rows: Longs, least: int, most: int) -> Ints:
    """Give each row the start and stop of those whose size exceeds its own by so much."""
    start = np.searchsorted(sizes, sizes[rows] + least)
    stop = np.searchsorted(sizes, sizes[rows] + most, side="right")
    return np.column_stack([rows, start, stop]).astype(np.int32)
