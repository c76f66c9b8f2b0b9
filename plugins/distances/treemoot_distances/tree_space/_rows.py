# cython: boundscheck=False, wraparound=False, initializedcheck=False
# mypy: disable-error-code="misc, valid-type"
"""Kernel: trees as rows that list how they differ from the majority-rule tree."""

import cython

from treemoot.prelude import (
    ConstBytes,
    ConstFloats,
    ConstInts,
    ConstLongs,
    Floats,
    Ints,
    Longs,
    Words,
)

# A tile is 128 trees. A split has four bits for each of them, which makes 8 words: a line of the
# cache. Tree t has byte t % 64, and of that the lower half if t is below 64.
TILE = 128


def list_differences(
    edges: ConstInts,
    offsets: ConstInts,
    is_common: ConstBytes,
    common: ConstInts,
    seen_in: Ints,
    columns: Ints,
    stops: Longs,
) -> None:
    """List for each tree the uncommon splits that it has, and the `common` ones that it lacks.

    `edges` has the split above each node, as `SplitSet.locate` gives it, and `seen_in` a -1 for
    each split. `stops` gets the end of each tree's part of `columns`.
    """
    tree: cython.int
    at: cython.int
    split: cython.int
    count: cython.Py_ssize_t = 0
    splits: cython.int = len(is_common)
    with cython.nogil:
        for tree in range(len(offsets) - 1):
            for at in range(offsets[tree], offsets[tree + 1]):
                split = edges[at]
                # The two edges at a two-way root may be one split.
                if 0 <= split < splits and seen_in[split] != tree:
                    seen_in[split] = tree
                    columns[count] = split
                    count += 1 - is_common[split]
            for at in range(len(common)):
                columns[count] = common[at]
                count += seen_in[common[at]] != tree
            stops[tree] = count


def sum_by_split(
    width: cython.Py_ssize_t,
    starts: ConstLongs,
    columns: ConstInts,
    groups: ConstLongs,
    weights: ConstFloats,
    sums: Floats,
) -> None:
    """Add each tree's weight to the row of each of its splits, at its group, unless that is -1."""
    tree: cython.Py_ssize_t
    at: cython.Py_ssize_t
    with cython.nogil:
        for tree in range(len(groups)):
            if groups[tree] >= 0:
                for at in range(starts[tree], starts[tree + 1]):
                    sums[columns[at] * width + groups[tree]] += weights[tree]


def sum_by_tree(
    width: cython.Py_ssize_t,
    starts: ConstLongs,
    columns: ConstInts,
    values: ConstFloats,
    sums: Floats,
) -> None:
    """Add to each tree's row of `sums` the row of `values` of each of its splits."""
    tree: cython.Py_ssize_t
    at: cython.Py_ssize_t
    cell: cython.Py_ssize_t
    with cython.nogil:
        for tree in range(len(starts) - 1):
            for at in range(starts[tree], starts[tree + 1]):
                for cell in range(width):
                    sums[tree * width + cell] += values[columns[at] * width + cell]


def measure_tile(
    first: cython.Py_ssize_t,
    width: cython.Py_ssize_t,
    tile: ConstLongs,
    starts: ConstLongs,
    columns: ConstInts,
    slot_of: Ints,
    table: Words,
    out: Ints,
) -> None:
    """Give the RF distance from each tree, from `first` on, to each tree of a `tile`.

    Tree t gets the entries from `out[t * width]` on. `slot_of` has a 0 for each split, and `table`
    8 for each split of the tile and 8 more. Adding up a tree's slots counts what it shares with
    every tree of the tile at once.
    """
    sums = cython.declare(cython.ulonglong[16])
    halves = cython.declare(cython.ulonglong[8])
    sizes = cython.declare(cython.int[128])
    one: cython.ulonglong = 1
    lower_halves: cython.ulonglong = 0x0F0F0F0F0F0F0F0F
    lane: cython.Py_ssize_t
    word: cython.Py_ssize_t
    tree: cython.Py_ssize_t
    at: cython.Py_ssize_t
    begin: cython.Py_ssize_t
    end: cython.Py_ssize_t
    slot: cython.Py_ssize_t
    slots: cython.int = 0
    lanes: cython.Py_ssize_t = len(tile)
    with cython.nogil:
        for lane in range(lanes):
            tree = tile[lane]
            sizes[lane] = starts[tree + 1] - starts[tree]
            for at in range(starts[tree], starts[tree + 1]):
                if slot_of[columns[at]] == 0:
                    slots += 1
                    slot_of[columns[at]] = slots
                slot = slot_of[columns[at]]
                table[8 * slot + ((lane >> 3) & 7)] += one << (8 * (lane & 7) + 4 * (lane >> 6))
        for tree in range(first, len(starts) - 1):
            begin = starts[tree]
            for lane in range(lanes):
                out[tree * width + lane] = sizes[lane] + starts[tree + 1] - begin
            while begin < starts[tree + 1]:
                end = min(begin + 255, starts[tree + 1])  # as many as a byte can count
                for word in range(16):
                    sums[word] = 0
                while begin < end:
                    for word in range(8):
                        halves[word] = 0
                    for at in range(begin, min(begin + 15, end)):  # as many as half a byte can
                        slot = slot_of[columns[at]]
                        for word in range(8):
                            halves[word] += table[8 * slot + word]
                    for word in range(8):
                        sums[word] += halves[word] & lower_halves
                        sums[8 + word] += (halves[word] >> 4) & lower_halves
                    begin += 15
                for lane in range(lanes):
                    out[tree * width + lane] -= 2 * ((sums[lane >> 3] >> (8 * (lane & 7))) & 255)
                begin = end
