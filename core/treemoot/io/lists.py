"""The small files that go with an option: a list of names, or a table."""

import io
from collections.abc import Container
from typing import Any

from treemoot.io.streams.files import FileSource
from treemoot.io.streams.sources import Source
from treemoot.io.tables.lists import entries_in
from treemoot.io.tables.rows import cut_into_rows
from treemoot.io.tables.table import Table, table_in, table_of_rows
from treemoot.io.tables.text import text_of
from treemoot.runtime.held_files import HeldTable, as_table_input


def read_table(
    path: Any, taxa: Container[str] = (), *, ragged: bool = False, may_turn: bool = False
) -> Table:
    """Read a table with a row for each taxon, as people, R and spreadsheets save it.

    Titles, row numbers, remarks and totals are left out.

    Args:
        path: The file; or an open stream, a data frame, a mapping, or a list of rows.
        taxa: The names by which to tell the column of taxa, and the header from the rows.
        ragged: Whether a row may have any number of cells. Shorter ones are filled up.
        may_turn: Whether the taxa may be in the header, with a column for each.

    Example:
        >>> table = read_table("traits.csv")
        >>> table.header[table.taxon_column], len(table.rows)
        ('taxon', 22)
    """

    if isinstance(source := _open(path), HeldTable):
        return table_of_rows(source, taxa, may_turn)
    return table_in(source, text_of(source), taxa, ragged=ragged, may_turn=may_turn)


def _open(path: Any) -> Source | HeldTable:
    given = path if isinstance(path, str) else as_table_input(path, "table")
    if not isinstance(given, HeldTable):
        return FileSource(given)
    if given.data is None:
        return given
    stream = io.BytesIO(given.data)
    stream.name = given.name
    return FileSource(stream)


def read_rows(path: Any) -> dict[int, list[str]]:
    """Cut a file into cells, and return those of each row under the number of its line.

    Tabs, commas, semicolons or blanks may part the cells. Empty rows are left out, and a header is
    a row like any other. For a table of taxa, use `read_table`.

    Args:
        path: The file, or what else `read_table` takes.

    Example:
        >>> read_rows("traits.csv")[1][0]
        'taxon'
    """

    if isinstance(source := _open(path), HeldTable):
        rows_by_line = enumerate([source.header, *source.rows])
        return {line: list(cells) for line, cells in rows_by_line if any(cells)}
    if not source.start().strip():
        return {}
    rows, _ = cut_into_rows(source, text_of(source))
    return dict(rows)


def read_list(path: str, option: str) -> list[str]:
    """Return the entries of an option's @FILE. Only the taxa to drop may be a table of none."""

    source = FileSource(path)
    entries = entries_in(source, are_characters=option == "character")
    if not entries and option != "drop":
        raise source.error("the list is empty", "Write one name on each line.")
    return entries
