"""Newick text: quoting, and writing trees through the kernel."""

import functools
import itertools
import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from treemoot.io.trees.chunks import join_notes
from treemoot.model.batch import Batch
from treemoot.model.trees.annotations import NO_LENGTH
from treemoot.model.trees.tree import Tree, batch_of
from treemoot.runtime.arrays import Ints, offsets_of, view, views
from treemoot.runtime.kernels import load_kernel

if TYPE_CHECKING:
    from treemoot.io.writing import _newick as kernel
else:
    kernel = load_kernel("treemoot.io.writing._newick")

# Newick's own punctuation, and what NEXUS-minded readers take for it.
_AWKWARD = re.compile(r"""[\s()\[\]':;,"{}=\\]|^$""")
NEXUS_PUNCTUATION = "/*`+<>-"
_LIKE_AN_ESCAPE = re.compile(r"\\'[\t)\[,:;']")
_FIVES = np.array([5**power for power in range(28)], np.uint64)
# treeio counts nodes by their colons. One in a comment serves it, and invents no length.
_FILLER = f'{NO_LENGTH}="1:"'.encode()

Note = tuple[bytes, bytes]  # a node's label, quoted, and its comments in their brackets


def quote_name(text: str, marks: str = "") -> str:
    """Quote a name or label as Newick does, if it needs that to read back as the same text.

    Args:
        text: The name.
        marks: Further characters that call for quotes.

    Example:
        >>> quote_name("Pan"), quote_name("Pan sp. (1)"), quote_name("a|b", marks="|")
        ('Pan', "'Pan sp. (1)'", "'a|b'")
    """
    if not _AWKWARD.search(text) and not (marks and any(mark in text for mark in marks)):
        return text
    # In single quotes a backslash before an apostrophe and a mark would read as Glottolog's escape.
    mark = '"' if _LIKE_AN_ESCAPE.search(text) else "'"
    return mark + text.replace(mark, 2 * mark) + mark


def encode(text: str) -> bytes:
    return text.encode(errors="surrogatepass")


def decode(text: bytes | memoryview) -> str:
    return str(text, errors="surrogatepass")


class Tips:
    """The words that stand for the taxa, which are numbers if it `is_nexus`."""

    def __init__(self, words: Sequence[str], is_nexus: bool = False) -> None:
        encoded = list(map(encode, words))
        self.words = words
        self.is_nexus = is_nexus
        self.text = b"".join(encoded)
        self.sizes = np.array([*map(len, encoded), 0], np.int32)  # the last serves inner nodes
        self.starts = offsets_of(self.sizes)


@functools.lru_cache(1)  # the trees of a sample mostly have the same names
def tips_named(names: tuple[str, ...]) -> Tips:
    return Tips(list(map(quote_name, names)))


def write_batch(
    batch: Batch, tips: Tips, text: bytes, notes: Ints, note_of: Ints, exact: bool
) -> list[memoryview]:
    """Return each tree's Newick. `notes` point into `text`, and `note_of` has each node's, or -1.

    Lengths have twelve digits, which hide the rounding in a mean, unless they are to be `exact`.
    """
    filler = _FILLER if tips.is_nexus else b""
    count = len(batch.codes)
    room = count * (kernel.LONGEST_NUMBER + len(filler) + 8)
    room += int(tips.sizes[np.maximum(batch.codes, -1)].sum())
    room += int((notes[:, 3] - notes[:, 1])[note_of[note_of >= 0]].sum())
    out, ends = np.empty(room, np.uint8), np.empty(len(batch), np.int64)
    shape = batch.codes, batch.lengths, batch.lengths.view(np.uint64), batch.offsets
    scratch = np.zeros(count, np.int32), np.empty(count, np.int32)
    writer = kernel.Writer(tips.text, view(tips.starts), view(_FIVES), filler, exact)
    writer.write(text, *views(notes, note_of, *shape, *scratch, out, ends))
    return [out.data[start:end] for start, end in itertools.pairwise([0, *ends.tolist()])]


def newick_of(tree: Tree, tips: Tips, by_node: Mapping[int, Note], exact: bool) -> str:
    text, notes = join_notes(by_node)
    note_of = np.full(len(tree.parent), -1, np.int32)
    note_of[notes[:, 0]] = np.arange(len(notes))
    (newick,) = write_batch(batch_of(tree), tips, text, notes, note_of, exact)
    del text  # the states of an alignment take many megabytes
    return decode(newick)


def quote_label(label: str) -> str:
    """A line break cannot be quoted."""
    return quote_name(" ".join(label.splitlines()))


def labels_of(tree: Tree) -> dict[int, str]:
    return {node: quote_label(text) for node, text in tree.labels.items() if tree.taxon[node] < 0}


def supports_of(tree: Tree) -> dict[int, float]:
    nodes = np.flatnonzero(~np.isnan(tree.support))
    return dict(zip(nodes.tolist(), tree.support[nodes].tolist(), strict=True))
