"""The laws of methods that put states on a tree."""

import functools
import itertools
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import attrs

from treemoot.results.optima import same_objective
from treemoot.runtime.stopping.budget import Budget
from treemoot.testing.law import Law, ViolationError, make_law
from treemoot.testing.traits import Traits
from treemoot.testing.trial import Trial

if TYPE_CHECKING:
    from treemoot.results.ancestral_states import AncestralStates

Cost = Callable[[float, float], float]
FirstCost = Callable[[float | None, float], float]
Assignment = tuple[float, ...]

_MOST_ASSIGNMENTS = 5000


def _answer(trial: Trial) -> "AncestralStates":
    character: AncestralStates = trial.result.characters[0]
    return character


def _by_node(trial: Trial, entries: Sequence[Any]) -> tuple[Any, ...]:
    """Put the entries of the answer in the order of the input's inner nodes."""
    nodes = [int(label[1:]) for label in trial.result.labels]
    return tuple(entry for _, entry in sorted(zip(nodes, entries, strict=True)))


def _options(cell: Any, states: Sequence[float]) -> Sequence[float]:
    if isinstance(cell, tuple):
        return range(cell[0], cell[1] + 1)
    return states if cell is None else [cell]


def _score(
    cost: Cost, first: FirstCost | None, sample: Traits, assignment: Sequence[float]
) -> tuple[float, float]:
    """Return the first cost of a reconstruction, and its length."""
    state = dict(zip(sample.inner, assignment, strict=True))
    before = first(None, state[0]) if first else 0.0
    length = 0.0
    for node, parent in list(enumerate(sample.parent))[1:]:
        above = state[parent]
        options = _options(sample.cells[node], [above]) if node in sample.cells else [state[node]]
        least = min((first(above, own) if first else 0, cost(above, own)) for own in options)
        before += least[0]
        length += least[1]
    return before, length


def _shortest(
    cost: Cost, first: FirstCost | None, trial: Trial
) -> tuple[float, set[Assignment]] | None:
    return _try_all(cost, first, trial.case.parent, tuple(trial.case.cells.items()))


@functools.lru_cache(8)  # several laws ask in turn
def _try_all(
    cost: Cost, first: FirstCost | None, parent: tuple[int, ...], cells: tuple[tuple[int, Any], ...]
) -> tuple[float, set[Assignment]] | None:
    """Try all assignments of the integers within the data's range, or else of the data's values."""
    traits = Traits(parent, dict(cells))
    states = sorted({state for _, cell in cells for state in _options(cell, [])})
    if all(state == int(state) for state in states):
        states = list(range(int(states[0]), int(states[-1]) + 1))
    if len(states) ** len(traits.inner) > _MOST_ASSIGNMENTS:
        return None
    every = itertools.product(states, repeat=len(traits.inner))
    scores = {assignment: _score(cost, first, traits, assignment) for assignment in every}
    least_before, least = min(scores.values())
    lengths = {own: length for own, (before, length) in scores.items() if before == least_before}
    return least, {own for own in lengths if same_objective(lengths[own], least)}


def _law(name: str, test: Callable[[Trial], bool]) -> Law:
    return make_law(name, test, case_type=Traits)


def has_least_length(cost: Cost, *, first: FirstCost | None = None) -> Law:
    """Its length is that of its reconstruction, and the least of all.

    Args:
        cost: What a change from one state to another costs.
        first: Another cost, which is minimised before that. For the root it gets None and a state.

    Example:
        >>> law = has_least_length(lambda a, b: abs(a - b))
    """

    def test(trial: Trial) -> bool:
        found, best = _answer(trial), _shortest(cost, first, trial)
        _, own = _score(cost, first, trial.case, _by_node(trial, found.states))
        if not same_objective(own, found.length):
            raise ViolationError(f"it claims length {found.length:g}, but its states give {own:g}")
        if best is not None and not same_objective(own, best[0]):
            raise ViolationError(f"it gives length {own:g}, but {min(best[1])} has {best[0]:g}")
        return best is not None

    return _law("has the least length, by brute force", test)


def lists_shortest(cost: Cost, *, first: FirstCost | None = None) -> Law:
    """Its optima are the shortest reconstructions, each once, and are counted rightly.

    Args:
        cost: What a change from one state to another costs.
        first: Another cost, which is minimised before that. For the root it gets None and a state.

    Example:
        >>> law = lists_shortest(lambda a, b: abs(a - b))
    """

    def test(trial: Trial) -> bool:
        found, best = _answer(trial), _shortest(cost, first, trial)
        if best is None:
            return False
        if found.optima is None:
            if not found.infinite or len(best[1]) == 1:
                raise ViolationError(f"it lists nothing, though {len(best[1])} are shortest")
            return True
        listed = [_by_node(trial, own) for own in itertools.islice(found.optima, len(best[1]) + 1)]
        for own in set(listed) ^ best[1]:
            fault = "does not list" if own in best[1] else "lists the longer"
            raise ViolationError(f"it {fault} reconstruction {own}")
        for count in (len(listed), found.optima.count(Budget())):
            if count != len(best[1]):
                raise ViolationError(f"it counts {count}, but {len(best[1])} are shortest")
        return True

    return _law("lists just the shortest reconstructions", test)


def uses_its_sets(cost: Cost, *, first: FirstCost | None = None) -> Law:
    """A node's set has just the states that some shortest reconstruction gives it.

    Args:
        cost: What a change from one state to another costs.
        first: Another cost, which is minimised before that. For the root it gets None and a state.

    Example:
        >>> law = uses_its_sets(lambda a, b: abs(a - b))
    """

    def test(trial: Trial) -> bool:
        found, best = _answer(trial), _shortest(cost, first, trial)
        if best is None:
            return False
        offered = {state for own in best[1] for state in own}
        for at, own in enumerate(_by_node(trial, found.sets)):
            used = {assignment[at] for assignment in best[1]}
            inside = {s for s in offered if own[0] <= s <= own[1]} if found.ordered else set()
            if {*own, *inside} != used:
                node = trial.case.inner[at]
                raise ViolationError(f"it gives n{node} the set {own}, not {sorted(used)}")
        return True

    return _law("has sets of just the states that are used", test)


def ignores_rooting() -> Law:
    """The length is the same from whichever inner node the tree hangs.

    Example:
        >>> ignores_rooting().name
        'has the same length under any rooting'
    """

    def test(trial: Trial) -> bool:
        length = _answer(trial).length
        for root in trial.case.inner[1:]:
            other = trial.rerun(attrs.evolve(trial.case, top=root)).characters[0].length
            if not same_objective(length, other):
                raise ViolationError(f"it gives length {length:g}, but {other:g} from n{root}")
        return len(trial.case.inner) > 1

    return _law("has the same length under any rooting", test)
