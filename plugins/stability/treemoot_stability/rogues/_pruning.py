# cython: boundscheck=False, wraparound=False, initializedcheck=False
# mypy: disable-error-code="misc, no-untyped-call, no-any-return, return"
"""Kernel: find the splits that differ in a few taxa, and weigh what merging them would gain.

A split is a run of tips in one tree: three entries of `runs` give the tree, the start and the
stop. `place` has, for each tree and taxon, its place among the tips. A split's key is the XOR of
its taxa's keys, and a pruned taxon has the key 0.
"""

import cython

from treemoot.prelude import (
    Bytes,
    ConstBytes,
    ConstFloats,
    ConstInts,
    ConstLongs,
    ConstWords,
    Floats,
    Ints,
    Words,
    count_bits,
    lowest_bit,
)


def find_runs(
    first_tree: cython.int,
    codes: ConstInts,
    offsets: ConstInts,
    split_of: ConstInts,
    keys: ConstWords,
    starts: Ints,
    sums: Words,
    place: Ints,
    runs: Ints,
    split_keys: Words,
) -> None:
    """Fill in `place`, and a run and key for each split that has none. Both have room for all.

    `starts` and `sums` are scratch, with one entry more than there are taxa.
    """
    taxa: cython.Py_ssize_t = len(keys)
    splits: cython.Py_ssize_t = len(split_keys)
    tree: cython.Py_ssize_t
    node: cython.int
    split: cython.Py_ssize_t
    top: cython.int
    tips: cython.int
    with cython.nogil:
        for tree in range(len(offsets) - 1):
            top = tips = 0
            sums[0] = 0
            for node in range(offsets[tree], offsets[tree + 1]):
                if codes[node] >= 0:
                    place[(first_tree + tree) * taxa + codes[node]] = tips
                    sums[tips + 1] = sums[tips] ^ keys[codes[node]]
                    starts[top] = tips
                    top += 1
                    tips += 1
                    continue
                top += codes[node] + 1
                split = split_of[node]
                if 0 <= split < splits and runs[3 * split + 2] == 0:
                    runs[3 * split] = first_tree + tree
                    runs[3 * split + 1] = starts[top - 1]
                    runs[3 * split + 2] = tips
                    split_keys[split] = sums[tips] ^ sums[starts[top - 1]]


def pack_trees(
    first_tree: cython.int,
    offsets: ConstInts,
    split_of: ConstInts,
    latest: Ints,
    splits: Ints,
    words: Ints,
    masks: Words,
) -> int:
    """List splits, each with the number of a word and a bit in it for each of 64 trees.

    Return the length of the list. `latest` has -1 for each split.
    """
    tree: cython.int
    node: cython.int
    split: cython.int
    word: cython.int
    count: cython.int = 0
    one: cython.ulonglong = 1
    with cython.nogil:
        for tree in range(len(offsets) - 1):
            word = (first_tree + tree) >> 6
            for node in range(offsets[tree], offsets[tree + 1]):
                split = split_of[node]
                if not 0 <= split < len(latest):
                    continue
                if latest[split] < 0 or words[latest[split]] != word:
                    latest[split] = count
                    splits[count] = split
                    words[count] = word
                    masks[count] = 0
                    count += 1
                masks[latest[split]] |= one << ((first_tree + tree) & 63)
    return count


def find_first_equals(keys: ConstWords, slots: Ints, firsts: Ints) -> None:
    """Give each row the first with its key. `slots` holds -1s, and its length is a power of 2."""
    row: cython.int
    slot: cython.Py_ssize_t
    mask: cython.Py_ssize_t = len(slots) - 1
    with cython.nogil:
        for row in range(len(keys)):
            slot = keys[row] & mask
            while slots[slot] >= 0 and keys[slots[slot]] != keys[row]:
                slot = (slot + 1) & mask
            if slots[slot] < 0:
                slots[slot] = row
            firsts[row] = slots[slot]


def mark_trees(
    width: cython.Py_ssize_t,
    starts: ConstLongs,
    words: ConstInts,
    masks: ConstWords,
    slot_of: ConstInts,
    bits: Words,
) -> None:
    """Set the bits of each split that has a slot, in that slot's `width` words."""
    split: cython.Py_ssize_t
    i: cython.Py_ssize_t
    with cython.nogil:
        for split in range(len(slot_of)):
            if slot_of[split] >= 0:
                for i in range(starts[split], starts[split + 1]):
                    bits[slot_of[split] * width + words[i]] |= masks[i]


def weigh_trees(
    width: cython.Py_ssize_t, bits: ConstWords, weights: ConstFloats, shares: Floats
) -> None:
    """Add the weights of the trees in each slot to its share."""
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(len(bits)):
            shares[i // width] += _weight_of(bits[i], i % width, weights)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _weight_of(
    mask: cython.ulonglong, word: cython.Py_ssize_t, weights: ConstFloats
) -> cython.double:
    """`weights` has one for each tree, or just one for all."""
    total: cython.double = 0
    if len(weights) == 1:
        return weights[0] * count_bits(mask)
    while mask:
        total += weights[64 * word + lowest_bit(mask)]
        mask &= mask - 1
    return total


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _next_near(
    sketches: ConstWords,
    own: cython.ulonglong,
    row: cython.Py_ssize_t,
    stop: cython.Py_ssize_t,
    most: cython.int,
) -> cython.Py_ssize_t:
    """Return the first `row` whose sketch is at `most` so many bits from `own`, or else `stop`."""
    at: cython.Py_ssize_t
    rest: cython.ulonglong
    signs: cython.ulonglong
    while most == 1 and row + 16 <= stop:  # without a branch or a comparison, so it is vectorised
        signs = 0
        for at in range(16):
            rest = own ^ sketches[row + at]
            rest &= rest - 1
            signs |= (rest - 1) & ~rest  # which has the highest bit only if nothing is left
        if signs >> 63:
            break
        row += 16
    while row < stop:
        rest = own ^ sketches[row]
        rest &= rest - 1  # less one bit, which for one taxon spares the count
        if rest == 0 or (most > 1 and count_bits(rest) < most):
            break
        row += 1
    return row


@cython.final
@cython.cclass
class Differences:
    """Compares rows. A row's sketch is the XOR of bit t % 64 for each of its taxa t.

    Two sketches differ in no more bits than the rows do in taxa, and show where to look for those.
    A row that `is_outside` has the taxa that its run lacks.
    """

    keys: ConstWords
    place: ConstInts
    runs: ConstInts
    is_outside: ConstBytes
    row_keys: ConstWords
    sketches: ConstWords
    differing: Ints
    count: cython.int

    def __init__(
        self,
        keys: ConstWords,
        place: ConstInts,
        runs: ConstInts,
        is_outside: ConstBytes,
        row_keys: ConstWords,
        sketches: ConstWords,
        differing: Ints,
    ) -> None:
        """`differing` is scratch, with an entry for each taxon."""
        self.keys = keys
        self.place = place
        self.runs = runs
        self.is_outside = is_outside
        self.row_keys = row_keys
        self.sketches = sketches
        self.differing = differing
        self.count = 0

    def pair(
        self, windows: ConstInts, most: cython.int, flip: cython.int, whole: ConstWords, found: Ints
    ) -> int:
        """Find pairs of rows that differ in 1 to `most` taxa, and return their number.

        `windows` has rows, each with the start and stop of those to compare it with. With `flip`,
        those are taken by their other side, for which `whole` has the key and sketch of all taxa.
        `found` gets, as far as they fit, the two rows and then the taxa, filled up with -1.
        """
        sketches: ConstWords = self.sketches
        width: cython.Py_ssize_t = most + 2
        room: cython.Py_ssize_t = len(found) // width
        pairs: cython.Py_ssize_t = 0
        i: cython.Py_ssize_t
        at: cython.int
        row: cython.int
        other: cython.int
        own: cython.ulonglong
        key: cython.ulonglong
        with cython.nogil:
            for i in range(0, len(windows), 3):
                row = windows[i]
                own = sketches[row] ^ (whole[1] if flip else 0)
                key = self.row_keys[row] ^ (whole[0] if flip else 0)
                other = windows[i + 1] - 1
                while True:
                    other = _next_near(sketches, own, other + 1, windows[i + 2], most)
                    if other == windows[i + 2]:
                        break
                    if other == row:
                        continue
                    if not self._differ_little(row, other, flip, own, key, most):
                        continue
                    if pairs < room:
                        found[pairs * width] = row
                        found[pairs * width + 1] = other
                        for at in range(most):
                            found[pairs * width + 2 + at] = -1
                        for at in range(self.count):
                            found[pairs * width + 2 + at] = self.differing[at]
                    pairs += 1
        return pairs

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _differ_little(
        self,
        row: cython.int,
        other: cython.int,
        flip: cython.int,
        sketch: cython.ulonglong,
        key: cython.ulonglong,
        most: cython.int,
    ) -> cython.bint:
        taxon: cython.int
        sketch ^= self.sketches[other]
        key ^= self.row_keys[other]
        if sketch and not sketch & (sketch - 1):  # the key names a single taxon far sooner
            for taxon in range(lowest_bit(sketch), len(self.keys), 64):
                if self.keys[taxon] == key:
                    self.differing[0] = taxon
                    self.count = 1
                    return True
            if most < 3:
                return False
        self.count = 0
        while sketch:
            key ^= self._collect(row, other, flip, lowest_bit(sketch), 64)
            sketch &= sketch - 1
        if key:  # two more taxa cancel in the sketch
            if self.count + 2 > most:
                return False
            self.count = 0
            self._collect(row, other, flip, 0, 1)
        return self.count <= most

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _collect(
        self,
        row: cython.int,
        other: cython.int,
        flip: cython.int,
        taxon: cython.int,
        step: cython.int,
    ) -> cython.ulonglong:
        """List those of every `step`th taxon in which the rows differ, and return their key."""
        key: cython.ulonglong = 0
        while taxon < len(self.keys):
            if self._has(row, taxon) ^ self._has(other, taxon) != flip and self.keys[taxon]:
                key ^= self.keys[taxon]
                self.differing[self.count] = taxon
                self.count += 1
            taxon += step
        return key

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _has(self, row: cython.Py_ssize_t, taxon: cython.int) -> cython.int:
        place: cython.int = self.place[self.runs[3 * row] * len(self.keys) + taxon]
        return (self.runs[3 * row + 1] <= place < self.runs[3 * row + 2]) != self.is_outside[row]


@cython.final
@cython.cclass
class Mergers:
    """Weighs the rows that become one when a group of taxa is pruned.

    `bits` has the trees of each row.
    """

    least: cython.double
    share: ConstFloats
    is_trivial: ConstBytes
    bits: ConstWords
    weights: ConstFloats
    union: Words
    latest: Ints  # each row's last pair within the group, or -1
    earlier: Ints  # for each pair, the one before it
    leaders: Ints

    def __init__(
        self,
        least: cython.double,
        share: ConstFloats,
        is_trivial: ConstBytes,
        bits: ConstWords,
        weights: ConstFloats,
        union: Words,
        latest: Ints,
        earlier: Ints,
        leaders: Ints,
    ) -> None:
        self.least = least
        self.share = share
        self.is_trivial = is_trivial
        self.bits = bits
        self.weights = weights
        self.union = union
        self.latest = latest
        self.earlier = earlier
        self.leaders = leaders

    def weigh(
        self,
        start: cython.Py_ssize_t,
        groups: ConstInts,
        first_group: ConstInts,
        first_pair: ConstInts,
        rows: ConstInts,
        partners: ConstInts,
        pruned: Bytes,
        gains: Floats,
    ) -> None:
        """Give the gain of each group from `start` on, for as many as `gains` has room.

        A group is its taxa, in order and filled up with -1. Those that begin with taxon t start
        at `first_group[t]`, and the pairs that differ in just group g start at `first_pair[g]`.
        `pruned` is scratch for each taxon, and holds zeros.
        """
        width: cython.Py_ssize_t = len(groups) // (len(first_pair) - 1)
        group: cython.Py_ssize_t
        part: cython.Py_ssize_t
        size: cython.Py_ssize_t
        i: cython.Py_ssize_t
        at: cython.Py_ssize_t
        taxon: cython.int
        pair: cython.int
        leaders: cython.int
        gain: cython.double
        with cython.nogil:
            for group in range(start, start + len(gains)):
                size = 0
                while size < width and groups[group * width + size] >= 0:
                    pruned[groups[group * width + size]] = 1
                    size += 1
                leaders = 0
                for i in range(size):
                    taxon = groups[group * width + i]
                    for part in range(first_group[taxon], first_group[taxon + 1]):
                        at = part * width
                        while at < (part + 1) * width and groups[at] >= 0 and pruned[groups[at]]:
                            at += 1
                        if at < (part + 1) * width and groups[at] >= 0:
                            continue
                        for pair in range(first_pair[part], first_pair[part + 1]):
                            if self.latest[rows[pair]] < 0:
                                self.leaders[leaders] = rows[pair]
                                leaders += 1
                            self.earlier[pair] = self.latest[rows[pair]]
                            self.latest[rows[pair]] = pair
                gain = 0
                for i in range(leaders):
                    gain += self._merge(self.leaders[i], partners)
                    self.latest[self.leaders[i]] = -1
                gains[group - start] = gain
                for i in range(size):
                    pruned[groups[group * width + i]] = 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _merge(self, row: cython.int, partners: ConstInts) -> cython.double:
        """Return the gain of merging a row with its partners, if it is the commonest of them.

        A row that becomes trivial answers for its own loss.
        """
        words: cython.Py_ssize_t = len(self.union)
        word: cython.Py_ssize_t
        other: cython.int
        added: cython.ulonglong
        pair: cython.int = self.latest[row]
        is_outranked: cython.bint = False
        summed: cython.double = self.share[row]
        own: cython.double = summed if summed >= self.least else 0
        lost: cython.double = own
        merged: cython.double = summed
        while pair >= 0:
            other = partners[pair]
            if self.is_trivial[other]:
                return -own
            is_outranked |= self.share[other] > self.share[row] or (
                self.share[other] == self.share[row] and other < row
            )
            summed += self.share[other]
            if self.share[other] >= self.least:
                lost += self.share[other]
            pair = self.earlier[pair]
        if is_outranked or summed < self.least:
            return 0
        for word in range(words):
            self.union[word] = 0
        pair = self.latest[row]
        while pair >= 0:
            for word in range(words):
                self.union[word] |= self.bits[partners[pair] * words + word]
            pair = self.earlier[pair]
        for word in range(words):
            added = self.union[word] & ~self.bits[row * words + word]
            merged += _weight_of(added, word, self.weights)
        return merged - lost if merged >= self.least else -lost


def find_sisters(
    codes: ConstInts, parent: ConstInts, rank: ConstInts, scratch: Ints, found: Ints
) -> None:
    """Describe the kept taxa below the lowest node that has both a pruned tip and some of them.

    `rank` numbers the kept taxa, and is -1 for the others. For each pruned tip, `found` gets its
    node, the least and greatest rank, their number, and the number of children that have them.
    `scratch` has four zeros for each node.
    """
    nodes: cython.Py_ssize_t = len(codes)
    least: Ints = scratch[:nodes]
    greatest: Ints = scratch[nodes : 2 * nodes]
    kept: Ints = scratch[2 * nodes : 3 * nodes]
    branches: Ints = scratch[3 * nodes :]
    node: cython.int
    above: cython.int
    at: cython.Py_ssize_t = 0
    with cython.nogil:
        for node in range(nodes):
            if codes[node] >= 0 and rank[codes[node]] >= 0:
                least[node] = greatest[node] = rank[codes[node]]
                kept[node] = 1
            above = parent[node]
            if above >= 0 and kept[node]:
                least[above] = min(least[above], least[node]) if kept[above] else least[node]
                greatest[above] = max(greatest[above], greatest[node])
                kept[above] += kept[node]
                branches[above] += 1
        for node in range(nodes):
            if codes[node] >= 0 and not kept[node]:
                above = parent[node]
                while not kept[above]:
                    above = parent[above]
                found[at] = node
                found[at + 1] = least[above]
                found[at + 2] = greatest[above]
                found[at + 3] = kept[above]
                found[at + 4] = branches[above]
                at += 5
