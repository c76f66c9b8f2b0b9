"""Drive the scanning kernel over a window, and turn its faults into messages."""

import functools
import itertools
from collections.abc import Callable, Generator
from typing import TYPE_CHECKING

import numpy as np

from treemoot.io.streams.text import decode_text
from treemoot.io.streams.window import Window
from treemoot.io.trees.chunks import NAME, NODES_END, START, WEIGHT, Chunk
from treemoot.io.trees.inner_taxa import with_inner_taxa
from treemoot.io.trees.names import Names, unquote_name
from treemoot.model.batch import Batch
from treemoot.model.exact_sums import check_weight
from treemoot.runtime.arrays import Floats, Ints, views
from treemoot.runtime.errors import InputError
from treemoot.runtime.kernels import load_kernel
from treemoot.runtime.patterns import regex

if TYPE_CHECKING:
    from treemoot.io.trees import _scan as kernel
else:
    kernel = load_kernel("treemoot.io.trees._scan")

_TREES_PER_CHUNK = 1 << 14
_MANY_NODES, _MOST_NODES = 2_000_000, 10_000_000  # of one tree
_FEW_NODES = 1 << 17  # room to start with: larger arrays would be given whole huge pages
_PLAIN_NODE = 14  # bytes
_MOST_BLOCKS = 3  # in a window
_LONGEST_NAME = 100_000
_LONG_NAME = f"a name is longer than the limit of {_LONGEST_NAME:,} bytes"
_NAME_GOES_ON = regex(rb"[^\s(),:;\[\]]*+\Z")
_NUMBER = rb"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*"
_WEIGHT = regex(rb"(?:&[wW]\s*=?)?%b(?:/%b)?" % (_NUMBER, _NUMBER))
_NAME_OF_TNT = regex(rb"tnt_\d")
_LINE_END = regex(rb"[\r\n]")
_LONG_WHOLE_NUMBER = regex(rb"(?<![.\d])\d{16,100}(?![.\deE])")
_TREE_END = regex(rb";[ \t]*[\r\n]|\)[^(),;]*;")
DECIMAL_COMMA = regex(rb":-?\d+,\d+(?:[eE][-+]?\d+)?[,)]")
_WORD = regex(rb"[^\s(),;\[\]]{0,30}")


def _as_written(word: str) -> str:
    return word


class Scanner:
    """Reads runs of trees from a window. What lies between them is for the format to read."""

    def __init__(
        self, window: Window, names: Names, nexus: bool = False, tnt: bool = False
    ) -> None:
        self.window = window
        self.trees = 0
        self.cut_off = False
        self.head = 0  # where the text that stopped the scan begins
        self._names = names
        self._dialect = nexus, tnt
        self._is_tnt = tnt
        self._room = 1 << 12  # for spellings
        self._letters = 1 << 20  # of all spellings
        self._nodes = _FEW_NODES
        self._stack = np.zeros(0, np.int32)
        self.translate(_as_written)

    def translate(self, meaning: Callable[[str], str]) -> None:
        """From here on, `meaning` gives the name that a tip's word stands for."""
        self._meaning = meaning
        self._named = np.empty(0, np.int32)
        self._pool = np.zeros(self._letters, np.uint8)
        self._starts = np.zeros(self._room, np.int32)
        kinds, slots = np.zeros(256, np.uint8), np.zeros(4 * self._room, np.int32)
        ends = np.zeros((self._room, 2), np.uint64)
        tables = views(kinds, self._pool, self._starts, slots, ends)
        self._kernel = kernel.Scanner(*self._dialect, *tables)

    def run(self, complete: Callable[[Chunk], Chunk] | None = None) -> Generator[Chunk, None, str]:
        """Yield trees up to the end of the source, which returns "end", or to a fault."""
        window = self.window
        while True:
            try:
                status, chunk = self._scan()
            except MemoryError:
                if self._nodes < _MOST_NODES:
                    raise
                cause = f"a tree of over {_MANY_NODES:,} nodes does not fit in memory"
                raise window.error(cause, "Check it for damage.", tree=self.trees + 1) from None
            if chunk is not None:
                self.trees += len(chunk)
                yield chunk if complete is None else complete(chunk)
            if status == "crowded":  # start afresh: each tree names its taxa again
                if self._kernel.spellings + 1 == self._room:
                    self._room *= 8
                else:
                    self._letters = min(8 * self._letters, 1 << 30)
                self.translate(self._meaning)
            elif status == "full":
                if chunk is None:
                    self._make_room()
            elif status in ("end", "more") and not window.last:
                self._refuse_endless_name()
                window.extend(self._blocks_for_a_chunk())
            elif status == "more":
                self._end_early()
                return "end"
            elif status != "pause" and not self._mend_wrapped_lines(status):
                return status

    def _blocks_for_a_chunk(self) -> int:
        """Annotations spread the nodes thinly, and each pass has a cost for each chunk."""
        nodes = self._kernel.nodes
        return max(1, min(_MOST_BLOCKS, self.window.stop // nodes // _PLAIN_NODE)) if nodes else 1

    def _mend_wrapped_lines(self, status: str) -> bool:
        """If the fault may be a line end inside a word, mend it, and say to scan again."""
        window = self.window
        at = self._kernel.at
        if status not in ("next", "length", "quote") or not _LINE_END.search(
            window.text, at - 1, at + 1
        ):
            return False
        from treemoot.io.trees.wrapped_lines import mend_wrapped_lines

        return mend_wrapped_lines(window, self.head)

    def _scan(self) -> tuple[str, Chunk | None]:
        window = self.window
        found = self._kernel
        size = window.stop - window.at + 2
        # Pages that are never written cost nothing. A node with a note takes two bytes at least.
        nodes = min(size, self._nodes)
        codes = np.empty(nodes, np.int32)
        lengths = np.empty(nodes)
        if len(self._stack) < nodes:
            self._stack = np.zeros(nodes, np.int32)
        notes = np.empty((min(size // 2, nodes), 4), np.int32)
        heads = np.empty((min(size, _TREES_PER_CHUNK), NODES_END + 1), np.int32)
        arrays = views(codes, lengths, self._stack, notes, heads)
        status = found.scan(window.text, window.at, window.last, *arrays)
        if status != "end":  # it may have stopped inside a tree
            self._stack.fill(0)
        window.at = found.done
        self.head = int(heads[min(found.trees, len(heads) - 1), START])
        if not found.trees:
            return status, None
        heads = heads[: found.trees]
        offsets = np.zeros(found.trees + 1, np.int32)
        offsets[1:] = heads[:, NODES_END]
        batch = Batch(codes[: found.nodes], lengths[: found.nodes], offsets, self._weights(heads))
        if not self.trees:
            self._refuse_decimal_commas(int(heads[0, START]))
        self._name_new_spellings(batch, heads)
        noted = window.text, notes[: found.noted]
        chunk = Chunk(
            source=window.source,
            names=self._names,
            named=self._named,
            batch=batch,
            before=self.trees,
            offset=window.offset,
            heads=heads,
            head_text=window.text,
            fetch_notes=lambda: noted,
            is_verbatim=not window.is_mended,
            is_by_tnt=self._is_tnt or window.match(_NAME_OF_TNT, int(heads[0, NAME])) is not None,
        )
        return status, with_inner_taxa(chunk, self._meaning) if self._names.inner else chunk

    def _make_room(self) -> None:
        if self._nodes == _MOST_NODES:
            cause = f"the tree has more nodes than the limit of {_MOST_NODES:,}"
            raise self.window.error(cause, "Check it for damage.", self.head, self.trees + 1)
        self._nodes = _MANY_NODES if self._nodes < _MANY_NODES else _MOST_NODES

    def _refuse_endless_name(self) -> None:
        window = self.window
        opened = self._kernel.opened
        start = window.stop - _LONGEST_NAME - 1
        if opened >= 0:
            endless = opened < start and window.text[opened] not in b"[/"
        else:
            endless = start >= window.at and window.match(_NAME_GOES_ON, start) is not None
        if endless:
            raise window.error(_LONG_NAME, "Check the file for damage.", start, self.trees + 1)

    def _weights(self, heads: Ints) -> Floats:
        weights = np.ones(len(heads))
        text = self.window.text
        for tree in np.flatnonzero(heads[:, WEIGHT]).tolist():
            at = int(heads[tree, WEIGHT])
            comment = text[at : text.index(b"]", at)]
            if (whole := _LONG_WHOLE_NUMBER.search(comment)) and _is_rounded(whole[0].decode()):
                message = f"the weight {whole[0].decode()} is rounded to 16 digits"
                self.window.source.warn(message, topic="weights")
            try:
                weights[tree] = _weight(comment)
            except InputError as error:
                number = self.trees + tree + 1
                raise self.window.error(error.cause, error.remedy, at, number) from None
        return weights

    def _refuse_decimal_commas(self, start: int) -> None:
        """`(a:0,1,b:0,2)` is valid Newick, but nobody means the tips 1 and 2."""
        text = self.window.text
        end = text.find(b";", start)
        first = text.find(b":", start, end)
        if first >= 0 and DECIMAL_COMMA.match(text, first):
            found = len(DECIMAL_COMMA.findall(text, first, end))
            if found > 1 and 4 * found > 3 * text.count(b":", first, end):
                cause = "the branch lengths seem to have decimal commas"
                raise self.window.error(cause, "Write them with points.", first, 1)

    def _name_new_spellings(self, batch: Batch, heads: Ints) -> None:
        known = len(self._named)
        if known == self._kernel.spellings:
            return
        # Spellings are numbered as they come, and higher ones are from an unfinished tree.
        starts = self._starts[known : int(batch.codes.max()) + 2].tolist()
        pool = self._pool.data
        numbers = []
        if self._meaning is _as_written:
            words = [str(pool[start:end], "latin-1") for start, end in itertools.pairwise(starts)]
            numbers = self._names.numbers(words) or []
        try:
            for start, end in itertools.pairwise(starts[len(numbers) :]):
                if end - start > _LONGEST_NAME:
                    raise InputError(_LONG_NAME, "Shorten it.")
                numbers.append(
                    self._names.number(self._meaning(unquote_name(bytes(pool[start:end]))))
                )
        except InputError as error:
            node = np.argmax(batch.codes == known + len(numbers))
            tree = int(np.searchsorted(batch.offsets, node, "right"))
            at = int(heads[tree - 1, START])
            raise self.window.error(error.cause, error.remedy, at, self.trees + tree) from None
        self._named = np.append(self._named, np.array(numbers, np.int32))

    def _end_early(self) -> None:
        """The source ends inside a tree: a run is still writing it, or it swallowed the rest."""
        window = self.window
        depth = self._kernel.depth
        opened = self._kernel.opened
        if opened >= 0 and _TREE_END.search(window.text, opened):
            raise window.never_closed(opened, self.trees + 1)
        if not self.trees:
            cause = f"unbalanced brackets: the file ends with {depth} '(' still open"
            cause = cause if depth else "the file ends before its first tree does"
            at = len(window.text[: window.stop].rstrip())
            raise window.error(cause, "Check that the file is complete.", at, 1)
        self.cut_off = True
        if b"(" in window.text[window.at :]:
            what = f"tree {self.trees + 1:,} is cut off, as in a run that is still being written"
        else:
            what = f"the text after tree {self.trees:,} is cut off or is no tree"
        window.source.warn(f"{what}; the complete trees count")

    def fault(self, status: str) -> InputError:
        """Describe the fault at which `run` stopped."""
        window = self.window
        at = self._kernel.at
        depth = self._kernel.depth
        byte = window.text[at : at + 1]
        word = decode_text(found[0] or byte) if (found := window.match(_WORD, at)) else ""
        if byte < b" " and byte not in b"\r\n\t":
            cause = f"a control character ({word[0]!r})"
            remedy = "Check the file for damage."
        elif status == "quote":
            cause = "a quote is not closed on its line"
            remedy = "Close it; write ' in a name as ''."
        elif status == "length":
            start = window.text.rfind(b":", 0, at) + 1
            word = decode_text(found[0]) if (found := window.match(_WORD, start)) else ""
            cause = f"{word!r} is not a branch length"
            remedy = "Write a number, or quote a name that has a colon."
        elif byte == b";" and depth:
            cause = f"unbalanced brackets: the tree ends with {depth} '(' still open"
            remedy = "Add the missing ')', or quote a name that has '(' or ';'."
        elif status == "name" and byte in b",):":
            cause = "a tip has no name"
            remedy = "Name it, or remove the extra comma."
        elif status == "next" and byte in b",)" and not depth:
            cause = f"unbalanced brackets: {word!r} comes after the last '(' was closed"
            remedy = "Add the missing '(', or remove the extra ')'."
        elif status == "name":
            cause = f"{word!r} stands where a name or '(' should"
            remedy = "Repair the tree."
        elif depth:
            cause = f"{word!r} stands where ',' or ')' should"
            remedy = "Add the comma, or quote a name that has brackets or colons."
        else:
            cause = f"{word!r} stands where ';' should"
            remedy = "End each tree with ';'."
        return window.error(cause, remedy, at, self.trees + 1)


def _is_rounded(digits: str) -> bool:
    """A float keeps a whole number up to 2**53, and any of 15 digits and then zeros."""
    return int(digits) > 2**53 and len(digits.strip("0")) > 15


@functools.lru_cache(1 << 12)
def _weight(comment: bytes) -> float:
    found = _WEIGHT.fullmatch(comment)
    if found and float(found[2] or 1):
        return check_weight(float(found[1]) / float(found[2] or 1))
    if comment.startswith(b"&"):
        shown = " ".join(decode_text(comment[:40]).split())
        raise InputError(f"[{shown}] is not a weight", "Write it as in [&W 1/2].")
    return 1.0  # an ordinary comment after the root
