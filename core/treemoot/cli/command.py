"""Make a method's command, with its own flags and those that treemoot adds."""

import contextlib
import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

import attrs
import typer

from treemoot.cli.pipeline import Request, execute
from treemoot.cli.terminal import report_to_terminal
from treemoot.registry import shared_options as shared
from treemoot.registry.declaration import Declaration
from treemoot.registry.inputs.kinds import kind_of
from treemoot.results.added_formats import figure_flags
from treemoot.results.result import Format
from treemoot.runtime.errors import warn
from treemoot.runtime.options import Parameter, split_names

# Typer's names for the arguments, which keep them apart from a method's own.
_FILES, _SHARED = "treemoot_files", "treemoot_shared_"
_FIGURES = "Options of figures (-o with {})"


def help_for(declared: Declaration) -> str:
    example = declared.traits.example or " ".join(
        [declared.kind.example, *_required_inputs(declared)]
    )
    return f"{declared.description}\n\n\b\nExample:\n  treemoot {declared.name} {example}".strip(
        "\n"
    )


def command_for(declared: Declaration, words: Sequence[str] | None = None) -> Callable[..., None]:
    """`words` are those of the command line, if it is known to name this command."""
    own = {one.name: one for one in declared.parameters}
    added = {_SHARED + one.name: one for one in _added_flags(declared)}
    figure, panel = {}, ""
    if words is None or _has_other_flags(words, [*own.values(), *added.values()]):
        formats = dict(declared.result.formats())
        added[_SHARED + "format"] = _format_flag(list(formats))
        figure = {_SHARED + one.name: one for one in _figure_flags(declared, formats)}
        pictures = [f".{name}" for name, one in formats.items() if "page" in one.figure_options]
        panel = _FIGURES.format(_one_of(pictures or ["a picture"]))

    def command(**given: Any) -> None:
        quiet = given.get(_SHARED + "quiet", False)
        searching = declared.is_search or given.get(_SHARED + "count", False)
        with report_to_terminal(quiet, searching) as terminal:
            execute(declared, request_of(given), terminal)

    def request_of(given: dict[str, Any]) -> Request:
        lists: list[str] = []
        for key, one in (own | added | figure).items():
            if one.several and not one.choices and given.get(key):
                given[key] = list(_expand_lists(one.name, given[key], lists))
        files = given[_FILES]
        flags = {one.name: one.default for one in (shared.OUTPUT, shared.FORMAT, shared.QUIET)}
        flags |= {one.name: _parse(one, given[key]) for key, one in added.items() if key in given}
        return Request(
            files=files if isinstance(files, list) else [files],
            own={name: _parse(one, given[name]) for name, one in own.items()},
            flags=flags,
            lists=lists,
            words=words or (),
            figure={
                one.name: _parse(one, given[key])
                for key, one in figure.items()
                if given.get(key) not in (None, one.default)
            },
        )

    arguments = [_files_argument(declared)]
    arguments += [_flag(name, one, _spellings(one)) for name, one in own.items()]
    taken = {word for one in own.values() for word in "/".join(_spellings(one)).split("/")}
    for key, one in (added | figure).items():
        if free := [word for word in _spellings(one) if taken.isdisjoint(word.split("/"))]:
            arguments.append(_flag(key, one, free, panel if key in figure else None))
    command.__dict__["__signature__"] = inspect.Signature(arguments)
    command.__annotations__ = {argument.name: argument.annotation for argument in arguments}
    return command


def _expand_lists(option: str, values: Iterable[str], lists: list[str]) -> Iterator[str]:
    """Put the entries of a file in place of each @FILE, and add its path to `lists`."""
    for value in values:
        path = value.removeprefix("@")
        if value == path:
            yield value
        elif Path(path).exists():
            from treemoot.io.lists import read_list

            lists.append(path)
            yield from read_list(path, option)
        else:
            warn(f"there is no file {path!r}, so {value!r} is taken as a name")
            yield value


def _required_inputs(declared: Declaration) -> list[str]:
    inputs = [one for one in declared.second_inputs if one.required]
    return [f"{_long(one)} {kind_of(one.kind).example.split()[0]}" for one in inputs]


def _one_of(words: Sequence[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} or {last}" if others else last


def _format_flag(names: Sequence[str]) -> Parameter:
    about = f"{_one_of(names)}; by default as the extension says, else {names[0]}."
    return attrs.evolve(shared.FORMAT, option=attrs.evolve(shared.FORMAT.option, help=about))


def _added_flags(declared: Declaration) -> list[Parameter]:
    # These two are always taken, so that a script can give the same flags to every method.
    idle = {
        "time_limit": declared.budget is None and not declared.traits.enumerates,
        "jobs": declared.budget is None and not declared.kind.several_files,
    }
    running = [
        attrs.evolve(one, hidden=idle.get(one.name, False)) for one in declared.shared_options
    ]
    limits = [one for one in running if one.name in idle]
    running = [one for one in running if one.name not in idle]
    reading = declared.not_hidden(declared.kind.reading)
    return [*running, *reading, shared.OUTPUT, shared.FORMAT, *limits, shared.QUIET]


def _figure_flags(declared: Declaration, formats: Mapping[str, Format]) -> list[Parameter]:
    honoured = {name for format in formats.values() for name in format.figure_options}
    flags = []
    for one in figure_flags().values() if honoured else ():
        one = attrs.evolve(one, kind=bool, default=False) if one.is_input else one
        # Its choices are checked later, in one line and in either case. The flags that do not
        # apply are taken too, so that they can be refused with a reason.
        option = attrs.evolve(one.option, metavar="|".join(one.choices) or one.option.metavar)
        flags.append(attrs.evolve(one, option=option, choices=(), hidden=one.name not in honoured))
    return list(declared.not_hidden(flags))


def _has_other_flags(words: Sequence[str], parameters: Iterable[Parameter]) -> bool:
    """The flags of figures take a hook to load, so they wait for a line that may need them."""
    known = {word for one in parameters for word in "/".join(_spellings(one)).split("/")}
    flags = {word.partition("=")[0] for word in words if word.startswith("-") and word != "-"}
    return not flags <= known


def _files_argument(declared: Declaration) -> inspect.Parameter:
    kind = declared.kind
    metavar = f"{kind.metavar}..." if kind.several_files else kind.metavar
    argument = typer.Argument(metavar=metavar, help=f"{kind.about}; - is standard input.")
    hint = Annotated[list[str], argument] if kind.several_files else Annotated[str, argument]
    return inspect.Parameter(_FILES, inspect.Parameter.KEYWORD_ONLY, annotation=hint)


def _long(parameter: Parameter) -> str:
    return "--" + parameter.name.replace("_", "-")


def _spellings(parameter: Parameter) -> list[str]:
    word = _long(parameter)
    if parameter.kind is bool and parameter.default is not False:
        word = f"{word}/--no-{word[2:]}"
    return [word] if parameter.short is None else [parameter.short, word]


def _flag(
    key: str, parameter: Parameter, spellings: Sequence[str], panel: str | None = None
) -> inspect.Parameter:
    kind, metavar = _type_and_metavar(parameter)
    default = parameter.default
    if parameter.several and not parameter.required:
        default = list(default or ()) or None
    option = typer.Option(
        *spellings,
        help=_help_of(parameter),
        metavar=parameter.option.metavar or metavar,
        hidden=parameter.hidden,
        rich_help_panel=panel,
    )
    hint = Annotated[kind | None if default is None else kind, option]  # type: ignore[valid-type]
    return inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=hint)


def _type_and_metavar(parameter: Parameter) -> tuple[Any, str | None]:
    choices = parameter.choices
    if parameter.is_input:
        kind = kind_of(parameter.kind)
        return list[str] if kind.several_files else str, kind.metavar
    if parameter.several:
        return list[str], "|".join(choices) or "A,B"
    if parameter.kind is Path:
        return str, "FILE"
    if choices and parameter.kind is not str:
        return str, "|".join(["N", *choices])
    return Literal[choices] if choices else parameter.kind, None


def _help_of(parameter: Parameter) -> str:
    sentences = [parameter.option.help]
    if parameter.is_input and not parameter.option.help:
        sentences = [f"{kind_of(parameter.kind).about}."]
    for name, chosen in (parameter.option.choices or dict)().items():
        summary = inspect.cleandoc(chosen.__doc__ or "").partition("\n\n")[0]
        if summary:
            sentences.append(f"{name}: {' '.join(summary.split())}")
    if parameter.limits:
        sentences.append(f"{parameter.limits.capitalize()}.")
    if parameter.several and parameter.choices:
        sentences.append("Several may be named, with commas.")
    return " ".join(sentences).strip()


def _parse(parameter: Parameter, value: Any) -> Any:
    """Read what Typer has left as text."""
    if parameter.several and not parameter.choices:
        if not value:
            return parameter.default
        return split_names(value) if parameter.option.commas else value
    if isinstance(value, str) and parameter.kind in (int, float):  # it takes a number or a word
        with contextlib.suppress(ValueError):
            return parameter.kind(value)
    return value or None if parameter.is_input else value
