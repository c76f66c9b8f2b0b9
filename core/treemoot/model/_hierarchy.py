# cython: boundscheck=False, wraparound=False, initializedcheck=False
# mypy: disable-error-code="misc, no-untyped-call, return"
"""Kernel: grow a tree from the rows of a clade table, and test other rows against it.

A clade is taken apart through its recorded children, down to nodes that the tree already has.
Each such part is added to its parent's filling, and a node that fills up is a part in its turn.
The clade fits exactly when one node is left partly filled. No hash is trusted here, and the cost
is the number of parts, not of taxa.
"""

from typing import Any

import cython

ConstInts: Any = cython.typedef(cython.const[cython.int][::1])
ConstLongs: Any = cython.typedef(cython.const[cython.longlong][::1])
Ints: Any = cython.typedef(cython.int[::1])
Words: Any = cython.typedef(cython.ulonglong[::1])


@cython.final
@cython.cclass
class Hierarchy:
    """Nodes 0 to n - 1 are the taxa, node n is the root, and the others follow as they come."""

    first: ConstLongs
    children: ConstInts
    row_size: ConstInts
    node_of: Ints  # by row; -1 if the tree lacks it

    nodes: cython.int
    parent: Ints
    size: Ints
    filling: Ints
    visited: Ints

    pending: Ints
    parts: Ints
    part_count: cython.int
    partial: Ints
    partial_count: cython.int
    work: cython.longlong

    def __init__(
        self,
        taxa: cython.int,
        first: ConstLongs,
        children: ConstInts,
        row_size: ConstInts,
        node_of: Ints,
        parent: Ints,
        size: Ints,
        filling: Ints,
        visited: Ints,
        pending: Ints,
        parts: Ints,
        partial: Ints,
    ) -> None:
        """Start as a star. `node_of` holds -1, and the other arrays 2n + 1 zeros."""
        taxon: cython.int
        self.first = first
        self.children = children
        self.row_size = row_size
        self.node_of = node_of
        self.parent = parent
        self.size = size
        self.filling = filling
        self.visited = visited
        self.pending = pending
        self.parts = parts
        self.partial = partial
        self.nodes = taxa + 1
        for taxon in range(taxa):
            node_of[taxon] = taxon
            parent[taxon] = taxa
            size[taxon] = 1
        parent[taxa] = -1
        size[taxa] = taxa

    def add(self, rows: ConstInts, effort: cython.longlong) -> int:
        """Insert each row that fits, in order, until `effort` is spent. Return how many were tried.

        Returning now and then lets Python see an interrupt.
        """
        i: cython.int
        done: cython.int = 0
        self.work = 0
        with cython.nogil:
            while done < len(rows) and self.work < effort:
                if self.node_of[rows[done]] < 0:
                    self._take_apart(rows[done])
                    if self.partial_count == 1:
                        for i in range(self.part_count):
                            if self.parent[self.parts[i]] == self.partial[0]:
                                self.parent[self.parts[i]] = self.nodes
                        self.parent[self.nodes] = self.partial[0]
                        self.size[self.nodes] = self.row_size[rows[done]]
                        self.node_of[rows[done]] = self.nodes
                        self.nodes += 1
                done += 1
        return done

    def rivals(
        self,
        rows: ConstInts,
        effort: cython.longlong,
        ends: Ints,
        found: Ints,
    ) -> int:
        """List in `found` the nodes that conflict with each row, until effort or room is spent.

        `ends` gets where each row's list ends. Return how many rows were done.
        """
        i: cython.int
        start: cython.int
        node: cython.int
        summit: cython.int
        count: cython.int = 0
        done: cython.int = 0
        self.work = 0
        with cython.nogil:
            while done < len(rows) and self.work < effort and count + self.nodes <= len(found):
                if self.node_of[rows[done]] < 0:
                    self._take_apart(rows[done])
                    # The rivals lie on the paths from the partly filled nodes to their common
                    # ancestor. Of two nodes the smaller climbs, for it cannot be that ancestor.
                    start = count
                    summit = self.partial[0]
                    for i in range(1, self.partial_count):
                        node = self.partial[i]
                        while node != summit and not self.visited[node]:
                            if self.size[node] <= self.size[summit]:
                                found[count] = node
                                node = self.parent[node]
                            else:
                                found[count] = summit
                                summit = self.parent[summit]
                            self.visited[found[count]] = 1
                            count += 1
                    for i in range(start, count):
                        self.visited[found[i]] = 0
                ends[done] = count
                done += 1
        return done

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _take_apart(self, row: cython.int) -> cython.void:
        """Find a clade's parts, and the nodes that it fills in part."""
        at: cython.longlong
        i: cython.int
        node: cython.int
        above: cython.int
        touched: cython.int = 0
        waiting: cython.int = 1
        self.pending[0] = row
        self.part_count = 0
        while waiting:
            waiting -= 1
            row = self.pending[waiting]
            node = self.node_of[row]
            if node < 0:
                for at in range(self.first[row], self.first[row + 1]):
                    self.pending[waiting] = self.children[at]
                    waiting += 1
                continue
            while True:
                self.parts[self.part_count] = node
                self.part_count += 1
                above = self.parent[node]
                if not self.filling[above]:
                    self.partial[touched] = above
                    touched += 1
                self.filling[above] += self.size[node]
                if self.filling[above] < self.size[above]:
                    break
                node = above
        self.partial_count = 0
        for i in range(touched):
            node = self.partial[i]
            if self.filling[node] < self.size[node]:
                self.partial[self.partial_count] = node
                self.partial_count += 1
            self.filling[node] = 0
        self.work += self.part_count


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _list_taxa(
    first: ConstLongs, children: ConstInts, row: cython.int, pending: Ints, out: Ints
) -> cython.int:
    at: cython.longlong
    count: cython.int = 0
    waiting: cython.int = 1
    pending[0] = row
    while waiting:
        waiting -= 1
        row = pending[waiting]
        if first[row] == first[row + 1]:
            out[count] = row
            count += 1
        for at in range(first[row], first[row + 1]):
            pending[waiting] = children[at]
            waiting += 1
    return count


def members(
    first: ConstLongs, children: ConstInts, row: cython.int, pending: Ints, out: Ints
) -> None:
    """List a clade's taxa in `out`, in no set order. `pending` is as long as `out`."""
    with cython.nogil:
        _list_taxa(first, children, row, pending, out)


def fill_bits(
    first: ConstLongs,
    children: ConstInts,
    place: ConstInts,
    pending: Ints,
    taxa: Ints,
    rows: ConstInts,
    out: Words,
) -> None:
    """Set in row i of `out` the bit `place[t]` for each taxon t of `rows[i]`."""
    one: cython.ulonglong = 1
    words: cython.Py_ssize_t = (len(place) + 63) >> 6
    i: cython.Py_ssize_t
    k: cython.int
    bit: cython.int
    with cython.nogil:
        for i in range(len(rows)):
            for k in range(_list_taxa(first, children, rows[i], pending, taxa)):
                bit = place[taxa[k]]
                out[i * words + (bit >> 6)] |= one << (bit & 63)
