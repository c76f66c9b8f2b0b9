"""Files and pipes as sources: unpacked, and ready to be read again."""

import codecs
import contextlib
import functools
import io
import itertools
import os
import reprlib
import stat
import sys
import weakref
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import IO, Any, BinaryIO

from treemoot.io.streams import archives, sources, temporary
from treemoot.io.streams.ahead import ahead
from treemoot.io.streams.snapshot import FileChangedError, Snapshot, SnapshotReader
from treemoot.io.streams.sources import Source
from treemoot.io.streams.text import as_ascii_compatible, wide_encoding_of
from treemoot.runtime.errors import InputError, OptionError, suggestion
from treemoot.runtime.held_files import blocks_of_stream, is_stream, name_of_stream
from treemoot.runtime.stopping.cancelling import check_cancelled

File = str | os.PathLike[str] | IO[Any]

# An archive may unpack to any size, but past _LARGE not to _MOST_GROWTH times its own.
_LARGE = 1 << 29
_MOST_GROWTH = 200
_READ_AHEAD = 1 << 14  # stored bytes that a codec may hold unread


class FileSource(Source):
    """A file as it was when first opened. A pipe, a stream or `-` goes to a temporary file.

    An archive that is cut off is an error, unless it `may_be_unfinished`, as a run's trees may.
    """

    def __init__(self, file: File, may_be_unfinished: bool = False) -> None:
        super().__init__(_name_of(file), self._text_blocks)
        try:
            self.path = named = Path(self.name).absolute()
            if is_stream(file):
                self._spool(blocks_of_stream(file))
            elif file == "-":
                if sys.stdin is None:
                    raise self.error("standard input is closed", "Name a file.")
                self._spool(_blocks_of(sys.stdin.buffer))
            elif stat.S_ISDIR(mode := named.stat().st_mode):
                raise self.error("this is a folder", "Name the tree files in it.")
            elif not stat.S_ISREG(mode):
                with self.path.open("rb") as pipe:
                    self._spool(_blocks_of(pipe))
            self._snapshot = Snapshot(self.path)
        except OSError as error:
            raise self._unreadable(error) from None
        self.size = self._snapshot.size
        self.outlasts_process = self.path is named
        self._growth_checked = False
        self._may_be_unfinished = may_be_unfinished

    def standing_in(self, blocks: Callable[[], Iterable[bytes]]) -> Source:
        """Stand in for this file with the text of the trees that a plugin reads in it."""
        source = Source(self.name, blocks)
        source.has_lines = False
        source.origin = self  # a spooled file lasts as long as its source
        return source

    @property
    def place(self) -> str:
        return str(self.path)

    def check(self) -> None:
        with self._open():
            pass

    def is_plain(self) -> bool:
        """Say whether the stored bytes are the text, so that `span` can read any part of it."""
        start = self._magic
        return archives.compression_of(start) is None and wide_encoding_of(start) is None

    def span(self, start: int, stop: int | None) -> Iterator[bytes]:
        """Yield the text of a plain file from one offset to another, or to its end."""
        mark = len(codecs.BOM_UTF8) if self._magic.startswith(codecs.BOM_UTF8) else 0
        return self._stored_blocks(start + mark, self.size if stop is None else stop + mark)

    def fetcher(self, start: int, stop: int) -> Callable[[], Iterable[bytes]] | None:
        return functools.partial(self.span, start, stop) if self.is_plain() else None

    def stored_bytes(self) -> bytes:
        with self._open() as file:
            return file.read()

    @functools.cached_property
    def _magic(self) -> bytes:
        with self._open() as file:
            return file.read(archives.MAGIC_LENGTH)

    def _stored_blocks(self, start: int, stop: int) -> Iterator[bytes]:
        with self._open() as file:
            file.seek(start)
            while block := file.read(min(sources.BLOCK, max(0, stop - file.tell()))):
                self.position = file.tell()
                yield block

    @contextlib.contextmanager
    def _open(self) -> Iterator[SnapshotReader]:
        try:
            with temporary.open_removable(self.path, "rb") as file:
                yield self._snapshot.reader_of(file)
        except FileChangedError:
            raise self.replaced_error() from None
        except OSError as error:
            raise self._unreadable(error) from None

    def _spool(self, blocks: Iterable[bytes]) -> None:
        import tempfile

        handle, name = tempfile.mkstemp(prefix="treemoot-")
        os.close(handle)
        self.path = Path(name)
        weakref.finalize(self, temporary.remove, self.path)
        with temporary.open_removable(self.path, "r+b") as raw, io.BufferedWriter(raw) as spool:
            unbroken = 0
            for block in blocks:
                check_cancelled()
                spool.write(block)
                unbroken = 0 if b";" in block else unbroken + len(block)
                if unbroken > sources.LONGEST:  # no reader would take it, and it may never end
                    limit = f"the limit of {sources.LONGEST >> 20} MiB"
                    cause = f"it goes on without a ';' past {limit}"
                    raise self.error(cause, "Check what is piped in.")

    def _unreadable(self, error: OSError) -> InputError:
        if "(" in self.name and self.name.rstrip().endswith(";"):
            cause = f"{reprlib.repr(self.name)} is a tree, and not the name of a file"
            return InputError(cause, "Save it in one, or in Python give io.StringIO(text).")
        if not isinstance(error, FileNotFoundError):
            return self.error(f"it cannot be read: {error.strerror or error}")
        near = ""
        with contextlib.suppress(OSError):
            near = suggestion(self.path.name, (file.name for file in self.path.parent.iterdir()))
        return self.error("there is no such file", near.rstrip() or "Check the path.")

    def _text_blocks(self) -> Iterator[bytes]:
        if (compression := archives.compression_of(self._magic)) is None:
            blocks = self._stored_blocks(0, self.size)
        else:
            blocks = self._unpacked_blocks(compression)
            if self.inflate_ahead:
                blocks = ahead(blocks)
        try:
            yield from as_ascii_compatible(self._unless_archive(blocks))
        except UnicodeDecodeError as error:
            cause = f"it is not valid {error.encoding.upper()}"
            raise self.error(cause, "Save it as UTF-8.") from None

    def _unless_archive(self, blocks: Iterator[bytes]) -> Iterator[bytes]:
        first = next(blocks, b"")
        archives.refuse_archive(first, self.name)
        yield first
        yield from blocks

    def _unpacked_blocks(self, compression: str) -> Iterator[bytes]:
        pieces: list[bytes] = []
        unpacked = yielded = 0
        with self._open() as file:
            try:
                for piece in archives.unpack(file, compression, self.name):
                    pieces.append(piece)
                    unpacked += len(piece)
                    if unpacked - yielded >= sources.BLOCK:
                        self.position = stored = file.tell()
                        self._limit_growth(compression, stored, unpacked)
                        yield b"".join(pieces)
                        pieces, yielded = [], unpacked
            except EOFError:
                if not self._may_be_unfinished:
                    raise self.error("the compressed data is cut off", "Copy it anew.") from None
                self.is_cut_off = True
                self.warn("the compressed data is cut off; what is complete is used")
        yield b"".join(pieces)

    def _limit_growth(self, compression: str, stored: int, unpacked: int) -> None:
        if unpacked > max(_LARGE, _MOST_GROWTH * stored):
            raise self.error(
                f"it unpacks to over {_LARGE >> 20} MiB and {_MOST_GROWTH} times its size, "
                "which is the limit",
                "If that is meant, unpack it first.",
            )
        if unpacked > _MOST_GROWTH * (stored - _READ_AHEAD) and not self._growth_checked:
            # Unpacking alone reaches the limit far sooner than reading does.
            self._growth_checked = True
            blocks = self._unpacked_blocks(compression)
            for _ in itertools.islice(blocks, _LARGE // sources.BLOCK + 1):
                pass


def _name_of(file: File) -> str:
    if is_stream(file):
        return name_of_stream(file)
    name = os.fspath(file) if isinstance(file, os.PathLike) else file
    if not isinstance(name, str) or "\0" in name:
        remedy = "Give each file as one argument: a path, or an open stream."
        raise OptionError("files", f"{reprlib.repr(file)} is not a path", remedy)
    return "<stdin>" if file == "-" else name


def _blocks_of(pipe: BinaryIO) -> Iterator[bytes]:
    return iter(lambda: pipe.read(sources.BLOCK), b"")
