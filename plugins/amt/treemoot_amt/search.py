"""The heaviest compatible set of splits, or the best one found and a bound."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from treemoot import Budget, Progress, SplitSet
from treemoot_amt.choices import Choice, unwound
from treemoot_amt.clock import Clock, guarded
from treemoot_amt.closing import close
from treemoot_amt.clusters import Clusters
from treemoot_amt.component import Component
from treemoot_amt.optima import optima
from treemoot_amt.weights import Floats, Longs

_Value = TypeVar("_Value")


class Search:
    """Has an answer at any moment: at first the greedy one. Splits of no weight are left out."""

    def __init__(self, splits: SplitSet, weights: Floats) -> None:
        self._clusters, self._weights = Clusters(splits, weights), weights
        self._parts: list[Longs] = []  # the connected parts of the conflicts that are left
        self._components: list[Component] = []  # for the first so many of them
        self._bound = int(self._clusters.weight[: self._clusters.most].sum())
        self._reduced = bool(self._clusters.greedy.all())
        self._offered = self._clusters.greedy
        self._optima: Choice | None = None

    def __reduce__(self) -> tuple[object, ...]:
        """Kernels do not pickle: a copy keeps the best set, and searches anew if it must."""
        return Search, (self._clusters.splits, self._weights), self.chosen().tolist() or None

    def __setstate__(self, positions: list[int]) -> None:
        self.offer(np.array(positions, np.int64))

    def solve(self, budget: Budget) -> None:
        """Go on until there is a proof, the time is up, or the user presses Ctrl-C."""
        guarded(lambda: self._solve(Clock(budget, self._progress)))

    def offer(self, positions: Longs) -> None:
        """Take note of a compatible set, in case the search has none as heavy."""
        self._offered = np.isin(self._clusters.position, positions)

    def chosen(self) -> Longs:
        """Return the positions of the best set so far."""
        return self._clusters.position[self._standing()[0]]

    def gap(self) -> float:
        """Return how much heavier another set might be: 0 is a proof."""
        chosen, bound = self._standing()
        return (bound - int(self._clusters.weight[chosen].sum())) * self._clusters.unit

    def over_optima(self, work: Callable[[Choice, Clock], _Value], budget: Budget) -> _Value | None:
        """Do `work` on the choice among all best sets of positions, unless it is stopped."""
        clock = Clock(budget, self._progress)
        return guarded(lambda: work(self._all_best(clock), clock))

    def _solve(self, clock: Clock) -> None:
        clusters = self._clusters
        if not self._reduced:
            clock.tick()
            clusters.lay_out()
            alive, settled = np.ones(len(clusters), np.bool_), np.zeros(len(clusters), np.bool_)
            clusters.settle(alive, settled, clock.tick)
            self._bound = int(clusters.weight[alive][: clusters.most].sum())
            self._parts = clusters.components(alive & ~settled, clock.tick)
            self._reduced = True
        # Bounds for all parts come first, since closing one may take all the time.
        for at, part in enumerate(self._parts):
            if at == len(self._components):
                matrix = clusters.on_atoms(part)
                self._components.append(Component(part, matrix, clusters.weight[part]))
            self._components[at].relax(clock)
        for component in self._components:
            unwound(close(component, component.root, clock), clock.tick)

    def _all_best(self, clock: Clock) -> Choice:
        if self._optima is None:
            self._solve(clock)
            position, outside = self._clusters.position, self._clusters.greedy.copy()
            for part in self._parts:
                outside[part] = False
            further = [optima(component, position, clock) for component in self._components]
            self._optima = Choice([(position[outside].tolist(), further)])
        return self._optima

    def _standing(self) -> tuple[Longs, int]:
        """Return the best clusters so far, and the bound."""
        weight, chosen = self._clusters.weight, self._clusters.greedy.copy()
        gap = 0
        for at, part in enumerate(self._parts):
            if at >= len(self._components):
                gap += int(weight[part][~chosen[part]].sum())
                continue
            component = self._components[at]
            if component.lower[-1] > weight[part][chosen[part]].sum():
                chosen[part] = False
                chosen[component.found()] = True
            gap += int(component.upper[-1] - weight[part][chosen[part]].sum())
        value = int(weight[chosen].sum())
        bound = min(self._bound, value + gap) if self._reduced else self._bound
        return np.flatnonzero(
            self._offered if weight[self._offered].sum() > value else chosen
        ), bound

    def _progress(self) -> Progress:
        chosen, bound = self._standing()
        best, unit = int(self._clusters.weight[chosen].sum()), self._clusters.unit
        return Progress("Searching", best=best * unit, bound=bound * unit)
