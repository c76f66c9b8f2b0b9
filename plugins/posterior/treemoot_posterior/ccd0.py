"""The most credible binary tree of sampled clades."""

import contextlib
import math
from collections.abc import Callable, Iterator

import attrs
import numpy as np

from treemoot import (
    Budget,
    Certificate,
    NoTreeError,
    Profile,
    Solutions,
    Tree,
    TreeResult,
    UndecidedError,
    method,
    warn,
)
from treemoot.solving import ExactWeights, Longs, Stop, split_positions
from treemoot.testing import laws
from treemoot.testing.laws import Sample, Topology
from treemoot_dtree import Weights, find_heaviest_tree, rounding_slack
from treemoot_posterior.definitions import is_binary, log_frequency
from treemoot_posterior.divisions import Divisions, has_ancestors
from treemoot_posterior.hipstr import join_sisters

_SEARCH_SHARE = 0.9  # of the time; the rest is for hipstr


def _of_sampled_clades(tree: Topology, sample: Sample) -> bool:
    return is_binary(tree, sample) and tree <= sample.candidates


@method(
    laws=[
        laws.optimises(log_frequency, maximise=True, feasible=_of_sampled_clades),
        laws.no_worse_than("hipstr", log_frequency, maximise=True),
    ],
    enumerates=True,
    sampled_ancestors=True,
    example="beast.trees --burnin 10% --heights ca -o ccd0.nex",
    reads_labels=False,
)
def ccd0(profile: Profile, *, budget: Budget) -> TreeResult:
    """Find the most credible of all binary trees whose clades were sampled.

    The objective is that of mcc and hipstr, the summed log clade frequency, and on binary samples
    it is never below theirs. The search is that of hunt, with log frequencies as weights.

    Time: quadratic in the number of distinct clades at worst.

    Source: Berling et al. (2025); Bryant (1996).
    """
    if has_ancestors(profile.splits()):
        return _with_ancestors(profile, budget)
    weights = _LogFrequencies(profile)
    splits = profile.splits()
    trees = []
    searching = budget.share(_SEARCH_SHARE)
    try:
        found = find_heaviest_tree(splits, weights, None, searching)
        if found.certificate is not None and found.certificate.optimal:
            return TreeResult(found.tree, found.certificate, optima=found.optima)
        trees.append(found.tree)
    except NoTreeError:
        remedy = "Use greedy, which allows polytomies."
        raise NoTreeError("no binary tree has all its clades in these trees", remedy) from None
    except UndecidedError:
        assert searching.stop is not None
        warn(searching.stop.explain("the search stopped early"))
    stop = searching.stop
    assert stop is not None
    overtime = budget.overtime()
    with overtime.stoppable():
        if not trees:
            trees += _first_binary_tree(profile, overtime)
        # A search that has stopped may lag behind hipstr, which takes one pass. But a user who
        # has stopped it before its time does not want to wait for that.
        if stop.reason in ("time", "memory"):
            with contextlib.suppress(NoTreeError):
                trees.append(join_sisters(Divisions.of(profile, budget, overtime.check)).tree)
    if not trees:
        raise UndecidedError("it is not known whether the sampled clades make a binary tree")

    def score(tree: Tree) -> float:
        return math.fsum(weights.floats[splits.find(tree.splits())])

    best = max(trees, key=score)
    likeliest = np.sort(weights.floats)[::-1][: len(best.splits())]
    bound = min(0, math.fsum(likeliest) + weights.slack)
    proof = Certificate(score(best), bound, optimal=False)
    return TreeResult(best, proof, optima=_Unfinished(best, stop))


def _with_ancestors(profile: Profile, budget: Budget) -> TreeResult:
    """A clade's frequency then depends on how it divides, which the search of hunt cannot weigh."""
    with budget.stoppable():
        return join_sisters(Divisions.of_all_pairs(profile, budget.check))
    assert budget.stop is not None
    found = join_sisters(Divisions.of(profile, budget.overtime()))
    assert found.certificate is not None
    proof = Certificate(found.certificate.objective, 0, optimal=False)
    return TreeResult(found.tree, proof, optima=_Unfinished(found.tree, budget.stop))


def _first_binary_tree(profile: Profile, budget: Budget) -> list[Tree]:
    most = len(profile.taxa) - (2 if profile.rooted else 3)
    for positions, _ in split_positions(profile):
        if len(positions) == most:
            return [Tree.from_splits(profile.splits().select(positions))]
        budget.check()
    return []


class _LogFrequencies(Weights):
    """Binary trees on the same taxa have as many clades, so products of counts rank them."""

    def __init__(self, profile: Profile) -> None:
        self._profile = profile
        self.floats = np.log(profile.splits().frequency)
        # A logarithm near 0 is as uncertain as its frequency, which is near 1.
        self.slack = rounding_slack(self.floats - 1, len(profile.taxa))

    def exact_score(self, disputed: Callable[[], Longs]) -> Callable[[Longs], int]:
        counts = ExactWeights.of(self._profile).whole
        return lambda positions: math.prod(counts[positions].tolist())


@attrs.frozen
class _Unfinished(Solutions):
    tree: Tree
    stop: Stop

    def __iter__(self) -> Iterator[Tree]:
        warn(self.stop.explain("only one tree is listed"))
        yield self.tree

    def count(self, budget: Budget | None = None) -> None:
        return None
