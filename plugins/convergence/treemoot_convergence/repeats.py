"""Trees that are no new draws: copies of other trees, and stretches where a chain stands still."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from treemoot.solving import Bools, Floats, Longs
from treemoot_distances import TreePoints
from treemoot_logs import copied_start

LONGEST_STALL = 0.2  # of a run
MOST_COPIES = 0.1  # of a run
_FALSE_ALARMS = 1e-6
# A visit is a tree and how long it lasts. Even between two topologies, two visits are alike by a
# chance of at most 1/3, and so many in a row by one of 1e-15.
_VISITS_IN_A_COPY = 32
_MOST_RETURNS = 0.01  # of the visits, in a chain that all but never comes back to a tree


class Copy(NamedTuple):
    """Some `trees` of a run that were in an earlier one, or earlier in the same."""

    run: int
    original: int
    trees: int


class Stall(NamedTuple):
    """Some `trees` in a row that are one `thing`: a tree, or a topology."""

    run: int
    trees: int
    thing: str


def number_topologies(points: TreePoints) -> Longs:
    """Give trees the same number if they have the same splits."""
    # Keys of 32 bits have exact sums as floats, and two such sums make one of 64.
    keys = _random_keys(len(points.splits)).view(np.uint32).reshape(-1, 2)
    low, high = points.summed_by_tree(keys.astype(np.float64)).astype(np.uint64).T
    return np.unique(low + (high << np.uint64(32)), return_inverse=True)[1].astype(np.int64)


def number_trees(topologies: Longs, checksums: Floats) -> Longs:
    """Give trees the same number if they have the same topology and checksum of their lengths."""
    by_lengths = np.unique(checksums, return_inverse=True)[1]
    pairs = topologies * len(topologies) + by_lengths
    return np.unique(pairs, return_inverse=True)[1].astype(np.int64)


def find_copies(trees: Longs, topologies: Longs, runs: Sequence[slice]) -> tuple[list[Copy], Bools]:
    """Return the runs that have many copies, and mark those trees.

    Copies come from one seed used twice, a file named twice, or a file that combines the others.
    """
    # A copy's lengths may have been rounded or scaled, and its topologies still tell.
    originals = _find_originals(topologies, runs)
    for exact in _find_originals(trees, runs), _find_equal_starts(trees, runs):
        originals = np.where(exact >= 0, exact, originals)
    copies = []
    for number, run in enumerate(runs):
        counts = np.bincount(originals[run][originals[run] >= 0])
        if counts.sum() > MOST_COPIES * (run.stop - run.start):
            copies.append(Copy(number, int(counts.argmax()), int(counts.sum())))
        else:
            originals[run] = -1
    return copies, originals >= 0


def _find_originals(trees: Longs, runs: Sequence[slice]) -> Longs:
    """Return for each tree the run that it is a copy from, or -1."""
    originals = np.full(len(trees), -1)
    starts = [_visit_starts(trees[run]) for run in runs]
    visits = [trees[run][own] for run, own in zip(runs, starts, strict=True)]
    words = [_words_of(trees[run], own) for run, own in zip(runs, starts, strict=True)]
    returns = sum(len(own) - len(np.unique(own)) for own in visits)
    never_returns = returns <= _MOST_RETURNS * sum(map(len, visits))
    for later, run in enumerate(runs):
        own, found = trees[run], originals[run]
        is_repeated = np.ones(len(words[later]), np.bool_)
        is_repeated[np.unique(words[later], return_index=True)[1]] = False
        found[_trees_in_words(is_repeated, starts[later], len(own))] = later
        for earlier in reversed(range(later)):
            other = trees[runs[earlier]]
            is_shared = np.isin(words[later], words[earlier])
            found[_trees_in_words(is_shared, starts[later], len(own))] = earlier
            # That finds a copy which was thinned, too.
            if never_returns and np.isin(visits[later], other).sum() >= _VISITS_IN_A_COPY:
                found[np.isin(own, other)] = earlier
    return originals


def _find_equal_starts(trees: Longs, runs: Sequence[slice]) -> Longs:
    """Do as `_find_originals`, for a run that equals another as far as both go, however short."""
    originals = np.full(len(trees), -1)
    for later, run in enumerate(runs):
        for earlier in reversed(range(later)):
            originals[run][: copied_start(trees[run], trees[runs[earlier]])] = earlier
    return originals


def find_stalls(trees: Longs, topologies: Longs, runs: Sequence[slice]) -> list[Stall]:
    """Return at most one for each run."""
    stalls = {}
    for thing, numbers in ("topology", topologies), ("tree", trees):
        stays = [np.diff(_visit_starts(numbers[run]), append=len(numbers[run])) for run in runs]
        moves = sum(len(own) - 1 for own in stays)
        for run, own in enumerate(stays):
            longest = int(own.max())
            is_frozen = thing == "tree" and len(own) == 1
            is_odd = _chance_of_stay(longest, moves, len(numbers)) < _FALSE_ALARMS
            if is_frozen or (is_odd and longest > LONGEST_STALL * own.sum()):
                stalls[run] = Stall(run, longest, thing)
    return sorted(stalls.values())


def _chance_of_stay(stay: int, moves: int, trees: int) -> float:
    """Bound the chance that all the moves miss a stretch, if they come in pairs: out and back."""
    return math.sqrt(min((1 - stay / trees) ** moves, (1 - moves / trees) ** stay))


def _visit_starts(trees: Longs) -> Longs:
    return np.flatnonzero(np.diff(trees, prepend=-1))


def _words_of(trees: Longs, starts: Longs) -> Longs:
    """Hash each stretch of `_VISITS_IN_A_COPY` visits."""
    if len(starts) < _VISITS_IN_A_COPY:
        return np.zeros(0, np.int64)
    visits = (trees[starts] << 32) + np.diff(starts, append=len(trees))
    stretches = sliding_window_view(visits.view(np.uint64), _VISITS_IN_A_COPY)
    return np.asarray(stretches @ _random_keys(_VISITS_IN_A_COPY)).view(np.int64)


def _trees_in_words(is_chosen: Bools, starts: Longs, trees: int) -> Bools:
    if not is_chosen.any():
        return np.zeros(trees, np.bool_)
    visits = np.convolve(is_chosen, np.ones(_VISITS_IN_A_COPY)) > 0
    return np.repeat(visits, np.diff(starts, append=trees))


def _random_keys(count: int) -> NDArray[np.uint64]:
    return np.random.default_rng(0).integers(0, 2**64, count, np.uint64)
