"""Trees in bulk with all that they mean, which is the form in which any tree is edited."""

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, Self

import attrs
import numpy as np

from treemoot.model.batch import Batch, SupportedBatch, parents_of
from treemoot.model.taxa import Taxa, subset_of
from treemoot.model.trees.annotations import ByNode, Deferred, FrozenDict, at_hand, of_edge
from treemoot.model.trees.edges import Edges, Nodes, Step
from treemoot.model.trees.notes import Column, Notes
from treemoot.runtime.arrays import Bools, Floats, Longs
from treemoot.runtime.errors import warn

NOISE = 1e-6  # of the root's height: ages that differ by less are one
MOVED_ROOT = "this moves the root, so the nodes' ages and states no longer hold, and are left out"


class Clock(NamedTuple):
    """The trees as they were when their time was settled, which was after so many `steps`.

    They are those of `notes`, and stand for some `rows`, whose roots had made so many `moves`.
    """

    notes: Notes
    rows: Longs
    moves: Longs
    steps: int = 0

    def heights(self) -> Floats:
        """Measure each node of the notes from its tree's youngest tip, in time."""
        return in_time(self.notes.batch.heights(), self.notes.batch, self.notes.clock_rates)


@attrs.frozen(eq=False, slots=False)
class AnnotatedBatch:
    """A `batch` whose tips count into `taxa`, and which has some `rows` of the trees of `notes`.

    An edit changes the batch at once, and adds a step. Labels, annotations and ages follow the
    steps only on request. `moves` says how often each tree's root has been moved.
    """

    batch: Batch
    taxa: Taxa
    rooted: bool | None
    notes: Notes
    rows: Longs
    clock: Clock
    moves: Longs
    steps: tuple[Step, ...] = ()

    @classmethod
    def of(cls, notes: Notes, taxa: Taxa, rooted: bool | None) -> Self:
        rows = np.arange(len(notes.batch))
        moves = np.zeros_like(rows)
        return cls(notes.batch, taxa, rooted, notes, rows, Clock(notes, rows, moves), moves)

    def __len__(self) -> int:
        return len(self.rows)

    def refuse(self, is_unfit: Bools, cause: str, remedy: str) -> None:
        """Raise an error that names the first of some trees, if there is one."""
        if is_unfit.any():
            raise self.notes.error(int(self.rows[np.argmax(is_unfit)]), cause, remedy)

    def after(self, step: Step, **changes: Any) -> Self:
        return attrs.evolve(self, batch=step.batch, steps=(*self.steps, step), **changes)

    def select(self, chosen: Bools) -> Self:
        if chosen.all():
            return self
        batch, nodes = self.batch.select(np.flatnonzero(chosen))
        step = Step(batch, nodes, nodes)
        return self.after(step, rows=self.rows[chosen], moves=self.moves[chosen])

    def with_new_clock(self) -> Self:
        """Count ages from here on, for trees that had no root before."""
        notes = Notes(self.batch, self.taxa)
        notes.clock_rates = self.notes.clock_rates[self.rows]
        clock = Clock(notes, self.rows, self.moves, len(self.steps))
        return attrs.evolve(self, clock=clock)

    def nodes_before(self, steps: int) -> Nodes:
        """Return the number that each node had after so many steps, or -1."""
        nodes: Nodes = np.arange(len(self.batch.codes))
        for step in reversed(self.steps[steps:]):
            nodes = np.append(step.node, np.int32(-1))[nodes]
        return nodes

    @functools.cached_property
    def edges(self) -> Edges:
        return Edges.after(self.steps, len(self.notes.batch.codes))

    @functools.cached_property
    def supports(self) -> Floats:
        return self.edges.supports(self.notes.supports) if self.steps else self.notes.supports

    def with_supports(self, first: bool) -> SupportedBatch:
        batch, notes = self.batch, self.notes
        given, in_percent = notes.first_supports() if first else (notes.supports, notes.in_percent)
        supports = self.edges.supports(given) if self.steps else given
        in_percent = in_percent[self.rows]
        shares = supports / np.repeat(np.where(in_percent, 100, 1), np.diff(batch.offsets))
        arrays = batch.codes, batch.lengths, batch.offsets, batch.weights
        return SupportedBatch(*arrays, shares, in_percent)

    @property
    def clock_rates(self) -> Floats:
        return self.notes.clock_rates[self.rows]

    @property
    def clock_rows(self) -> Longs:
        """The place of each tree among those of the clock."""
        return np.searchsorted(self.clock.rows, self.rows)

    @property
    def is_timeless(self) -> Bools:
        """Which trees have had their root moved, so that their lengths no longer give the ages."""
        return self.moves > self.clock.moves[self.clock_rows]

    def youngest_ages(self, ages: Floats) -> Floats:
        """Return the age of each tree's youngest tip, from its `ages` before any was pruned."""
        sizes = self.batch.sizes()
        if np.array_equal(sizes, self.clock.notes.batch.sizes()[self.clock_rows]):
            return ages
        tips = self.nodes_before(self.clock.steps)[self.batch.codes >= 0]
        heights = self.clock.heights()
        lost = np.minimum.reduceat(heights[tips], np.cumsum(sizes) - sizes)
        whole = heights[self.clock.notes.batch.roots[self.clock_rows]]
        return np.asarray(ages + np.where(lost > NOISE * whole, lost, 0))

    def columns(self, jumps: bool = False) -> Iterator[Column]:
        count = len(self.notes.batch.codes)
        for column in self.notes.columns(jumps):
            yield self.edges.column(column, count) if self.steps else column

    @functools.cached_property
    def _taxa_among(self) -> Callable[[bytes], Taxa]:
        """Trees in a row mostly have the same taxa, and then share them."""
        return functools.lru_cache(1)(functools.partial(_subset, self.taxa))

    def fields(self, index: int) -> dict[str, Any]:
        """Return the fields of a `Tree`, but for the age of its youngest tip."""
        notes, row = self.notes, int(self.rows[index])
        start, stop = self.batch.offsets[index : index + 2].tolist()
        codes = self.batch.codes[start:stop]
        taxa, taxon = self.taxa, np.maximum(codes, -1)
        if len(own := codes[codes >= 0]) < len(taxa):
            own.sort()
            taxa = self._taxa_among(own.tobytes())
            taxon[codes >= 0] = np.searchsorted(own, codes[codes >= 0])
        labels, annotations = notes.labels(row), notes.annotations(row)
        is_annotated = isinstance(annotations, Deferred) or bool(annotations)
        if self.steps and (labels or is_annotated):
            first, after = notes.batch.offsets[row : row + 2].tolist()
            edges = self.edges.of_tree(start, stop, first)
            supports = notes.supports[first:after].copy()
            labels = edges.labels(labels, supports)
            if is_annotated:
                annotations = _following(edges, annotations, supports)
        if is_annotated and self.moves[index] and _has_node_values(notes.annotations(row)):
            warn(MOVED_ROOT)
            annotations = _without_node_values(annotations, (codes >= 0).tolist())
        rate = float(notes.clock_rates[row])
        return notes.head(row)._asdict() | {
            "taxa": taxa,
            "parent": parents_of(codes),
            "taxon": taxon,
            "length": self.batch.lengths[start:stop],
            "support": self.supports[start:stop],
            "labels": FrozenDict(labels),
            "annotations": annotations,
            "rooted": self.rooted,
            "weight": float(self.batch.weights[index]),
            "clock_rate": None if np.isnan(rate) else rate,
            "support_in_percent": bool(notes.in_percent[row]),
        }


def in_time(amounts: Floats, batch: Batch, rates: Floats) -> Floats:
    """Divide what each node has by its tree's clock rate, if it has a sound one."""
    is_sound = np.isfinite(rates) & (rates > 0)
    if not is_sound.any():
        return amounts
    return amounts / np.where(is_sound, rates, 1)[batch.tree_of_each_node()]


def _subset(taxa: Taxa, numbers: bytes) -> Taxa:
    return subset_of(taxa, np.frombuffer(numbers, np.int32).tolist())


def _following(edges: Edges, annotations: ByNode, supports: Floats) -> ByNode:
    known = at_hand(annotations)
    own = None if known is annotations else edges.annotations(known, supports)
    return Deferred(functools.partial(edges.annotations, annotations, supports), own)


def _has_node_values(annotations: ByNode) -> bool:
    return any(len(of_edge(own)) < len(own) for own in annotations.values())


def _without_node_values(annotations: ByNode, is_tip: Sequence[bool]) -> ByNode:
    kept = {node: of_edge(own, is_tip[node]) for node, own in annotations.items()}
    return {node: own for node, own in kept.items() if own}
