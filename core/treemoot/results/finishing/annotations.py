"""Summarise the annotations that a tree's clades have in a sample."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from treemoot.model.trees.annotations import INTERVAL
from treemoot.model.trees.notes import NO_NUMBERS, Column
from treemoot.results.finishing.matching import Match
from treemoot.results.finishing.node_statistics import Items, Numbers, States, numeric_items
from treemoot.runtime.arrays import Floats, Longs
from treemoot.runtime.errors import InputError, listing, note, suggestion, warn
from treemoot.runtime.plugins import hooks

_MOST_KEYS = 250
_BYTES_AT_ONCE = 1 << 30  # the keys beyond these wait for another pass

# Keys that the summary tree has itself. A trait of such a name gets a prefix.
_TAKEN = "height", "length", "posterior", "support"
# What an earlier summary makes of a key: single numbers, and vectors.
_FIGURE_OF_KEY = re.compile(r"(.+?)(?:_mean|_median|\.prob)")
_VECTOR_OF_KEY = re.compile(rf"(.+?)(?:_range|\.set|\.set\.prob|_{INTERVAL})")
_ONLY_IN_SUMMARIES = re.compile(rf".+(?:\.set\.prob|_{INTERVAL})")

_Key = tuple[str, int]  # and the place in a vector, or 0


class Matched(NamedTuple):
    """What the matched nodes have under a key: `numbers` for some `cells`, and `states`."""

    key: _Key
    cells: Longs
    numbers: Floats
    states: States


def match_column(column: Column, match: Match) -> Matched:
    nodes, numbers, words = column.nodes, column.numbers, column.words
    matched = np.flatnonzero(match.target.take(nodes) >= 0)
    if match.has_halves:  # one half of an edge speaks for it
        matched = matched[np.unique(match.cell[nodes[matched]], return_index=True)[1]]
    is_word = np.isnan(numbers.take(matched))
    states = States()
    if is_word.any():
        worded, matched = matched[is_word], matched[~is_word]
        weights = match.batch.weights[match.tree[nodes[worded]]]
        states.add(match.target[nodes[worded]], words[worded], column.vocabulary, weights)
    cells = match.cell.take(nodes.take(matched))
    return Matched((column.key, column.place), cells, numbers.take(matched), states)


class AnnotationTable:
    """The values at each node, for as many keys `in_hand` as there is room for.

    The numbers under a `discrete` key are states.
    """

    def __init__(self, nodes: int, trees: int, discrete: Collection[str]) -> None:
        self._nodes = nodes
        self._trees = trees
        self._discrete = discrete
        self._room = max(1, _BYTES_AT_ONCE // (8 * nodes * trees))
        self._numbers: dict[_Key, Numbers] = {}
        self._met: set[_Key] = set()
        self._waiting: list[_Key] = []
        self._left_out: defaultdict[str, set[str]] = defaultdict(set)  # keys, by the reason
        self.in_hand: dict[_Key, States] = {}

    def add(self, matched: Matched, before: int) -> None:
        """It is from a batch that follows `before` trees."""
        key = matched.key
        if key not in self._met:
            self._meet(key)
        if key not in self.in_hand:
            return
        self.in_hand[key].weights.update(matched.states.weights)
        if len(matched.cells):
            if key not in self._numbers:
                self._numbers[key] = Numbers(self._nodes, self._trees)
            self._numbers[key].put(matched.cells, matched.numbers, before)

    def summarise_pairs(self, weights: Floats, levels: Sequence[float]) -> Iterator[list[Items]]:
        """Yield what plugins make of each vector of two numbers, such as a place."""
        for name in sorted({name for name, _ in self._numbers}) if levels else ():
            first, second = (self._numbers.get((name, place)) for place in (1, 2))
            is_pair = (name, 3) not in self._met and name not in self._discrete
            if first and second and is_pair and not self._is_no_trait((name, 1)):
                pairs = first.values, second.values
                yield from hooks.pair_summaries(name, pairs=pairs, weights=weights, levels=levels)

    def finish_pass(self, weights: Floats) -> Iterator[Iterator[Items]]:
        """Yield the items of each key in hand, and then take up those that wait."""
        repeated = set()
        # In this order a trait such as host_range prevails over the range of a number, host.
        for key, states in sorted(self.in_hand.items()):
            numbers = self._numbers.pop(key, None)
            is_discrete = key[0] in self._discrete or states.has_words(numbers is not None)
            if not is_discrete and numbers is None:
                continue
            if not is_discrete and self._is_no_trait(key):
                repeated.add(key[0])
                continue
            name = self._name(key)
            if is_discrete:
                if numbers is not None:
                    states.add_numbers(numbers, weights)
                yield states.items(name, self._nodes)
            elif numbers is not None:
                yield numeric_items(name, numbers.describe(weights))
        if repeated := repeated - {"posterior", "support"}:  # the result has its own
            names = listing(sorted(repeated), 20)
            note(f"the figures of an earlier summary are left out: {names}")
        waiting, self._waiting, self.in_hand = self._waiting, [], {}
        for key in waiting:
            self._take_up(key)

    def check(self) -> None:
        """Tell what could not be done as asked."""
        names = sorted({name for name, _ in self._met})
        for name in self._discrete:
            if name not in names:
                known = f"They have {listing(names, 20)}." if names else "They have none."
                cause = f"discrete: the trees have no annotation {name!r}"
                raise InputError(cause, suggestion(name, names) + known)
        for reason, keys in self._left_out.items():
            warn(f"{reason}; left out: {listing(sorted(keys), 20)}")

    def _meet(self, key: _Key) -> None:
        name, place = key
        if not name:
            return
        if reason := self._reason_to_leave_out(name, place):
            self._left_out[reason].add(name)
            return
        self._met.add(key)
        self._take_up(key)

    def _take_up(self, key: _Key) -> None:
        """The two numbers of a pair are needed together."""
        name, place = key
        if len(self.in_hand) < self._room or (place == 2 and (name, 1) in self.in_hand):
            self.in_hand[key] = States()
        else:
            self._waiting.append(key)

    def _reason_to_leave_out(self, name: str, place: int) -> str | None:
        if name.startswith("!"):
            return "FigTree's styles cannot be summarised"
        if place == NO_NUMBERS:
            return "lists that are not plain numbers cannot be summarised"
        if len(self._met) == _MOST_KEYS:
            return f"only the first {_MOST_KEYS} annotations are summarised"
        return None

    def _is_no_trait(self, key: _Key) -> bool:
        """Say whether the numbers under a key are supports, or were left by an earlier summary."""
        name, place = key
        if name in ("posterior", "support") or (place and _ONLY_IN_SUMMARIES.fullmatch(name)):
            return True
        names = {other for other, _ in self._met}
        if name in _TAKEN:
            return any(_summarised_key(other, at) == name for other, at in self._met)
        summarised = _summarised_key(name, place)
        siblings = (_summarised_key(other, at) for other, at in self._met if other != name)
        return summarised is not None and (summarised in names or summarised in siblings)

    def _name(self, key: _Key) -> str:
        name, place = key
        if name in _TAKEN and not place:
            warn(f"the annotation {name!r} is summarised as 'trait_{name}', as its name is taken")
            return f"trait_{name}"
        return f"{name}{place or ''}"


def _summarised_key(name: str, place: int) -> str | None:
    """Return the key of which this one may be a summary."""
    found = (_VECTOR_OF_KEY if place else _FIGURE_OF_KEY).fullmatch(name)
    return found[1] if found else None
