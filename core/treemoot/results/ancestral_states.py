"""One character's ancestral states, and its equally short reconstructions."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs

from treemoot.model.characters.cells import State
from treemoot.results.optima import count_of, list_within
from treemoot.runtime.errors import warn
from treemoot.runtime.stopping.budget import Budget
from treemoot.runtime.stopping.stops import OUT_OF_TIME


class Reconstructions(ABC):
    """All shortest reconstructions of a character. It can be iterated more than once."""

    @abstractmethod
    def __iter__(self) -> Iterator[Sequence[State]]:
        """Yield each once, as a state for each inner node."""

    def count(self, budget: Budget | None = None) -> int | None:
        """Return their number, or None if `budget` ran out. Override it with a faster way."""
        return count_of(self, budget)


@attrs.frozen(eq=False, repr=False)
class AncestralStates:
    """One character's least `length`, with an entry for each inner node in postorder.

    `states` is one reconstruction. Each of `sets` has the states that some shortest one uses: as
    the ends of a range if `ordered`, else listed. Both hold None if no tip has a state. `optima`
    is None if they are not listed, as when they are `infinite` in number.

    `model` names a type that is neither plainly ordered nor unordered. `weight` is not part of
    `length`. Where `state_names` has a state, tables and pictures show its name.
    """

    name: str
    length: int | float
    states: Sequence[State | None]
    sets: Sequence[tuple[State, ...] | None]
    ordered: bool
    infinite: bool = attrs.field(default=False, kw_only=True)
    optima: Reconstructions | None = attrs.field(default=None, kw_only=True)
    model: str | None = attrs.field(default=None, kw_only=True)
    weight: float = attrs.field(default=1.0, kw_only=True)
    state_names: Mapping[State, str] = attrs.field(factory=dict, kw_only=True)

    def __repr__(self) -> str:
        return f"<AncestralStates of {self.name!r} at {len(self.states)} nodes>"


@attrs.define
class StatesListing:
    """What was asked for of the reconstructions: to list them up to a `limit`, or their counts.

    Counting and listing share the time limit of the `search` once more, from when they begin.
    """

    lists: bool = False
    limit: int | None = None
    counts: bool = False
    search: Budget | None = None
    _budget: Budget | None = attrs.field(default=None, init=False)
    _counted: dict[AncestralStates, int | None] = attrs.field(factory=dict, init=False)

    def count(self, character: AncestralStates) -> int | None:
        if character.optima is None:
            return None
        if character not in self._counted:
            self._counted[character] = character.optima.count(self._shared_budget())
            if self._counted[character] is None:
                stop = self._shared_budget().stop or OUT_OF_TIME
                warn(stop.explain("the reconstructions were not counted"))
        return self._counted[character]

    def each(self, character: AncestralStates) -> Iterator[Sequence[Any]]:
        if character.optima is None:
            warn(f"character {character.name!r} has infinitely many reconstructions; one is listed")
            return iter([character.states])
        budget = self._shared_budget()
        return list_within(
            character.optima, "reconstructions", self.limit, budget, character.states
        )

    def _shared_budget(self) -> Budget:
        if self._budget is None:
            self._budget = Budget() if self.search is None else Budget(self.search.time_limit)
        return self._budget
