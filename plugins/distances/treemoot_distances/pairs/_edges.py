# cython: boundscheck=False, wraparound=False, initializedcheck=False
# mypy: disable-error-code="misc, no-any-return, no-untyped-call, return"
"""Kernel: compare the edges of two trees on the taxa that they share, without pruning either.

An edge is known by the XOR of the keys of the shared taxa below it, so the edges that pruning would
join have one key. No loop branches on whether a taxon is shared, which could not be foreseen.
"""

import cython

from treemoot.prelude import (
    ConstFloats,
    ConstInts,
    ConstLongs,
    ConstWords,
    Floats,
    Ints,
    Words,
)


def find_spans(codes: ConstInts, offsets: ConstLongs, stack: Ints, spans: Ints) -> None:
    """Give each node two `spans`: where its tips start and stop among those of its tree."""
    tree: cython.Py_ssize_t
    node: cython.Py_ssize_t
    top: cython.Py_ssize_t
    tips: cython.int
    with cython.nogil:
        for tree in range(len(offsets) - 1):
            top = tips = 0
            for node in range(offsets[tree], offsets[tree + 1]):
                stack[top] = tips
                tips += codes[node] >= 0
                top += min(codes[node], 0)
                spans[2 * node] = stack[top]
                spans[2 * node + 1] = tips
                top += 1


@cython.final
@cython.cclass
class Edges:
    """Works in arrays that the caller sizes; see `EdgeComparer`.

    Without `lengths` it counts the splits that just one tree has.
    """

    rooted: cython.bint
    squared: cython.bint
    has_lengths: cython.bint
    tips: ConstInts
    tip_offsets: ConstLongs
    spans: ConstInts
    lengths: ConstFloats
    edge_offsets: ConstLongs
    taxon_keys: ConstWords

    # By taxon: its tip in the first tree, or else a spare one, and its key there, or else 0.
    tip_of: Ints
    key_of: Words
    shared_keys: Words  # by tip of the first tree
    # The key and the number of the shared taxa before each tip of one tree.
    key_before: Words
    size_before: Ints
    # The edges of that tree that pruning would keep.
    keys: Words
    kept: Ints
    # A hash table of the edges of both trees, with two lengths for each, and its filled slots.
    table: Words
    table_lengths: Floats
    filled: Ints
    slots_filled: cython.Py_ssize_t

    shared: cython.Py_ssize_t
    mirror: cython.ulonglong  # turns the key of one side of a split into that of the other
    greatest: cython.double  # what the distance is divided by when it is normalised

    def __init__(
        self,
        rooted: cython.bint,
        squared: cython.bint,
        tips: ConstInts,
        tip_offsets: ConstLongs,
        spans: ConstInts,
        lengths: ConstFloats,
        edge_offsets: ConstLongs,
        taxon_keys: ConstWords,
        tip_of: Ints,
        key_of: Words,
        shared_keys: Words,
        key_before: Words,
        keys: Words,
        size_before: Ints,
        kept: Ints,
        filled: Ints,
        table: Words,
        table_lengths: Floats,
    ) -> None:
        self.rooted = rooted
        self.squared = squared
        self.has_lengths = len(lengths) > 0
        self.tips = tips
        self.tip_offsets = tip_offsets
        self.spans = spans
        self.lengths = lengths
        self.edge_offsets = edge_offsets
        self.taxon_keys = taxon_keys
        self.tip_of = tip_of
        self.key_of = key_of
        self.shared_keys = shared_keys
        self.key_before = key_before
        self.keys = keys
        self.size_before = size_before
        self.kept = kept
        self.filled = filled
        self.table = table
        self.table_lengths = table_lengths

    def measure(
        self,
        first: cython.int,
        start: cython.int,
        distances: Floats,
        greatest: Floats,
        shared: Ints,
    ) -> None:
        """Compare the `first` tree with some from `start` on. Squares are left as they are."""
        at: cython.Py_ssize_t
        taxon: cython.int
        begin: cython.Py_ssize_t = self.tip_offsets[first]
        tips: cython.Py_ssize_t = self.tip_offsets[first + 1] - begin
        with cython.nogil:
            for taxon in range(len(self.tip_of)):
                self.tip_of[taxon] = tips
                self.key_of[taxon] = 0
            for at in range(tips):
                taxon = self.tips[begin + at]
                self.tip_of[taxon] = at
                self.key_of[taxon] = self.taxon_keys[taxon] | 1  # the last bit counts it
                self.shared_keys[at] = 0
            for at in range(len(distances)):
                self.slots_filled = 0
                self._add_up_second(start + at)
                self._enter_edges(start + at, 1)
                self._add_up_first(tips)
                self._enter_edges(first, 0)
                distances[at] = self._take_distance()
                greatest[at] = self.greatest
                shared[at] = self.shared

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _add_up_second(self, tree: cython.int) -> cython.void:
        at: cython.Py_ssize_t
        taxon: cython.Py_ssize_t
        own: cython.ulonglong
        key: cython.ulonglong = 0
        size: cython.Py_ssize_t = 0
        start: cython.Py_ssize_t = self.tip_offsets[tree]
        for at in range(self.tip_offsets[tree + 1] - start):
            taxon = self.tips[start + at]
            own = self.key_of[taxon]
            self.shared_keys[self.tip_of[taxon]] = own
            key ^= own
            size += own & 1
            self.key_before[at + 1] = key
            self.size_before[at + 1] = size
        self.shared = size
        self.mirror = 0 if self.rooted else key

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _add_up_first(self, tips: cython.Py_ssize_t) -> cython.void:
        at: cython.Py_ssize_t
        own: cython.ulonglong
        key: cython.ulonglong = 0
        size: cython.Py_ssize_t = 0
        for at in range(tips):
            own = self.shared_keys[at]
            self.shared_keys[at] = 0
            key ^= own
            size += own & 1
            self.key_before[at + 1] = key
            self.size_before[at + 1] = size

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _list_edges(self, tree: cython.int) -> cython.Py_ssize_t:
        """Fill `keys` and `kept`, and return how many there are."""
        edge: cython.Py_ssize_t
        start: cython.Py_ssize_t
        stop: cython.Py_ssize_t
        size: cython.uint
        key: cython.ulonglong
        every_bit: cython.uint = 0xFFFFFFFF
        count: cython.Py_ssize_t = 0
        first: cython.Py_ssize_t = self.edge_offsets[tree]
        fewest: cython.uint = 1 if self.has_lengths else 2
        most: cython.Py_ssize_t = self.shared - (1 if self.rooted or self.has_lengths else 2)
        sizes: cython.uint = most - fewest + 1 if most >= fewest else 0
        mirror: cython.ulonglong = self.mirror
        for edge in range(self.edge_offsets[tree + 1] - first):
            start = self.spans[2 * (first + edge)]
            stop = self.spans[2 * (first + edge) + 1]
            size = self.size_before[stop] - self.size_before[start]
            key = self.key_before[stop] ^ self.key_before[start]
            self.keys[count] = min(key, key ^ mirror)
            self.kept[count] = edge
            count += ((size - fewest) & every_bit) < sizes  # too small a size wraps around
        return count

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _enter_edges(self, tree: cython.int, side: cython.Py_ssize_t) -> cython.void:
        at: cython.Py_ssize_t
        key: cython.ulonglong
        slot: cython.Py_ssize_t
        mask: cython.Py_ssize_t = len(self.table) - 1
        count: cython.Py_ssize_t = self.slots_filled
        first: cython.Py_ssize_t = self.edge_offsets[tree]
        has_lengths: cython.bint = self.has_lengths
        for at in range(self._list_edges(tree)):
            key = self.keys[at]
            slot = key & mask
            while min(self.table[slot], self.table[slot] ^ key):  # it holds another edge
                slot = (slot + 1) & mask
            self.filled[count] = slot
            count += self.table[slot] == 0
            self.table[slot] = key
            if has_lengths:
                self.table_lengths[2 * slot + side] += self.lengths[first + self.kept[at]]
            else:
                self.table_lengths[2 * slot + side] = 1
        self.slots_filled = count

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _take_distance(self) -> cython.double:
        """Add up the differences, and empty the table."""
        at: cython.Py_ssize_t
        slot: cython.Py_ssize_t
        first: cython.double
        second: cython.double
        distance: cython.double = 0
        greatest: cython.double = 0
        for at in range(self.slots_filled):
            slot = self.filled[at]
            first = self.table_lengths[2 * slot]
            second = self.table_lengths[2 * slot + 1]
            if self.squared:
                distance += (first - second) * (first - second)
                greatest += first * first + second * second
            else:
                distance += abs(first - second)
                greatest += abs(first) + abs(second)
            self.table[slot] = 0
            self.table_lengths[2 * slot] = self.table_lengths[2 * slot + 1] = 0
        self.greatest = greatest
        return distance
