"""Numbers and names as they are put to a reader."""

import math
from collections.abc import Sequence
from numbers import Rational
from typing import SupportsFloat

from treemoot.runtime.patterns import regex

# Control characters, and the marks that turn the direction of what follows them.
_OBEYED = regex("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_LARGEST = 10**300  # that a float is sure to hold


def count_of(count: int, noun: str, plural: str = "") -> str:
    """Return a number with its noun, for a message.

    Args:
        count: How many there are.
        noun: The singular.
        plural: The plural, if it is not made with an s.

    Example:
        >>> count_of(1, "tree"), count_of(1200, "taxon", "taxa")
        ('1 tree', '1,200 taxa')
    """
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def plain_number(number: SupportsFloat) -> float:
    """Return a number as a result shows it: an integer if it is whole, and else a float.

    Args:
        number: A fraction is exact. A float is a sum, whose digits past the twelfth depend on the
            order of its terms, and go.

    Example:
        >>> plain_number(0.1 + 0.2), plain_number(4.0)
        (0.3, 4)
    """
    if isinstance(number, Rational):
        whole = int(number.numerator) // int(number.denominator)
        return whole if number.denominator == 1 or abs(whole) > _LARGEST else float(number)
    total = float(number)
    rounded = total if _is_whole(total) else float(f"{total:.12g}")
    return int(rounded) if _is_whole(rounded) else rounded


def _is_whole(number: float) -> bool:
    return number.is_integer() and abs(number) < 2**53


def digits(number: int) -> str:
    """Write an integer of any size; `str` refuses one of over 4,300 digits."""
    if abs(number) < 1 << 64:
        return str(number)
    from decimal import Decimal

    return f"{Decimal(number):f}"


def aligned(rows: Sequence[Sequence[str]], left: int = 1) -> list[str]:
    """Return a table's lines for a terminal, with its cells in columns.

    Args:
        rows: The cells as text. Those of a shorter row run on, but for the last.
        left: How many columns are flush left. The others are flush right.

    Example:
        >>> aligned([["run", "trees"], ["a.t", "7"]])
        ['run  trees', 'a.t      7']
    """
    count = max(map(len, rows))
    whole = [row for row in rows if len(row) == count]
    widths = [max(map(len, column)) for column in zip(*whole, strict=True)]
    widths[0] = max(len(row[0]) for row in rows)
    lines = []
    for row in rows:
        padded = zip(row, widths, strict=False)
        cells = [
            cell.ljust(width) if at < left else cell.rjust(width)
            for at, (cell, width) in enumerate(padded)
        ]
        if len(row) < count:
            start = "  ".join(cells[:-1])
            cells = [start.ljust(sum(widths[:-1]) + 2 * (count - 2)), row[-1].rjust(widths[-1])]
        lines.append("  ".join(cells).rstrip())
    return lines


def abridge_number(number: int) -> str:
    if abs(number) < 10**18:
        return f"{number:,}"
    power = math.log10(abs(number))  # all its digits would take quadratic time
    leading = int(10 ** (power % 1 + 2) + 1e-6) / 100
    sign = "-" if number < 0 else ""
    return f"about {sign}{leading:.2f}e{int(power)}"


def escape_controls(text: str) -> str:
    """Spell out what a terminal would obey and not show."""
    return _OBEYED.sub(lambda found: found[0].encode("unicode_escape").decode(), text)
