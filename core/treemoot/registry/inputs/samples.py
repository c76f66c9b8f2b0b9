"""The inputs that many trees can give: profiles, forests, splits and triplets."""

import functools
from collections.abc import Sequence
from typing import Any

from treemoot.io import reading
from treemoot.io.reading import Means
from treemoot.io.samples.settings import Settings
from treemoot.model.characters.matrix import Characters
from treemoot.model.samples.forest import Forest, Profile
from treemoot.model.samples.triplets import TripletSet
from treemoot.model.splits.split_set import SplitSet
from treemoot.registry import shared_options as shared
from treemoot.registry.inputs import agreement
from treemoot.registry.inputs.kind import Kind, Options, SecondInput
from treemoot.registry.inputs.values import as_forest
from treemoot.runtime.errors import InputError, OptionError

_READING = (
    shared.BURNIN,
    shared.ROOTED,
    shared.UNROOTED,
    shared.COLLAPSE,
    shared.MISSING,
    shared.INNER_TAXA,
    shared.DROP,
    shared.ANCHOR,
    shared.LOG,
    shared.SCHEDULER,
)


def settings_of(flags: Options) -> Settings:
    if flags.get("rooted") and flags.get("unrooted"):
        raise OptionError("rooted", "it cannot go with --unrooted", "Choose one.")
    rooted = True if flags.get("rooted") else False if flags.get("unrooted") else None
    others = "burnin", "missing", "collapse", "inner_taxa", "drop", "anchor", "log", "repeats"
    return Settings(rooted=rooted, **{name: flags[name] for name in others if name in flags})


def _read_profile(paths: Sequence[str], flags: Options, means: Means) -> Forest:
    settings = settings_of(flags)
    sources = reading.open_sources(paths)
    return reading.profile_in(sources, settings, means)


def _read_forest(paths: Sequence[str], flags: Options, means: Means) -> Forest:
    settings = settings_of(flags)
    sources = reading.open_sources(paths)
    return reading.forest_in(sources, settings, means)


def _read_splits(paths: Sequence[str], flags: Options, means: Means) -> Forest | Characters:
    settings = settings_of(flags)
    sources = reading.open_sources(paths)
    if parts := reading.matrices_in(sources):
        return reading.matrix_in(sources, settings, flags.get("weights"), parts=parts)
    if flags.get("weights") is not None:
        remedy = "Weight a tree with [&W 2] before it."
        raise OptionError("weights", "it is for the characters of a matrix", remedy)
    return reading.profile_in(sources, settings, means)


def _read_triplets(paths: Sequence[str], flags: Options, means: Means) -> Forest | TripletSet:
    from treemoot.io.samples import triplets

    settings = settings_of(flags)
    sources = reading.open_sources(paths)
    needs_profile = settings.missing == "prune" or means.executor is not None
    if needs_profile and not any(map(triplets.has_triplet_lines, sources)):
        return reading.profile_in(sources, settings, means)
    return triplets.read_triplets(sources, settings, means.progress)


def _as_profile(value: Any) -> Any:
    value = as_forest(value)
    return value.profile() if isinstance(value, Forest) else value


def _as_profile_or_matrix(value: Any) -> Any:
    return reading.matrix_of_rows(value) if hasattr(value, "items") else _as_profile(value)


def _accept(types: tuple[type, ...], value: Any, options: Options) -> Any:
    return value if isinstance(value, types) else None


def _as_splits(data: Profile | SplitSet) -> SplitSet:
    return data.splits() if isinstance(data, Profile) else data


def _as_triplets(data: Forest | TripletSet) -> TripletSet:
    from treemoot.model.samples.shown_triplets import TripletsOfTrees

    return TripletsOfTrees(data) if isinstance(data, Forest) else data


def _match_forest(second: SecondInput, is_complete: bool = False) -> Forest:
    """Files are read with the options of the main input."""
    forest: object = as_forest(second.value)
    main = second.main
    if paths := agreement.files_in(forest):
        alike = "burnin", "rooted", "collapse", "inner_taxa"
        settings = Settings(**{name: main.reading[name] for name in alike if name in main.reading})
        forest = reading.forest_in(reading.open_sources(paths), settings, Means())
    if not isinstance(forest, Forest):
        cause = f"a {type(forest).__name__} is not a sample of trees"
        raise OptionError(second.name, cause, "Give paths, a Profile, or a list of trees.")
    outgroup = [name for name in main.outgroup or () if name in forest.taxa]
    pruned = agreement.taxa_to_prune(second, forest.taxa)
    if is_lost := any(name in pruned for name in outgroup):
        forest = forest.with_roots(outgroup)
    if pruned:
        forest = forest.without(pruned)
    if is_complete:
        forest = forest.profile()
    agreement.check_taxa(second, forest.taxa)
    if main.outgroup is not None:
        return forest if is_lost else forest.with_roots(outgroup or None)
    if second.option.keep_root:
        return forest
    if not main.rooted:
        return forest.without_roots()
    try:
        return forest.with_roots()
    except InputError:
        raise agreement.unrooted_error(second) from None


def _match_profile(second: SecondInput) -> Profile:
    return _match_forest(second, is_complete=True).profile()


def _match_splits(second: SecondInput) -> SplitSet:
    if not isinstance(second.value, SplitSet):
        return _match_profile(second).splits()
    agreement.check_taxa(second, second.value.taxa)
    if second.value.rooted != second.main.rooted and not second.option.keep_root:
        cause = "one of it and the input is rooted, and the other is not"
        raise agreement.error_in(second, cause, "Give the trees in place of their splits.")
    return second.value


def _match_triplets(second: SecondInput) -> TripletSet:
    triplets = second.value
    if paths := agreement.files_in(triplets):
        triplets = reading.read_triplets(*paths)
    if not isinstance(triplets, TripletSet):
        return _as_triplets(_match_forest(second))
    agreement.check_taxa(second, triplets.taxa)
    return triplets


PROFILE = Kind(
    name="profile",
    data_type=Profile,
    about="Tree files",
    reading=_READING,
    read=_read_profile,
    adopt=_as_profile,
    accept=functools.partial(_accept, (Profile,)),
    options=(shared.NAMES_FROM,),
    match=_match_profile,
)
FOREST = Kind(
    name="forest",
    data_type=Forest,
    about="Tree files",
    reading=_READING,
    read=_read_forest,
    adopt=as_forest,
    accept=functools.partial(_accept, (Forest,)),
    options=(shared.NAMES_FROM,),
    match=_match_forest,
    allows_missing_taxa=True,
    gives_supports=False,
)
SPLITS = Kind(
    name="splits",
    data_type=SplitSet,
    about="Character matrices, or tree files",
    reading=(shared.WEIGHTS, *_READING),
    read=_read_splits,
    adopt=_as_profile_or_matrix,
    accept=functools.partial(_accept, (Profile, SplitSet, Characters)),
    convert=_as_splits,
    options=(shared.NAMES_FROM,),
    match=_match_splits,
    takes_splits_of_sites=True,
)
TRIPLETS = Kind(
    name="triplets",
    data_type=TripletSet,
    about="Files of lines a,b|c, or of rooted trees on any taxa",
    reading=_READING,
    read=_read_triplets,
    adopt=as_forest,
    accept=functools.partial(_accept, (Forest, TripletSet)),
    convert=_as_triplets,
    options=(shared.NAMES_FROM,),
    match=_match_triplets,
    needs_roots=True,
)
