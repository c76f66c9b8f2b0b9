"""Sets of rooted triplets, which are asked about and not stored one by one."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from treemoot.model.taxa import Taxa
from treemoot.model.trees.tree import Tree
from treemoot.runtime.arrays import Bools, bitset_of
from treemoot.runtime.upcalls import upcall


@attrs.frozen
class TripletPiece:
    """A cluster that the triplets force, and what they say about its parts.

    A part is a taxon's number, or the number of taxa plus the index of an earlier piece. Each of
    `groups` is two bitsets over the parts: any two of the first are closer than any of the second.
    """

    parts: tuple[int, ...]
    groups: tuple[tuple[int, int], ...]


class TripletSet(ABC):
    """Triplets `(a, b, c)`, each of which says that a and b are closer than either is to c.

    A subclass supplies `taxa` and `outgroups`, and gets the rest.
    """

    @property
    @abstractmethod
    def taxa(self) -> Taxa:
        """The taxa, some of which may be in no triplet."""

    @abstractmethod
    def outgroups(self, a: int, b: int) -> Bools:
        """Mark each taxon c for which ab|c is in the set, for the taxon numbers `a` and `b`."""

    @staticmethod
    def from_triplets(
        triplets: Iterable[tuple[str, str, str]], taxa: Iterable[str] | None = None
    ) -> "TripletSet":
        """Make a set from names. The triplets may contradict each other.

        Args:
            triplets: Each `(a, b, c)` says that a and b are closer than c.
            taxa: All the taxa, if some are in no triplet.

        Example:
            >>> ("b", "a", "c") in TripletSet.from_triplets([("a", "b", "c")])
            True
        """
        listed: TripletSet = upcall("listed_triplets", triplets, taxa)
        return listed

    @staticmethod
    def from_trees(trees: Iterable[Any]) -> "TripletSet":
        """Make the set of all triplets that some tree shows.

        Args:
            trees: Rooted trees on any taxa, of treemoot or of another library.

        Example:
            >>> list(TripletSet.from_trees([Tree.from_newick("[&R]((a,b),c);")]))
            [('a', 'b', 'c')]
        """
        triplets: TripletSet = upcall("triplets_of_trees", trees)
        return triplets

    @property
    def reading_options(self) -> Mapping[str, Any]:
        """The `files` that the triplets came from, and the options of reading; empty if none."""
        return {}

    def pieces(self) -> list[TripletPiece]:
        """Return the triplets in bulk, cut at some clusters that they force. The last has all."""
        return [TripletPiece(tuple(range(len(self.taxa))), tuple(sorted(self._groups.items())))]

    def origins(self, triplets: Sequence[tuple[str, str, str]]) -> list[str | None]:
        """Say where each of some triplets first stands in the input, or None if that is not known.

        Args:
            triplets: Each `(a, b, c)` says that a and b are closer than c.

        Example:
            >>> trees = [Tree.from_newick(text) for text in ("[&R]((a,b),c);", "[&R]((a,c),b);")]
            >>> TripletSet.from_trees(trees).origins([("a", "c", "b"), ("b", "c", "a")])
            ['tree 2', None]
        """
        return [None] * len(triplets)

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

    @property
    def _groups(self) -> Mapping[int, int]:
        found = ((1 << a | 1 << b, bitset_of(self.outgroups(a, b))) for a, b in self._pairs())
        return {pair: outside & ~pair for pair, outside in found if outside & ~pair}


def trees_behind(data: Any) -> Any:
    """Return the forest whose triplets these are. Anything else is returned as it is."""
    return getattr(data, "_trees", data) if isinstance(data, TripletSet) else data


def parts_of_vertices(tree: Tree) -> list[tuple[int, ...]]:
    """Return the `TripletPiece.parts` of each inner node, or those of a lone taxon."""
    is_inner = ~tree.is_tip
    numbers = np.where(tree.is_tip, tree.taxon, len(tree.taxa) + np.cumsum(is_inner) - 1)
    parts = numbers[np.argsort(tree.parent[:-1], kind="stable")].tolist()
    stops = np.cumsum(tree.child_count[is_inner]).tolist()
    return [tuple(parts[start:stop]) for start, stop in itertools.pairwise([0, *stops])] or [(0,)]
