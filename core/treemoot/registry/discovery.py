"""Find the installed methods. Entry points are listed without importing them."""

import functools
import sys
from collections.abc import Callable, Iterable
from importlib import metadata
from typing import Any, NamedTuple

import attrs

from treemoot.registry.declaration import Declaration, Method, declaration_of
from treemoot.results.result import Result
from treemoot.results.tree import TreeResult
from treemoot.results.tree_summary import resolution_of
from treemoot.runtime.errors import OptionError, PluginError, TreemootError, suggestion, warn
from treemoot.runtime.plugins.installed import entry_points, plugin_errors
from treemoot.runtime.plugins.requirement import check_requirement

_GROUP = "treemoot.methods"
_COMMON = "treemoot.common"
_FOR_BUSHES = "treemoot.for_bushes"


def names() -> list[str]:
    return sorted(entry_points(_GROUP).names)


def is_common(name: str) -> bool:
    """Say whether a method is one of those that the help shows first."""
    return name in entry_points(_COMMON).names


def hidden_by(commands: Iterable[str]) -> list[PluginError]:
    """Describe the fault of each method that has the name of one of these commands."""
    cause = "treemoot has a command of that name, so only Python can run this method of"
    return [
        PluginError(name, f"{cause} {_owner(point)}", "Ask its authors to rename it.")
        for name in commands
        for point in entry_points(_GROUP).select(name=name)
    ]


def load(method: str | Callable[..., Any]) -> Declaration:
    """Import the one method that has this name, or describe a function that is one."""
    if not isinstance(method, str):
        return declaration_of(method, getattr(method, "__name__", repr(method)))
    points = [point for point in entry_points(_GROUP) if point.name == method]
    if not points:
        remedy = f"{suggestion(method, names())}'treemoot methods' lists them."
        raise OptionError("method", f"there is no method {method!r}", remedy)
    if len(points) > 1:
        owners = " and ".join(sorted(f"{_owner(point)} ({point.value})" for point in points))
        raise PluginError(method, f"the name is claimed by both {owners}", "Uninstall one.")
    return _import(points[0])


@functools.cache
def _import(point: metadata.EntryPoint) -> Declaration:
    try:
        with plugin_errors(point.name, f"importing {point.value}"):
            check_requirement(point)
            function = point.load()
    except TreemootError as error:  # it may be about a neighbour in the same module
        raise PluginError(point.name, error.cause, error.remedy) from error
    return attrs.evolve(declaration_of(function, point.name), name=point.name)


def _owner(point: metadata.EntryPoint) -> str | None:
    return None if point.dist is None else point.dist.name


class Family(NamedTuple):
    """The methods of one package, or the fault of each. `about` is the package's summary."""

    name: str
    about: str
    methods: dict[str, Declaration | PluginError]


def families() -> list[Family]:
    """Load every method. treemoot's own families come first, and the larger before the smaller."""
    found: dict[tuple[bool, str], Family] = {}
    for point in sorted(entry_points(_GROUP), key=lambda point: point.name):
        declared: Declaration | PluginError
        try:
            declared = attrs.evolve(load(point.name), distribution=_owner(point))
        except PluginError as error:
            declared = error
        package = point.value.replace(":", ".").partition(".")[0].strip()
        key = _owner(point) != "treemoot", package
        if key not in found:
            found[key] = Family(package.removeprefix("treemoot_"), _summary_of(package), {})
        found[key].methods[point.name] = declared
    order = sorted(found, key=lambda key: (key[0], -len(found[key].methods), key))
    return [found[key] for key in order]


def _summary_of(package: str) -> str:
    text = getattr(sys.modules.get(package), "__doc__", None) or ""
    return " ".join(text.partition("\n\n")[0].split())


def load_all() -> dict[str, Declaration | PluginError]:
    """Return every method, or its fault, family by family."""
    return {name: declared for family in families() for name, declared in family.methods.items()}


def methods_for_differing_taxa() -> list[str]:
    """Name those that make one tree of any forest, rooted or not."""
    return [
        name
        for name, declared in load_all().items()
        if isinstance(declared, Declaration)
        and declared.is_consensus
        and declared.kind.allows_missing_taxa
        and not declared.needs_roots
    ]


def commands_for_repeats() -> list[str]:
    """Name each method with its option for trees that have a name many times."""
    return sorted(
        f"treemoot {name} --{one.name.replace('_', '-')}"
        for name, declared in load_all().items()
        if isinstance(declared, Declaration)
        for one in declared.parameters
        if one.option.allows_repeats
    )


def advice_on_bush(declared: Declaration, result: Result) -> str | None:
    """Name the methods that show what a consensus hides, if it is under half resolved.

    They are known by their entry points, so that none has to be loaded.
    """
    if not declared.is_consensus or not isinstance(result, TreeResult):
        return None
    groups, possible = resolution_of(result.tree)
    is_sample = result.provenance is not None and (result.provenance.trees_used or 0) > 1
    names = sorted({point.name for point in entry_points(_FOR_BUSHES)} - {declared.name})
    if 2 * groups >= possible or not is_sample or not names:
        return None
    return f"under half resolved; these show more of what the trees share: {', '.join(names)}"


def methods_by_family() -> dict[str, Method | PluginError]:
    """Describe each installed method, or give its fault, in the order of the help.

    Example:
        >>> methods_by_family()["majority"].is_consensus
        True
    """
    return {
        name: declared if isinstance(declared, PluginError) else declared.describe()
        for name, declared in load_all().items()
    }


def methods() -> dict[str, Method]:
    """Describe each installed method, by name. One that is broken gives a warning instead.

    Example:
        >>> methods()["majority"].input
        'profile'
    """
    described = {}
    for name, found in sorted(methods_by_family().items()):
        if isinstance(found, PluginError):
            warn(str(found))
        else:
            described[name] = found
    return described
