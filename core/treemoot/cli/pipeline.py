"""What every command does: check, read, run, write and summarise."""

import contextlib
import functools
import io
import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple, TextIO

from treemoot.cli.terminal import Terminal
from treemoot.cli.wildcards import files_after_output, refuse_to_replace_input
from treemoot.io.reading import Means, open_sources
from treemoot.io.streams.output import check_output, open_replacement
from treemoot.model.samples.forest import Forest
from treemoot.registry.declaration import Declaration
from treemoot.registry.discovery import advice_on_bush
from treemoot.registry.inputs.agreement import paths_in
from treemoot.registry.running import RunOptions, check_options, run_declared, trees_needed
from treemoot.results.added_formats import figure_flags
from treemoot.results.provenance import describe_input
from treemoot.results.result import Result
from treemoot.results.writers.json_text import head_of, write_object
from treemoot.results.writing import choose_format, figure_options_for, write_to
from treemoot.runtime.errors import NoTreeError, OptionError, UndecidedError, warn
from treemoot.runtime.plugins.installed import plugin_errors
from treemoot.runtime.threads import limit_threads
from treemoot.runtime.wording import escape_controls


class Request(NamedTuple):
    """A command line: its `files`, the method's `own` options, and the `flags` of treemoot.

    `lists` are the files from which options took their names. `figure` has the options of
    figures that are set. `words` are all of it, as the shell gave them.
    """

    files: list[str]
    own: Mapping[str, Any]
    flags: Mapping[str, Any]
    lists: Sequence[str] = ()
    figure: Mapping[str, Any] = MappingProxyType({})
    words: Sequence[str] = ()


def execute(declared: Declaration, request: Request, terminal: Terminal) -> None:
    # Whatever can be refused is refused before the long work.
    flags = request.flags
    shared = {one.name: flags[one.name] for one in declared.shared_options if one.name in flags}
    options = check_options(declared, {**shared, **request.own})
    output = None if flags["output"] == "-" else flags["output"]
    format_name, format = choose_format(declared.result, flags["format"], output)
    figure = figure_options_for(declared.result, format_name, request.figure)
    _check_paths(declared, request, output)
    if format.binary and output is None and sys.stdout.isatty():
        raise OptionError("format", f"a terminal cannot show {format_name}", "Name a file with -o.")

    with _read(declared, request, options, format_name, terminal) as data:
        for option in _given(request, Forest):
            figure[option] = _sample_in(data, option, shared.get("outgroup"))
        try:
            result = run_declared(declared, data, options, terminal.progress, format_name)
        except (NoTreeError, UndecidedError) as error:
            if error.provenance is not None and error.provenance.sites:
                terminal.say(describe_input(error.provenance))
            if isinstance(error, NoTreeError):
                raise
            _write_undecided(error, format_name, output, request)
            return
        terminal.has_answer = True
        terminal.clear()
        with _open_output(output, request) as out:
            write_to(result, format_name, format, out, **figure)
    if not terminal.quiet:
        _summarise(result, output, terminal)
        if advice := advice_on_bush(declared, result):
            terminal.say(advice)


@contextlib.contextmanager
def _read(
    declared: Declaration, request: Request, options: RunOptions, format: str, terminal: Terminal
) -> Iterator[Any]:
    """Yield the main input. A cluster stays at hand meanwhile, for the later passes."""
    flags = request.flags
    reading = {one.name: flags[one.name] for one in declared.kind.reading if one.name in flags}
    reading["repeats"] = declared.allows_repeats(options.own)
    with (
        _connect(reading.get("scheduler"), request.files) as client,
        limit_threads(options.shared.get("jobs")),
    ):
        keep = "all" if _given(request, Forest) else trees_needed(declared, options, format)
        means = Means(terminal.progress, client, keep, files_last=True)
        yield declared.kind.read(request.files, reading, means)


def _connect(scheduler: str | None, files: list[str]) -> contextlib.AbstractContextManager[Any]:
    if scheduler is None:
        return contextlib.nullcontext()
    from treemoot.io.parallel.workers import cluster

    if "-" in files:
        raise OptionError("scheduler", "workers cannot see standard input", "Name a file.")
    return cluster(scheduler)


def _given(request: Request, kind: type) -> list[str]:
    """Return the options of figures that are set, and take this kind of value."""
    return [option for option in request.figure if figure_flags()[option].kind is kind]


def _sample_in(data: object, option: str, outgroup: object) -> Forest:
    """An outgroup moves the root of the result, and trees without roots follow it."""
    if not isinstance(data, Forest):
        raise OptionError(option, "it is for a sample of trees", "Leave it out.")
    return data.without_roots() if outgroup else data


def _check_paths(declared: Declaration, request: Request, output: str | None) -> None:
    paths = list(request.files)
    for parameter in declared.parameters:
        value = request.own[parameter.name]
        names_file = isinstance(value, str) and parameter.option.metavar == "FILE"
        if names_file and output and os.path.realpath(value) == os.path.realpath(output):
            raise OptionError(parameter.name, "the result goes to that file", "Name another.")
        if value is None or not (parameter.is_input or parameter.kind is Path):
            continue
        for path in paths_in(value):
            if path == "-" and path in paths:
                cause = "standard input cannot hold both it and the trees"
                raise OptionError(parameter.name, cause, "Name a file.")
            paths.append(path)
    paths += filter(None, [request.flags.get("names_from")])
    paths += (request.figure[option] for option in _given(request, Path))
    if output is not None:
        weights = filter(None, [request.flags.get("weights")])
        costs = (given.rpartition("=")[2] for given in request.flags.get("type") or ())
        check_output(output, [*paths, *request.lists, *weights, *costs])
    for path in paths[len(request.files) :]:  # which are read only after the main input
        if path != "-" and not Path(path).exists():
            open_sources([path])  # raises, with near matches


def _write_undecided(
    error: UndecidedError, format_name: str, output: str | None, request: Request
) -> None:
    warn(f"no tree is written, since {error}")
    if format_name == "json":
        fields = {"tree": None, "optimal": False, "message": str(error)}
        with _open_output(output, request) as out:
            write_object({**head_of(error.provenance), **fields}, {}, out)


@contextlib.contextmanager
def _open_output(output: str | None, request: Request) -> Iterator[TextIO]:
    if output is not None:
        check = None
        if files := files_after_output(output, request.words, set(request.files)):
            check = functools.partial(refuse_to_replace_input, output, files)
        with open_replacement(output, check) as out:
            yield out
        return
    yield _Screen() if sys.stdout.isatty() else sys.stdout  # type: ignore[misc]
    sys.stdout.flush()


class _Screen(io.TextIOBase):
    """Standard output where it is a terminal, which would obey the control characters of a name."""

    def write(self, text: str) -> int:
        return sys.stdout.write(escape_controls(text))

    def isatty(self) -> bool:
        return True


def _summarise(result: Result, output: str | None, terminal: Terminal) -> None:
    assert result.provenance is not None
    method = result.provenance.method
    with plugin_errors(method, "summarising its result"):
        summary = result.summary()
    if summary is None:
        return
    findings, *more = summary.split("\n")
    if output is not None:
        findings = (
            f"written to {output}" if findings == "done" else f"{findings}; written to {output}"
        )
    terminal.say(
        "\n".join(
            [*filter(None, [describe_input(result.provenance)]), f"{method}: {findings}", *more]
        )
    )
