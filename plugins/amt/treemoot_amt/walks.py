"""Enlarge a matching along alternating walks. It is a heuristic: it can miss a blossom."""

from collections import deque
from typing import Any

import numpy as np

from treemoot_amt.clock import Clock
from treemoot_amt.weights import Longs


def augmented(edges: Longs, amounts: Longs, copies: Longs, clock: Clock) -> Longs:
    """Return the `amounts` on the edges, with more of the unmatched `copies` matched."""
    ends = edges.reshape(-1)
    cuts = np.cumsum(np.bincount(ends, minlength=len(copies)))
    incident = [part.tolist() for part in np.split(np.argsort(ends, kind="stable"), cuts)]
    end_at, left, taken = ends.tolist(), copies.tolist(), amounts.tolist()

    def search(start: int) -> tuple[int, Any] | None:
        """Find another unmatched copy, and the walk to it as nested (edge, change, walk)."""
        waiting: deque[tuple[int, int, Any]] = deque([(start, 1, None)])
        seen = {1: {start}, -1: set()}
        while waiting:
            vertex, change, walk = waiting.popleft()
            for end in incident[vertex]:
                edge, there = end >> 1, end_at[end ^ 1]
                if (change < 0 and not taken[edge]) or there in seen[-change]:
                    continue
                if change < 0 and taken[edge] + _net(walk, edge) < 1:
                    continue
                if change > 0 and left[there] > (there == start):
                    return there, (edge, change, walk)
                seen[-change].add(there)
                waiting.append((there, -change, (edge, change, walk)))
        return None

    for start in np.flatnonzero(copies).tolist():
        while left[start]:
            clock.tick()
            if (found := search(start)) is None:
                break
            left[start] -= 1
            left[found[0]] -= 1
            walk = found[1]
            while walk:
                edge, change, walk = walk
                taken[edge] += change
    return np.array(taken, np.int64)


def _net(walk: Any, edge: int) -> int:
    total = 0
    while walk:
        step, change, walk = walk
        total += change * (step == edge)
    return total
