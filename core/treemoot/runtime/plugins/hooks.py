"""The pluggy hooks through which plugins add all that is no method.

They are loaded only when asked: for an unknown format, for a metric, or by the harness.
"""

import functools
import inspect
from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any, TypeVar

from treemoot.runtime.errors import TreemootError, warn
from treemoot.runtime.plugins.installed import entry_points, plugin_errors
from treemoot.runtime.plugins.requirement import check_requirement

_Function = TypeVar("_Function", bound=Callable[..., Any])
_GROUP = "treemoot.hooks"


def hook(function: _Function) -> _Function:
    """Mark a function that implements the hook of its name.

    Args:
        function: One such as `treemoot_writers`, in a module of the entry-point group
            `treemoot.hooks`.

    Example:
        >>> @hook
        ... def treemoot_writers():
        ...     return {"count": lambda result, trees, out: print(len(list(trees)), file=out)}
    """
    import pluggy

    return pluggy.HookimplMarker("treemoot")(function)


def treemoot_read_trees(path: Path) -> Iterable[Any] | None:
    """Return the trees of a file that treemoot cannot read, or None if it is not yours."""


def treemoot_read_characters(
    path: Path, file: Any, purpose: str, taxa: Container[str], taxon_column: str | None
) -> Any:
    """Return the `Characters` in a file, or None if it is not yours."""


def treemoot_logged_ages(path: Path, log: Path | None) -> Any:
    """Return the `LoggedAges` of a file of trees, from this `log` or its usual one, or None."""


def treemoot_pair_summaries(key: str, pairs: Any, weights: Any, levels: Any) -> Any:
    """Return further annotations for each node, from its pairs of numbers in all the trees."""


def treemoot_writers(result: type) -> Mapping[str, Any] | None:
    """Return writers for a class of result by the name of their format, which is its extension."""


def treemoot_figure_options() -> Callable[..., Mapping[str, Any]] | None:
    """Return a function whose keyword-only arguments are those options, and which checks them."""


def treemoot_input_kinds() -> Iterable[Any] | None:
    """Return further types that methods may take, each as an `InputKind`."""


def treemoot_supports() -> Mapping[str, Callable[[Any, Any], Any]] | None:
    """Return measures of support for the nodes of a tree, by name."""


def treemoot_metrics() -> Mapping[str, Callable[[Any, Any], float]] | None:
    """Return distances between two trees, by name."""


def treemoot_laws(method: str) -> Iterable[Any] | None:
    """Return further laws for the named method."""


_SPECS: dict[str, Callable[..., Any]] = {
    name: spec for name, spec in list(globals().items()) if name.startswith("treemoot_")
}


def _points_for(spec: Callable[..., Any]) -> tuple[metadata.EntryPoint, ...]:
    """An entry point whose name starts with that of a hook is loaded for that hook alone."""
    points = ((point.name.partition(".")[0], point) for point in entry_points(_GROUP))
    return tuple(point for hook, point in points if hook == spec.__name__ or hook not in _SPECS)


def may_read_trees() -> bool:
    return bool(_points_for(treemoot_read_trees))


@functools.lru_cache(len(_SPECS))
def _manager(points: tuple[metadata.EntryPoint, ...]) -> Any:
    import pluggy

    manager, mark = pluggy.PluginManager("treemoot"), pluggy.HookspecMarker("treemoot")
    specs = {name: staticmethod(mark(spec)) for name, spec in _SPECS.items()}
    manager.add_hookspecs(type("Specs", (), specs))
    for point in sorted(points, key=lambda point: getattr(point.dist, "name", "") != "treemoot"):
        name = f"{point.name} ({point.value})"
        try:
            with plugin_errors(point.name, f"loading {point.value}"):
                check_requirement(point)
                manager.register(point.load(), name)
                manager.check_pending()
        except TreemootError as error:
            warn(str(error))
            if manager.has_plugin(name):
                manager.unregister(name=name)
    return manager


def load_anew() -> None:
    """Load every plugin's hooks, so that each one that is at fault is warned of again."""
    _manager.cache_clear()
    for spec in _SPECS.values():
        _manager(_points_for(spec))


def _implementations(spec: Callable[..., Any]) -> Iterator[tuple[str, Callable[..., Any]]]:
    """Yield each plugin's name and its hook alone, so that a fault has a culprit."""
    if not (points := _points_for(spec)):
        return
    manager = _manager(points)
    everyone = manager.get_plugins()
    for found in getattr(manager.hook, spec.__name__).get_hookimpls():
        yield (
            found.plugin_name,
            manager.subset_hook_caller(spec.__name__, everyone - {found.plugin}),
        )


def reader_for(path: Path) -> tuple[str, Callable[[], Iterator[Any]]] | None:
    """Return the plugin that claims a file, and what reads its trees anew at each call."""
    for plugin, call in _implementations(treemoot_read_trees):
        with plugin_errors(plugin, f"reading {path.name}"):
            if call(path=path):
                return plugin, functools.partial(_read, plugin, call, path)
    return None


def _read(plugin: str, call: Callable[..., Any], path: Path) -> Iterator[Any]:
    with plugin_errors(plugin, f"reading {path.name}"):
        yield from call(path=path)[0]


def characters_in(path: Path, **arguments: Any) -> Iterator[tuple[str, Any]]:
    """Yield each plugin that claims a file, with what it read. Ours takes any text, so is last."""
    for plugin, call in reversed(list(_implementations(treemoot_read_characters))):
        with plugin_errors(plugin, f"reading {path.name}"):
            found = call(path=path, **arguments)
        yield from ((plugin, matrix) for matrix in found)


def logged_ages(path: Path, log: Path | None) -> Any:
    for plugin, call in _implementations(treemoot_logged_ages):
        with plugin_errors(plugin, f"reading the log of {path.name}"):
            if found := call(path=path, log=log):
                return found[0]
    return None


def pair_summaries(key: str, **arguments: Any) -> Iterator[Any]:
    for plugin, call in _implementations(treemoot_pair_summaries):
        with plugin_errors(plugin, f"summarising {key}"):
            found = call(key=key, **arguments)
        yield from found


def writers(result: type) -> dict[str, tuple[str, Any]]:
    """Return each format's plugin and writer."""
    found: dict[str, tuple[str, Any]] = {}
    for plugin, call in _implementations(treemoot_writers):
        with plugin_errors(plugin, "listing its formats"):
            for added in call(result=result):
                found |= {name.lower(): (plugin, writer) for name, writer in added.items()}
    return found


def figure_options() -> Callable[..., Mapping[str, Any]] | None:
    calls = (call for _, call in _implementations(treemoot_figure_options))
    return next((declare for call in calls for declare in call()), None)


def input_kinds() -> Iterator[tuple[str, Any]]:
    for plugin, call in _implementations(treemoot_input_kinds):
        with plugin_errors(plugin, "listing its kinds of input"):
            kinds = [kind for added in call() for kind in added]
        yield from ((plugin, kind) for kind in kinds)


def supports() -> dict[str, Callable[[Any, Any], Any]]:
    """Return each installed measure of support, by the name that `--measure` takes.

    Example:
        >>> [name for name, measure in supports().items() if not callable(measure)]
        []
    """
    return _by_name(treemoot_supports, "support")


def metrics() -> dict[str, Callable[[Any, Any], float]]:
    """Return each installed distance between two trees, by the name that `--metric` takes.

    Example:
        >>> [name for name, metric in metrics().items() if not callable(metric)]
        []
    """
    return _by_name(treemoot_metrics, "metric")


def _by_name(spec: Callable[..., Any], noun: str) -> dict[str, Any]:
    """Gather what plugins add by name. A name stays with its first owner, and ours come first."""
    found: dict[str, Any] = {}
    for plugin, call in _implementations(spec):
        try:
            with plugin_errors(plugin, f"listing its {noun}s"):
                added = [pair for named in call() for pair in named.items()]
        except TreemootError as error:
            warn(str(error))
            continue
        for name, function in added:
            if name in found:
                warn(f"plugin '{plugin}': its {noun} {name!r} is left out, since the name is taken")
            elif inspect.isroutine(function):
                found[name] = _naming_culprit(function, plugin, f"its {noun} {name}")
            else:
                found[name] = function
    return found


def _naming_culprit(function: Callable[..., Any], plugin: str, doing: str) -> Callable[..., Any]:
    @functools.wraps(function)
    def call(*arguments: Any, **options: Any) -> Any:
        with plugin_errors(plugin, doing):
            return function(*arguments, **options)

    return call


def laws(method: str) -> list[Any]:
    found = []
    for plugin, call in _implementations(treemoot_laws):
        with plugin_errors(plugin, "listing its laws"):
            found += [law for added in call(method=method) for law in added]
    return found
