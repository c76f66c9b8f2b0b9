"""What the label of an inner node says: a support, several, a name, or ASTRAL's figures."""

import math
import re
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from treemoot.model.trees.annotations import FREQUENCY
from treemoot.runtime.arrays import Floats, Longs
from treemoot.runtime.patterns import regex

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?"
_FIGURE = regex(rf"({_NUMBER})%?", re.ASCII)
_PLAIN_FIGURES = regex(r"(?:[0-9]{1,9}(?:\.[0-9]{1,9})?/){0,5}([0-9]{1,20}(?:\.[0-9]{1,20})?)")
_MISSING = frozenset({"", "-", "NA", "NaN", "nan"})
_SEPARATOR = regex(r"[/_|]")
_LONGEST = 200
_HIGHEST_SUPPORT = 100

_PAIR = r"\w+=[^;=\[\]]*"
_ASTRAL = regex(rf"\[({_PAIR}(?:;{_PAIR})*);?\]")
_ASTRAL_SUPPORTS = "pp1", "localPP"


class Label(NamedTuple):
    """What the `text` at an inner node says.

    Example:
        >>> Label("Aves/95").is_name, Label("Aves/95").support, Label("[q1=0.8]").figures
        (True, 95.0, {'q1': '0.8'})
    """

    text: str

    @property
    def is_name(self) -> bool:
        """Whether it names its node, and is not just figures about its edge."""
        return is_name(self.text)

    @property
    def support(self) -> float:
        """As written, or NaN. Of several figures the last counts."""
        return support_in(self.text)

    @property
    def figures(self) -> dict[str, str]:
        """Those that it has by key, in brackets."""
        return astral_figures(self.text)


def support_text(support: float) -> str:
    return f"{support:.6g}"


def has_own_scale(measure: str | None) -> bool:
    """A measure such as a count may pass 1, and is not for that in percent."""
    return measure not in (None, FREQUENCY)


def scales_shown(supports: Floats, starts: ArrayLike) -> Longs:
    """Return each tree's full support, 1 or 100, or 0 if it has only zeros and ones to tell by."""
    firsts = np.asarray(starts)
    is_over_one = np.logical_or.reduceat(supports > 1 + 1e-6, firsts)  # beyond a sum's rounding
    has_fraction = np.logical_or.reduceat((supports > 0) & (supports < 1), firsts)
    return np.where(is_over_one, 100, has_fraction)


def support_in(label: str) -> float:
    """Read a label as a support, or as NaN. Of `95/100` or `Aves/95/100` the last figure counts."""
    if plain := _PLAIN_FIGURES.fullmatch(label):  # nearly all are, and this is five times as fast
        return float(plain[1])
    if figures := astral_figures(label):
        return next((_number(figures[key]) for key in _ASTRAL_SUPPORTS if key in figures), math.nan)
    if len(label) > _LONGEST:
        return math.nan
    if _are_figures(label):
        return _number(_SEPARATOR.split(label)[-1])
    _, slash, last = label.rpartition("/")
    if not slash or not _are_figures(last):
        return math.nan
    support = _number(_SEPARATOR.split(last)[-1])
    # A strain such as A/Perth/16/2009 ends in a number too.
    return support if 0 <= support <= _HIGHEST_SUPPORT else math.nan


def first_support_in(label: str) -> float:
    """Read the first figure of a label such as `95/100`, or NaN from any other."""
    first, slash, _ = label.partition("/")
    return _number(first) if slash and _are_figures(label) else math.nan


def is_name(label: str) -> bool:
    """Say whether a label names its node, and is not just figures about its edge."""
    return not _are_figures(label) and not astral_figures(label)


def astral_figures(label: str) -> dict[str, str]:
    """Return the items of a label such as `[q1=0.8;pp1=0.99]`, or none for any other label."""
    found = _ASTRAL.fullmatch(label.strip())
    if found is None:
        return {}
    return dict(pair.split("=") for pair in found[1].split(";"))


def _are_figures(label: str) -> bool:
    parts = [part.strip() for part in _SEPARATOR.split(label)]
    given = [part for part in parts if part not in _MISSING]
    if not given:
        return len(parts) > 1
    return all(_FIGURE.fullmatch(part) for part in given)


def _number(text: str) -> float:
    found = _FIGURE.fullmatch(text.strip())
    return float(found[1]) if found else math.nan
