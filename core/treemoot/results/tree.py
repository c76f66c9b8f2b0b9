"""The result that is one tree."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Any, Literal, NamedTuple, Self, TextIO

import attrs

from treemoot.model.samples.forest import Forest, Keep, Profile
from treemoot.model.samples.triplets import trees_behind
from treemoot.model.taxa import union_of
from treemoot.model.trees.annotations import FREQUENCY, at_hand
from treemoot.model.trees.tree import Tree, with_fields
from treemoot.results import tree_summary
from treemoot.results.added_formats import Formats, notebook_svg
from treemoot.results.finishing.finisher import Finisher
from treemoot.results.finishing.solutions import FinishedSolutions, SearchLock
from treemoot.results.height_keys import HEIGHT_KEYS
from treemoot.results.optima import Certificate, Solutions, list_within
from treemoot.results.provenance import Provenance
from treemoot.results.result import Format, Job, Result, describe_details, of_type
from treemoot.results.writers.trees import dated_newick, write_newick, write_nexus
from treemoot.runtime.errors import OptionError, note, warn
from treemoot.runtime.options import Option
from treemoot.runtime.stopping.budget import Budget
from treemoot.runtime.stopping.stops import OUT_OF_TIME
from treemoot.runtime.wording import digits

_HEIGHTS = Option(
    help="Date the nodes, with 95% HPD intervals, by the trees that have the clade, or (ca) by the"
    " mean height of its common ancestor in all trees; or keep those of the first tree"
    " that has all its clades."
)
_ANNOTATIONS = Option(
    help="Summarise annotations such as rate. By default only JSON without --heights lacks them."
)
_DISCRETE = Option(help="Take the numbers under these annotations as states.", metavar="KEY")
_REGION = Option(
    help="The shares that the regions of a pair of coordinates hold: by default 0.8; or none.",
    metavar="A,B",
)
_USUAL_LEVEL = 0.8
_LIMIT = Option(help="List at most this many optimal trees.", minimum=1, metavar="N")
_FEASIBLE = Option(help="List or count all allowed trees, optimal or not.")
_SUMMARIES = "heights", "annotations", "discrete", "region"  # those that take a pass over the trees
_ADJECTIVES = {"optima": "optimal", "feasible": "feasible"}  # by the field that has such trees


class _Listing(NamedTuple):
    """What was asked for of the tied trees in one `field`, "optima" or "feasible".

    `counts` has the number of each field's trees, or None where the count was not finished.
    """

    field: str
    lists: bool
    limit: int | None
    counts: Mapping[str, int | None]
    budget: Budget


@attrs.frozen(eq=False)
class TreeResult(Result):
    """A method's tree. treemoot gives it the supports and mean lengths of the input.

    Args:
        tree: On the input's taxa or, if the method is no consensus, on some of them.
        certificate: The objective and its bound, if the method optimises.
        optima: All the optimal trees, if the method lists them.
        feasible: All the trees that it chose among.
        details: Further figures for the JSON and the summary.
        own_lengths: Keep the tree's lengths, as is always done where the input is a `Forest`.
        own_supports: The same for its supports.
        edge_figures: Annotations that get keys of their own in each of JSON's `splits`.

    Example:
        >>> result = TreeResult(Tree.from_newick("((a,b),c,d);"), Certificate(3, 3, optimal=True))
        >>> result.summary()
        '1 of 1 possible split (100% resolved); objective 3, proven optimal'
    """

    tree: Tree = attrs.field(validator=of_type(Tree))
    certificate: Certificate | None = attrs.field(
        default=None, validator=of_type(Certificate | None)
    )
    optima: Solutions | None = attrs.field(default=None, kw_only=True)
    feasible: Solutions | None = attrs.field(default=None, kw_only=True)
    details: Mapping[str, object] = attrs.field(factory=dict, kw_only=True)
    provenance: Provenance | None = attrs.field(default=None, kw_only=True)
    own_lengths: bool = attrs.field(default=False, kw_only=True, repr=False)
    own_supports: bool = attrs.field(default=False, kw_only=True, repr=False)
    edge_figures: Sequence[str] = attrs.field(default=(), kw_only=True, repr=False)
    _listing: _Listing | None = attrs.field(default=None, init=False, repr=False)

    @classmethod
    def formats(cls) -> Mapping[str, Format]:
        """Return `newick`, `nexus`, `json`, and those that plugins add, such as pictures."""
        texts = {"newick": Format(cls._write_newick), "nexus": Format(cls._write_nexus)}
        return Formats(cls, {**texts, **super().formats()})

    def fields(self) -> Mapping[str, object]:
        """Return the tree as Newick and as its splits, with its certificate and counts."""
        from treemoot.results.writers.splits import NodeKeys, encode_splits

        tree, keys = self.tree, NodeKeys(self.edge_figures, self._heights)
        if self._heights is None:  # JSON then has the summaries only if they were asked for
            tree = _without_summaries(tree)
        fields: dict[str, object] = {
            "taxa": list(tree.taxa),
            "rooted": bool(tree.rooted),
            "tree": dated_newick(tree),
        }
        if self.certificate is not None:
            fields |= attrs.asdict(self.certificate)
        fields |= self._counts()
        if root := keys.of(tree, tree.root):
            fields["root"] = root
        total_weight = self.provenance.total_weight if self.provenance else None
        if self.own_supports or tree.support_measure not in (None, FREQUENCY):
            total_weight = None  # only shares of the trees give counts
        fields["splits"] = encode_splits(tree, total_weight, keys)
        if self._listing is not None and self._listing.lists:
            fields["trees"] = map(dated_newick, self.trees_to_write())
        return fields

    def trees_to_write(self) -> Iterable[Tree]:
        """Return the tied trees if those were asked for, and else the one tree."""
        listing = self._listing
        if listing is None or not listing.lists:
            return [self.tree]
        noun = f"{_ADJECTIVES[listing.field]} trees"
        trees = getattr(self, listing.field)
        return list_within(trees, noun, listing.limit, _renew(listing.budget), self.tree)

    def summary(self) -> str:
        """Say how resolved the tree is, and what is proven."""
        findings = [tree_summary.describe_resolution(self.tree)]
        if self.certificate is not None:
            findings.append(tree_summary.describe_certificate(self.certificate))
        sites = self.provenance.sites if self.provenance else None
        if sites and sites["explained"] is not None:
            findings.append(f"explains {sites['explained']:,} of the kept sites")
        for field, count in self._counts().items():
            if count is not None:
                findings.append(tree_summary.describe_count(_ADJECTIVES[field], count))
        if self._heights is not None:
            in_time = "mean_clockrate" in self.details
            findings.append(
                tree_summary.describe_root(_without_summaries(self.tree), self._heights, in_time)
            )
        return "; ".join([*findings, *describe_details(self.details)])

    def comparable(self) -> object:
        """Return the objective if it is proven, since optima may tie, and else the splits."""
        if self.certificate is not None and self.certificate.optimal:
            return self.certificate.objective
        return tree_summary.topology_of(self.tree)

    def to_pandas(self) -> Any:
        """Make a data frame with a row for each node, as `Tree.to_pandas` does."""
        return self.tree.to_pandas()

    def finish(
        self,
        job: Job,
        *,
        all: Annotated[bool, Option(help="List all optimal trees.")] = False,
        limit: Annotated[int | None, _LIMIT] = None,
        count: Annotated[bool, Option(help="Count the optimal trees.")] = False,
        feasible: Annotated[bool, _FEASIBLE] = False,
        heights: Annotated[Literal["median", "mean", "ca", "keep"] | None, _HEIGHTS] = None,
        annotations: Annotated[bool | None, _ANNOTATIONS] = None,
        discrete: Annotated[Sequence[str], _DISCRETE] = (),
        region: Annotated[Sequence[str], _REGION] = (),
    ) -> Self:
        """Measure, date and root the tree. The options are those of the command line."""
        if annotations is None and heights is not None and job.format == "nexus":
            annotations = True  # which it will ask for, and one pass then serves both
        finisher = Finisher(
            job=job,
            own_lengths=self.own_lengths,
            own_supports=self.own_supports,
            heights=heights,
            annotations=True if discrete or region else annotations,
            discrete=discrete,
            levels=_levels_in(region),
        )
        finished = finisher.finish(self.tree, warn)
        if job.format is not None and heights is None and not self.own_lengths:
            _note_undated(job)
        search = SearchLock()
        optima, feasible_trees = (
            None if solutions is None else FinishedSolutions(solutions, finisher, search)
            for solutions in (self.optima, self.feasible)
        )
        result = attrs.evolve(
            self,
            tree=finished.tree,
            optima=optima,
            feasible=feasible_trees,
            details={**self.details, **finished.details},
            provenance=_finish_provenance(job, self.tree, finisher),
        )
        if result.optima is not None and (all or limit or count or feasible):
            listing = _Listing(
                "feasible" if feasible else "optima",
                all or limit is not None or (feasible and not count),
                limit,
                result._count_within(_renew(job.budget)) if count else {},
                job.budget,
            )
            object.__setattr__(result, "_listing", listing)
        return result

    @classmethod
    def _prepare(cls, job: Job, options: Mapping[str, Any]) -> Job:
        data, heights = job.data, options.get("heights")
        asked = [name for name in _SUMMARIES if options.get(name)]
        if asked:
            data = trees_behind(data)
            if not isinstance(data, Forest):
                cause = "it is for a method that makes one tree of many"
                raise OptionError(asked[0], cause, "Leave it out.")
            data = data.profile()
        if heights and data.reading_options.get("collapse") is not None:
            cause = "--collapse takes out edges with their lengths, which would shift the heights"
            raise OptionError("heights", cause, "Leave out one of the two.")
        if options.get("discrete") and options.get("annotations") is False:
            raise OptionError("discrete", "it cannot go with --no-annotations", "Choose one.")
        needs_roots = job.needs_roots or heights is not None
        roots_result = not needs_roots and not isinstance(data, Tree)
        return attrs.evolve(
            job,
            data=data,
            needs_roots=needs_roots,
            roots_result=roots_result,
            is_dated=heights is not None,
        )

    @classmethod
    def _trees_needed(cls, options: Mapping[str, Any], format: str) -> Keep:
        if asked := [name for name in _SUMMARIES if options.get(name)]:
            return "shapes" if asked == ["heights"] and format == "newick" else "all"
        return "nothing" if format in ("newick", "json") else "annotated"

    @property
    def _heights(self) -> str | None:
        """How the tree was dated, if it was."""
        kind = str(self.provenance.options.get("heights")) if self.provenance else ""
        root = at_hand(self.tree.annotations).get(self.tree.root, {})
        return kind if HEIGHT_KEYS.get(kind) in root else None

    def _counts(self) -> dict[str, int | None]:
        """Return the numbers of trees that the method knew, or that were counted."""
        counts = {}
        for field in _ADJECTIVES:
            solutions = getattr(self, field)
            if solutions is not None and solutions.counted is not None:
                counts[field] = solutions.counted
        return counts if self._listing is None else {**counts, **self._listing.counts}

    def _count_within(self, budget: Budget) -> dict[str, int | None]:
        fields = [field for field in _ADJECTIVES if getattr(self, field) is not None]
        counts = {field: getattr(self, field).count(budget) for field in fields}
        if uncounted := [_ADJECTIVES[field] for field in fields if counts[field] is None]:
            kinds = " and the ".join(uncounted)
            warn((budget.stop or OUT_OF_TIME).explain(f"the {kinds} trees were not counted"))
        return counts

    def _write_newick(self, out: TextIO) -> None:
        listing = self._listing
        if listing is not None and listing.counts and not listing.lists:
            count = listing.counts[listing.field]
            out.write(("unknown" if count is None else digits(count)) + "\n")
        else:
            write_newick(self.trees_to_write(), out)

    def _write_nexus(self, out: TextIO) -> None:
        title = self.provenance.method if self.provenance else "tree"
        taxa = self.tree.taxa
        if self._listing is not None and self.provenance and self.provenance.taxa:
            # The tied trees of a method that leaves taxa out may each have others.
            taxa = union_of([*taxa, *self.provenance.taxa])
        write_nexus(taxa, self.trees_to_write(), title, out)

    def _repr_svg_(self) -> str | None:
        return notebook_svg(self, self.tree)


def tree_in_notebook(tree: Tree) -> str | None:
    return notebook_svg(TreeResult(tree), tree)


def _levels_in(region: Sequence[str]) -> list[float]:
    if list(region) == ["none"]:
        return []
    try:
        levels = [float(text) for text in region] or [_USUAL_LEVEL]
    except ValueError:
        levels = [0]
    if not all(0 < level < 1 for level in levels):
        raise OptionError("region", "each must lie between 0 and 1", "Write 80% as 0.8.")
    return sorted(set(levels))


def _renew(budget: Budget) -> Budget:
    """Counting and listing each have the time limit again."""
    return Budget(budget.time_limit, budget.report)


def _without_summaries(tree: Tree) -> Tree:
    return with_fields(tree, annotations=at_hand(tree.annotations))


def _finish_provenance(job: Job, tree: Tree, finisher: Finisher) -> Provenance:
    provenance = job.provenance
    if provenance.options.get("annotations", False) is None:
        are_in_json = bool(finisher.annotations or finisher.heights)
        options = {**provenance.options, "annotations": are_in_json}
        provenance = attrs.evolve(provenance, options=options)
    if job.sites is not None and tree.taxa == job.data.taxa:
        provenance = attrs.evolve(provenance, sites=job.sites.tally(tree))
    return provenance


def _note_undated(job: Job) -> None:
    has_mean_lengths = job.gives_supports and isinstance(job.data, Profile)
    if has_mean_lengths and job.data.rooted and job.data.dated:
        note(
            "the trees are dated, but the result has mean branch lengths, and no ages or HPD "
            "intervals; --heights median gives those"
        )
