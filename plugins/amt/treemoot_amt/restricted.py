"""The restricted asymmetric median tree."""

import math
from collections.abc import Iterator

import attrs

from treemoot import Budget, Profile, Progress, Solutions, SplitSet, Tree, TreeResult, method
from treemoot.testing import laws
from treemoot_amt import definitions
from treemoot_amt.value import certified, input_trees, total, tree_with, worth


@method(
    laws=[laws.optimises(definitions.value, maximise=True, feasible=lambda t, s: t in s.trees)],
    enumerates=True,
    example="genes.nwk",
)
def amt_restricted(profile: Profile, *, budget: Budget) -> TreeResult:
    """Pick the input tree that keeps the most of the others.

    Its value is that of amt, and it is optimal among the input trees only.

    Time: O(k n log n) for k trees on n taxa.

    Source: Phillips and Warnow (1996).
    """
    splits = profile.splits()
    weights, best = worth(splits), 0.0
    tied: set[tuple[int, ...]] = set()
    for done, (tree, _) in enumerate(input_trees(profile)):
        value = total(weights, tree)
        if not math.isclose(value, best, rel_tol=1e-13):
            if value < best:
                continue
            best, tied = value, set()
        tied.add(tuple(tree.tolist()))
        budget.report(Progress("Scoring trees", done, len(profile), best=best))
    optima = _Listed(splits, sorted(tied))
    return TreeResult(next(iter(optima)), certified(best, 0), optima=optima)


@attrs.frozen
class _Listed(Solutions):
    splits: SplitSet
    trees: list[tuple[int, ...]]

    def __iter__(self) -> Iterator[Tree]:
        return (tree_with(self.splits, list(tree)) for tree in self.trees)

    def count(self, budget: Budget | None = None) -> int:
        return len(self.trees)
