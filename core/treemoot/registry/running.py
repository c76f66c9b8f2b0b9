"""Run a method: prepare its inputs, call it, and let its result finish itself."""

import contextlib
import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import attrs

from treemoot.model.characters.matrix import Characters
from treemoot.model.characters.sites import binary_sites
from treemoot.model.samples.forest import Forest, Keep, Profile
from treemoot.model.samples.sample import Sample, sample_of
from treemoot.model.splits.asdsf import HIGHEST_ASDSF
from treemoot.model.trees.tree import Tree
from treemoot.registry.declaration import LISTING, Declaration
from treemoot.registry.discovery import load
from treemoot.registry.inputs.agreement import paths_in
from treemoot.registry.inputs.characters import with_names_from
from treemoot.registry.inputs.kind import MainInput, Options, Report, SecondInput
from treemoot.registry.inputs.kinds import (
    is_rooted,
    kind_of,
    outgroup_among,
    provenance_of,
    reading_options_of,
    root_before_pruning,
    root_input,
    taxa_of,
)
from treemoot.registry.shared_options import TIME_LIMIT
from treemoot.results.optima import Solutions
from treemoot.results.provenance import InputPath, Provenance
from treemoot.results.result import Job, Result, prepare, with_provenance
from treemoot.runtime.errors import (
    CancelledError,
    DisagreementWarning,
    InputError,
    NoTreeError,
    OptionError,
    PluginError,
    TreemootError,
    UndecidedError,
    note,
    suggestion,
)
from treemoot.runtime.held_files import HeldTable
from treemoot.runtime.plugins.installed import plugin_errors
from treemoot.runtime.stopping.budget import DEFAULT_TIME_LIMIT, Budget, enforce, is_stoppable
from treemoot.runtime.stopping.cancelling import as_one_run
from treemoot.runtime.stopping.stops import OUT_OF_TIME, StoppedError
from treemoot.runtime.threads import limit_threads

_ALWAYS_RECORDED = "heights", "annotations", "character", "drop"  # the others only where set


def run(method: str | Callable[..., Any], data: Any, /, **options: Any) -> Any:
    """Run a method, and return the result that its annotation names.

    Args:
        method: The name of an installed method, or a function declared with `@method`.
        data: Its input, such as a `Profile`, a list of any library's trees, or a data frame.
        **options: The method's own, and the other flags of its command but for those of reading
            and writing, such as `outgroup`, `heights` and `time_limit`. A second input may be a
            path, and `time_limit` a `Budget` to go on with. `progress` is called with each
            `Progress`.

    Example:
        >>> profile = Profile.from_newick("((a,b),c,d); ((a,b),c,d); ((a,c),b,d);")
        >>> run("majority", profile, threshold=0.6).tree.to_newick()
        '(a,b,(c,d)0.666667);'
    """
    declared = load(method)
    own = {one.name for one in declared.parameters}
    progress = None if "progress" in own else options.pop("progress", None)
    given = {name: value for name, value in options.items() if value is not None or name in own}
    if declared.budget in given:  # where a type checker asks for the function's own argument
        given["time_limit"] = given.pop(str(declared.budget))
    if progress is not None and not callable(progress):
        raise OptionError("progress", f"{progress!r} is not a function")
    checked = check_options(declared, given)
    return run_declared(declared, declared.kind.adopt(data), checked, progress)


class RunOptions(NamedTuple):
    """A method's `own` options and the `shared` ones, each checked or at its default."""

    own: Options
    shared: Options


def check_options(declared: Declaration, given: Options) -> RunOptions:
    own = {one.name: one for one in declared.parameters}
    shared = {one.name: one for one in declared.shared_options}
    for name in given.keys() - own.keys() - shared.keys():
        remedy = f"{suggestion(name, [*own, *shared])}It has {', '.join(own) or 'none'}."
        raise OptionError(name, f"{declared.name} has no such option", remedy)
    values = {}
    for name, parameter in (own | shared).items():
        is_absent = name not in given or (given[name] is None and parameter.is_input)
        if is_absent and parameter.required and not (name in given and parameter.optional):
            raise OptionError(name, f"{declared.name} needs this option")
        if name not in given:
            values[name] = parameter.default
        elif parameter is TIME_LIMIT:
            Budget(given[name])  # refuses what is no time
            values[name] = given[name]
        else:
            values[name] = parameter.check(given[name])
    return RunOptions({n: values[n] for n in own}, {n: values[n] for n in shared})


def trees_needed(declared: Declaration, options: RunOptions, format: str) -> Keep:
    """Say which trees a run will look at again, once their splits are counted."""
    is_recounted = options.shared.get("sampled_ancestors") or options.shared.get("names_from")
    traits = declared.traits
    if is_recounted or (traits.reads_labels and not traits.splits_suffice):
        return "all"
    keep = declared.result._trees_needed(options.shared, format)
    if traits.splits_suffice:
        return keep
    return "shapes" if keep in ("shapes", "nothing") else "all"


def run_declared(
    declared: Declaration,
    value: Any,
    options: RunOptions,
    progress: Report,
    format: str | None = None,
) -> Result:
    """`format` is the one that the command line will write."""
    with as_one_run(), limit_threads(options.shared.get("jobs")):
        time_limit = options.shared.get("time_limit", DEFAULT_TIME_LIMIT)
        budget = Budget(time_limit, progress)
        finishing = {
            one.name: options.shared.get(one.name, one.default)
            for one in declared.finishing_options
        }
        reading = reading_options_of(value)
        value, options = _name_tips(declared, value, options)
        drop = options.shared.get("drop") or reading.get("drop") or ()
        value, lost = root_before_pruning(value, options.shared.get("outgroup"), drop)
        job = _job(declared, value, options, reading, budget, format, lost)
        job = _root(prepare(declared.result, job, finishing))
        job = _with_second_inputs(declared, job, options, reading, lost)
        # The default limit is for searches alone.
        is_held = not declared.is_search and time_limit is not DEFAULT_TIME_LIMIT
        with _held_to(budget, declared.name) if is_held else contextlib.nullcontext():
            result = _call(declared, job, options.own)
            with plugin_errors(declared.name, "finishing its result"):
                finished = with_provenance(result, job.provenance).finish(job, **finishing)
        return finished if finished.provenance else with_provenance(finished, job.provenance)


@contextlib.contextmanager
def _held_to(budget: Budget, method: str) -> Iterator[None]:
    """A method that is no search has nothing to give before it ends, so a stop is an error."""
    try:
        with enforce(budget.overtime()):
            yield
    except StoppedError as error:
        if is_stoppable():  # a search runs the method as one of its steps
            raise
        cause = f"{error.stop.cause} before {method} had its answer"
        if error.stop is OUT_OF_TIME:
            raise TreemootError(cause, "Raise --time-limit, or leave it out.") from None
        raise CancelledError(cause) from None


def _name_tips(declared: Declaration, value: Any, options: RunOptions) -> tuple[Any, RunOptions]:
    """Let --names-from or a second input name the tips of trees that only number them."""
    if (matrix := options.shared.get("names_from")) is not None:
        value = with_names_from(matrix, value)
    own = dict(options.own)
    for one in declared.second_inputs:
        name_tips = kind_of(one.kind).name_tips
        if name_tips is None or own[one.name] is None:
            continue
        trees = declared.kind.accept(value, {})
        if not isinstance(trees, Tree | Profile):
            continue
        own[one.name], names = name_tips(own[one.name], trees.taxa, options.shared)
        if names is None:
            continue
        if isinstance(trees, Tree):
            value = attrs.evolve(trees, taxa=list(names))
        else:
            value = trees.renamed(dict(zip(trees.taxa, names, strict=True)))
    return value, RunOptions(own, options.shared)


def _job(
    declared: Declaration,
    value: Any,
    options: RunOptions,
    reading: Options,
    budget: Budget,
    format: str | None,
    lost: list[str] | None,
) -> Job:
    """The input is rooted already on an outgroup that is `lost` to pruning."""
    kind, shared = declared.kind, options.shared
    data = kind.accept(value, shared)
    if data is None:
        cause = f"{declared.name} takes a {kind.data_type.__name__}, not a {type(value).__name__}"
        remedy = "Read files with treemoot.read, and text with Profile.from_newick."
        raise OptionError(
            "data", cause, remedy if kind.takes_samples else "Give that, or its file."
        )
    if isinstance(data, Sample) and not declared.allows_repeats(options.own):
        data.source.refuse_repeats()
    if isinstance(data, Forest) and declared.traits.least_trees > 1:
        _refuse_short_runs(declared, data)
    renamed = declared.renames_taxa(options.own)
    outgroup = outgroup_among(
        taxa_of(data), None if lost else shared.get("outgroup"), check=not renamed
    )
    sites = None
    if isinstance(data, Characters) and kind.takes_splits_of_sites:
        sites = binary_sites(data, declared.needs_roots or bool(reading.get("rooted")))
        data = sites.splits
    recorded = {**reading, **_record_options(declared, options, lost or outgroup, budget)}
    provenance = provenance_of(declared.name, data, recorded)
    if sites is not None:
        provenance = attrs.evolve(provenance, sites=sites.tally())
    if not kind.allows_missing_taxa or _are_chains(data):  # gene trees differ by nature
        _warn_if_runs_disagree(provenance)
    sampled_ancestors = bool(shared.get("sampled_ancestors"))
    return Job(
        method=declared.name,
        data=data.profile() if sampled_ancestors else data,
        inputs={},
        budget=budget,
        provenance=provenance,
        format=format,
        outgroup=outgroup,
        needs_roots=declared.needs_roots or sampled_ancestors,
        consensus=declared.traits.consensus,
        gives_supports=kind.gives_supports,
        sampled_ancestors=sampled_ancestors,
        sites=sites,
    )


def _refuse_short_runs(declared: Declaration, forest: Forest) -> None:
    least = declared.traits.least_trees
    for run in forest.runs():
        if len(run) < least:
            cause = f"too few trees: {declared.name} needs {least} in each run, and has {len(run)}"
            raise run.error(cause, "Give longer runs, or a smaller --burnin.")


def _record_options(
    declared: Declaration, options: RunOptions, outgroup: list[str] | None, budget: Budget
) -> dict[str, object]:
    """Return the options as they are needed to run the method again."""
    recorded: dict[str, object] = {}
    for one in declared.shared_options:
        value = options.shared[one.name]
        is_set = value != one.default and one.name not in (*LISTING, "jobs")
        if is_set or one.name in _ALWAYS_RECORDED:
            recorded[one.name] = list(value) if isinstance(value, tuple) else value
    if "names_from" in recorded:
        recorded["names_from"] = _origin_of(options.shared["names_from"])
    if "drop" in recorded:
        recorded["drop"] = recorded["drop"] or []
    recorded |= {"outgroup": outgroup, "time_limit": budget.time_limit, **options.own}
    for parameter in declared.parameters:
        value = options.own[parameter.name]
        if value is not None and (parameter.is_input or parameter.kind is Path):
            recorded[parameter.name] = _origin_of(value)
    return recorded


def _origin_of(value: Any) -> object:
    """Return an input's path or paths, or else a tree's Newick."""
    paths = paths_in(value) or list(reading_options_of(value).get("files", ()))
    if paths:
        return InputPath(paths[0]) if len(paths) == 1 else list(map(InputPath, paths))
    if isinstance(value, HeldTable):
        return value.name
    tree = getattr(value, "tree", value)
    return tree.to_newick() if isinstance(tree, Tree) else None


def _are_chains(data: object) -> bool:
    """Say whether trees have a burn-in, or are named by their generation."""
    if not isinstance(data, Profile) or len(data.runs()) < 2:
        return False
    name = sample_of(data).specimen.name or ""
    return data.trees_read > len(data) or re.match(r"(?:STATE_|gen\.|rep\.)\d", name) is not None


def _warn_if_runs_disagree(provenance: Provenance) -> None:
    files: Any = provenance.options.get("files")
    are_genes = isinstance(files, list) and provenance.trees_used == len(files)  # one tree a file
    if provenance.asdsf and provenance.asdsf > HIGHEST_ASDSF and not are_genes:
        warnings.warn(
            f"the files disagree: their ASDSF is {provenance.asdsf:.3f}, above "
            f"{HIGHEST_ASDSF}. If they are runs of one analysis, run them longer or raise "
            "--burnin",
            DisagreementWarning,
            stacklevel=2,
        )


def _root(job: Job) -> Job:
    data = job.data
    if not job.roots_result and (job.needs_roots or job.outgroup is not None):
        data = root_input(data, job.outgroup)
    # A method may have that option as its own.
    is_to_note = (job.format or job.is_dated) and not job.provenance.options.get(
        "sampled_ancestors"
    )
    if job.sampled_ancestors:
        from treemoot.results.finishing.ancestor_clades import AncestorClades

        data = sample_of(data).recounted(AncestorClades.count)
    elif is_to_note and isinstance(data, Profile) and data.rooted:
        _note_zero_length_tips(data)
    provenance = attrs.evolve(job.provenance, rooted=is_rooted(data))
    return attrs.evolve(job, data=data, provenance=provenance)


def _note_zero_length_tips(profile: Profile) -> None:
    if sample_of(profile).source.has_zero_length_tips():
        note(
            "some tips are on edges of length 0, and count as any other tip, as with "
            "TreeAnnotator's -noSA. If they are fossils sampled as ancestors, --sampled-ancestors "
            "counts the clades as BEAST 2 does, in the methods that have that option"
        )


def _with_second_inputs(
    declared: Declaration, job: Job, options: RunOptions, reading: Options, lost: list[str] | None
) -> Job:
    data = job.data
    if declared.renames_taxa(options.own):  # a second input then has the new names
        reading = {**reading, "missing": "error"}
    main = MainInput(
        taxa=taxa_of(data),
        rooted=is_rooted(data),
        is_complete=isinstance(data, Profile) and not declared.kind.allows_missing_taxa,
        reading={**options.shared, **reading},
        outgroup=lost or (None if job.roots_result else job.outgroup),
    )
    inputs = {}
    for one in declared.second_inputs:
        if (value := options.own[one.name]) is not None:
            second = SecondInput(one.name, value, one.option, options.shared, main)
            inputs[one.name] = kind_of(one.kind).match(second)
    return attrs.evolve(job, inputs=inputs)


def _call(declared: Declaration, job: Job, own: Mapping[str, Any]) -> Result:
    arguments = {**own, **job.inputs}
    if declared.budget is not None:
        arguments[declared.budget] = job.budget
    for parameter in declared.parameters:
        path = arguments[parameter.name]
        if parameter.kind is Path and isinstance(path, Path) and not path.exists():
            raise InputError("there is no such file", "Check the path.", path=str(path))
    try:
        with plugin_errors(declared.name, "it"):
            result = declared.function(declared.kind.convert(job.data), **arguments)
    except (NoTreeError, UndecidedError) as error:
        error.provenance = job.provenance
        raise
    if not isinstance(result, declared.result):
        cause = f"it returned a {type(result).__name__}, not a {declared.result.__name__}"
        raise PluginError(declared.name, cause)
    _check_solutions(declared, result)
    return result


def _check_solutions(declared: Declaration, result: Result) -> None:
    promised = {False: (), True: ("optima",), "feasible": ("optima", "feasible")}
    for field in promised[declared.traits.enumerates]:
        if hasattr(result, field) and not isinstance(getattr(result, field), Solutions):
            cause = f"it is declared to enumerate, but gave no Solutions as {field}"
            raise PluginError(declared.name, cause)
