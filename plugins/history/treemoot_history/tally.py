"""Gather the changes of a trait in each tree, and the time that it spends in each state."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import attrs
import numpy as np

from treemoot import Forest, Jumps, StatesBatch, node_states
from treemoot.solving import Floats, Longs, checkpoint

_MOST_STATES = 500


class _Changes(NamedTuple):
    tree: Longs
    origin: Longs
    state: Longs
    period: Longs


@attrs.frozen(eq=False)
class Tally:
    """`changes` count into `states`. `times` is a table of states by trees."""

    states: Sequence[str]
    weights: Floats
    changes: _Changes
    times: Floats | None
    has_histories: bool

    @classmethod
    def of(cls, forest: Forest, trait: str, cuts: Sequence[float]) -> Self:
        numbers: dict[str, int] = {}
        by_edges, by_jumps = _Counter(cuts), _Counter(cuts)
        weights, has_histories, has_ages = [], True, True
        for trees in node_states(forest, trait, needs_ages=bool(cuts)):
            checkpoint()
            edges = _edges_of(trees)
            of_edges = _jumps_of_edges(trees, *edges)
            has_histories = has_histories and _are_of_the_trait(trees, of_edges)
            has_ages = has_ages and not np.isnan(trees.ages).any()
            is_used = np.zeros(len(trees.names) + 1, np.bool_)  # the last serves no state
            is_used[trees.states] = True
            if has_histories:
                is_used[trees.jumps.origin] = is_used[trees.jumps.state] = True
            used = np.flatnonzero(is_used[:-1]).tolist()
            number = np.zeros(len(trees.names), np.int64)
            number[used] = [numbers.setdefault(trees.names[own], len(numbers)) for own in used]
            if len(numbers) > _MOST_STATES:
                cause = f"{trait!r} has over {_MOST_STATES} values, so it is no discrete trait"
                raise forest.error(cause, "Name one with states, such as a place or a host.")
            ends = _ends_of_stays(trees, number, *edges)
            by_edges.add(of_edges, number, ends)
            if has_histories:
                by_jumps.add(trees.jumps, number, ends)
            weights.append(trees.batch.weights)
        has_histories = has_histories and any(len(own.tree) for own in by_jumps.changes)
        states = sorted(numbers)
        rank = np.argsort([numbers[state] for state in states])
        changes, times = (by_jumps if has_histories else by_edges).ranked(rank)
        return cls(
            states, np.concatenate(weights), changes, times if has_ages else None, has_histories
        )

    def counts_from(self, origin: str, period: int) -> Longs:
        """Return a row for each state, with the changes to it in each tree."""
        changes, trees = self.changes, len(self.weights)
        own = (changes.origin == self.states.index(origin)) & (changes.period == period)
        cells = changes.state[own] * trees + changes.tree[own]
        return np.bincount(cells, minlength=len(self.states) * trees).reshape(-1, trees)

    def totals(self) -> Longs:
        return np.bincount(self.changes.tree, minlength=len(self.weights))


class _Counter:
    def __init__(self, cuts: Sequence[float]) -> None:
        self._cuts = cuts
        self._trees = 0
        self._times: list[Floats] = []
        self.changes: list[_Changes] = []

    def add(self, jumps: Jumps, number: Longs, ends: Floats) -> None:
        """`number` has the place of each of the batch's names among all states."""
        origin, state = number[jumps.origin], number[jumps.state]
        period = np.searchsorted(self._cuts, jumps.age)
        self.changes.append(_Changes(self._trees + jumps.tree, origin, state, period))
        count = ends.shape[1]
        cells = np.concatenate([state * count + jumps.tree, origin * count + jumps.tree])
        at_jumps = np.bincount(cells, np.concatenate([jumps.age, -jumps.age]), ends.size)
        self._times.append((ends + at_jumps.reshape(ends.shape)).clip(0))
        self._trees += count

    def ranked(self, rank: Longs) -> tuple[_Changes, Floats]:
        """Return all changes and times, with each state at its `rank`."""
        tree, origin, state, period = map(np.concatenate, zip(*self.changes, strict=True))
        times = np.zeros((len(rank), self._trees))
        times[rank] = np.hstack([np.pad(t, [(0, len(rank) - len(t)), (0, 0)]) for t in self._times])
        return _Changes(tree, rank[origin], rank[state], period), times


def _edges_of(trees: StatesBatch) -> tuple[Longs, Longs, Longs]:
    """Return the lower and upper end of each edge that has both states, and its tree."""
    batch = trees.batch
    has_state = np.append(trees.states >= 0, False)  # the last serves the roots' -1
    lower = np.flatnonzero(has_state[:-1] & has_state[batch.parent])
    tree = np.repeat(np.arange(len(batch)), np.diff(batch.offsets))
    return lower, batch.parent[lower].astype(np.int64), tree[lower]


def _ends_of_stays(
    trees: StatesBatch, number: Longs, lower: Longs, upper: Longs, tree: Longs
) -> Floats:
    """A stay lasts from one age to another. Sum those at the nodes, by state and tree."""
    count = len(trees.batch)
    cells, size = number[trees.states] * count, (number.max(initial=0) + 1) * count
    begun = np.bincount(cells[upper] + tree, trees.ages[upper], size)
    ended = np.bincount(cells[lower] + tree, trees.ages[lower], size)
    return np.asarray(begun - ended).reshape(-1, count)


def _jumps_of_edges(trees: StatesBatch, lower: Longs, upper: Longs, tree: Longs) -> Jumps:
    differ = trees.states[lower] != trees.states[upper]
    lower, upper = lower[differ], upper[differ]
    middle = (trees.ages[lower] + trees.ages[upper]) / 2
    return Jumps(tree[differ], middle, trees.states[upper], trees.states[lower])


def _are_of_the_trait(trees: StatesBatch, of_edges: Jumps) -> bool:
    """Histories are this trait's only if each state gains by them what it gains by the edges."""

    def gains(jumps: Jumps) -> Longs:
        size, starts = len(trees.names) * len(trees.batch), jumps.tree * len(trees.names)
        arrivals = np.bincount(starts + jumps.state, minlength=size)
        return arrivals - np.bincount(starts + jumps.origin, minlength=size)

    jumps = trees.jumps
    has_its_states = not len(jumps.tree) or bool(
        np.isin(trees.states, jumps.origin, kind="table").any()
    )
    return has_its_states and np.array_equal(gains(jumps), gains(of_edges))
