"""The result that puts states on the inner nodes of a tree."""

import functools
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Annotated, Any, Self, TextIO

import attrs
import numpy as np

from treemoot.model.characters.cells import State
from treemoot.model.characters.matrix import Characters
from treemoot.model.trees.roots import root_keeping_names
from treemoot.model.trees.tree import Tree
from treemoot.results.added_formats import Formats, notebook_svg
from treemoot.results.ancestral_states import AncestralStates, Reconstructions, StatesListing
from treemoot.results.finishing.node_names import name_inner_nodes
from treemoot.results.provenance import Provenance
from treemoot.results.result import Format, Job, Result, Rows
from treemoot.results.writers import states as writers
from treemoot.results.writers.tables import SEPARATORS
from treemoot.results.writers.trees import write_newick, write_nexus
from treemoot.runtime.errors import PluginError
from treemoot.runtime.options import Option
from treemoot.runtime.plugins.installed import plugin_errors
from treemoot.runtime.stopping.budget import Budget
from treemoot.runtime.wording import abridge_number, count_of

_MOST_LINES = 12  # of characters in the summary
_MOST_COUNTED = 20_000  # inner nodes, up to which the summary counts unasked
_LIMIT = Option(help="List at most this many of each character.", minimum=1, metavar="N")
_COUNT = Option(help="Give each character's length and number of reconstructions.")


@attrs.frozen(eq=False)
class StatesResult(Result):
    """The ancestral states of some characters on a tree.

    `run` gives each inner node a label of its own, and fills in `provenance` and the tips' states.

    Args:
        tree: The tree that the method was given.
        characters: The `AncestralStates` of each.
        details: Further figures for the JSON.

    Example:
        >>> import treemoot
        >>> tree = Tree.from_newick("((a,b),c);")
        >>> result = treemoot.run("mpr", tree, states={"a": 1, "b": 1, "c": 1})
        >>> result.labels, list(result.characters[0].states)
        (['node2', 'node1'], [1, 1])
    """

    tree: Tree = attrs.field(validator=attrs.validators.instance_of(Tree))
    characters: Sequence[AncestralStates] = attrs.field(converter=tuple[AncestralStates, ...])
    details: Mapping[str, object] = attrs.field(factory=dict, kw_only=True)
    provenance: Provenance | None = attrs.field(default=None, kw_only=True)
    _observed: Characters | None = attrs.field(default=None, kw_only=True)
    _listing: StatesListing = attrs.field(factory=StatesListing, init=False, repr=False)

    @property
    def labels(self) -> list[str]:
        """The inner nodes' labels, in the order of `states` and `sets`."""
        return [self.tree.labels.get(n, "") for n in np.flatnonzero(~self.tree.is_tip).tolist()]

    @classmethod
    def formats(cls) -> Mapping[str, Format]:
        """Return `table`, `tsv`, `csv`, `nexus`, `newick`, `json`, and those that plugins add."""
        tables = {
            name: Format(functools.partial(cls._write_table, separator=separator))
            for name, separator in SEPARATORS.items()
        }
        trees = {"nexus": Format(cls._write_nexus), "newick": Format(cls._write_newick)}
        return Formats(cls, {**tables, **trees, **super().formats()})

    @property
    def keys(self) -> list[str]:
        """The key under which each character is annotated."""
        return list(map(writers.key_of, self.characters))

    def tree_with(self, keys: Collection[str]) -> Tree:
        """Return the tree with the states of the characters that have these `keys`."""
        chosen = [(one, one.states) for one in self.characters if writers.key_of(one) in keys]
        return writers.with_states(self.tree, self._observed, chosen)

    def trees_to_write(self) -> Iterable[Tree]:
        """Return the tree with all the states, or one for each reconstruction that is listed."""
        return (writers.with_states(self.tree, self._observed, one) for one in self._choices())

    def _choices(self) -> Iterable[list[writers.Choice]]:
        if not self._listing.lists:
            return [[(one, one.states) for one in self.characters]]
        return ([(one, states)] for one in self.characters for states in self._listing.each(one))

    def fields(self) -> Mapping[str, object]:
        """Return the tree, and each character with its nodes."""
        tree = self.tree
        characters = writers.json_of(tree, self.characters, self._listing)
        about = {"taxa": list(tree.taxa), "rooted": bool(tree.rooted), "tree": tree.to_newick()}
        return {**about, "characters": characters}

    def comparable(self) -> object:
        """Return each character's length, and its sets by the nodes' labels."""
        return [(c.length, dict(zip(self.labels, c.sets, strict=True))) for c in self.characters]

    def summary(self) -> str:
        """Give each character's length, or of many their sum.

        The details `total_length`, `ci`, `ri` and `root` are put into words.
        """
        models = Counter(map(writers.model_of, self.characters))
        findings = [", ".join(count_of(n, f"{model} character") for model, n in models.items())]
        findings += self._describe_fit()
        if len(self.characters) > _MOST_LINES:
            lines = ["; ".join([*findings, *self._describe_all()])]
        else:
            lines = ["; ".join(findings), *map(self._describe, self.characters)]
        if "root" in self.details:
            lines.append(f"  with no --outgroup, the root is {self.details['root']}")
        return "\n".join(lines)

    def finish(
        self,
        job: Job,
        *,
        all: Annotated[bool, Option(help="List all shortest reconstructions.")] = False,
        limit: Annotated[int | None, _LIMIT] = None,
        count: Annotated[bool, _COUNT] = False,
    ) -> Self:
        """Check the states against the tree. The options are those of the command line."""
        tree = job.data if isinstance(job.data, Tree) else self.tree
        same_shape = np.array_equal(self.tree.parent, tree.parent)
        if not same_shape or any(not _fits(one, tree) for one in self.characters):
            raise PluginError(job.method, "it did not give a state and a set for each inner node")
        matrices = (given for given in job.inputs.values() if isinstance(given, Characters))
        result = attrs.evolve(
            self,
            tree=tree if tree is job.data else name_inner_nodes(tree),
            characters=[_guard(one, job.method) for one in self.characters],
            observed=next(matrices, self._observed),
        )
        budget = job.budget if job.format is not None or all or limit or count else None
        listing = StatesListing(all or limit is not None, limit, count, budget)
        object.__setattr__(result, "_listing", listing)
        return result

    @classmethod
    def _prepare(cls, job: Job, options: Mapping[str, Any]) -> Job:
        """The states are given by the names of the nodes, so those stay with their nodes."""
        tree = job.data
        if not isinstance(tree, Tree):
            return job
        if job.outgroup is not None:
            tree = root_keeping_names(tree, job.outgroup)
        # Rooting it again on the outgroup changes nothing, and lets the other inputs know of that.
        is_ready = job.outgroup is None and not job.needs_roots
        return attrs.evolve(job, data=name_inner_nodes(tree), roots_result=is_ready)

    def _table(self) -> Rows:
        if self._listing.counts and not self._listing.lists:
            return Rows(writers.COUNTS, writers.counts_of(self.characters, self._listing))
        rows = writers.rows_of(self.labels, self.characters, self._listing)
        return Rows(writers.columns_for(self._listing), rows)

    def _describe(self, character: AncestralStates) -> str:
        length = writers.number_text(character.length)
        line = f"  {character.name}: {writers.model_of(character)}; length {length}"
        if character.weight != 1:
            line += f"; weight {character.weight:g}"
        if character.infinite:
            return f"{line}; infinitely many reconstructions"
        is_quick = len(character.states) <= _MOST_COUNTED
        if (self._listing.counts or is_quick) and (count := self._listing.count(character)):
            return f"{line}; {abridge_number(count)} reconstruction{'s' if count > 1 else ''}"
        return line

    def _describe_fit(self) -> Iterator[str]:
        total = self.details.get("total_length")
        if isinstance(total, int | float):
            figure = abridge_number(total) if isinstance(total, int) else f"{total:.12g}"
            yield f"total length {figure}"
        elif len(self.characters) > _MOST_LINES:
            yield f"total length {self._plain_total()}"
        for key in ("ci", "ri"):
            if isinstance(index := self.details.get(key), float):
                yield f"{key.upper()} {index:.4f}"

    def _plain_total(self) -> str:
        lengths = [character.length for character in self.characters]
        whole = sum(length for length in lengths if isinstance(length, int))
        real = sum(length for length in lengths if isinstance(length, float))
        return abridge_number(whole) if not real or whole > 1e300 else f"{whole + real:.12g}"

    def _describe_all(self) -> Iterator[str]:
        if infinite := sum(character.infinite for character in self.characters):
            yield f"{infinite:,} with infinitely many reconstructions"
        yield "--count gives each one's figures"

    def _write_table(self, out: TextIO, separator: str) -> None:
        if self._listing.counts and not self._listing.lists:
            writers.write_counts(self.characters, self._listing, separator, out)
        else:
            writers.write_states(self.labels, self.characters, self._listing, separator, out)

    def _write_nexus(self, out: TextIO) -> None:
        title = self.provenance.method if self.provenance else "tree"
        annotate = functools.partial(writers.with_spelled_states, self.tree, self._observed)
        write_nexus(self.tree.taxa, map(annotate, self._choices()), title, out)

    def _write_newick(self, out: TextIO) -> None:
        write_newick([self.tree], out)

    def _repr_svg_(self) -> str | None:
        return notebook_svg(self, self.tree)


def _fits(character: object, tree: Tree) -> bool:
    inner = len(tree.parent) - len(tree.taxa)
    if not isinstance(character, AncestralStates):
        return False
    return len(character.states) == len(character.sets) == inner


def _guard(character: AncestralStates, method: str) -> AncestralStates:
    if character.optima is None:
        return character
    return attrs.evolve(character, optima=_GuardedReconstructions(method, character.optima))


@attrs.frozen
class _GuardedReconstructions(Reconstructions):
    """Names the method in any fault."""

    method: str
    optima: Reconstructions

    def __iter__(self) -> Iterator[Sequence[State]]:
        with plugin_errors(self.method, "listing its reconstructions"):
            yield from self.optima

    def count(self, budget: Budget | None = None) -> int | None:
        with plugin_errors(self.method, "counting its reconstructions"):
            return self.optima.count(budget)
