"""The groups of like trees in a sample."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, Self

import attrs
import numpy as np

from treemoot import (
    Format,
    Job,
    Option,
    OptionError,
    Profile,
    TableResult,
    Tree,
    count_of,
    listing,
    method,
    run,
)
from treemoot.solving import Bools, Longs
from treemoot.testing import laws
from treemoot_distances import peers
from treemoot_distances.charts.maps import MOST_GROUPS, draw_map
from treemoot_distances.hooks import RobinsonFoulds
from treemoot_distances.metric import Metric, MetricName, metric_named
from treemoot_distances.tree_formats import tree_formats
from treemoot_distances.tree_space.grouping import OUTLIER, find_islands
from treemoot_distances.tree_space.points import TreePoints
from treemoot_distances.tree_space.spaces import (
    DistanceMatrix,
    TreeSpace,
    interchange_distance,
    require_matrix,
)
from treemoot_draw import add_legend, chart_formats
from treemoot_sample import Origins

_RF_OF_INTERCHANGE = 2
_TREES_TO_REARRANGE = 8


def _gives_each_island_its_majority(table: "IslandsTable", sample: laws.Sample) -> bool:
    for island in table.islands:
        total = sum(sample.weights[at] for at in island.members)
        majority = {
            split
            for split in sample.candidates
            if 2 * sum(sample.weights[at] for at in island.members if split in sample.trees[at])
            > total
        }
        if laws.splits_of(island.tree) != majority:
            return False
    return True


def _places_each_tree_once(table: "IslandsTable", sample: laws.Sample) -> bool:
    placed = [*table.outliers, *(at for island in table.islands for at in island.members)]
    return sorted(placed) == list(range(len(sample.trees)))


@attrs.frozen(eq=False)
class Island:
    """`members` are positions in the sample, from 0, and `tree` is their majority-rule tree.

    `mean_distance` is between two members, in the metric that was asked for.
    """

    members: Sequence[int]
    frequency: float
    mean_rf: float
    mean_distance: float
    tree: Tree


@attrs.frozen(eq=False, kw_only=True)
class IslandsTable(TableResult):
    """As Newick or NEXUS it is each island's tree, or the members of the one to `extract`."""

    islands: Sequence[Island]
    outliers: Sequence[int]
    extract: int | None
    _profile: Profile
    _space: TreeSpace
    _title: str

    @classmethod
    def formats(cls) -> Mapping[str, Format]:
        return {**super().formats(), **tree_formats(cls.trees), **chart_formats(cls._draw)}

    def trees(self) -> Iterator[Tree]:
        """Yield each island's tree, or the members of the island that is to be extracted."""
        if self.extract is None:
            for number, island in enumerate(self.islands, 1):
                yield attrs.evolve(island.tree, name=f"island_{number}")
        else:
            members = set(self.islands[self.extract - 1].members)
            yield from (tree for at, tree in enumerate(self._profile) if at in members)

    def fields(self) -> Mapping[str, object]:
        places = [{"file": file, "tree": tree} for file, tree in Origins.of(self._profile).places()]
        records = (
            row | {"members": [places[at] for at in own.members]}
            for row, own in zip(self.rows_by_column(), self.islands, strict=True)
        )
        outliers = [places[at] for at in self.outliers]
        return {**super().fields(), "outliers": outliers, self.name: records}

    def summary(self) -> str:
        if len(self.islands) == 1:
            lines = [f"one island, of {count_of(len(self.islands[0].members), 'tree')}"]
        else:
            sizes = listing([f"{len(island.members):,}" for island in self.islands])
            lines = [
                f"{len(self.islands)} islands; their sizes are {sizes}",
                "One consensus would mix them. To take one out, give --extract 1 -o island1.nex",
            ]
        if self.outliers:
            labels = Origins.of(self._profile).labels()
            named = listing([labels[at] for at in self.outliers])
            lines.append(f"{count_of(len(self.outliers), 'outlying tree')}, in no island: {named}")
        return "\n".join(lines)

    def _draw(self, figure: Any) -> None:
        groups = np.full(len(self._space), OUTLIER)
        for number, island in enumerate(self.islands):
            groups[list(island.members)] = number
        figure.set_size_inches(6.5, 5.5)
        axes = figure.subplots()
        draw_map(axes, self._space.map(), groups)
        crosses = "; crosses are outliers" if self.outliers else ""
        axes.set_title(f"{count_of(len(groups), 'tree')}, by {self._title}{crosses}")
        names = [
            f"Island {number} ({len(island.members):,} trees)"
            for number, island in enumerate(self.islands[:MOST_GROUPS], 1)
        ]
        add_legend(figure, names, "lower center", columns=3)

    def finish(self, job: Job) -> Self:
        if self.extract is not None and job.format not in (None, "newick", "nexus"):
            remedy = "Add -o island.nex, or --format newick."
            raise OptionError("extract", f"trees cannot be written as {job.format}", remedy)
        return super().finish(job)


@method(
    laws=[
        laws.satisfies(
            "puts each tree in one island, or calls it outlying", _places_each_tree_once
        ),
        laws.satisfies("gives each island its majority-rule tree", _gives_each_island_its_majority),
        *peers.ISLANDS_AGAINST_OTHERS,
    ],
    order_matters=True,
    example="run1.t run2.t --burnin 25%",
)
def islands(
    profile: Profile,
    *,
    metric: MetricName = "rf",
    extract: Annotated[
        int | None,
        Option(help="Write the trees of this island, as Newick or NEXUS.", minimum=1, metavar="N"),
    ] = None,
) -> IslandsTable:
    """Find the groups of like trees, each with its majority-rule tree, and the outlying trees.

    Two groups are islands if a clear gap in distance parts them. A sample without such a gap is one
    island.

    Time: O(k n) for each island, with k trees on n taxa. Any metric but rf measures all pairs.

    Source: islands of trees (Maddison 1991), here found by their distances.
    """
    points = TreePoints.of(profile)
    chosen = metric_named(metric)
    space, interchange = _space_of(profile, points, chosen)
    weighty = np.flatnonzero(points.weights)  # the others are in no island, and no outliers
    found = find_islands(
        space if len(weighty) == len(space) else space.select(weighty), interchange
    )
    groups = [weighty[found == island] for island in range(found.max() + 1)]
    groups.sort(key=lambda trees: (-points.weights[trees].sum(), trees[0]))
    if extract is not None and extract > len(groups):
        cause = f"the sample has {count_of(len(groups), 'island')}"
        raise OptionError("extract", cause, "Give a smaller number.")
    described = [_describe_island(profile, points, space, trees) for trees in groups]
    origins = Origins.of(profile)
    further = [] if space is points else [f"mean_{metric}"]
    rows = []
    for number, island in enumerate(described, 1):
        figures = [len(island.members), island.frequency, island.mean_rf]
        if further:
            figures.append(island.mean_distance)
        rows.append(
            [number, *figures, _as_ranges(island.members, origins), island.tree.to_newick()]
        )
    return IslandsTable(
        "islands",
        ["island", "count", "frequency", "mean_rf", *further, "members", "tree"],
        rows,
        islands=described,
        outliers=weighty[found == OUTLIER].tolist(),
        extract=extract,
        profile=profile,
        space=space,
        title=chosen.title,
    )


def _space_of(profile: Profile, points: TreePoints, metric: Metric) -> tuple[TreeSpace, float]:
    """Return the trees' distances, and the distance that one interchange makes."""
    if isinstance(metric, RobinsonFoulds):
        return points, _RF_OF_INTERCHANGE
    remedy = "Thin the sample with 'treemoot trees --thin 10', or use rf, which needs no matrix."
    require_matrix(len(profile), 32, remedy)
    distances = metric.all_pairs(profile, False, None).astype(np.float64, copy=False)
    if np.isnan(distances).any():
        raise OptionError("metric", f"some trees have no {metric.title}", "Use another metric.")
    step = math.ceil(len(profile) / _TREES_TO_REARRANGE)
    some = list(profile.select(np.arange(len(profile)) % step == 0))
    return DistanceMatrix(distances, metric.is_squared), interchange_distance(metric, some)


def _mean_distance(space: TreeSpace, is_member: Bools) -> float:
    summed = space.summed_distances(np.where(is_member, 0, OUTLIER))[is_member].sum()
    pairs = math.perm(int(is_member.sum()), 2)
    return float(summed / pairs) if pairs else 0.0


def _describe_island(
    profile: Profile, points: TreePoints, space: TreeSpace, trees: Longs
) -> Island:
    is_member = np.isin(np.arange(len(points)), trees)
    mean_rf = _mean_distance(points, is_member)
    return Island(
        members=trees.tolist(),
        frequency=math.fsum(points.weights[trees]) / math.fsum(points.weights),
        mean_rf=mean_rf,
        mean_distance=mean_rf if space is points else _mean_distance(space, is_member),
        tree=run("majority", profile.select(is_member)).tree,
    )


def _as_ranges(members: Sequence[int], origins: Origins) -> str:
    """Write the trees' numbers as in `run1.t: 1-250, 300`."""
    positions = np.array(members)
    parts = []
    for own in origins.runs:
        start, stop = np.searchsorted(positions, [own.trees.start, own.trees.stop])
        if start == stop:
            continue
        numbers = own.numbers[positions[start:stop] - own.trees.start]
        stretches = np.split(numbers, np.flatnonzero(np.diff(numbers) != 1) + 1)
        text = ", ".join(f"{s[0]}-{s[-1]}" if len(s) > 1 else f"{s[0]}" for s in stretches)
        parts.append(f"{own.file}: {text}" if len(origins.runs) > 1 else text)
    return " | ".join(parts)
