"""The maximum agreement subtree."""

from collections.abc import Iterator, Mapping

import attrs
import numpy as np

from treemoot import (
    Budget,
    Certificate,
    Profile,
    Progress,
    Solutions,
    Tree,
    TreeResult,
    listing,
    method,
    warn,
)
from treemoot.solving import Longs, ThreadPool
from treemoot_stability.mast.definitions import MAST_LAWS
from treemoot_stability.mast.search import Estimate, Search, line_up
from treemoot_stability.mast.topologies import gather_topologies


@attrs.frozen(eq=False)
class AgreementResult(TreeResult):
    """A tree on some of the taxa. `left_out` names the others."""

    left_out: tuple[str, ...] = attrs.field(default=(), kw_only=True)

    def fields(self) -> Mapping[str, object]:
        return {**super().fields(), "left_out": list(self.left_out)}

    def summary(self) -> str:
        """Add a line with the taxa that are left out."""
        kept = len(self.tree.taxa)
        line = f"{kept:,} of {kept + len(self.left_out):,} taxa are kept"
        if self.left_out:
            line += f"; left out: {listing(self.left_out, 20)}"
        return f"{super().summary()}\n{line}"


@method(laws=MAST_LAWS, consensus=False, enumerates=True, example="mpts.tre --count")
def mast(profile: Profile, *, budget: Budget) -> AgreementResult:
    """Keep the most taxa on which all the trees agree.

    This is a maximum agreement subtree, and the objective is its number of taxa. Pruned to those,
    the trees are the same in every group and every polytomy. Several sets of taxa often tie, and
    then no single taxon that is left out need be at fault: see --count.

    Time: O(k n^3) for k rooted trees on n taxa, and about k n^2 if they are alike. Unrooted trees
    take up to n times that. NP-hard if every tree has large polytomies.

    Source: Finden and Gordon (1985); Bryant (1997).
    """
    best, bound, search = _maximise(profile, budget)
    specimen = next(tree for tree in profile if tree.weight > 0)
    tree = _subtree(specimen, best)
    optima: Solutions
    if len(best) == len(profile.taxa):
        optima = _OneSubtree(tree, counted=1)
    elif budget.stop is None and search is not None:
        optima = _Subtrees(search, specimen)
    else:
        assert budget.stop is not None
        warn(budget.stop.explain("this is the largest agreement subtree found"))
        optima = _OneSubtree(tree, counted=None)
    return AgreementResult(
        tree,
        Certificate(len(best), bound, len(best) == bound),
        optima=optima,
        left_out=tuple(name for name in profile.taxa if name not in tree.taxa),
    )


def _maximise(profile: Profile, budget: Budget) -> tuple[Longs, int, Search | None]:
    """Return the largest set that was found, a bound, and the search if it was begun."""
    estimate = Estimate(len(profile.taxa), profile.rooted)
    search: Search | None = None

    def best_and_bound() -> tuple[Longs, int]:
        if search is None:
            return estimate.best, estimate.bound
        return max(search.best, estimate.best, key=len), min(search.bound, estimate.bound)

    def status() -> Progress:
        best, bound = best_and_bound()
        return Progress("Searching", best=len(best), bound=bound)

    searching = budget.share(status=status)
    with budget.stoppable(), ThreadPool(searching) as pool:
        trees = gather_topologies(profile, searching)
        taxa, gaps = line_up(profile, searching)
        estimate.improve(trees, taxa, pool)
        search = Search(trees, profile.rooted, taxa, gaps)
        search.run(pool, ceiling=estimate.bound)
    return *best_and_bound(), search


def _subtree(specimen: Tree, taxa: Longs) -> Tree:
    """Its form does not depend on which of the trees it is taken from."""
    left_out = np.setdiff1d(np.arange(len(specimen.taxa)), taxa)
    return Tree.from_splits(specimen.without(specimen.taxa[t] for t in left_out).splits())


@attrs.frozen
class _Subtrees(Solutions):
    search: Search
    specimen: Tree

    def __iter__(self) -> Iterator[Tree]:
        return (_subtree(self.specimen, taxa) for taxa in self.search.sets())

    def count(self, budget: Budget | None = None) -> int | None:
        budget = budget or Budget()
        with budget.stoppable():
            return self.search.count(budget)
        return None


@attrs.frozen
class _OneSubtree(Solutions):
    """All that can be listed if the search was cut short, or if no taxon is left out."""

    tree: Tree
    counted: int | None

    def __iter__(self) -> Iterator[Tree]:
        yield self.tree

    def count(self, budget: Budget | None = None) -> int | None:
        return self.counted
