"""Make a method's trees ready for the user: with supports, lengths and heights, rooted as asked."""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

import attrs
import numpy as np

from treemoot.model.samples.forest import Forest, Profile
from treemoot.model.samples.sample import sample_of
from treemoot.model.splits.split_set import SplitSet
from treemoot.model.taxa import Taxa, outgroup_in
from treemoot.model.trees.annotations import FREQUENCY, ByNode, Deferred
from treemoot.model.trees.edits import ROUNDING
from treemoot.model.trees.roots import root_on
from treemoot.model.trees.tree import Tree, heights_of, with_fields, without_unary
from treemoot.results.finishing.supports import with_supports
from treemoot.results.result import Job
from treemoot.runtime.errors import InputError, PluginError, listing

Tell = Callable[[str], None]


class FinishedTree(NamedTuple):
    """`details` has what finishing found, for the JSON and the summary."""

    tree: Tree
    details: Mapping[str, object] = MappingProxyType({})


@attrs.frozen(slots=False, kw_only=True)
class Finisher:
    """Unless `annotations` says whether to summarise those of the input, that waits until asked."""

    job: Job
    own_lengths: bool
    own_supports: bool
    heights: str | None
    annotations: bool | None
    discrete: Sequence[str]
    levels: Sequence[float]

    def finish(self, tree: Tree, tell: Tell = lambda message: None) -> FinishedTree:
        """`tell` gets the warnings, which are the same for all of a result's trees."""
        self._check_taxa(tree)
        sample = self._sample_on(tree.taxa)
        if sample is None or not self._summarises(sample, tree, tell):
            if self.heights is not None:
                remedy = "Root it with --outgroup or --rooted, and use --missing prune if need be."
                raise InputError("heights need a rooted tree on the taxa of the input", remedy)
            measured = tree if sample is None else self._measure(tree, sample)
            finished = FinishedTree(self._root(measured, sample, tell))
        else:
            assert isinstance(sample, Profile)
            finished = self._summarise(without_unary(tree), sample, tell)
        if self.annotations is not None or not _may_have_annotations(sample):
            return finished
        make = functools.partial(self._annotations_of, tree, finished.tree, tell)
        annotations = Deferred(make, known=finished.tree.annotations)
        return finished._replace(tree=with_fields(finished.tree, annotations=annotations))

    def _annotations_of(self, tree: Tree, finished: Tree, tell: Tell) -> ByNode:
        """Finish a tree again, now with the annotations. Its heights need not be found twice."""
        again = attrs.evolve(self, heights=None, annotations=True)
        sample = self._sample_on(tree.taxa)
        if not isinstance(sample, Profile) or not again._summarises(sample, tree, tell):
            return finished.annotations
        tree = without_unary(tree)
        if self.heights is not None:
            tree = attrs.evolve(tree, annotations=finished.annotations)
        return again._summarise(tree, sample, lambda message: None).tree.annotations

    def _check_taxa(self, tree: object) -> None:
        job = self.job
        if not isinstance(tree, Tree):
            raise PluginError(job.method, f"it gave a {type(tree).__name__}, not a Tree")
        offered = [data.taxa for data in (job.data, *job.inputs.values()) if hasattr(data, "taxa")]
        if not offered or tree.taxa in offered or (self.own_lengths and self.own_supports):
            return
        if not any((taxa.numbers_of(tree.taxa) >= 0).all() for taxa in offered):
            raise PluginError(job.method, "its tree has other taxa than the input's taxa")
        if job.consensus:
            remedy = "A method that leaves taxa out is declared with consensus=False."
            raise PluginError(job.method, "its tree lacks some of the input's taxa", remedy)

    def _sample_on(self, taxa: Taxa) -> Profile | SplitSet | None:
        """Return the input that can be counted, pruned to a tree's taxa if need be."""
        data = self.job.data
        if isinstance(data, Profile | SplitSet) and data.taxa == taxa:
            return data
        if isinstance(data, Profile) and (data.taxa.numbers_of(taxa) >= 0).all():
            return data.without([name for name in data.taxa if name not in taxa])
        return None

    def _summarises(self, sample: Profile | SplitSet, tree: Tree, tell: Tell) -> bool:
        """Say whether heights or annotations are wanted of the sample, and can be had."""
        if not isinstance(sample, Profile):
            return False
        has_annotations = self.annotations and _may_have_annotations(sample)
        if not (self.heights or has_annotations or self.discrete or self.job.sampled_ancestors):
            return False
        if self.job.gives_supports or bool(tree.rooted) == sample.rooted:
            return True
        if self.heights is None:
            tell("annotations are left out, as the tree and the sample differ in their rooting")
        return False

    def _measure(self, tree: Tree, sample: Profile | SplitSet) -> Tree:
        if not self.job.gives_supports:
            return tree
        own = without_unary(tree)
        measured = with_supports(own, sample.splits() if isinstance(sample, Profile) else sample)
        if self.own_lengths:
            measured = with_fields(measured, **_fields(own, "length", "clock_rate", "youngest_age"))
        elif isinstance(sample, Profile) and _has_other_time_scale(sample, self.job.format):
            measured = with_fields(measured, youngest_age=math.nan)
        if self.own_supports:
            kept = _fields(own, "support", "support_measure", "support_in_percent")
            measured = with_fields(measured, **kept)
        return measured

    def _summarise(self, tree: Tree, sample: Profile, tell: Tell) -> FinishedTree:
        from treemoot.results.finishing import sampled_ancestors
        from treemoot.results.finishing.summarising import summarise

        details: dict[str, object] = {}
        ancestors, root_support = None, 1.0
        measured = self._measure(tree, sample)
        if self.job.sampled_ancestors:
            marked = sampled_ancestors.mark(tree, measured, sample)
            measured, ancestors, root_support = marked.tree, marked.ancestors, marked.root_support
            details["sampled_ancestors"] = marked.probabilities
        measured, clock_rate = summarise(
            measured,
            sample,
            heights=self.heights,
            annotations=bool(self.annotations) and _may_have_annotations(sample),
            discrete=self.discrete,
            levels=self.levels,
            ancestors=ancestors,
            report=self.job.budget.report,
        )
        if clock_rate is not None:
            details["mean_clockrate"] = clock_rate
        rooted = self._root(measured, sample, tell)
        return FinishedTree(_with_posteriors(rooted, root_support), details)

    def _root(self, tree: Tree, sample: Profile | SplitSet | None, tell: Tell) -> Tree:
        if self.job.outgroup is None or not self.job.roots_result:
            return tree
        present = [name for name in self.job.outgroup if name in tree.taxa]
        if not present:
            tell(f"the result lacks the outgroup ({listing(self.job.outgroup)}), so is not rooted")
            return tree
        if absent := [name for name in self.job.outgroup if name not in tree.taxa]:
            tell(f"the result lacks some of the outgroup ({listing(absent)})")
        outgroup = outgroup_in(tree.taxa, present)
        turned = root_on(tree, outgroup)
        if turned is None:
            names = [tree.taxa[taxon] for taxon in outgroup]
            tell(f"the outgroup ({listing(names)}) is no group of the result; rooted on {names[0]}")
            turned = root_on(tree, outgroup[:1])
            assert turned is not None
        if not tree.rooted or turned is tree:
            return turned
        tell("the outgroup moves the root of rooted trees; --unrooted would ignore their roots")
        if not self.job.gives_supports or self.own_supports or not isinstance(sample, Profile):
            return turned
        # The new clades are not the old ones. Each is in the trees that have its split.
        unrooted = self._unrooted if sample is self.job.data else sample.without_roots()
        turned = self._measure(turned, unrooted.profile())
        support = np.where(np.isnan(turned.support) & ~turned.is_tip, 1, turned.support)
        support[-1] = np.nan
        return attrs.evolve(turned, support=support, rooted=True)

    @functools.cached_property
    def _unrooted(self) -> Forest:
        trees: Forest = self.job.data
        return trees.without_roots()


def _fields(tree: Tree, *names: str) -> dict[str, object]:
    return {name: getattr(tree, name) for name in names}


def _may_have_annotations(sample: Profile | SplitSet | None) -> bool:
    return isinstance(sample, Profile) and sample_of(sample).source.may_have_annotations()


def _has_other_time_scale(profile: Profile, format: str | None) -> bool:
    """Say whether mean lengths, counted from the youngest tip, would not be the sample's ages."""
    sample = sample_of(profile)
    if not sample.rooted:
        return False
    first = sample.specimen
    if first.clock_rate is not None or first.youngest_age is not None or sample.source.anchor:
        return True
    if (
        format not in ("newick", "json") and sample.source.logged_ages()
    ):  # which takes a hook to load
        return True
    heights = heights_of(first)
    is_kept = np.append(sample.taxa.numbers_of(first.taxa) >= 0, False)[first.taxon]
    return bool(is_kept.any() and heights[is_kept].min() > ROUNDING * heights[-1])


def _with_posteriors(tree: Tree, root_support: float) -> Tree:
    """Repeat the supports of a summarised tree under TreeAnnotator's key."""
    if not tree.annotations or tree.support_measure not in (None, FREQUENCY):
        return tree
    support = tree.support.copy()
    support[-1] = root_support if tree.rooted else np.nan
    annotations = dict(tree.annotations)
    for node in np.flatnonzero(~np.isnan(support)).tolist():
        # It comes last, whether the other annotations were made at once or when asked for.
        others = {k: v for k, v in annotations.get(node, {}).items() if k != "posterior"}
        annotations[node] = {**others, "posterior": float(support[node])}
    return attrs.evolve(tree, annotations=dict(sorted(annotations.items())))
