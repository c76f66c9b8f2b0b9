"""What a cell of a character matrix can hold, and how text is read as one."""

import math
import numbers
import re
import unicodedata
from collections.abc import Callable

from treemoot.runtime.errors import InputError
from treemoot.runtime.patterns import regex

State = int | float | str
# A state, a range of numbers, or a set of states of which any may hold. None is a missing cell.
Cell = State | tuple[int | float, int | float] | frozenset[State] | None

_MISSING = frozenset(
    [
        *("", "?", "-", "\u2013", "\u2014"),  # editors make dashes of a hyphen
        *("NA", "na", "N/A", "n/a", "n.a.", "N.A.", "<NA>", "NaN", "nan", "NAN", "NULL"),
        *("unknown", "Unknown", "UNKNOWN", "n.d."),
    ]
)
_SPREADSHEET_ERROR = regex("#(?:N/?[ABDV]|[A-Z/0\u00a1]{3,}[!?])")  # in any language
_FIGURE = r"[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]+)?"
_NUMBER = regex(_FIGURE)
_END = r"[-+]?(?:[0-9]++(?:[.,][0-9]++)?|[.,][0-9]++)(?:[eE][-+]?[0-9]+)?"
_RANGE = regex(rf"({_END})\s*(?:-|\u2013|\.\.|to)\s*({_END})")
_BRACKETED = regex(rf"\[\s*({_FIGURE})\s*[,;]\s*({_FIGURE})\s*\]")
_SET = regex(r"\{([^{}]+)\}|\(([0-9 ,]+)\)|\[([0-9 ]+)\]|([^\s&]+(?:&[^\s&]+)+)")
# 007, 1.10 and 2E5 may be a postcode, a lineage and a well, which their values would not spell.
_CODE = regex(r"(?<![\w.,+-])(?:0[0-9]+|[0-9]+\.[0-9]*[1-9]0+|[0-9]+[eE][0-9]+)(?![\w.,])")
_FULL_WIDTH = {0xFEE0 + point: point for point in range(0x21, 0x7F)}
_LARGEST = 1e300  # so that sums of differences stay finite
_MOST_DIGITS = 4000


def is_missing(text: str) -> bool:
    return text in _MISSING or (text[0] == "#" and bool(_SPREADSHEET_ERROR.fullmatch(text)))


def number_in(text: str) -> int | float | None:
    """Read a number. A whole one is an integer, however it is written, and loses no digit."""
    if not _NUMBER.fullmatch(text):
        return None
    value = float(text)
    if not value.is_integer() and math.isfinite(value):
        return value
    if abs(value) < 2**53:
        return int(value)
    from decimal import Decimal

    exponent = text.lower().partition("e")[2]
    if len(exponent) > 6 or Decimal(text).adjusted() >= _MOST_DIGITS:
        raise InputError(f"the number has over {_MOST_DIGITS:,} digits", "Rescale the character.")
    return int(Decimal(text).to_integral_value())


def cell_in(text: str, number: Callable[[str], int | float | None] = number_in) -> Cell:
    """Read text as missing, a number, a range such as `1-3`, a set such as `{01}`, or a word."""
    text = " ".join(text.replace("\u2212", "-").split())
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_FULL_WIDTH))
    if is_missing(text):
        return None
    if (value := number(text)) is not None:
        return value
    if found := _RANGE.fullmatch(text) or _BRACKETED.fullmatch(text):
        low, high = map(number, found.groups())
        if low is not None and high is not None and low <= high:
            return low if low == high else (low, high)
    if found := _SET.fullmatch(text):
        inside = found[found.lastindex or 0]
        words = re.findall(r"[^\s,;&]+", inside)
        if re.fullmatch(r"[0-9]+|[A-Z]+", inside):
            words = list(inside)
        values = map(number, words)
        return set_of([w if n is None else n for w, n in zip(words, values, strict=True)])
    return text


def cell_as_written(cell: Cell, text: str) -> Cell:
    """Return the cell that was read from `text`, but with a code such as 007 as a word."""
    if isinstance(cell, int | float):
        return text if _CODE.fullmatch(text) else cell
    if cell is None or isinstance(cell, str) or text.startswith("(") or not _CODE.search(text):
        return cell
    return cell_in(text, lambda word: None if _CODE.fullmatch(word) else number_in(word))


def set_of(states: list[State]) -> Cell:
    """Return the cell that allows any of these states. With none, it is missing."""
    return frozenset(states) if len(set(states)) > 1 else next(iter(states), None)


def cell_of(value: object) -> Cell:
    """Take a Python value as a cell: a pair is a range, and text is read as in a table."""
    if isinstance(value, str):
        return cell_in(value)
    if value is None or type(value).__name__ in ("NAType", "NaTType"):  # pandas' own
        return None
    if isinstance(value, numbers.Integral) or type(value).__name__ in ("bool", "bool_"):
        return int(value)  # type: ignore[call-overload, no-any-return]
    if isinstance(value, numbers.Real):
        real = float(value)
        if abs(real) > _LARGEST:
            raise InputError(f"{real} is too large for a state", "Use None for a missing one.")
        if math.isnan(real):
            return None
        return int(real) if real.is_integer() else real
    if isinstance(value, numbers.Number):
        return cell_in(str(value))
    if isinstance(value, tuple | list) and len(value) == 2:
        low, high = map(cell_of, value)
        if isinstance(low, int | float) and isinstance(high, int | float) and low <= high:
            return low if low == high else (low, high)
    if isinstance(value, set | frozenset):
        states = [state for state in map(cell_of, value) if isinstance(state, State)]
        if len(states) == len(value):
            return set_of(states)
    remedy = "Give a number, a word, None, a range (low, high), or a set of states."
    raise InputError(f"{value!r} is not a state", remedy)
