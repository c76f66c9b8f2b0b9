"""Rogue taxa."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np

from treemoot import (
    Budget,
    InputError,
    Option,
    OptionError,
    Profile,
    Progress,
    method,
    split_names,
    warn,
)
from treemoot.solving import Bools
from treemoot_stability.rogues.definitions import rogue_laws
from treemoot_stability.rogues.gains import best_group
from treemoot_stability.rogues.pairs import find_pairs, renew_pairs
from treemoot_stability.rogues.pruned import PrunedSample
from treemoot_stability.rogues.table import RoguesResult

_THRESHOLD = Option(
    help="Count only the splits with at least this support.", minimum=0.5, maximum=1
)
_SIZE = Option(
    help="Prune groups of up to N taxa at once; from 2 on, whole clades too.",
    minimum=1,
    metavar="N",
)
_PROTECT = Option(help="Never prune these taxa, such as a,b.", metavar="TAXA")


@method(laws=rogue_laws(), example="boot.nwk -o rogues.tsv")
def rogues(
    profile: Profile,
    *,
    threshold: Annotated[float, _THRESHOLD] = 0.5,
    size: Annotated[int, _SIZE] = 1,
    protect: Annotated[Sequence[str], _PROTECT] = (),
    budget: Budget,
) -> RoguesResult:
    """List the taxa whose removal most improves the majority-rule tree.

    The score is the summed support of that tree. In turn, the taxon or group is pruned whose
    removal raises it most for each taxon, until none does. Each row has the gain, and the score
    once it and the taxa above it are gone. As a tree or a picture, the result is the consensus of
    the other taxa; the picture and --format places show where each rogue goes.

    Time: O(k n) for each rogue, for k trees on n taxa, and O(n) more for each distinct split.

    Source: Aberer, Krompass and Stamatakis (2013).
    """
    protected = _mark_protected(profile, protect)
    sample = PrunedSample.of(profile, threshold)
    initial = score = sample.score
    possible = max(1, len(profile.taxa) - (2 if profile.rooted else 3))
    columns: tuple[str, ...] = ("taxon", "gain", "score", "rbic")
    if size > 1:
        columns += ("group",)
    rows: list[tuple[object, ...]] = []
    groups = 0
    with budget.stoppable():
        pairs = find_pairs(sample, min(size, len(profile.taxa)), budget)
        while group := best_group(sample, pairs, protected, budget):
            sample = sample.without(group)
            groups += 1
            gain = (sample.score - score) / len(group)
            figures = [round(figure, 9) for figure in (gain, sample.score, sample.score / possible)]
            if size > 1:
                figures.append(groups)
            rows += [(profile.taxa[taxon], *figures) for taxon in group]
            score = sample.score
            budget.report(Progress("Pruning", len(rows), best=score))
            pairs = renew_pairs(pairs, sample, budget)
    if budget.stop is not None:
        warn(budget.stop.explain("there may be more rogues"))
    details = {
        "rogue_taxa": len(rows),
        "initial_score": round(initial, 9),
        "score": round(score, 9),
    }
    return RoguesResult(
        "rogues", columns, rows, details=details, profile=profile, threshold=threshold
    )


def _mark_protected(profile: Profile, lists: Sequence[str]) -> Bools:
    names = split_names(lists, profile.taxa)
    protected = np.zeros(len(profile.taxa), np.bool_)
    try:
        protected[[profile.taxa.index(name) for name in names]] = True
    except InputError as error:
        raise OptionError("protect", error.cause, error.remedy) from None
    return protected
