"""Many solutions in one acyclic graph of choices, as a dynamic program leaves them.

A choice has some ways. A way is a pair: the items that it takes, and the further choices that
must then all be made. An outcome is the items that are taken once nothing is left to choose.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any, TypeVar

from treemoot.runtime.stopping.budget import Budget
from treemoot.solving.recursion import Call, run_without_recursion

_Choice = TypeVar("_Choice", bound=Hashable)
_Item = TypeVar("_Item")
_Ways = Callable[[_Choice], Iterable[tuple[Iterable[_Item], Iterable[_Choice]]]]


def list_outcomes(root: _Choice, ways: _Ways[_Choice, _Item]) -> Iterator[list[_Item]]:
    """Yield the items of each outcome. The delay is polynomial if every choice has a way.

    Args:
        root: The first choice. Any hashable value can stand for a choice.
        ways: Gives the ways of a choice. The first outcome takes the first way of each.

    Example:
        >>> ways = {"abcd": [(["abc"], ["abc"]), (["ab", "cd"], [])],
        ...         "abc": [(["ab"], []), (["bc"], [])]}
        >>> list(list_outcomes("abcd", ways.get))
        [['abc', 'ab'], ['abc', 'bc'], ['ab', 'cd']]
    """
    taken: list[_Item] = []
    # For each choice in hand: its untried ways, the choices that wait behind it as nested pairs,
    # and how many items were taken before it.
    trail: list[tuple[Iterator[Any], Any, int]] = [(iter(ways(root)), None, 0)]
    while trail:
        untried, waiting, before = trail[-1]
        way = next(untried, None)
        if way is None:
            trail.pop()
            continue
        items, further = way
        taken[before:] = items
        for choice in further:
            waiting = choice, waiting
        if waiting is None:
            yield list(taken)
        else:
            choice, waiting = waiting
            trail.append((iter(ways(choice)), waiting, len(taken)))


def count_outcomes(root: _Choice, ways: _Ways[_Choice, _Item], budget: Budget | None = None) -> int:
    """Return the number of outcomes, in time that is linear in the size of the graph.

    Args:
        root: The first choice.
        ways: Gives the ways of a choice, as for `list_outcomes`.
        budget: If given, it is checked at each choice.

    Example:
        >>> def ways(tips):  # to divide a row of tips in two
        ...     return [([], [left, tips - left]) for left in range(1, tips)] or [([], [])]
        >>> count_outcomes(20, ways)
        1767263190
    """
    known: dict[_Choice, int] = {}

    def count(choice: _Choice) -> Call[int]:
        total = 0
        for _, further in ways(choice):
            product = 1
            for part in further:
                product *= known[part] if part in known else (yield count(part))
            total += product
        known[choice] = total
        return total

    return run_without_recursion(count(root), budget)


def keep_best_ways(
    root: _Choice,
    ways: _Ways[_Choice, _Item],
    score: Callable[[list[_Item]], Any],
    budget: Budget | None = None,
) -> dict[_Choice, list[Any]]:
    """Return, for each choice below `root`, those of its ways that lead to the greatest score.

    Use it to settle in exact numbers what a search in floats has left nearly tied. `score` is
    asked only about the items in which two outcomes of a choice differ.

    Args:
        root: The first choice.
        ways: Gives the ways of a choice, as for `list_outcomes`. Each choice must have one.
        score: Gives the sum of some items' weights, or the product of positive ones.
        budget: If given, it is checked at each comparison.

    Example:
        >>> ways = {"top": [([10**20], ["rest"]), ([10**20], [])], "rest": [([0], []), ([1], [])]}
        >>> list(list_outcomes("top", keep_best_ways("top", ways.get, sum).get))
        [[100000000000000000000, 1]]
    """
    best: dict[_Choice, list[Any]] = {}
    settled: list[_Choice] = []  # each after the choices below it
    rank: dict[_Choice, int] = {}

    def difference(first: Any, second: Any) -> tuple[list[_Item], list[_Item]]:
        """Follow two ways down together, and leave out each choice that both come to."""
        items: Counter[_Item] = Counter()
        waiting: dict[int, int] = {}  # by rank, how much more often the first way makes a choice

        def take(way: Any, times: int) -> None:
            for item in way[0]:
                items[item] += times
            for choice in way[1]:
                waiting[rank[choice]] = waiting.get(rank[choice], 0) + times
                if not waiting[rank[choice]]:
                    del waiting[rank[choice]]

        take(first, 1)
        take(second, -1)
        while waiting:
            highest = max(waiting)
            take(best[settled[highest]][0], waiting.pop(highest))
        return list(items.elements()), list((-items).elements())

    def settle(choice: _Choice) -> Call[None]:
        kept: list[Any] = []
        for way in ways(choice):
            for part in way[1]:
                if part not in best:
                    yield settle(part)
            if not kept:
                kept.append(way)
                continue
            if budget is not None:
                budget.check()
            ours, theirs = map(score, difference(way, kept[0]))
            if ours > theirs:
                kept = [way]
            elif ours == theirs:
                kept.append(way)
        best[choice] = kept
        rank[choice] = len(settled)
        settled.append(choice)

    run_without_recursion(settle(root))
    return best
