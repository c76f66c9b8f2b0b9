"""What the consensus would gain if a taxon, or a group of them, were pruned from every tree."""

import numpy as np

from treemoot import Budget, views
from treemoot.solving import Bools, Floats, Ints, Longs
from treemoot_stability.rogues.pruned import ROUNDING, PrunedSample, kernel

_PAIRS_AT_ONCE = 1 << 22
_GROUPS_AT_ONCE = 1 << 10
_SIEVE = (1 << 20) - 1


def best_group(sample: PrunedSample, pairs: Ints, protected: Bools, budget: Budget) -> list[int]:
    """Return the group that gains most for each of its taxa, or none if nothing gains.

    The `pairs` are those of `find_pairs`. Among equals the smaller group wins, and then the one
    with the first names.
    """
    size = pairs.shape[1] - 2
    groups, gains = _weigh_groups(sample, pairs, budget)
    is_member = groups >= 0
    rates = gains / is_member.sum(axis=1)
    rates[(protected[groups] & is_member).any(axis=1)] = 0
    rate = float(rates.max(initial=0))
    best: list[int] = []
    if rate > ROUNDING:
        tied = [group[group >= 0].tolist() for group in groups[rates >= rate - ROUNDING]]
        best = min(tied, key=lambda group: (len(group), group))
    if size > 1:
        for clade in _promising_clades(sample, size, rate, budget):
            budget.check()
            if not protected[clade].any():
                clade_rate = (sample.without(clade).score - sample.score) / len(clade)
                if clade_rate > rate + ROUNDING:
                    best, rate = clade, clade_rate
    return best


def _weigh_groups(sample: PrunedSample, pairs: Ints, budget: Budget) -> tuple[Ints, Floats]:
    """Return the groups in which two splits differ, each filled up with -1, and their gains."""
    budget.check()
    taxa = len(sample.taxon_keys)
    if not len(pairs):
        return pairs[:, 2:], np.zeros(0)
    # The narrowest type lets numpy sort by counting.
    columns = pairs[:, :1:-1].T.astype(np.min_scalar_type(-taxa))
    pairs = pairs.take(np.lexsort(columns), axis=0)
    is_new = np.append(True, (pairs[1:, 2:] != pairs[:-1, 2:]).any(axis=1))
    groups = np.ascontiguousarray(pairs[is_new, 2:])
    first_pair = np.append(np.flatnonzero(is_new), len(pairs)).astype(np.int32)
    first_group = np.searchsorted(groups[:, 0], np.arange(taxa + 1)).astype(np.int32)

    # Only the rows of a pair need to know their trees.
    is_paired = np.zeros(len(sample.share), np.bool_)
    is_paired[pairs[:, 0]] = True
    is_paired[pairs[:, 1]] = True
    slot = np.cumsum(is_paired, dtype=np.int32) - np.int32(1)
    bits = sample.trees_with(is_paired)
    paired, words = bits.shape
    rows = sample.share[is_paired], sample.is_trivial[is_paired].view(np.uint8), bits
    scratch = [np.full(length, -1, np.int32) for length in (paired, len(pairs), paired)]
    union = np.empty(words, np.uint64)
    mergers = kernel.Mergers(sample.least, *views(*rows, sample.trees.weights, union, *scratch))

    arrays = views(groups, first_group, first_pair, slot[pairs[:, 0]], slot[pairs[:, 1]])
    gains, pruned = np.empty(len(groups)), np.zeros(taxa, np.uint8)
    for start in range(0, len(groups), _GROUPS_AT_ONCE):
        budget.check()
        mergers.weigh(start, *arrays, *views(pruned, gains[start : start + _GROUPS_AT_ONCE]))
    return groups, gains


def _promising_clades(
    sample: PrunedSample, size: int, rate: float, budget: Budget
) -> list[list[int]]:
    """Return the majority's clades of over `size` taxa that might gain over `rate` for each taxon.

    Each is taken for one taxon, and the splits that it sets apart for ones that share no tree.
    """
    clades = np.flatnonzero((sample.share > 0.5 + ROUNDING) & (sample.size > size))
    common = np.flatnonzero(2 * sample.share >= sample.least)
    worth = np.where(sample.share >= sample.least, sample.share, 0)
    keys = sample.either_side(sample.keys)
    by_key = np.argsort(keys)
    sieve = np.zeros(_SIEVE + 1, np.bool_)
    sieve[keys & np.uint64(_SIEVE)] = True
    hopes = np.zeros(len(clades))
    step = 1 + _PAIRS_AT_ONCE // max(1, len(common))
    for start in range(0, len(clades), step):
        budget.check()
        some = clades[start : start + step]
        wanted = sample.either_side(sample.keys[some, None] ^ sample.keys[common])
        clade, at = np.nonzero(sieve[wanted & np.uint64(_SIEVE)])
        wanted, row = wanted[clade, at], common[at]
        other = by_key[np.searchsorted(keys, wanted, sorter=by_key) % len(keys)]
        merged = np.minimum(sample.share[row] + sample.share[other], 1)
        gain = np.where(merged >= sample.least, merged, 0) - worth[row] - worth[other]
        # A pair of common rows is met from both ends.
        gain[2 * sample.share[other] >= sample.least] /= 2
        gain[keys[other] != wanted] = 0
        hopes[start : start + step] = np.bincount(clade, np.maximum(gain, 0), len(some))
    needed = (rate + ROUNDING) * sample.size[clades]
    promising = []
    for hopeful in np.flatnonzero(hopes - worth[clades] > needed).tolist():
        members = sample.members(clades[hopeful])
        if hopes[hopeful] - _support_within(sample, members) > needed[hopeful]:
            promising.append(members.tolist())
    return sorted(promising, key=lambda clade: (len(clade), clade))


def _support_within(sample: PrunedSample, clade: Longs) -> float:
    """Sum the support of the consensus's edges in one of the majority's clades, and its own."""
    rows = np.flatnonzero((sample.share >= sample.least) & (sample.size <= len(clade)))
    is_run = sample.inside[rows] == sample.size[rows]
    is_within = (sample.have(rows, clade[:, None]) == is_run).any(axis=0)
    return float(sample.share[rows[is_within]].sum())
