"""Annotations that cannot be changed, and what their keys mean to the programs that write them."""

import functools
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NoReturn, TypeVar

from treemoot.runtime.errors import OptionError
from treemoot.runtime.held_files import is_missing_value
from treemoot.runtime.patterns import regex

Annotation = str | float | tuple["Annotation", ...]
Annotations = Mapping[str, Annotation]
ByNode = Mapping[int, Annotations]

_Key = TypeVar("_Key")
_Value = TypeVar("_Value")

# What stands before a tree. The first is MrBayes', and the others are treemoot's.
CLOCK_RATE = "clockrate"
YOUNGEST_AGE = "youngest_age"
SUPPORT_MEASURE = "support_measure"
FREQUENCY = "frequency"  # the measure that is the share of the trees
FULL_SUPPORT = "full_support"
# treemoot marks edges without a length with this in NEXUS, and does not read it back.
NO_LENGTH = "no_length"
SUPPORT_KEYS = "posterior", "prob", "support", "bootstrap", "label", "pp1"
# BEAST's lists of the changes of state along an edge.
JUMP_KEYS = "history", "history_all"

# BEAST writes 95%_HPD or 95.0%_HPD, MrBayes 95%HPD, treeio 0.95_HPD, and SumTrees hpd95.
INTERVAL = r"(?:[\d.]+%?_?)?(?:HPD|hpd)\d*"
_STATISTIC = rf"mean|median|range|sd|min|max|quant_\w+|{INTERVAL}"
# MCMCTree names only the interval, and LSD puts CI first.
_AGE = regex(
    rf"(?:CAheight|height|age)(?:_(?:{_STATISTIC}|kept))?|95%(?:HPD)?|"
    r"CI_(?:height|date)|(?:num_)?date"
    r"|fossil_range"
)
_LENGTH = regex(rf"length(?:_(?:{_STATISTIC}))?")
_STATE_SUFFIXES = ".set.prob", ".set", ".prob", "_set"


class FrozenDict(dict[_Key, _Value]):
    def _refuse(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise TypeError("a Tree cannot be changed; attrs.evolve makes one with other values")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)


class Deferred(ByNode):
    """Annotations that are made when first wanted, which most never are.

    `known` are those among them that are at hand, unless all are.
    """

    def __init__(self, make: Callable[[], ByNode], known: ByNode | None = None) -> None:
        self._make = make
        self.known = known

    @functools.cached_property
    def _made(self) -> ByNode:
        return frozen(self._make())

    def __getitem__(self, node: int) -> Annotations:
        return self._made[node]

    def __iter__(self) -> Iterator[int]:
        return iter(self._made)

    def __len__(self) -> int:
        return len(self._made)

    def __repr__(self) -> str:
        return repr(self._made)

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)


def at_hand(annotations: ByNode) -> ByNode:
    """Leave out the summaries that would take a pass over a sample."""
    known = annotations.known if isinstance(annotations, Deferred) else None
    return annotations if known is None else known


def frozen(annotations: ByNode) -> ByNode:
    if isinstance(annotations, Deferred | FrozenDict):
        return annotations
    return FrozenDict(
        (node, FrozenDict((key, _as_tuples(value)) for key, value in own.items()))
        for node, own in annotations.items()
    )


def as_annotation(key: str, value: Any) -> Annotation | None:
    """Return a user's value as a number, a word or a tuple, or None if it is missing."""
    if is_missing_value(value):
        return None
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple):
        parts = (as_annotation(key, part) for part in value)
        return tuple("NA" if part is None else part for part in parts)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        return value
    if not isinstance(value, int | float):
        raise OptionError(key, f"a {type(value).__name__} is not a number, a word or a list")
    return value


def _as_tuples(value: Any) -> Any:
    return tuple(map(_as_tuples, value)) if isinstance(value, list) else value


def is_age(key: str, value: Annotation) -> bool:
    """Say whether an annotation dates its node. A word under such a key is a trait."""
    return _AGE.fullmatch(key) is not None and not isinstance(value, str)


def is_length(key: str, value: Annotation) -> bool:
    return _LENGTH.fullmatch(key) is not None and not isinstance(value, str)


def is_ancestral_state(key: str, annotations: Annotations) -> bool:
    """Say whether a key is one of those that give a node's reconstructed state."""
    for suffix in _STATE_SUFFIXES:
        if key.endswith(suffix):
            key = key.removesuffix(suffix)
            break
    return f"{key}.set" in annotations or f"{key}_set" in annotations


def of_edge(annotations: Annotations, is_tip: bool = False) -> dict[str, Annotation]:
    """Leave out what depends on the root: a node's age, and the states of an inner one."""
    return {
        key: value
        for key, value in annotations.items()
        if not is_age(key, value) and (is_tip or not is_ancestral_state(key, annotations))
    }
