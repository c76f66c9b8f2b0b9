"""Many small files of one tree each, as a gene's tree is saved, are read as one text.

A file costs far more to set up than such a tree does to read. Whatever might then read otherwise
is refused, and the files are read one by one.
"""

import bisect
import contextlib
import itertools
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import TypeVar

from treemoot.io.samples.settings import Settings
from treemoot.io.streams import sources
from treemoot.io.streams.files import FileSource
from treemoot.io.streams.sources import Source
from treemoot.io.trees.scanner import DECIMAL_COMMA
from treemoot.model.samples.forest import Forest
from treemoot.runtime.errors import InputError
from treemoot.runtime.patterns import regex

_Sample = TypeVar("_Sample", bound=Forest)

_FEWEST_FILES = 16
_LARGEST_FILE = 1 << 20  # bytes
# Neither end has a comment but the mark of a root, so there is no weight.
_START = regex(rb"(?:\[&[RU]\] ?)?\(")
_END = regex(rb"\)[^\[\];]*+;\s*+")


class OneTreeFiles(Source):
    """Tree i of the text is that of `files[i]`, which is its run."""

    is_one_run = True
    outlasts_process = True  # it is pickled with the files, which know how

    def __init__(self, files: Sequence[FileSource]) -> None:
        super().__init__(f"{files[0].name} and {len(files) - 1:,} more files", self._blocks)
        self._files = files
        self._starts = [0, *itertools.accumulate(file.size for file in files)]
        self.size = self._starts[-1]

    @property
    def files(self) -> Sequence[Source]:
        return self._files

    @property
    def key(self) -> Hashable:
        return self.name, self.size, len(self._files)

    def error(
        self, cause: str, remedy: str = "", offset: int | None = None, tree: int | None = None
    ) -> InputError:
        if offset is None:
            return super().error(cause, remedy)
        at = min(bisect.bisect(self._starts, offset), len(self._files)) - 1
        return self._files[at].error(cause, remedy, offset - self._starts[at], tree and 1)

    def line_at(self, offset: int) -> None:
        return None

    def _blocks(self) -> Iterator[bytes]:
        texts, size = [], 0
        for file, stop in zip(self._files, self._starts[1:], strict=True):
            texts.append(_plain_tree_in(file))
            size += file.size
            if size >= sources.BLOCK or stop == self.size:
                self.position = stop
                yield b"".join(texts)
                texts, size = [], 0


def read_joined(
    read: Callable[[list[Source]], _Sample], given: list[Source], settings: Settings
) -> _Sample:
    """Read the files as one if they can be, and else as they are."""
    files = [one for one in given if isinstance(one, FileSource) and one.size < _LARGEST_FILE]
    is_whole = settings.burnin in (0, "0") and not settings.log
    if is_whole and len(files) == len(given) >= _FEWEST_FILES:
        with contextlib.suppress(InputError):  # it is met again, in its own file
            sample = read([OneTreeFiles(files)])
            if sample.trees_read == len(files):  # else a comment or quote has run on
                return sample
    return read(given)


def _plain_tree_in(file: FileSource) -> bytes:
    text = file.stored_bytes()
    last_bracket = text.rfind(b")")
    is_plain = _START.match(text) and _END.fullmatch(text, last_bracket)
    if not is_plain or b";" in text[:last_bracket] or DECIMAL_COMMA.match(text, text.find(b":")):
        raise file.error("it is not one plain tree")
    return text
