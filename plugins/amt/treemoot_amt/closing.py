"""Bring a cluster's bounds together, by branch and bound on its linear program.

The clusters inside it count with their upper bounds, and are closed in their turn only when a
solution uses them.
"""

import numpy as np

from treemoot_amt import highs
from treemoot_amt.choices import Call
from treemoot_amt.clock import Clock
from treemoot_amt.component import Component, Prices
from treemoot_amt.weights import Bools, Longs

_BRANCHES = 5000  # before HiGHS takes over


def close(part: Component, node: int, clock: Clock) -> Call[None]:
    # Each branch is the bound that it inherits, and the clusters that it bans.
    branches: list[tuple[int, Longs]] = [(int(part.upper[node]), np.empty(0, np.int64))]
    tried = 0
    while True:
        part.upper[node] = max([part.lower[node], *(bound for bound, _ in branches)])
        if part.upper[node] == part.lower[node]:
            return
        if (tried := tried + 1) > _BRANCHES:
            yield _close_by_highs(part, node, clock)
            return
        bound, banned = branches.pop()
        if bound <= part.lower[node]:
            continue
        prices = part.priced(node, clock, banned)
        bound, wanted = min(bound, prices.bound), int(part.lower[node]) + 1
        if bound < wanted:
            continue
        usable = prices.usable(wanted)
        banned = np.append(banned, prices.clusters[~usable])
        used = prices.clusters[prices.share > 1e-4]
        if not part.unsettled(used):
            if (sides := _sides(part, prices)) is not None:
                branches += [(bound, np.append(banned, prices.clusters[s & usable])) for s in sides]
                continue
            # The solution is whole, and only rounding keeps the bound above it.
            if (found := prices.best_packings(wanted, False, clock)) is None:
                continue
            used = np.array(next(iter(found)), np.int64)
            part.offer(node, used)
        branches.append((bound, banned))
        for cluster in part.unsettled(used):
            yield close(part, cluster, clock)


def _sides(part: Component, prices: Prices) -> tuple[Bools, Bools] | None:
    """Pick two atoms that are in one cluster only in part (Ryan and Foster's rule).

    A packing lacks either the clusters that have both, or those that have just one.
    """
    broken = (prices.share > 1e-4) & (prices.share < 1 - 1e-4)
    matrix = part.matrix(prices.clusters[broken])
    atoms = np.flatnonzero(matrix.any(axis=0))
    if not len(atoms):
        return None
    together = (matrix[:, atoms].T * prices.share[broken]) @ matrix[:, atoms]
    doubt = np.minimum(together, together.diagonal()[:, None] - together).round(6)
    if doubt.max() < 1e-4:
        return None
    first, second = (
        part.bits[prices.clusters, atom >> 6] >> np.uint64(atom & 63) & np.uint64(1) != 0
        for atom in atoms[list(divmod(int(doubt.argmax()), len(atoms)))]
    )
    return first & second, first ^ second


def _close_by_highs(part: Component, node: int, clock: Clock) -> Call[None]:
    while part.lower[node] < part.upper[node]:
        prices = part.priced(node, clock)
        pool = prices.clusters[prices.usable(part.lower[node] + 1)]
        columns, rows = np.nonzero(part.matrix(pool))
        once = np.ones(part.atoms, np.int64)
        amounts, bound = highs.pack(columns, rows, once, part.upper[pool], clock)
        picked = amounts > 0
        part.offer(node, pool[picked])
        if bound is not None:
            proven = max(part.lower[node], part.weight[node] + bound)
            part.upper[node] = min(part.upper[node], proven)
        if bound != part.upper[pool[picked]].sum():
            clock.stop()
        for cluster in part.unsettled(pool[picked]):
            yield close(part, cluster, clock)
