"""The commands that are not methods."""

import functools
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from treemoot.cli.terminal import report_to_terminal
from treemoot.io.reading import read
from treemoot.registry import discovery
from treemoot.runtime.errors import OptionError, PluginError
from treemoot.runtime.options import split_names
from treemoot.runtime.stopping.budget import Progress
from treemoot.runtime.wording import aligned

if TYPE_CHECKING:
    from treemoot.testing import Verdict
    from treemoot.testing.hooks import Checker

_TRIALS = 200
_TRIALS_OF_ALL = 10


def methods(
    format: Annotated[Literal["table", "json"], typer.Option(help="How to list them.")] = "table",
) -> None:
    """List the installed methods.

    \b
    Example:
      treemoot methods --format json
    """
    with report_to_terminal():
        keys = "name", "input", "distribution", "summary"
        rows = [[getattr(spec, key) for key in keys] for spec in discovery.methods().values()]
        if format == "json":
            import json

            print(json.dumps([dict(zip(keys, row, strict=True)) for row in rows], indent=2))
            return
        table = [
            ["METHOD", "INPUT", "FROM", "SUMMARY"],
            *([str(cell) for cell in row] for row in rows),
        ]
        print("\n".join(aligned(table, left=len(keys))))


def check(
    names: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[NAME]...",
            help="Methods, metrics, supports or formats; by default all that is installed.",
        ),
    ] = None,
    file: Annotated[
        list[str] | None,
        typer.Option("--file", metavar="FILE", help="Also try samples from this tree file."),
    ] = None,
    drop: Annotated[
        list[str] | None, typer.Option(metavar="A,B", help="Prune these taxa from the files.")
    ] = None,
    trials: Annotated[
        int | None,
        typer.Option(
            min=0, help="How many inputs to generate; by default 200, or 10 with no NAME."
        ),
    ] = None,
    seed: Annotated[int, typer.Option(help="The seed of the generator.")] = 0,
    law: Annotated[
        str, typer.Option(metavar="TEXT", help="Try just the laws whose names have this text.")
    ] = "",
) -> None:
    """Try methods, and what hooks add, against their laws.

    A law that fails is shown with the smallest input found, and the exit code is 1. A law that
    no input exercised fails too. At the end it shows which methods vouch for which.

    \b
    Example:
      treemoot check majority median --file boot.nwk
    """
    from treemoot.testing import Verdict

    if trials is None:
        trials = _TRIALS if names else _TRIALS_OF_ALL
    with report_to_terminal() as terminal:
        chosen = _checkers_for(names or ())
        profiles = [
            read(path, drop=split_names(drop or ()), progress=terminal.progress)
            for path in file or ()
        ]
        every: dict[str, list[Verdict]] = {}
        for done, (name, checker) in enumerate(chosen.items()):
            terminal.progress(Progress(f"Checking {name}", done, len(chosen)))
            try:
                verdicts = checker(profiles=profiles, trials=trials, seed=seed, only=law)
            except PluginError as error:
                verdicts = [Verdict("can be checked", 0, str(error))]
            terminal.clear()
            _print_verdicts(name, verdicts)
            every[name] = verdicts
        tried = [verdict for verdicts in every.values() for verdict in verdicts]
        if law and not tried:
            raise OptionError("law", f"no law has {law!r} in its name", "Leave it out to see them.")
        if not law and (checked := [name for name in every if name in discovery.names()]):
            _print_peers({name: every[name] for name in checked})
        failed = sum(verdict.failure is not None for verdict in tried)
        print(f"{len(tried) - failed} laws held, {failed} failed")
    if failed:
        raise typer.Exit(1)


def _checkers_for(names: Sequence[str]) -> dict[str, "Checker"]:
    """A method goes before a hook of its name, which then needs its full one: `metric quartet`."""
    from treemoot.testing import harness, hooks

    methods = {name: functools.partial(harness.check, name) for name in discovery.names()}
    if names and set(names) <= methods.keys():
        return {name: methods[name] for name in names}
    installed: dict[str, Checker] = {**methods, **hooks.checkers()}
    chosen: dict[str, Checker] = {}
    for name in names or installed:
        found = [full for full in installed if full.partition(" ")[2] == name]
        if name in installed:
            found = [name]
        elif not found and Path(name).is_file():
            raise OptionError("method", f"{name!r} is a file", "Put --file before it.")
        elif not found:
            discovery.load(name)  # raises, with near matches
        chosen |= {full: installed[full] for full in found}
    return chosen


def _print_verdicts(name: str, verdicts: Sequence["Verdict"]) -> None:
    if verdicts:
        print(name)
    for verdict in verdicts:
        if verdict.failure is None:
            print(f"  ok    {verdict.law} ({verdict.inputs} inputs)")
        else:
            print(f"  FAIL  {verdict.law}\n{textwrap.indent(verdict.failure, ' ' * 8)}")


def _print_peers(methods: Mapping[str, Sequence["Verdict"]]) -> None:
    """One method vouches for another if all the laws that compare them held."""
    print("\nWhich methods vouch for which")
    width = max(map(len, methods))
    for name, verdicts in methods.items():
        peers = {verdict.peer for verdict in verdicts if verdict.peer and verdict.peer != name}
        against = {verdict.peer for verdict in verdicts if verdict.peer and verdict.failure}
        findings = []
        if agreeing := sorted(peers - against):
            findings.append(f"is vouched for by {', '.join(agreeing)}")
        if differing := sorted(peers & against):
            findings.append(f"is NOT vouched for by {', '.join(differing)}")
        print(f"  {name:{width}}  {'; '.join(findings) or 'has no law against another method'}")
    print()
