"""What trees say beside their shape, as their source gives it."""

import functools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from treemoot.model.batch import Batch
from treemoot.model.trees.annotations import Annotation, Annotations, ByNode
from treemoot.model.trees.labels import first_support_in, scales_shown
from treemoot.runtime.arrays import Bools, Floats, Ints, Longs
from treemoot.runtime.errors import InputError

NO_NUMBERS = -1  # the `place` of a vector that has words, or other vectors
JUMP_PLACES = -2, -3  # those of a history: its ages, with the states that are left, and entered


@attrs.frozen(eq=False)
class Column:
    """What some `nodes` have under a key: a number or, where that is NaN, one of `vocabulary`.

    Each part of a vector has a column of its own, with its `place` from 1.
    """

    key: str
    place: int
    nodes: Ints
    numbers: Floats
    words: Ints
    vocabulary: Sequence[str]

    def select(self, rows: NDArray[np.signedinteger[Any]], nodes: Ints) -> "Column":
        return attrs.evolve(self, nodes=nodes, numbers=self.numbers[rows], words=self.words[rows])


class Head(NamedTuple):
    """What is said of a tree as a whole, apart from its time."""

    name: str | None = None
    comments: tuple[str, ...] = ()
    support_measure: str | None = None


class Notes:
    """The trees of a `batch` as they were given, whose tip code i is `names[named[i]]`.

    These say nothing more. A source that has more to say overrides the rest.
    """

    place = ""  # the path of their file

    def __init__(self, batch: Batch, names: Sequence[str], named: Ints | None = None) -> None:
        self.batch = batch
        self.names = names
        self.named = named

    @functools.cached_property
    def supports(self) -> Floats:
        """By node, as written."""
        return np.full(len(self.batch.codes), np.nan)

    @functools.cached_property
    def in_percent(self) -> Bools:
        return np.zeros(len(self.batch), np.bool_)

    def first_supports(self) -> tuple[Floats, Bools]:
        """Return `supports` and `in_percent`, by the first figure of each label with several."""
        firsts = np.full(len(self.batch.codes), np.nan)
        for tree, start in enumerate(self.batch.starts.tolist()):
            for node, label in self.labels(tree).items():
                firsts[start + node] = first_support_in(label)
        firsts[self.batch.roots] = np.nan
        firsts[self.batch.codes >= 0] = np.nan
        scales = scales_shown(firsts, self.batch.starts)
        in_percent = np.where(scales == 0, self.in_percent, scales == 100)
        return np.where(np.isnan(firsts), self.supports, firsts), in_percent

    @functools.cached_property
    def clock_rates(self) -> Floats:
        """NaN for a tree that gives none."""
        return np.full(len(self.batch), np.nan)

    @functools.cached_property
    def youngest_ages(self) -> Floats:
        """NaN for a tree that gives none, and infinite for one that is known to have no zero."""
        return np.full(len(self.batch), np.nan)

    def names_of(self, tips: Longs) -> Ints:
        codes = self.batch.codes[tips]
        return codes if self.named is None else self.named[codes]

    def error(self, tree: int, cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy)

    def head(self, tree: int) -> Head:
        return Head()

    def labels(self, tree: int) -> Mapping[int, str]:
        """By the nodes of that tree, from 0; and so are its annotations."""
        return {}

    def annotations(self, tree: int) -> ByNode:
        return {}

    def columns(self, jumps: bool = False) -> Iterator[Column]:
        """With `jumps`, histories are read, and other vectors may be left out."""
        by_node = (
            (start + node, own)
            for tree, start in enumerate(self.batch.starts.tolist())
            for node, own in self.annotations(tree).items()
        )
        return columns_of(by_node, jumps)


def columns_of(annotations: Iterable[tuple[int, Annotations]], jumps: bool) -> Iterator[Column]:
    """Regroup the annotations of some nodes by key."""
    by_key: dict[tuple[str, int], list[tuple[int, Annotation, str]]] = {}
    for node, own in annotations:
        for key, value in own.items():
            for place, number, word in _parts_of(value, jumps):
                by_key.setdefault((key, place), []).append((node, number, word))
    for (key, place), rows in by_key.items():
        nodes, numbers, words = zip(*rows, strict=True)
        places = np.arange(len(rows), dtype=np.int32)
        yield Column(key, place, np.array(nodes, np.int32), np.array(numbers, float), places, words)


def _parts_of(value: Annotation, jumps: bool) -> Iterator[tuple[int, Annotation, str]]:
    """BEAST writes a jump as {age,from,to}, and may put the number of a site first."""
    if not isinstance(value, tuple):
        yield 0, np.nan if isinstance(value, str) else value, str(value)
    elif not any(isinstance(part, str | tuple) for part in value):
        yield from ((place, part, str(part)) for place, part in enumerate(value, 1))
    elif not jumps:
        yield NO_NUMBERS, 0, "0"
    else:
        for jump in value:
            if isinstance(jump, tuple) and len(jump) >= 3 and isinstance(jump[-3], int | float):
                yield from zip(JUMP_PLACES, [jump[-3]] * 2, map(str, jump[-2:]), strict=True)
