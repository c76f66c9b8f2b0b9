"""One method on one input, as a law sees it."""

import functools
import io
import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, SupportsFloat

import attrs
import numpy as np

from treemoot.model.trees.tree import Tree
from treemoot.registry.declaration import Declaration
from treemoot.registry.discovery import load
from treemoot.registry.running import check_options, run_declared
from treemoot.results.result import Result
from treemoot.results.tree import TreeResult
from treemoot.results.writing import write_to
from treemoot.runtime.errors import InputError, NoTreeError, TreemootWarning
from treemoot.testing.sample import Sample, Topology, text_of, topology_of

if TYPE_CHECKING:
    from random import Random

Runnable = str | Callable[..., Any]

_TIME_LIMIT = 5.0
_LONGEST_SHOWN = 600


class Cases(NamedTuple):
    """One type of input on which laws are tried.

    `arguments` makes a method's main input and options of a case; a `Random` draws its trees
    another way. `shrink` yields smaller cases, and `describe` writes one as a user's file would be.
    """

    case_type: type
    arguments: Callable[[Declaration, Any, "Random | None"], Any]
    options: Callable[[Declaration, Any, Mapping[str, Any]], dict[str, Any]]
    shrink: Callable[[Any], Iterable[Any]]
    describe: Callable[[Any], str]


class Outcome(NamedTuple):
    """A result that is a tree, with that tree as sets."""

    result: TreeResult
    tree: Topology


@attrs.frozen(slots=False, eq=False)
class Trial:
    method: Runnable
    cases: Cases
    case: Any
    options: Mapping[str, Any]

    @property
    def sample(self) -> Sample:
        sample: Sample = self.case
        return sample

    @functools.cached_property
    def result(self) -> Any:
        """The method's answer, or None where it says that there is none."""
        return self.run(self.method, self.options)

    @functools.cached_property
    def outcome(self) -> Outcome | None:
        return self._outcome_of(self.result)

    def outcome_of(self, method: Runnable, options: Mapping[str, Any]) -> Outcome | None:
        return self._outcome_of(self.run(method, options))

    def rerun(self, case: Any, shuffle: "Random | None" = None) -> Any:
        """Run the method on the same input in another form. Its second inputs stay as they are."""
        return self.run(self.method, self.options, case, shuffle)

    def run(
        self,
        method: Runnable,
        options: Mapping[str, Any],
        case: Any = None,
        shuffle: "Random | None" = None,
    ) -> Result | None:
        declared = load(method)
        options = {**(declared.traits.checked_with or {}), **options}
        options = self.cases.options(declared, self.case, options)
        if any(one.name == "time_limit" for one in declared.shared_options):
            options.setdefault("time_limit", _TIME_LIMIT)
        data = (
            self._data(declared) if case is None else self.cases.arguments(declared, case, shuffle)
        )
        try:
            # What a method tells its user about an odd input is no business of a law.
            with warnings.catch_warnings(action="ignore", category=TreemootWarning):
                return run_declared(declared, data, check_options(declared, options), None)
        except NoTreeError:
            return None
        except InputError:
            if isinstance(self.case, Sample) and not self.case.is_complete:
                return None  # a method may refuse missing taxa, if it says so
            raise

    def topology(self, tree: Tree) -> Topology:
        taxa = tuple(name for name in self.sample.taxa if name in tree.taxa)
        return topology_of(tree, taxa, self.sample.rooted)

    def show(self, answer: Outcome | Result | Topology | None) -> str:
        if answer is None:
            return "no tree"
        if isinstance(answer, Outcome):
            answer = answer.result
        if isinstance(answer, TreeResult):
            bare = attrs.evolve(answer.tree, length=None, support=None, labels={})
            is_whole = len(bare.taxa) == len(self.sample.taxa)
            return self.show(self.topology(bare)) if is_whole else bare.to_newick().rstrip(";")
        if isinstance(answer, Result):
            return abridged(answer.comparable())
        if all(Sample.fits(split, answer) for split in answer):
            return text_of(answer, self.sample).removesuffix(";")
        groups = sorted(f"({','.join(sorted(split))})" for split in answer)
        return f"the conflicting groups {' '.join(groups)}"

    @functools.cached_property
    def _by_kind(self) -> dict[object, Any]:
        return {}

    def _data(self, declared: Declaration) -> Any:
        """The methods that a law compares share an input, whose splits are then counted once."""
        key: object = object if declared.kind.takes_samples else declared.kind.data_type
        key = declared.traits.checked_on or key
        if key not in self._by_kind:
            self._by_kind[key] = self.cases.arguments(declared, self.case, None)
        return self._by_kind[key]

    def _outcome_of(self, result: Result | None) -> Outcome | None:
        if result is None:
            return None
        if not isinstance(result, TreeResult):
            raise TypeError(f"this law is for one tree, and not for a {type(result).__name__}")
        return Outcome(result, self.topology(result.tree))


def writes_something(result: Result, format: str) -> bool:
    written = io.BytesIO()
    out = io.TextIOWrapper(written, "utf-8", write_through=True)
    write_to(result, format, result.formats()[format], out)
    return written.tell() > 0


def abridged(value: Any) -> str:
    text = repr(value)
    return text if len(text) < _LONGEST_SHOWN else f"{text[:_LONGEST_SHOWN]}..."


def same_rows(found: Sequence[Mapping[str, Any]], wanted: Sequence[Mapping[str, Any]]) -> bool:
    """Compare the cells that are `wanted`."""
    if len(found) != len(wanted):
        return False
    pairs = zip(found, wanted, strict=True)
    return all(same_value(row.get(key), cells[key]) for row, cells in pairs for key in cells)


def same_value(first: Any, second: Any) -> bool:
    """Compare plain values, and numbers to within rounding."""
    first, second = _plain(first), _plain(second)
    if isinstance(first, Mapping) and isinstance(second, Mapping):
        return first.keys() == second.keys() and all(same_value(first[k], second[k]) for k in first)
    if isinstance(first, list) and isinstance(second, list):
        return len(first) == len(second) and all(map(same_value, first, second))
    if isinstance(first, int) and isinstance(second, int):
        return first == second
    if isinstance(first, SupportsFloat) and isinstance(second, SupportsFloat):
        both_missing = math.isnan(first) and math.isnan(second)
        return both_missing or math.isclose(first, second, rel_tol=1e-8, abs_tol=1e-8)
    return bool(first == second)


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.tolist()
    return list(value) if isinstance(value, tuple | Iterator) else value
