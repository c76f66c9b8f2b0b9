"""Find a table's column of taxa, and tell its header from the titles above and the rows below."""

import difflib
import operator
import re
from collections import Counter
from collections.abc import Container, Iterable

from treemoot.io.streams.sources import Source
from treemoot.io.tables.rows import HEADING, Row, name_in
from treemoot.model.characters.cells import cell_in
from treemoot.model.taxa import identity
from treemoot.runtime.errors import InputError, listing, suggestion

MOST_TITLES = 50  # rows above the header
_LEAST_ROWS, _MOST_CELLS = 200, 1_000_000  # in which to look for the tips' names
_TAXON = re.compile("taxon|taxa|species", re.IGNORECASE)
_CODES = re.compile(r"[0-9?-]{2,}")


def usual_width(rows: list[Row]) -> int:
    # Backwards, so that a tie goes to the rows and not to the titles.
    widths = Counter(len(row.cells) for row in reversed(rows) if len(row.cells) > 1)
    return max(widths, key=widths.__getitem__, default=1)


def count_tips(cells: Iterable[str], tips: Container[str]) -> int:
    return sum(name_in(cell) in tips for cell in set(cells))


def tips_by_column(rows: list[Row], width: int, tips: Container[str]) -> list[int]:
    if tips == ():
        return [0] * width
    sample = [row.cells for row in rows[: max(_LEAST_ROWS, _MOST_CELLS // width)]]
    first = count_tips((cells[0] for cells in sample), tips)
    if first >= len(sample) - 1 > 1 and not sample[-1][0].isdecimal():
        return [first]  # no column can have more, but for the header
    columns = ([cells[at] for cells in sample if at < len(cells)] for at in range(width))
    return [count_tips(column, tips) for column in columns]


def complete_header(rows: list[Row], width: int, tips: Container[str]) -> None:
    """Give the header its first cell, if it lacks that as R's write.table leaves it."""
    at = next((at for at, row in enumerate(rows) if len(row.cells) >= width), 0)
    if not at:
        return
    above, first = rows[at - 1].cells, rows[at].cells
    if len(above) != width - 1 or "" in above or HEADING.fullmatch(first[0]):
        return
    if count_tips(above[:1], tips) and count_tips(first[:1], tips):
        return  # a short row
    if HEADING.fullmatch(above[0]) and not first[0].isdecimal():
        return  # rows that are too long
    if width > 2 or _is_data(rows[at:MOST_TITLES], 0, tips):  # or else a title
        above.insert(0, "")


def column_of_taxa(rows: list[Row], width: int, tips: Container[str]) -> int:
    """It is where most of the `tips` are named, else under a heading, else first."""
    named = tips_by_column(rows, width, tips)
    top = [row.cells for row in rows[:MOST_TITLES] if row.filled > 1 and len(row.cells) == width]
    has_row_numbers = bool(top) and not top[0][0] and top[-1][0].isdecimal()
    if has_row_numbers and HEADING.fullmatch(top[0][1]) and named[1] == max(named):
        return 1
    if any(named) or not top or HEADING.fullmatch(top[0][0]):
        return named.index(max(named))
    headed = (at for cells in top[:3] for at, cell in enumerate(cells) if _TAXON.fullmatch(cell))
    return next(headed, 0)


def named_column(source: Source, rows: list[Row], name: str) -> tuple[int, int]:
    """Return the place of the header that has this heading, and the column under it."""
    for at, row in enumerate(rows[:MOST_TITLES]):
        if name in row.cells:
            return at, row.cells.index(name)
    header = next((row for row in rows if row.filled > 1), rows[0])
    known = list(filter(None, header.cells))
    remedy = f"{suggestion(name, known)}There are: {listing(known)}."
    raise source.error(f"there is no column {name!r} to take the taxa from", remedy)


def find_header(rows: list[Row], width: int, column: int, tips: Container[str]) -> tuple[int, bool]:
    """Return the place of the first row that is no title, and whether that is a header."""
    top = rows[:MOST_TITLES]
    names = [row.cells[column] if column < len(row.cells) else "" for row in top]
    first_tip = next((at for at, name in enumerate(names) if name_in(name) in tips), len(top))
    wide = [at for at in range(first_tip) if top[at].filled > 1 or _fills(top[at], width)]
    if headed := [at for at in wide[:6] if HEADING.fullmatch(names[at])]:
        return headed[0], True
    wide = [at for at in wide if _fills(top[at], width)] or wide[-1:]
    if not wide:
        return (first_tip if first_tip < len(top) else 0), False
    at = wide[0]
    if _is_data(top[at:], column, tips) or _is_misspelt(names[at], rows, column, tips):
        return at, False
    # A title may be as wide as the table, and an empty row then sets it off.
    if at + 1 in wide and at + 2 < len(top):
        lines = [row.line for row in top[at : at + 3]]
        is_set_off = lines[1] - lines[0] > 1 == lines[2] - lines[1]
        at += is_set_off and not _is_data(top[at + 1 :], column, tips)
    return at, True


def _fills(row: Row, width: int) -> bool:
    values = row.filled - bool(row.cells[0])
    return len(row.cells) > 1 and 2 * values >= width - 1


def _is_data(rows: list[Row], column: int, tips: Container[str]) -> bool:
    """Say whether the first row is like those below: it has a tip, their words, or numbers."""
    first = rows[0].cells
    if column >= len(first) or not first[column]:
        return False
    if name_in(first[column]) in tips:
        return True
    values = first[:column] + first[column + 1 :]
    counted = list(map(str, range(len(first))))
    if len(values) > 2 and values in (counted[1:], counted[:-1]):
        return False
    below = [row.cells for row in rows[1:] if len(row.cells) == len(first)]
    if 2 * sum(map(operator.contains, zip(*below, strict=True), first)) >= len(values):
        return True
    return not any(map(_is_word, values))


def _is_word(text: str) -> bool:
    try:
        return isinstance(cell_in(text.replace(",", ".")), str) and not _CODES.fullmatch(text)
    except InputError:
        return False


def _is_misspelt(name: str, rows: list[Row], column: int, tips: Container[str]) -> bool:
    """A name that is near that of a tip without a row must not be lost as a heading."""
    if not name or not isinstance(tips, Iterable):
        return False
    named = {identity(cell) for row in rows for cell in row.cells[column : column + 1]}
    absent = (tip.casefold() for tip in tips if identity(tip) not in named)
    near = difflib.get_close_matches(name.casefold(), list(absent), cutoff=0.75)
    # The heading 'strain' is no slip for 'strain_7'.
    return any(not re.fullmatch(rf"{re.escape(name.casefold())}[ _-]?[0-9]+", tip) for tip in near)
