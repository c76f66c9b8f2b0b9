# cython: boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
# mypy: disable-error-code="misc, no-any-return, no-untyped-call, return"
"""Kernel: prune two trees to the taxa that they share, for the quartet distance or the cid.

Both pruned trees stand in postorder in the same arrays: the first from 0, the second from `room`.
"""

import cython

from treemoot.prelude import (
    ConstFloats,
    ConstInts,
    ConstLongs,
    ConstWords,
    Floats,
    Ints,
    Longs,
    Words,
)

_INFINITY = cython.declare(cython.double, 1e300)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _pairs_among(count: cython.longlong) -> cython.longlong:
    return (count * (count - 1)) >> 1


@cython.final
@cython.cclass
class Matching:
    """Matches the rows of a square table to its columns, by shortest augmenting paths.

    A call of SciPy's solver for each pair would take longer than all the rest. A row always has
    the column whose worth exceeds its price by most. Each array has four spare entries.
    """

    # By column. One that a path has reached has infinity as its open price and its cost.
    prices: Floats
    open_prices: Floats
    costs: Floats
    row_of: Ints
    # By step of one search: its row, what that adds to a cost, and the column that it reaches.
    rows: Ints
    row_costs: Floats
    reached: Ints
    reached_costs: Floats

    def __init__(
        self,
        prices: Floats,
        open_prices: Floats,
        costs: Floats,
        row_costs: Floats,
        reached_costs: Floats,
        row_of: Ints,
        rows: Ints,
        reached: Ints,
    ) -> None:
        self.prices = prices
        self.open_prices = open_prices
        self.costs = costs
        self.row_costs = row_costs
        self.reached_costs = reached_costs
        self.row_of = row_of
        self.rows = rows
        self.reached = reached

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def best(self, worth: Floats, order: cython.Py_ssize_t) -> cython.double:
        """Return the greatest summed worth."""
        at: cython.Py_ssize_t
        total: cython.double = 0
        for at in range(order):
            self.prices[at] = self.open_prices[at] = 0
            self.row_of[at] = -1
        for at in range(order - 1, -1, -1):  # the deep splits first, since they would oust others
            self._augment(worth, order, self._search(worth, order, at))
        for at in range(order):
            total += worth[self.row_of[at] * order + at]
        return total

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _search(
        self, worth: Floats, order: cython.Py_ssize_t, row: cython.Py_ssize_t
    ) -> cython.Py_ssize_t:
        """Go from a row to the nearest column that has none, and return the last step."""
        column: cython.Py_ssize_t
        step: cython.Py_ssize_t = -1
        row_cost: cython.double = 0
        for column in range(order + 4):
            self.costs[column] = _INFINITY
        while row >= 0:
            step += 1
            self.rows[step] = row
            self.row_costs[step] = row_cost
            for column in range(order):  # vectorised, since it does not note which row is best
                cost: cython.double = row_cost + self.open_prices[column]
                self.costs[column] = min(self.costs[column], cost - worth[row * order + column])
            column = self._nearest(order)
            self.reached[step] = column
            self.reached_costs[step] = self.costs[column]
            row = self.row_of[column]
            if row >= 0:
                row_cost = self.costs[column] - self.prices[column] + worth[row * order + column]
            self.costs[column] = self.open_prices[column] = _INFINITY
        return step

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _nearest(self, order: cython.Py_ssize_t) -> cython.Py_ssize_t:
        """Among equals, a column without a row ends the search soonest."""
        start: cython.Py_ssize_t
        column: cython.Py_ssize_t
        cost: cython.double
        nearest: cython.Py_ssize_t = 0
        least: cython.double = _INFINITY / 2
        for start in range(0, order, 4):
            cost = min(self.costs[start], self.costs[start + 1])
            if min(cost, min(self.costs[start + 2], self.costs[start + 3])) > least:
                continue
            for column in range(start, start + 4):
                cost = self.costs[column]
                if cost < least or (cost == least and self.row_of[column] < 0):
                    least = cost
                    nearest = column
        return nearest

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _augment(
        self, worth: Floats, order: cython.Py_ssize_t, last: cython.Py_ssize_t
    ) -> cython.void:
        """Give each column on the path the row that it was reached from, and raise the prices."""
        at: cython.Py_ssize_t
        best: cython.Py_ssize_t
        column: cython.Py_ssize_t
        cost: cython.double
        least: cython.double
        step: cython.Py_ssize_t = last
        while step >= 0:
            column = self.reached[step]
            least, best = _INFINITY, 0
            for at in range(step + 1):
                cost = self.row_costs[at] - worth[self.rows[at] * order + column]
                if cost < least:
                    least, best = cost, at
            self.row_of[column] = self.rows[best]
            step = best - 1  # which reached the column that this row had
        for at in range(last + 1):
            column = self.reached[at]
            self.prices[column] += self.reached_costs[last] - self.reached_costs[at]
            self.open_prices[column] = self.prices[column]


@cython.final
@cython.cclass
class Pair:
    """Works in arrays that the caller sizes; see `PruningComparer`."""

    by_quartets: cython.bint
    room: cython.int
    codes: ConstInts
    offsets: ConstLongs
    taxon_keys: ConstWords
    entropy_terms: ConstFloats  # x log2(x) for each count x

    copies: Ints  # by taxon: how many of the two trees have it
    # By node. `start` is the first node of its subtree, and `twin` the other tree's like edge.
    taxon: Ints
    size: Ints
    start: Ints
    twin: Ints
    is_edge: Ints
    key: Words
    stack: Ints
    slots: Ints

    # A part of the second tree, whose ends are taken as tips: their twins and sizes, from right to
    # left, and by node the span of those that are below it.
    ends: cython.Py_ssize_t
    end_twin: Ints
    end_size: Ints
    ends_from: Ints
    ends_to: Ints
    # Rows of running counts along the ends, a table of overlaps, and its margins.
    running: Ints
    overlap: Longs
    margins: Longs
    lone: Ints  # inner nodes that have no twin
    information: Floats  # the mutual information of their splits
    matching: Matching

    shared: cython.int
    first_root: cython.int
    second_root: cython.int
    greatest: cython.double  # what the distance is divided by when it is normalised
    same: cython.longlong  # anchors
    opposed: cython.longlong

    def __init__(
        self,
        by_quartets: cython.bint,
        matching: Matching,
        codes: ConstInts,
        offsets: ConstLongs,
        taxon_keys: ConstWords,
        entropy_terms: ConstFloats,
        copies: Ints,
        taxon: Ints,
        size: Ints,
        start: Ints,
        twin: Ints,
        is_edge: Ints,
        stack: Ints,
        lone: Ints,
        end_twin: Ints,
        end_size: Ints,
        ends_from: Ints,
        ends_to: Ints,
        key: Words,
        slots: Ints,
        running: Ints,
        overlap: Longs,
        margins: Longs,
        information: Floats,
    ) -> None:
        self.by_quartets = by_quartets
        self.room = len(taxon) // 2
        self.codes = codes
        self.offsets = offsets
        self.taxon_keys = taxon_keys
        self.entropy_terms = entropy_terms
        self.copies = copies
        self.taxon = taxon
        self.size = size
        self.start = start
        self.twin = twin
        self.is_edge = is_edge
        self.stack = stack
        self.lone = lone
        self.end_twin = end_twin
        self.end_size = end_size
        self.ends_from = ends_from
        self.ends_to = ends_to
        self.key = key
        self.slots = slots
        self.running = running
        self.overlap = overlap
        self.margins = margins
        self.information = information
        self.matching = matching

    def measure(
        self,
        first: cython.int,
        start: cython.int,
        distances: Floats,
        greatest: Floats,
        shared: Ints,
    ) -> None:
        """Compare the `first` tree with some from `start` on, unless they share no taxon."""
        at: cython.Py_ssize_t
        with cython.nogil:
            for at in range(len(distances)):
                self._load(first, start + at)
                shared[at] = self.shared
                if self.shared == 0:
                    continue
                self._match_edges()
                if self.by_quartets:
                    distances[at] = self._quartet_distance()
                else:
                    distances[at] = self._information_distance()
                greatest[at] = self.greatest

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _load(self, first: cython.Py_ssize_t, second: cython.Py_ssize_t) -> cython.void:
        self._count_copies(first, 1)
        self._count_copies(second, 1)
        self.second_root = self._prune(second, self.room)
        self.first_root = self._prune(first, 0)
        self.shared = self.size[self.first_root] if self.first_root >= 0 else 0
        self._count_copies(first, -1)
        self._count_copies(second, -1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _count_copies(self, tree: cython.Py_ssize_t, step: cython.int) -> cython.void:
        at: cython.Py_ssize_t
        spare: cython.int = len(self.copies) - 1  # takes the inner nodes, which saves a branch
        for at in range(self.offsets[tree], self.offsets[tree + 1]):
            self.copies[self.codes[at] if self.codes[at] >= 0 else spare] += step

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _prune(self, tree: cython.Py_ssize_t, base: cython.int) -> cython.int:
        """Copy the part of a tree that has the shared taxa, and return its root, or -1."""
        at: cython.Py_ssize_t
        code: cython.int
        child: cython.int
        children: cython.int
        _: cython.int
        top: cython.int = 0
        node: cython.int = base  # the next free one
        for at in range(self.offsets[tree], self.offsets[tree + 1]):
            code = self.codes[at]
            children = 0
            self.start[node] = node
            if code >= 0 and self.copies[code] == 2:
                self.size[node] = 1
                self.key[node] = self.taxon_keys[code]
            else:
                self.size[node] = 0
                self.key[node] = 0
            for _ in range(-code):
                top -= 1
                child = self.stack[top]
                if child >= 0:
                    children += 1
                    self.size[node] += self.size[child]
                    self.key[node] ^= self.key[child]
                    self.start[node] = self.start[child]
            if self.size[node] == 0:
                self.stack[top] = -1
            elif children == 1:
                self.stack[top] = node - 1
            else:
                self.stack[top] = node
                self.taxon[node] = code if code >= 0 else -children
                self.is_edge[node] = 1
                node += 1
            top += 1
        if node == base:
            return -1
        self.is_edge[node - 1] = 0
        if not self.by_quartets:
            self._unroot(base, node - 1)
        return node - 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _unroot(self, base: cython.int, root: cython.int) -> cython.void:
        """Give both sides of a split one key, and make one edge of the two at a two-way root."""
        node: cython.int
        for node in range(base, root):
            self.key[node] = min(self.key[node], self.key[node] ^ self.key[root])
        if self.taxon[root] == -2:
            node = root - 1 if self.taxon[root - 1] < 0 else self.start[root - 1] - 1
            self.is_edge[node] = self.taxon[node] >= 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _match_edges(self) -> cython.void:
        node: cython.int
        other: cython.int
        slot: cython.ulonglong
        mask: cython.ulonglong = 7
        while mask < 8 * self.shared:
            mask = 2 * mask + 1
        for slot in range(mask + 1):
            self.slots[slot] = -1
        for node in range(self.first_root):
            self.twin[node] = -1
            if self.is_edge[node]:
                slot = self.key[node] & mask
                while self.slots[slot] >= 0:
                    slot = (slot + 1) & mask
                self.slots[slot] = node
        for node in range(self.room, self.second_root):
            self.twin[node] = -1
            if self.is_edge[node]:
                slot = self.key[node] & mask
                other = self.slots[slot]
                while other >= 0 and self.key[other] != self.key[node]:
                    slot = (slot + 1) & mask
                    other = self.slots[slot]
                if other >= 0:
                    self.twin[node] = other
                    self.twin[other] = node

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _cut_out(self, top: cython.int, ends_at_twins: cython.bint) -> cython.int:
        """Take the second tree from `top` down to its tips, or to the nodes that have twins.

        Its inner nodes are listed in the second half of `lone`. Returns their number.
        """
        at: cython.int
        node: cython.int = top
        count: cython.int = 0
        ends: cython.int = 0
        while node >= self.start[top]:
            self.ends_from[node] = ends
            if self.taxon[node] >= 0 or (ends_at_twins and node < top and self.twin[node] >= 0):
                self.end_twin[ends] = self.twin[node]
                self.end_size[ends] = self.size[node]
                ends += 1
                self.ends_to[node] = ends
                self.stack[self.start[node] - self.room] = ends
                node = self.start[node] - 1
            else:
                self.lone[self.room + count] = node
                count += 1
                node -= 1
        for at in range(count):
            node = self.lone[self.room + at]
            self.ends_to[node] = self.stack[self.start[node] - self.room]
        self.ends = ends
        return count

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _count_along(self, node: cython.int, row: cython.Py_ssize_t) -> cython.void:
        """Fill a row of `running` with the taxa below a node of the first tree."""
        end: cython.Py_ssize_t
        count: cython.int = 0
        start: cython.int = self.start[node]
        base: cython.Py_ssize_t = row * (self.ends + 1)
        self.running[base] = 0
        for end in range(self.ends):
            is_below: cython.int = (start <= self.end_twin[end]) & (self.end_twin[end] <= node)
            count += self.end_size[end] * is_below
            self.running[base + end + 1] = count

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _counted_below(self, other: cython.int, row: cython.Py_ssize_t) -> cython.int:
        """Return how many of a row's taxa are below a node of the second tree."""
        base: cython.Py_ssize_t = row * (self.ends + 1)
        return self.running[base + self.ends_to[other]] - self.running[base + self.ends_from[other]]

    # The clustering information distance (Smith 2020). Entropies are in bits times taxa.

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _entropy(self, node: cython.int) -> cython.double:
        return (
            self.entropy_terms[self.shared]
            - self.entropy_terms[self.size[node]]
            - self.entropy_terms[self.shared - self.size[node]]
        )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _list_lone_splits(self, base: cython.int, root: cython.int) -> cython.int:
        node: cython.int
        count: cython.int = 0
        for node in range(base, root):
            if self.is_edge[node] and self.taxon[node] < 0:
                self.greatest += self._entropy(node) / self.shared
                if self.twin[node] < 0:
                    self.lone[base + count] = node
                    count += 1
        return count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _information_distance(self) -> cython.double:
        """The cost of a pair of splits is a metric, so some best matching pairs the equal ones."""
        row: cython.Py_ssize_t
        column: cython.Py_ssize_t
        node: cython.int
        other: cython.int
        both: cython.int
        own: cython.double
        joint: cython.double
        unmatched: cython.double = 0
        self.greatest = 0
        if self.shared < 4:
            return 0
        self._cut_out(self.second_root, False)
        rows: cython.int = self._list_lone_splits(0, self.first_root)
        columns: cython.int = self._list_lone_splits(self.room, self.second_root)
        order: cython.int = max(rows, columns)
        for column in range(columns):
            unmatched += self._entropy(self.lone[self.room + column])
        for row in range(order):
            for column in range(columns if row < rows else 0, order):
                self.information[row * order + column] = 0
        for row in range(rows):
            node = self.lone[row]
            own = self._entropy(node)
            unmatched += own
            self._count_along(node, 0)
            for column in range(columns):
                other = self.lone[self.room + column]
                both = self._counted_below(other, 0)
                joint = (
                    self.entropy_terms[self.shared]
                    - self.entropy_terms[both]
                    - self.entropy_terms[self.size[node] - both]
                    - self.entropy_terms[self.size[other] - both]
                    - self.entropy_terms[self.shared - self.size[node] - self.size[other] + both]
                )
                self.information[row * order + column] = own + self._entropy(other) - joint
        return (unmatched - 2 * self.matching.best(self.information, order)) / self.shared

    # The quartet distance. A resolved quartet ab|cd has two anchors: the node where a and b part,
    # with c and d in a third subtree, and the like node of c and d. The clades that both trees have
    # cut them into like parts, and a quartet's anchors in the two trees lie in like parts.

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _count_resolved(self, base: cython.int, root: cython.int) -> cython.longlong:
        node: cython.int
        child: cython.int
        side: cython.longlong
        together: cython.longlong
        anchors: cython.longlong = 0
        for node in range(base, root + 1):
            side = self.shared - self.size[node]
            together = _pairs_among(side)
            child = node - 1
            while child >= self.start[node]:
                together += _pairs_among(self.size[child])
                child = self.start[child] - 1
            child = node
            while child >= self.start[node]:  # first the side above, and then each child's
                anchors += _pairs_among(side) * (
                    _pairs_among(self.shared - side) - together + _pairs_among(side)
                )
                child = node - 1 if child == node else self.start[child] - 1
                side = self.size[max(child, base)]
        return anchors // 2

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _quartet_distance(self) -> cython.double:
        """Count the quartets that the trees resolve differently, or that just one resolves."""
        top: cython.int
        quartets: cython.longlong = _pairs_among(self.shared) * _pairs_among(self.shared - 2) // 6
        in_first: cython.longlong = self._count_resolved(0, self.first_root)
        in_second: cython.longlong = self._count_resolved(self.room, self.second_root)
        is_one_binary: cython.bint = in_first == quartets or in_second == quartets
        self.greatest = quartets
        self.same = self.opposed = 0
        self.twin[self.first_root] = self.second_root
        for top in range(self.first_root + 1):
            if self.taxon[top] < 0 and self.twin[top] >= 0:
                self._compare_parts(top, not is_one_binary)
        if is_one_binary:
            return quartets - self.same // 2
        return in_first + in_second - self.same - self.opposed // 4

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _compare_parts(self, top: cython.int, counts_opposed: cython.bint) -> cython.void:
        """Add to `same` and `opposed` for the first tree's part from `top` down, and its twin."""
        at: cython.int
        other: cython.int
        child: cython.int
        rows: cython.int
        columns: cython.int
        node: cython.int = top
        others: cython.int = self._cut_out(self.twin[top], True)
        while node >= self.start[top]:
            if node < top and self.twin[node] >= 0:
                node = self.start[node] - 1
                continue
            rows = 1
            child = node - 1
            while child >= self.start[node]:
                self._count_along(child, rows)
                rows += 1
                child = self.start[child] - 1
            self._count_along(node, 0)
            for at in range(others):
                other = self.lone[self.room + at]
                if self._counted_below(other, 0) == 0:  # as most are, in unlike trees
                    continue
                columns = 1 - self.taxon[other]
                self._fill_overlap(other, rows, columns)
                if rows == 3 and columns == 3:
                    self.same += self._shared_anchors_of_forks()
                else:
                    self.same += self._shared_anchors(rows, columns)
                if counts_opposed:
                    self.opposed += self._opposed_anchors(rows, columns)
            node -= 1

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _fill_overlap(
        self, other: cython.int, rows: cython.Py_ssize_t, columns: cython.Py_ssize_t
    ) -> cython.void:
        """Count the taxa in each subtree around one node and each around the `other`.

        Row 0 and column 0 are the subtrees above them.
        """
        row: cython.Py_ssize_t
        column: cython.Py_ssize_t
        count: cython.int
        rest: cython.int = self.shared - self.size[other]
        child: cython.int = other - 1
        for row in range(1, rows):
            count = self.running[row * (self.ends + 1) + self.ends]
            count -= self._counted_below(other, row)
            self.overlap[row * columns] = count
            rest -= count
        self.overlap[0] = rest
        for column in range(1, columns):
            rest = self.size[child]
            for row in range(1, rows):
                count = self._counted_below(child, row)
                self.overlap[row * columns + column] = count
                rest -= count
            self.overlap[column] = rest
            child = self.start[child] - 1

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _shared_anchors_of_forks(self) -> cython.longlong:
        """This is `_shared_anchors` for two nodes of three subtrees each, as most are."""
        row: cython.int
        column: cython.int
        upper: cython.int
        lower: cython.int
        left: cython.int
        right: cython.int
        anchors: cython.longlong = 0
        for row in range(3):
            upper = 3 * ((row + 1) % 3)
            lower = 3 * ((row + 2) % 3)
            for column in range(3):
                left = (column + 1) % 3
                right = (column + 2) % 3
                anchors += _pairs_among(self.overlap[3 * row + column]) * (
                    self.overlap[upper + left] * self.overlap[lower + right]
                    + self.overlap[upper + right] * self.overlap[lower + left]
                )
        return anchors

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _add_up_margins(self, rows: cython.Py_ssize_t, columns: cython.Py_ssize_t) -> cython.void:
        """Each row, and then each column, has three `margins`; the first is its sum."""
        row: cython.Py_ssize_t
        column: cython.Py_ssize_t
        for row in range(3 * (rows + columns)):
            self.margins[row] = 0
        for row in range(rows):
            for column in range(columns):
                self.margins[3 * row] += self.overlap[row * columns + column]
                self.margins[3 * (rows + column)] += self.overlap[row * columns + column]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _shared_anchors(
        self, rows: cython.Py_ssize_t, columns: cython.Py_ssize_t
    ) -> cython.longlong:
        """Count c and d in one cell, with a and b in two other rows and two other columns.

        A line's second margin has the pairs within its cells, and its third the pairs that lie
        together in a crossing line, but off this one.
        """
        row: cython.Py_ssize_t
        column: cython.Py_ssize_t
        across: cython.Py_ssize_t
        down: cython.Py_ssize_t
        cell: cython.longlong
        apart: cython.longlong
        within_cells: cython.longlong = 0
        anchors: cython.longlong = 0
        self._add_up_margins(rows, columns)
        for row in range(rows):
            across = 3 * row
            for column in range(columns):
                down = 3 * (rows + column)
                cell = self.overlap[row * columns + column]
                within_cells += _pairs_among(cell)
                self.margins[across + 1] += _pairs_among(cell)
                self.margins[down + 1] += _pairs_among(cell)
                self.margins[across + 2] += _pairs_among(self.margins[down] - cell)
                self.margins[down + 2] += _pairs_among(self.margins[across] - cell)
        for row in range(rows):
            across = 3 * row
            for column in range(columns):
                down = 3 * (rows + column)
                cell = self.overlap[row * columns + column]
                # All the pairs off both lines, less those in one row or column, plus those in both.
                apart = _pairs_among(self.shared - self.margins[across] - self.margins[down] + cell)
                apart -= self.margins[down + 2] - _pairs_among(self.margins[across] - cell)
                apart -= self.margins[across + 2] - _pairs_among(self.margins[down] - cell)
                apart += within_cells - self.margins[across + 1] - self.margins[down + 1]
                anchors += _pairs_among(cell) * (apart + _pairs_among(cell))
        return anchors

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _opposed_anchors(
        self, rows: cython.Py_ssize_t, columns: cython.Py_ssize_t
    ) -> cython.longlong:
        """Count ab|cd against ac|bd: c is in d's row, b in its column, and a off all of theirs."""
        d_row: cython.Py_ssize_t
        d_column: cython.Py_ssize_t
        b_row: cython.Py_ssize_t
        c_column: cython.Py_ssize_t
        a: cython.longlong
        b: cython.longlong
        c: cython.longlong
        d: cython.longlong
        anchors: cython.longlong = 0
        self._add_up_margins(rows, columns)
        for d_row in range(rows):
            for d_column in range(columns):
                d = self.overlap[d_row * columns + d_column]
                if d == 0:
                    continue
                for c_column in range(columns):
                    c = self.overlap[d_row * columns + c_column]
                    if c == 0 or c_column == d_column:
                        continue
                    for b_row in range(rows):
                        if b_row == d_row:
                            continue
                        b = self.overlap[b_row * columns + d_column]
                        a = self.shared + b + c + d + self.overlap[b_row * columns + c_column]
                        a -= self.margins[3 * d_row] + self.margins[3 * (rows + d_column)]
                        a -= self.margins[3 * b_row] + self.margins[3 * (rows + c_column)]
                        anchors += a * b * c * d
        return anchors
