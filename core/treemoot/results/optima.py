"""What a method that optimises says about its answer: a certificate, and the tied answers."""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from typing import TypeVar

import attrs

from treemoot.model.trees.tree import Tree
from treemoot.runtime.errors import warn
from treemoot.runtime.stopping.budget import Budget

_Item = TypeVar("_Item")


def same_objective(first: float, second: float) -> bool:
    """Compare two objectives, allowing for the rounding in sums of weights."""
    return math.isclose(first, second, rel_tol=1e-9, abs_tol=1e-12)


def _number(value: float) -> float:
    """Turn numpy's scalars into Python's, and whole numbers into integers."""
    if isinstance(value, int):
        return value
    return int(value) if float(value).is_integer() and abs(value) < 2**53 else float(value)


def _leave_a_gap(objective: float, bound: float) -> bool:
    """Say whether two close numbers differ by more than rounding: they are only huge, or tiny."""
    if isinstance(objective, int) and isinstance(bound, int):
        return objective != bound
    return bool(objective and bound) and not math.isclose(objective, bound, rel_tol=1e-9)


@attrs.frozen
class Certificate:
    """The tree's `objective`, a `bound` that no tree beats, and whether it is proven `optimal`.

    A proof needs the two to be equal: whole numbers exactly, and others to nine digits.
    """

    objective: float = attrs.field(converter=_number)
    bound: float = attrs.field(converter=_number)
    optimal: bool = attrs.field(converter=bool)

    def __attrs_post_init__(self) -> None:
        if not math.isfinite(self.objective) or math.isnan(self.bound):
            raise ValueError(f"{self} lacks a finite objective, or a bound")
        if self.optimal and not same_objective(self.objective, self.bound):
            raise ValueError(f"{self} claims a proof, but its objective is not its bound")
        if self.optimal and _leave_a_gap(self.objective, self.bound):
            object.__setattr__(self, "optimal", False)


def count_of(items: Iterable[object], budget: Budget | None) -> int | None:
    found = 0
    for _ in items:
        if budget is not None and budget.expired():
            return None
        found += 1
    return found


class Solutions(ABC):
    """Trees that are made one at a time. It can be iterated more than once.

    `counted` is their number, where the method knows it already.
    """

    counted: int | None = None

    @abstractmethod
    def __iter__(self) -> Iterator[Tree]:
        """Yield each tree once."""

    def count(self, budget: Budget | None = None) -> int | None:
        """Return their number, or None if `budget` ran out. Override it with a faster way."""
        return count_of(self, budget) if self.counted is None else self.counted


def list_within(
    solutions: Iterable[_Item], noun: str, limit: int | None, budget: Budget, known: _Item
) -> Iterator[_Item]:
    """Yield up to `limit` solutions while the budget lasts, and at least one: a `known` one."""
    listed = itertools.chain.from_iterable([solutions])  # puts off the work of `iter`
    for done in itertools.count() if limit is None else range(limit):
        with budget.stoppable():
            taken = list(itertools.islice(listed, 1))
            if not taken:
                return
            if done:
                budget.check()
        if budget.stop is not None:
            more = "there are more" if done else "there may be more"
            outcome = f"only {done or 1:,} {noun} are listed, and {more} (see --limit, --count)"
            warn(budget.stop.explain(outcome))
            if not done:
                yield known
            return
        yield taken[0]
