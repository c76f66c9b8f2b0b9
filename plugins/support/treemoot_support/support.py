"""Branch supports for a given tree."""

import math
from collections.abc import Callable, Sequence
from typing import Annotated, Any

import attrs
import numpy as np

from treemoot import (
    Budget,
    Forest,
    Option,
    OptionError,
    Tree,
    method,
    supports,
)
from treemoot.solving import Floats
from treemoot_quartet import (
    MapOption,
    ParalogsOption,
    Scoring,
    SupportFloorOption,
    WeightingOption,
    read_species,
)
from treemoot_support.definitions import support_laws
from treemoot_support.edge_table import SupportResult
from treemoot_support.hooks import FREQUENCY, Measure
from treemoot_support.measures import Comparison, Figures, Texts
from treemoot_support.reference import is_complete

# What a reference may bring that would pass for one of the new figures.
_STALE = frozenset({"support", "posterior", "prob", "bootstrap", "label", "pp1", "fbp", "tbe"})
_STALE |= {"gcf", "gdf1", "gdf2", "gdfp", "gcf_trees"}
_STALE |= {"prob_stddev", "prob_range", "prob(percent)", "prob+-sd"}  # MrBayes' figures of `prob`
_KEEP_LABELS = Option(help="Keep the reference's labels, and write the measures after them.")


@method(
    laws=support_laws(),
    example="boot.nwk --reference best.nwk --measure fbp,tbe",
    sampled_ancestors=True,
    searches=False,
)
def support(
    trees: Forest,
    *,
    reference: Annotated[
        Tree, Option(help="The tree whose edges are to be measured.", taxa="any", keep_root=True)
    ],
    measure: Annotated[Sequence[str], Option(help="The kind of support.", choices=supports)] = (
        "fbp",
    ),
    keep_labels: Annotated[bool, _KEEP_LABELS] = False,
    weighting: WeightingOption = "none",
    support_floor: SupportFloorOption = None,
    paralogs: ParalogsOption = False,
    map: MapOption = None,
    budget: Budget,
) -> SupportResult:
    """Put bootstrap supports or the support of genes on a given tree.

    Of the measures that come with treemoot, only gcf and quartet take trees with missing taxa.
    Several are written as one label, such as 0.7/0.9, and a table has a row for each edge. The
    reference keeps its lengths and its root.

    Time: O(k n) for k trees on n taxa, O(k n log^2 n) for tbe, and at most O(k n^2) for quartet.

    Source: Felsenstein (1985); Lemoine et al. (2018); Minh et al. (2020); Sayyari and Mirarab
    (2016, 2018).
    """
    measures = [_measure_named(name) for name in measure]
    _check_scoring(measures, weighting, paralogs)
    species = {} if map is None else read_species(map, trees.taxa)
    scoring = Scoring(
        weighting=weighting, support_floor=support_floor, paralogs=paralogs, species=species
    )
    tree, first = reference.without([]), measures[0]
    needs_all_taxa = any(one.needs_all_taxa for one in measures)
    # The share of the trees is given unasked, wherever it has a meaning.
    has_shares = is_complete(trees, scoring.taxa_of(trees), tree, needs_all_taxa) and not species
    taken = list(dict.fromkeys([*measures, FREQUENCY] if has_shares else measures))
    keys = list(dict.fromkeys(key for one in taken for key in one.figures))
    has_two_way_root = int(tree.child_count[-1]) == 2
    rooted = has_two_way_root and trees.rooted if tree.rooted is None else tree.rooted
    comparison = Comparison(tree, trees, scoring, set(keys), rooted and trees.rooted, budget)
    found = [one.measure(comparison) for one in taken]
    figures = {key: values for one in found for key, values in one.numbers.items()}
    if not rooted:
        for values in figures.values():
            values[_trivial_halves(tree)] = np.nan
    texts = [one.texts for one in found]
    is_plain = measures == [FREQUENCY] and not keep_labels
    labels = {} if is_plain else _labels([figures[one.shown] for one in measures])
    if keep_labels:
        keys.insert(0, "reference_label")
        kept = _own_labels(tree)
        texts.append({node: {"reference_label": own} for node, own in kept.items()})
        for node, own in kept.items():
            labels[node] = f"{own}/{labels[node]}" if node in labels else own
    if first is FREQUENCY:  # which is the support, and needs no key of its own
        keys.remove(first.shown)
    annotated = {key: figures[key] for key in keys if key in figures}
    measured = attrs.evolve(
        tree,
        rooted=rooted,
        support=figures[first.shown],
        support_measure="frequency" if first is FREQUENCY else first.shown,
        support_in_percent=False,
        labels=labels,
        annotations=_annotations(tree, {*_STALE, *keys}, annotated, texts),
    )
    totals = {key: total for one in found for key, total in one.totals.items()}
    return SupportResult(
        measured,
        details=_means(tree, measures, figures, rooted) | totals,
        edge_figures=[key for key in keys if key != "gcf_trees"],
    )


class _Function(Measure):
    """A measure that a plugin gives as a plain function."""

    def __init__(self, name: str, function: Callable[[Tree, Forest], Any]) -> None:
        self.name = self.shown = name
        self.figures = (name,)
        self._function = function

    def measure(self, comparison: Comparison) -> Figures:
        return comparison.by_function(self.name, self._function)


def _measure_named(name: str) -> Measure:
    given = supports()[name]
    return given if isinstance(given, Measure) else _Function(name, given)


def _check_scoring(measures: Sequence[Measure], weighting: str, paralogs: bool) -> None:
    if weighting != "none" and not any(one.scores_quartets for one in measures):
        raise OptionError("weighting", "it is for quartets", "Add --measure quartet.")
    if paralogs and not all(one.scores_quartets for one in measures):
        cause = "only quartets are measured in families"
        raise OptionError("paralogs", cause, "Use --measure quartet.")


def _means(
    tree: Tree, measures: Sequence[Measure], figures: dict[str, Floats], rooted: bool
) -> dict[str, float]:
    """Only the frequency tells the two clades at a root apart."""
    means = {}
    for one in measures:
        edges = _once(tree, figures[one.shown], rooted and one is FREQUENCY)
        if not np.isnan(edges).all():
            means[f"mean_{one.shown}"] = float(np.nanmean(edges))
    return means


def _labels(figures: list[Floats]) -> dict[int, str]:
    return {
        node: "/".join("NA" if math.isnan(value) else f"{value:.6g}" for value in values)
        for node, values in enumerate(np.column_stack(figures).tolist())
        if not all(map(math.isnan, values))
    }


def _own_labels(tree: Tree) -> dict[int, str]:
    """Return what Newick would show at each inner node: its label, or else its support."""
    supported = np.flatnonzero(~np.isnan(tree.support)).tolist()
    labels = {node: f"{tree.support[node]:.6g}" for node in supported}
    # ASTRAL's bracketed figures are annotations, and its `pp1` is the support.
    labels |= {node: label for node, label in tree.labels.items() if not label.startswith("[")}
    return {node: label for node, label in labels.items() if tree.taxon[node] < 0}


def _annotations(
    tree: Tree, stale: set[str], figures: dict[str, Floats], texts: Sequence[Texts]
) -> dict[int, dict[str, Any]]:
    notes: dict[int, dict[str, Any]] = {
        node: {key: value for key, value in items.items() if key not in stale}
        for node, items in tree.annotations.items()
    }
    for key in sorted(figures):
        for node in np.flatnonzero(~np.isnan(figures[key])).tolist():
            notes.setdefault(node, {})[key] = float(figures[key][node])
    for by_node in texts:
        for node, items in by_node.items():
            notes.setdefault(node, {}).update(items)
    return notes


def _trivial_halves(tree: Tree) -> list[int]:
    """Return the children of a two-way root if one is a tip: their edge parts no two groups."""
    halves = np.flatnonzero(tree.parent == tree.root)
    return halves.tolist() if len(halves) == 2 and tree.is_tip[halves].any() else []


def _once(tree: Tree, figures: Floats, rooted: bool) -> Floats:
    """Leave out one half of the edge at a two-way root, or both if it is a tip's."""
    halves = np.flatnonzero(tree.parent == tree.root)
    if rooted or len(halves) != 2:
        return figures
    return np.delete(figures, halves if tree.is_tip[halves].any() else halves[0])
