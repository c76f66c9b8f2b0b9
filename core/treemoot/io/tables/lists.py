"""The entries of a list in a file: its lines, or the first column of a table."""

import re

from treemoot.io.streams.sources import Source
from treemoot.io.tables.rows import TOTAL, Row, cut_into_rows, name_in
from treemoot.io.tables.text import text_of
from treemoot.model.characters.cells import is_missing, number_in
from treemoot.runtime.errors import InputError
from treemoot.runtime.held_files import as_entry

# Fewer than a table's headings, since no tree is at hand to say which words are taxa.
_TAXA = re.compile(r"#? ?(?:tax(?:on|a)|species|tips?|names?)[ ._]?(?:names?|labels?)?", re.I)
_CHARACTERS = re.compile(r"#? ?characters?", re.IGNORECASE)
_TOP = 6  # rows in which to look for the header


def entries_in(source: Source, are_characters: bool = False) -> list[str]:
    """An entry is as on the command line, so a table's name with a comma comes in quotes."""
    text = re.sub(r"(?m)^(?:#(?: .*|#.*)?|```.*)$|[ \t]# [^\"\t\n]*$", "", text_of(source))
    heading = _CHARACTERS if are_characters else _TAXA
    marks = [mark for mark in "\t;," if mark in text] or ["\t"]
    for separator in (*marks, *" " * text.startswith('"')):
        rows, _ = cut_into_rows(source, text, separator=separator)
        if place := _place_of_heading(rows, heading):
            at, column = place
            body = [row.cells for row in rows[at + 1 :] if row.cells != rows[at].cells]
            if len(rows[at].cells) == 1:  # a comma is then part of a name
                body = [[f"{separator} ".join(filter(None, cells))] for cells in body]
            names = (cells[column] for cells in body if column < len(cells))
            return [_as_entry(name) for name in names if not _is_no_name(name)]
    rows, _ = cut_into_rows(source, text, separator=marks[0])
    if _has_figures(rows):
        is_headed = not _has_figures(rows[:1] * 2)
        return [_as_entry(row.cells[0]) for row in rows[is_headed:] if row.cells[0]]
    if marks[0] == "\t" and len(rows) > 1 and (wide := [row for row in rows if row.filled > 1]):
        raise InputError(
            "this can be read as a table with names in its first column, or as several names on "
            "each line",
            "Head the column of names 'taxon', or write one name on each line.",
            path=source.name,
            line=wide[0].line,
        )
    if marks[0] == "\t":
        return [cell for row in rows for cell in row.cells if cell]
    # A spreadsheet pads a column with separators, and saves the empty rows between.
    lines = (line.strip().strip(",; \u200b\ufeff") for line in text.split("\n"))
    return [line for line in lines if line.strip('",; ')]


def _place_of_heading(rows: list[Row], heading: re.Pattern[str]) -> tuple[int, int] | None:
    """Return the header's place among the rows, and the column of the names."""
    for at, row in enumerate(rows[:_TOP]):
        below = rows[at + 1].cells if at + 1 < len(rows) else []
        is_numbered = below[:1] in (["0"], ["1"]) and len(below) > 1
        if is_numbered and len(below) == len(row.cells) + 1:
            row.cells.insert(0, "")  # R leaves out the first cell
        for column, cell in enumerate(row.cells):
            if heading.fullmatch(cell):
                return at, column
        if is_numbered and not row.cells[0]:
            return at, 1
        if " " not in row.cells[0] and len(row.cells) == 1:  # a name, and so no title
            break
    return None


def _has_figures(rows: list[Row]) -> bool:
    """Say whether it is a table with numbers beside its names, as a result's is."""
    return len(rows) > 1 and all(
        number_in(row.cells[0]) is None
        and any(number_in(cell) is not None for cell in row.cells[1:])
        for row in rows[1:]
    )


def _is_no_name(cell: str) -> bool:
    return is_missing(cell) or TOTAL.fullmatch(cell) is not None


def _as_entry(cell: str) -> str:
    return as_entry(name_in(cell))
