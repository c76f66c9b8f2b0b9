"""Hold bytes for later: in memory up to a cap, and beyond it in a temporary file."""

import errno
import os
import threading
import weakref
from collections.abc import Callable
from typing import IO

MOST_IN_MEMORY = 1 << 23  # bytes

Fetch = Callable[[], bytes]


class Spool:
    """Any thread may use it. The file has no name, so it goes however the process ends."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._process = os.getpid()
        self._in_memory = 0
        self._file: IO[bytes] | None = None
        self._room = 0

    def put(self, data: bytes) -> Fetch:
        """Return a function that gives the bytes back. Raise `OSError` if there is no room."""
        if os.getpid() != self._process:  # a forked process would write over its parent's bytes
            raise OSError(errno.EBUSY, "the spool is another process's")
        with self._lock:
            if not data or self._in_memory + len(data) <= MOST_IN_MEMORY:
                self._in_memory += len(data)
                return lambda: data
            start, size = self._write(data), len(data)
        return lambda: self._read(start, size)

    def _write(self, data: bytes) -> int:
        file = self._file or self._open()
        # A write that fails leaves the room at 0, so that none follows it.
        room, self._room = self._room, 0
        if len(data) > room:
            raise OSError(errno.ENOSPC, "the spool is full")
        start = file.seek(0, os.SEEK_END)
        if file.write(data) < len(data):
            raise OSError(errno.ENOSPC, "the disk is full")
        self._room = room - len(data)
        return start

    def _open(self) -> IO[bytes]:
        import shutil
        import tempfile

        self._room = shutil.disk_usage(tempfile.gettempdir()).free // 2
        self._file = tempfile.TemporaryFile(buffering=0, prefix="treemoot-")  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        return self._file

    def _read(self, start: int, size: int) -> bytes:
        assert self._file is not None
        if hasattr(os, "pread"):  # it moves no file position, which forked processes share
            return os.pread(self._file.fileno(), size, start)
        with self._lock:
            self._file.seek(start)
            return self._file.read(size)
