"""Weighted sets of splits, or of clusters where the trees are rooted."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence

import attrs
import numpy as np
from numpy.typing import ArrayLike

from treemoot.model import exact_sums as exact
from treemoot.model.batch import Batch, TreeBatch
from treemoot.model.splits.clades import Clades
from treemoot.model.splits.hierarchy import Hierarchy
from treemoot.model.splits.locating import Locator
from treemoot.model.taxa import Taxa, as_taxa
from treemoot.runtime.arrays import Bools, Floats, Ints, Longs, Words, read_only
from treemoot.runtime.errors import InputError, OptionError, listing
from treemoot.runtime.memory import require_memory
from treemoot.runtime.stopping.budget import checkpoint

# The columns of a table of sums.
COLUMNS = 5
WEIGHT, REMAINDER, LENGTH, LENGTH_REMAINDER, MEASURED = range(COLUMNS)
_STRIDE = 1 << 10  # its square is how many conflicts are sorted at once


class SplitSet(ABC):
    """Distinct non-trivial splits of one set of taxa, each with a weight and a summed length.

    With a root they are clusters. A split is known by its position, and arrays such as `weight`
    have one entry for each. The sets that treemoot makes are ordered by their taxa alone, so a
    stable sort on any of those arrays breaks its ties whatever the order of the input.

    A subclass supplies the five abstract members, and gets the rest.
    """

    @property
    @abstractmethod
    def taxa(self) -> Taxa:
        """The taxa that are split."""

    @property
    @abstractmethod
    def rooted(self) -> bool:
        """Whether these are clusters of rooted trees."""

    @property
    @abstractmethod
    def weight(self) -> Floats:
        """For each split, the summed weight of the trees that have it."""

    @property
    @abstractmethod
    def total_weight(self) -> float:
        """The summed weight of all trees, which a selection leaves as it is."""

    @abstractmethod
    def members(self, split: int) -> Ints:
        """Return the sorted taxon numbers of the `split` at a position: its side without taxon 0.

        With a root, they are those of the cluster.
        """

    @staticmethod
    def from_sets(
        taxa: Iterable[str],
        groups: Iterable[Iterable[str]],
        *,
        rooted: bool = False,
        weights: Iterable[float] | None = None,
        total_weight: float = 1.0,
    ) -> "SplitSet":
        """Make a set from groups of names: clusters, or either side of each split.

        Trivial groups are left out, and repeated ones add their weights.

        Args:
            taxa: All the names.
            groups: The names in each group.
            rooted: Whether the groups are clusters.
            weights: One for each group, by default 1. They may be negative.
            total_weight: That of which a `frequency` is the share.

        Example:
            >>> splits = SplitSet.from_sets("abcde", ["ab", "ac"], weights=[3, 1], total_weight=4)
            >>> splits.frequency.tolist()
            [0.75, 0.25]
        """
        taxa = as_taxa(taxa)
        sides = [np.unique([taxa.index(name) for name in group]) for group in groups]
        amounts = np.ones(len(sides)) if weights is None else np.array(list(weights), np.float64)
        if len(amounts) != len(sides) or not np.isfinite(amounts).all():
            raise OptionError("weights", "there must be one finite number for each group")
        if not 0 < total_weight < np.inf:
            raise OptionError("total_weight", "it must be a positive number")
        if not rooted:
            everyone = np.arange(len(taxa))
            sides = [np.setdiff1d(everyone, side) if 0 in side else side for side in sides]
        pieces: dict[bytes, list[float]] = {}
        for side, amount in zip(sides, amounts.tolist(), strict=True):
            pieces.setdefault(side.astype(np.int32).tobytes(), []).append(amount)
        distinct = [np.frombuffer(side, np.int32) for side in pieces]
        return table_of_sides(taxa, rooted, distinct, list(pieces.values()), total_weight)

    @functools.cached_property
    def _table(self) -> "SplitTable":
        sides = [np.asarray(self.members(split), np.int32) for split in range(len(self))]
        lowest, count = 0 if self.rooted else 1, len(self.taxa)
        proper = all(
            1 < len(side) < count - lowest and (np.diff([lowest - 1, *side, count]) > 0).all()
            for side in sides
        )
        if not proper or len({side.tobytes() for side in sides}) < len(sides):
            raise InputError(
                f"{type(self).__name__}.members gives a repeated, trivial or unsorted group, "
                "or an unrooted one with taxon 0"
            )
        clades = Clades.of_sides(self.taxa, self.rooted, sides)
        rows = np.arange(count, len(clades), dtype=np.int32)
        sums = np.zeros((len(clades), COLUMNS))
        sums[rows, WEIGHT] = self.weight
        return SplitTable(clades, sums, (self.total_weight, 0.0), rows)

    def __len__(self) -> int:
        return len(self.weight)

    def __repr__(self) -> str:
        kind = "clusters" if self.rooted else "splits"
        return f"<SplitSet of {len(self)} {kind} on {len(self.taxa)} taxa>"

    @property
    def frequency(self) -> Floats:
        """Each weight's share of the total, correctly rounded: `== 0.5` and `== 1` are safe."""
        return self._table.frequency_of(self._table.rows)

    @property
    def length(self) -> Floats:
        """The weighted mean length over the trees that give the split one; NaN if none does."""
        return self._table.length_of(self._table.rows)

    @property
    def summed_length(self) -> Floats:
        """The sum of weight times length over those trees."""
        return self._table.summed_length_of(self._table.rows)

    @property
    def size(self) -> Ints:
        """How many taxa `members` gives for each split."""
        return self._table.clades.size[self._table.rows]

    @property
    def sampled_ancestors(self) -> Ints:
        """For each clade, the taxon that is sampled at its node, or -1.

        All are -1 unless the method was run with `sampled_ancestors`.
        """
        return np.full(len(self), -1, np.int32)

    def names(self, split: int) -> tuple[str, ...]:
        """Return the names in a cluster, or on the smaller side of a split.

        Args:
            split: Its position.

        Example:
            >>> SplitSet.from_sets("abcde", ["cde"]).names(0)
            ('a', 'b')
        """
        side, count = self.members(split), len(self.taxa)
        if not self.rooted and 2 * len(side) >= count:
            side = np.setdiff1d(np.arange(count, dtype=np.int32), side, assume_unique=True)
        return self.taxa.names_of(side)

    def as_sets(self, without: str | None = None) -> set[frozenset[str]]:
        """Return the clusters, or each split's side that lacks `without` (the first taxon)."""
        avoided = 0 if without is None else self.taxa.index(without)
        everyone, found = frozenset(self.taxa), set()
        for split in range(len(self)):
            side = frozenset(self.taxa[taxon] for taxon in self.members(split).tolist())
            found.add(everyone - side if not self.rooted and self.taxa[avoided] in side else side)
        return found

    def bits(self, order: ArrayLike | None = None) -> Words:
        """Return `members` as a bit matrix: place t is bit `t % 64` of column `t // 64`.

        `order` lists the taxon numbers by place. By default a taxon's place is its number.
        """
        numbers = np.arange(len(self.taxa))
        order = numbers if order is None else np.asarray(order)
        if not np.array_equal(np.sort(order), numbers):
            raise OptionError("order", "it must list each taxon's number once")
        return self._table.clades.bits(self._table.rows, np.argsort(order).astype(np.int32))

    def select(self, which: ArrayLike) -> "SplitSet":
        """Keep the splits given by a mask or by positions. They stay in their order.

        Args:
            which: A mask, or positions.

        Example:
            >>> splits = SplitSet.from_sets("abcde", ["ab", "ac"], weights=[3, 1], total_weight=4)
            >>> len(splits.select(splits.frequency > 0.5))
            1
        """
        chosen = np.zeros(len(self), np.bool_)
        chosen[self._positions(which)] = True
        return attrs.evolve(self._table, rows=self._table.rows[chosen])

    def find(self, other: "SplitSet") -> Ints:
        """Return the position here of each split of `other`, or -1."""
        table, asked = self._table, comparable_table(self, other)
        return table.positions_of(table.clades.find(asked.clades.keys[asked.rows]))

    def locate(self, batch: TreeBatch) -> Ints:
        """Return the position here of the edge above each node, or -1, for trees on these taxa.

        The edge to taxon t gets `len(self) + t`. Unrooted, the edges at a two-way root are one.

        Args:
            batch: As `Forest.batches` yields them.

        Example:
            >>> profile = Profile.from_newick("[&R]((a,b),c);")
            >>> profile.splits().locate(next(profile.batches())).tolist()
            [1, 2, 0, 3, -1]
        """
        # The kernel checks no bounds.
        if not isinstance(batch, Batch) or batch.codes.max(initial=0) >= len(self.taxa):
            raise InputError("the batch is not one of trees on these taxa")
        return self._locator.edges(batch.codes, batch.offsets)

    @functools.cached_property
    def _locator(self) -> Locator:
        return Locator(self._table.clades.keys[self._table.rows], len(self.taxa), self.rooted)

    def weighted(self, weights: ArrayLike) -> "SplitSet":
        """Return the same splits with other weights, which may be negative.

        Args:
            weights: One for each split.

        Example:
            >>> SplitSet.from_sets("abcd", ["ab"]).weighted([-2]).weight.tolist()
            [-2.0]
        """
        table, amounts = self._table, np.asarray(weights, np.float64)
        if amounts.shape != (len(self),) or not np.isfinite(amounts).all():
            raise OptionError("weights", "there must be one finite number for each split")
        sums = table.sums.copy()
        sums[table.rows, WEIGHT], sums[table.rows, REMAINDER] = amounts, 0
        return attrs.evolve(table, sums=sums)

    def merge(self, other: "SplitSet") -> "SplitSet":
        """Return the splits of both, with weights, lengths and totals added.

        Args:
            other: A set with the same taxa and rooting.

        Example:
            >>> one = SplitSet.from_sets("abcd", ["ab"])
            >>> one.merge(one).weight.tolist()
            [2.0]
        """
        ours, theirs = self._table, comparable_table(self, other)
        clades, place = ours.clades.union(theirs.clades)
        tips = np.arange(len(self.taxa))
        sums, present = np.zeros((len(clades), COLUMNS)), np.zeros(len(clades), np.bool_)
        for table, rows in ((ours, np.arange(len(ours.clades))), (theirs, place)):
            used = np.concatenate([tips, table.rows])
            to, more = rows[used], table.sums[used]
            for pair in (slice(WEIGHT, LENGTH), slice(LENGTH, MEASURED)):
                sums[to, pair] = np.column_stack(exact.add(*sums[to, pair].T, *more[:, pair].T))
            sums[to, MEASURED] += more[:, MEASURED]
            present[rows[table.rows]] = True
        return SplitTable.of(clades, sums, exact.total(*ours.total, *theirs.total), present)

    def compatible_subset(self, order: ArrayLike) -> Bools:
        """Go through the positions in `order`, and mark each split that fits those marked."""
        return (
            self._grow_tree(self._table.rows[self._positions(order)]).nodes(self._table.rows) >= 0
        )

    def _grow_tree(self, rows: Ints) -> Hierarchy:
        # Splits in over half of the trees cannot conflict, so among themselves their order is
        # free, and bottom-up is the fast one.
        doubtful = np.flatnonzero(self._table.frequency_of(rows) <= 0.5)
        sure = int(doubtful[0]) if len(doubtful) else len(rows)
        tree = Hierarchy(self._table.clades)
        if tree.first_misfit(rows[:sure]) is not None:  # weights that no trees could give
            tree, sure = Hierarchy(self._table.clades), 0
        tree.add(rows[sure:])
        return tree

    def uncontested(self, strength: ArrayLike | None = None) -> Bools:
        """Mark the splits that are compatible with all the others.

        Given a `strength` for each, only the others that are at least as strong count.
        """
        rows, rank = self._table.rows, np.zeros(len(self), np.int32)
        if strength is not None:
            strength = np.asarray(strength, np.float64)
            if strength.shape != rows.shape or np.isnan(strength).any():
                raise OptionError("strength", "there must be one number for each split")
            rank[:] = np.unique(strength, return_inverse=True)[1]
        # They are in every tree that is greedy by strength, so one such is all that must be tested.
        order = np.lexsort((self.size, self.frequency <= 0.5, -rank))
        return self._grow_tree(rows[order]).unbeaten(rows, rank)

    def conflicts(self) -> Longs:
        """Return every pair of positions (i, j), i < j, whose splits no tree has together."""
        pairs, count = list[Longs](), 0
        for i, j in stream_conflicts(self):
            pairs.append(np.sort(np.minimum(i, j) * len(self) + np.maximum(i, j)))
            count += len(i)
            require_memory(16 * count, f"a list of {count:,} conflicts or more")
        return _merge_pairs(pairs, len(self))

    def _positions(self, which: ArrayLike) -> Longs:
        chosen = np.asarray(which)
        return np.arange(len(self))[chosen if chosen.size else chosen.astype(np.int64)].reshape(-1)


@attrs.frozen(eq=False, repr=False)
class SplitTable(SplitSet):
    """Some `rows` of a table of clades. Selections share the table and its sums."""

    clades: Clades
    sums: Floats
    total: tuple[float, float]
    rows: Ints

    @classmethod
    def of(
        cls, clades: Clades, sums: Floats, total: tuple[float, float], present: Bools
    ) -> "SplitTable":
        return cls(clades, sums, total, clades.in_order(np.flatnonzero(present).astype(np.int32)))

    @property
    def _table(self) -> "SplitTable":
        return self

    @property
    def taxa(self) -> Taxa:
        return self.clades.taxa

    @property
    def rooted(self) -> bool:
        return self.clades.rooted

    @functools.cached_property
    def weight(self) -> Floats:
        return read_only(self.sums[self.rows, WEIGHT], np.float64)

    @functools.cached_property
    def frequency(self) -> Floats:
        return read_only(self.frequency_of(self.rows), np.float64)

    @property
    def total_weight(self) -> float:
        return self.total[0]

    def members(self, split: int) -> Ints:
        return self.clades.members(self.rows[split])

    def positions_of(self, rows: Ints) -> Ints:
        """Return where each row is in this set; -1 for the others, and for -1."""
        return self._position[rows]

    @functools.cached_property
    def _position(self) -> Ints:
        position = np.full(len(self.clades) + 1, -1, np.int32)
        position[self.rows] = np.arange(len(self.rows))
        return position

    def frequency_of(self, rows: Ints) -> Floats:
        return exact.share(self.sums[rows, WEIGHT], self.sums[rows, REMAINDER], self.total)

    def length_of(self, rows: Ints) -> Floats:
        measured, weight = self.sums[rows, MEASURED], self.sums[rows, WEIGHT]
        # Mostly every tree gives a length, and the weight is the same sum without its rounding.
        measured = np.where(np.abs(measured - weight) <= 1e-13 * weight, weight, measured)
        return np.asarray(self.summed_length_of(rows) / np.where(measured > 0, measured, np.nan))

    def summed_length_of(self, rows: Ints) -> Floats:
        return np.asarray(self.sums[rows, LENGTH] + self.sums[rows, LENGTH_REMAINDER])


def table_of(splits: SplitSet) -> SplitTable:
    """Return the table behind any set, a stranger's subclass included."""
    return splits._table


def comparable_table(splits: SplitSet, other: SplitSet) -> SplitTable:
    """Return the table behind `other`, which must have the taxa and rooting of `splits`."""
    if splits.rooted != other.rooted:
        raise InputError("one set of splits is rooted and the other is not")
    if splits.taxa != other.taxa:
        odd: Sequence[str] = sorted(set(splits.taxa) ^ set(other.taxa))
        raise InputError(f"the two sets of splits differ in the taxa {listing(odd)}")
    return table_of(other)


def stream_conflicts(splits: SplitSet) -> Iterator[tuple[Longs, Longs]]:
    """Yield, in pieces, the two positions of each pair of splits in conflict."""
    table, left = table_of(splits), np.arange(len(splits))
    while len(left):  # peel off one compatible set at a time
        tree = Hierarchy(table.clades)
        kept = tree.add_upwards(table.rows[left])
        position = np.empty(len(tree.parent), np.int64)
        position[tree.nodes(table.rows[left[kept]])] = left[kept]
        left = left[~kept]
        for asked, nodes in tree.rivals(table.rows[left]):
            checkpoint()
            yield left[asked], position[nodes]


def _merge_pairs(pieces: Sequence[Longs], base: int) -> Longs:
    """Merge sorted pairs of digits in `base`, some at a time: one sort would ignore Ctrl-C."""
    pairs, done = np.empty((sum(map(len, pieces)), 2), np.int64), 0
    if not len(pairs):
        return pairs
    sample = np.sort(np.concatenate([piece[::_STRIDE] for piece in pieces]))
    cuts = np.append(sample[::_STRIDE], base**2)
    ends = [np.searchsorted(piece, cuts) for piece in pieces]
    for at in range(len(cuts) - 1):
        checkpoint()
        parts = [piece[end[at] : end[at + 1]] for piece, end in zip(pieces, ends, strict=True)]
        keys = np.sort(np.concatenate(parts))
        pairs[done : done + len(keys)] = np.column_stack(np.divmod(keys, base))
        done += len(keys)
    return pairs


def table_of_sides(
    taxa: Taxa,
    rooted: bool,
    sides: Sequence[Ints],
    weights: Sequence[Sequence[float]],
    total_weight: float,
) -> SplitTable:
    """Make a set from distinct sides, as `members` gives them, each with the weights to add up."""
    kept = [at for at, side in enumerate(sides) if len(side) > 1]
    clades = Clades.of_sides(taxa, rooted, [sides[at] for at in kept])
    sums = np.zeros((len(clades), COLUMNS))
    for row, at in enumerate(kept, len(taxa)):
        sums[row, :2] = exact.total(*weights[at], *exact.remainders(np.array(weights[at], float)))
    total = total_weight, float(exact.remainders(np.array([total_weight], np.float64))[0])
    return SplitTable.of(clades, sums, total, clades.informative())
