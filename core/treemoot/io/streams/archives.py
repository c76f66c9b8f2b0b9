"""Unpack gzip, zstd, bzip2, xz, and a zip of one file. No part of an archive is passed over."""

import contextlib
import re
from collections.abc import Callable, Iterator
from typing import IO, TYPE_CHECKING, Any, cast

from treemoot.io.streams.snapshot import FileChangedError, SnapshotReader
from treemoot.runtime.errors import InputError, TreemootError, listing
from treemoot.runtime.patterns import regex

if TYPE_CHECKING:
    import zipfile

MAGIC_LENGTH = 10
_BZIP2_BLOCKS = b"1AY&SY", b"\x17rE8P\x90"
_MAGIC = {
    "gz": (b"\x1f\x8b",),
    # pzstd starts with a frame to skip.
    "zst": (b"\x28\xb5\x2f\xfd", *(b"%c\x2a\x4d\x18" % first for first in range(0x50, 0x60))),
    "bz2": tuple(b"BZh%d%b" % (level, mark) for level in range(1, 10) for mark in _BZIP2_BLOCKS),
    "xz": (b"\xfd7zXZ\0",),
    "zip": (b"PK\x03\x04", b"PK\x05\x06"),
}
# These may hold their files as plain text, of which a reader would find some.
_BUNDLES = {
    "a tar archive": rb"(?s:.{257})ustar(?:\0|  \0)",
    "a 7-Zip archive": rb"7z\xbc\xaf\x27\x1c",
    "a RAR archive": rb"Rar!\x1a\x07",
}
_ZIP_END = b"PK\x05\x06"
_ZIP_END_LENGTH = 22  # without the comment
_PIECE = 1 << 17  # bytes that are unpacked at once
_PACKED_PIECE = 1 << 13
_PADDING = b"\0\r\n"
_ADDED_BY_MACOS = regex(r"(?:\A|/)(?:__MACOSX/|\.DS_Store\Z|\._[^/]*\Z)")


class ArchiveError(InputError):
    """An archive cannot be unpacked."""


def compression_of(start: bytes) -> str | None:
    """Name the kind of archive that starts with these bytes."""
    return next((kind for kind, magic in _MAGIC.items() if start.startswith(magic)), None)


def refuse_archive(start: bytes, name: str) -> None:
    """Raise an error if the content, which has been unpacked if it could be, is an archive."""
    if compression_of(start) is not None:
        cause = "this is an archive within an archive"
        raise ArchiveError(cause, "Unpack the outer one.", path=name)
    for kind, magic in _BUNDLES.items():
        if re.match(magic, start):
            raise ArchiveError(f"this is {kind}", "Unpack it, and name its files.", path=name)


def unpack(file: SnapshotReader, compression: str, name: str) -> Iterator[bytes]:
    """Yield the content in pieces. If it is cut off, yield all there is and raise `EOFError`."""
    try:
        if compression == "zip":
            yield from _unzip(file, name)
        elif compression == "bz2":
            import bz2

            yield from _unpack_each_stream(file, bz2.BZ2Decompressor)
        elif compression == "xz":
            import lzma

            yield from _unpack_each_stream(file, lzma.LZMADecompressor)
        else:
            yield from _unpack_with_xopen(file, compression)
    except (EOFError, FileChangedError, MemoryError, TreemootError):
        raise
    except Exception as error:  # each codec has a class of its own
        cause = f"the compressed data is damaged ({error})"
        raise ArchiveError(cause, "Copy it anew.", path=name) from None


def _unpack_with_xopen(file: SnapshotReader, compression: str) -> Iterator[bytes]:
    from xopen import xopen

    def open_archive() -> Any:
        file.seek(0)
        # With threads it would start other programs.
        return xopen(cast(IO[bytes], file), "rb", format=compression, threads=0)

    done = 0
    with contextlib.suppress(EOFError), open_archive() as archive:
        while piece := archive.read1(_PIECE):
            done += len(piece)
            yield piece
        return
    # The read that met the cut has lost what it held, so come up to the cut again, byte by byte.
    with open_archive() as archive:
        while done and (piece := archive.read1(min(done, _PIECE))):
            done -= len(piece)
        yield from iter(lambda: archive.read1(1), b"")


def _unpack_each_stream(
    file: SnapshotReader, new_decompressor: Callable[[], Any]
) -> Iterator[bytes]:
    """xopen leaves these to `bz2.open` and `lzma.open`, which skip a damaged later stream."""
    data = b""
    while data or (data := file.read(_PACKED_PIECE)):
        if not (data := data.lstrip(_PADDING)):
            continue
        stream = new_decompressor()
        yield stream.decompress(data, _PIECE)
        while not stream.eof:
            data = b""
            if stream.needs_input and not (data := file.read(_PACKED_PIECE)):
                raise EOFError
            yield stream.decompress(data, _PIECE)
        data = stream.unused_data


def _unzip(file: SnapshotReader, name: str) -> Iterator[bytes]:
    import zipfile

    with zipfile.ZipFile(file) as archive:
        if not _fills_file(archive, file):
            cause = "this is a zip archive joined to another file, and only part could be read"
            raise ArchiveError(cause, "Name each of the files that were joined.", path=name)
        files = [entry for entry in archive.infolist() if not entry.is_dir()]
        files = [entry for entry in files if not _ADDED_BY_MACOS.search(entry.filename)]
        names = [entry.filename for entry in files]
        if "[Content_Types].xml" in names or "mimetype" in names:
            cause = "this looks like an office document, which is not read"
            raise ArchiveError(cause, "Save it as CSV or plain text.", path=name)
        if not files:
            raise ArchiveError("the zip archive holds no file", "Copy it anew.", path=name)
        if len(files) > 1:
            cause = f"the zip archive holds {len(files):,} files: {listing(list(map(repr, names)))}"
            raise ArchiveError(cause, "Unpack it, and name those to read.", path=name)
        if files[0].flag_bits & 1:
            raise ArchiveError("the zip archive needs a password", "Unpack it first.", path=name)
        with archive.open(files[0]) as member:
            yield from iter(lambda: member.read(_PIECE), b"")


def _fills_file(archive: "zipfile.ZipFile", file: SnapshotReader) -> bool:
    """`zipfile` opens the last archive in a file, and passes over whatever is around it."""
    start = min((entry.header_offset for entry in archive.infolist()), default=archive.start_dir)
    file.seek(archive.start_dir)
    directory = file.read()
    end = directory.rindex(_ZIP_END) + _ZIP_END_LENGTH + len(archive.comment)
    return start == 0 and not directory[end:].strip(_PADDING)
