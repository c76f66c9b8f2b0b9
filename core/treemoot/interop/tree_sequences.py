"""A tskit tree sequence as the source of a sample, which keeps no trees."""

import functools
import itertools
from collections.abc import Iterator
from typing import Any

from treemoot.interop import tskit
from treemoot.model.batch import Batch
from treemoot.model.samples.sources import Pending, TreeSource
from treemoot.model.taxa import Taxa
from treemoot.model.trees.annotated_batch import AnnotatedBatch
from treemoot.model.trees.notes import Notes
from treemoot.model.trees.tree import Tree, tree_in
from treemoot.runtime.arrays import Bools
from treemoot.runtime.errors import InputError
from treemoot.runtime.stopping.cancelling import check_cancelled

_TIPS_AT_ONCE = 1 << 15


class SequenceTrees(TreeSource):
    """The trees that have edges, each weighted by its span. Each pass walks the sequence again."""

    is_complete = True

    def __init__(self, sequence: Any, rooted: bool | None) -> None:
        self._sequence = sequence
        self._samples = tskit.Samples.of(sequence)
        self.mark = rooted is None or bool(rooted)
        self._count = 0
        for tree in _with_edges(sequence):
            tskit.check_root(tree)
            self._count += 1
        if not self._count:
            raise InputError("the tree sequence has no edges")

    @property
    def taxa(self) -> Taxa:
        return self._samples.taxa

    def __len__(self) -> int:
        return self._count

    def pending(self, chosen: Bools | None) -> Iterator[Pending]:
        trees = _with_edges(self._sequence)
        each = map(
            self._samples.batch, trees if chosen is None else itertools.compress(trees, chosen)
        )
        while some := list(itertools.islice(each, 1 + _TIPS_AT_ONCE // len(self.taxa))):
            yield functools.partial(self._annotated, some)

    def specimen(self) -> Tree:
        first = self._samples.batch(next(_with_edges(self._sequence)))
        return tree_in(self._annotated([first]), 0, None)

    def may_have_annotations(self) -> bool:
        return False

    def _annotated(self, batches: list[Batch]) -> AnnotatedBatch:
        notes = Notes(tskit.simplify(Batch.joining(batches)), self.taxa)
        return AnnotatedBatch.of(notes, self.taxa, self.mark)


def _with_edges(sequence: Any) -> Iterator[Any]:
    """Flanks and gaps say nothing of the samples."""
    for tree in sequence.trees():
        check_cancelled()
        if tree.num_edges:
            yield tree
