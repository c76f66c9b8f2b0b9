"""All the input kinds, and what is done alike to the data of any."""

from collections.abc import Sequence
from typing import Any

import attrs

from treemoot.model.samples.forest import Forest, Profile
from treemoot.model.samples.sample import sample_of
from treemoot.model.samples.triplets import TripletSet, trees_behind
from treemoot.model.splits.split_set import SplitSet
from treemoot.model.taxa import Taxa, outgroup_in, union_of
from treemoot.model.trees.roots import root_keeping_names
from treemoot.model.trees.tree import Tree
from treemoot.registry.inputs.characters import CHARACTERS
from treemoot.registry.inputs.kind import Kind, Options
from treemoot.registry.inputs.samples import FOREST, PROFILE, SPLITS, TRIPLETS
from treemoot.registry.inputs.trees import TREE
from treemoot.results.provenance import Provenance
from treemoot.runtime.errors import OptionError
from treemoot.runtime.options import split_names

KINDS = {kind.data_type: kind for kind in (PROFILE, FOREST, SPLITS, TRIPLETS, TREE, CHARACTERS)}


def all_kinds() -> dict[type, Kind]:
    from treemoot.registry.inputs.added import added_kinds

    return {**added_kinds(), **KINDS}


def kind_of(data_type: type) -> Kind:
    return KINDS.get(data_type) or all_kinds()[data_type]


def taxa_of(data: Any) -> Taxa | None:
    """A kind that a plugin adds need have none."""
    taxa = getattr(data, "taxa", None)
    return taxa if isinstance(taxa, Taxa) else None


def reading_options_of(value: Any) -> Options:
    options: Options = getattr(value, "reading_options", {})
    return options


def is_rooted(data: Any) -> bool:
    return isinstance(data, TripletSet) or bool(getattr(data, "rooted", False))


def outgroup_among(
    taxa: Taxa | None, given: Sequence[str] | None, check: bool = True
) -> list[str] | None:
    """Part the names at commas, unless the whole is a taxon's name, and `check` them."""
    if given is None:
        return None
    names = split_names(given, taxa or ())
    if check and taxa is not None:
        outgroup_in(taxa, names)
    return names


def root_before_pruning(
    value: Any, outgroup: Sequence[str] | None, drop: Sequence[str]
) -> tuple[Any, list[str] | None]:
    """If some of the outgroup is dropped, return the input rooted on it, and its names."""
    trees = trees_behind(getattr(value, "tree", value))
    if not (outgroup and drop and isinstance(trees, Tree | Forest)):
        return value, None
    dropped = union_of(drop)
    names = split_names(outgroup, union_of([*trees.taxa, *dropped]))
    if not any(name in dropped for name in names):
        return value, None
    if isinstance(trees, Tree):
        return root_keeping_names(trees, names), names
    return sample_of(trees).rooted_before_pruning(names), names


def root_input(data: Any, outgroup: list[str] | None) -> Any:
    """Root the data on an outgroup, or else see that it has roots."""
    if isinstance(data, Forest):
        return data.with_roots(outgroup)
    if isinstance(data, TripletSet):
        from treemoot.model.samples.shown_triplets import root_triplets

        return root_triplets(data, outgroup)
    if isinstance(data, Tree):
        if outgroup is None:
            return next(iter(Profile.from_trees([data]).with_roots()))
        return data.rooted_on(outgroup)
    if outgroup is not None and not is_rooted(data):
        raise OptionError("outgroup", "only trees can be rooted on it", "Leave it out.")
    return data


def provenance_of(method: str, data: Any, options: Options) -> Provenance:
    provenance = Provenance(method, options, taxa=taxa_of(data), rooted=is_rooted(data))
    trees = trees_behind(data)
    if isinstance(trees, Forest):
        provenance = attrs.evolve(provenance, trees_read=trees.trees_read, trees_used=len(trees))
    elif isinstance(data, Tree):
        return attrs.evolve(provenance, trees_read=1, trees_used=1)
    if isinstance(data, Profile):
        return attrs.evolve(provenance, total_weight=data.total_weight, asdsf=data.asdsf)
    if isinstance(data, SplitSet):
        return attrs.evolve(provenance, total_weight=data.total_weight)
    return provenance
