"""The formats that plugins add to the results that have trees, and the options of figures."""

import contextlib
import datetime
import functools
import inspect
import io
import numbers
import typing
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TextIO

import attrs

from treemoot.model.samples.forest import Forest
from treemoot.model.trees.tree import Tree
from treemoot.results.result import Format, Result
from treemoot.runtime.errors import OptionError, suggestion
from treemoot.runtime.options import Parameter, parameter_of
from treemoot.runtime.plugins import hooks
from treemoot.runtime.plugins.installed import writer_errors

_MOST_TAXA_IN_NOTEBOOK = 2000


class Formats(Mapping[str, Format]):
    """A result's `own` formats, and then those of the hook, which is asked only if need be."""

    def __init__(self, kind: type[Result], own: Mapping[str, Format]) -> None:
        self._kind = kind
        self.own = own

    @functools.cached_property
    def _added(self) -> dict[str, Format]:
        added = {}
        for name, (plugin, writer) in hooks.writers(self._kind).items():
            if isinstance(writer, Format):
                added[name] = attrs.evolve(
                    writer, write=functools.partial(_write, plugin, writer.write)
                )
            else:
                added[name] = Format(functools.partial(_write_trees, plugin, writer))
        return {name: one for name, one in added.items() if name not in self.own}

    def __getitem__(self, name: str) -> Format:
        return self.own[name] if name in self.own else self._added[name]

    def __iter__(self) -> Iterator[str]:
        yield from self.own
        yield from self._added

    def __len__(self) -> int:
        return len(self.own) + len(self._added)


def _write(plugin: str, write: Callable[..., object], *arguments: Any, **options: Any) -> None:
    with writer_errors(plugin):
        write(*arguments, **options)


def _write_trees(plugin: str, writer: Callable[..., object], result: Any, out: TextIO) -> None:
    _write(plugin, writer, result, result.trees_to_write(), out)


def figure_flags() -> dict[str, Parameter]:
    """One that is a `Forest` is a switch, by which the command line hands over its input."""
    declare = hooks.figure_options()
    return {} if declare is None else _flags_of(declare)


@functools.cache
def _flags_of(declare: Callable[..., Any]) -> dict[str, Parameter]:
    hints = typing.get_type_hints(declare, include_extras=True)
    arguments = inspect.signature(declare).parameters
    return {name: parameter_of(one, hints[name], [Forest]) for name, one in arguments.items()}


def check_figure_options(given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options that are not at their defaults, as the formats take them."""
    flags, checked = figure_flags() if given else {}, {}
    for name, value in given.items():
        if name not in flags:
            remedy = f"{suggestion(name, flags)}They have {', '.join(flags) or 'none'}."
            raise OptionError(name, "figures have no such option", remedy)
        flag = flags[name]
        if value is None or (value is False and flag.is_input):
            continue
        if flag.is_input and not isinstance(value, bool | Forest):
            value = Forest.from_trees(value)
        if flag.kind is str and isinstance(value, numbers.Real | datetime.date):
            value = str(value).removesuffix(" 00:00:00")
        spelled = (choice for choice in flag.choices if choice.lower() == str(value).lower())
        if (value := flag.check(next(spelled, value))) != flag.default:
            checked[name] = value
    declare = hooks.figure_options() if checked else None
    return checked if declare is None else dict(declare(**checked))


def notebook_svg(result: Result, tree: Tree) -> str | None:
    """A result that only shows itself does so without remarks, and not if it is huge."""
    is_asked = bool(result.figure_options)
    format = type(result).formats().get("svg")
    if format is None or (not is_asked and len(tree.taxa) > _MOST_TAXA_IN_NOTEBOOK):
        return None
    out = io.StringIO()
    with contextlib.nullcontext() if is_asked else warnings.catch_warnings(action="ignore"):
        format.write(result, out, **result.figure_options)
    return out.getvalue()
