"""Characters with a cost for each change (Sankoff 1975), which includes the one-way types."""

import itertools
import math
from abc import abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import attrs
import numpy as np

from treemoot import AncestralStates, Characters, StepMatrix, require_memory, views
from treemoot.solving import Bools, Floats, Ints
from treemoot_mpr.character import Cells, Character, Columns, Number, StepCosts, Trace
from treemoot_mpr.optima import Choices, ListedOptima
from treemoot_mpr.shape import Polarity, Shape, kernel

_MOST_STATES = 256
_FINEST_COST = 10**6  # the parts of a step that are told apart
_MOST_JOINED = 12  # distinct cells: the least length takes 3 to that power of steps
_GAIN = 2.0**36  # the surcharge on a Dollo gain, which outweighs all losses


@attrs.frozen(eq=False)
class _Costs:
    """Whole numbers, so that ties are exact. A change is `steps / scale` long.

    What is minimised has a surcharge for some changes, and for some states at the root.
    """

    steps: Floats
    scale: int
    charged: Floats
    at_root: Floats


@attrs.frozen(eq=False)
class _Table:
    """By node and state: the least cost `below` it, and that with its edge, by its parent's."""

    below: Floats
    with_edge: Floats


class _Sankoff(Character):
    model: str

    def __init__(self, matrix: Characters, row: int) -> None:
        super().__init__(matrix, row)
        self._cells = Cells.of(self)
        self._states, self._costs = self._define()
        self._marks = self._cells.marks(self._states)

    @abstractmethod
    def _define(self) -> tuple[Sequence[Any], _Costs]:
        """Return the states, among which are all those of the cells, and their costs."""

    @property
    def needs_root(self) -> bool:
        return not np.array_equal(self._costs.steps, self._costs.steps.T)

    def star_length(self) -> Number | None:
        times = np.bincount(self._cells.of_taxon)
        totals = times @ self._distances(self._costs.charged) + self._costs.at_root
        return self._length_of(totals.min()) if np.isfinite(totals.min()) else None

    def lengths(self, shape: Shape) -> Floats:
        if not len(shape.inner):
            return np.zeros(len(shape.roots))
        cells = self._cells.of_taxon.astype(np.int32).take(shape.taxon)
        costs = self._costs.charged
        stack = np.empty((len(self.matrix.taxa), len(costs)))
        below = np.empty((len(shape.roots), len(costs)))
        given = views(shape.parent, shape.degree, cells, costs, self._distances(costs))
        kernel.root_costs(*given, *views(stack, below))
        totals = self._root_totals(below).min(axis=1)
        lengths: Floats = self._without_surcharge(totals) / self._costs.scale
        return lengths

    def for_search(self) -> StepCosts:
        """A new node can shorten a tree if some change is cheaper by way of a third state."""
        costs = self._costs.charged
        to_tips = self._distances(costs)[self._cells.of_taxon]
        surcharge = _GAIN if self._costs.at_root.any() else 0
        is_metric = all((costs <= costs[:, [via]] + costs[via]).all() for via in range(len(costs)))
        only_grows = is_metric and (not surcharge or _are_ranges(self._marks))
        unit = 1 / self._costs.scale
        return StepCosts(costs, to_tips, self._costs.at_root, unit, surcharge, only_grows)

    def trace(self, shape: Shape, polarity: Polarity) -> Trace:
        state, used = self._descend(shape, self._fill(shape), polarity)
        times = np.einsum("ij->i", used, dtype=np.int32)  # `sum` is slow on short rows
        return Trace(self._states, state, times == 1)

    def steps(self, before: Ints, after: Ints) -> Floats:
        return self._costs.steps[before, after] / self._costs.scale

    def reconstruct(self, shape: Shape, polarity: Polarity) -> AncestralStates:
        table = self._fill(shape)
        state, used = self._descend(shape, table, polarity)
        states = np.array(self._states, object)

        def find_choices() -> tuple[dict[int, list[Any]], Choices]:
            free = shape.inner[used[shape.inner].sum(axis=1) > 1].tolist()
            sets = {node: states[used[node]].tolist() for node in free}

            def choices(node: int, above: Any) -> list[Any]:
                if above is None:
                    return list(sets[node])
                totals = self._costs.charged[self._states.index(above)] + table.below[node]
                return list(states[totals == totals.min()])

            return sets, choices

        sets = [tuple(states[own]) for own in used[shape.inner]]
        is_ranged = self.model == "ordered" and _are_ranges(used[shape.inner])
        return AncestralStates(
            self.name,
            self._length_of(self._root_totals(table.below[shape.roots]).min()),
            states=states[state[shape.inner]].tolist(),
            sets=[(own[0], own[-1]) for own in sets] if is_ranged else sets,
            ordered=is_ranged,
            model=self.model if is_ranged or self.model != "ordered" else "gapped ordered",
            optima=ListedOptima(shape, states[state], find_choices),
        )

    def _distances(self, costs: Floats) -> Floats:
        """Return, by cell and state, the cost of the edge from that state to a tip."""
        return np.array([costs[:, allowed].min(axis=1) for allowed in self._marks])

    def _without_surcharge(self, totals: Floats) -> Floats:
        return totals % _GAIN if self._costs.at_root.any() else totals

    def _length_of(self, total: float) -> Number:
        length = Fraction(int(self._without_surcharge(np.array(total))), self._costs.scale)
        return int(length) if length.denominator == 1 else float(length)

    def _fill(self, shape: Shape) -> _Table:
        size = len(shape.parent), len(self._states)
        require_memory(25 * math.prod(size), f"the states of character {self.name!r}")
        table = _Table(np.zeros(size), np.empty(size))
        cells = self._cells.of_taxon[shape.taxon]
        table.below[shape.tips] = np.where(self._marks, 0, np.inf).take(cells, axis=0)
        kernel.add_costs(*views(shape.parent, self._costs.charged, table.below, table.with_edge))
        return table

    def _root_totals(self, below: Floats) -> Floats:
        totals: Floats = below + self._costs.at_root
        if np.isinf(totals.min(axis=1)).any():
            cause = "its step matrix forbids every way to the states of the tips"
            raise self.error(cause, "Allow more changes, or leave it out with --character.")
        return totals

    def _descend(self, shape: Shape, table: _Table, polarity: Polarity) -> tuple[Ints, Bools]:
        """Return a state for each node, and those that it has in some MPR."""
        costs = self._costs
        # Of two states, the first cell that is nearer to one of them prefers that one.
        distances = self._distances(costs.steps)[polarity.order_cells(self._cells.of_taxon)]
        preference = np.lexsort(distances[::-1]).astype(np.int32)
        totals = self._root_totals(table.below[shape.roots])
        is_best = totals == totals.min(axis=1, keepdims=True)
        is_guided = (polarity.guides != shape.roots)[:, None]
        from_guide = np.where(is_guided, table.with_edge[polarity.guides], 0)
        nearest = np.where(is_best, from_guide, np.inf)[:, preference].argmin(axis=1)
        state = np.empty(len(shape.parent), np.int32)
        state[shape.roots] = preference[nearest]
        used = np.zeros(table.below.shape, np.uint8)
        used[shape.roots] = is_best
        given = views(shape.parent, costs.charged, costs.steps, table.below, table.with_edge)
        kernel.follow_costs(polarity.is_delayed, *given, *views(preference, used, state))
        return state, used.view(np.bool_)


def _are_ranges(used: Bools) -> bool:
    starts = used[:, 0] + (used[:, 1:] & ~used[:, :-1]).sum(axis=1)
    return bool((starts == 1).all())


class Series(_Sankoff):
    """States in a row: ordered ones that are no plain numbers, irreversible ones, and Dollo's."""

    def __init__(self, matrix: Characters, row: int, model: str, fill_ranges: bool = False) -> None:
        self.model = model
        super().__init__(matrix, row)
        if fill_ranges:
            from_lowest = np.logical_or.accumulate(self._marks, axis=1)
            from_highest = np.logical_or.accumulate(self._marks[:, ::-1], axis=1)
            self._marks = from_lowest & from_highest[:, ::-1]
        self.has_gaps = not _are_ranges(self._marks)

    def dollo_columns(self) -> Columns | None:
        """Each step of the series parts the taxa in two."""
        if not self.model.startswith("dollo") or self.has_gaps:
            return None
        marks = self._marks[:, ::-1] if self.model.endswith("-down") else self._marks
        lower = np.logical_or.accumulate(marks, axis=1)[:, :-1]
        higher = np.logical_or.accumulate(marks[:, ::-1], axis=1)[:, ::-1][:, 1:]
        allowed = np.stack([lower.T, higher.T], axis=1)[:, :, self._cells.of_taxon]
        return Columns(allowed, np.ones(len(allowed)))

    def least_length(self) -> Number:
        """The shortest run of states that has one of each cell's."""
        count = len(self._states)
        places = np.where(self._marks, np.arange(count), np.inf)
        next_allowed = np.minimum.accumulate(places[:, ::-1], axis=1)[:, ::-1]
        return int((next_allowed.max(axis=0) - np.arange(count)).min())

    def _define(self) -> tuple[Sequence[Any], _Costs]:
        states = self._series()
        place = np.arange(len(states), dtype=np.float64)
        if self.model.endswith("-down"):
            place = place[::-1]
        rise = place - place[:, None]
        steps = np.abs(rise)
        if self.model.startswith("dollo"):
            # With the fewest gains, each state arises once: at the root, or on one edge.
            return states, _Costs(steps, 1, steps + _GAIN * rise.clip(0), _GAIN * place)
        if self.model.startswith("irreversible"):
            steps[rise < 0] = np.inf
        return states, _Costs(steps, 1, steps, np.zeros(len(states)))

    def _series(self) -> Sequence[Any]:
        """Return the states from the lowest in a cell to the highest."""
        seen = set().union(*self._cells.allowed)
        symbols = self.matrix.codings[self.row].symbols
        if symbols:
            if strays := sorted(map(str, seen.difference(symbols))):
                cause = f"it is {self.model}, and the state {strays[0]!r} has no place in the order"
                raise self.error(cause, "Make it unordered with --type, or take gaps as missing.")
            places = list(map(symbols.index, seen))
            return symbols[min(places) : max(places) + 1]
        if all(isinstance(state, int) for state in seen) and max(seen) - min(seen) < _MOST_STATES:
            return range(min(seen), max(seen) + 1)
        if self.model == "ordered":
            cause = "a cell has several states, so all must be small whole numbers"
            raise self.error(cause, "Write a range, as in 1.5-2, or give --fill-ranges.")
        cause = f"to be {self.model}, its states must be whole numbers, under {_MOST_STATES} apart"
        raise self.error(cause, "Code them as 0, 1, 2, or give it a step matrix with --type.")


class Stepped(_Sankoff):
    """A character with a step matrix of its own."""

    model = "step matrix"

    def __init__(self, matrix: Characters, row: int, given: StepMatrix) -> None:
        self._given = given
        super().__init__(matrix, row)

    def least_length(self) -> Number | None:
        """The cheapest tree of states that reaches each cell (Dreyfus and Wagner 1971)."""
        cells = Cells(self._cells.narrowest(), self._cells.of_taxon).marks(self._states)
        if len(cells) > _MOST_JOINED:
            return None
        paths = self._costs.steps
        for via in range(len(paths)):
            paths = np.minimum(paths, paths[:, via, None] + paths[via])
        reaching = np.zeros((1 << len(cells), len(paths)))  # by set of cells, and state at the top
        every = np.arange(len(reaching))
        for group in range(1, len(reaching)):
            parts = every[1:group][(every[1:group] & ~group) == 0]
            if len(parts):
                forked = (reaching[parts] + reaching[group ^ parts]).min(axis=0)
            else:
                forked = np.where(cells[group.bit_length() - 1], 0, np.inf)
            reaching[group] = (paths + forked).min(axis=1)
        least = reaching[-1].min()
        return self._length_of(least) if np.isfinite(least) else None

    def _define(self) -> tuple[Sequence[Any], _Costs]:
        states = self._states_as_in_cells()
        for at, cell in enumerate(self._cells.allowed):
            if unknown := sorted(map(str, cell - set(states))):
                named = f"the step matrix {self._given.name}".rstrip()
                taxon = int(np.argmax(self._cells.of_taxon == at))
                remedy = "Add it there, or give the character another type with --type."
                raise self.error(f"{named} has no state {unknown[0]}", remedy, taxon)
        costs = set(itertools.chain(*self._given.costs)) - {math.inf}
        parts = (Fraction(cost).limit_denominator(_FINEST_COST).denominator for cost in costs)
        scale = min(math.lcm(*parts), _FINEST_COST)
        steps = np.round(scale * np.array(self._given.costs))
        return states, _Costs(steps, scale, steps, np.zeros(len(states)))

    def _states_as_in_cells(self) -> list[Any]:
        """A file spells the state 1 as "1", and its symbols in either case."""
        known = [*self.matrix.codings[self.row].symbols, *itertools.chain(*self._cells.allowed)]
        spelled = {str(state): state for state in known}
        written = list(map(str, self._given.states))
        in_any_case = {text.upper(): spelled[text] for text in spelled if text not in written}
        return [
            spelled[text] if text in spelled else in_any_case.pop(text.upper(), state)
            for text, state in zip(written, self._given.states, strict=True)
        ]
