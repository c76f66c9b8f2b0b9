"""Characters' weights as users give them."""

import re
from pathlib import Path

from treemoot.io.streams.files import FileSource
from treemoot.io.streams.sources import Source
from treemoot.io.tables.numbers import number_reader
from treemoot.io.tables.rows import cut_into_rows
from treemoot.io.tables.text import text_of
from treemoot.model.characters.cells import number_in
from treemoot.model.characters.matrix import Characters
from treemoot.runtime.errors import InputError

_HEADING = r"(?i)\bweights?\b"


def with_weights(matrix: Characters, given: str) -> Characters:
    """`given` is numbers with commas between them, or a file: of those, digits, or a table."""
    inline = re.fullmatch(r"[-+.,eE0-9 ]+", given) and not Path(given[:200]).exists()
    source = Source("--weights", lambda: [given.encode()]) if inline else FileSource(given)
    text = text_of(source)
    if re.search(_HEADING, text):
        return _with_column_of_weights(matrix, source, text)
    words = list(re.finditer(r"[^\s;]+", text))
    if len(words) != len(matrix) or inline:  # or else any comma is a decimal one
        words = list(re.finditer(r"[^\s,;]+", text))
    packed = "".join(word[0] for word in words)
    if (
        len(words) != len(matrix)
        and len(packed) == len(matrix)
        and re.fullmatch("[0-9A-Z]+", packed)
    ):
        return matrix.weighted(int(digit, 36) for digit in packed)
    weights = []
    try:
        for word in words:
            weight = number_in(word[0].rstrip(",").replace(",", "."))
            if weight is None or abs(weight) > 1e100:
                line = text.count("\n", 0, word.start()) + 1
                remedy = "Give one number for each character."
                raise InputError(f"{word[0]!r} is not a weight", remedy, line=line)
            weights.append(weight)
        return matrix.weighted(weights)
    except InputError as error:
        error.path = source.name
        raise


def _with_column_of_weights(matrix: Characters, source: Source, text: str) -> Characters:
    """The rows are in the characters' order, unless a column is headed `character`."""
    rows, separator = cut_into_rows(source, text, separator=None if _is_wide(text) else "\t")
    headings = [[cell.lower().removesuffix("s") for cell in row.cells] for row in rows]
    at = next((at for at, cells in enumerate(headings) if "weight" in cells), None)
    if at is None:
        raise source.error("no column is headed 'weight'", "Head one so, or give numbers alone.")
    body = rows[at + 1 :]
    number = number_reader("\n".join(cell for row in body for cell in row.cells), separator == ";")
    weights: dict[int, float] = {}
    for place, row in enumerate(body):
        # R leaves out the heading of its row numbers.
        cells = dict(zip(headings[at][::-1], row.cells[::-1], strict=False))
        try:
            if len(row.cells) < len(headings[at]):
                raise InputError("the row is short", "Fill in each column.")
            if (weight := number(cells["weight"])) is None or abs(weight) > 1e100:
                raise InputError(f"{cells['weight']!r} is not a weight", "Give a number.")
            chosen = matrix.select([cells.get("character") or str(place + 1)]).numbers
        except InputError as error:
            raise InputError(error.cause, error.remedy, path=source.name, line=row.line) from None
        weights |= dict.fromkeys(chosen, weight)
    if len(weights) != len(matrix):
        cause = f"there are {len(weights):,} weights for {len(matrix):,} characters"
        raise source.error(cause, "Give one for each.")
    return matrix.weighted(weights[number] for number in matrix.numbers)


def _is_wide(text: str) -> bool:
    """Under a lone heading, a comma is a decimal one."""
    return re.search(r"(?m)^\W*weights?\W*$", text, re.IGNORECASE) is None or text[0] in '",'
