"""Find the zero of time that a sample's trees share, in the trees as they were read."""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from treemoot.model.batch import Batch
from treemoot.model.samples.logged_ages import LoggedAges, youngest_ages_in
from treemoot.model.samples.sample import Sample
from treemoot.model.trees.annotated_batch import AnnotatedBatch, in_time
from treemoot.model.trees.edits import ROUNDING
from treemoot.model.trees.tree import youngest_age_of
from treemoot.runtime.arrays import Bools, Floats, Ints, Longs, offsets_of

_MOST_ROUNDING = 0.01  # of the root's height, since lengths of few digits may also be exact
_LENGTHS_TO_JUDGE = 500
_UNITS = 10.0 ** -np.arange(8)


class Zero(NamedTuple):
    """In every tree the `tip` has this `age`.

    Without one, that is the age of the youngest tip, in the trees that do not state it.
    With `logs`, those give that age for each tree.
    """

    tip: str | None = None
    age: float = 0
    logs: Mapping[str, LoggedAges] | None = None

    def youngest_ages(self, trees: AnnotatedBatch) -> Floats:
        if self.logs is not None:
            return trees.youngest_ages(youngest_ages_in(self.logs, trees))
        notes = trees.clock.notes
        if self.tip is None:
            stated = notes.youngest_ages[trees.clock_rows]
            return trees.youngest_ages(np.where(np.isnan(stated), self.age, stated))
        number = notes.names.index(self.tip) if self.tip in notes.names else -1
        tips = np.flatnonzero(notes.batch.codes >= 0)
        tips = tips[notes.names_of(tips) == number]
        node = np.full(len(notes.batch), -1)
        node[np.searchsorted(notes.batch.offsets, tips, "right") - 1] = tips
        anchors = node[trees.clock_rows]
        cause = f"it lacks {self.tip!r}, which its ages count from"
        trees.refuse(anchors < 0, cause, "Give --anchor a tip that all trees have.")
        return trees.youngest_ages(self.age - np.nan_to_num(trees.clock.heights()[anchors]))


class _Tips(NamedTuple):
    """The `tree`, `name` and `height` of each tip of some trees.

    For each tree there is a `tolerance`, by which rounding may have moved a tip against another.
    """

    tree: Ints
    name: Ints
    height: Floats
    tolerance: Floats
    names: Sequence[str]
    has_rate: Bools
    has_stated_ages: bool

    @classmethod
    def of(cls, trees: AnnotatedBatch) -> "_Tips":
        """Leave out the trees that cannot tell, or that state their zero."""
        notes = trees.clock.notes
        batch, heights = notes.batch, trees.clock.heights()
        tells = np.zeros(len(batch), np.bool_)
        tells[trees.clock_rows] = True
        is_stated: Bools = tells & ~np.isnan(notes.youngest_ages)
        tells &= ~is_stated & (batch.weights > 0)
        tells &= np.isfinite(np.add.reduceat(heights, batch.starts))
        tips = np.flatnonzero(batch.codes >= 0)
        tree = np.repeat(np.where(tells, np.cumsum(tells, dtype=np.int32) - 1, -1), batch.sizes())
        if not tells.all():
            tips, tree = tips[tree >= 0], tree[tree >= 0]
        whole = np.maximum.reduceat(heights, batch.starts)
        tolerance = _rounding_in(batch, notes.clock_rates, whole)[tells]
        has_rate = ~np.isnan(notes.clock_rates[tells])
        names = notes.names_of(tips)
        return cls(
            tree, names, heights[tips], tolerance, notes.names, has_rate, bool(is_stated.any())
        )

    def table(self, names: Longs) -> Floats:
        """Return a row for each tree, with the height of each of these tips, or NaN."""
        column = np.full(len(self.names), len(names))
        column[names] = np.arange(len(names))
        table = np.full((len(self.tolerance), len(names) + 1), np.nan)
        table[self.tree, column[self.name]] = self.height
        return table[:, :-1]


def _rounding_in(batch: Batch, rates: Floats, whole: Floats) -> Floats:
    """Judge by the digits that the lengths have: so many decimals, or so many in all."""
    lengths = abs(batch.lengths[:: 1 + len(batch.lengths) // _LENGTHS_TO_JUDGE])
    lengths = lengths[lengths > 0]
    by_digits = 2 * _last_place(lengths / 10 ** np.floor(np.log10(lengths))) * whole
    by_decimals = np.zeros(len(batch))
    if unit := _last_place(lengths):
        edges = attrs.evolve(batch, lengths=np.ones(len(batch.codes))).heights()
        # The errors along a path mostly cancel, so they grow as the root of their number.
        by_decimals = in_time(3 * unit * np.sqrt(edges), batch, rates)[batch.roots]
    return np.clip(np.maximum(by_digits, by_decimals), ROUNDING * whole, _MOST_ROUNDING * whole)


def _last_place(numbers: Floats) -> float:
    """Return the largest of 1, 0.1 and so on of which all are multiples, or 0."""
    multiples = numbers / _UNITS[:, None]
    fits = (abs(multiples - np.round(multiples)) < 1e-6).all(axis=1)
    return float(_UNITS[np.argmax(fits)]) if fits.any() else 0


class _RigidGroups:
    """Groups of tips that have kept their distances from each other in all trees so far."""

    def __init__(self, tips: _Tips) -> None:
        own = tips.tree == 0
        self._members: Longs = tips.name[own].astype(np.int64)
        self._first = tips.height[own]
        self._group = np.zeros(len(self._members), np.int64)
        self._is_still = np.ones(len(self._members), np.bool_)  # against the youngest tip
        self._tolerance = tips.tolerance[0]
        self._part(np.zeros(len(self._members)), 0)

    def __bool__(self) -> bool:
        return bool(len(self._members))

    def add(self, tips: _Tips) -> None:
        moves = tips.table(self._members) - self._first
        tolerance = np.maximum(tips.tolerance, self._tolerance)[:, None]
        self._is_still &= (abs(moves) <= tolerance).all(axis=0)
        is_in_all = ~np.isnan(moves).any(axis=0)
        if not is_in_all.all():
            moves = moves[:, self._part(np.where(is_in_all, 0, np.nan), 0)]
        while self and len(moves):
            leaders = np.searchsorted(self._group, self._group)
            rows = np.flatnonzero((abs(moves - moves[:, leaders]) > tolerance).any(axis=1))
            if not len(rows):
                return
            kept = self._part(moves[rows[0]], tolerance[rows[0], 0])
            moves, tolerance = moves[rows[1:]][:, kept], tolerance[rows[1:]]

    def _part(self, moves: Floats, tolerance: float) -> Longs:
        """Part the tips that moved differently, and return the old places of those that stay.

        A group of one age goes: the tips of one locality may share an age that is not known.
        """
        order = np.lexsort((moves, self._group))
        is_new = (np.diff(self._group[order]) != 0) | ~(np.diff(moves[order]) <= tolerance)
        starts, group = np.flatnonzero(np.append(True, is_new)), offsets_of(is_new).astype(np.int64)
        first = self._first[order]
        spread = np.maximum.reduceat(first, starts) - np.minimum.reduceat(first, starts)
        stays = (spread > self._tolerance)[group]
        kept: Longs = order[stays]
        self._members, self._first = self._members[kept], self._first[kept]
        self._group, self._is_still = group[stays], self._is_still[kept]
        return kept

    def zero(self, names: Sequence[str]) -> Zero:
        if self._is_still.any():
            return Zero()
        if self._group[0] != self._group[-1]:  # either may be the one that is fixed
            return Zero(age=math.inf)
        is_youngest = self._first <= self._first.min() + self._tolerance
        return Zero(min(names[member] for member in self._members[is_youngest].tolist()))


class _YoungestTips:
    """Counts, for each name, the trees in which it is the youngest tip, and is older."""

    def __init__(self, names: int) -> None:
        self._trees = 0
        self._youngest, self._older = np.zeros((2, names), np.int64)

    def add(self, tips: _Tips) -> None:
        is_older = tips.height > tips.tolerance[tips.tree]
        self._trees += len(tips.tolerance)
        self._youngest += np.bincount(tips.name[~is_older], minlength=len(self._youngest))
        self._older += np.bincount(tips.name[is_older], minlength=len(self._older))

    @property
    def are_in_all(self) -> bool:
        return bool(np.isin(self._youngest + self._older, [0, self._trees]).all())

    def __bool__(self) -> bool:
        """Where trees lack taxa, it is enough that no tip is the youngest in only some of its."""
        in_doubt = (self._youngest > 0) & (self._older > 0)
        return bool((self._youngest == self._trees).any() or not in_doubt.any())


def find_zero(sample: Sample) -> Zero:
    """It is the anchor, or as logs or trees state it, or by the fixed tips, or the youngest."""
    if (anchor := sample.source.anchor) is not None:
        return Zero(*anchor)
    if sample.has_roots and (logs := sample.source.logged_ages()):
        ages = np.concatenate([*sample.map(functools.partial(youngest_ages_in, logs))])
        if np.nan_to_num(ages).any():
            return Zero(logs=logs) if np.isfinite(ages).all() else Zero(age=math.inf)
    if len(sample.source) == 1:
        return Zero(age=youngest_age_of(sample.specimen) or 0)
    if not sample.has_roots or np.isnan(sample.specimen.length[:-1]).all():
        return Zero()
    groups = youngest = None
    has_stated_ages = False
    for tips in sample.map(_Tips.of):
        has_stated_ages |= tips.has_stated_ages
        if not len(tips.tolerance):
            continue
        if groups is None or youngest is None:
            groups, youngest = _RigidGroups(tips), _YoungestTips(len(tips.names))
            names, has_rate = tips.names, tips.has_rate[0]
        if (
            tips.has_rate != has_rate
        ).any():  # they are refused for their units, where that matters
            return Zero()
        if groups:
            groups.add(tips)
        youngest.add(tips)
        if not groups and not youngest:
            return Zero(age=math.inf)
    zero = groups.zero(names) if groups else Zero()
    if zero.tip is None or youngest is None:
        return zero
    if has_stated_ages:
        return Zero(age=math.inf)
    return zero if youngest.are_in_all else _below_rare_tips(sample, zero.tip, names)


def _below_rare_tips(sample: Sample, tip: str, names: Sequence[str]) -> Zero:
    """A younger tip that some trees lack is the zero, if it is fixed in all the others."""
    low, high = np.full(len(names), np.inf), np.full(len(names), -np.inf)
    times, tolerance = np.zeros(len(names), np.int64), 0.0
    for tips in sample.map(_Tips.of):
        above = tips.height - tips.table(np.array([names.index(tip)]))[tips.tree, 0]
        np.minimum.at(low, tips.name, above)
        np.maximum.at(high, tips.name, above)
        times += np.bincount(tips.name, minlength=len(names))
        tolerance = tips.tolerance.max(initial=tolerance)
    age = -float(high[(times > 1) & (high - low <= tolerance)].min())
    return Zero(tip, age if age > tolerance else 0)


def ages_to_write(sample: Sample) -> Callable[[AnnotatedBatch], Floats]:
    """Return what gives the age of each tree's youngest tip, or 0 where a reader needs none.

    That a sample has no zero needs saying only if it would seem to have one, as it is now.
    """
    zero = sample.zero
    is_plain = not sample.has_roots
    if math.isinf(zero.age) and not is_plain:
        is_plain = len(sample) > 1 and math.isinf(sample.with_new_clock().zero.age)
    if is_plain:
        return lambda trees: np.zeros(len(trees))
    return lambda trees: np.where(trees.is_timeless, 0, zero.youngest_ages(trees))
