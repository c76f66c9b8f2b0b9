"""List and count the independent sets of a graph, which is given as its connected parts.

They are listed with polynomial delay. Counting them is #P-hard.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from treemoot import Budget, Progress
from treemoot.solving import Call, ConflictPart, bitset_key, mask_of, run_without_recursion

_MOST_REMEMBERED = 1 << 28  # bytes of memoised counts


def list_independent_sets(parts: list[ConflictPart]) -> Iterator[list[int]]:
    """Yield each set once, the empty one first, with polynomial delay."""
    rows: dict[int, tuple[NDArray[np.int64], int]] = {}
    for positions, rivals in parts:
        vertices = np.array(positions)
        rows |= {vertex: (vertices, row) for vertex, row in zip(positions, rivals, strict=True)}

    def neighbours(vertex: int) -> NDArray[np.int64]:
        vertices, row = rows[vertex]
        return vertices.compress(mask_of(row, len(vertices)))

    blocked = np.zeros(len(rows), np.int64)
    chosen: list[int] = []
    vertex = 0
    yield []
    while vertex < len(blocked) or chosen:
        if vertex == len(blocked):
            vertex = chosen.pop()
            blocked[neighbours(vertex)] -= 1
        elif not blocked[vertex]:
            chosen.append(vertex)
            blocked[neighbours(vertex)] += 1
            yield list(chosen)
        vertex += 1


def count_independent_sets(parts: list[ConflictPart], budget: Budget) -> int:
    """Return their number. The problem is #P-hard, so call it in a `stoppable` block."""
    total = 1
    for done, part in enumerate(parts):
        budget.report(Progress("Counting optimal trees", done, len(parts)))
        total *= _count(part.rivals, budget)
    return total


def _count(neighbours: list[int], budget: Budget) -> int:
    """Branch on the busiest vertex of each connected part, and remember the parts' counts."""
    entry_bytes = 150 + len(neighbours) // 8
    known: dict[bytes, int] = {}

    def count_within(vertices: int) -> Call[int]:
        total = 1
        while vertices:
            part, busiest = _connected_part(vertices, neighbours)
            vertices ^= part
            rest = part ^ (1 << busiest)
            count = known.get(bitset_key(part)) if rest else 2
            if count is None:
                count = yield count_within(rest)
                count += yield count_within(rest & ~neighbours[busiest])
                if len(known) * entry_bytes > _MOST_REMEMBERED:
                    known.clear()
                known[bitset_key(part)] = count
            total *= count
        return total

    return run_without_recursion(count_within((1 << len(neighbours)) - 1), budget)


def _connected_part(vertices: int, neighbours: list[int]) -> tuple[int, int]:
    """Return the part that has the lowest vertex, and its vertex with the most neighbours."""
    part = frontier = vertices & -vertices
    most = -1, 0
    while frontier:
        vertex = frontier.bit_length() - 1
        near = neighbours[vertex] & vertices
        most = max(most, (near.bit_count(), vertex))
        frontier = (frontier ^ (1 << vertex)) | (near & ~part)
        part |= near
    return part, most[1]
