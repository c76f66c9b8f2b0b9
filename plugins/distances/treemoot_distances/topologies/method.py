"""The distinct trees of a sample, and its credible set."""

import bisect
import itertools
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Annotated, Any

import attrs
import numpy as np

from treemoot import Format, Option, Profile, TableResult, Tree, count_of, method
from treemoot.solving import exact_value
from treemoot.testing import laws
from treemoot_distances import peers
from treemoot_distances.topologies.spelling import spell_topologies
from treemoot_distances.tree_formats import tree_formats
from treemoot_distances.tree_space.points import TreePoints

_COLUMNS = "rank", "frequency", "cumulative", "count", "tree"
_Weight = Fraction | int  # whole numbers are far quicker


def _counts_each_topology(table: "TopologiesTable", sample: laws.Sample) -> bool:
    wanted: Counter[laws.Topology] = Counter()
    for tree, weight in zip(sample.trees, sample.weights, strict=True):
        wanted[tree] += weight  # type: ignore[assignment]
    found = [(laws.splits_of(tree), tree.weight) for tree in table.trees()]
    shares = [share for _, share in found]
    are_right = all(math.isclose(share, wanted[tree] / sample.total) for tree, share in found)
    is_each_once = len(found) == len(dict(found)) == len(wanted)
    return are_right and is_each_once and shares == sorted(shares, reverse=True)


@attrs.frozen
class _Topology:
    """`example` is the position of a tree that has it. `cumulative` counts the commoner too."""

    example: int
    weight: _Weight
    cumulative: _Weight


@attrs.frozen(eq=False)
class _Rows:
    """Each tree is spelled when its row is read, since there may be as many as in the sample."""

    profile: Profile
    points: TreePoints
    listed: Sequence[_Topology]
    total: _Weight

    def __iter__(self) -> Iterator[list[Any]]:
        texts = spell_topologies(self.profile, [topology.example for topology in self.listed])
        for rank, (topology, text) in enumerate(zip(self.listed, texts, strict=True), 1):
            weight = topology.weight
            count = int(weight) if weight.denominator == 1 else float(weight)
            cumulative = float(topology.cumulative / self.total)
            yield [rank, float(weight / self.total), cumulative, count, text]

    def trees(self) -> Iterator[Tree]:
        for topology in self.listed:
            splits = self.points.splits.select(self.points.splits_of(topology.example))
            yield attrs.evolve(Tree.from_splits(splits), weight=float(topology.weight / self.total))


@attrs.frozen(eq=False, kw_only=True)
class TopologiesTable(TableResult):
    """As Newick or NEXUS it is the trees, each with its frequency as its weight."""

    source: _Rows

    @classmethod
    def formats(cls) -> Mapping[str, Format]:
        return {**super().formats(), **tree_formats(cls.trees)}

    def trees(self) -> Iterator[Tree]:
        """Yield the listed topologies, the commonest first."""
        return self.source.trees()

    def summary(self) -> str:
        details: Mapping[str, Any] = self.details
        found = (
            f"{count_of(details['distinct'], 'topology', 'topologies')}, "
            f"{details['credible_set']:,} in the {100 * details['credible']:g}% credible set"
        )
        if len(self.source.points) > 1 and details["seen_once"] > len(self.source.points) / 2:
            return f"{found}\nMost trees were sampled only once, so the true set is far larger."
        return found


@method(
    laws=[
        laws.satisfies("lists each tree once, commonest first", _counts_each_topology),
        peers.AGAINST_SPLITS,
    ],
    example="run1.t run2.t --burnin 25% --top 10",
)
def topologies(
    profile: Profile,
    *,
    top: Annotated[
        int | None, Option(help="List only the N commonest.", minimum=1, metavar="N")
    ] = None,
    credible: Annotated[
        float,
        Option(
            help="The share of the sample in the credible set.",
            minimum=0,
            maximum=1,
            metavar="SHARE",
        ),
    ] = 0.95,
) -> TopologiesTable:
    """List the distinct trees by falling frequency, and count the credible set.

    The credible set is the fewest topologies that make up 95% of the sample. Lengths are ignored.

    Time: O(k n) for k trees on n taxa, and the size of the table.

    Source: the .trprobs file of MrBayes' sumt.
    """
    points = TreePoints.of(profile)
    ranked = _rank_topologies(points)
    total = ranked[-1].cumulative
    wanted: _Weight = exact_value(credible) * total
    details = {
        "distinct": len(ranked),
        "credible": credible,
        "credible_set": 1 + bisect.bisect_left([one.cumulative for one in ranked], wanted),
        # Weights that were given are no counts of visits.
        "seen_once": sum(one.weight == 1 for one in ranked) if total == len(points) else 0,
    }
    rows = _Rows(profile, points, ranked[:top], total)
    return TopologiesTable("topologies", _COLUMNS, rows, source=rows, details=details)


def _rank_topologies(points: TreePoints) -> list[_Topology]:
    examples: dict[bytes, int] = {}
    weights: dict[bytes, _Weight] = {}
    for tree in np.flatnonzero(points.weights).tolist():
        key = np.sort(points.differences_of(tree)).astype(">i4").tobytes()
        examples.setdefault(key, tree)
        weight = float(points.weights[tree])
        exact = int(weight) if weight.is_integer() else exact_value(weight)
        weights[key] = weights.get(key, 0) + exact
    # Of equally common trees the nearer to the majority-rule tree comes first, in any input order.
    order = sorted(weights, key=lambda key: (-weights[key], len(key), key))
    sums = itertools.accumulate(weights[key] for key in order)
    return [
        _Topology(examples[k], weights[k], so_far) for k, so_far in zip(order, sums, strict=True)
    ]
