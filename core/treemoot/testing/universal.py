"""The laws that every method must keep, as far as its traits say."""

import functools
from collections.abc import Iterable
from random import Random
from typing import Any

import attrs

from treemoot.registry.declaration import Declaration
from treemoot.results.result import Result
from treemoot.results.states import StatesResult
from treemoot.results.table import TableResult
from treemoot.results.tree import TreeResult
from treemoot.results.trees import TreesResult
from treemoot.testing.cases import cases_for
from treemoot.testing.law import Law, Objective, ViolationError, make_law
from treemoot.testing.renaming import check_renaming
from treemoot.testing.sample import Sample, with_trees
from treemoot.testing.stopping import check_stops, untrue_score
from treemoot.testing.trial import Trial, same_value, writes_something

_INPUTS_FOR_FORMATS = 2  # pictures are slow
_STRIDE = 3
_MOST_COPIES = 10  # of a tree
# What a method with each result must give, and what that consists of.
_WORDING: dict[type, tuple[str, str]] = {
    TreeResult: ("gives a valid tree", "splits"),
    TreesResult: ("gives valid trees", "trees"),
    TableResult: ("gives a table", "rows"),
    StatesResult: ("gives a state and a set for each inner node", "sets"),
    Result: ("gives its result", "values"),
}


def universal_laws(declared: Declaration, objective: Objective | None, is_first: bool) -> list[Law]:
    """`objective` is the method's own, if one of its laws gives it.

    They are wanted for each set of options. After the first, and for a method that says it is
    slow, those that run the method anew are tried on fewer inputs.
    """
    anywhere: dict[str, Any] = {"case_type": None, "allows_missing_taxa": True}
    is_thorough = is_first and not declared.traits.checked_with
    anew = anywhere if is_thorough else {**anywhere, "stride": _STRIDE}
    laws = [make_law(_promise(declared), _gives_an_answer, **anywhere)]
    if declared.kind.takes_samples and not declared.traits.order_matters:
        laws.append(make_law("ignores the order of the trees", _tree_order, **anew))
    laws.append(make_law("ignores the order of children", _child_order, **anew))
    traits = declared.traits
    if declared.kind.takes_samples and traits.weighs_trees and not traits.order_matters:
        laws.append(make_law("counts a tree of weight 2 as two trees", _weights, **anew))
    if cases_for(declared).case_type is Sample:
        test = functools.partial(check_renaming, declared)
        laws.append(make_law("treats all names of taxa alike, ties apart", test, **anew))
    if declared.is_search:
        test = functools.partial(check_stops, objective)
        laws.append(make_law("claims only what is true, wherever it is stopped", test, **anew))
    if issubclass(declared.result, TreeResult):
        name = "has a certificate that is true to the tree"
        test = functools.partial(_check_certificate, objective)
        laws.append(make_law(name, test, optional=objective is None))
    if is_first and not declared.result.__module__.startswith("treemoot."):
        name = "is written in each of its formats"
        laws.append(make_law(name, _is_written, most_inputs=_INPUTS_FOR_FORMATS, **anywhere))
    return laws


def _promise(declared: Declaration) -> str:
    promise, _ = _words_for(declared.result)
    is_consensus = issubclass(declared.result, TreeResult) and declared.traits.consensus
    return f"{promise} on the same taxa" if is_consensus else promise


def _words_for(result: type[Result]) -> tuple[str, str]:
    return next(_WORDING[base] for base in result.__mro__ if base in _WORDING)


def _gives_an_answer(trial: Trial) -> bool:
    if trial.result is None:
        return False
    if not same_value(trial.result.comparable(), trial.result.comparable()):
        raise ViolationError("it gives another answer when it is read again")
    return True


def _tree_order(trial: Trial) -> bool:
    """The trees move within their runs."""
    sample: Sample = trial.case
    runs = [list(run) for run in sample.runs]
    if all(len(run) < 2 for run in runs):
        return False
    backwards = [tree for run in runs for tree in reversed(run)]
    shifted = [tree for run in runs for tree in (*run[1:], run[0])]
    others = (trial.rerun(with_trees(sample, order)) for order in (backwards, shifted))
    advice = "\nIf that is meant, declare it with order_matters=True."
    return _check_unchanged(trial, others, "with the trees in another order", advice)


def _child_order(trial: Trial) -> bool:
    redrawn = (trial.rerun(trial.case, Random(seed)) for seed in range(2))
    return _check_unchanged(trial, redrawn, "with the trees drawn another way")


def _weights(trial: Trial) -> bool:
    """Each whole weight becomes so many trees. If there is none above 1, one tree is given it."""
    sample: Sample = trial.case
    how = "with a tree of weight n written n times"
    if not any(_copies(weight) > 1 for weight in sample.weights):
        sample = attrs.evolve(sample, weights=(2, *sample.weights[1:]))
        trial = attrs.evolve(trial, case=sample)
        how = "with the first tree written twice than with that tree at weight 2"
    positions = [at for at, weight in enumerate(sample.weights) for _ in range(_copies(weight))]
    single = tuple(1 if _copies(weight) > 1 else weight for weight in sample.weights)
    other = trial.rerun(with_trees(attrs.evolve(sample, weights=single), positions))
    advice = "\nIf that is meant, declare it with weighs_trees=False."
    return _check_unchanged(trial, [other], how, advice)


def _copies(weight: Any) -> int:
    return weight if isinstance(weight, int) and 1 < weight <= _MOST_COPIES else 1


def _check_unchanged(
    trial: Trial, others: Iterable[Result | None], how: str, advice: str = ""
) -> bool:
    ours = trial.result
    for other in others:
        if ours is None or other is None:
            agree = ours is other
        else:
            agree = same_value(ours.comparable(), other.comparable())
        if not agree:
            _, parts = _words_for(type(ours or other or Result()))
            answers = f"{trial.show(other)} in place of {trial.show(ours)}"
            raise ViolationError(f"it gives other {parts} {how}: {answers}{advice}")
    return True


def _check_certificate(objective: Objective | None, trial: Trial) -> bool:
    if objective is None or trial.result is None or trial.result.certificate is None:
        return False
    if fault := untrue_score(objective, trial, trial.result):
        raise ViolationError(fault)
    return True


def _is_written(trial: Trial) -> bool:
    if trial.result is None:
        return False
    for name, format in trial.result.formats().items():
        # Pictures take long, and are not the method's work.
        if not format.figure_options and not writes_something(trial.result, name):
            raise ViolationError(f"it writes nothing as {name}")
    return True
