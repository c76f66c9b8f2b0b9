"""List and count the independent sets of a graph."""

from collections.abc import Generator, Iterator

import numpy as np
from numpy.typing import NDArray

from treemoot import Budget, Progress

_MOST_REMEMBERED = 1 << 28  # bytes of memoised counts


class Graph:
    def __init__(self, vertices: int, edges: NDArray[np.int64]) -> None:
        ends = np.vstack([edges, edges[:, ::-1]])
        ends = ends[np.argsort(ends[:, 0], kind="stable")]
        cuts = np.searchsorted(ends[:, 0], np.arange(vertices + 1))
        self._neighbours = [ends[cuts[v] : cuts[v + 1], 1] for v in range(vertices)]

    def independent_sets(self) -> Iterator[list[int]]:
        """Yield each set once, the empty one first, with polynomial delay."""
        blocked = np.zeros(len(self._neighbours), np.int64)
        chosen: list[int] = []
        vertex = 0
        yield []
        while vertex < len(blocked) or chosen:
            if vertex == len(blocked):
                vertex = chosen.pop()
                blocked[self._neighbours[vertex]] -= 1
            elif not blocked[vertex]:
                chosen.append(vertex)
                blocked[self._neighbours[vertex]] += 1
                yield list(chosen)
            vertex += 1

    def count_independent_sets(self, budget: Budget) -> int | None:
        """Return their number, or None if the time runs out: the problem is #P-hard."""
        total, done = 1, 0
        for component in self._components():
            budget.report(Progress("Counting optimal trees", done, len(self._neighbours)))
            count = _count(component, budget)
            if count is None:
                return None
            total, done = total * count, done + len(component)
        return total

    def _components(self) -> Iterator[list[int]]:
        """Yield each component as the bitsets of its vertices' neighbours, numbered within it."""
        number = np.full(len(self._neighbours), -1)
        for start in range(len(number)):
            if number[start] >= 0:
                continue
            number[start], members = 0, [start]
            for vertex in members:  # grows as it goes
                near = self._neighbours[vertex]
                new = near[number[near] < 0]
                number[new] = np.arange(len(members), len(members) + len(new))
                members += new.tolist()
            yield [_bitset(number[self._neighbours[vertex]], len(members)) for vertex in members]


def _bitset(members: NDArray[np.int64], size: int) -> int:
    present = np.zeros(size, np.bool_)
    present[members] = True
    return int.from_bytes(np.packbits(present, bitorder="little").tobytes(), "little")


def _count(neighbours: list[int], budget: Budget) -> int | None:
    """Branch on the busiest vertex of each connected part, and remember the parts' counts."""
    width = (len(neighbours) + 7) // 8
    known: dict[bytes, int] = {}  # by bytes, since large integers collide as keys

    def within(vertices: int) -> Generator[int, int, int]:
        """Yield the sets of vertices whose counts are needed, in place of recursion."""
        total = 1
        while vertices:
            part, busiest = _connected_part(vertices, neighbours)
            vertices ^= part
            rest, key = part ^ (1 << busiest), part.to_bytes(width, "little")
            count = known.get(key) if rest else 2
            if count is None:
                count = (yield rest) + (yield rest & ~neighbours[busiest])
                if len(known) * (width + 150) > _MOST_REMEMBERED:
                    known.clear()
                known[key] = count
            total *= count
        return total

    calls = [within((1 << len(neighbours)) - 1)]
    answer: int | None = None
    while calls:
        try:
            asked = next(calls[-1]) if answer is None else calls[-1].send(answer)
        except StopIteration as finished:
            calls.pop()
            answer = finished.value
        else:
            if budget.expired():
                return None
            calls.append(within(asked))
            answer = None
    return answer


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
