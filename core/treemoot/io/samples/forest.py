"""The files of trees whose taxa may differ."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from treemoot.io.samples.profile import ProfileFiles
from treemoot.io.samples.settings import Settings
from treemoot.io.samples.tree_files import Contents, TreeFiles
from treemoot.io.streams.sources import Source
from treemoot.io.trees.chunks import Chunk
from treemoot.io.trees.store import TreeStore
from treemoot.model.taxa import kept_taxa
from treemoot.model.trees.annotated_batch import AnnotatedBatch
from treemoot.model.trees.edits import mark
from treemoot.runtime.errors import InputError
from treemoot.runtime.stopping.budget import Progress


class ForestFiles(TreeFiles):
    """Checks the files when it is made.

    With `as_drawn`, a root counts as one when edges are collapsed, whatever the files say.
    """

    is_complete = False
    _first_repeat: tuple[Chunk, int] | None = None

    def __init__(
        self,
        sources: Sequence[Source],
        settings: Settings,
        store: TreeStore,
        jobs: int,
        progress: Callable[[Progress], None] | None,
        as_drawn: bool = False,
    ) -> None:
        super().__init__(sources, settings, store, jobs, progress)
        self._as_drawn = as_drawn
        if any(run.share for run in self._runs):
            self._survey()
        named, _ = self._names.taxa_of(np.flatnonzero(self._times_named()).astype(np.int32))
        self._taxa = kept_taxa(named, settings.drop)
        places = self._names.places_in(self._taxa)
        others = np.arange(len(places), dtype=np.int32) + np.int32(len(self._taxa))
        self._numbers = np.where(places < 0, others, places)
        self._contents |= Contents.ANNOTATIONS
        if settings.collapse is not None:
            for _, chunk, skip in self._in_use("Reading"):
                self._note_supports(self._prepare(chunk, skip))
        self._finish_reading()

    def completed(self) -> ProfileFiles:
        return ProfileFiles(*self._arguments())

    def refuse_repeats(self) -> None:
        if self._first_repeat is None:
            return
        try:
            super()._meet_repeat(*self._first_repeat)
        except InputError as error:
            error.remedy += (
                " Even there, --heights, --annotations and --cloud need each taxon once."
            )
            raise

    def _meet_repeat(self, chunk: Chunk, tree: int) -> None:
        if not self._settings.repeats:
            super()._meet_repeat(chunk, tree)
        self._first_repeat = self._first_repeat or (chunk, tree)

    def _read_again(self, **changes: Any) -> "ForestFiles":
        return ForestFiles(*self._arguments(**changes), 1, None, self._as_drawn)

    def _prepare(self, chunk: Chunk, skip: int) -> AnnotatedBatch:
        trees, tips = self._relabel(chunk, skip, self._numbers[chunk.named], len(self.taxa))
        trees.refuse(tips[:, 0] == 0, "--drop leaves none of its taxa", "Leave the tree out.")
        is_pruned = bool((tips[:, 0] < tips[:, 1]).any())
        if not self._as_drawn:
            return self._simplify(trees, is_pruned)
        return mark(self._simplify(mark(trees, rooted=True), is_pruned), self.mark)
