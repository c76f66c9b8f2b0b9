"""The highest independent posterior subtree reconstruction."""

from typing import Annotated

import numpy as np

from treemoot import Budget, Option, Profile, TreeResult, method, warn
from treemoot.testing import laws
from treemoot.testing.laws import Sample, Topology
from treemoot_posterior.definitions import all_binary, log_frequency, of_sampled_divisions
from treemoot_posterior.divisions import Divisions
from treemoot_posterior.scores import credibility, slack, to_fixed_point


def _majority_clades(tree: Topology, sample: Sample) -> int:
    return sum(2 * sample.count(split) > sample.total for split in tree)


@method(
    laws=[
        laws.optimises(log_frequency, maximise=True, feasible=of_sampled_divisions),
        laws.optimises(
            log_frequency, maximise=True, feasible=of_sampled_divisions, first=_majority_clades
        ).given(majority=True),
        laws.no_worse_than("mcc", log_frequency, maximise=True).where("binary", all_binary),
    ],
    enumerates=True,
    searches=False,
    sampled_ancestors=True,
    example="beast.trees --burnin 10% --heights ca -o hipstr.nex",
    reads_labels=False,
)
def hipstr(
    profile: Profile,
    *,
    majority: Annotated[
        bool, Option(help="First keep as many as possible of the clades over 1/2 (MrHIPSTR).")
    ] = False,
    budget: Budget,
) -> TreeResult:
    """Build the most credible binary tree from sampled pairs of sister clades.

    The objective is that of mcc, the summed log clade frequency, but the tree need not have been
    sampled as a whole.

    Time: O(k n log(k n)) for k trees on n taxa.

    Source: Baele et al. (2025).
    """
    return join_sisters(Divisions.of(profile, budget), majority)


def join_sisters(divisions: Divisions, majority: bool = False) -> TreeResult:
    taxa = len(divisions.splits.taxa)
    gains = to_fixed_point(np.log(divisions.frequency), taxa).tolist()
    in_most = 2 * divisions.parent_weight > divisions.total
    if majority:
        for row in np.flatnonzero(in_most).tolist():
            gains[row] += 1 << 64  # one such clade outweighs any sum of logarithms
    best = divisions.find_best(gains, slack(taxa), divisions.product)
    rows = next(best.rows())
    positions = best.positions(rows)
    if majority:
        frequent = divisions.splits.frequency > 0.5
        if lost := frequent.sum() - frequent[positions].sum():
            warn(f"sampled pairs of sisters cannot join all the clades over 1/2; {lost:,} left out")
    return TreeResult(best.tree(rows), credibility(divisions.splits, positions), optima=best)
