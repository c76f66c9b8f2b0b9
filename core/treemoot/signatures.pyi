"""Types for `run`, `draw` and `write`. Nothing here is imported when a program runs."""

# Written by tests/generated.py from the methods' declarations. Edit those.
# The overloads overlap on purpose, and test_types.py checks what they do.
# mypy: ignore-errors

import datetime
from collections.abc import Callable, Iterable
from typing import Any, Concatenate, Literal, ParamSpec, TypedDict, TypeVar, Unpack, overload

from treemoot.registry.inputs.kind import Report
from treemoot.registry.inputs.values import Data, Files, OneTree, TableData, Trees
from treemoot.results.result import Result
from treemoot.results.states import StatesResult
from treemoot.results.tree import TreeResult
from treemoot.results.writing import Destination, Writable
from treemoot.runtime.stopping.budget import Budget
from treemoot_compare.compare import Comparison
from treemoot_convergence.convergence import Convergence
from treemoot_distances.distances import Distances
from treemoot_distances.islands import IslandsTable
from treemoot_distances.topologies.method import TopologiesTable
from treemoot_draw.draw import Drawing
from treemoot_history.lineages import Lineages
from treemoot_history.transitions import Transitions
from treemoot_logs.log import Logs
from treemoot_logs.parameters import Parameters
from treemoot_mpr.bremer.method import BremerResult
from treemoot_mpr.changes import ChangesResult
from treemoot_mpr.lengths import LengthsResult
from treemoot_mpr.timescale.result import TimescaleResult
from treemoot_quartet.mrp import MatrixResult
from treemoot_quartet.quartet import SpeciesTreeResult
from treemoot_sample.clades import CladesTable
from treemoot_sample.splits import SplitsTable
from treemoot_sample.trees import WrittenTrees
from treemoot_stability.mast.method import AgreementResult
from treemoot_stability.network.method import Network
from treemoot_stability.rogues.table import RoguesResult
from treemoot_support.edge_table import SupportResult
from treemoot_support.gene_table import GeneTable
from treemoot_support.outliers import OutliersResult

_Own = ParamSpec("_Own")
_Result = TypeVar("_Result", bound=Result)

class _AsAdams(TypedDict, total=False):
    heights: Literal["median", "mean", "ca", "keep"] | None
    annotations: bool | None
    discrete: str | Iterable[str] | None
    region: str | Iterable[str] | None
    outgroup: str | Iterable[str] | None
    names_from: Files | None
    time_limit: float | Budget | None
    jobs: int | None
    progress: Report

class _AsAmt(TypedDict, total=False):
    all: bool | None
    limit: int | None
    count: bool | None
    heights: Literal["median", "mean", "ca", "keep"] | None
    annotations: bool | None
    discrete: str | Iterable[str] | None
    region: str | Iterable[str] | None
    outgroup: str | Iterable[str] | None
    names_from: Files | None
    time_limit: float | Budget | None
    jobs: int | None
    progress: Report

class _AsAmtDtree(TypedDict, total=False):
    all: bool | None
    limit: int | None
    count: bool | None
    feasible: bool | None
    heights: Literal["median", "mean", "ca", "keep"] | None
    annotations: bool | None
    discrete: str | Iterable[str] | None
    region: str | Iterable[str] | None
    outgroup: str | Iterable[str] | None
    names_from: Files | None
    time_limit: float | Budget | None
    jobs: int | None
    progress: Report

class _AsBremer(TypedDict, total=False):
    character: str | Iterable[str] | None
    type: str | Iterable[str] | None
    taxon_column: str | None
    outgroup: str | Iterable[str] | None
    names_from: Files | None
    time_limit: float | Budget | None
    jobs: int | None
    progress: Report

class _AsCcd0(TypedDict, total=False):
    all: bool | None
    limit: int | None
    count: bool | None
    heights: Literal["median", "mean", "ca", "keep"] | None
    annotations: bool | None
    discrete: str | Iterable[str] | None
    region: str | Iterable[str] | None
    sampled_ancestors: bool | None
    outgroup: str | Iterable[str] | None
    names_from: Files | None
    time_limit: float | Budget | None
    jobs: int | None
    progress: Report

class _AsClades(TypedDict, total=False):
    outgroup: str | Iterable[str] | None
    names_from: Files | None
    time_limit: float | Budget | None
    jobs: int | None
    progress: Report

class _AsCompare(TypedDict, total=False):
    names_from: Files | None
    jobs: int | None
    progress: Report

class _AsDraw(TypedDict, total=False):
    burnin: str | None
    names_from: Files | None
    time_limit: float | Budget | None
    jobs: int | None
    progress: Report

class _AsGreedy(TypedDict, total=False):
    heights: Literal["median", "mean", "ca", "keep"] | None
    annotations: bool | None
    discrete: str | Iterable[str] | None
    region: str | Iterable[str] | None
    sampled_ancestors: bool | None
    outgroup: str | Iterable[str] | None
    names_from: Files | None
    time_limit: float | Budget | None
    jobs: int | None
    progress: Report

class _AsMpr(TypedDict, total=False):
    character: str | Iterable[str] | None
    type: str | Iterable[str] | None
    taxon_column: str | None
    all: bool | None
    limit: int | None
    count: bool | None
    outgroup: str | Iterable[str] | None
    drop: str | Iterable[str] | None
    names_from: Files | None
    time_limit: float | Budget | None
    jobs: int | None
    progress: Report

class _AsParameters(TypedDict, total=False):
    outgroup: str | Iterable[str] | None
    time_limit: float | Budget | None
    jobs: int | None
    progress: Report

class _AsSplits(TypedDict, total=False):
    sampled_ancestors: bool | None
    outgroup: str | Iterable[str] | None
    names_from: Files | None
    time_limit: float | Budget | None
    jobs: int | None
    progress: Report

class _AsTrees(TypedDict, total=False):
    names_from: Files | None
    time_limit: float | Budget | None
    jobs: int | None
    progress: Report

class _AllShared(TypedDict, total=False):
    heights: Literal["median", "mean", "ca", "keep"] | None
    annotations: bool | None
    discrete: str | Iterable[str] | None
    region: str | Iterable[str] | None
    outgroup: str | Iterable[str] | None
    names_from: Files | None
    time_limit: float | Budget | None
    jobs: int | None
    progress: Report
    all: bool | None
    limit: int | None
    count: bool | None
    feasible: bool | None
    character: str | Iterable[str] | None
    type: str | Iterable[str] | None
    taxon_column: str | None
    sampled_ancestors: bool | None
    burnin: str | None
    drop: str | Iterable[str] | None

class _FigureOptions(TypedDict, total=False):
    page: Literal["a4", "letter"] | None
    width: str | float | datetime.date | None
    height: str | float | datetime.date | None
    layout: Literal["rectangular", "circular", "unrooted"] | None
    lengths: bool | None
    ladderize: bool | None
    clade: str | Iterable[str] | None
    fold: str | Iterable[str] | None
    highlight: str | Iterable[str] | None
    line_width: str | float | datetime.date | None
    bars: bool | None
    names: bool | None
    italic: bool | None
    align: bool | None
    font_size: float | None
    supports: bool | None
    support_style: Literal["decimal", "percent", "dots"] | None
    min_support: float | None
    node_numbers: bool | None
    node_label: str | float | datetime.date | None
    colour: str | float | datetime.date | None
    palette: str | float | datetime.date | None
    strip: str | Iterable[str] | None
    table: TableData | Files | None
    show: str | float | datetime.date | None
    pies: str | float | datetime.date | None
    present: str | float | datetime.date | None
    unit: Literal["Ma", "ka", "years", "days"] | None
    offset: float | None
    longitude_first: bool | None
    cloud: Trees | Files | None

@overload
def run(method: Literal["adams"], data: Data, /, **options: Unpack[_AsAdams]) -> TreeResult:
    """Keep the nestings that all rooted trees share (Adams consensus)."""

@overload
def run(method: Literal["amt"], data: Data, /, **options: Unpack[_AsAmt]) -> TreeResult:
    """Find the tree that keeps the most of the input (asymmetric median)."""

@overload
def run(
    method: Literal["amt-approx"],
    data: Data,
    /,
    *,
    algorithm: Literal["best", "pairs", "matching"] = ...,
    **options: Unpack[_AsAdams],
) -> TreeResult:
    """Approximate the asymmetric median tree, with a bound."""

@overload
def run(
    method: Literal["amt-dtree"],
    data: Data,
    /,
    *,
    degree: Literal["auto"] | int | None = ...,
    **options: Unpack[_AsAmtDtree],
) -> TreeResult:
    """Find the fully resolved tree that keeps the most of the input."""

@overload
def run(method: Literal["amt-restricted"], data: Data, /, **options: Unpack[_AsAmt]) -> TreeResult:
    """Pick the input tree that keeps the most of the others."""

@overload
def run(
    method: Literal["bremer"],
    data: Data,
    /,
    *,
    states: Data | Files,
    model: Literal["ordered", "unordered", "irreversible", "dollo"] | None = ...,
    fill_ranges: bool = ...,
    witnesses: str | None = ...,
    **options: Unpack[_AsBremer],
) -> BremerResult:
    """Give the strict consensus of the shortest trees, with Bremer supports."""

@overload
def run(method: Literal["build"], data: Data, /, **options: Unpack[_AsAdams]) -> TreeResult:
    """Join triplets, or rooted trees on any taxa, into one tree (BUILD)."""

@overload
def run(method: Literal["ccd0"], data: Data, /, **options: Unpack[_AsCcd0]) -> TreeResult:
    """Find the most credible of all binary trees whose clades were sampled."""

@overload
def run(method: Literal["ccd1"], data: Data, /, **options: Unpack[_AsAmt]) -> TreeResult:
    """Find the most probable binary tree, if each clade divides as in the sample."""

@overload
def run(
    method: Literal["changes"],
    data: Data,
    /,
    *,
    states: Data | Files,
    model: Literal["ordered", "unordered", "irreversible", "dollo"] | None = ...,
    resolve: Literal["acctran", "deltran"] = ...,
    fill_ranges: bool = ...,
    unambiguous: bool = ...,
    **options: Unpack[_AsBremer],
) -> ChangesResult:
    """List or draw the changes on each branch (synapomorphies)."""

@overload
def run(
    method: Literal["clades"],
    data: Data,
    /,
    *,
    clade: str | Iterable[str] = ...,
    table: TableData | Files | None = ...,
    dated: bool | None = ...,
    discrete: str | Iterable[str] = ...,
    present: str | None = ...,
    sampled_ancestors: bool = ...,
    **options: Unpack[_AsClades],
) -> CladesTable:
    """Give the support, age and annotations of the clades that you name."""

@overload
def run(
    method: Literal["compare"],
    data: Data,
    /,
    *,
    methods: str | Iterable[str] | None = ...,
    outgroup: str | Iterable[str] | None = ...,
    time_limit: float | None = ...,
    **options: Unpack[_AsCompare],
) -> Comparison:
    """Run many methods on the same trees, and compare their answers."""

@overload
def run(method: Literal["compatibility"], data: Data, /, **options: Unpack[_AsAdams]) -> TreeResult:
    """Keep every split, or show that no tree has them all."""

@overload
def run(
    method: Literal["conflicts"],
    data: Data,
    /,
    *,
    reference: OneTree | Files,
    by: Literal["gene", "edge"] = ...,
    map: Files | None = ...,
    **options: Unpack[_AsClades],
) -> GeneTable:
    """Tabulate which genes agree or conflict with each edge of a tree."""

@overload
def run(
    method: Literal["convergence"],
    data: Data,
    /,
    *,
    min_ess: float = ...,
    dated: bool | None = ...,
    log: Logs | Files | None = ...,
    logs: bool = ...,
    **options: Unpack[_AsClades],
) -> Convergence:
    """Check whether the runs of a Bayesian analysis have converged."""

@overload
def run(
    method: Literal["distances"],
    data: Data,
    /,
    *,
    metric: str = ...,
    reference: OneTree | Files | None = ...,
    normalise: bool = ...,
    **options: Unpack[_AsClades],
) -> Distances:
    """Measure the distance between each two trees, or from each to a reference."""

@overload
def run(
    method: Literal["draw"],
    data: Data,
    /,
    *,
    outgroup: str | Iterable[str] | None = ...,
    drop: str | Iterable[str] | None = ...,
    cloud: Trees | Files | None = ...,
    **options: Unpack[_AsDraw],
) -> Drawing:
    """Draw a tree in the terminal, or as SVG, PDF or PNG."""

@overload
def run(method: Literal["frequency"], data: Data, /, **options: Unpack[_AsAdams]) -> TreeResult:
    """Keep the splits that are more frequent than each that contradicts them."""

@overload
def run(
    method: Literal["greedy"],
    data: Data,
    /,
    *,
    threshold: float = ...,
    **options: Unpack[_AsGreedy],
) -> TreeResult:
    """Add splits by falling support while they fit (extended majority)."""

@overload
def run(
    method: Literal["hipstr"], data: Data, /, *, majority: bool = ..., **options: Unpack[_AsCcd0]
) -> TreeResult:
    """Build the most credible binary tree from sampled pairs of sister clades."""

@overload
def run(
    method: Literal["hunt"],
    data: Data,
    /,
    *,
    degree: Literal["auto"] | int | None = ...,
    **options: Unpack[_AsAmtDtree],
) -> TreeResult:
    """Find the trees whose every edge is a character of a matrix."""

@overload
def run(
    method: Literal["islands"],
    data: Data,
    /,
    *,
    metric: str = ...,
    extract: int | None = ...,
    **options: Unpack[_AsClades],
) -> IslandsTable:
    """Find the groups of like trees, each with its majority-rule tree, and the outlying trees."""

@overload
def run(
    method: Literal["lengths"],
    data: Data,
    /,
    *,
    states: Data | Files,
    model: Literal["ordered", "unordered", "irreversible", "dollo"] | None = ...,
    fill_ranges: bool = ...,
    by_character: bool = ...,
    implied: float | None = ...,
    **options: Unpack[_AsBremer],
) -> LengthsResult:
    """Give each tree's length under parsimony, with its CI and RI."""

@overload
def run(
    method: Literal["lineages"],
    data: Data,
    /,
    *,
    points: int = ...,
    at: str | Iterable[str] = ...,
    present: str | None = ...,
    **options: Unpack[_AsClades],
) -> Lineages:
    """Count the lineages through time, with a 95% band over the sample."""

@overload
def run(method: Literal["local"], data: Data, /, **options: Unpack[_AsAdams]) -> TreeResult:
    """Show every triplet that all rooted trees share (local consensus)."""

@overload
def run(method: Literal["loose"], data: Data, /, **options: Unpack[_AsAdams]) -> TreeResult:
    """Keep the splits that no tree contradicts (semi-strict)."""

@overload
def run(
    method: Literal["majority"],
    data: Data,
    /,
    *,
    threshold: float | None = ...,
    **options: Unpack[_AsGreedy],
) -> TreeResult:
    """Keep the splits that more than half of the trees have."""

@overload
def run(method: Literal["majority-plus"], data: Data, /, **options: Unpack[_AsAdams]) -> TreeResult:
    """Keep the splits that more trees have than contradict."""

@overload
def run(method: Literal["mast"], data: Data, /, **options: Unpack[_AsAmt]) -> AgreementResult:
    """Keep the most taxa on which all the trees agree."""

@overload
def run(method: Literal["mcc"], data: Data, /, **options: Unpack[_AsCcd0]) -> TreeResult:
    """Pick the most credible of the sampled trees (the MCC tree)."""

@overload
def run(method: Literal["median"], data: Data, /, **options: Unpack[_AsAmt]) -> TreeResult:
    """Find the trees of least summed Robinson-Foulds distance."""

@overload
def run(
    method: Literal["median-dtree"],
    data: Data,
    /,
    *,
    degree: Literal["auto"] | int | None = ...,
    **options: Unpack[_AsAmtDtree],
) -> TreeResult:
    """Find the fully resolved tree that is closest to the input trees."""

@overload
def run(method: Literal["minilc"], data: Data, /, **options: Unpack[_AsAdams]) -> TreeResult:
    """Find the local consensus with the fewest resolved triplets."""

@overload
def run(method: Literal["minis"], data: Data, /, **options: Unpack[_AsAdams]) -> TreeResult:
    """Find the supertree with the fewest resolved triplets."""

@overload
def run(method: Literal["minrlc"], data: Data, /, **options: Unpack[_AsAdams]) -> TreeResult:
    """Find the local consensus with the fewest inner nodes."""

@overload
def run(method: Literal["minrs"], data: Data, /, **options: Unpack[_AsAdams]) -> TreeResult:
    """Find the supertree with the fewest inner nodes."""

@overload
def run(
    method: Literal["mpr"],
    data: Data,
    /,
    *,
    states: Data | Files,
    model: Literal["ordered", "unordered", "irreversible", "dollo"] | None = ...,
    resolve: Literal["acctran", "deltran"] = ...,
    fill_ranges: bool = ...,
    **options: Unpack[_AsMpr],
) -> StatesResult:
    """Reconstruct ancestral states with the least change (parsimony)."""

@overload
def run(method: Literal["mrp"], data: Data, /, **options: Unpack[_AsClades]) -> MatrixResult:
    """Write source trees as a matrix, for a parsimony supertree (MRP)."""

@overload
def run(method: Literal["nelson"], data: Data, /, **options: Unpack[_AsAdams]) -> TreeResult:
    """Keep the splits shared by all the most replicated compatible sets (Nelson)."""

@overload
def run(
    method: Literal["network"],
    data: Data,
    /,
    *,
    threshold: float = ...,
    **options: Unpack[_AsClades],
) -> Network:
    """Show the frequent splits, conflicts and all, as a consensus network."""

@overload
def run(
    method: Literal["outliers"],
    data: Data,
    /,
    *,
    alpha: float = ...,
    min_ratio: float = ...,
    keep: str | Iterable[str] = ...,
    map: Files | None = ...,
    **options: Unpack[_AsClades],
) -> OutliersResult:
    """List the tips on implausibly long branches, or prune them."""

@overload
def run(
    method: Literal["parameters"],
    data: Logs | Files,
    /,
    *,
    burnin: str = ...,
    column: str | Iterable[str] = ...,
    **options: Unpack[_AsParameters],
) -> Parameters:
    """Give the mean, 95% HPD interval and ESS of each column of some logs."""

@overload
def run(
    method: Literal["quartet"],
    data: Data,
    /,
    *,
    weighting: Literal["none", "hybrid", "support", "length"] = ...,
    support_floor: float | None = ...,
    paralogs: bool = ...,
    map: TableData | Files | None = ...,
    constraint: OneTree | Files | None = ...,
    **options: Unpack[_AsAdams],
) -> SpeciesTreeResult:
    """Find the species tree or supertree that shares most quartets."""

@overload
def run(
    method: Literal["rogues"],
    data: Data,
    /,
    *,
    threshold: float = ...,
    size: int = ...,
    protect: str | Iterable[str] = ...,
    **options: Unpack[_AsClades],
) -> RoguesResult:
    """List the taxa whose removal most improves the majority-rule tree."""

@overload
def run(method: Literal["rstar"], data: Data, /, **options: Unpack[_AsAdams]) -> TreeResult:
    """Keep the clades whose every triplet wins its vote (R* consensus)."""

@overload
def run(
    method: Literal["splits"],
    data: Data,
    /,
    *,
    threshold: float = ...,
    **options: Unpack[_AsSplits],
) -> SplitsTable:
    """List the splits, or clades, with their frequencies and mean lengths."""

@overload
def run(method: Literal["strict"], data: Data, /, **options: Unpack[_AsGreedy]) -> TreeResult:
    """Keep the splits that every tree has."""

@overload
def run(
    method: Literal["support"],
    data: Data,
    /,
    *,
    reference: OneTree | Files,
    measure: str | Iterable[str] = ...,
    keep_labels: bool = ...,
    weighting: Literal["none", "hybrid", "support", "length"] = ...,
    support_floor: float | None = ...,
    paralogs: bool = ...,
    map: TableData | Files | None = ...,
    **options: Unpack[_AsGreedy],
) -> SupportResult:
    """Put bootstrap supports or the support of genes on a given tree."""

@overload
def run(
    method: Literal["timescale"],
    data: Data,
    /,
    *,
    ages: TableData | Files,
    rule: Literal["basic", "minimum", "equal"] = ...,
    length: float | None = ...,
    draws: int | None = ...,
    seed: int = ...,
    **options: Unpack[_AsClades],
) -> TimescaleResult:
    """Date cladograms of fossils, and measure their fit to stratigraphy."""

@overload
def run(
    method: Literal["topologies"],
    data: Data,
    /,
    *,
    top: int | None = ...,
    credible: float = ...,
    **options: Unpack[_AsClades],
) -> TopologiesTable:
    """List the distinct trees by falling frequency, and count the credible set."""

@overload
def run(method: Literal["transfer"], data: Data, /, **options: Unpack[_AsAdams]) -> TreeResult:
    """Keep the edges that most trees nearly have (least transfer distance)."""

@overload
def run(
    method: Literal["transitions"],
    data: Data,
    /,
    *,
    trait: str,
    periods: str | Iterable[str] = ...,
    present: str | None = ...,
    **options: Unpack[_AsClades],
) -> Transitions:
    """Count the changes from each state of a trait to each other."""

@overload
def run(
    method: Literal["trees"],
    data: Data,
    /,
    *,
    thin: int = ...,
    sample: int | None = ...,
    seed: int = ...,
    keep: str | Iterable[str] = ...,
    drop: str | Iterable[str] = ...,
    rename: TableData | Files | None = ...,
    min_taxa: int = ...,
    outgroup: str | Iterable[str] = ...,
    skip_unrooted: bool = ...,
    midpoint: bool = ...,
    collapse_length: float | None = ...,
    **options: Unpack[_AsTrees],
) -> WrittenTrees:
    """Write the trees out again: joined, thinned, pruned, rooted or renamed."""

@overload
def run(
    method: Literal["weight-dtree"],
    data: Data,
    /,
    *,
    degree: Literal["auto"] | int | None = ...,
    **options: Unpack[_AsAmtDtree],
) -> TreeResult:
    """Find the fully resolved tree of the longest and commonest edges."""

@overload
def run(
    method: Callable[Concatenate[Any, _Own], _Result],
    data: object,
    /,
    heights: Literal["median", "mean", "ca", "keep"] | None = ...,
    annotations: bool | None = ...,
    discrete: str | Iterable[str] | None = ...,
    region: str | Iterable[str] | None = ...,
    outgroup: str | Iterable[str] | None = ...,
    names_from: Files | None = ...,
    time_limit: float | Budget | None = ...,
    jobs: int | None = ...,
    progress: Report = ...,
    all: bool | None = ...,
    limit: int | None = ...,
    count: bool | None = ...,
    feasible: bool | None = ...,
    character: str | Iterable[str] | None = ...,
    type: str | Iterable[str] | None = ...,
    taxon_column: str | None = ...,
    sampled_ancestors: bool | None = ...,
    burnin: str | None = ...,
    drop: str | Iterable[str] | None = ...,
    *_: _Own.args,
    **options: _Own.kwargs,
) -> _Result:
    """Run a method, and return the result that its annotation names."""

@overload
def run(method: Callable[..., _Result], data: object, /, **options: Unpack[_AllShared]) -> _Result:
    """Run a method, and return the result that its annotation names."""

@overload
def run(
    method: str,
    data: Data,
    /,
    *,
    outgroup: str | Iterable[str] | None = ...,
    time_limit: float | Budget | None = ...,
    jobs: int | None = ...,
    progress: Report = ...,
) -> Any:
    """Run a method, and return the result that its annotation names."""

def draw(
    tree: Any,
    *,
    outgroup: str | Iterable[str] | None = ...,
    drop: str | Iterable[str] | None = ...,
    **options: Unpack[_FigureOptions],
) -> Drawing:
    """Return a drawing, which shows itself in a notebook, and which `write` saves."""

def write(
    result: Writable,
    path: Destination,
    *,
    format: str | None = None,
    **options: Unpack[_FigureOptions],
) -> None:
    """Write a file whole or not at all, and never over one of the result's inputs."""
