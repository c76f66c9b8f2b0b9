"""The triplets that some tree of a collection shows."""

import functools
import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Self

import attrs
import numpy as np

from treemoot.model.batch import Batch, TreeBatch, tips_below
from treemoot.model.samples.forest import Forest, Profile
from treemoot.model.samples.triplets import TripletPiece, TripletSet, parts_of_vertices
from treemoot.model.splits.clades import taxon_keys
from treemoot.model.splits.hierarchy import Hierarchy
from treemoot.model.splits.split_set import table_of
from treemoot.model.taxa import Taxa, outgroup_in
from treemoot.model.trees.tree import Tree
from treemoot.runtime.arrays import Bools, Ints, Longs, Words, mask_of, ranges
from treemoot.runtime.errors import OptionError, place_of
from treemoot.runtime.memory import require_memory
from treemoot.runtime.stopping.budget import checkpoint

_WORDS_AT_ONCE = 1 << 19
_SMALL = 8  # taxa in a cluster, on average


@attrs.frozen(eq=False, repr=False)
class TripletsOfTrees(TripletSet):
    _trees: Forest
    outgroup: list[str] | None = None

    @property
    def taxa(self) -> Taxa:
        return self._trees.taxa

    @property
    def reading_options(self) -> Mapping[str, Any]:
        return self._trees.reading_options

    def outgroups(self, a: int, b: int) -> Bools:
        pair, found = 1 << a | 1 << b, 0
        for cluster, outside in self._groups.items() if a != b else ():
            if cluster & pair == pair:
                found |= outside
        return mask_of(found, len(self.taxa))

    def pieces(self) -> list[TripletPiece]:
        """A tree that has all taxa forces its clusters. If all are such, nothing else is said."""
        if isinstance(self._rooted, Profile) and self._rooted.total_weight:
            splits = self._rooted.splits()
            table = table_of(splits.select(splits.weight > 0))
            if Hierarchy(table.clades).first_misfit(table.rows) is None:
                vertices = parts_of_vertices(Tree.from_splits(table))
                return [TripletPiece(parts, ()) for parts in vertices]
        return TripletSet.pieces(self)

    def origins(self, triplets: Sequence[tuple[str, str, str]]) -> list[str | None]:
        waiting = {
            at: list(map(self.taxa.index, triplet))
            for at, triplet in enumerate(triplets)
            if all(name in self.taxa for name in triplet)
        }
        found: dict[int, int] = {}
        before = 0
        for batch in self._rooted.batches():
            clusters = _Clusters.of(batch)
            for at in waiting.keys() - found.keys():
                checkpoint()
                if len(trees := clusters.trees_with(*waiting[at])):
                    found[at] = before + int(trees[0])
            if len(found) == len(waiting):
                break
            before += len(batch)
        places = {
            index: place_of(self._trees.error("", "", index)) for index in set(found.values())
        }
        return [places[found[at]] if at in found else None for at in range(len(triplets))]

    @functools.cached_property
    def _rooted(self) -> Forest:
        """Is a profile if each tree has all the taxa."""
        forest = self._trees
        if not isinstance(forest, Profile) and all(map(self._has_all_taxa, forest.batches())):
            forest = forest.profile()
        return forest.with_roots(self.outgroup)

    def _has_all_taxa(self, batch: Batch) -> bool:
        return bool((batch.sizes() == len(self.taxa)).all())

    @functools.cached_property
    def _groups(self) -> Mapping[int, int]:
        """Each cluster, or each pair in it, with the taxa outside it in a tree that has it."""
        found: dict[bytes, int] = {}  # large integers collide as keys
        count, keys = len(self.taxa), taxon_keys(len(self.taxa))
        # Very many small trees have more clusters than there are pairs of taxa.
        has_many = 8 * len(self._trees) > count**2
        by_pair = np.zeros(((count + 63) // 64, count**2 if has_many else 0), "<u8")
        for batch in self._rooted.batches():
            for clusters in _Clusters.of(batch).some_at_a_time(count):
                checkpoint()
                if has_many and clusters.are_small:
                    clusters.add_pairs(by_pair, count)
                    continue
                for inside, outside in zip(*clusters.distinct(keys), strict=True):
                    found[inside] = found.get(inside, 0) | int.from_bytes(outside, "little")
        for pair in np.flatnonzero(by_pair.any(axis=0)).tolist():
            inside = (1 << pair // count | 1 << pair % count).to_bytes(8 * len(by_pair), "little")
            found[inside] = found.get(inside, 0) | int.from_bytes(
                by_pair[:, pair].tobytes(), "little"
            )
        groups = {}
        while found:
            checkpoint()
            key, others = found.popitem()
            groups[int.from_bytes(key, "little")] = others
        return groups


@attrs.frozen(eq=False)
class _Clusters:
    """A cluster has `tips[start:stop]`. Its `tree` has those from `firsts[tree]` to the next."""

    tips: Ints
    firsts: Longs
    tree: Longs
    start: Longs
    stop: Longs

    @classmethod
    def of(cls, batch: TreeBatch) -> Self:
        """Leave out what says nothing: a lone taxon, a whole tree, and a tree of weight 0."""
        is_tip = batch.codes >= 0
        size, stop = tips_below(batch.parent, is_tip), np.cumsum(is_tip, dtype=np.int64)
        tree = np.repeat(np.arange(len(batch)), np.diff(batch.offsets))
        says = (size > 1) & (size < size[batch.roots][tree]) & (batch.weights > 0)[tree]
        firsts = np.append(0, stop[batch.roots])
        return cls(batch.codes[is_tip], firsts, tree[says], stop[says] - size[says], stop[says])

    def trees_with(self, a: int, b: int, c: int) -> Longs:
        """Return the trees that show ab|c, in order, and some more than once."""
        pair = np.append(0, np.cumsum((self.tips == a) | (self.tips == b)))
        third = np.append(0, np.cumsum(self.tips == c))
        has_pair = pair[self.stop] - pair[self.start] == 2
        lacks_third = third[self.stop] == third[self.start]
        tree_has_third = np.diff(third[self.firsts]) > 0
        return self.tree.compress(has_pair & lacks_third & tree_has_third[self.tree])

    def some_at_a_time(self, taxa: int) -> Iterator[Self]:
        """Part the trees so that the bits of their tips are few, or are those of one tree."""
        most = 1 + 64 * _WORDS_AT_ONCE // (taxa + 63)
        cuts = np.flatnonzero(np.diff(self.firsts[:-1] // most, prepend=-1, append=-1))
        for low, high in itertools.pairwise(cuts.tolist()):
            own = slice(*np.searchsorted(self.tree, [low, high]))
            before = self.firsts[low]
            yield type(self)(
                self.tips[before : self.firsts[high]],
                self.firsts[low : high + 1] - before,
                self.tree[own] - low,
                self.start[own] - before,
                self.stop[own] - before,
            )

    @property
    def are_small(self) -> bool:
        return int(np.sum((self.stop - self.start) ** 2)) <= _SMALL**2 * len(self.tree)

    def add_pairs(self, by_pair: Words, taxa: int) -> None:
        """Add to the column of each pair of taxa the bits of those outside its clusters."""
        bits = self._running_bits(len(by_pair))
        wholes = bits[self.firsts[1:]] ^ bits[self.firsts[:-1]]
        outside = wholes[self.tree] ^ bits[self.stop] ^ bits[self.start]
        cluster = np.repeat(np.arange(len(self.tree)), self.stop - self.start)
        member = ranges(self.start, self.stop)
        later = self.stop[cluster] - member - 1
        one, other = (
            self.tips[np.repeat(member, later)],
            self.tips[ranges(member + 1, self.stop[cluster])],
        )
        pairs = np.minimum(one, other).astype(np.int64) * taxa + np.maximum(one, other)
        cluster = np.repeat(cluster, later)
        for known, words in zip(by_pair, outside.T, strict=True):
            own = words[cluster]
            is_new = own & ~known[pairs] != 0
            np.bitwise_or.at(known, pairs[is_new], own[is_new])

    def distinct(self, keys: Words) -> tuple[list[bytes], list[bytes]]:
        """Return the bits of each cluster, and of the taxa outside it. By chance one may repeat."""
        running = np.bitwise_xor.accumulate(np.vstack([keys[:1], keys[self.tips]]))
        own = running[self.stop] ^ running[self.start]
        order = np.argsort(own[:, 0])
        is_new = np.ones(len(order), np.bool_)
        is_new[1:] = np.diff(own[order], axis=0).any(axis=1)
        firsts = np.flatnonzero(is_new)

        bits = self._running_bits((len(keys) + 63) // 64)
        inside = bits[self.stop[order[firsts]]] ^ bits[self.start[order[firsts]]]
        wholes = bits[self.firsts[1:]] ^ bits[self.firsts[:-1]]
        around = wholes[self.tree[order]]
        if len(firsts) < len(order):
            around = np.bitwise_or.reduceat(around, firsts)
        row = f"V{bits[0].nbytes}"
        return inside.view(row)[:, 0].tolist(), (around ^ inside).view(row)[:, 0].tolist()

    def _running_bits(self, words: int) -> Words:
        """Row i has the XOR of the bits of the tips before i."""
        require_memory(24 * words * len(self.tips), "the triplets of a tree")
        bits = np.zeros((len(self.tips) + 1, words), "<u8")
        bit = np.uint64(1) << (self.tips & 63).astype(np.uint64)
        bits[1 + np.arange(len(self.tips)), self.tips >> 6] = bit
        np.bitwise_xor.accumulate(bits, out=bits)
        return bits


def root_triplets(triplets: TripletSet, outgroup: list[str] | None) -> TripletSet:
    """Root the trees behind a set on an outgroup, if one is given."""
    if outgroup is None:
        return triplets
    if not isinstance(triplets, TripletsOfTrees):
        raise OptionError("outgroup", "triplets are rooted already", "Leave it out.")
    outgroup_in(triplets.taxa, outgroup)
    return attrs.evolve(triplets, outgroup=outgroup)
