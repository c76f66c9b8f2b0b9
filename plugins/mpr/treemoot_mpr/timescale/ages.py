"""Read each taxon's first and last appearance from a table."""

import re
from typing import Self

import attrs
import numpy as np

from treemoot import Table, TableInput, Taxa, listing, read_table, suggestion
from treemoot.formats import CellError, cells_in
from treemoot.solving import Floats

# Headings, in order of preference, once they are in lower case and have only letters.
_FIRST = "fad(ma)?", "(first|max|oldest|earliest|start).*|fa|fo"
_LAST = "lad(ma)?", "(last|min|youngest|latest|end).*|la|lo"
_OLDEST = 1e100  # so that sums of ages stay finite


@attrs.frozen(eq=False)
class Ranges:
    """By taxon: the age of its `first` appearance, and that of its `last`, which is no greater."""

    first: Floats
    last: Floats

    @classmethod
    def read(cls, given: TableInput, taxa: Taxa) -> Self:
        """The rows of other taxa are passed over, whatever they hold."""
        table = read_table(given, taxa)
        rows = [row for row, name in enumerate(table.taxa) if name in taxa]
        firsts, lasts = (_ages_in(table, place, rows) for place in _places(table))
        names = table.taxa
        found: dict[int, tuple[float, float]] = {}
        for row, first, last in zip(rows, firsts, lasts, strict=True):
            name = names[row]
            if last > first:
                cause = f"the last appearance of {name!r} ({last:g}) is older than its first"
                remedy = f"Ages count back from today, so it can be at most {first:g}."
                raise table.error(cause, remedy, row)
            if found.setdefault(taxa.index(name), (first, last)) != (first, last):
                raise table.error(f"{name!r} has two rows with different ages", "Keep one.", row)
        if absent := [name for taxon, name in enumerate(taxa) if taxon not in found]:
            hint = suggestion(absent[0], [name for name in names if name not in taxa])
            remedy = f"{hint}Add their rows, or leave them out with --drop."
            if all(name.isdigit() for name in taxa):
                remedy = "Give the tips the names of their matrix, with --names-from."
            raise table.error(f"there are no ages for {listing(absent)}", remedy)
        return cls(*np.array([found[taxon] for taxon in range(len(taxa))], np.float64).T)


def _places(table: Table) -> tuple[int, int]:
    """Two columns under other headings are first and last, and a single one is both."""
    others = [place for place in range(len(table.header)) if place != table.taxon_column]
    headings = {place: re.sub("[^a-z]", "", table.header[place].lower()) for place in others}
    first, last = _headed(headings, _FIRST), _headed(headings, _LAST)
    if len(first) == len(last) == 1:
        return first[0], last[0]
    if len(others) == 1 or (len(others) == 2 and not first and not last):
        return others[0], others[-1]
    cause = "it is not clear which columns have the first and the last appearance"
    raise table.error(cause, "Head them FAD and LAD.")


def _headed(headings: dict[int, str], patterns: tuple[str, ...]) -> list[int]:
    for pattern in patterns:
        if places := [place for place, text in headings.items() if re.fullmatch(pattern, text)]:
            return places
    return []


def _ages_in(table: Table, place: int, rows: list[int]) -> list[float]:
    column = table.column(place)
    texts = [column[row] or "?" for row in rows]
    try:
        cells = cells_in(texts, table.separator == ";") if rows else []
    except CellError as fault:
        row = rows[texts.index(fault.text)]
        raise table.error(fault.error.cause, fault.error.remedy, row) from None
    ages = []
    for row, text, cell in zip(rows, texts, cells, strict=True):
        if not isinstance(cell, int | float) or not 0 <= cell <= _OLDEST:
            fault_text = "lacks an age" if cell is None else f"has {text!r} for an age"
            remedy = "Give a number of million years, from 0 up, or leave it out with --drop."
            raise table.error(f"{table.taxa[row]!r} {fault_text}", remedy, row)
        ages.append(float(cell))
    return ages
