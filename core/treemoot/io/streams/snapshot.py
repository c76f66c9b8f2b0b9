"""A file as it was when first opened, although a run may still be writing to it."""

import io
import os
import zlib
from pathlib import Path
from typing import Any

from treemoot.io.streams.temporary import open_removable
from treemoot.runtime.stopping.cancelling import check_cancelled

_SAMPLE = 1 << 10  # bytes
_SAMPLES = 32
_MOST_BUFFERED = 1 << 14
_THIS_PROCESS = os.urandom(16)  # its pid may be that of a worker on another machine


class FileChangedError(OSError):
    """The file was cut, replaced or written anew."""


class Snapshot:
    """Knows the file's first `size` and its `tail`, and enough of the rest to tell it again."""

    def __init__(self, path: Path) -> None:
        with open_removable(path, "rb") as file:
            self._status = os.fstat(file.fileno())
            # A run may write its next tree over its `End;`, so the end is kept here.
            file.seek(max(0, self._status.st_size - _SAMPLE))
            self.tail = file.read(min(_SAMPLE, self._status.st_size))
            self.size = file.tell()
            self._checksum = self._checksum_of(file)
        self._process = _THIS_PROCESS

    def reader_of(self, file: io.FileIO) -> "SnapshotReader":
        now = os.fstat(file.fileno())
        # Another machine has its own numbers for the file.
        replaced = self._process == _THIS_PROCESS and not os.path.samestat(now, self._status)
        if replaced or now.st_size < self.size or self._checksum_of(file) != self._checksum:
            raise FileChangedError
        return SnapshotReader(file, self)

    def _checksum_of(self, file: io.FileIO) -> int:
        """Hash parts of the file, to tell one that has grown from one that was written anew."""
        stop = self.size - len(self.tail)
        step, size = max(_SAMPLE, stop // _SAMPLES), _SAMPLE
        if step == size:  # the parts leave no gaps
            step = size = stop + 1
        checksum = 0
        for at in range(0, stop, step):
            file.seek(at)
            checksum = zlib.crc32(file.read(min(size, stop - at)), checksum)
        return checksum


class SnapshotReader(io.RawIOBase):
    """Stops at the size that the file first had."""

    def __init__(self, file: io.FileIO, snapshot: Snapshot) -> None:
        self._file = file
        self._snapshot = snapshot
        self._at = file.seek(0)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._at

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        size = self._snapshot.size
        origin = {os.SEEK_SET: 0, os.SEEK_CUR: self._at, os.SEEK_END: size}[whence]
        self._at = self._file.seek(min(origin + offset, size))
        return self._at

    def read(self, size: int = -1) -> bytes:
        check_cancelled()
        start = self._at
        end = self._snapshot.size
        stop = end if size < 0 else min(start + size, end)
        data = self._file.read(stop - start)
        while len(data) < stop - start:
            if not (more := self._file.read(stop - start - len(data))):
                raise FileChangedError
            data += more
        tail_start = end - len(self._snapshot.tail)
        if stop > tail_start:
            tail = self._snapshot.tail[max(0, start - tail_start) : stop - tail_start]
            data = data[: max(0, tail_start - start)] + tail
        self._at = stop
        return data

    def readinto(self, buffer: Any) -> int:
        # A codec that took in much at once would hide how fast the archive grows.
        data = self.read(min(len(buffer), _MOST_BUFFERED))
        buffer[: len(data)] = data
        return len(data)
