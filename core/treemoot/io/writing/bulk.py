"""Write the trees of a batch, and copy the labels and comments that their file has for them."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from treemoot.io.notes.chunk_notes import COLON, LOOSE, NAMED, UNUSUAL, ChunkNotes
from treemoot.io.trees.chunks import join_notes
from treemoot.io.writing.marked import are_worth_writing, as_given, marks, note_as_given
from treemoot.io.writing.newick import Note, Tips, encode, write_batch
from treemoot.model.trees.annotated_batch import MOVED_ROOT, AnnotatedBatch
from treemoot.model.trees.annotations import JUMP_KEYS, NO_LENGTH, Annotations, of_edge
from treemoot.model.trees.labels import has_own_scale, scales_shown
from treemoot.model.trees.notes import Head
from treemoot.model.trees.tree import tree_in
from treemoot.runtime.arrays import Bools, Floats, Ints, Longs
from treemoot.runtime.errors import warn


def bodies_of(trees: AnnotatedBatch, tips: Tips) -> list[bytes | memoryview]:
    """Return each tree from its first bracket. A note that cannot be copied is written anew."""
    notes = trees.notes
    if not isinstance(notes, ChunkNotes):
        return [_rewrite(trees, index, tips) for index in range(len(trees))]
    spans, note_of, is_odd = _notes_to_copy(trees, notes, tips.is_nexus)
    text = notes.chunk.text if len(spans) else b""
    if len(odd := np.flatnonzero(is_odd)):
        new_text, new_spans = join_notes(dict(enumerate(_new_notes(trees, notes, odd, tips))))
        note_of[odd] = len(spans) + np.arange(len(odd))
        text, spans = text + new_text, np.vstack([spans, new_spans + len(text)])
    return [*write_batch(trees.batch, tips, text, spans, note_of, True)]


def _new_notes(
    trees: AnnotatedBatch, notes: ChunkNotes, nodes: Longs, tips: Tips
) -> Iterator[Note]:
    edges = trees.edges.of_nodes(nodes)
    labels, annotations = notes.of_nodes(edges.given())
    labels = edges.labels(labels, notes.supports)
    annotations = edges.annotations(annotations, notes.supports)
    supports = [None if math.isnan(own) else own for own in trees.supports[nodes].tolist()]
    is_tip = (trees.batch.codes[nodes] >= 0).tolist()
    moves = trees.moves[np.searchsorted(trees.batch.roots, nodes)].tolist()
    for at in range(len(nodes)):
        own = annotations.get(at, {})
        if moves[at] and _has_node_values(own):
            warn(MOVED_ROOT)
            own = of_edge(own, is_tip[at])
        yield note_as_given(labels.get(at), own, supports[at], is_tip[at], tips)


def _rewrite(trees: AnnotatedBatch, index: int, tips: Tips) -> bytes:
    tree = tree_in(trees, index, None)
    if tree.taxa is not trees.taxa:
        words = [tips.words[taxon] for taxon in trees.taxa.numbers_of(tree.taxa).tolist()]
        tips = Tips(words, tips.is_nexus)
    return encode(as_given(tree, tips))


def _notes_to_copy(
    trees: AnnotatedBatch, notes: ChunkNotes, is_nexus: bool
) -> tuple[Ints, Ints, Bools]:
    """Return the notes, each node's among them, and the nodes that no note says all of."""
    spans, count = notes.chunk.notes, len(trees.batch.codes)
    if not len(spans):
        return spans, np.full(count, -1, np.int32), np.zeros(count, np.bool_)
    edges = trees.edges
    row_of = np.full(len(notes.batch.codes) + 1, -1, np.int32)
    row_of[spans[:, 0]] = np.arange(len(spans))
    note_of = row_of[edges.own]
    kinds, keys = np.append(notes.kinds, np.uint8(0)), np.append(notes.keys, np.int32(0))
    is_odd = np.zeros(count, np.bool_)

    tips, parts = edges.at_tips
    if len(tips):
        is_odd[tips[_have_keys(notes, keys, row_of[parts], _has_jumps)]] = True
    if len(edges.joined):
        joined, lower, upper = edges.joined, note_of[edges.joined], row_of[edges.parts]
        supports = np.append(notes.supports, np.nan)
        best = trees.supports[joined]
        is_best = (supports[edges.parts] == best) & (supports[edges.own[joined]] != best)
        # The note of one edge speaks for all if the others have no key or name that it lacks.
        are_alike = (keys[lower] == keys[upper]) | ((keys[upper] == 0) & ~is_best)
        is_odd[joined[~are_alike | (kinds[upper] & NAMED > 0)]] = True
        is_odd[joined[is_best & (kinds[lower] & NAMED > 0)]] = True
        is_odd[joined[_have_keys(notes, keys, upper, _has_jumps)]] = True
        stronger = np.flatnonzero(is_best)
        has_node_values = _have_keys(notes, keys, lower[stronger], _has_node_values)
        is_odd[joined[stronger[has_node_values]]] = True
        nodes, lowest = np.unique(joined[stronger], return_index=True)
        note_of[nodes] = upper[stronger[lowest]]
    if trees.moves.any():
        is_moved = np.repeat(trees.moves > 0, np.diff(trees.batch.offsets))
        is_odd |= is_moved & _have_keys(notes, keys, note_of, _has_node_values)
    if len(void := np.flatnonzero(edges.void & (note_of >= 0))):
        is_odd[void] |= kinds[note_of[void]] & (NAMED | LOOSE) > 0
        spans = spans.copy()
        spans[note_of[void], 1] = spans[note_of[void], 2]

    unfit = UNUSUAL
    if (notes.kinds & COLON).any() and (is_nexus or NO_LENGTH.encode() in notes.chunk.text):
        unfit |= COLON
    is_odd |= kinds[note_of] & unfit > 0
    if not _is_utf8(notes.chunk.text):
        is_odd |= note_of >= 0
    return spans, note_of, is_odd


def _have_keys(
    notes: ChunkNotes, keys: Ints, rows: Ints, test: Callable[[Annotations], bool]
) -> Bools:
    """Test one note for all that have its keys."""
    own = keys[rows]
    have = np.zeros(len(rows), np.bool_)
    waiting = np.flatnonzero(own)
    while len(waiting):
        is_alike = own[waiting] == own[waiting[0]]
        have[waiting[is_alike]] = test(notes.annotations_in(rows[waiting[0]]))
        waiting = waiting[~is_alike]
    return have


def _has_jumps(annotations: Annotations) -> bool:
    return any(key in annotations for key in JUMP_KEYS)


def _has_node_values(annotations: Annotations) -> bool:
    return len(of_edge(annotations)) < len(annotations)


def _is_utf8(text: bytes) -> bool:
    return text.isascii() or text.decode(errors="replace").encode() == text


def heads_of(
    trees: AnnotatedBatch, youngest_ages: Floats, has_percent: Callable[[], bool]
) -> Iterator[tuple[Head, str]]:
    """Yield each tree's head and its marks. `has_percent` says whether any of the sample has."""
    batch, notes = trees.batch, trees.notes
    if youngest_ages.any():
        whole = trees.clock.heights()[trees.clock.notes.batch.roots[trees.clock_rows]]
        youngest_ages = np.where(are_worth_writing(youngest_ages, batch, whole), youngest_ages, 0)
    columns = (
        trees.rows,
        batch.weights,
        trees.clock_rates,
        youngest_ages,
        _hidden_scales(trees, has_percent),
    )
    for row, weight, rate, age, scale in zip(*(one.tolist() for one in columns), strict=True):
        head = notes.head(row)
        if has_own_scale(head.support_measure):
            scale = 100 if notes.in_percent[row] else 0
        rate = rate if rate == rate else None  # NaN
        yield (
            head,
            marks(trees.rooted, weight, rate, age or None, head.support_measure, scale or None),
        )


def _hidden_scales(trees: AnnotatedBatch, has_percent: Callable[[], bool]) -> Longs:
    """Return full support for the trees whose supports could be misread, and 0 for the others."""
    starts = trees.batch.starts
    matters = np.logical_or.reduceat(trees.supports > 0, starts)
    if not matters.any():
        return np.zeros(len(trees), np.int64)
    full = np.where(trees.notes.in_percent[trees.rows], 100, 1)
    is_hidden = matters & (scales_shown(trees.supports, starts) != full)
    return np.where(is_hidden & (is_hidden.any() and has_percent()), full, 0)
