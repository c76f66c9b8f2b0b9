"""Keep what is on each edge with that edge, when nodes are removed or the root is moved.

Of edges that became one, the best supported speaks for all, and the others fill its gaps. A tip
and a root take only their length.
"""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from treemoot.model.batch import Batch
from treemoot.model.trees.annotations import JUMP_KEYS, SUPPORT_KEYS, Annotations, ByNode, of_edge
from treemoot.model.trees.labels import is_name
from treemoot.model.trees.notes import JUMP_PLACES, Column
from treemoot.runtime.arrays import Bools, Floats, Ints, ranges

Nodes = NDArray[np.signedinteger[Any]]
_Joins = tuple[Nodes, Nodes]
_NONE = np.zeros(0, np.int64)


class Step(NamedTuple):
    """An edit, after which node i of `batch` was `node[i]`, and has the edge of `edge[i]`.

    `heir` has, for each old node, the one whose edge includes its own. The edges of the `void`
    nodes no longer part two groups.
    """

    batch: Batch
    node: Nodes
    edge: Nodes
    heir: Ints | None = None
    void: Nodes = _NONE


class Edges(NamedTuple):
    """Which of the edges as they were given each node has, after some edits.

    Its `own` is the lowest, or -1. Node `joined[i]` has `parts[i]` too, from the bottom up.
    A tip takes only the jumps of such parts, so those of tips are apart, `at_tips`.
    """

    own: Nodes
    void: Bools
    joined: Nodes = _NONE
    parts: Nodes = _NONE
    at_tips: _Joins = (_NONE, _NONE)

    @classmethod
    def after(cls, steps: Iterable[Step], count: int) -> "Edges":
        edges = cls(np.arange(count, dtype=np.int32), np.zeros(count, np.bool_))
        for step in steps:
            own = np.append(edges.own, np.int32(-1))[step.edge]
            void = np.append(edges.void, False)[step.edge]
            void[step.void] = True
            edges = cls(own, void, *edges._joins_after(step))
        if not len(edges.joined):
            return edges
        is_tip = step.batch.codes[edges.joined] >= 0
        at_tips = edges.joined[is_tip], edges.parts[is_tip]
        return cls(edges.own, edges.void, edges.joined[~is_tip], edges.parts[~is_tip], at_tips)

    def _joins_after(self, step: Step) -> tuple[Nodes, Nodes]:
        if step.heir is None:
            if not len(self.joined):
                return _NONE, _NONE
            starts = np.searchsorted(self.joined, step.edge)
            stops = np.searchsorted(self.joined, step.edge, "right")
            joined = np.repeat(np.arange(len(step.edge)), stops - starts)
            return joined, self.parts[ranges(starts, stops)]
        is_absorbed = (step.heir >= 0) & (self.own >= 0)
        is_absorbed[step.edge] = False
        absorbed = np.flatnonzero(is_absorbed)
        old = np.append(absorbed, self.joined)
        joined, parts = step.heir[old], np.append(self.own[absorbed], self.parts)
        takes_more = np.append(np.ones(len(step.edge), np.bool_), False)
        takes_more[step.batch.roots] = False
        order = np.lexsort((old, joined))
        order = order[takes_more[joined[order]]]
        return joined[order], parts[order]

    def of_tree(self, start: int, stop: int, first: int) -> "Edges":
        """Return those of the nodes from `start` to `stop`, whose tree began at `first`."""

        def within(joined: Nodes, parts: Nodes) -> _Joins:
            low, high = np.searchsorted(joined, [start, stop])
            return joined[low:high] - start, parts[low:high] - first

        own = np.maximum(self.own[start:stop] - first, -1)
        void = self.void[start:stop].copy()
        return Edges(own, void, *within(self.joined, self.parts), within(*self.at_tips))

    def of_nodes(self, nodes: Nodes) -> "Edges":
        """Return those of some nodes, which are in order, and are then known by their places."""

        def among(joined: Nodes, parts: Nodes) -> _Joins:
            is_among = np.isin(joined, nodes)
            return np.searchsorted(nodes, joined[is_among]), parts[is_among]

        joins = among(self.joined, self.parts)
        return Edges(self.own[nodes], self.void[nodes], *joins, among(*self.at_tips))

    def given(self) -> Nodes:
        """Return all the edges as they were given that these still have."""
        return np.concatenate([self.own[self.own >= 0], self.parts, self.at_tips[1]])

    def supports(self, given: Floats) -> Floats:
        supports = np.append(given, np.nan)[self.own]
        np.fmax.at(supports, self.joined, given[self.parts])
        supports[self.void] = np.nan
        return supports

    def labels(self, given: Mapping[int, str], supports: Floats) -> dict[int, str]:
        labels = {node: given[own] for node, own in enumerate(self.own.tolist()) if own in given}
        for node, part, best, is_stronger in self._joins(supports):
            lower, upper = labels.get(node), given.get(part)
            if lower is not None and is_name(lower):
                continue
            fills_gap = lower is None and (math.isnan(best) or is_name(upper or ""))
            if upper is not None and (is_stronger or fills_gap):
                labels[node] = upper
            elif is_stronger:
                labels.pop(node, None)
        return {n: label for n, label in labels.items() if not self.void[n] or is_name(label)}

    def annotations(self, given: ByNode, supports: Floats) -> dict[int, Annotations]:
        found = {node: given[own] for node, own in enumerate(self.own.tolist()) if own in given}
        for node, part, _, is_stronger in self._joins(supports):
            found[node] = _join(found.get(node, {}), of_edge(given.get(part, {})), is_stronger)
        for tip, part in zip(*(nodes.tolist() for nodes in self.at_tips), strict=True):
            if jumps := {key: own for key, own in given.get(part, {}).items() if key in JUMP_KEYS}:
                found[tip] = _join(found.get(tip, {}), jumps, is_stronger=False)
        return {node: own for node, own in sorted(found.items()) if own}

    def _joins(self, supports: Floats) -> Iterable[tuple[int, int, float, bool]]:
        """Yield each node and part, the best support so far, and whether that is the part's."""
        best: dict[int, float] = {}
        for node, part in zip(self.joined.tolist(), self.parts.tolist(), strict=True):
            own = self.own[node]
            so_far = best.get(node, supports[own] if own >= 0 else math.nan)
            is_stronger = not math.isnan(supports[part]) and not so_far >= supports[part]
            best[node] = supports[part] if is_stronger else so_far
            yield node, part, best[node], is_stronger

    def column(self, given: Column, count: int) -> Column:
        """Follow one key of the `count` nodes that were given. The lowest value counts.

        Jumps are all kept while their edges last, and stay with the nodes as they were given.
        """
        if given.place in JUMP_PLACES:
            kept = np.flatnonzero(np.isin(given.nodes, self.given()))
            return given.select(kept, given.nodes[kept])
        row_of = np.full(count + 1, -1, np.int32)
        row_of[given.nodes] = np.arange(len(given.nodes))
        rows = row_of[self.own]
        fills = np.flatnonzero((rows[self.joined] < 0) & (row_of[self.parts] >= 0))
        gaps, lowest = np.unique(self.joined[fills], return_index=True)
        rows[gaps] = row_of[self.parts[fills[lowest]]]
        nodes = np.flatnonzero(rows >= 0).astype(np.int32)
        return given.select(rows[nodes], nodes)


def _join(lower: Annotations, upper: Annotations, is_stronger: bool) -> Annotations:
    winner, other = (upper, lower) if is_stronger else (lower, upper)
    joined = {key: value for key, value in other.items() if key not in SUPPORT_KEYS} | dict(winner)
    for key in JUMP_KEYS:
        earlier, later = upper.get(key), lower.get(key)
        if isinstance(earlier, tuple) and isinstance(later, tuple) and earlier != later:
            joined[key] = earlier + later
    return joined
