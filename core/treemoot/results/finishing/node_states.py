"""The states of a discrete trait at every node of a sample, and its jumps between them."""

import functools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from treemoot.io.notes.comments import value_in
from treemoot.model.batch import TreeBatch
from treemoot.model.samples.forest import Forest
from treemoot.model.samples.sample import sample_of
from treemoot.model.trees.annotated_batch import AnnotatedBatch
from treemoot.model.trees.annotations import JUMP_KEYS
from treemoot.model.trees.notes import JUMP_PLACES, Column
from treemoot.results.finishing.heights import TimeScale
from treemoot.results.finishing.node_statistics import UNKNOWN
from treemoot.runtime.arrays import Floats, Longs
from treemoot.runtime.errors import listing, suggestion


class Jumps(NamedTuple):
    """Each jump is in a `tree` of its batch, at an `age`, from the state `origin` to `state`."""

    tree: Longs
    age: Floats
    origin: Longs
    state: Longs


@attrs.frozen(eq=False)
class StatesBatch:
    """The `states` and `ages` of the nodes of a `batch`, and the `jumps` in its histories.

    A state is a position in `names`, or -1. Ages are NaN for trees without lengths.
    """

    batch: TreeBatch
    names: Sequence[str]
    states: Longs
    ages: Floats
    jumps: Jumps


def node_states(forest: Forest, key: str, *, needs_ages: bool = False) -> Iterator[StatesBatch]:
    """Yield each batch of trees with the state of each of its nodes.

    Args:
        forest: The trees.
        key: The annotation that has the states. It is an `InputError` if a tree lacks it.
        needs_ages: Refuse trees without lengths, or without a zero, as `node_heights` does.

    Example:
        >>> from treemoot import Profile
        >>> forest = Profile.from_newick("(a[&host=bat],b[&host=pig])[&host=bat];")
        >>> [(trees.names, trees.states.tolist()) for trees in node_states(forest, "host")]
        [(['bat', 'pig'], [0, 1, 0])]
    """
    sample, scale = sample_of(forest), None
    if needs_ages or not np.isnan(sample.specimen.length[:-1]).any():
        scale = TimeScale.of(forest, "Give every edge a length.", needs_ages)
    return sample.map(functools.partial(_states_in, key, scale))


def _states_in(key: str, scale: TimeScale | None, trees: AnnotatedBatch) -> StatesBatch:
    batch, numbers = trees.batch, _Numbers()
    found = list(trees.columns(jumps=True))
    columns = {column.key: column for column in found if not column.place}
    states = np.full(len(batch.codes), -1)
    if key in columns:
        states[columns[key].nodes] = _numbered(columns[key], numbers)
    lacks_states = batch.count_by_tree((states >= 0) & (batch.codes < 0)) == 0
    if lacks_states.any():
        known = f"It has {listing(sorted(columns), 20)}." if columns else "Use annotated trees."
        remedy = suggestion(key, columns) + known
        trees.refuse(lacks_states, f"its inner nodes have no {key!r}", remedy)
    ages = np.full(len(states), np.nan) if scale is None else scale.ages(trees)
    jumps = _jumps_in(trees, [one for one in found if one.key.endswith(JUMP_KEYS)], ages, numbers)
    return StatesBatch(batch, list(numbers), states, ages, jumps)


class _Numbers(dict[str, int]):
    def __missing__(self, name: str) -> int:
        return self.setdefault(name, len(self))


def _numbered(column: Column, numbers: _Numbers) -> Longs:
    states = np.empty(len(column.nodes), np.int64)
    is_word = np.isnan(column.numbers)
    words = column.words[is_word]
    of_word = np.full(len(column.vocabulary), -1)
    for word in np.flatnonzero(np.bincount(words)).tolist():
        if (name := column.vocabulary[word]) not in UNKNOWN:
            of_word[word] = numbers[name]
    states[is_word] = of_word[words]
    values, which = np.unique(column.numbers[~is_word], return_inverse=True)
    states[~is_word] = np.array([numbers[f"{value:.15g}"] for value in values], np.int64)[which]
    return states


def _jumps_in(
    trees: AnnotatedBatch, histories: Sequence[Column], ages: Floats, numbers: _Numbers
) -> Jumps:
    left, entered = ([one for one in histories if one.place == place] for place in JUMP_PLACES)
    if not left:
        return Jumps(np.zeros(0, int), np.zeros(0), np.zeros(0, int), np.zeros(0, int))
    batch, nodes = trees.batch, np.concatenate([one.nodes for one in left])
    tree = np.searchsorted(trees.notes.batch.starts[trees.rows], nodes, "right") - 1
    # A history counts from the youngest tip that its tree was sampled with.
    first_tips = trees.nodes_before(trees.clock.steps)[batch.starts]
    zero = ages[batch.starts] - trees.clock.heights()[first_tips]
    age = np.concatenate([one.numbers for one in left]) + zero[tree]
    ends = (np.concatenate([_ends(one, numbers) for one in own]) for own in (left, entered))
    is_kept = ~(age > ages[batch.roots][tree])
    return Jumps(tree[is_kept], age[is_kept], *(end[is_kept] for end in ends))


def _ends(jumps: Column, numbers: _Numbers) -> Longs:
    """A state that is a number is spelled as it is at the nodes."""
    of_word = np.full(len(jumps.vocabulary), -1)
    for word in np.flatnonzero(np.bincount(jumps.words)).tolist():
        state = value_in(jumps.vocabulary[word])
        of_word[word] = numbers[state if isinstance(state, str) else f"{state:.15g}"]
    return of_word[jumps.words]
