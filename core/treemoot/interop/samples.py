"""Forests and triplets of trees that may be another library's."""

from collections.abc import Iterable
from typing import Any

from treemoot.interop.libraries import is_tree_sequence, several
from treemoot.model.samples.forest import Forest
from treemoot.model.samples.sample import Sample
from treemoot.model.samples.shown_triplets import TripletsOfTrees
from treemoot.model.samples.sources import HeldTrees
from treemoot.model.samples.triplets import TripletSet
from treemoot.model.trees.tree import Tree
from treemoot.runtime.errors import InputError
from treemoot.runtime.stopping.cancelling import check_cancelled


def forest_of_trees(trees: Any, rooted: bool | None) -> Forest:
    if is_tree_sequence(trees):
        from treemoot.interop.tree_sequences import SequenceTrees

        return Sample.of(SequenceTrees(trees, rooted))
    return Sample.of(HeldTrees.of([_copy_trees(trees)], rooted))


def forest_of_runs(runs: Iterable[Any], rooted: bool | None) -> Forest:
    held = [_copy_trees(run) for run in runs]
    if not held:
        raise InputError("there are no runs")
    return Sample.of(HeldTrees.of(held, rooted))


def triplets_of_trees(trees: Any) -> TripletSet:
    return TripletsOfTrees(forest_of_trees(trees, None))


def trees_among(given: Any) -> Forest | list[Tree]:
    """Return them so that they can be read again. A stream of ours is not copied."""
    if isinstance(given, Forest):
        return given
    return forest_of_trees(given, None) if is_tree_sequence(given) else _copy_trees(given)


def _copy_trees(trees: Any) -> list[Tree]:
    held: list[Tree] = []
    for tree in several(trees):
        check_cancelled()
        try:
            held.append(Tree.from_object(tree))
        except InputError as error:
            error.tree = len(held) + 1
            raise
    if not held:
        raise InputError("there are no trees")
    return held
