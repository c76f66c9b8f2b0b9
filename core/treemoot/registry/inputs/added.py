"""The kinds of input that plugins add."""

import functools
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import attrs

from treemoot.io.streams.files import FileSource
from treemoot.registry.inputs.agreement import files_in
from treemoot.registry.inputs.kind import Kind, Options, SecondInput
from treemoot.runtime.errors import OptionError, PluginError
from treemoot.runtime.options import keyword_parameters
from treemoot.runtime.plugins import hooks
from treemoot.runtime.plugins.installed import plugin_errors


@attrs.frozen
class InputKind:
    """A type that methods may take, first or as an option. `treemoot_input_kinds` lists these.

    Args:
        data_type: The class by which a method's annotation asks for it.
        read: Takes the paths of one or more files, and returns one of that class. Its
            keyword-only arguments become flags, and its docstring the help.

    Example:
        >>> class Notes(list): ...
        >>> kind = InputKind(Notes, read=lambda *paths: Notes(p.read_text() for p in paths))
    """

    data_type: type
    read: Callable[..., Any]


class Paths(NamedTuple):
    """The files of the command line, which are read once the flags are at hand."""

    reading_options: Options


def added_kinds() -> dict[type, Kind]:
    kinds: dict[type, Kind] = {}
    for plugin, added in hooks.input_kinds():
        if not isinstance(added, InputKind):
            raise PluginError(plugin, f"it gave a {type(added).__name__}, not an InputKind")
        with plugin_errors(plugin, f"declaring the reader of {added.data_type.__name__}"):
            kinds.setdefault(added.data_type, _kind_of(plugin, added))
    return kinds


def _kind_of(plugin: str, added: InputKind) -> Kind:
    name, flags = added.data_type.__name__, keyword_parameters(added.read)
    accept = functools.partial(_accept, plugin, added)

    def match(second: SecondInput) -> Any:
        if (data := accept(second.value, second.options)) is None:
            raise OptionError(second.name, f"it is not {name}", "Give that, or its files.")
        return data

    about = (added.read.__doc__ or f"Files of {name}").strip().partition("\n")[0].rstrip(".")
    return Kind(
        name=name.lower(),
        data_type=added.data_type,
        about=about,
        example="FILE",
        reading=(),
        read=lambda paths, flags, means: Paths({"files": list(paths)}),
        options=flags,
        accept=accept,
        second_options=flags,
        match=match,
        takes_samples=False,
        gives_supports=False,
    )


def _accept(plugin: str, added: InputKind, value: Any, options: Options) -> Any:
    if isinstance(value, added.data_type):
        return value
    paths: Sequence[Any] = (
        value.reading_options["files"] if isinstance(value, Paths) else files_in(value)
    )
    if not paths:
        return None
    files = [FileSource(path) for path in paths]  # which refuses a wrong path, and saves a pipe
    given = [
        Path(path) if file.outlasts_process else file.path
        for path, file in zip(paths, files, strict=True)
    ]
    flags = {
        one.name: options[one.name] for one in keyword_parameters(added.read) if one.name in options
    }
    with plugin_errors(plugin, f"reading {given[0].name}"):
        data = added.read(*given, **flags)
    if not isinstance(data, added.data_type):
        raise PluginError(
            plugin, f"it read a {type(data).__name__}, not {added.data_type.__name__}"
        )
    return data
