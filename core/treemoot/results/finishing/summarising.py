"""Give a tree the heights and the annotations that its clades have in a sample."""

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from treemoot.model.samples.forest import Profile
from treemoot.model.samples.sample import sample_of
from treemoot.model.trees.annotated_batch import AnnotatedBatch
from treemoot.model.trees.annotations import is_age, is_length
from treemoot.model.trees.tree import Tree
from treemoot.results.finishing.annotations import AnnotationTable, Matched, match_column
from treemoot.results.finishing.heights import Ages, Heights, TimeScale, ages_in
from treemoot.results.finishing.matching import Matcher
from treemoot.results.finishing.node_statistics import Items
from treemoot.runtime.arrays import Floats, Ints
from treemoot.runtime.stopping.budget import Progress


class _Findings(NamedTuple):
    weights: Floats
    ages: Ages | None
    columns: list[Matched]


@attrs.frozen
class _Examiner:
    """The work on one batch, which any thread or worker can do."""

    matcher: Matcher
    scale: TimeScale | None
    clades: Tree | None
    reads_annotations: bool

    def __call__(self, given: AnnotatedBatch) -> _Findings:
        match = self.matcher.match(given.batch)
        ages = None if self.scale is None else ages_in(given, self.scale, match, self.clades)
        given_columns = given.columns() if self.reads_annotations else ()
        columns = [match_column(column, match) for column in given_columns]
        return _Findings(given.batch.weights, ages, columns)


def summarise(
    tree: Tree,
    profile: Profile,
    *,
    heights: str | None,
    annotations: bool,
    discrete: Collection[str],
    levels: Sequence[float],
    ancestors: Ints | None,
    report: Callable[[Progress], None],
) -> tuple[Tree, float | None]:
    """Return the tree, and the mean clock rate if its heights were divided by such rates.

    `tree` has the profile's taxa and rooting, and no unary node. With `heights`, its lengths follow
    from them. `ancestors` has its sampled ancestor at each node, if those tell clades apart.
    """
    if heights is not None:
        tree = _without_ages(tree)
    nodes = len(tree.parent)
    matcher = Matcher(tree, profile, ancestors)
    weights = np.zeros(len(profile))
    dating = None if heights is None else Heights(tree, profile, heights, ancestors)
    table = AnnotationTable(nodes, len(profile), discrete)
    by_node: list[Items] = [dict(tree.annotations.get(node, {})) for node in range(nodes)]

    def keep(figures: Iterable[Iterable[Items]]) -> None:
        for items in figures:
            for own, more in zip(by_node, items, strict=True):
                own.update(more)

    def read_sample(dating: Heights | None) -> None:
        scale, clades = (None, None) if dating is None else (dating.scale, dating.clades)
        examine = _Examiner(matcher, scale, clades, annotations)
        before = 0
        for found in sample_of(profile).map(examine):
            report(Progress("Summarising", before, len(profile)))
            weights[before : before + len(found.weights)] = found.weights
            if dating is not None and found.ages is not None:
                dating.add(found.ages, before)
            for matched in found.columns:
                table.add(matched, before)
            before += len(found.weights)

    read_sample(dating)
    table.check()
    clock_rate = None
    if dating is not None:
        tree, figures = dating.date(weights)
        clock_rate = dating.mean_clock_rate(weights)
        keep(figures)
    while table.in_hand:
        of_pairs = list(table.summarise_pairs(weights, levels))  # before the values are sorted
        keep([*table.finish_pass(weights), *of_pairs])
        if table.in_hand:
            read_sample(None)
    if len(matcher.halves):
        by_node[matcher.halves[1]] = by_node[matcher.halves[0]]
    kept = {node: own for node, own in enumerate(by_node) if own}
    return attrs.evolve(tree, annotations=kept), clock_rate


def _without_ages(tree: Tree) -> Tree:
    """Remove all that an earlier dating has left."""
    annotations = {
        node: {
            key: value
            for key, value in own.items()
            if not (is_age(key, value) or is_length(key, value))
        }
        for node, own in tree.annotations.items()
    }
    return attrs.evolve(tree, annotations=annotations)
