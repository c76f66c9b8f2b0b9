"""Measure how far many trees bear out the edges of one.

`tbe` takes O(n log^2 n) for each tree of n taxa, with the heavy paths of Truszkowski, Gascuel and
Swenson (2020).
"""

import functools
from collections.abc import Callable, Collection, Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import NDArray

from treemoot import (
    Budget,
    Forest,
    PluginError,
    Profile,
    Progress,
    Tree,
    load_kernel,
    views,
    warn,
)
from treemoot.solving import Floats, Ints, checkpoint, mask_of, taxon_keys
from treemoot_quartet import (
    Scoring,
    quadripartitions,
    quartet_agreement,
    quartet_figures,
    quartet_frequencies,
)
from treemoot_support.individuals import with_individuals

if TYPE_CHECKING:
    from treemoot_support import _edges as kernel
else:
    kernel = load_kernel("treemoot_support._edges")

Texts = dict[int, dict[str, Any]]  # by node and key

_HAS, _DECISIVE, _HAS_AC, _HAS_BC = 1, 2, 4, 8  # the bits of a verdict
_CELLS_AT_ONCE = 1 << 19


@attrs.frozen
class Figures:
    """What a measure found: `numbers` by key and node, `texts`, and `totals` for the whole tree."""

    numbers: dict[str, Floats]
    texts: Texts = attrs.Factory(dict)
    totals: Mapping[str, float] = attrs.Factory(dict)


@attrs.frozen(slots=False)
class Comparison:
    """A reference without unary nodes, the trees that measure it, and all the `wanted` figures."""

    reference: Tree
    trees: Forest
    scoring: Scoring
    wanted: Collection[str]
    rooted: bool
    budget: Budget

    def by_splits(self, keys: Collection[str]) -> Figures:
        """Return figures that come of matching splits, all of which one pass works out."""
        return Figures({key: self._matched[key] for key in keys})

    def by_quartets(self) -> Figures:
        numbers, alternatives = _quartet_support(self.reference, self.trees, self.scoring)
        totals = quartet_agreement(self.reference, self.trees, self.scoring)
        return Figures(numbers, alternatives, totals)

    def by_function(self, name: str, function: Callable[[Tree, Forest], Any]) -> Figures:
        return Figures(
            self._for_species(lambda tree: {name: _inner_values(name, function, tree, self.trees)})
        )

    @functools.cached_property
    def _matched(self) -> dict[str, Floats]:
        return self._for_species(
            lambda tree: _measure_edges(tree, self.trees, self.wanted, self.rooted, self.budget)
        )

    def _for_species(self, measure: Callable[[Tree], dict[str, Floats]]) -> dict[str, Floats]:
        """A gene tree has a split of species if that parts all their individuals."""
        tree, species = self.reference, self.scoring.species
        if not species:
            return measure(tree)
        expanded, nodes = with_individuals(tree, species)
        found = measure(expanded)
        return {key: np.where(tree.is_tip, np.nan, values[nodes]) for key, values in found.items()}


def _measure_edges(
    reference: Tree, trees: Forest, wanted: Collection[str], rooted: bool, budget: Budget
) -> dict[str, Floats]:
    """Return the figures of `fbp`, `tbe` and `gcf` by node; NaN where they have no meaning.

    The reference has no unary node. Only `fbp` is about clades if `rooted`.
    """
    inner = ~reference.is_tip & (reference.parent >= 0)
    needs_pass = "tbe" in wanted or "gcf" in wanted
    if not needs_pass and isinstance(trees, Profile) and trees.rooted == rooted:
        splits = trees.splits()  # which are counted already
        found_at = splits.locate(next(Profile.from_trees([reference]).batches()))
        shares = np.concatenate([splits.frequency, np.ones(len(trees.taxa)), [0]])
        return {"fbp": np.where(inner, shares[found_at], np.nan)}
    edges, count = _Edges(reference, "gcf" in wanted), len(reference.parent)
    numbers = np.array([*map(reference.taxa.index, trees.taxa)], np.int32)
    having, concordant, decisive, moved = np.zeros((4, count))
    discordant = np.zeros((2, count))
    total, done, step = 0.0, 0, 1 + _CELLS_AT_ONCE // count
    for batch in trees.batches():
        codes = batch.codes
        if trees.taxa != reference.taxa:
            codes = np.where(codes < 0, codes, numbers[codes.clip(0)])
        for start in range(0, len(batch), step):
            budget.report(Progress("Comparing", done + start, len(trees)))
            offsets, weights = batch.offsets[start:][: step + 1], batch.weights[start:][:step]
            verdicts = edges.verdicts(codes, offsets, rooted=False)
            if "fbp" in wanted:
                own = edges.verdicts(codes, offsets, rooted=True) if rooted else verdicts
                having += weights @ (own & _HAS)
            if "gcf" in wanted:
                concordant += weights @ (verdicts == _HAS + _DECISIVE)
                decisive += weights @ (verdicts & _DECISIVE > 0)
                discordant[0] += weights @ (verdicts == _HAS_AC + _DECISIVE)
                discordant[1] += weights @ (verdicts == _HAS_BC + _DECISIVE)
            if "tbe" in wanted:
                moved[edges.order] += weights @ edges.transfers(codes, offsets, verdicts)
            total += float(weights.sum())
        done += len(batch)
    splitting = edges.smaller > 1
    discordant[:, ~np.isin(np.arange(count), edges.swaps[:, 0])] = np.nan
    with np.errstate(invalid="ignore", divide="ignore"):
        found = {
            "fbp": np.where(inner, having / total, np.nan),
            "tbe": np.where(splitting, 1 - moved / total / (edges.smaller - 1), np.nan),
            "gcf": concordant / decisive,
            "gcf_trees": np.where(splitting, decisive, np.nan),
            "gdf1": discordant.max(axis=0) / decisive,
            "gdf2": discordant.min(axis=0) / decisive,
            "gdfp": 1 - (concordant + discordant.sum(axis=0)) / decisive,
        }
    # The rounding in sums of weights must not show.
    return {key: np.round(values, 13) + 0.0 for key, values in found.items() if key in wanted}


def _inner_values(
    name: str, function: Callable[[Tree, Forest], Any], reference: Tree, trees: Forest
) -> Floats:
    """Return what a measure that is a plain function gives for the inner edges."""
    given, count = function(reference, trees), len(reference.parent)
    try:
        figures = np.array(given, np.float64).reshape(count)
    except (TypeError, ValueError):
        cause = f"its measure must give a number for each of the tree's {count} nodes"
        raise PluginError(name, cause, "Report this to its authors.") from None
    return np.where(~reference.is_tip & (reference.parent >= 0), figures, np.nan)


def _quartet_support(
    reference: Tree, trees: Forest, scoring: Scoring
) -> tuple[dict[str, Floats], Texts]:
    """Return the figures of `quartet` by node, and the splits that `q2` and `q3` are for."""
    frequencies = quartet_frequencies(reference, trees, scoring)
    clades = [1 << taxon if taxon >= 0 else 0 for taxon in reference.taxon.tolist()]
    for node, parent in enumerate(reference.parent[:-1].tolist()):
        clades[parent] |= clades[node]

    def smaller_side(clade: int) -> tuple[str, ...]:
        checkpoint()
        side = min(clade, clades[-1] ^ clade, key=lambda side: (side.bit_count(), side & 1))
        return reference.taxa.names_of(np.flatnonzero(mask_of(side, len(reference.taxa))))

    edges = quadripartitions(reference)
    children = reference.child_count
    if children[-1] > 3 or (children[:-1] > 2).any():
        warn("the reference has polytomies, and the edges that touch one get no quartet support")
    alternatives = {}
    for node, a, b, c in edges:
        if (total := frequencies[node].sum()) > 0:
            sides = smaller_side(clades[a] | clades[c]), smaller_side(clades[b] | clades[c])
            ranked = sorted(zip(-np.round(frequencies[node, 1:] / total, 13), sides, strict=True))
            alternatives[node] = {"q2_taxa": ranked[0][1], "q3_taxa": ranked[1][1]}
    figures = quartet_figures(frequencies)
    rounded = {key: np.round(values, 12) for key, values in figures.items()}
    return rounded | {"polytomy_p": figures["polytomy_p"]}, alternatives  # which may be tiny


class _Edges:
    """The reference, laid out for the kernels. `order` has its splits, by heavy path."""

    def __init__(self, tree: Tree, with_alternatives: bool) -> None:
        self.swaps = np.empty((0, 4), np.int32)
        if with_alternatives:
            self.swaps = np.array(quadripartitions(tree), np.int32).reshape(-1, 4)
        self._tree, count, taxa = tree, len(tree.parent), len(tree.taxa)
        parent, size = tree.parent.tolist(), tree.size.tolist()
        heavy, foot = list(range(count)), list(range(count))
        for node, above in enumerate(parent[:-1]):
            foot[node] = foot[heavy[node]]
            if heavy[above] == above or size[node] > size[heavy[above]]:
                heavy[above] = node
        self.smaller = np.minimum(size, taxa - np.array(size))
        order = np.argsort(foot, kind="stable")
        self.order, stop = order[self.smaller[order] > 1], np.cumsum(tree.is_tip)
        self._clades = np.column_stack([stop - size, stop])[self.order].astype(np.int32)
        self._tips, self._keys = tree.taxon[tree.is_tip], taxon_keys(taxa, words=1).reshape(-1)
        self._twin, halves = np.full(count, -1, np.int32), np.flatnonzero(tree.parent == count - 1)
        if len(halves) == 2:
            self._twin[halves] = halves[::-1]
        room = 4 << (2 * taxa).bit_length()
        self._scratch = np.empty(room, np.uint64), np.empty(room, np.int32)
        self._transfer = kernel.Transfer(taxa, *views(np.empty(14 * 3 * taxa, np.int32)))

    def verdicts(self, codes: Ints, offsets: Ints, rooted: bool) -> NDArray[np.uint8]:
        tree = self._tree
        found = np.zeros((len(offsets) - 1, len(tree.parent)), np.uint8)
        fixed = tree.taxon, tree.parent, self._twin, self.swaps, self._keys, *self._scratch
        kernel.match(rooted, *views(codes, offsets, *fixed, found))
        return found

    def transfers(self, codes: Ints, offsets: Ints, verdicts: NDArray[np.uint8]) -> Ints:
        shared = np.ascontiguousarray(verdicts[:, self.order] & _HAS)
        found = np.zeros(shared.shape, np.int32)
        self._transfer.indices(*views(codes, offsets, self._tips, self._clades, shared, found))
        return found
