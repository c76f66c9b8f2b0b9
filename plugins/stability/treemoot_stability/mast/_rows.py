# cython: boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
# mypy: disable-error-code="misc, no-untyped-call, no-any-return, return, return-value"
"""Kernel: fill Bryant's (1997) table, one taxon's row at a time. `table.py` explains it."""

from collections.abc import Callable

import cython

from treemoot.prelude import ConstInts, ConstWords, Ints, Words


def count_tips(parent: ConstInts, tips: Ints) -> None:
    """Add the `tips` of each node to its parent's."""
    node: cython.Py_ssize_t
    for node in range(len(parent)):
        if parent[node] >= 0:
            tips[parent[node]] += tips[node]


def keep_taxa(
    numbers: ConstInts, tips: ConstInts, gaps: ConstInts, kept_tips: Ints, kept_gaps: Ints
) -> None:
    """Prune the taxa whose new number is -1. Both results have a spare entry at each end."""
    at: cython.Py_ssize_t
    gap: cython.int
    count: cython.Py_ssize_t = 0
    with cython.nogil:
        gap = gaps[0]
        for at in range(len(tips)):
            kept_gaps[count] = gap
            kept_tips[count + 1] = numbers[tips[at]]
            count += numbers[tips[at]] >= 0
            gap = gaps[at] if numbers[tips[at]] >= 0 else max(gap, gaps[at])


def hang_from_first(
    taxa: cython.Py_ssize_t, tips: ConstInts, gaps: ConstInts, new_tips: Ints, new_gaps: Ints
) -> None:
    """Open each tree's circle of tips at taxon 0, which goes.

    A gap's new level is the old, less the levels at which its tips join taxon 0.
    """
    tree: cython.Py_ssize_t
    first: cython.Py_ssize_t
    root: cython.Py_ssize_t
    at: cython.Py_ssize_t
    new: cython.Py_ssize_t
    level: cython.int
    with cython.nogil:
        for tree in range(len(tips) // taxa):
            root = first = tree * taxa
            while tips[root]:
                root += 1
            # At first, each tip has the level at which it joins the root.
            new = tree * (taxa - 1) - root - 1
            level = gaps[root]
            for at in range(root + 1, first + taxa):
                level = max(level, gaps[at - 1])
                new_tips[new + at] = tips[at] - 1
                new_gaps[new + at] = level
            level = 0
            for at in range(root - 1, first - 1, -1):
                level = max(level, gaps[at])
                new_tips[new + at + taxa] = tips[at] - 1
                new_gaps[new + at + taxa] = level
            for at in range(root + 1, root + taxa - 1):
                level = gaps[at if at < first + taxa else at - taxa]
                new_gaps[new + at] = level - new_gaps[new + at] - new_gaps[new + at + 1]


@cython.final
@cython.cclass
class Rows:
    """Looks at the trees from one taxon, the `focus`. `branches` is empty if there can be no fan.

    `settle` is told how many kinds are `contested`, and returns the most taxa in a fan of them.
    """

    taxa: cython.Py_ssize_t
    trees: cython.Py_ssize_t
    focus: cython.Py_ssize_t
    floor: cython.int  # below every level
    has_fans: cython.bint
    settle: object
    tips: ConstInts
    gaps: ConstInts
    tree_keys: ConstWords
    # By taxon and tree.
    places: Ints
    levels: Ints
    branches: Ints
    part: Ints  # by pair of taxa
    # By taxon: hashes of its levels and of its branches, and the first taxon of its group.
    level_keys: Words
    branch_keys: Words
    leader: Ints
    # By the first taxon of a group, and of a kind. A group's kinds are a linked list.
    whole: Ints
    heaviest: Ints
    first_kind: Ints
    next_kind: Ints
    kind_weight: Ints
    rivals: Ints
    contested: Ints  # the first taxa of the kinds that have rivals
    # The groups, from the focus outwards and by their `whole`, and two hash tables.
    outwards: Ints
    ranked: Ints
    sketches: Words  # of the ranked
    slots: Ints

    def __init__(
        self,
        settle: Callable[[int], int],
        floor: cython.int,
        tips: ConstInts,
        gaps: ConstInts,
        tree_keys: ConstWords,
        places: Ints,
        levels: Ints,
        branches: Ints,
        part: Ints,
        level_keys: Words,
        branch_keys: Words,
        sketches: Words,
        leader: Ints,
        whole: Ints,
        kind_weight: Ints,
        contested: Ints,
        heaviest: Ints,
        first_kind: Ints,
        next_kind: Ints,
        rivals: Ints,
        outwards: Ints,
        ranked: Ints,
        slots: Ints,
    ) -> None:
        tree: cython.Py_ssize_t
        at: cython.Py_ssize_t
        self.taxa = len(leader)
        self.trees = len(tree_keys)
        self.focus = -1
        self.has_fans = len(branches) > 0
        self.settle = settle
        self.floor = floor
        self.tips = tips
        self.gaps = gaps
        self.tree_keys = tree_keys
        self.places = places
        self.levels = levels
        self.branches = branches
        self.part = part
        self.level_keys = level_keys
        self.branch_keys = branch_keys
        self.leader = leader
        self.whole = whole
        self.kind_weight = kind_weight
        self.heaviest = heaviest
        self.first_kind = first_kind
        self.next_kind = next_kind
        self.rivals = rivals
        self.contested = contested
        self.outwards = outwards
        self.ranked = ranked
        self.sketches = sketches
        self.slots = slots
        with cython.nogil:
            for tree in range(self.trees):
                for at in range(self.taxa):
                    places[tips[tree * self.taxa + at] * self.trees + tree] = at

    def fill(self, start: cython.Py_ssize_t, stop: cython.Py_ssize_t) -> None:
        """Fill some rows, and end with `start` as the focus. The later rows must be full."""
        a: cython.Py_ssize_t
        with cython.nogil:
            for a in range(stop - 1, start - 1, -1):
                self._fill_row(a)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def _fill_row(self, a: cython.Py_ssize_t) -> cython.int:
        tree: cython.Py_ssize_t
        at: cython.Py_ssize_t
        rank: cython.Py_ssize_t
        group: cython.int
        count: cython.Py_ssize_t = 0
        row: cython.Py_ssize_t = a * (self.taxa + 1)
        if a != self.focus:
            for tree in range(self.trees):
                self._move(tree, a)
            self.focus = a
        for at in range(self._form_groups()):
            group = self.outwards[at]
            rank = self._best_nearer(group, count)
            self.part[row + group] = self.whole[self.ranked[rank]] if rank >= 0 else 1
            self.whole[group] = 0
            if self.heaviest[group]:
                self.whole[group] = self.part[row + group] + self._weigh(group)
                rank = count
                while rank > 0 and self.whole[self.ranked[rank - 1]] > self.whole[group]:
                    self.ranked[rank] = self.ranked[rank - 1]
                    self.sketches[rank] = self.sketches[rank - 1]
                    rank -= 1
                self.ranked[rank] = group
                self.sketches[rank] = self._sketch(group, 0)
                count += 1
        for at in range(self.taxa):
            self.part[row + at] = self.part[row + self.leader[at]]
        self.part[row + self.taxa] = self.whole[self.ranked[count - 1]] if count else 1
        return 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _move(self, tree: cython.Py_ssize_t, a: cython.Py_ssize_t) -> cython.void:
        """Only the taxa in the clade of the old focus and the new one need new levels."""
        first: cython.Py_ssize_t = tree * self.taxa
        place: cython.Py_ssize_t = first + self.places[a * self.trees + tree]
        at: cython.Py_ssize_t
        old: cython.Py_ssize_t
        top: cython.int = self.gaps[first + self.taxa - 1]
        if self.focus >= 0:
            old = first + self.places[self.focus * self.trees + tree]
            top = self.gaps[min(old, place)]
            for at in range(min(old, place), max(old, place)):
                top = max(top, self.gaps[at])
        self._sweep(tree, place, first + self.taxa - 1, 1, top)
        self._sweep(tree, place, first, -1, top)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _sweep(
        self,
        tree: cython.Py_ssize_t,
        at: cython.Py_ssize_t,
        end: cython.Py_ssize_t,
        step: cython.Py_ssize_t,
        top: cython.int,
    ) -> cython.void:
        taxon: cython.Py_ssize_t
        cell: cython.Py_ssize_t
        gap: cython.int
        level: cython.int = -(1 << 30)
        branch: cython.int = 0
        key: cython.ulonglong = self.tree_keys[tree]
        all_bits: cython.ulonglong = 0xFFFFFFFFFFFFFFFF
        while at != end:
            gap = self.gaps[at - (step < 0)]
            if gap > top:
                break
            at += step
            taxon = self.tips[at]
            cell = taxon * self.trees + tree
            if self.has_fans:
                branch = at - tree * self.taxa if gap >= level else branch
                self.branch_keys[taxon] = (
                    self.branch_keys[taxon] + key * (branch - self.branches[cell])
                ) & all_bits
                self.branches[cell] = branch
            level = max(level, gap)
            self.level_keys[taxon] = (
                self.level_keys[taxon] + key * (level - self.levels[cell])
            ) & all_bits
            self.levels[cell] = level

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _form_groups(self) -> cython.Py_ssize_t:
        """List them in the first tree's order, so that each follows those that are nearer."""
        at: cython.Py_ssize_t
        taxon: cython.int
        group: cython.int
        count: cython.Py_ssize_t = 0
        left: cython.Py_ssize_t = self.places[self.focus * self.trees]
        right: cython.Py_ssize_t = left
        for at in range(len(self.slots)):
            self.slots[at] = -1
        self.leader[self.focus] = self.focus
        while right - left < self.taxa - 1:
            if left == 0 or (right < self.taxa - 1 and self.gaps[right] < self.gaps[left - 1]):
                right += 1
                taxon = self.tips[right]
            else:
                left -= 1
                taxon = self.tips[left]
            group = self._first_with(self.level_keys, taxon, 0)
            self.leader[taxon] = group
            if group == taxon:
                self.outwards[count] = group
                self.heaviest[group] = 0
                self.first_kind[group] = -1
                count += 1
            if taxon > self.focus:
                self._add_to_group(taxon, group)
        return count

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _add_to_group(self, taxon: cython.int, group: cython.int) -> cython.void:
        weight: cython.int = self.part[taxon * (self.taxa + 1) + self.focus]
        self.heaviest[group] = max(self.heaviest[group], weight)
        if not self.has_fans:
            return
        kind: cython.int = self._first_with(self.branch_keys, taxon, 1)
        if kind == taxon:
            self.kind_weight[kind] = 0
            self.next_kind[kind] = self.first_kind[group]
            self.first_kind[group] = kind
        self.kind_weight[kind] = max(self.kind_weight[kind], weight)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _first_with(self, keys: Words, taxon: cython.int, table: cython.int) -> cython.int:
        mask: cython.Py_ssize_t = len(self.slots) // 2 - 1
        slot: cython.Py_ssize_t = (keys[taxon] >> 32) & mask
        while self.slots[2 * slot + table] >= 0:
            if keys[self.slots[2 * slot + table]] == keys[taxon]:
                return self.slots[2 * slot + table]
            slot = (slot + 1) & mask
        self.slots[2 * slot + table] = taxon
        return taxon

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _sketch(self, taxon: cython.Py_ssize_t, less: cython.int) -> cython.ulonglong:
        """Pack a taxon's levels in the last four trees, `less` so much, into 15 bits each."""
        at: cython.Py_ssize_t
        level: cython.int
        sketch: cython.ulonglong = 0
        for at in range(1, 5):
            level = self.levels[taxon * self.trees + max(0, self.trees - at)] - less
            sketch = sketch << 16 | min(level - self.floor, 0x7FFF)
        return sketch

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _best_nearer(self, group: cython.int, count: cython.Py_ssize_t) -> cython.Py_ssize_t:
        """Return the highest rank of a nearer group, or -1. Of unlike trees, sketches bar most."""
        rank: cython.Py_ssize_t
        guards: cython.ulonglong = 0x8000800080008000  # a level that is too high borrows its guard
        most: cython.ulonglong = self._sketch(group, 1) | guards
        for rank in range(count - 1, -1, -1):
            may_be: cython.bint = (most - self.sketches[rank]) & guards == guards
            if may_be and self._is_nearer(self.ranked[rank], group):
                return rank
        return -1

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _is_nearer(self, x: cython.Py_ssize_t, b: cython.Py_ssize_t) -> cython.bint:
        """Say whether x has a lower level than b in every tree."""
        tree: cython.Py_ssize_t
        start: cython.Py_ssize_t = 0
        fails: cython.int = 0
        while start < self.trees and not fails:  # in ever longer stretches, which are vectorised
            for tree in range(start, min(4 * start + 4, self.trees)):
                fails |= self.levels[x * self.trees + tree] >= self.levels[b * self.trees + tree]
            start = 4 * start + 4
        return not fails

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _are_rivals(self, c: cython.Py_ssize_t, d: cython.Py_ssize_t) -> cython.bint:
        tree: cython.Py_ssize_t
        start: cython.Py_ssize_t = 0
        meet: cython.int = 0
        while start < self.trees and not meet:
            for tree in range(start, min(4 * start + 4, self.trees)):
                meet |= self.branches[c * self.trees + tree] == self.branches[d * self.trees + tree]
            start = 4 * start + 4
        return meet

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def _weigh(self, group: cython.int) -> cython.int:
        """Return the most taxa that a set can have from a group."""
        other: cython.int
        free: cython.int = 0
        heaviest: cython.int = 0
        count: cython.int = 0
        fewest_rivals: cython.int = self.taxa
        kind: cython.int = self.first_kind[group]
        if kind < 0 or self.next_kind[kind] < 0:
            return self.heaviest[group]
        while kind >= 0:
            self.rivals[kind] = 0
            other = self.first_kind[group]
            while other != kind:
                if self._are_rivals(kind, other):
                    self.rivals[kind] += 1
                    self.rivals[other] += 1
                other = self.next_kind[other]
            kind = self.next_kind[kind]
        kind = self.first_kind[group]
        while kind >= 0:
            if self.rivals[kind]:
                self.contested[count] = kind
                count += 1
                heaviest = max(heaviest, self.kind_weight[kind])
                fewest_rivals = min(fewest_rivals, self.rivals[kind])
            else:
                free += self.kind_weight[kind]
            kind = self.next_kind[kind]
        if fewest_rivals >= count - 1:
            return free + heaviest
        with cython.gil:
            return free + self.settle(count)  # type: ignore[operator]
