"""Write a table as text, a row at a time."""

import functools
import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any, TextIO

import numpy as np

from treemoot.io.writing.newick import quote_name
from treemoot.results.writers.cells import text_cell
from treemoot.runtime.wording import digits

SEPARATORS = {"table": "\t", "tsv": "\t", "csv": ","}
_MOST_NAMES_HELD = 200


def write_table(
    columns: Sequence[str], rows: Iterable[Sequence[Any]], separator: str, out: TextIO
) -> None:
    spell = functools.cache(quote_name)

    @functools.lru_cache(1 << 12)  # a long table mostly repeats them
    def words(value: str | tuple[str, ...]) -> str:
        text = value if isinstance(value, str) else ",".join(map(spell, value))  # as for --drop
        return text_cell(text, separator)

    def cell(value: object) -> str:
        if type(value) is str:
            return words(value)
        if value is None or type(value) is int:
            return "NA" if value is None else digits(value)
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, float):
            return "NA" if math.isnan(value) else f"{value:.12g}"
        if isinstance(value, int):
            return digits(value)
        if isinstance(value, tuple) and all(map(isinstance, value, itertools.repeat(str))):
            return words(value) if len(value) <= _MOST_NAMES_HELD else words.__wrapped__(value)
        if isinstance(value, tuple) and all(isinstance(n, int | float | None) for n in value):
            numbers = ",".join(map(cell, value))  # such as an interval, which is no formula
            return f'"{numbers}"' if separator in numbers else numbers
        if isinstance(value, tuple):
            value = ",".join(map(cell, value))
        return text_cell(str(value), separator)

    out.write(separator.join(map(cell, columns)) + "\n")
    out.writelines(separator.join(map(cell, row)) + "\n" for row in rows)
