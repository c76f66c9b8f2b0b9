"""What all JSON output shares."""

import functools
import math
from collections.abc import Callable, Iterator, Mapping
from typing import TextIO

import attrs
import numpy as np

from treemoot.results.provenance import Provenance
from treemoot.runtime.version import VERSION
from treemoot.runtime.wording import digits


class Encoded(str):
    """Text that is JSON already."""


def head_of(provenance: Provenance | None) -> dict[str, object]:
    """Return the keys that every result has."""
    head: dict[str, object] = {"schema": 1, "version": VERSION}
    if provenance is not None:
        head |= attrs.asdict(provenance, recurse=False)
        head |= {"taxa": list(provenance.taxa or ()), "rooted": bool(provenance.rooted)}
    return head


def write_object(fields: Mapping[str, object], details: Mapping[str, object], out: TextIO) -> None:
    """Write the fields, and the details whose keys are free. Iterators come last, as lists."""
    streams = {key: value for key, value in fields.items() if isinstance(value, Iterator)}
    values = {key: value for key, value in fields.items() if key not in streams}
    values |= {key: value for key, value in details.items() if key not in fields}
    pairs = (f"  {json_text(key)}: {json_text(value)}" for key, value in values.items())
    out.write("{\n" + ",\n".join(pairs))
    for key, items in streams.items():
        out.write(f",\n  {json_text(key)}: ")
        _write_list(items, "  ", out)
    out.write("\n}\n")


def _write_list(items: Iterator[object], indent: str, out: TextIO) -> None:
    """Write an item on each line. One that is an object may have iterators of its own."""
    out.write("[")
    for number, item in enumerate(items):
        out.write(f"{',' if number else ''}\n{indent}  ")
        if isinstance(item, dict) and any(isinstance(part, Iterator) for part in item.values()):
            _write_nested(item, f"{indent}  ", out)
        else:
            out.write(json_text(item))
    out.write(f"\n{indent}]")


def _write_nested(fields: Mapping[str, object], indent: str, out: TextIO) -> None:
    for number, (key, value) in enumerate(fields.items()):
        out.write(f"{', ' if number else '{'}{json_text(key)}: ")
        if isinstance(value, Iterator):
            _write_list(value, indent, out)
        else:
            out.write(json_text(value))
    out.write("}")


def json_text(value: object) -> str:
    """Encode as `json` does, but integers of any size, and infinity as text and NaN as null."""
    if type(value) is Encoded:
        return value
    if type(value) is str:
        return _encoder()(value)
    if value is None or (type(value) is float and math.isfinite(value)):
        return "null" if value is None else repr(value)
    if type(value) is int:
        return digits(value)
    if isinstance(value, np.ndarray) and value.dtype.kind in "iuf" and np.isfinite(value).all():
        return _encoder()(value.tolist())  # in one call, since a matrix has millions
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(json_text, value)) + "]"
    if isinstance(value, dict | Mapping):
        pairs = [f"{json_text(str(key))}: {json_text(item)}" for key, item in value.items()]
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, float) and not math.isfinite(value):
        return "null" if math.isnan(value) else json_text(str(value))
    if isinstance(value, int) and not isinstance(value, bool):
        return digits(value)
    return _encoder()(value if value is None or isinstance(value, bool | float) else str(value))


@functools.cache
def _encoder() -> Callable[[object], str]:
    from json import JSONEncoder

    return JSONEncoder(ensure_ascii=False).encode
