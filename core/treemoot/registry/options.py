"""A method's keyword-only arguments, read from its signature."""

import inspect
import numbers
import types
import typing
from typing import Annotated, Any, Literal

import attrs

from treemoot.model.errors import OptionError

# Taken by `read`, `run` or the command line.
RESERVED = frozenset(
    {"all", "burnin", "collapse", "count", "files", "format", "help", "jobs", "limit", "missing"}
    | {"inner_taxa", "outgroup", "output", "progress", "quiet", "rooted", "time_limit", "unrooted"}
)
_ACCEPTED: dict[type, tuple[type, str]] = {
    bool: (bool, "True or False"),
    int: (numbers.Integral, "a whole number"),
    float: (numbers.Real, "a number"),
    str: (str, "text"),
}


@attrs.frozen(kw_only=True)
class Option:
    """Describes an option, as in `Annotated[float, Option(help="...")]`. Limits are inclusive."""

    help: str = ""
    minimum: float | None = None
    maximum: float | None = None


@attrs.frozen
class Parameter:
    name: str
    kind: type
    choices: tuple[str, ...]
    optional: bool
    default: Any
    option: Option

    @classmethod
    def of(cls, parameter: inspect.Parameter, hint: Any) -> "Parameter":
        """Describe a parameter, or raise `TypeError` if it cannot be a flag."""
        name, option, optional = parameter.name, Option(), False
        if name in RESERVED:
            raise TypeError(f"the option '{name}' has the name of one of treemoot's own")
        while True:
            origin, parts = typing.get_origin(hint), typing.get_args(hint)
            if origin is Annotated:
                hint = parts[0]
                option = next((part for part in parts if isinstance(part, Option)), option)
            elif origin in (typing.Union, types.UnionType) and parts[1:] == (type(None),):
                hint, optional = parts[0], True
            else:
                break
        choices = parts if origin is Literal and all(isinstance(p, str) for p in parts) else ()
        if not choices and hint not in _ACCEPTED:
            raise TypeError(
                f"the option '{name}' must be a bool, int, float, str or Literal of strings, "
                "or one of those | None"
            )
        return cls(name, str if choices else hint, choices, optional, parameter.default, option)

    @property
    def required(self) -> bool:
        return self.default is inspect.Parameter.empty

    @property
    def limits(self) -> str:
        low, high = self.option.minimum, self.option.maximum
        if low is not None and high is not None:
            return f"from {low:g} to {high:g}"
        if low is not None:
            return f"at least {low:g}"
        return "" if high is None else f"at most {high:g}"

    def checked(self, value: Any) -> Any:
        if value is None and self.optional:
            return None
        accepted, description = _ACCEPTED[self.kind]
        mistyped = not isinstance(value, accepted) or isinstance(value, bool) != (self.kind is bool)
        if mistyped or value != value:
            raise OptionError(self.name, f"{value!r} is not {description}")
        if self.choices and value not in self.choices:
            raise OptionError(self.name, f"{value!r} is not one of {', '.join(self.choices)}")
        low, high = self.option.minimum, self.option.maximum
        if (low is not None and value < low) or (high is not None and value > high):
            raise OptionError(self.name, f"{value} is out of range", f"It must be {self.limits}.")
        return self.kind(value)
