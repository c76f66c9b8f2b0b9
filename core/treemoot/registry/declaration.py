"""`@method`, and what it learns from a function."""

import functools
import inspect
import sys
import typing
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, TypeVar, overload

import attrs

from treemoot.model.samples.forest import Forest
from treemoot.model.trees.tree import Tree
from treemoot.registry import shared_options as shared
from treemoot.registry.inputs.kind import Kind
from treemoot.registry.inputs.kinds import KINDS, all_kinds, kind_of
from treemoot.results.result import Result
from treemoot.results.tree import TreeResult
from treemoot.runtime.errors import PluginError
from treemoot.runtime.options import Parameter, keyword_parameters, parameter_of
from treemoot.runtime.plugins.installed import plugin_errors
from treemoot.runtime.stopping.budget import Budget
from treemoot.runtime.wording import plain_number

_Function = TypeVar("_Function", bound=Callable[..., Result])
# The options of a result that only a method which enumerates can serve.
LISTING = "all", "limit", "count", "feasible"


@attrs.frozen
class Measure:
    """A figure by which `compare` judges every method's tree.

    Args:
        key: Its column in tables and JSON.
        heading: Its column for a reader.
        help: One sentence on what it is, and on whether more is better.
        score: Gives the figure of a tree against the input, or None where that would be slow.

    Example:
        >>> size = Measure("nodes", "nodes", "It counts them.", lambda tree, _: len(tree.parent))
    """

    key: str
    heading: str
    help: str
    score: Callable[[Tree, Forest], float | None]


@attrs.frozen(eq=False, repr=False)
class Method:
    """A method's `name`, one-line `summary` and `description`, and the `distribution` it is from.

    `input` is "profile", "forest", "splits", "triplets", "tree" or "characters". `output` is
    "tree", "trees", "table" or "states", or the name of the method's own class of result.

    It `is_consensus` if it makes one tree on all the taxa, of a sample and nothing else, and
    `is_search` if it stops by itself. `shared_options` are those that treemoot adds to its own.
    """

    name: str
    summary: str
    description: str
    input: str
    output: str
    distribution: str | None
    is_consensus: bool
    is_search: bool
    needs_roots: bool
    allows_missing_taxa: bool
    shared_options: tuple[str, ...]
    measures: tuple[Measure, ...]

    def __str__(self) -> str:
        return self.summary

    def __repr__(self) -> str:
        return f"<Method {self.name}: {self.summary}>"


@attrs.frozen(kw_only=True)
class Traits:
    """What `@method` was told."""

    laws: tuple[Any, ...] = attrs.field(default=(), converter=tuple[Any, ...])
    enumerates: bool | Literal["feasible"] = False
    needs_roots: bool = False
    example: str = ""
    consensus: bool = True
    order_matters: bool = False
    weighs_trees: bool = True
    checked_with: Mapping[str, Any] | None = None
    checked_on: Callable[[Forest], Any] | None = None
    sampled_ancestors: bool = False
    least_trees: int = 1
    splits_suffice: bool = False
    reads_labels: bool = True
    searches: bool = True
    measures: tuple[Measure, ...] = attrs.field(default=(), converter=tuple[Measure, ...])


@attrs.frozen(eq=False, slots=False, kw_only=True)
class Declaration:
    """All that treemoot knows of a method. `budget` names the argument that takes a `Budget`."""

    name: str
    function: Callable[..., Any]
    kind: Kind
    result: type[Result]
    parameters: tuple[Parameter, ...]
    budget: str | None
    traits: Traits
    distribution: str | None = None

    @property
    def description(self) -> str:
        return inspect.cleandoc(self.function.__doc__ or "")

    @property
    def summary(self) -> str:
        return " ".join(self.description.partition("\n\n")[0].split())

    @property
    def needs_roots(self) -> bool:
        return self.traits.needs_roots or self.kind.needs_roots

    @property
    def is_search(self) -> bool:
        """Whether it stops by itself, with the best answer so far."""
        return self.budget is not None and self.traits.searches

    @property
    def is_consensus(self) -> bool:
        """Whether it makes one tree on all the taxa, of a sample and nothing else."""
        return (
            self.traits.consensus
            and not self.traits.order_matters
            and issubclass(self.result, TreeResult)
            and self.kind.takes_samples
            and not any(parameter.required for parameter in self.parameters)
        )

    @property
    def second_inputs(self) -> list[Parameter]:
        return [parameter for parameter in self.parameters if parameter.is_input]

    @functools.cached_property
    def finishing_options(self) -> tuple[Parameter, ...]:
        """The options of its result, whether or not one of its own hides them."""
        offered = {False: (), True: LISTING[:3], "feasible": LISTING}[self.traits.enumerates]
        options = keyword_parameters(self.result.finish)
        return tuple(one for one in options if one.name not in LISTING or one.name in offered)

    @functools.cached_property
    def shared_options(self) -> tuple[Parameter, ...]:
        """The options of a run that treemoot adds to its own."""
        options = [o for one in self.second_inputs for o in kind_of(one.kind).second_options]
        options += self.finishing_options
        if self.traits.sampled_ancestors:
            options.append(shared.SAMPLED_ANCESTORS)
        options += [shared.OUTGROUP, *self.kind.options, shared.TIME_LIMIT, shared.JOBS]
        return self.not_hidden(options)

    def renames_taxa(self, own: Mapping[str, Any]) -> bool:
        """Say whether, with these options of its `own`, the result has other taxa."""
        return any(one.option.renames_taxa and own[one.name] for one in self.parameters)

    def allows_repeats(self, own: Mapping[str, Any]) -> bool:
        """Say whether, with these options of its `own`, a tree may have a name many times."""
        return any(one.option.allows_repeats and own[one.name] for one in self.parameters)

    def not_hidden(self, options: Iterable[Parameter]) -> tuple[Parameter, ...]:
        own = {parameter.name for parameter in self.parameters}
        return tuple({one.name: one for one in options if one.name not in own}.values())

    def describe(self) -> Method:
        about = self.summary, self.description, self.kind.name, _name_of_result(self.result)
        return Method(
            self.name,
            *about,
            self.distribution,
            is_consensus=self.is_consensus,
            is_search=self.is_search,
            needs_roots=self.needs_roots,
            allows_missing_taxa=self.kind.allows_missing_taxa or self.kind.needs_roots,
            shared_options=tuple(one.name for one in self.shared_options),
            measures=tuple(map(self._naming_its_faults, self.traits.measures)),
        )

    def _naming_its_faults(self, measure: Measure) -> Measure:
        return attrs.evolve(measure, score=functools.partial(_score, self.name, measure))


def _score(method: str, measure: Measure, tree: Tree, trees: Forest) -> float | None:
    with plugin_errors(method, f"measuring {measure.key}"):
        figure = measure.score(tree, trees)
        return None if figure is None else plain_number(figure)


def _name_of_result(result: type[Result]) -> str:
    """A subclass of one of treemoot's results goes by the name of that."""
    ours = (base for base in result.__mro__ if base.__module__.startswith("treemoot."))
    named = result if (base := next(ours)) is Result else base
    return named.__name__.removesuffix("Result").lower()


@overload
def method(function: _Function, /) -> _Function: ...
@overload
def method(
    *,
    laws: Iterable[Any] = (),
    enumerates: bool | Literal["feasible"] = False,
    needs_roots: bool = False,
    example: str = "",
    consensus: bool = True,
    order_matters: bool = False,
    weighs_trees: bool = True,
    checked_with: Mapping[str, Any] | None = None,
    checked_on: Callable[[Forest], Any] | None = None,
    sampled_ancestors: bool = False,
    measures: Iterable[Measure] = (),
    least_trees: int = 1,
    splits_suffice: bool = False,
    reads_labels: bool = True,
    searches: bool = True,
) -> Callable[[_Function], _Function]: ...
def method(
    function: Any = None,
    /,
    *,
    laws: Iterable[Any] = (),
    enumerates: bool | Literal["feasible"] = False,
    needs_roots: bool = False,
    example: str = "",
    consensus: bool = True,
    order_matters: bool = False,
    weighs_trees: bool = True,
    checked_with: Mapping[str, Any] | None = None,
    checked_on: Callable[[Forest], Any] | None = None,
    sampled_ancestors: bool = False,
    measures: Iterable[Measure] = (),
    least_trees: int = 1,
    splits_suffice: bool = False,
    reads_labels: bool = True,
    searches: bool = True,
) -> Any:
    """Declare a function as a method, and return it unchanged.

    Its first annotation picks the input, and its return annotation the result. Its keyword-only
    arguments are options, and one that is annotated `Budget` gets the time limit.

    Args:
        function: The method, where the decorator is used without arguments.
        laws: What the harness checks, beside the laws of every method.
        enumerates: True if its result has `optima`, and "feasible" if it has `feasible` too.
        needs_roots: Give it rooted trees.
        example: The arguments that its help shows.
        consensus: False if its tree is no summary of the input on all the taxa. It may then leave
            taxa out, and is not in `compare`.
        order_matters: True if its answer depends on the order of the trees. It is then exempt from
            that law, and is not in `compare`.
        checked_with: Options with which the harness runs it, where the defaults take too long.
        checked_on: Makes its input of the harness's trees, where those would not do.
        weighs_trees: False if a tree of weight 2 is not the same to it as two such trees. It is
            then exempt from that law.
        sampled_ancestors: Offer `--sampled-ancestors`. Its splits may then have the same taxa
            several times.
        least_trees: A sample with a shorter run is refused. The harness repeats each tree of its
            samples so many times.
        splits_suffice: It looks only at the splits, so the command line need not keep the trees.
        reads_labels: False if it needs no supports, labels or annotations of the trees. The
            command line may then give it trees without them.
        searches: False if it takes a `Budget` only to report its progress.
        measures: Figures that `compare` gives for every method's tree.

    Example:
        >>> from treemoot import Profile, TreeResult, run
        >>> @method(order_matters=True)
        ... def first(profile: Profile) -> TreeResult:
        ...     return TreeResult(next(iter(profile)))
        >>> run(first, Profile.from_newick("((a,b),c,d); ((a,c),b,d);")).tree.to_newick()
        '((a,b)0.5,c,d);'
    """
    traits = Traits(
        laws=laws,
        enumerates=enumerates if enumerates == "feasible" else bool(enumerates),
        needs_roots=needs_roots,
        example=example,
        consensus=consensus,
        order_matters=order_matters,
        weighs_trees=weighs_trees,
        checked_with=checked_with,
        checked_on=checked_on,
        sampled_ancestors=sampled_ancestors,
        least_trees=least_trees,
        splits_suffice=splits_suffice,
        reads_labels=reads_labels,
        searches=searches,
        measures=measures,
    )

    def declare(function: Any) -> Any:
        function.__treemoot__ = functools.cache(functools.partial(_declare, function, traits))
        # A kind that a plugin adds is looked up later, when that plugin's module is whole.
        if not _names_other_classes(function):
            function.__treemoot__()
        return function

    return declare if function is None else declare(function)


def declaration_of(function: object, name: str) -> Declaration:
    declare = getattr(function, "__treemoot__", None)
    if declare is None:
        raise PluginError(name, "it is not declared as a method", "Put @treemoot.method on it.")
    declared: Declaration = declare()
    return declared


def _declare(function: Any, traits: Traits) -> Declaration:
    try:
        return _read_signature(function, traits)
    except (TypeError, NameError) as error:
        raise PluginError(function.__name__, str(error)) from None


def _names_other_classes(function: Any) -> bool:
    """Say whether an argument is annotated with a class that is not Python's or treemoot's."""
    try:
        hints = typing.get_type_hints(function)
    except (TypeError, NameError):
        return False
    waiting = [hint for name, hint in hints.items() if name != "return"]
    while waiting:
        hint = waiting.pop()
        waiting += typing.get_args(hint)
        package = hint.__module__.partition(".")[0] if isinstance(hint, type) else "treemoot"
        if package != "treemoot" and package not in sys.stdlib_module_names:
            return True
    return False


def _read_signature(function: Any, traits: Traits) -> Declaration:
    hints = typing.get_type_hints(function, include_extras=True)
    arguments = list(inspect.signature(function).parameters.values())
    kinds = all_kinds() if _names_other_classes(function) else KINDS
    if not arguments or hints.get(arguments[0].name) not in kinds:
        names = ", ".join(kind.__name__ for kind in kinds)
        raise TypeError(f"its first argument must be annotated as one of {names}")
    kind = kinds[hints[arguments[0].name]]
    parameters, budget = [], None
    for argument in arguments[1:]:
        if argument.kind is not argument.KEYWORD_ONLY:
            raise TypeError(f"the option '{argument.name}' must be keyword-only, after a *")
        if hints.get(argument.name) is Budget:
            budget = argument.name
        else:
            parameters.append(parameter_of(argument, hints.get(argument.name), kinds))
    result = hints.get("return")
    if not (isinstance(result, type) and issubclass(result, Result)):
        result = TreeResult
    keyword_parameters(result.finish)  # refuses one that cannot be a flag
    return Declaration(
        name=function.__name__,
        function=function,
        kind=kind,
        result=result,
        parameters=tuple(parameters),
        budget=budget,
        traits=traits,
    )
