"""The changes of each character that all the trees have."""

from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from treemoot import BranchMark, Characters
from treemoot.solving import Bools, Longs, checkpoint
from treemoot_mpr.branches import SharedBranches
from treemoot_mpr.character import Character
from treemoot_mpr.fit import without_rounding_errors
from treemoot_mpr.packed.states import MOST_CHILDREN, PackedStates
from treemoot_mpr.shape import Polarity, Shape

# By whether the character is free of homoplasy, and whether the change is unambiguous.
_KEY = {
    (True, True): ("black", "unambiguous, unique"),
    (False, True): ("white", "unambiguous, homoplastic"),
    (True, False): ("#d55e00", "ambiguous, unique"),
    (False, False): ("#fbd9bd", "ambiguous, homoplastic"),
}


@attrs.frozen
class Change:
    """`node` is the one below the branch, in the consensus."""

    node: int
    character: Character
    before: Any
    after: Any
    steps: float
    ci: float | None
    is_unambiguous: bool

    @property
    def number(self) -> int:
        return self.character.matrix.numbers[self.character.row]

    def cells(self) -> tuple[object, ...]:
        character = self.character
        names = character.matrix.codings[character.row].state_names
        before = names.get(self.before, self.before)
        after = names.get(self.after, self.after)
        steps = without_rounding_errors(self.steps)
        return character.name, before, after, steps, self.ci, self.is_unambiguous, self.number

    def mark(self) -> BranchMark:
        """A matrix's characters go by their numbers, as in papers, and a table's by their names."""
        label = str(self.number) if self.character.matrix.rows else self.character.name
        colour, meaning = _KEY[self.ci == 1, self.is_unambiguous]
        states = f"{_short_text(self.before)}\u2192{_short_text(self.after)}"
        return BranchMark(label, states, colour=colour, meaning=meaning)


def _short_text(state: object) -> str:
    return f"{state:.4g}" if isinstance(state, float) else str(state)


class History:
    """The changes of one character that all the trees so far have."""

    def __init__(self, character: Character) -> None:
        self.character = character
        self._states: Sequence[Any] = ()
        self._branches = np.empty(0, np.int64)
        self._ends = np.empty((2, 0), np.int32)  # the states before and after, on each branch
        self._is_unambiguous = np.empty(0, np.bool_)

    def add(self, shape: Shape, polarity: Polarity, nodes: Longs) -> None:
        """Take in some trees, with their `nodes` under each branch."""
        if self._states and not len(self._branches):
            return
        trace = self.character.trace(shape, polarity)
        if not self._states:
            self._states = trace.states
            ends = trace.state[[shape.parent[nodes[0]], nodes[0]]]
            self._branches = np.flatnonzero(ends[0] != ends[1])
            self._ends = ends[:, self._branches]
            self._is_unambiguous = np.ones(len(self._branches), np.bool_)
        below = nodes[:, self._branches]
        edges = np.array([shape.parent[below], below])
        is_shared = (trace.state[edges] == self._ends[:, None]).all(axis=(0, 1))
        self._keep(is_shared, trace.is_certain[edges].all(axis=(0, 1)))

    def rule_out(self, differ: Bools, doubt: Bools) -> None:
        """Take in on which of all the branches the trees differ, and on which some has a doubt."""
        self._keep(~differ[self._branches], ~doubt[self._branches])

    def _keep(self, is_shared: Bools, is_certain: Bools) -> None:
        self._is_unambiguous = (self._is_unambiguous & is_certain)[is_shared]
        self._branches = self._branches[is_shared]
        self._ends = self._ends[:, is_shared]

    def changes(self, greatest_length: float) -> Iterator[Change]:
        """The character's CI is its lowest on any of the trees."""
        least = self.character.least_length()
        length = without_rounding_errors(greatest_length)
        ci = round(least / length, 12) if least is not None and length else None
        steps = self.character.steps(*self._ends).tolist()
        for at, node in enumerate(self._branches.tolist()):
            before, after = (self._states[state] for state in self._ends[:, at])
            is_unambiguous = bool(self._is_unambiguous[at])
            yield Change(node, self.character, before, after, steps[at], ci, is_unambiguous)


def histories_of(
    characters: Sequence[Character], branches: SharedBranches, matrix: Characters, resolve: str
) -> list[History]:
    """The first tree has all the changes. Others can only rule some out, or put them in doubt."""
    histories = [History(character) for character in characters]
    shape, nodes = branches.located_in_first()
    polarity = Polarity.of(shape, branches.consensus, matrix, resolve)
    for history in histories:
        checkpoint()
        history.add(shape, polarity, nodes)
    if len(branches.trees) == 1:
        return histories
    columns = {}
    if branches.most_children <= MOST_CHILDREN:
        forms = (character.columns() for character in characters)
        columns = {at: form for at, form in enumerate(forms) if form is not None}
    packed = PackedStates(columns, polarity.taxa, nodes.shape[1])
    singly = [history for at, history in enumerate(histories) if at not in columns]
    for shape, nodes in branches.located():
        polarity = Polarity.of(shape, branches.consensus, matrix, resolve)
        packed.add(shape, polarity, nodes)
        for history in singly:
            checkpoint()
            history.add(shape, polarity, nodes)
    for history, differ, doubt in zip(histories, *packed.findings(len(histories)), strict=True):
        history.rule_out(differ, doubt)
    return histories
