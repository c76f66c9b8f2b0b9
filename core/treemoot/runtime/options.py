"""Options: the keyword-only arguments of a function, read from its signature."""

import functools
import inspect
import numbers
import os
import types
import typing
from collections.abc import Callable, Collection, Container, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

import attrs

from treemoot.runtime.errors import OptionError
from treemoot.runtime.held_files import HeldTable, as_table_input
from treemoot.runtime.patterns import regex

REQUIRED = inspect.Parameter.empty
_ACCEPTED: dict[type, tuple[Any, str]] = {
    bool: (bool, "True or False"),
    int: (numbers.Integral, "a whole number"),
    float: (numbers.Real, "a number"),
    str: (str, "text"),
    Path: (str | os.PathLike, "a path"),
}
_LISTED = regex(r"""\s*+(?:'(?:[^']|'')++'|"(?:[^"]|"")++")\s*+(?=,|\Z)|[^,]+""")


def split_names(given: str | Iterable[str], known: Container[str] = ()) -> list[str]:
    """Part a list of names at its commas. A name that has one is quoted, as in Newick.

    Args:
        given: One list, or several.
        known: Names that need no quotes where they stand alone, such as a tree's taxa.

    Example:
        >>> split_names("Pan, 'Homo sapiens L., 1758'")
        ['Pan', 'Homo sapiens L., 1758']
    """
    names = []
    for text in [given] if isinstance(given, str) else given:
        for piece in [text] if text in known else _LISTED.findall(text):
            name = piece if piece in known else piece.strip()
            if name not in known and len(name) > 2 and name[0] == name[-1] in "'\"":
                name = name[1:-1].replace(name[0] * 2, name[0])
            if name:
                names.append(name)
    return names


@attrs.frozen(kw_only=True)
class Option:
    """Describes an option, as in `Annotated[float, Option(help="...")]`.

    Args:
        help: What `--help` says of it.
        minimum: The least number allowed.
        maximum: The greatest.
        metavar: What stands for its value in `--help`.
        choices: For a `str` or a `Sequence[str]`: gives the names that it takes, such as
            `treemoot.metrics` does, each with something whose docstring is its help.
        commas: For a `Sequence[str]`: whether the command line parts its values at commas.
        taxa: For a second input: whether it must have the "same" taxa as the first, a "subset"
            of them, or "any".
        keep_root: For a second input: leave it rooted or unrooted, whichever the first is.
        renames_taxa: Where it is given, the resulting tree has taxa of its own, and it is those
            that `--outgroup` names.
        allows_repeats: Where it is given, a tree of the `Forest` may have a name many times.

    Example:
        >>> Share = Annotated[float, Option(help="The least support.", minimum=0, maximum=1)]
    """

    help: str = ""
    minimum: float | None = None
    maximum: float | None = None
    metavar: str | None = None
    choices: Callable[[], Mapping[str, object]] | None = None
    commas: bool = True
    taxa: Literal["same", "subset", "any"] | None = None
    keep_root: bool = False
    renames_taxa: bool = False
    allows_repeats: bool = False

    def __attrs_post_init__(self) -> None:
        if self.taxa not in ("same", "subset", "any", None):
            raise ValueError(f"'taxa' must be 'same', 'subset' or 'any', not {self.taxa!r}")


@attrs.frozen
class Parameter:
    """An option as treemoot sees it.

    `choices` are the words that it takes: alone if `kind` is `str`, else beside numbers. With
    `several` it takes a list. `short` is a flag of one letter, and `hidden` hides it in the help.
    One that `takes_table` is a path, or in Python a table in memory.
    """

    name: str
    kind: type
    default: Any
    option: Option
    _choices: tuple[str, ...] = ()
    optional: bool = False
    several: bool = False
    short: str | None = None
    hidden: bool = False
    takes_table: bool = False

    @property
    def choices(self) -> tuple[str, ...]:
        return tuple(self.option.choices()) if self.option.choices else self._choices

    @property
    def required(self) -> bool:
        return self.default is REQUIRED

    @property
    def is_input(self) -> bool:
        """Whether its value is data, such as a tree, and not a setting."""
        return self.kind not in _ACCEPTED

    @property
    def limits(self) -> str:
        low, high = self.option.minimum, self.option.maximum
        if low is not None and high is not None:
            return f"from {low:g} to {high:g}"
        if low is not None:
            return f"at least {low:g}"
        return "" if high is None else f"at most {high:g}"

    def check(self, value: Any) -> Any:
        """Return the value as the function takes it, or raise an `OptionError`."""
        if self.is_input or (value is None and self.optional):
            return value
        if self.takes_table:
            return as_table_input(value, self.name)
        if not self.several:
            return self._check_one(value)
        is_list = isinstance(value, Iterable) and not isinstance(value, str)
        words = [str(word) for word in (value if is_list else [value])]
        if self.choices:
            words = split_names(words) or [""]
        return tuple(dict.fromkeys(map(self._check_one, words)))

    def _check_one(self, value: Any) -> Any:
        if isinstance(value, str) and value in self.choices:
            return value
        accepted, description = _ACCEPTED[self.kind]
        if self.kind is not str:
            description = " or ".join([description, *self.choices])
        mistyped = not isinstance(value, accepted) or isinstance(value, bool) != (self.kind is bool)
        if mistyped or value != value:
            raise OptionError(self.name, f"{value!r} is not {description}")
        if self.choices and self.kind is str:
            raise OptionError(self.name, f"{value!r} is not one of {', '.join(self.choices)}")
        low, high = self.option.minimum, self.option.maximum
        if (low is not None and value < low) or (high is not None and value > high):
            raise OptionError(self.name, f"{value} is out of range", f"It must be {self.limits}.")
        return self.kind(value)


@functools.cache
def keyword_parameters(function: Callable[..., Any]) -> tuple[Parameter, ...]:
    """Describe a function's keyword-only arguments, none of which may be an input."""
    hints = typing.get_type_hints(function, include_extras=True)
    return tuple(
        parameter_of(argument, hints.get(argument.name), ())
        for argument in inspect.signature(function).parameters.values()
        if argument.kind is argument.KEYWORD_ONLY
    )


def parameter_of(argument: inspect.Parameter, hint: Any, inputs: Collection[type]) -> Parameter:
    """Describe an argument, or raise `TypeError` if it cannot be a flag.

    `inputs` are the types of data that it may be.
    """
    option = Option()
    optional = several = False
    choices: list[str] = []
    kinds, waiting = [], [hint]
    while waiting:
        hint = waiting.pop(0)
        origin, parts = typing.get_origin(hint), typing.get_args(hint)
        if origin is Annotated:
            waiting.append(parts[0])
            option = next((part for part in parts if isinstance(part, Option)), option)
        elif origin in (typing.Union, types.UnionType):
            waiting += parts
        elif origin is Literal and all(isinstance(part, str) for part in parts):
            choices += parts
        elif origin is Sequence and parts:
            waiting.append(parts[0])
            several = True
        elif hint is type(None):
            optional = True
        else:
            kinds.append(hint)
    if takes_table := set(kinds) == {Path, HeldTable}:
        kinds = [Path]
    allowed: list[list[type]]
    if several:
        allowed = [[]] if choices else [[str]]
    else:
        allowed = [[], [int], [float]] if choices else [[kind] for kind in (*_ACCEPTED, *inputs)]
    if kinds not in allowed:
        names = ", ".join(kind.__name__ for kind in (*_ACCEPTED, *inputs))
        raise TypeError(
            f"the option '{argument.name}' must be a {names} or Literal of strings, a number or "
            "such a Literal, a Sequence of str or of such a Literal, or one of those | None"
        )
    kind = kinds[0] if kinds else str
    return Parameter(
        argument.name,
        kind,
        argument.default,
        option,
        tuple(choices),
        optional,
        several,
        takes_table=takes_table,
    )
