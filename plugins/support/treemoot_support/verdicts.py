"""What one gene tree says of each edge of a reference."""

import functools
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from treemoot import Taxa, Tree, require_memory
from treemoot.solving import Bools, Floats, Longs, Words, taxon_keys

AGREES, CONFLICTS, CANNOT_SAY = "agrees", "conflicts", "cannot say"
_BYTES_FOR_TWO_EDGES = 40


class Verdict(NamedTuple):
    """A `rival` is the smaller side of a split that the gene has in place of the edge.

    `support` is that of the gene's edge, and `reason` says why it cannot say.
    """

    verdict: str
    rival: tuple[str, ...] | None = None
    support: float | None = None
    reason: str | None = None


_TOO_FEW = Verdict(CANNOT_SAY, reason="missing taxa")
_UNRESOLVED = Verdict(CANNOT_SAY, reason="unresolved")


def inner_edges(tree: Tree) -> Longs:
    """Return the node below each edge that has two taxa on either side, once for each edge."""
    is_inner = (tree.size > 1) & (tree.size < len(tree.taxa) - 1)
    if len(halves := tree.children(tree.root)) == 2:
        is_inner[halves[1]] = False
    return np.flatnonzero(is_inner)


def smaller_side(tree: Tree, node: int) -> tuple[str, ...]:
    stop = int(np.count_nonzero(tree.is_tip[: node + 1]))
    side = _smaller_side(tree.taxon[tree.is_tip].tolist(), stop - tree.size[node], stop)
    return tree.taxa.names_of(sorted(side))


def _smaller_side(tips: list[int], start: int, stop: int) -> list[int]:
    """Of two halves, that is the one without the first taxon."""
    below = tips[start:stop]
    is_larger = 2 * len(below) > len(tips) or (2 * len(below) == len(tips) and 0 in below)
    return tips[:start] + tips[stop:] if is_larger else below


class Judge:
    """Compares gene trees with some `edges` of a reference that has all their species."""

    def __init__(self, reference: Tree, edges: Longs, species: Mapping[str, str]) -> None:
        require_memory(
            _BYTES_FOR_TWO_EDGES * len(reference.taxa) * len(edges), "all pairs of edges"
        )
        self._reference = reference
        self._edges = edges
        self._species = species
        self._known: dict[str, int] = {}
        self._tips: Taxa | None = None
        self._numbers = np.zeros(0, np.int64)
        self._stops = np.cumsum(reference.is_tip)
        self._starts = self._stops - reference.size
        self._places = np.argsort(reference.taxon[reference.is_tip])

    def verdicts(self, gene: Tree) -> list[Verdict]:
        own, numbers = inner_edges(gene), self._numbers_of(gene.taxa)
        places = self._places[numbers[gene.taxon[gene.is_tip]]]
        stops = np.cumsum(gene.is_tip)[own]
        theirs = np.array([stops - gene.size[own], stops])
        order = np.argsort(places)
        ours = np.searchsorted(places[order], [self._starts, self._stops])
        is_decisive = self._is_decisive(ours[1] - ours[0])
        ours = ours[:, self._edges]
        supports = _supports(gene)[own]
        plain = [None if math.isnan(one) else round(one, 12) for one in supports.tolist()]

        same = _same_splits(order, ours, theirs)
        found = [
            _TOO_FEW if not decides else _UNRESOLVED if at < 0 else Verdict(AGREES, None, plain[at])
            for decides, at in zip(is_decisive.tolist(), same.tolist(), strict=True)
        ]
        others = np.flatnonzero(same < 0)
        tips, species = gene.taxon[gene.is_tip].tolist(), numbers.tolist()
        spans = theirs.T.tolist()
        for row, rivals in _nearest_rivals(order, ours[:, others], theirs, supports).items():
            side, at = min((self._side(tips, species, *spans[at]), at) for at in rivals)
            found[others[row]] = Verdict(CONFLICTS, side, plain[at])
        return found

    def _number_of(self, tip: str) -> int:
        if tip not in self._known:
            self._known[tip] = self._reference.taxa.index(self._species.get(tip, tip))
        return self._known[tip]

    def _numbers_of(self, tips: Taxa) -> Longs:
        """Return each tip's species. The genes mostly have the same tips."""
        if tips is not self._tips:
            self._tips = tips
            self._numbers = np.array([*map(self._number_of, tips)])
        return self._numbers

    def _side(self, tips: list[int], species: list[int], start: int, stop: int) -> tuple[str, ...]:
        """Name the species on the smaller side, so that all genes have the same words for it."""
        numbers = {*map(species.__getitem__, _smaller_side(tips, start, stop))}
        return self._reference.taxa.names_of(sorted(numbers))

    def _is_decisive(self, present: Longs) -> Bools:
        """A gene is decisive if it has a taxon in two of the subtrees at each end of the edge."""
        tree, edges = self._reference, self._edges
        below = np.bincount(tree.parent[:-1], present[:-1] > 0, len(present))
        parents = tree.parent[edges]
        beyond = below[parents] - 1 + (present[parents] < present[-1])
        if len(halves := tree.children(tree.root)) == 2:
            beyond[edges == halves[0]] = below[halves[1]]
        return np.asarray((below[edges] > 1) & (beyond > 1))


def _same_splits(order: Longs, ours: Longs, theirs: Longs) -> Longs:
    """Return for each of our edges that of the gene which parts its tips alike, or -1.

    Edges are starts and stops: `theirs` among the gene's tips, and `ours` among them in `order`.
    """
    keys = _keys(len(order))
    splits = []
    for tips, (starts, stops) in (keys[order], ours), (keys, theirs):
        before = np.append(np.uint64(0), np.bitwise_xor.accumulate(tips))
        side = before[starts] ^ before[stops]
        splits.append(np.minimum(side, side ^ before[-1]).tolist())
    edge_with = {split: at for at, split in enumerate(splits[1])}
    return np.array([edge_with.get(split, -1) for split in splits[0]], np.int64)


@functools.lru_cache
def _keys(tips: int) -> Words:
    return taxon_keys(tips, 1)[:, 0]


def _nearest_rivals(
    order: Longs, ours: Longs, theirs: Longs, supports: Floats
) -> dict[int, list[int]]:
    """For each of our edges, list those that cross it with fewest moves, and then best support."""
    total = len(order)
    ranks = np.argsort(order)
    before = np.zeros((ours.shape[1], total + 1), np.min_scalar_type(-2 * total))
    is_below = (ours[0, :, None] <= ranks) & (ranks < ours[1, :, None])
    np.cumsum(is_below, axis=1, dtype=before.dtype, out=before[:, 1:])
    # By edge of the reference and of the gene, the taxa in the four corners of their table.
    both = before.take(theirs[1], axis=1) - before.take(theirs[0], axis=1)
    only_ours = before[:, -1:] - both
    only_theirs = (theirs[1] - theirs[0]).astype(before.dtype) - both
    apart = only_ours + only_theirs
    crosses = (both > 0) & (only_ours > 0) & (only_theirs > 0) & (both + apart < total)
    moves = np.where(crosses, np.minimum(apart, total - apart), total)
    rows, columns = np.nonzero(crosses & (moves == moves.min(axis=1, keepdims=True, initial=total)))
    strength, best = np.nan_to_num(supports)[columns], np.full(len(both), -np.inf)
    np.maximum.at(best, rows, strength)
    is_best = strength == best[rows]
    rivals: dict[int, list[int]] = {}
    for row, column in zip(rows[is_best].tolist(), columns[is_best].tolist(), strict=True):
        rivals.setdefault(row, []).append(column)
    return rivals


def _supports(tree: Tree) -> Floats:
    supports = tree.support / (100 if tree.support_in_percent else 1)
    if len(halves := list(tree.children(tree.root))) == 2:
        supports[halves] = np.fmax.reduce(supports[halves])
    return supports
