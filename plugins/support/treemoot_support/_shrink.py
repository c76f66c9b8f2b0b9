# cython: boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
# mypy: disable-error-code="misc, no-untyped-call, no-any-return, return"
"""Kernel: the least diameters that a tree is left with when some of its tips are removed.

Of any tips, the furthest from a fixed point is an end of their diameter. So each choice begins with
the j tips furthest from the first taxon, keeps the next, and then takes those furthest from that.
"""

import cython

from treemoot.prelude import ConstFloats, ConstInts, Floats, Ints

# Distances are whole numbers of so many parts, so that the rounding in a sum breaks no tie.
_PARTS = cython.declare(cython.double, 1e12)
_ROUNDER = cython.declare(cython.double, 2.0**52)  # a sum with it has no fraction


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _common_factor(one: cython.int, other: cython.int) -> cython.int:
    while other:
        one, other = other, one % other
    return one


@cython.final
@cython.cclass
class Shrinker:
    """`numbers` is scratch in four parts, and `whole` in three, each as long as a tree.

    `furthest` has (m + 2) (m + 1) entries, where m is the most tips that any tree may lose.
    """

    depth: Floats
    joint: Floats  # the depth of the common ancestor of a tip and the one before
    distance: Floats
    least: Floats
    tips: Ints
    taxon: Ints
    best: Ints
    furthest: Ints
    count: cython.int
    stride: cython.int  # which leads through all the tips

    def __init__(self, numbers: Floats, whole: Ints, furthest: Ints) -> None:
        part: cython.Py_ssize_t = len(numbers) // 4
        self.depth = numbers[:part]
        self.joint = numbers[part : 2 * part]
        self.distance = numbers[2 * part : 3 * part]
        self.least = numbers[3 * part :]
        self.tips = whole[:part]
        self.taxon = whole[part : 2 * part]
        self.best = whole[2 * part :]
        self.furthest = furthest

    def rate(
        self,
        codes: ConstInts,
        parent: ConstInts,
        lengths: ConstFloats,
        offsets: ConstInts,
        most: ConstInts,
        ratios: Floats,
    ) -> None:
        """Raise `ratios` at the tips of each best set. A tree's `lengths` add up to at most 1."""
        tree: cython.Py_ssize_t
        start: cython.int
        width: cython.int
        size: cython.int
        j: cython.int
        i: cython.int
        node: cython.int
        ratio: cython.double
        with cython.nogil:
            for tree in range(len(most)):
                start = offsets[tree]
                width = most[tree] + 1
                self._choose(self._lay_out(codes, parent, lengths, start, offsets[tree + 1]), width)
                for size in range(1, width):
                    if self.least[size] == 0:
                        break
                    ratio = max(1.0, (self.least[size - 1] / _PARTS) / (self.least[size] / _PARTS))
                    j = self.best[size]
                    for i in range(size):
                        node = (
                            start
                            + self.tips[self.furthest[i if i < j else (j + 1) * width + i - j]]
                        )
                        ratios[node] = max(ratios[node], ratio)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _lay_out(
        self,
        codes: ConstInts,
        parent: ConstInts,
        lengths: ConstFloats,
        start: cython.int,
        stop: cython.int,
    ) -> cython.int:
        """List the tips in order, and return the place of the first taxon."""
        node: cython.int
        first: cython.int = 0
        self.depth[stop - start - 1] = 0
        for node in range(stop - 2, start - 1, -1):
            self.depth[node - start] = self.depth[parent[node] - start] + lengths[node]
        self.count = 0
        for node in range(start, stop):
            if codes[node] >= 0:
                self.tips[self.count] = node - start
                self.taxon[self.count] = codes[node]
                self.joint[self.count] = self.depth[parent[node - 1] - start] if node > start else 0
                first = self.count if codes[node] < self.taxon[first] else first
                self.count += 1
        self.stride = 1 + self.count // 8 * 5
        while _common_factor(self.stride, self.count) > 1:
            self.stride += 1
        return first

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _choose(self, first: cython.int, width: cython.int) -> cython.void:
        """Row 0 of `furthest` gets the ends, and row j + 1 the tips furthest from end j."""
        j: cython.int
        i: cython.int
        diameter: cython.double
        self._measure(first)
        self._rank(0, width)
        for j in range(width):
            self._measure(self.furthest[j])
            for i in range(j + 1):
                self.distance[self.furthest[i]] = -1
            self._rank((j + 1) * width, width - j)
            for i in range(j, width):
                diameter = self.distance[self.furthest[(j + 1) * width + i - j]]
                if j == 0 or diameter < self.least[i]:
                    self.least[i] = diameter
                    self.best[i] = j

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _measure(self, place: cython.int) -> cython.void:
        own: cython.double = self.depth[self.tips[place]]
        joint: cython.double = own
        at: cython.int
        self.distance[place] = 0
        for at in range(place + 1, self.count):
            joint = min(joint, self.joint[at])
            self.distance[at] = (self.depth[self.tips[at]] + own - 2 * joint) * _PARTS
        joint = own
        for at in range(place - 1, -1, -1):
            joint = min(joint, self.joint[at + 1])
            self.distance[at] = (self.depth[self.tips[at]] + own - 2 * joint) * _PARTS
        for at in range(self.count):
            self.distance[at] = self.distance[at] + _ROUNDER - _ROUNDER

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _rank(self, row: cython.int, wanted: cython.int) -> cython.void:
        """Put the furthest tips in a row, by insertion. A tie goes to the first taxon.

        They come in a scattered order, since along a ladder each would move all the others.
        """
        tip: cython.int = 0
        seen: cython.int
        other: cython.int
        at: cython.int
        for seen in range(self.count):
            tip += self.stride - (self.count if tip + self.stride >= self.count else 0)
            at = min(seen, wanted)
            while at:
                other = self.furthest[row + at - 1]
                if self.distance[other] > self.distance[tip] or (
                    self.distance[other] == self.distance[tip]
                    and self.taxon[other] < self.taxon[tip]
                ):
                    break
                if at < wanted:
                    self.furthest[row + at] = other
                at -= 1
            if at < wanted:
                self.furthest[row + at] = tip
