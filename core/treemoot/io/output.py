"""Write a file whole or not at all."""

import contextlib
import errno
import os
import stat
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TextIO

from treemoot.model.errors import OutputError


def check_output(path: str | os.PathLike[str], inputs: Iterable[str] = ()) -> None:
    """Refuse a path that cannot be written, or that is one of the inputs (`-` is stdin)."""
    target = Path(os.path.realpath(path))
    with _reported(path):
        if target.is_dir() or os.fspath(path).endswith(os.sep):
            raise OutputError(f"{path}: this is a folder", "Name a file in it.")
        if _is_device(path):
            return
        if target.suffix in (".gz", ".bz2", ".xz", ".zip"):
            raise OutputError(f"{path}: output is not compressed", "Pipe it to a compressor.")
        for name in inputs if target.exists() else ():
            with contextlib.suppress(OSError):  # the reader reports a bad input
                if os.path.samestat(
                    os.fstat(0) if name == "-" else Path(name).stat(), target.stat()
                ):
                    raise OutputError(f"{path}: this is an input file", "Name another file.")
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        draft = _draft_of(target)
        draft.touch(exist_ok=False)
        draft.unlink()


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[TextIO]:
    """Write to a draft beside `path`, which takes its place only when it is complete."""
    with _reported(path):
        if _is_device(path):
            with Path(path).open("w", encoding="utf-8", newline="\n") as device:
                yield device
            return
        target = Path(os.path.realpath(path))  # so that a link keeps pointing at it
        draft = _draft_of(target)
        try:
            with draft.open("x", encoding="utf-8", errors="replace", newline="\n") as out:
                yield out
                out.flush()
                os.fsync(out.fileno())
            if target.exists():
                draft.chmod(stat.S_IMODE(target.stat().st_mode))
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


def _is_device(path: str | os.PathLike[str]) -> bool:
    return Path(path).exists() and not Path(path).is_file()


def _draft_of(target: Path) -> Path:
    return target.with_name(f".treemoot-{os.urandom(6).hex()}.tmp")


@contextlib.contextmanager
def _reported(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except FileNotFoundError:
        raise OutputError(f"{path}: its folder does not exist", "Create it first.") from None
    except OSError as error:
        cause = f"{path}: it cannot be written: {error.strerror or error}"
        raise OutputError(cause, "Choose another place.") from None
