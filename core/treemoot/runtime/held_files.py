"""What a program gives in place of a file: an open stream, or a table in memory."""

import numbers
import os
from collections.abc import Iterable, Iterator, Mapping, Set
from pathlib import Path
from typing import Any

import attrs

from treemoot.runtime.errors import InputError, OptionError

_BLOCK = 1 << 20


def is_stream(given: object) -> bool:
    return hasattr(given, "readline") or hasattr(given, "writelines")


def name_of_stream(stream: Any) -> str:
    name = getattr(stream, "name", None)
    return name if isinstance(name, str) and name else "<stream>"


def blocks_of_stream(stream: Any) -> Iterator[bytes]:
    """Read it from where it stands to its end. Text becomes UTF-8."""
    try:
        while block := stream.read(_BLOCK):
            yield block.encode(errors="surrogateescape") if isinstance(block, str) else block
    except (OSError, ValueError, EOFError) as error:
        remedy = "Give its path, or a stream that is open for reading."
        path = name_of_stream(stream)
        raise InputError(f"it cannot be read: {error}", remedy, path=path) from None


@attrs.frozen
class HeldTable:
    """A table that is no file. In messages it goes by its `name`.

    A stream's `data` is kept to be parsed as a file's is. Any other table has `rows`, under a
    `header` that may be empty, and the place of the column in which the taxa are `expected`.
    """

    name: str
    data: bytes | None = attrs.field(default=None, repr=False)
    header: tuple[str, ...] = ()
    rows: tuple[tuple[str, ...], ...] = attrs.field(default=(), repr=False)
    expected: int = 0

    def __str__(self) -> str:
        return self.name


# The type of an option that is a table. Pass its value on to `read_table` or `read_rows`.
TableInput = Path | HeldTable


def as_table_input(given: Any, option: str) -> TableInput:
    """Take a path, a stream, a frame, a series, a mapping, or a list of rows."""
    if isinstance(given, HeldTable):
        return given
    if isinstance(given, str | os.PathLike):
        return Path(given)
    if hasattr(given, "itertuples"):
        return _held(option, *_rows_of_frame(given))
    if hasattr(given, "items"):
        return _held(option, *_rows_of_mapping(given))
    if is_stream(given):
        return HeldTable(name_of_stream(given), b"".join(blocks_of_stream(given)))
    rows = list(given) if isinstance(given, Iterable) else [given]
    if all(isinstance(row, Mapping) for row in rows):
        return _held(option, *_rows_of_records(rows))
    if all(map(_is_list, rows)):
        return _held(option, [], rows)
    remedy = "Give a path, a data frame, a mapping, or a list of rows."
    raise OptionError(option, f"this {type(given).__name__} is not a table", remedy)


def counts_rows(index: Any) -> bool:
    """Say whether the index of a frame only numbers its rows."""
    return bool(index.names == [None] and index.dtype.kind in "iu")


def _rows_of_frame(frame: Any) -> tuple[list[Any], list[Any]]:
    index = frame.index
    rows = list(frame.itertuples(index=False, name=None))
    if counts_rows(index):
        return list(frame.columns), rows
    keys = index if index.nlevels > 1 else zip(index)
    return [*index.names, *frame.columns], [key + row for key, row in zip(keys, rows, strict=True)]


def _rows_of_records(records: list[Any]) -> tuple[list[Any], list[Any]]:
    header = list(dict.fromkeys(key for record in records for key, _ in record.items()))
    return header, [list(map(record.get, header)) for record in records]


def _rows_of_mapping(mapping: Any) -> tuple[list[Any], list[Any], int]:
    """A key has one value, a record of several, or a list of the taxa that belong to it."""
    pairs = list(mapping.items())
    if all(hasattr(value, "items") for _, value in pairs):
        header, rows = _rows_of_records([value for _, value in pairs])
        return ["", *header], [[key, *row] for (key, _), row in zip(pairs, rows, strict=True)], 0
    if any(_is_list(value) for _, value in pairs):
        lists = ((key, value if _is_list(value) else [value]) for key, value in pairs)
        rows = [[key, one] for key, values in lists for one in _in_order(values)]
        return [], rows, 1
    heading = getattr(mapping, "name", None)  # of a series
    return ([] if heading is None else ["", heading]), pairs, 0


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def _in_order(values: Iterable[Any]) -> Iterable[Any]:
    return sorted(values, key=str) if isinstance(values, Set) else values


def _held(option: str, header: list[Any], rows: list[Any], expected: int = 0) -> HeldTable:
    texts = [list(map(_text, row)) for row in rows]
    width = max(map(len, [header, *texts]))
    filled = tuple((*row, *[""] * (width - len(row))) for row in texts)
    return HeldTable(f"<{option}>", None, tuple(map(_text, header)), filled, expected)


def _text(cell: Any) -> str:
    if is_missing_value(cell):
        return ""
    if _is_list(cell):
        return ",".join(as_entry(_text(one)) for one in _in_order(cell))
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)


def as_entry(name: str) -> str:
    """Write a name so that it is one entry of a list with commas."""
    return "'" + name.replace("'", "''") + "'" if "," in name else name


def is_missing_value(value: object) -> bool:
    """None and NaN are, and the marks of pandas."""
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return True
    return isinstance(value, float | numbers.Real) and value != value
