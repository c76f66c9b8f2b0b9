"""A sample: a source of trees, and the edits that are made as they stream past."""

import functools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from treemoot.model.batch import Batch, SupportedBatch, TreeBatch
from treemoot.model.samples.forest import Forest, Profile
from treemoot.model.samples.logged_ages import LoggedAges
from treemoot.model.samples.sources import SubclassTrees, TreeSource
from treemoot.model.splits.counting import count_splits
from treemoot.model.splits.split_set import SplitSet
from treemoot.model.taxa import (
    Taxa,
    differing_taxa,
    kept_taxa,
    names_in,
    outgroup_in,
    renamed_taxa,
    subset_of,
)
from treemoot.model.trees import edits
from treemoot.model.trees.annotated_batch import AnnotatedBatch
from treemoot.model.trees.roots import has_root, looks_dated
from treemoot.model.trees.tree import Tree, tree_in, with_fields
from treemoot.runtime.arrays import Bools, Floats, Longs
from treemoot.runtime.errors import DifferingTaxaError, InputError, OptionError, warn
from treemoot.runtime.threads import map_in_order
from treemoot.runtime.upcalls import upcall
from treemoot.runtime.wording import count_of

_Found = TypeVar("_Found")
Edit = Callable[[AnnotatedBatch], AnnotatedBatch]
Recount = Callable[[SplitSet, Iterable[Batch]], SplitSet]


class Zero(Protocol):
    """The zero of time that a sample's trees share. The `tip`, if there is one, has this `age`."""

    @property
    def tip(self) -> str | None: ...

    @property
    def age(self) -> float: ...

    @property
    def logs(self) -> Mapping[str, LoggedAges] | None: ...

    def youngest_ages(self, trees: AnnotatedBatch) -> Floats:
        """Return the age of each tree's youngest tip, which is infinite without a zero."""


class Recipe(NamedTuple):
    """The `chosen` trees of a source have these `taxa` and this `mark` once they are edited.

    Their zero is that of the sample that they were `timed` as, or else their own.
    """

    source: TreeSource
    taxa: Taxa
    mark: bool | None
    is_complete: bool
    chosen: Bools | None = None
    edits: tuple[Edit, ...] = ()
    timed: "Sample | None" = None
    recount: Recount | None = None


class Sample(Forest):
    def __init__(self, recipe: Recipe) -> None:
        self._recipe = recipe
        self.source = recipe.source

    @staticmethod
    def of(source: TreeSource) -> "Sample":
        return _sample(Recipe(source, source.taxa, source.mark, source.is_complete))

    @property
    def taxa(self) -> Taxa:
        return self._recipe.taxa

    @property
    def rooted(self) -> bool:
        return bool(self._recipe.mark)

    @property
    def trees_read(self) -> int:
        return self.source.trees_read

    @property
    def reading_options(self) -> Mapping[str, Any]:
        return self.source.reading_options

    @functools.cached_property
    def specimen(self) -> Tree:
        return with_fields(self.source.specimen(), rooted=self._recipe.mark)

    @property
    def has_roots(self) -> bool:
        mark = self._recipe.mark
        return has_root(self.specimen) if mark is None else mark

    @property
    def dated(self) -> bool:
        return self.has_roots and (self.source.anchor is not None or looks_dated(self.specimen))

    @functools.cached_property
    def zero(self) -> Zero:
        timed = self._recipe.timed
        zero: Zero = upcall("find_zero", self) if timed is None else timed.zero
        return zero

    def __len__(self) -> int:
        chosen = self._recipe.chosen
        return len(self.source) if chosen is None else int(np.count_nonzero(chosen))

    def __iter__(self) -> Iterator[Tree]:
        self.source.refuse_repeats()
        zero = self.zero
        for trees in self.annotated_batches():
            ages = np.where(trees.is_timeless, 0, zero.youngest_ages(trees)).tolist()
            for index, age in enumerate(ages):
                yield tree_in(trees, index, age or None)

    def annotated_batches(self) -> Iterator[AnnotatedBatch]:
        if self._recipe.edits:
            return self.map_here(lambda trees: trees)
        return (make() for make in self.source.pending(self._recipe.chosen))

    def batches(self) -> Iterator[Batch]:
        return (trees.batch for trees in self.annotated_batches())

    def batches_with_supports(self, first: bool = False) -> Iterator[SupportedBatch]:
        return (trees.with_supports(first) for trees in self.annotated_batches())

    def map_batches(self, function: Callable[[TreeBatch], _Found]) -> Iterator[_Found]:
        return self.map(functools.partial(_apply_to_batch, function))

    def map(self, function: Callable[[AnnotatedBatch], _Found]) -> Iterator[_Found]:
        """As `map_batches`."""
        return self.source.map(function) if self._is_as_given else self.map_here(function)

    def map_here(self, function: Callable[[AnnotatedBatch], _Found]) -> Iterator[_Found]:
        """The same in the threads of this process."""

        def work(make: Callable[[], AnnotatedBatch]) -> _Found:
            trees = make()
            for edit in self._recipe.edits:
                trees = edit(trees)
            return function(trees)

        return map_in_order(work, self.source.pending(self._recipe.chosen))

    def runs(self) -> Sequence[Any]:
        sources, chosen = self.source.runs(), self._recipe.chosen
        if len(sources) == 1:
            return [self]
        stops = np.cumsum(list(map(len, sources)))
        masks = [None] * len(sources) if chosen is None else np.split(chosen, stops[:-1])
        return [
            self._derive(source=source, chosen=mask)
            for source, mask in zip(sources, masks, strict=True)
        ]

    def error(self, cause: str, remedy: str = "", tree: int | None = None) -> InputError:
        if tree is not None and self._recipe.chosen is not None:
            tree = int(np.flatnonzero(self._recipe.chosen)[tree])
        return self.source.error(cause, remedy, tree)

    def profile(self) -> Profile:
        self.source.refuse_repeats()
        try:
            source = self.source.completed() if self._is_as_given else self.source
            complete = Sample.of(source) if source is not self.source else self._on_shared_taxa()
        except DifferingTaxaError as error:
            raise with_advice(error, self) from None
        assert isinstance(complete, Profile)
        return complete

    def without(self, taxa: str | Iterable[str]) -> Any:
        return self._keeping(kept_taxa(self.taxa, names_in(taxa), least=1))

    def with_roots(self, outgroup: str | Iterable[str] | None = None) -> Any:
        if outgroup is not None:
            outgroups = [outgroup_in(self.taxa, outgroup)]
            return self._rooting(functools.partial(edits.root_on, outgroups=outgroups))
        if not self.rooted and any(list(self.map_here(edits.check_roots))):
            warn("the trees are taken as rooted, since each has two children at its root")
        return self._marked(rooted=True)

    def without_roots(self) -> "Sample":
        return self._marked(rooted=False)

    def _marked(self, rooted: bool) -> "Sample":
        if self.rooted == rooted:
            return self
        edit = functools.partial(edits.mark, rooted=rooted)
        marked = self._edited(edit, mark=rooted, recount=None)
        return marked if self.has_roots or not rooted else marked._timed_afresh()

    def rooted_on(self, *outgroups: str | Iterable[str]) -> "Sample":
        ranked = [list(dict.fromkeys(map(self.taxa.index, names_in(one)))) for one in outgroups]
        count = functools.partial(edits.count_scattered, outgroups=ranked)
        if any(len(taxa) > 1 for taxa in ranked) and (scattered := sum(self.map_here(count))):
            warn(
                f"the outgroup is no clade in {count_of(scattered, 'tree')}, where the root is "
                "put on the first of its taxa"
            )
        return self._rooting(functools.partial(edits.root_on, outgroups=ranked, may_scatter=True))

    def rooted_at_midpoint(self) -> "Sample":
        return self._rooting(edits.root_at_midpoint)

    def collapsed(self, support: float | None = None, length: float | None = None) -> "Sample":
        edits.check_limits(support, length)
        return self._edited(functools.partial(edits.collapse, support=support, length=length))

    def renamed(self, mapping: Mapping[str, str]) -> "Sample":
        taxa, numbers = renamed_taxa(self.taxa, mapping)
        return self._edited(functools.partial(edits.rename, taxa=taxa, numbers=numbers), taxa=taxa)

    def select(self, which: ArrayLike) -> "Sample":
        before = self._recipe.chosen
        positions = np.arange(len(self)) if before is None else np.flatnonzero(before)
        chosen = np.zeros(len(self.source), np.bool_)
        try:
            chosen[positions[np.asarray(which)]] = True
        except IndexError:
            raise OptionError("which", f"it must name some of the {len(self):,} trees") from None
        if not chosen.any():
            raise OptionError("which", "it names no tree")
        return self._derive(chosen=chosen)

    def rooted_before_pruning(self, outgroup: Sequence[str]) -> "Sample":
        """Root on an outgroup of which the source has dropped some taxa, and drop them again."""
        if not self._is_as_given:
            outgroup_in(self.taxa, outgroup)  # refuses those that are gone
        whole: Sample = Sample.of(self.source.restoring(outgroup)).with_roots(outgroup)
        return whole._keeping(self.taxa)

    def with_new_clock(self) -> "Sample":
        """Settle the time anew, by the trees as they are now."""
        return self._edited(AnnotatedBatch.with_new_clock)._timed_afresh()

    def recounted(self, recount: Recount) -> "Sample":
        """Let `splits` tell clades apart by more than their taxa."""
        return self._derive(recount=recount)

    @property
    def _is_as_given(self) -> bool:
        return not self._recipe.edits and self._recipe.chosen is None

    def _derive(self, **changes: Any) -> "Sample":
        timed = self if self._recipe.timed is None else self._recipe.timed
        return _sample(self._recipe._replace(timed=timed, **changes))

    def _edited(self, edit: Edit, **changes: Any) -> "Sample":
        return self._derive(edits=(*self._recipe.edits, edit), **changes)

    def _timed_afresh(self) -> "Sample":
        return _sample(self._recipe._replace(timed=None))

    def _rooting(self, edit: Edit) -> "Sample":
        rooted = self._edited(edit, mark=True)
        return rooted if self.has_roots else rooted.with_new_clock()

    def _keeping(self, taxa: Taxa, **changes: Any) -> "Sample":
        if taxa == self.taxa:
            return self._derive(**changes) if changes else self
        edit = functools.partial(edits.prune, taxa=taxa, numbers=taxa.numbers_of(self.taxa))
        return self._edited(edit, taxa=taxa, **changes)

    def _on_shared_taxa(self) -> "Sample":
        """Raise unless all trees have the same taxa, which need not be all the forest's."""
        first, before = None, 0
        for batch in self.batches():
            first = _taxa_of(batch, 0, self.taxa) if first is None else first
            is_foreign = first.numbers_of(self.taxa) < 0
            _, tips, _ = batch.relabel(is_foreign.astype(np.int32), 1)
            if len(differing := np.flatnonzero((tips != len(first)).any(axis=1))):
                fault = differing_taxa(_taxa_of(batch, differing[0], self.taxa), first)
                raise fault.placed_like(self.error(fault.cause, "", before + int(differing[0])))
            before += len(batch)
        return self._keeping(self.taxa if first is None else first, is_complete=True)


class CompleteSample(Sample, Profile):
    """One in which each tree has all the taxa."""

    def profile(self) -> Profile:
        return self

    @property
    def asdsf(self) -> float | None:
        is_counted = self._is_as_given and self.source.counted is not None
        return self.source.asdsf if is_counted else super().asdsf

    @functools.cached_property
    def _splits(self) -> SplitSet:
        counted = self.source.counted if self._is_as_given else None
        splits = (
            count_splits(self.batches(), self.taxa, self.rooted) if counted is None else counted
        )
        recount = self._recipe.recount
        return splits if recount is None else recount(splits, self.batches())


def sample_of(forest: Forest) -> Sample:
    return forest if isinstance(forest, Sample) else Sample.of(SubclassTrees(forest))


def with_advice(error: DifferingTaxaError, forest: Forest) -> DifferingTaxaError:
    """Add how many taxa all the trees share, and which methods would take them as they are."""
    times = times_present(forest)
    shared = np.count_nonzero(times == len(forest))
    share = f"All trees share {shared:,} of the {len(times):,} taxa"
    if shared >= 3:  # as pruning demands
        error.remedy += f" {share}."
    else:
        error.remedy = f"{error.hint}{share}, too few for --missing prune."
    if names := upcall("methods_for_differing_taxa"):
        commands = " or ".join(f"'treemoot {name}'" for name in names)
        error.remedy += f" To keep every taxon, use {commands}."
    return error


def times_present(forest: Forest) -> Longs:
    """Count, for each taxon, the trees that have it."""
    times = np.zeros(len(forest.taxa), np.int64)
    for batch in forest.batches():
        times += np.bincount(batch.codes[batch.codes >= 0], minlength=len(times))
    return times


def _sample(recipe: Recipe) -> Sample:
    return CompleteSample(recipe) if recipe.is_complete else Sample(recipe)


def _apply_to_batch(function: Callable[[TreeBatch], _Found], trees: AnnotatedBatch) -> _Found:
    return function(trees.batch)


def _taxa_of(batch: Batch, tree: int, taxa: Taxa) -> Taxa:
    codes = batch.codes[batch.offsets[tree] : batch.offsets[tree + 1]]
    return subset_of(taxa, codes[codes >= 0].tolist())
