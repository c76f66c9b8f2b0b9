"""Many trees in one graph of choices: count them, intersect them, or list them."""

from collections.abc import Callable, Generator, Iterator
from typing import Any, TypeVar

import attrs

_Value = TypeVar("_Value")
Call = Generator[Any, Any, _Value]


def unwound(call: Call[_Value], tick: Callable[[], None]) -> _Value:
    """Run a generator that yields generators in place of calling itself."""
    calls: list[Call[Any]] = [call]
    answer: Any = None
    while calls:
        tick()
        try:
            calls.append(calls[-1].send(answer))
            answer = None
        except StopIteration as finished:
            calls.pop()
            answer = finished.value
    return answer  # type: ignore[no-any-return]


@attrs.define(eq=False)
class Choice:
    """Take one of the `ways`: its items, and a way of each of its further choices."""

    ways: list[tuple[list[int], list["Choice"]]]

    def count(self, tick: Callable[[], None]) -> int:
        known: dict[Choice, int] = {}

        def visit(choice: Choice) -> Call[int]:
            total = 0
            for _, further in choice.ways:
                product = 1
                for part in further:
                    product *= known[part] if part in known else (yield visit(part))
                total += product
            known[choice] = total
            return total

        return unwound(visit(self), tick)

    def common(self, tick: Callable[[], None]) -> frozenset[int]:
        """Return the items that are taken whatever is chosen."""
        known: dict[Choice, frozenset[int]] = {}

        def visit(choice: Choice) -> Call[frozenset[int]]:
            found = []
            for items, further in choice.ways:
                taken = set(items)
                for part in further:
                    taken |= known[part] if part in known else (yield visit(part))
                found.append(frozenset(taken))
            known[choice] = frozenset.intersection(*found)
            return known[choice]

        return unwound(visit(self), tick)

    def __iter__(self) -> Iterator[list[int]]:
        """Yield the items of each outcome, with polynomial delay."""
        taken: list[int] = []
        # Each entry: a choice, its next way, the choices after it as nested pairs, and how
        # many items were taken before it.
        trail: list[tuple[Choice, int, Any, int]] = [(self, 0, None, 0)]
        while trail:
            choice, way, later, before = trail.pop()
            if way + 1 < len(choice.ways):
                trail.append((choice, way + 1, later, before))
            items, further = choice.ways[way]
            taken[before:] = items
            for part in further:
                later = part, later
            if later is None:
                yield list(taken)
            else:
                trail.append((later[0], 0, later[1], len(taken)))


def members(bitset: int) -> Iterator[int]:
    while bitset:
        lowest = bitset & -bitset
        yield lowest.bit_length() - 1
        bitset ^= lowest


def key_of(bitset: int) -> bytes:
    """Large integers collide as keys of a dict."""
    return bitset.to_bytes((bitset.bit_length() + 7) // 8, "little")
