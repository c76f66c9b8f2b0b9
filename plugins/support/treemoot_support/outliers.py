"""The tips on implausibly long branches."""

import functools
import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Annotated, NamedTuple, TextIO

import attrs
import numpy as np

from treemoot import (
    Forest,
    Format,
    InputError,
    Option,
    OptionError,
    Taxa,
    Tree,
    TreeBatch,
    TreesResult,
    count_of,
    method,
)
from treemoot.solving import Floats, checkpoint
from treemoot_quartet import Scoring, read_species
from treemoot_sample import Origins
from treemoot_support.definitions import OUTLIER_LAWS
from treemoot_support.gene_table import ORIGIN_COLUMNS, GeneTable
from treemoot_support.shrinking import shrink_ratios

_ALPHA = Option(
    help="The share of a taxon's tips that may be taken for outliers where none is.",
    minimum=0,
    maximum=0.5,
)
_MIN_RATIO = Option(help="List no tip that stretches its tree by less than this.", minimum=1)
_KEEP = Option(help="Never list these taxa, such as a distant outgroup.", metavar="A,B")
_MAP = Option(
    help="A table of tips and their species, which are then judged as one.", metavar="TABLE"
)
_FEWEST_TIPS = 20  # of a species, for a threshold of its own
_SURE_RATIO = 2.0  # few trees cannot show what is rare, but a tip that doubles its tree is
_HALVINGS = 50


class _Suspect(NamedTuple):
    tree: int
    taxon: str
    species: int
    length: float
    ratio: float


@attrs.frozen
class _Pruned:
    trees: Forest
    outliers: Mapping[int, Sequence[str]]

    def __iter__(self) -> Iterator[Tree]:
        for position, tree in enumerate(self.trees):
            yield tree.without(self.outliers[position]) if position in self.outliers else tree


@attrs.frozen(eq=False)
class OutliersResult(GeneTable):
    """The table of the outliers. `trees` are the input's without them, and can be read again."""

    trees: _Pruned = attrs.field(kw_only=True, repr=False)

    @classmethod
    def formats(cls) -> Mapping[str, Format]:
        """Return those of a table, and `newick` and `nexus` for the trees."""
        trees = {
            name: Format(functools.partial(_write_trees, name)) for name in ("newick", "nexus")
        }
        return {**super().formats(), **trees}

    def summary(self) -> str:
        """Count the outliers, and the trees that have any."""
        outliers = self.trees.outliers
        tips = count_of(sum(map(len, outliers.values())), "tip")
        return f"{tips} on long branches, in {len(outliers):,} of the trees"


def _write_trees(name: str, result: OutliersResult, out: TextIO) -> None:
    trees = TreesResult(result.trees, provenance=result.provenance)
    TreesResult.formats()[name].write(trees, out)


@method(laws=OUTLIER_LAWS, weighs_trees=False, example="genes.nwk.gz -o cleaned.nwk")
def outliers(
    trees: Forest,
    *,
    alpha: Annotated[float, _ALPHA] = 0.05,
    min_ratio: Annotated[float, _MIN_RATIO] = 1.05,
    keep: Annotated[Sequence[str], _KEEP] = (),
    map: Annotated[Path | None, _MAP] = None,
) -> OutliersResult:
    """List the tips on implausibly long branches, or prune them.

    A tip's ratio says how much it stretches the longest path of its tree. It is an outlier where
    that is unusual for its taxon, as in TreeShrink. The table has a row for each; Newick and NEXUS
    have the trees without them.

    Time: O(k n^1.5 log n) for k trees on n taxa.

    Source: Mai and Mirarab (2018).
    """
    scoring = Scoring(species={} if map is None else read_species(map, trees.taxa))
    taxa = scoring.taxa_of(trees)
    species = {tip: taxa.index(scoring.species.get(tip, tip)) for tip in trees.taxa}
    kept = _tips_named(keep, species, taxa, trees.taxa)
    suspects, tips = _find_suspects(trees, species)
    thresholds = np.maximum(_thresholds(suspects, tips, len(taxa), alpha), min_ratio).tolist()
    origins = Origins.of(trees).places()
    rows, by_tree = [], dict[int, list[str]]()
    for tree, taxon, own, length, ratio in suspects:
        if ratio > thresholds[own] * (1 + 1e-9) and taxon not in kept:
            rows.append([*origins[tree], taxon, length, round(ratio, 9), round(thresholds[own], 9)])
            by_tree.setdefault(tree, []).append(taxon)
    columns = [*ORIGIN_COLUMNS, "taxon", "length", "ratio", "threshold"]
    return OutliersResult("outliers", columns, rows, trees=_Pruned(trees, by_tree))


def _tips_named(
    names: Sequence[str], species: Mapping[str, int], taxa: Taxa, tips: Taxa
) -> set[str]:
    """Each name is that of a species, or else of a tip."""
    try:
        own = {tips[tips.index(name)] for name in names if name not in taxa}
    except InputError as error:
        raise OptionError("keep", error.cause, error.remedy) from None
    numbers = {taxa.index(name) for name in names if name in taxa}
    return own | {tip for tip, number in species.items() if number in numbers}


def _find_suspects(trees: Forest, species: Mapping[str, int]) -> tuple[list[_Suspect], list[int]]:
    """Return the tips that have a ratio, and count all the tips of each species."""
    suspects: list[_Suspect] = []
    species_of = np.array([species[name] for name in trees.taxa])
    tips = np.zeros(len(species_of), np.int64)
    before = 0
    for batch in trees.batches():
        checkpoint()
        tree = np.repeat(np.arange(len(batch)), np.diff(batch.offsets))
        lengths = _with_whole_root_edges(batch)
        if len(unmeasured := tree[np.isnan(lengths) & (batch.parent >= 0)]):
            cause, remedy = "an edge has no length to judge it by", "Use trees with branch lengths."
            raise trees.error(cause, remedy, before + int(unmeasured[0]))
        tips += np.bincount(species_of[batch.codes[batch.codes >= 0]], minlength=len(tips))
        ratios = shrink_ratios(batch, lengths)
        nodes = np.flatnonzero(ratios)
        nodes = nodes[np.lexsort((batch.codes[nodes], tree[nodes]))]
        taxa = batch.codes[nodes]
        figures = (one.tolist() for one in (species_of[taxa], lengths[nodes], ratios[nodes]))
        suspects += map(
            _Suspect, (before + tree[nodes]).tolist(), trees.taxa.names_of(taxa), *figures
        )
        before += len(batch)
    return suspects, tips.tolist()


def _with_whole_root_edges(batch: TreeBatch) -> Floats:
    """The two edges at a two-way root are one, whose length may be written on either."""
    codes, lengths = batch.codes, batch.lengths.copy()
    is_fork = np.zeros(len(codes) + 1, np.bool_)  # the last serves the roots' -1
    is_fork[batch.roots] = codes[batch.roots] == -2
    first, second = np.flatnonzero(is_fork[batch.parent]).reshape(-1, 2).T
    tips = np.append(0, np.cumsum(codes >= 0))
    starts = batch.offsets[:-1][codes[batch.roots] == -2]
    is_smaller = tips[first + 1] - tips[starts] <= tips[second + 1] - tips[first + 1]
    halves = np.where(is_smaller, [first, second], [second, first])
    smaller, larger = halves[:, ~np.isnan(lengths[halves]).all(axis=0)]
    lengths[smaller] = np.nansum([lengths[smaller], lengths[larger]], axis=0).round(12)
    lengths[larger] = 0
    return lengths


def _thresholds(suspects: list[_Suspect], tips: list[int], taxa: int, alpha: float) -> Floats:
    """A common species is judged by its own tips, and a rare one by the suspects of all."""
    ratios: dict[int, list[float]] = {}
    for suspect in suspects:
        ratios.setdefault(suspect.species, []).append(suspect.ratio)
    pooled = _SURE_RATIO
    if len(suspects) >= _FEWEST_TIPS:
        pooled = min(pooled, _upper_quantile([suspect.ratio for suspect in suspects], alpha))
    thresholds = np.full(taxa, pooled)
    for species, own in ratios.items():
        checkpoint()
        if tips[species] >= _FEWEST_TIPS:
            thresholds[species] = _upper_quantile(own + [1] * (tips[species] - len(own)), alpha)
    return thresholds


def _upper_quantile(ratios: list[float], alpha: float) -> float:
    """Smooth their logarithms with Gaussians, as wide as Silverman's rule of thumb says."""
    from scipy.special import ndtr

    logs = np.sort(np.log(ratios))
    lower, upper = np.quantile(logs, [0.25, 0.75])
    spread = logs.std(ddof=1)
    if spread < 1e-9:
        return math.exp(logs[-1])
    if upper - lower > 1e-9:
        spread = min(spread, (upper - lower) / 1.34)
    width = 0.9 * spread * len(logs) ** -0.2
    low, high = logs[0], logs[-1] + 10 * width
    distinct, times = np.unique(logs, return_counts=True)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        share = ndtr((distinct - middle) / width) @ times / len(logs)
        # Between two far ratios the share may stay at alpha, and rounding must not choose there.
        low, high = (middle, high) if share > alpha + 1e-9 else (low, middle)
    return math.exp(high)
