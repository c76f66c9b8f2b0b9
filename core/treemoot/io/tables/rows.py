"""Cut a table's text into rows of cells."""

import csv
import re
from collections.abc import Container
from typing import NamedTuple

from treemoot.io.streams.sources import Source
from treemoot.runtime.errors import InputError

# What the column of taxa is often called.
HEADING = re.compile(
    r"#? ?(?:(?:tax(?:on|a)|species|sp|tips?|leaf|otu|id|samples?|languages?|node|individuals?"
    r"|old|from|names?|labels?)[ ._]?(?:names?|labels?|id)?)",
    re.IGNORECASE,
)
TOTAL = re.compile("(?:grand )?(?:totals?|sum|mean|average):?", re.IGNORECASE)
_QUOTED = re.compile(r'"[^"\n]*"')
_PADDED = re.compile(r"\s+(?=[,;])|(?<=[,;])\s+")
# Commas only between digits, and none in the header.
_DECIMAL_COMMAS = re.compile(r"[^,;\t|\n]++\n(?:[^,;\t|]|(?<=[0-9]),(?=[0-9]++(?!\S)))*+")
# What a spreadsheet saves of a table that it opened with the wrong separator.
_ONE_CELL_ROWS = re.compile(r'\n*+(?:"(?:[^"\n]|"")*+"(?:\n++|\Z))++')
# R quotes every word, but not its mark for a missing value.
_FROM_R = re.compile(r'(?=")(?:"[^"]*+"|[-+.,;\s0-9e]++|NA|NaN|TRUE|FALSE|Inf)*+')
_BARE_NA = re.compile(r'("[^"]*+")|NA')
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[ \t;,]*(?=\n)')
_WIDE_GAP = re.compile(r"[ \t]{2,}+")
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff]")
_SAMPLE = 200  # lines by which to tell the separator


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")


def cut_into_rows(
    source: Source, text: str, tips: Container[str] = (), separator: str | None = None
) -> tuple[list[Row], str]:
    """Return the rows that are not empty, and what parted their cells."""
    text = _INVISIBLE.sub("", text)
    if hint := _EXCEL_HINT.match(text):
        text = text[hint.end() :]
        separator = hint[1]
    if separator is None and _ONE_CELL_ROWS.fullmatch(text):
        text = re.sub(r'(?m)^"(.*)"$', lambda row: row[1].replace('""', '"'), text)
    separator = separator or _separator(text, tips)
    if separator == " " and _is_aligned(text):
        text = _WIDE_GAP.sub("\t", re.sub(r"(?m)^[ \t]+", "", text))
        separator = "\t"
    return _without_empty_margins(_parse(source, text, separator)), separator


def with_r_missing_marked(text: str) -> str:
    """Write ? for NA where R saved the table, since NA could else be a code."""
    if "NA" not in text or not _FROM_R.fullmatch(text):
        return text
    return _BARE_NA.sub(lambda found: found[1] or "?", text)


def name_in(cell: str) -> str:
    """Take off Newick's quotes, or the apostrophe that keeps a spreadsheet from running a name."""
    if len(cell) > 2 and cell[0] == cell[-1] == "'" and "'" not in cell[1:-1].replace("''", ""):
        return cell[1:-1].replace("''", "'")
    return cell[1:] if cell.startswith(("'=", "'+", "'-", "'@")) else cell


def _separator(text: str, tips: Container[str]) -> str:
    """Take a mark that most lines have. Commas come late, since numbers can hold them."""
    whole = text.split("\n", _SAMPLE)[:_SAMPLE]
    whole = [line.strip()[:2000] for line in whole if line.strip(" \t,;")]
    whole = [line for line in whole if not line.startswith("#")] or whole
    lines = [_PADDED.sub("", _QUOTED.sub("x", line)) for line in whole]
    words = {len(line.split()) for line in lines}
    if len(words) == 1 < min(words) and _DECIMAL_COMMAS.fullmatch("\n".join(lines)):
        return " "
    counts = {mark: sum(mark in line for line in lines) for mark in "\t;,| "}

    def evidence(mark: str) -> tuple[int, bool, bool, bool, int]:
        """A mark that is only inside cells cuts off no tip's name, and is not in the header."""
        rows = [line.split(mark) for line in whole if mark in line]
        firsts = [cells[0].strip('" ') for cells in rows]
        named = sum(first in tips for first in firsts)
        is_common = 2 * counts[mark] > len(lines)
        if mark == " " and is_common:  # names and headings have blanks too
            return named, True, False, False, 0
        is_headed = is_common and any(map(HEADING.fullmatch, firsts))
        times = 0 if is_common else counts[mark]
        return named, is_common, is_headed, counts[mark] == len(lines), times

    return max(counts, key=evidence)


def _is_aligned(text: str) -> bool:
    """Say whether wide gaps part the columns, and single blanks the words of a name."""
    lines = [line.strip() for line in text.split("\n") if line.strip()]
    gaps = {len(_WIDE_GAP.findall(line)) for line in lines}
    words = {len(line.split()) for line in lines}
    return len(gaps) == 1 and 0 not in gaps and len(words) > 1


def _parse(source: Source, text: str, separator: str) -> list[Row]:
    lines = text.split("\n")
    if separator == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    untidy = not text.isascii() or any(mark in text for mark in set('" \t\v\f') - {separator})
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
    rows = []
    line = 1
    try:
        for cells in reader:
            if reader.line_num == len(lines) > line and cells[-1].endswith("\n"):
                raise csv.Error
            if untidy:
                cells = [" ".join(cell.split()) for cell in cells]
            if any(cells):
                rows.append(Row(line, cells))
            line = reader.line_num + 1
    except csv.Error:
        cause = "a quote is never closed, or a cell is far too long"
        raise InputError(cause, "Repair the row.", path=source.name, line=line) from None
    return rows


def _without_empty_margins(rows: list[Row]) -> list[Row]:
    if rows and rows[0].cells[0] and max((row.cells for row in rows), key=len)[-1]:
        return rows
    first = min((_first_filled(row.cells) for row in rows), default=0)
    stop = max((len(row.cells) - _first_filled(row.cells[::-1]) for row in rows), default=0)
    for row in rows:
        del row.cells[stop:], row.cells[:first]
    return rows


def _first_filled(cells: list[str]) -> int:
    return next(at for at, cell in enumerate(cells) if cell)
