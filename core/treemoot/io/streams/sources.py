"""A stream of bytes that can be read again, and that places errors by their line."""

import functools
import io
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import Any, SupportsIndex

from treemoot.runtime.errors import InputError, warn

BLOCK = 1 << 20
LONGEST = 1 << 28  # of what is held whole: a tree, a line or a matrix. Positions are 32-bit.
_START = 1 << 20


class Source:
    """A named stream of bytes that gives the same ones each time it is read.

    `position` and `size` count stored bytes, for progress.
    """

    has_lines = True
    is_cut_off = False  # whether its archive was found to end early
    is_one_run = False  # whether it is known not to hold several
    title: str | None = None  # of a run among the others of its file
    origin: "Source | None" = None
    inflate_ahead = False  # whether an archive is unpacked in a thread of its own
    outlasts_process = False

    def __init__(self, name: str, blocks: Callable[[], Iterable[bytes]]) -> None:
        self.name = name
        self.blocks = blocks
        self.position = self.size = 0
        self._warned: set[str] = set()

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[Any, ...]:
        """A file is pickled as its path. Other bytes end with this process, so they go along."""
        if self.outlasts_process:
            return super().__reduce_ex__(protocol)
        state = {"has_lines": self.has_lines, "size": self.size, "_warned": self._warned}
        return Source, (self.name, functools.partial(iter, list(self.blocks()))), state

    @classmethod
    def of_text(cls, text: str) -> "Source":
        data = text.removeprefix("\ufeff").encode(errors="replace")
        return cls("<text>", lambda: (data[at : at + BLOCK] for at in range(0, len(data), BLOCK)))

    def rewritten(self, blocks: Callable[[], Iterable[bytes]]) -> "Source":
        """Stand in for this source with other text, which has the same lines."""
        source = Source(self.name, blocks)
        source._warned = self._warned
        return source

    @property
    def whole(self) -> "Source":
        """The file of which this is a piece, or else itself."""
        return self

    @property
    def files(self) -> Sequence["Source"]:
        """The files that were joined to make this, or else itself."""
        return [self]

    @property
    def place(self) -> str:
        return self.name

    @property
    def key(self) -> Hashable:
        """Tells these bytes from the others of one sample, in any process."""
        return self.name, self.size

    def fetcher(self, start: int, stop: int) -> Callable[[], Iterable[bytes]] | None:
        """Return what reads again the bytes from one offset to another, if that is quick."""
        return None

    def check(self) -> None:
        """Raise an `InputError` if the bytes are no longer to be had."""

    def start(self) -> bytes:
        """Return enough of the first bytes to tell a format by."""
        data = bytearray()
        for block in self.blocks():
            data += block
            if len(data) >= _START:
                break
        return bytes(data[:_START])

    def lines(self) -> Iterator[list[bytes]]:
        """Yield the lines, several at a time, and each with its end."""
        begun = bytearray()
        for block in self.blocks():
            # A last CR may be half of CRLF.
            if cut := max(block.rfind(b"\n"), block.rfind(b"\r", 0, -1)) + 1:
                text = b"".join([begun, memoryview(block)[:cut]])
                # `readlines` is several times as fast, but knows no CR.
                yield text.splitlines(True) if b"\r" in text else io.BytesIO(text).readlines()
                begun.clear()
            begun += memoryview(block)[cut:]
            if len(begun) > LONGEST:
                cause = f"a line is longer than the limit of {LONGEST >> 20} MiB"
                raise self.error(cause, "Check the file for damage.")
        yield bytes(begun).splitlines(keepends=True)

    def warn(self, message: str, topic: str = "end") -> None:
        """Warn once on a topic, however often the source is read."""
        if topic not in self._warned:
            self._warned.add(topic)
            warn(f"{self.name}: {message}")

    def error(
        self, cause: str, remedy: str = "", offset: int | None = None, tree: int | None = None
    ) -> InputError:
        line = None if offset is None else self.line_at(offset)
        return InputError(cause, remedy, path=self.name, line=line, tree=tree)

    def replaced_error(self) -> InputError:
        return self.error("it was replaced or cut while it was being read", "Run on a copy.")

    def between(self, start: int, stop: int) -> bytes:
        """Read again the bytes from one offset to another."""
        parts = []
        at = 0
        for block in self.blocks():
            parts.append(block[max(0, start - at) : stop - at])
            if (at := at + len(block)) >= stop:
                break
        return b"".join(parts)

    def line_at(self, offset: int) -> int | None:
        """Read again to find a byte's line, so that the scanner need not count them."""
        if not self.has_lines:
            return None
        line = 1
        previous = b""
        for block in self.blocks():
            part = block[:offset]
            line += part.count(b"\n") + part.count(b"\r") - (previous + part).count(b"\r\n")
            previous = part[-1:]
            if (offset := offset - len(part)) == 0:
                break
        return line
