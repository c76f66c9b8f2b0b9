"""The choice among the subtrees that could meet in one polytomy, which is the hard part."""

from collections.abc import Callable, Iterator

import numpy as np

from treemoot.solving import Call, Ints, bitset_key, bitset_of, members, run_without_recursion

Way = tuple[list[int], list[int]]  # the members that are taken, and the sets left to choose from


class Fans:
    """Each member has a weight, and a row of `branches`. Sets of members are bitsets.

    Two members are `rivals` if some tree has them on one branch, and then exclude each other.
    """

    def __init__(self, weights: Ints, branches: Ints, check: Callable[[], None]) -> None:
        self.everything = (1 << len(weights)) - 1
        self.rivals = [bitset_of(np.any(branches == own, axis=1)) for own in branches]
        self._weights: list[int] = weights.tolist()
        self._check = check
        self._known: dict[bytes, int] = {}

    def heaviest(self, choosable: int) -> int:
        """Return the greatest weight of some members that are no rivals."""
        return run_without_recursion(self._measure(choosable))

    def best_ways(self, choosable: int) -> Iterator[Way]:
        weight = self.heaviest(choosable)
        return (way for way in self._ways(choosable) if self._weight_of(way) == weight)

    def _measure(self, choosable: int) -> Call[int]:
        if (key := bitset_key(choosable)) not in self._known:
            self._check()
            ways = self._ways(choosable)
            for _, rests in ways:
                for rest in rests:
                    yield self._measure(rest)
            self._known[key] = max(map(self._weight_of, ways))
        return self._known[key]

    def _weight_of(self, way: Way) -> int:
        taken, rests = way
        own = sum(self._weights[member] for member in taken)
        return own + sum(self._known[bitset_key(rest)] for rest in rests)

    def _ways(self, choosable: int) -> list[Way]:
        rivals = {member: choosable & self.rivals[member] for member in members(choosable)}
        groups = _linked_groups(rivals)
        if len(groups) != 1:
            return [([], groups)]
        if all(own == choosable for own in rivals.values()):
            return [([member], []) for member in rivals]
        member = max(rivals, key=lambda one: rivals[one].bit_count())
        return [([member], [choosable & ~rivals[member]]), ([], [choosable & ~(1 << member)])]


def _linked_groups(rivals: dict[int, int]) -> list[int]:
    """Return the groups of members that rivalry links. Each is among its own rivals."""
    groups = []
    grouped = 0
    for member, group in rivals.items():
        if grouped >> member & 1:
            continue
        visited = 1 << member
        while waiting := group & ~visited:
            visited = group
            for other in members(waiting):
                group |= rivals[other]
        groups.append(group)
        grouped |= group
    return groups
