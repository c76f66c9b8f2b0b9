"""A chunk's annotations in bulk, without the Python objects that a tree's own would take."""

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from treemoot.io.notes.comments import COLON_IN_NEXUS, annotations_in
from treemoot.io.streams.text import decode_text
from treemoot.io.trees.chunks import ASTRAL_START, Chunk
from treemoot.model.trees.notes import Column, columns_of
from treemoot.runtime.arrays import view, views
from treemoot.runtime.kernels import load_kernel

if TYPE_CHECKING:
    from treemoot.io.notes import _columns as kernel
else:
    kernel = load_kernel("treemoot.io.notes._columns")

_LINE_END = re.compile(rb"[\r\n]")


def columns_in(chunk: Chunk, jumps: bool) -> Iterator[Column]:
    notes = chunk.notes
    room, most_spellings = 4 * len(notes) + 1024, 1024
    while True:
        spans = np.empty((most_spellings, 3), np.int32)
        slots = np.zeros(2 * most_spellings, np.int32)
        items, numbers = np.empty((room, 3), np.int32), np.empty(room)
        reader = kernel.Reader(chunk.text, *views(slots, spans, items, numbers))
        if reader.read(view(notes), jumps):
            break
        room *= 4
        most_spellings *= 8
    if reader.is_unusual and b"[&E " in chunk.text:
        message = "the events on branches, [&E ...], are not summarised"
        chunk.source.warn(message, topic="events")
    if reader.is_unusual and _needs_full_parser(chunk):
        yield from columns_of(annotations_in(chunk.text, notes).items(), jumps)
        return
    spellings = spans[: reader.spellings].tolist()
    written = (decode_text(chunk.text[start:end]) for start, end, _ in spellings)
    vocabulary = [word.strip().strip('"').replace(COLON_IN_NEXUS, ":") for word in written]
    nodes, keys, words = items[: reader.count].T
    by_key = np.argsort(keys.astype(np.min_scalar_type(len(spellings))), kind="stable")
    counts = np.bincount(keys)
    stops = np.cumsum(counts)
    for key in np.flatnonzero(counts).tolist():
        own = by_key[stops[key] - counts[key] : stops[key]]
        place = spellings[key][2]
        yield Column(vocabulary[key], place, nodes[own], numbers[own], words[own], vocabulary)


def _needs_full_parser(chunk: Chunk) -> bool:
    """The kernel reads neither ASTRAL's labels, nor a comment with a line end in it."""
    text, start, stop = chunk.text, chunk.notes[0, 1], chunk.notes[-1, 3]
    if ASTRAL_START.search(text, start, stop):
        return True
    line_ends = text.count(b"\n", start, stop) or text.count(b"\r", start, stop)
    if line_ends < len(chunk):  # they are all between the trees
        return False
    spans = chunk.notes[:, 2:].tolist()
    return any(_LINE_END.search(text, first, last) for first, last in spans)
