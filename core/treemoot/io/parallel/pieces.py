"""A piece of a tree file, which can be read apart from the rest.

A cut is a guess: a semicolon may stand in a comment or a name, and a later command may change what
the tips mean. But a piece that starts between trees, has nothing but trees and ends with one proves
the next cut. So each piece checks that of itself, and raises `BadCutError` otherwise.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator

from treemoot.io import formats
from treemoot.io.streams.files import FileSource
from treemoot.io.streams.sources import Source
from treemoot.io.streams.window import Window
from treemoot.io.trees.chunks import Chunk
from treemoot.io.trees.names import Names
from treemoot.io.trees.newick import read_newick
from treemoot.io.trees.scanner import Scanner
from treemoot.runtime.errors import InputError


class BadCutError(InputError):
    """A piece cannot be read apart from the rest of its file."""


class Piece(Source):
    """The bytes of `whole` from `start` to `stop` or its end, after the `header` if it is NEXUS.

    `before` counts the trees that precede it, and `trees` its own, where those are known. Its
    warnings wait in `warnings`.
    """

    is_one_run = True

    def __init__(
        self, whole: Source, start: int = 0, stop: int | None = None, header: bytes | None = None
    ) -> None:
        super().__init__(whole.name, self._blocks)
        self._whole = whole
        self.span = start, stop
        self.header = header
        self.size = (whole.size if stop is None else stop) - start
        self.has_lines = whole.has_lines
        self.before: int | None = None if start else 0
        self.trees = 0
        self.abandoned = False
        self.warnings: dict[str, str] = {}
        self._lead = header if header and start else b""
        self.outlasts_process = True  # it is pickled with `whole`, which knows how

    @property
    def whole(self) -> Source:
        return self._whole

    @property
    def is_whole(self) -> bool:
        return self.span == (0, None)

    @property
    def key(self) -> Hashable:
        return self.whole.key if self.is_whole else (self.whole.key, self.span)

    @property
    def shift(self) -> int:
        """How much later its trees come in the whole."""
        return self.span[0] - len(self._lead)

    def to_end(self, before: int) -> "Piece":
        rest = Piece(self.whole, self.span[0], None, self.header)
        rest.before = before
        return rest

    def warn(self, message: str, topic: str = "end") -> None:
        if topic != "end" or self.span[1] is None:
            self.warnings.setdefault(topic, message)

    def offset_in_whole(self, offset: int) -> int:
        return offset if offset < len(self._lead) else offset + self.shift

    def fetcher(self, start: int, stop: int) -> Callable[[], Iterable[bytes]] | None:
        if start < len(self._lead):
            return None
        return self.whole.fetcher(start + self.shift, stop + self.shift)

    def line_at(self, offset: int) -> int | None:
        # Counting lines is slow, and an error counts only when the trees before it are known.
        return None if self.before is None else self.whole.line_at(self.offset_in_whole(offset))

    def chunks(self, names: Names) -> Iterator[Chunk]:
        return formats.chunks(self, names) if self.is_whole else self._checked_chunks(names)

    def _checked_chunks(self, names: Names) -> Iterator[Chunk]:
        window = Window(self)
        settled = True
        if self.header is None:
            scanner = Scanner(window, names)
            scanner.trees = self.before or 0
            yield from read_newick(scanner)
        else:
            from treemoot.io.nexus.reader import NexusReader

            reader = NexusReader(window, names)
            scanner = reader.scanner
            scanner.trees = self.before or 0
            yield from reader
            settled = reader.last_command < len(self.header)
        ended = window.last and window.at == window.stop
        if self.span[1] is not None and not (settled and ended):
            raise BadCutError("the piece has more than trees")
        if scanner.cut_off and (self.span[1] is not None or self.before is None):
            raise BadCutError("the piece ends inside a tree")

    def _blocks(self) -> Iterator[bytes]:
        if self.is_whole:
            blocks = self.whole.blocks()
        else:
            assert isinstance(self.whole, FileSource)
            blocks = self.whole.span(*self.span)
        self.position = 0
        if self._lead:
            yield self._lead
        for block in blocks:
            if self.abandoned:
                raise BadCutError("the piece is no longer wanted")
            # An archive's blocks are larger than what was stored of them.
            self.position = self.whole.position if self.is_whole else self.position + len(block)
            yield block
