"""The maximum clade credibility tree."""

import functools
import math
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from treemoot import (
    Budget,
    Profile,
    Progress,
    Solutions,
    SplitSet,
    Tree,
    TreeBatch,
    TreeResult,
    method,
    warn,
)
from treemoot.solving import ExactWeights, Longs
from treemoot.testing import laws
from treemoot_posterior.definitions import greatest_credibility, log_frequency, the_objective
from treemoot_posterior.scores import credibility, slack, to_fixed_point


@method(
    laws=[
        laws.optimises(log_frequency, maximise=True, feasible=lambda t, s: t in s.trees),
        laws.agrees_with("splits", (the_objective, greatest_credibility)),
    ],
    enumerates=True,
    searches=False,
    example="beast.trees --burnin 10% --heights median -o mcc.nex",
    sampled_ancestors=True,
    reads_labels=False,
)
def mcc(profile: Profile, *, budget: Budget) -> TreeResult:
    """Pick the most credible of the sampled trees (the MCC tree).

    It has the greatest product of clade frequencies, as in TreeAnnotator. The objective is the
    natural logarithm of that. Ties go by the taxon names, and not by the order of the trees.

    Time: O(k n) for k trees on n taxa.

    Source: TreeAnnotator, in BEAST; Heled and Bouckaert (2013).
    """
    splits = profile.splits()
    ranking = _Ranking(profile)
    binary = len(profile.taxa) - (2 if profile.rooted else 3)
    best: _Candidate | None = None
    unresolved = done = 0
    for scored in _score_trees(profile):
        done += len(scored.scores)
        budget.report(Progress("Scoring", done, len(profile)))
        unresolved += int(np.count_nonzero(np.diff(scored.starts) < binary))
        for candidate in scored.at_least(int(scored.scores.max()) - ranking.margin):
            order = 1 if best is None else ranking.compare(candidate, best)
            if best is None or order > 0 or (order == 0 and candidate.key < best.key):
                best = candidate
    assert best is not None
    if unresolved:
        warn(
            f"{unresolved:,} of the trees are not fully resolved, which raises their score, "
            "since each clade lowers it; ccd0 gives a binary tree"
        )
    tree = Tree.from_splits(splits.select(best.edges))
    return TreeResult(tree, credibility(splits, best.edges), optima=_Tied(ranking, best))


@attrs.frozen
class _Candidate:
    """A topology: its rounded `score`, a `key` that tells it from others, and its splits."""

    score: int
    key: int
    edges: Longs


@attrs.frozen
class _ScoredBatch:
    """Tree t has the splits `edges[starts[t]:starts[t + 1]]`."""

    scores: Longs
    keys: Longs
    starts: Longs
    edges: Longs

    def at_least(self, score: int) -> Iterator[_Candidate]:
        """Yield once each topology that has this score."""
        trees = np.flatnonzero(self.scores >= score)
        firsts = np.sort(np.unique(self.keys[trees], return_index=True)[1])
        for tree in trees[firsts].tolist():
            edges = self.edges[self.starts[tree] : self.starts[tree + 1]].copy()
            yield _Candidate(int(self.scores[tree]), int(self.keys[tree]), edges)


class _Ranking:
    """Compares trees by their rounded scores and, where those are too close to tell, exactly."""

    def __init__(self, profile: Profile) -> None:
        self.profile = profile
        self.margin = slack(len(profile.taxa))

    def compare(self, first: _Candidate, second: _Candidate) -> int:
        """Return a number above 0 if the first is better, and 0 if they tie."""
        if abs(first.score - second.score) > self.margin or first.key == second.key:
            return first.score - second.score
        ours, theirs = self._counts(first), self._counts(second)
        if np.array_equal(ours, theirs):
            return 0
        total = self._weights.total
        # The two products of frequencies, over one denominator.
        our_product = math.prod(ours.tolist()) * total ** len(theirs)
        their_product = math.prod(theirs.tolist()) * total ** len(ours)
        return int(our_product - their_product)

    def _counts(self, candidate: _Candidate) -> NDArray[Any]:
        return np.sort(self._weights.whole[candidate.edges])

    @functools.cached_property
    def _weights(self) -> ExactWeights:
        return ExactWeights.of(self.profile)


def _score_trees(profile: Profile) -> Iterator[_ScoredBatch]:
    """Leaves out the trees of weight 0."""
    from random import Random

    splits = profile.splits()
    logs = to_fixed_point(np.log(splits.frequency), len(profile.taxa))
    keys = np.frombuffer(Random(0).randbytes(8 * len(splits)), np.int64)
    scorer = functools.partial(_score_batch, splits, logs, keys)
    return (scored for scored in profile.map_batches(scorer) if len(scored.scores))


def _score_batch(splits: SplitSet, logs: Longs, keys: Longs, batch: TreeBatch) -> _ScoredBatch:
    edges, roots = splits.locate(batch), batch.roots
    if not splits.rooted:  # the two edges at a two-way root are one
        edges[roots[batch.codes[roots] == -2] - 1] = -1
    if not batch.weights.all():
        edges[np.repeat(batch.weights == 0, np.diff(batch.offsets))] = -1
    nodes = np.flatnonzero((edges >= 0) & (edges < len(splits)))
    first_nodes = batch.offsets[:-1][batch.weights > 0]
    starts = np.searchsorted(nodes, np.append(first_nodes, batch.offsets[-1]))
    found = edges.take(nodes).astype(np.int64)
    return _ScoredBatch(_sums(logs[found], starts), _sums(keys[found], starts), starts, found)


def _sums(terms: Longs, starts: Longs) -> Longs:
    """The running sum may wrap, but its differences are right."""
    return np.diff(np.append(0, np.cumsum(terms))[starts])


@attrs.frozen
class _Tied(Solutions):
    ranking: _Ranking
    best: _Candidate

    def __iter__(self) -> Iterator[Tree]:
        profile, seen = self.ranking.profile, set()
        for scored in _score_trees(profile):
            for candidate in scored.at_least(self.best.score - self.ranking.margin):
                if candidate.key not in seen and self.ranking.compare(candidate, self.best) == 0:
                    yield Tree.from_splits(profile.splits().select(candidate.edges))
                seen.add(candidate.key)
