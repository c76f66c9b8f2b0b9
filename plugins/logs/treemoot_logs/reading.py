"""Read the logs of BEAST, MrBayes, RevBayes, MCMCTree and PhyloBayes."""

import itertools
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import attrs
import numpy as np

from treemoot import InputError, load_kernel, views
from treemoot.formats import InputFile, decode_text, distinct
from treemoot.solving import Floats, checkpoint, map_in_order
from treemoot_logs.log import STEPS, Log, Logs

if TYPE_CHECKING:
    from treemoot_logs import _rows as kernel
else:
    kernel = load_kernel("treemoot_logs._rows")

_BLOCK = 1 << 22
_LINES_TO_COMPARE = 100
# PhyloBayes starts its header as others start a remark.
_HEADER = re.compile(rb"(?<![^\r\n])[ \t]*+(?:#(?=cycle\b|iter\b)|(?![#\[\s]))([^\r\n]++)")
_NUMBER = re.compile(r"[-+]?\.?\d")


class _Header(NamedTuple):
    names: tuple[str, ...]
    separator: bytes
    text: bytes
    end: int


def read_logs(*paths: Path | str) -> Logs:
    """Logs of parameters, such as BEAST's .log or MrBayes' .p."""
    return Logs([_runs_in(_read(InputFile(path, may_be_unfinished=True))) for path in paths])


def names_in(path: Path) -> tuple[str, ...]:
    """Return the headings, or none if it is no log."""
    header = _header_in(_start_of(iter(InputFile(path, may_be_unfinished=True).blocks())))
    return () if header is None else header.names


def line_of_step(log: Log, step: float) -> int | None:
    """Read a log again, to place an error."""
    if not Path(log.file).is_file():
        return None
    file, offset = InputFile(log.file, may_be_unfinished=True), 0
    for text in _whole_lines(file.blocks()):
        if found := re.search(rb"(?<![^\r\n]) *%d\b" % step, text):
            return file.line_at(offset + found.start())
        offset += len(text)
    return None


def _read(file: InputFile) -> Log:
    blocks = iter(file.blocks())
    first = _start_of(blocks)
    header = _header_in(first)
    if header is None:
        remedy = "Name a log of parameters, such as BEAST's .log or MrBayes' .p."
        raise file.error("it does not start with the headings of a log", remedy)

    def texts() -> Iterator[tuple[int, bytes]]:
        offset, before = header.end, b""
        for text in _whole_lines(itertools.chain([first[header.end :]], blocks)):
            checkpoint()
            if text.endswith((b"\n", b"\r")):
                yield offset, text
            elif _is_whole(text, before, header):
                yield offset, text + b"\n"
            elif text.strip():
                file.warn("its last line is cut off, and is left out", topic="end")
            offset, before = offset + len(text), text

    parts = list(map_in_order(lambda piece: _rows_in(file, header, *piece), texts()))
    if not (rows := sum(part.shape[1] for part in parts)):
        raise file.error("it has no samples yet", "Let the analysis run for longer.")
    return Log(file.name, header.names, parts, np.ones(rows, np.bool_))


def _start_of(blocks: Iterator[bytes]) -> bytes:
    """Take as many blocks as hold the remarks and the line after them, and no more."""
    start = b""
    for block in blocks:
        start += block
        found = _HEADER.search(start)
        is_enough = found.end() < len(start) if found else len(start) >= _BLOCK
        if is_enough:
            break
    return start


def _whole_lines(blocks: Iterable[bytes]) -> Iterator[bytes]:
    """Yield pieces that end with a line break, and then what follows the last one."""
    held: list[bytes | memoryview] = []
    size = 0
    for block in blocks:
        size += len(block)
        if size >= _BLOCK and (end := _end_of_lines(block)):
            yield b"".join([*held, memoryview(block)[:end]])
            held, size = [block[end:]], len(block) - end
        else:
            held.append(block)
    rest = b"".join(held)
    if end := _end_of_lines(rest):
        yield rest[:end]
    yield rest[end:]


def _end_of_lines(text: bytes) -> int:
    last = text.rfind(b"\n")
    return max(last, text.rfind(b"\r", last + 1)) + 1


def _header_in(text: bytes) -> _Header | None:
    found = _HEADER.search(text)
    if text.lstrip()[:6].upper() == b"#NEXUS" or not found:
        return None
    line = found[1]
    separator = next(one for one in (b"\t", b",", b";", b" ") if one in line or one == b" ")
    cells = line.split() if separator == b" " else line.strip().split(separator)
    names = [decode_text(cell).strip().strip('"') for cell in cells]
    if len(names) < 2 or _NUMBER.match(names[0]) or names[0].startswith("("):
        return None
    return _Header(distinct(names), separator, line, found.end())


def _is_whole(line: bytes, before: bytes, header: _Header) -> bool:
    """Judge a line without an end by its cells, and by the length of its last number."""

    def cells_of(line: bytes) -> list[bytes]:
        return line.strip().split(None if header.separator == b" " else header.separator)

    cells, others = cells_of(line), map(cells_of, before.splitlines()[-_LINES_TO_COMPARE:])
    lengths = [len(other[-1]) for other in others if len(other) == len(header.names)]
    is_long = line.endswith(header.separator) or len(b"".join(cells[-1:])) >= min(lengths or [0])
    return len(cells) >= len(header.names) and is_long


def _rows_in(file: InputFile, header: _Header, offset: int, text: bytes) -> Floats:
    text = text.replace(header.text, b"#" * len(header.text))  # as in logs that were joined
    codes, width = np.frombuffer(text, np.uint8), len(header.names)
    ends = np.count_nonzero(codes == 10)
    if b"\r" in text:
        ends += text.count(b"\r") - text.count(b"\r\n")
    values = np.empty((width, ends))
    padded = text + bytes(8)
    rows, faulty, cells = kernel.read_rows(padded, header.separator[0], width, *views(values))
    if faulty >= 0:
        cause = f"this row has {cells:,} values for {width:,} columns"
        raise file.error(cause, "Remove the line, or mend it.", offset + faulty)
    return values[:, :rows]


def _runs_in(log: Log) -> list[Log]:
    """Part RevBayes' replicates, and runs that were joined, whose steps start anew."""
    runs = [log]
    if "Replicate_ID" in log.names:
        replicate = log["Replicate_ID"]
        if np.isnan(replicate).any():
            cause = (
                f"sample {np.argmax(np.isnan(replicate)) + 1:,} has no number as its Replicate_ID"
            )
            raise InputError(cause, "Remove the line, or mend it.", path=log.file)
        runs = [log.select(replicate == number) for number in np.unique(replicate)]
    if log.names[0].lower() in STEPS:
        runs = [_without_repeats(part) for run in runs for part in _joined_in(run)]
    if len(runs) == 1:
        return runs
    return [attrs.evolve(run, title=f"{log.file} (run {n})") for n, run in enumerate(runs, 1)]


def _joined_in(log: Log) -> list[Log]:
    steps = log.steps
    number = np.cumsum(np.append(False, (steps[1:] <= steps[0]) & (steps[1:] < steps[:-1])))
    return [log.select(number == run) for run in range(number[-1] + 1)]


def _without_repeats(log: Log) -> Log:
    """A resumed run logs again the steps after its checkpoint, and those replace the first."""
    steps = log.steps
    least_later = np.append(np.fmin.accumulate(steps[::-1])[::-1][1:], np.inf)
    return log.select(~(steps >= least_later)) if steps.min() != steps.max() else log
