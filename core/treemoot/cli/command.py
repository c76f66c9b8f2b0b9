"""Make a method's command: the flags that all methods share, and its own."""

import inspect
import itertools
import sys
from collections.abc import Callable, Iterator
from typing import Annotated, Any, Literal

import typer

from treemoot.cli.summary import summary
from treemoot.cli.terminal import Terminal, reporting
from treemoot.files import read, writer_for
from treemoot.io.output import check_output, replacing
from treemoot.io.writers import Report
from treemoot.model.budget import DEFAULT_TIME_LIMIT, Budget
from treemoot.model.errors import OptionError, warn
from treemoot.model.results import Solutions, TreeResult
from treemoot.model.taxa import Taxa
from treemoot.model.tree import Tree
from treemoot.registry.declaration import Method
from treemoot.registry.options import Parameter
from treemoot.registry.running import run


def _flag(
    name: str,
    kind: Any,
    default: Any,
    text: str,
    metavar: str | None = None,
    *also: str,
    **more: Any,
) -> inspect.Parameter:
    spelling = also or ["--" + name.replace("_", "-")]
    hint = Annotated[kind, typer.Option(*spelling, help=text, metavar=metavar, **more)]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=hint)


_FILES = inspect.Parameter(
    "files",
    inspect.Parameter.KEYWORD_ONLY,
    annotation=Annotated[
        list[str], typer.Argument(metavar="FILE...", help="Tree files; - is standard input.")
    ],
)
_LISTING = [
    _flag("all", bool, False, "List all optimal trees."),
    _flag("limit", int | None, None, "List at most this many optimal trees.", "N", min=1),
    _flag("count", bool, False, "Count the optimal trees."),
]
_SHARED = [
    _flag(
        "burnin", str, "0", "Drop from the start of each file: 25%, 0.25, or 100 trees.", "AMOUNT"
    ),
    _flag("rooted", bool, False, "Take the trees as rooted, whatever the files say."),
    _flag("unrooted", bool, False, "Take the trees as unrooted, whatever the files say."),
    _flag("outgroup", list[str] | None, None, "Root on these taxa.", "A,B"),
    _flag(
        "collapse",
        float | None,
        None,
        "Contract input edges with less support, from 0 to 1.",
        "SUPPORT",
    ),
    _flag(
        "missing",
        Literal["error", "prune"],
        "error",
        "When the trees' taxa differ: stop, or keep those that all share.",
    ),
    _flag("inner_taxa", bool, False, "Take the labels of inner nodes as taxa, not as supports."),
    _flag("output", str | None, None, "Write to this file.", "FILE", "-o", "--output"),
    _flag(
        "format",
        str | None,
        None,
        "newick, nexus or json; by default as the extension says, else newick.",
        "NAME",
    ),
    _flag(
        "time_limit",
        float,
        DEFAULT_TIME_LIMIT,
        "Time for an exact search; inf for no limit.",
        "SECONDS",
    ),
    _flag("jobs", int | None, None, "Use at most this many threads.", "N", min=1),
    _flag("quiet", bool, False, "Leave out the summary and progress.", None, "-q", "--quiet"),
]


def help_for(spec: Method) -> str:
    return f"{spec.description}\n\n\b\nExample:\n  treemoot {spec.name} {spec._example}".strip("\n")


def command_for(spec: Method) -> Callable[..., None]:
    def command(**given: Any) -> None:
        options = {parameter.name: given.pop(parameter.name) for parameter in spec._parameters}
        with reporting(given.pop("quiet")) as terminal:
            _execute(spec, options, terminal, **given)

    flags = [_FILES, *map(_own_flag, spec._parameters), *_LISTING * spec._enumerates, *_SHARED]
    command.__dict__["__signature__"] = inspect.Signature(flags)
    command.__annotations__ = {flag.name: flag.annotation for flag in flags}
    return command


def _own_flag(parameter: Parameter) -> inspect.Parameter:
    kind: Any = Literal[parameter.choices] if parameter.choices else parameter.kind
    text = parameter.option.help + (
        f" {parameter.limits.capitalize()}." if parameter.limits else ""
    )
    word = parameter.name.replace("_", "-")
    switch = parameter.kind is bool and parameter.default is not False
    spelling = f"--{word}/--no-{word}" if switch else f"--{word}"
    kind = kind | None if parameter.default is None else kind
    return _flag(parameter.name, kind, parameter.default, text, None, spelling)


def _execute(
    spec: Method,
    options: dict[str, Any],
    terminal: Terminal,
    *,
    files: list[str],
    rooted: bool,
    unrooted: bool,
    outgroup: list[str] | None,
    output: str | None,
    format: str | None,
    time_limit: float,
    all: bool = False,
    limit: int | None = None,
    count: bool = False,
    **reading: Any,
) -> None:
    # Whatever can be refused is refused before the long work.
    if rooted and unrooted:
        raise OptionError("rooted", "it cannot go with --unrooted", "Choose one.")
    spec._settings(options)
    Budget(time_limit)
    output = None if output == "-" else output
    writer = writer_for(format, output)
    if output is not None:
        check_output(output, files)

    show = terminal.progress
    profile = read(*files, rooted=rooted if rooted or unrooted else None, progress=show, **reading)
    names = _outgroup(outgroup, profile.taxa) if outgroup else None
    result = run(
        spec.name, profile, outgroup=names, time_limit=time_limit, progress=show, **options
    )
    report = _report(
        result, all or limit is not None, limit, count, lambda: Budget(time_limit, show)
    )
    terminal.clear()
    if output is None:
        writer(report, sys.stdout)
        sys.stdout.flush()
    else:
        with replacing(output) as out:
            writer(report, out)
    terminal.say(summary(report, output))


def _outgroup(given: list[str], taxa: Taxa) -> list[str]:
    """Split at commas, unless the whole is a taxon's name."""
    pieces = (piece for text in given for piece in ([text] if text in taxa else text.split(",")))
    return [piece if piece in taxa else piece.strip() for piece in pieces if piece.strip()]


def _report(
    result: TreeResult, listing: bool, limit: int | None, count: bool, budget: Callable[[], Budget]
) -> Report:
    if result.optima is None:
        return Report(result)
    optima = result.optima.count(budget()) if count else None
    if count and optima is None:
        warn("the search stopped before the optimal trees were counted; raise --time-limit")
    trees = _listed(result.optima, limit, budget()) if listing else None
    return Report(result, trees, count, optima)


def _listed(optima: Solutions, limit: int | None, budget: Budget) -> Iterator[Tree]:
    for done, tree in enumerate(itertools.islice(optima, limit and min(limit, sys.maxsize))):
        if done and budget.expired():
            warn(
                f"the time ran out after {done:,} optimal trees, and there are more; "
                "use --limit or --count, or raise --time-limit"
            )
            return
        yield tree
