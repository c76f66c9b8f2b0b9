# cython: boundscheck=False, wraparound=False, initializedcheck=False
# mypy: disable-error-code="misc, no-untyped-call, no-any-return, return"
"""Kernel: count the clades of batches of trees in a hash table, and look them up there.

A clade's 128-bit key is the XOR of its taxa's. Each distinct clade is a row of the table,
which keeps the rows of its children as first seen, not its taxa. The first rows are the taxa.
An unrooted tree is counted as if it hung from taxon 0, so that each split has one key.

Tips and inner nodes come in no order that a processor could guess. So a tree takes several short
passes, none of which asks which a node is.
"""

import cython

from treemoot.prelude import (
    ConstFloats,
    ConstInts,
    ConstWords,
    Floats,
    Ints,
    Longs,
    Words,
    rounding_error,
)


@cython.final
@cython.cclass
class Subtrees:
    """The keys of the subtrees of one tree, whose nodes are numbered from 0.

    The subtree of a node runs from its `start` to itself, so its key is the XOR of two prefixes.
    `inner` lists the inner nodes, and `anchor` is the tip with taxon 0, or -1 in a rooted tree.
    """

    anchor_code: cython.int
    tips: ConstWords
    prefix: Words  # two for each node, of the tips before it
    start: Ints
    inner: Ints
    stack: Ints
    anchor: cython.Py_ssize_t

    def __init__(
        self,
        rooted: cython.bint,
        tips: ConstWords,
        prefix: Words,
        start: Ints,
        inner: Ints,
        stack: Ints,
    ) -> None:
        """The last four have room for one node more than any tree has, and start with zeros."""
        self.anchor_code = len(tips) if rooted else 0
        self.tips = tips
        self.prefix = prefix
        self.start = start
        self.inner = inner
        self.stack = stack

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _measure(
        self, codes: ConstInts, first: cython.Py_ssize_t, nodes: cython.Py_ssize_t
    ) -> cython.Py_ssize_t:
        """Take in the tree that starts at `codes[first]`. Return its number of inner nodes."""
        node: cython.Py_ssize_t
        code: cython.Py_ssize_t
        tip: cython.Py_ssize_t  # all bits set, or none
        top: cython.Py_ssize_t = 0
        count: cython.Py_ssize_t = 0
        low: cython.ulonglong = 0
        high: cython.ulonglong = 0
        anchor_code: cython.Py_ssize_t = self.anchor_code
        self.anchor = -1
        for node in range(nodes):
            code = codes[first + node]
            tip = ~(code >> 31)
            if code == anchor_code:
                self.anchor = node
            low ^= self.tips[2 * (code & tip)] & tip
            high ^= self.tips[2 * (code & tip) + 1] & tip
            self.prefix[2 * node + 2] = low
            self.prefix[2 * node + 3] = high
            self.stack[top] = node
            top += code & ~tip
            self.start[node] = self.stack[top]
            top += 1
            self.inner[count] = node
            count += 1 + tip
        return count

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _key(self, node: cython.Py_ssize_t, half: cython.Py_ssize_t) -> cython.ulonglong:
        start: cython.Py_ssize_t = self.start[node]
        return self.prefix[2 * node + 2 + half] ^ self.prefix[2 * start + half]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _has_anchor(self, node: cython.Py_ssize_t) -> cython.bint:
        return (self.start[node] <= self.anchor) & (self.anchor <= node)


@cython.final
@cython.cclass
class Counter:
    """Works in arrays that the caller owns, and sizes for the worst case of each batch."""

    taxa: cython.int
    rows: cython.int
    keys: Words  # two for each row
    sums: Floats  # five: weight, weighted length, each with its remainder; weight with a length
    size: Ints
    rank_sum: Longs
    first: Longs  # row r has the children from first[r] to first[r + 1]
    children: Ints
    slots: Ints  # open addressing; 0 is free, since no taxon has a slot
    mask: cython.ulonglong

    subtrees: Subtrees
    row_of: Ints  # by the node of the tree in hand: at first its code; below 0 if tallied apart
    path: Ints  # the nodes from taxon 0 to the root

    # The current run's share of each weight, and the rows that have one.
    by_run: cython.bint
    run_weight: Floats
    run_rows: Ints
    run_size: cython.int

    def __init__(
        self, taxa: cython.int, by_run: cython.bint, subtrees: Subtrees, row_of: Ints, path: Ints
    ) -> None:
        self.taxa = self.rows = taxa
        self.by_run = by_run
        self.run_size = 0
        self.subtrees = subtrees
        self.row_of = row_of
        self.path = path

    def move_into(
        self,
        keys: Words,
        sums: Floats,
        size: Ints,
        rank_sum: Longs,
        first: Longs,
        children: Ints,
        run_weight: Floats,
        run_rows: Ints,
        slots: Ints,
    ) -> None:
        """Take over arrays that hold the rows so far. `slots` is empty, and 2^n long."""
        row: cython.int
        self.keys = keys
        self.sums = sums
        self.size = size
        self.rank_sum = rank_sum
        self.first = first
        self.children = children
        self.run_weight = run_weight
        self.run_rows = run_rows
        self.slots = slots
        self.mask = len(slots) - 1
        with cython.nogil:
            for row in range(self.taxa, self.rows):
                slots[self._slot(keys[2 * row], keys[2 * row + 1])] = row

    def end_run(self) -> int:
        """Return how many of `run_rows` the run has filled, and start the next."""
        filled: cython.int = self.run_size
        self.run_size = 0
        return filled

    def count(
        self,
        codes: ConstInts,
        lengths: ConstFloats,
        offsets: ConstInts,
        weights: ConstFloats,
        remainders: ConstFloats,
    ) -> int:
        """Count trees that have each taxon once and no unary node. Return the rows in use."""
        tree: cython.Py_ssize_t
        node: cython.Py_ssize_t
        first: cython.Py_ssize_t
        nodes: cython.Py_ssize_t
        steps: cython.Py_ssize_t
        i: cython.Py_ssize_t
        weight: cython.double
        remainder: cython.double
        subtrees: Subtrees = self.subtrees
        with cython.nogil:
            for tree in range(len(weights)):
                weight, remainder = weights[tree], remainders[tree]
                if weight == 0:
                    continue
                first = offsets[tree]
                nodes = offsets[tree + 1] - first
                for node in range(nodes):
                    self.row_of[node] = codes[first + node]
                steps = 0
                for i in range(subtrees._measure(codes, first, nodes)):
                    node = subtrees.inner[i]
                    if subtrees._has_anchor(node):
                        steps += 1
                        self.path[steps] = node
                    else:
                        self.row_of[node] = self._row(
                            subtrees._key(node, 0), subtrees._key(node, 1), node, -1, -1
                        )
                if steps:
                    self._walk_down(steps, lengths, first, weight, remainder)
                for node in range(nodes - 1):
                    if self.row_of[node] >= 0:
                        self._tally(self.row_of[node], lengths[first + node], weight, remainder)
        return self.rows

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _slot(self, low: cython.ulonglong, high: cython.ulonglong) -> cython.ulonglong:
        """Find the slot that holds a key, or the free one where it belongs."""
        slot: cython.ulonglong = low & self.mask
        row: cython.Py_ssize_t = self.slots[slot]
        while row and (self.keys[2 * row] != low or self.keys[2 * row + 1] != high):
            slot = (slot + 1) & self.mask
            row = self.slots[slot]
        return slot

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _tally(
        self,
        row: cython.Py_ssize_t,
        length: cython.double,
        weight: cython.double,
        remainder: cython.double,
    ) -> cython.void:
        """Add to the sums, and keep what rounding loses in the place after each."""
        at: cython.Py_ssize_t = 5 * row
        before: cython.double = self.sums[at]
        self.sums[at] = before + weight
        self.sums[at + 1] += rounding_error(before, weight) + remainder
        if length == length:
            before = self.sums[at + 2]
            self.sums[at + 2] = before + length * weight
            self.sums[at + 3] += rounding_error(before, length * weight)
            self.sums[at + 4] += weight
        if self.by_run:
            if self.run_weight[row] == 0:
                self.run_rows[self.run_size] = row
                self.run_size += 1
            self.run_weight[row] += weight

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _row(
        self,
        low: cython.ulonglong,
        high: cython.ulonglong,
        node: cython.Py_ssize_t,
        below: cython.Py_ssize_t,
        above: cython.int,
    ) -> cython.int:
        """Find a key's row. A new one has a node's children but that `below`, and then `above`."""
        slot: cython.ulonglong = self._slot(low, high)
        if not self.slots[slot]:
            self.keys[2 * cython.cast(cython.Py_ssize_t, self.rows)] = low
            self.keys[2 * cython.cast(cython.Py_ssize_t, self.rows) + 1] = high
            self.slots[slot] = self._new_row(node, below, above)
        return self.slots[slot]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _new_row(
        self, node: cython.Py_ssize_t, below: cython.Py_ssize_t, above: cython.int
    ) -> cython.int:
        row: cython.Py_ssize_t = self.rows
        at: cython.Py_ssize_t = self.first[row] - self.row_of[node] - (below >= 0) + (above >= 0)
        child: cython.Py_ssize_t = node - 1
        self.rows += 1
        self.first[row + 1] = at
        if above >= 0:
            at -= 1
            self.children[at] = above
        while at > self.first[row]:
            if child != below:
                at -= 1
                self.children[at] = self.row_of[child]
            child = self.subtrees.start[child] - 1
        for at in range(self.first[row], self.first[row + 1]):
            self.size[row] += self.size[self.children[at]]
            self.rank_sum[row] += self.rank_sum[self.children[at]]
        return self.rows - 1

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _walk_down(
        self,
        steps: cython.Py_ssize_t,
        lengths: ConstFloats,
        first: cython.Py_ssize_t,
        weight: cython.double,
        remainder: cython.double,
    ) -> cython.void:
        """Count the path from the root to taxon 0. Seen from there, its edges point upwards."""
        step: cython.Py_ssize_t
        node: cython.Py_ssize_t
        below: cython.Py_ssize_t
        other: cython.Py_ssize_t
        root: cython.Py_ssize_t = self.path[steps]
        above: cython.int = -1  # the row of all that is not below the node
        length: cython.double = 0
        self.path[0] = self.subtrees.anchor
        for step in range(steps, 0, -1):
            node, below = self.path[step], self.path[step - 1]
            if node != root:
                self._tally(above, length, weight, remainder)
            length = lengths[first + below]
            if node == root and self.row_of[root] == -2:  # its two edges are one
                other = root - 1 if below != root - 1 else self.subtrees.start[below] - 1
                above = self.row_of[other]
                self.row_of[other] = -1
                if length != length:
                    length = lengths[first + other]
                elif lengths[first + other] == lengths[first + other]:
                    length += lengths[first + other]
            else:
                above = self._row(
                    self.subtrees._key(root, 0) ^ self.subtrees._key(below, 0),
                    self.subtrees._key(root, 1) ^ self.subtrees._key(below, 1),
                    node,
                    below,
                    above,
                )
        self._tally(0, length, weight, remainder)
        self.row_of[self.path[0]] = -1


def index(keys: ConstWords, slots: Ints) -> None:
    """Enter each key's number in `slots`, which holds -1 and is 2^n long."""
    row: cython.Py_ssize_t
    slot: cython.ulonglong
    mask: cython.ulonglong = len(slots) - 1
    with cython.nogil:
        for row in range(len(keys) // 2):
            slot = keys[2 * row] & mask
            while slots[slot] >= 0:
                slot = (slot + 1) & mask
            slots[slot] = row


def locate(
    subtrees: Subtrees,
    codes: ConstInts,
    offsets: ConstInts,
    keys: ConstWords,
    slots: ConstInts,
    found: Ints,
) -> None:
    """Give each node the number of its edge among `keys`, which end in one for each tip, or -1."""
    tree: cython.Py_ssize_t
    node: cython.Py_ssize_t
    first: cython.Py_ssize_t
    i: cython.Py_ssize_t
    row: cython.Py_ssize_t
    slot: cython.ulonglong
    low: cython.ulonglong
    high: cython.ulonglong
    mask: cython.ulonglong = len(slots) - 1
    first_tip: cython.int = (len(keys) - len(subtrees.tips)) // 2
    all_low: cython.ulonglong = subtrees.tips[0] ^ keys[2 * first_tip]
    all_high: cython.ulonglong = subtrees.tips[1] ^ keys[2 * first_tip + 1]
    with cython.nogil:
        for node in range(offsets[0], offsets[len(offsets) - 1]):
            found[node] = first_tip + codes[node]
        for tree in range(len(offsets) - 1):
            first = offsets[tree]
            for i in range(subtrees._measure(codes, first, offsets[tree + 1] - first)):
                node = subtrees.inner[i]
                low, high = subtrees._key(node, 0), subtrees._key(node, 1)
                if subtrees._has_anchor(node):
                    low ^= all_low
                    high ^= all_high
                slot = low & mask
                row = slots[slot]
                while row >= 0 and (keys[2 * row] != low or keys[2 * row + 1] != high):
                    slot = (slot + 1) & mask
                    row = slots[slot]
                found[first + node] = row
