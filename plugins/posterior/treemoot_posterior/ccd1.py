"""The most probable tree under the conditional clade distribution."""

import math

import numpy as np

from treemoot import Budget, Certificate, Profile, SplitSet, Tree, TreeResult, method, warn
from treemoot.testing import laws
from treemoot_posterior.definitions import log_conditional_frequency, of_sampled_divisions
from treemoot_posterior.divisions import Divisions
from treemoot_posterior.scores import slack, to_fixed_point


@method(
    laws=[
        laws.optimises(log_conditional_frequency, maximise=True, feasible=of_sampled_divisions),
        laws.no_worse_than("hipstr", log_conditional_frequency, maximise=True),
    ],
    enumerates=True,
    searches=False,
    example="beast.trees --burnin 10% --heights ca -o ccd1.nex",
    reads_labels=False,
)
def ccd1(profile: Profile, *, budget: Budget) -> TreeResult:
    """Find the most probable binary tree, if each clade divides as in the sample.

    A division's probability is its share of the trees that have the clade. The objective is the
    natural logarithm of the product of those, which estimates the tree's posterior probability.

    Time: O(k n log(k n)) for k trees on n taxa.

    Source: Berling et al. (2025).
    """
    divisions = Divisions.of(profile, budget)
    taxa = len(profile.taxa)
    logs = np.log((divisions.weight / divisions.parent_weight).astype(np.float64))
    best = divisions.find_best(
        to_fixed_point(logs, taxa).tolist(), slack(taxa), divisions.probability
    )
    rows = next(best.rows())
    score = math.fsum(logs[rows].tolist())
    tree = best.tree(rows)
    _warn_of_outlier(tree, profile.splits())
    return TreeResult(tree, Certificate(score, score, optimal=True), optima=best)


def _warn_of_outlier(tree: Tree, splits: SplitSet) -> None:
    usual = splits.select(splits.frequency > 0.5)
    lacking = int(np.count_nonzero(tree.splits().find(usual) < 0))
    if lacking > max(1, len(usual) / 4):
        warn(
            f"the tree lacks {lacking:,} of the {len(usual):,} groups that most trees have. One "
            "odd tree can win here, since a clade that is seen once divides with certainty; "
            "raise --burnin, or use ccd0"
        )
