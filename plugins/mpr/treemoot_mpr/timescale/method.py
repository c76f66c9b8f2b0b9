"""Date cladograms by their taxa's first appearances."""

import functools
import math
from collections.abc import Iterator
from typing import Annotated, Any, Literal

import attrs
import numpy as np

from treemoot import Option, OptionError, Profile, TableInput, Tree, method
from treemoot.solving import Floats, checkpoint
from treemoot.testing import laws
from treemoot_mpr.timescale import definitions
from treemoot_mpr.timescale.ages import Ranges
from treemoot_mpr.timescale.dating import Congruence, equal_ages, minimum_ages
from treemoot_mpr.timescale.result import Dating, TimescaleResult, TreesOf

_AGES = Option(help="A table of each taxon's first and last appearance (FAD, LAD), in Ma.")
_RULE = Option(help="Leave edges of length 0, give all a least --length, or share out lengths.")
_LENGTH = Option(
    help="The least length of an edge; for equal, that added at the root. By default 1.",
    minimum=0,
    metavar="MYR",
)
_DRAWS = Option(help="Date each tree so often, by ages within the ranges.", minimum=1, metavar="N")
_SEED = Option(help="The same seed gives the same draws.", minimum=0, metavar="S")
_DECIMALS = 10


@attrs.frozen
class _Datings:
    cladograms: Profile
    ranges: Ranges
    rule: str
    length: float
    draws: int | None
    seed: int

    def __iter__(self) -> Iterator[Dating]:
        random = np.random.default_rng(self.seed)
        for number, given in enumerate(self.cladograms, 1):
            cladogram = given.keeping(given.taxa) if (given.child_count == 1).any() else given
            if self.draws is None:
                yield self._date(number, None, cladogram, self.ranges.first)
            for draw in range(1, (self.draws or 0) + 1):
                tips = random.uniform(self.ranges.last, self.ranges.first).round(_DECIMALS)
                yield self._date(number, draw, cladogram, tips)

    def _date(self, number: int, draw: int | None, cladogram: Tree, tips: Floats) -> Dating:
        checkpoint()
        rule = equal_ages if self.rule == "equal" else minimum_ages
        ages = np.round(rule(cladogram, tips, self.length), _DECIMALS)
        make_tree = functools.partial(self._dated, cladogram, ages, float(tips.min()))
        return Dating(number, draw, make_tree, ages.tolist(), Congruence.of(cladogram, tips))

    def _dated(self, cladogram: Tree, ages: Floats, youngest_age: float) -> Tree:
        lengths = np.append(ages[cladogram.parent[:-1]] - ages[:-1], np.nan).round(_DECIMALS)
        return attrs.evolve(
            cladogram,
            length=lengths,
            # Those of another dating would contradict this one.
            annotations={} if self.draws else self._annotations(cladogram, ages),
            rooted=True,
            clock_rate=None,
            youngest_age=youngest_age,
        )

    def _annotations(self, cladogram: Tree, ages: Floats) -> dict[int, dict[str, Any]]:
        ranges = list(zip(self.ranges.last.tolist(), self.ranges.first.tolist(), strict=True))
        nodes = enumerate(zip(ages.tolist(), cladogram.taxon.tolist(), strict=True))
        return {
            node: {"height": age} if taxon < 0 else {"height": age, "fossil_range": ranges[taxon]}
            for node, (age, taxon) in nodes
        }


def _laws() -> Iterator[laws.Law]:
    ages = {"ages": definitions.ages_for}
    yield laws.satisfies("has the indices of their definitions", definitions.check_fit).given(
        **ages
    )
    yield laws.agrees_with("splits", (definitions.clades, definitions.listed_clades)).given(**ages)
    youngest = laws.satisfies("gives each node the least age", definitions.check_least_ages)
    yield youngest.given(**ages)
    yield youngest.given(**ages, rule="minimum", length=2.5)
    shared = laws.satisfies("leaves no edge of length 0", definitions.check_shared_lengths)
    yield shared.given(**ages, rule="equal", length=2.5)


@method(
    laws=list(_laws()),
    needs_roots=True,
    order_matters=True,
    example="strict.nwk --ages ages.csv --rule equal --length 2 -o time.pdf",
)
def timescale(
    trees: Profile,
    *,
    ages: Annotated[TableInput, _AGES],
    rule: Annotated[Literal["basic", "minimum", "equal"], _RULE] = "basic",
    length: Annotated[float | None, _LENGTH] = None,
    draws: Annotated[int | None, _DRAWS] = None,
    seed: Annotated[int, _SEED] = 1,
) -> TimescaleResult:
    """Date cladograms of fossils, and measure their fit to stratigraphy.

    Each tip is at its first appearance. By the basic rule a node is as old as the oldest tip below
    it; the other rules push nodes back, so that every edge has a length. A picture shows the epochs
    and each taxon's range, and a table each tree's SCI, MIG, GER and MSM*.

    Time: O(n log n) for each tree of n taxa.

    Source: Brusatte et al. (2008) for equal; Huelsenbeck (1994), Wills (1999), and Pol and Norell
    (2001) for the indices.
    """
    if rule == "basic" and length is not None:
        raise OptionError("length", "the basic rule adds none", "Give --rule minimum or equal.")
    if length is None:
        length = 0 if rule == "basic" else 1
    elif not 0 < length < math.inf:
        raise OptionError("length", f"{length:g} is no length", "Give one above 0.")
    datings = _Datings(trees, Ranges.read(ages, trees.taxa), rule, length, draws, seed)
    return TimescaleResult(TreesOf(datings), datings=datings, count=len(trees) * (draws or 1))
