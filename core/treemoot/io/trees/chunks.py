"""Trees as the scanner leaves them."""

import functools
from collections.abc import Callable, Mapping

import attrs
import numpy as np

from treemoot.io.streams.sources import Source
from treemoot.io.streams.window import PADDING
from treemoot.io.trees.names import Names, unquote_name
from treemoot.model.batch import Batch
from treemoot.runtime.arrays import Ints, Longs, offsets_of, ranges
from treemoot.runtime.errors import InputError
from treemoot.runtime.patterns import regex
from treemoot.runtime.upcalls import upcall

# The columns of the scanner's `heads`.
START, NAME, NAME_END, WEIGHT, MARKS, REMARK, BODY, NODES_END = range(8)
ROOTED, UNROOTED = 1, 2  # the bits of MARKS

ASTRAL_START = regex(rb"\[\w+=")
_ANNOTATION = regex(rb"\[&|%b" % ASTRAL_START.pattern)


@attrs.frozen(eq=False, kw_only=True)
class Chunk:
    """Consecutive trees of one source. Tip code `i` of `batch` is number `named[i]` of `names`.

    `before` trees precede them, and `offset` bytes their `text`, into which the scanner's `notes`
    point. Most passes need no text, so that and the notes are fetched on request. The names and
    comments that `heads` point to are in `head_text`.
    """

    source: Source
    names: Names
    named: Ints
    batch: Batch
    before: int
    offset: int
    heads: Ints
    head_text: bytes
    fetch_notes: Callable[[], tuple[bytes, Ints]]
    is_by_tnt: bool = False
    is_verbatim: bool = False  # whether `head_text` is as the source has it

    @property
    def text(self) -> bytes:
        return self._fetched[0]

    @property
    def notes(self) -> Ints:
        return self._fetched[1]

    @functools.cached_property
    def _fetched(self) -> tuple[bytes, Ints]:
        return self.fetch_notes()

    def __len__(self) -> int:
        return len(self.batch)

    def start_of(self, tree: int) -> int:
        return self.offset + int(self.heads[tree, START])

    def error(self, tree: int, cause: str, remedy: str = "") -> InputError:
        return self.source.error(cause, remedy, self.start_of(tree), self.before + tree + 1)

    def tree_of(self, node: int) -> int:
        return int(np.searchsorted(self.batch.offsets, node, "right")) - 1

    def tips(self, tree: int) -> Ints:
        """Return a tree's tips as sorted numbers in `names`, or refuse one that is there twice."""
        codes = self.batch.codes[self.batch.offsets[tree] : self.batch.offsets[tree + 1]]
        tips = np.sort(self.named[codes[codes >= 0]])
        if len(twice := tips[1:][tips[1:] == tips[:-1]]):
            name = self.names.spelled[twice[0]]
            remedy = "Rename or remove one of them."
            if commands := upcall("commands_for_repeats"):
                remedy += f" For gene families, use {' or '.join(map(repr, commands))}."
            raise self.error(tree, f"taxon {name!r} occurs twice", remedy)
        return tips

    @property
    def has_annotations(self) -> bool:
        starts, stops = self.notes[:, 1], self.notes[:, 3]
        if not len(starts) or self.text.find(b"[", starts[0], stops[-1]) < 0:
            return False
        # What was found may be the mark of a tree between the notes.
        spans = zip(starts.tolist(), stops.tolist(), strict=True)
        return any(_ANNOTATION.search(self.text, start, stop) for start, stop in spans)

    def notes_of(self, tree: int) -> Ints:
        first, after = np.searchsorted(self._noted_nodes, self.batch.offsets[tree : tree + 2])
        return self.notes[first:after]

    def with_notes_of(self, trees: Longs) -> "Chunk":
        """Forget those of the other trees, which then need no reading."""

        def fetch() -> tuple[bytes, Ints]:
            bounds = np.searchsorted(self._noted_nodes, self.batch.offsets)
            return self.text, self.notes[ranges(bounds[trees], bounds[trees + 1])]

        return attrs.evolve(self, fetch_notes=fetch)

    def labels(self, notes: Ints) -> dict[int, str]:
        rows = notes[notes[:, 1] < notes[:, 2]].tolist()
        return {node: unquote_name(self.text[start:end]) for node, start, end, _ in rows}

    @functools.cached_property
    def _noted_nodes(self) -> Ints:
        return np.ascontiguousarray(self.notes[:, 0])


def join_notes(parts: Mapping[int, tuple[bytes, bytes]]) -> tuple[bytes, Ints]:
    """Return a text and its notes, as the scanner would, from each node's label and comments."""
    nodes = sorted(parts)
    pieces = [piece for node in nodes for piece in parts[node]]
    bounds = offsets_of(list(map(len, pieces)))
    notes = np.column_stack([nodes, bounds[:-1:2], bounds[1::2], bounds[2::2]]).astype(np.int32)
    return b"".join([*pieces, PADDING]), notes
