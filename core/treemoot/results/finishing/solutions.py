"""A method's tied trees, each finished as it is listed."""

import itertools
import threading
from collections.abc import Iterator

import attrs

from treemoot.model.trees.tree import Tree
from treemoot.results.finishing.finisher import Finisher
from treemoot.results.optima import Solutions
from treemoot.runtime.plugins.installed import plugin_errors
from treemoot.runtime.stopping.budget import Budget


class SearchLock:
    """A result's solutions may carry its search on, so threads take turns with them."""

    def __init__(self) -> None:
        self.lock = threading.RLock()

    def __reduce__(self) -> tuple[object, ...]:
        return SearchLock, ()

    def iterate(self, solutions: Solutions) -> Iterator[Tree]:
        with self.lock:
            trees = iter(solutions)
        while True:
            with self.lock:
                taken = list(itertools.islice(trees, 1))
            if not taken:
                return
            yield taken[0]


@attrs.frozen
class FinishedSolutions(Solutions):
    solutions: Solutions
    finisher: Finisher
    search: SearchLock

    @property
    def counted(self) -> int | None:  # type: ignore[override]
        with plugin_errors(self.finisher.job.method, "counting its trees"):
            return self.solutions.counted

    def __iter__(self) -> Iterator[Tree]:
        with plugin_errors(self.finisher.job.method, "listing its trees"):
            for tree in self.search.iterate(self.solutions):
                yield self.finisher.finish(tree).tree

    def count(self, budget: Budget | None = None) -> int | None:
        with plugin_errors(self.finisher.job.method, "counting its trees"), self.search.lock:
            return self.solutions.count(budget)
