"""The laws of what plugins add through hooks.

A metric, a support or a format is tried as a small method that uses it, and so it has the laws of
every method too.
"""

import contextlib
import functools
import tempfile
import warnings
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from treemoot.io.characters.reading import find_matrix
from treemoot.io.streams.files import FileSource
from treemoot.model.samples.forest import Profile
from treemoot.model.trees.tree import Tree
from treemoot.registry import discovery
from treemoot.registry.declaration import method
from treemoot.registry.inputs.added import added_kinds
from treemoot.registry.inputs.kind import Kind
from treemoot.registry.running import run
from treemoot.results.result import Result
from treemoot.results.table import TableResult
from treemoot.results.tree import TreeResult
from treemoot.results.trees import TreesResult
from treemoot.runtime.errors import (
    InputError,
    NoTreeError,
    OptionError,
    OutputError,
    TreemootError,
    TreemootWarning,
    warn,
)
from treemoot.runtime.plugins import hooks
from treemoot.testing import laws
from treemoot.testing.cases import generate
from treemoot.testing.harness import Verdict, check, judge
from treemoot.testing.sample import Sample
from treemoot.testing.trial import same_value, writes_something

Checker = Callable[..., list[Verdict]]  # takes the keyword arguments of `check`

_MOST_TREES = 5  # of a sample, whose pairs are measured one by one
_LEAVE_ALONE = "leave alone a file that is not theirs"
_WORDS = "These words are in no format of trees.\n"
_TREES = "((a:1,b:1):1,c:2,d:2); ((a:1,c:1):1,b:2,d:2);"


def checkers() -> dict[str, Checker]:
    """Return what checks each thing that a hook adds, by a name such as `metric rf`."""
    found: dict[str, Checker] = {"hooks": functools.partial(_once, _try_loading)}
    with _quietly():
        for name, metric in hooks.metrics().items():
            found[f"metric {name}"] = functools.partial(check, _measuring_pairs(metric))
        for name, support in hooks.supports().items():
            found[f"support {name}"] = functools.partial(check, _measuring_nodes(support))
        for name in hooks.writers(TreeResult):
            found[f"format {name}"] = functools.partial(_once, functools.partial(_try_format, name))
        for name, kind in _kinds().items():
            found[f"input {name}"] = functools.partial(_once, functools.partial(_try_kind, kind))
    if hooks.may_read_trees():
        found["readers of trees"] = functools.partial(_once, _try_tree_readers)
    found["readers of matrices"] = _try_matrix_readers
    return found


def _once(
    attempt: Callable[[], list[Verdict]], *, only: str = "", **generator: Any
) -> list[Verdict]:
    """These laws need no generated inputs."""
    return [verdict for verdict in attempt() if only in verdict.law]


def _quietly() -> contextlib.AbstractContextManager[Any]:
    """The faults of loading are told once, by a law of their own."""
    return warnings.catch_warnings(action="ignore", category=TreemootWarning)


def _kinds() -> dict[str, Kind]:
    """A faulty one fails the law of loading, and one that needs options cannot be tried."""
    try:
        kinds = added_kinds().values()
    except TreemootError:
        return {}
    return {kind.name: kind for kind in kinds if not any(one.required for one in kind.options)}


def _try_loading() -> list[Verdict]:
    with warnings.catch_warnings(record=True, action="always", category=TreemootWarning) as caught:
        hooks.load_anew()
        hooks.metrics()
        hooks.supports()
        try:
            added_kinds()
        except TreemootError as error:
            warn(str(error))
    faults = dict.fromkeys(str(one.message) for one in caught if one.category is TreemootWarning)
    return [Verdict("load, and take no name that is in use", 1, "\n".join(faults) or None)]


@contextlib.contextmanager
def _may_refuse() -> Iterator[None]:
    """A metric may need roots, for instance, if it says so."""
    try:
        yield
    except InputError as error:
        raise NoTreeError(error.cause) from None


def _measuring_pairs(metric: Callable[[Tree, Tree], float]) -> Callable[..., Result]:
    @method(laws=_METRIC_LAWS, order_matters=True)
    def pairs(profile: Profile) -> TableResult:
        trees = list(profile)[:_MOST_TREES]
        with _may_refuse():
            rows = [[metric(first, second) for second in trees] for first in trees]
        return TableResult("pairs", [f"tree{at}" for at in range(len(trees))], rows)

    return pairs


def _is_zero_for_equal_trees(table: TableResult, sample: Sample) -> bool:
    return all(
        same_value(distance, 0)
        for row, first in zip(table.rows, sample.trees, strict=False)
        for distance, second in zip(row, sample.trees, strict=False)
        if first == second
    )


def _is_symmetric(table: TableResult, sample: Sample) -> bool:
    matrix = np.array(list(table.rows), np.float64)
    return same_value(matrix, matrix.T) and not (matrix < -1e-9).any()


def _tells_trees_apart(table: TableResult, sample: Sample) -> bool | None:
    """A metric may be blind to some differences. If it is to all, no input exercises this law."""
    return bool((np.array(list(table.rows), np.float64) > 1e-9).any()) or None


_METRIC_LAWS = [
    laws.satisfies("is 0 between equal trees", _is_zero_for_equal_trees),
    laws.satisfies("is the same both ways, and never negative", _is_symmetric),
    laws.satisfies("tells some trees apart", _tells_trees_apart),
]


def _measuring_nodes(support: Callable[[Tree, Profile], Any]) -> Callable[..., Result]:
    def has_each_node(table: TableResult, sample: Sample) -> bool:
        return table.details["nodes"] == len(list(table.rows))

    @method(laws=[laws.satisfies("gives a number for each node", has_each_node)])
    def nodes(profile: Profile, *, reference: Tree) -> TableResult:
        with _may_refuse():
            values = np.asarray(support(reference, profile), np.float64).reshape(-1, 1)
        details = {"nodes": len(reference.parent)}
        return TableResult("nodes", ["support"], values.tolist(), details=details)

    return nodes


@method(order_matters=True)
def _first_tree(profile: Profile) -> TreeResult:
    return TreeResult(next(iter(profile)))


@method(order_matters=True)
def _all_trees(profile: Profile) -> TreesResult:
    return TreesResult(profile)


def _try_format(name: str) -> list[Verdict]:
    def write(result: Result) -> str | None:
        try:
            return None if writes_something(result, name) else "it writes nothing"
        except (OptionError, OutputError):
            if isinstance(result, TreeResult):
                raise
            return None  # a picture, say, has room for just one

    # A format may need annotations, as a map does.
    trees = Profile.from_newick(_TREES)
    profile = Profile.from_trees(
        tree.annotated(at=[(1.0, 2.0)] * len(tree.parent)) for tree in trees
    )
    with _quietly():
        results = {
            "a tree": run(_first_tree, profile),
            "many trees, or says that it cannot": run(_all_trees, profile),
        }
        return [
            _verdict(f"writes {noun}", functools.partial(write, result))
            for noun, result in results.items()
            if name in result.formats()
        ]


def _try_tree_readers() -> list[Verdict]:
    def offer(path: Path) -> str | None:
        claim = hooks.reader_for(path)
        return None if claim is None else f"{claim[0]} claims a file of plain words"

    return [_verdict_on_file(_LEAVE_ALONE, offer, _WORDS)]


def _try_matrix_readers(
    *, profiles: Iterable[Profile] = (), trials: int = 200, seed: int = 0, only: str = ""
) -> list[Verdict]:
    """Only a reader's own package can write its format, so it adds the laws of reading that."""

    def offer(path: Path) -> str | None:
        matrix = find_matrix(FileSource(path), "matrix or trees")
        return None if matrix is None else "a file of trees is taken for a matrix"

    general = _once(lambda: [_verdict_on_file(_LEAVE_ALONE, offer, _TREES)], only=only)
    added = [law for law in hooks.laws("read_characters") if only in law.name]
    samples = generate(discovery.load(_first_tree), profiles, trials, seed)
    with _quietly():
        return [*general, *judge(_first_tree, added, samples).values()]


def _try_kind(kind: Kind) -> list[Verdict]:
    def offer(path: Path) -> None:
        with contextlib.suppress(InputError):
            kind.accept(path, {})

    return [
        _verdict_on_file(f"reads {noun}, or refuses it with an InputError", offer, text)
        for noun, text in (("a file of plain words", _WORDS), ("a blank file", "\n"))
    ]


def _verdict_on_file(law: str, attempt: Callable[[Path], str | None], text: str) -> Verdict:
    with tempfile.TemporaryDirectory() as folder, _quietly():
        path = Path(folder, "notes.txt")
        path.write_text(text, "utf-8")
        return _verdict(law, functools.partial(attempt, path))


def _verdict(law: str, attempt: Callable[[], str | None]) -> Verdict:
    try:
        return Verdict(law, 1, attempt())
    except TreemootError as error:
        return Verdict(law, 1, str(error))
