"""Sets of rooted triplets, which are asked about and not stored one by one."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator

import attrs
import numpy as np

from treemoot.model.arrays import Bools, Ints
from treemoot.model.batch import into_postorder
from treemoot.model.errors import InputError
from treemoot.model.taxa import Taxa, as_taxa, identity
from treemoot.model.tree import Tree


class TripletSet(ABC):
    """Triplets `(a, b, c)`, each of which says that a and b are closer than either is to c.

    A subclass supplies `taxa` and `outgroups`, and gets `in`, `len` and iteration by name.
    """

    @property
    @abstractmethod
    def taxa(self) -> Taxa:
        """The taxa, some of which may be in no triplet."""

    @abstractmethod
    def outgroups(self, a: int, b: int) -> Bools:
        """Mark each taxon c for which ab|c is in the set. Taxa go by their numbers."""

    @staticmethod
    def from_triplets(
        triplets: Iterable[tuple[str, str, str]], taxa: Iterable[str] | None = None
    ) -> "TripletSet":
        """Make a set from names. The triplets may contradict each other."""
        listed = [tuple(triplet) for triplet in triplets]
        if taxa is None:
            taxa = {identity(name): name for row in listed[::-1] for name in row}.values()
        taxa = as_taxa(taxa)
        by_pair: dict[tuple[int, int], list[int]] = {}
        for triplet in listed:
            numbers = [taxa.index(name) for name in triplet]
            if len(numbers) != 3 or len(set(numbers)) != 3:
                raise InputError(f"the triplet {triplet} does not have three different taxa")
            by_pair.setdefault((min(numbers[:2]), max(numbers[:2])), []).append(numbers[2])
        return _Listed(taxa, by_pair)

    def __contains__(self, triplet: tuple[str, str, str]) -> bool:
        if not all(name in self.taxa for name in triplet):
            return False
        a, b, c = map(self.taxa.index, triplet)
        return a != b and bool(self.outgroups(a, b)[c])

    def __iter__(self) -> Iterator[tuple[str, str, str]]:
        for a, b in self._pairs():
            for c in np.flatnonzero(self.outgroups(a, b)).tolist():
                yield self.taxa[a], self.taxa[b], self.taxa[c]

    def __len__(self) -> int:
        return sum(int(np.count_nonzero(self.outgroups(a, b))) for a, b in self._pairs())

    def __repr__(self) -> str:
        return f"<TripletSet on {len(self.taxa)} taxa>"

    def _pairs(self) -> Iterable[tuple[int, int]]:
        return itertools.combinations(range(len(self.taxa)), 2)


@attrs.frozen(eq=False, repr=False)
class _Listed(TripletSet):
    taxa: Taxa
    by_pair: dict[tuple[int, int], list[int]]

    def outgroups(self, a: int, b: int) -> Bools:
        marked = np.zeros(len(self.taxa), np.bool_)
        marked[self.by_pair.get((min(a, b), max(a, b)), [])] = True
        return marked

    def _pairs(self) -> Iterable[tuple[int, int]]:
        return sorted(self.by_pair)


@attrs.frozen(eq=False, repr=False)
class CommonTriplets(TripletSet):
    """The triplets that every tree shows. Each distinct topology is one row of two arrays.

    `place` is each taxon's position among the tips from left to right, and `joint` the common
    ancestor of each tip and the next. In postorder, the higher node has the higher number.
    """

    taxa: Taxa
    place: Ints
    joint: Ints

    @classmethod
    def of(cls, taxa: Taxa, trees: Iterable[Tree]) -> "CommonTriplets":
        distinct = {_outline(tree).tobytes() for tree in trees if tree.weight}
        rows = np.frombuffer(b"".join(distinct), np.int32).reshape(len(distinct), 2 * len(taxa) - 1)
        return cls(taxa, rows[:, : len(taxa)], rows[:, len(taxa) :])

    def outgroups(self, a: int, b: int) -> Bools:
        if a == b:
            return np.zeros(len(self.taxa), np.bool_)
        gaps, ends = np.arange(len(self.taxa) - 1), np.sort(self.place[:, [a, b]], axis=1)
        left, right = ends[:, :1], ends[:, 1:]
        between = (left <= gaps) & (gaps < right)
        ancestor = np.where(between, self.joint, -1).max(axis=1, keepdims=True)
        # The clade of that ancestor reaches to the nearest higher joint on either side.
        higher = self.joint > ancestor
        before = np.where(higher & (gaps < left), gaps, -1).max(axis=1, keepdims=True)
        after = np.where(higher & (gaps >= right), gaps, len(gaps)).min(axis=1, keepdims=True)
        return np.asarray(((self.place <= before) | (self.place > after)).all(axis=0))


def _outline(tree: Tree) -> Ints:
    """Return `place` and `joint`, which do not depend on the order of children."""
    tips = np.flatnonzero(tree.is_tip).astype(np.int32)
    order, parent = into_postorder(tree.parent, tips[np.argsort(tree.taxon[tips])])
    taxon = tree.taxon[order]
    tips = np.flatnonzero(taxon >= 0).astype(np.int32)
    return np.concatenate([np.argsort(taxon[tips]), parent[tips[1:] - 1]], dtype=np.int32)
