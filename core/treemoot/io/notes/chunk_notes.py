"""What the text of a chunk says of its trees, each part read when it is first wanted."""

import contextlib
import functools
import math
import weakref
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from treemoot.io import formats
from treemoot.io.notes.comments import COLON_IN_NEXUS, annotations_in, annotations_of, support_of
from treemoot.io.notes.heads import head_of, marks_in
from treemoot.io.streams.sources import Source
from treemoot.io.trees.chunks import MARKS, ROOTED, UNROOTED, Chunk
from treemoot.io.trees.names import Names
from treemoot.model.trees import annotations as keys
from treemoot.model.trees.annotated_batch import AnnotatedBatch
from treemoot.model.trees.annotations import Annotations, ByNode
from treemoot.model.trees.labels import has_own_scale, scales_shown
from treemoot.model.trees.notes import Column, Head, Notes
from treemoot.model.trees.tree import Tree, tree_in, with_fields
from treemoot.runtime.arrays import Bools, Floats, Ints, views
from treemoot.runtime.errors import InputError
from treemoot.runtime.kernels import load_kernel

if TYPE_CHECKING:
    from treemoot.io.notes import _kinds as kernel
else:
    kernel = load_kernel("treemoot.io.notes._kinds")

UNUSUAL, _UNREAD, NAMED, LOOSE, COLON = kernel.KINDS.values()
_SUPPORT_KEYS = np.array([kernel.hash_of(k.encode()) for k in (*keys.SUPPORT_KEYS, "B")], np.int32)
_files_in_percent: weakref.WeakKeyDictionary[Source, bool] = weakref.WeakKeyDictionary()


class ChunkNotes(Notes):
    def __init__(self, chunk: Chunk) -> None:
        super().__init__(chunk.batch, chunk.names.spelled, chunk.named)
        self.chunk = chunk
        self.place = chunk.source.whole.place

    @property
    def kinds(self) -> NDArray[np.uint8]:
        """Of each of the chunk's notes, as the kernel tells them; and so are the `keys`."""
        return self._read[0]

    @property
    def keys(self) -> Ints:
        return self._read[1]

    @functools.cached_property
    def _read(self) -> tuple[NDArray[np.uint8], Ints, Floats]:
        count = len(self.chunk.notes)
        found = np.empty(count, np.uint8), np.empty(count, np.int32), np.empty(count)
        if count:
            reader = kernel.Reader(self.chunk.text, *views(_SUPPORT_KEYS))
            reader.read(*views(self.chunk.notes, *found))
        return found

    @functools.cached_property
    def supports(self) -> Floats:
        notes, codes = self.chunk.notes, self.batch.codes
        supports = np.full(len(codes), np.nan)
        if not len(notes):
            return supports
        is_inner = codes[notes[:, 0]] < 0
        supports[notes[:, 0]] = np.where(is_inner, self._read[2], np.nan)
        unread, text = notes[is_inner & (self.kinds & _UNREAD > 0)], self.chunk.text
        supports[unread[:, 0]] = [
            support_of(text[start:end], text[end:stop]) for _, start, end, stop in unread.tolist()
        ]
        supports[self.batch.roots] = np.nan
        return supports

    @functools.cached_property
    def in_percent(self) -> Bools:
        """A tree that has only zeros and ones cannot tell, and follows its file."""
        if not len(self.chunk.notes):
            return np.zeros(len(self.batch), np.bool_)
        scales = scales_shown(self.supports, self.batch.starts)
        for tree, measure in self._marks.get(keys.SUPPORT_MEASURE, {}).items():
            if has_own_scale(measure):
                scales[tree] = 1
        for tree, text in self._marks.get(keys.FULL_SUPPORT, {}).items():
            scales[tree] = 100 if text == "100" else 1
        in_doubt = (scales == 0) & np.logical_or.reduceat(self.supports > 0, self.batch.starts)
        if in_doubt.any() and _is_in_percent(self.chunk.source.whole):
            scales[in_doubt] = 100
        return np.asarray(scales == 100)

    def first_supports(self) -> tuple[Floats, Bools]:
        if b"/" in self.chunk.text:
            return super().first_supports()
        return self.supports, self.in_percent

    @functools.cached_property
    def clock_rates(self) -> Floats:
        return self._numbers(keys.CLOCK_RATE, 0)  # which is refused where a rate is needed

    @functools.cached_property
    def youngest_ages(self) -> Floats:
        return self._numbers(keys.YOUNGEST_AGE, math.inf)

    @functools.cached_property
    def _marks(self) -> Mapping[str, Mapping[int, str]]:
        return marks_in(self.chunk)

    def _numbers(self, key: str, for_a_word: float) -> Floats:
        numbers = np.full(len(self.batch), np.nan)
        for tree, text in self._marks.get(key, {}).items():
            try:
                numbers[tree] = float(text)
            except ValueError:
                numbers[tree] = for_a_word
        return numbers

    def error(self, tree: int, cause: str, remedy: str) -> InputError:
        return self.chunk.error(tree, cause, remedy)

    def head(self, tree: int) -> Head:
        return head_of(self.chunk, tree, self._marks.get(keys.SUPPORT_MEASURE, {}).get(tree))

    def labels(self, tree: int) -> Mapping[int, str]:
        return self._labels_in(self._notes_of(tree))

    def _labels_in(self, notes: Ints) -> Mapping[int, str]:
        labels = self.chunk.labels(notes)
        return {node: label.replace(COLON_IN_NEXUS, ":") for node, label in labels.items()}

    def annotations(self, tree: int) -> ByNode:
        notes = self._notes_of(tree)
        return annotations_in(self.chunk.text, notes) if len(notes) else {}

    def annotations_in(self, note: int) -> Annotations:
        _, start, end, stop = self.chunk.notes[note].tolist()
        return annotations_of(self.chunk.text[start:end], self.chunk.text[end:stop])

    def of_nodes(self, nodes: ArrayLike) -> tuple[Mapping[int, str], ByNode]:
        """Return the labels and annotations of some nodes of the batch."""
        notes = self.chunk.notes[np.isin(self.chunk.notes[:, 0], nodes)]
        return self._labels_in(notes), annotations_in(self.chunk.text, notes) if len(notes) else {}

    def columns(self, jumps: bool = False) -> Iterator[Column]:
        from treemoot.io.notes.columns import columns_in

        return columns_in(self.chunk, jumps)

    def _notes_of(self, tree: int) -> Ints:
        return self.chunk.notes_of(tree) - np.array([self.batch.offsets[tree], 0, 0, 0], np.int32)


def _is_in_percent(source: Source) -> bool:
    """Say whether most of a file's trees that can tell are. That takes a pass of its own."""
    if len(source.files) > 1:  # each has one tree, which cannot tell
        return False
    if source not in _files_in_percent:
        lead = 0
        with contextlib.suppress(InputError):  # its reader reports that, in its turn
            for chunk in formats.chunks(source, Names()):
                scales = scales_shown(ChunkNotes(chunk).supports, chunk.batch.starts)
                lead += int(np.count_nonzero(scales == 100) - np.count_nonzero(scales == 1))
        _files_in_percent[source] = lead > 0
    return _files_in_percent[source]


def trees_in(chunk: Chunk) -> Iterator[Tree]:
    """Yield a chunk's trees as they are written, each on its own taxa."""
    notes = ChunkNotes(chunk)
    used = np.flatnonzero(np.bincount(chunk.named[chunk.batch.codes[chunk.batch.codes >= 0]]))
    taxa, places = chunk.names.taxa_of(used.astype(np.int32))
    numbers = places[np.searchsorted(used, chunk.named).clip(max=len(used) - 1)]
    batch, _, repeated = chunk.batch.relabel(numbers, 0)
    trees = attrs.evolve(AnnotatedBatch.of(notes, taxa, None), batch=batch)
    for index, mark in enumerate(chunk.heads[:, MARKS].tolist()):
        if 0 <= repeated < batch.offsets[index + 1]:
            chunk.tips(index)  # raises
        age = float(notes.youngest_ages[index])
        tree = tree_in(trees, index, None if math.isnan(age) else age)
        yield with_fields(tree, rooted={ROOTED: True, UNROOTED: False}.get(mark)) if mark else tree
