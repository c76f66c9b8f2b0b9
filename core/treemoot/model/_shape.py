# cython: boundscheck=False, wraparound=False, initializedcheck=False
# mypy: disable-error-code="misc"
"""Kernel: linear passes over trees that are held as flat arrays.

A tree is its nodes in postorder. A node's code is its taxon's number if it is a tip, else minus
the number of its children. Tree `t` of a batch has the nodes from `offsets[t]` to `offsets[t+1]`.
"""

import cython

from treemoot.prelude import ConstBytes, ConstFloats, ConstInts, Floats, Ints


def relabel(
    codes: ConstInts,
    offsets: ConstInts,
    numbers: ConstInts,
    known: cython.int,
    seen: Ints,
    out: Ints,
    tips: Ints,
) -> int:
    """Renumber the tips into `out`, and return the first node that repeats a taxon, or -1.

    `seen` has a zero for each new number, and one more. For each tree, `tips` gets how many of its
    tips have a number below `known`, and how many it has in all.
    """
    tree: cython.int
    node: cython.int
    code: cython.int
    tip: cython.int
    number: cython.int
    place: cython.int
    inside: cython.int
    everyone: cython.int
    repeated: cython.int = -1
    with cython.nogil:
        for tree in range(len(offsets) - 1):
            inside = everyone = 0
            for node in range(offsets[tree], offsets[tree + 1]):
                code = codes[node]
                # Tips and inner nodes come in no order that a processor could guess, so both take
                # one path: `tip` has all its bits set, or none.
                tip = ~(code >> 31)
                number = numbers[code & tip]
                place = (number + 1) & tip
                if (seen[place] == tree + 1) & tip and repeated < 0:
                    repeated = node
                seen[place] = tree + 1
                inside += (number < known) & tip
                everyone -= tip
                out[node] = number & tip | code & ~tip
            tips[2 * tree] = inside
            tips[2 * tree + 1] = everyone
    return repeated


def link(codes: ConstInts, stack: Ints, parent: Ints) -> None:
    """Fill in each node's parent, and -1 for each root. No node may claim too many children.

    From the end, `stack` has a node once for each child that is to come, and three places to spare.
    """
    node: cython.int
    children: cython.int
    i: cython.int
    top: cython.int = 0
    stack[0] = -1
    with cython.nogil:
        for node in range(len(codes) - 1, -1, -1):
            parent[node] = stack[top]
            top -= top > 0
            # A tip and a fork take one path, since a processor could not guess which comes.
            stack[top + 1] = stack[top + 2] = node
            children = -codes[node] & codes[node] >> 31
            for i in range(3, children + 1):
                stack[top + i] = node
            top += children


def add_up(parent: ConstInts, amount: Ints) -> None:
    """Add to each node's amount those of all nodes below it."""
    node: cython.int
    with cython.nogil:
        for node in range(len(parent)):
            if parent[node] >= 0:
                amount[parent[node]] += amount[node]


def hand_down(parent: ConstInts, marked: ConstBytes, amount: Floats) -> None:
    """Add to each node's amount those of the unbroken line of marked nodes above it."""
    node: cython.int
    above: cython.int
    with cython.nogil:
        for node in range(len(parent) - 1, -1, -1):
            above = parent[node]
            if above >= 0 and marked[above] and amount[above] == amount[above]:  # not NaN
                amount[node] += amount[above]


def heights(
    codes: ConstInts, parent: ConstInts, lengths: ConstFloats, offsets: ConstInts, height: Floats
) -> None:
    """Measure each node from its tree's youngest tip. Below a missing length they are NaN."""
    tree: cython.int
    node: cython.int
    root: cython.int
    deepest: cython.double
    lowest: cython.double = -float("inf")
    with cython.nogil:
        for tree in range(len(offsets) - 1):
            root = offsets[tree + 1] - 1
            height[root] = 0
            deepest = lowest if codes[root] < 0 else 0
            for node in range(root - 1, offsets[tree] - 1, -1):
                height[node] = height[parent[node]] + lengths[node]
                if codes[node] >= 0 and height[node] > deepest:
                    deepest = height[node]
            for node in range(offsets[tree], root + 1):
                height[node] = deepest - height[node]


def postorder(
    parent: ConstInts,
    tips: ConstInts,
    eldest: Ints,
    youngest: Ints,
    sibling: Ints,
    order: Ints,
) -> int:
    """List the nodes above `tips` in postorder, children by their earliest tip; say how many.

    Here `parent` may number the nodes in any way. The three scratch arrays must hold -1.
    """
    i: cython.int
    node: cython.int
    above: cython.int
    count: cython.int = 0
    with cython.nogil:
        for i in range(len(tips)):
            node = tips[i]
            above = parent[node]
            while above >= 0 and eldest[above] < 0:
                eldest[above] = youngest[above] = node
                node = above
                above = parent[node]
            if above >= 0:
                sibling[youngest[above]] = node
                youngest[above] = node
        node = tips[0]
        while node >= 0:
            order[count] = node
            count += 1
            if sibling[node] < 0:
                node = parent[node]
            else:
                node = sibling[node]
                while eldest[node] >= 0:
                    node = eldest[node]
    return count


def simplify(
    codes: ConstInts,
    lengths: ConstFloats,
    offsets: ConstInts,
    drop: ConstBytes,
    stack: Ints,
    new_codes: Ints,
    new_lengths: Floats,
    new_offsets: Ints,
    origin: Ints,
    heir: Ints,
) -> None:
    """Remove the nodes marked in `drop`, and those left with fewer than two children.

    The children of a dropped node move up. `origin` gets the old number of each new node, and
    `heir` for each old node the new one whose edge takes in its own, or -1.
    """
    tree: cython.int
    node: cython.int
    _: cython.int
    top: cython.int
    children: cython.int
    count: cython.int = 0
    with cython.nogil:
        for tree in range(len(offsets) - 1):
            new_offsets[tree] = count
            top = 0
            for node in range(offsets[tree], offsets[tree + 1]):
                # The stack says how many new subtrees stand for each old one.
                children = 0
                for _ in range(-codes[node]):
                    top -= 1
                    children += stack[top]
                heir[node] = -1
                if drop[node]:
                    stack[top] = children
                elif codes[node] < 0 and children < 2:
                    stack[top] = children
                    if children:
                        heir[node] = count - 1
                        if new_lengths[count - 1] != new_lengths[count - 1]:  # NaN
                            new_lengths[count - 1] = lengths[node]
                        elif lengths[node] == lengths[node]:
                            new_lengths[count - 1] += lengths[node]
                else:
                    stack[top] = 1
                    new_codes[count] = -children if children else codes[node]
                    new_lengths[count] = lengths[node]
                    origin[count] = node
                    heir[node] = count
                    count += 1
                top += 1
        new_offsets[len(offsets) - 1] = count


def reverse_paths(parent: ConstInts, targets: ConstInts, new_parent: Ints, edge: Ints) -> None:
    """Hang the two ends of each target's edge from a new root, which follows the old nodes.

    Each node above a target then hangs from the one that was below it, and takes over its `edge`.
    """
    tree: cython.int
    node: cython.int
    below: cython.int
    above: cython.int
    with cython.nogil:
        for tree in range(len(targets)):
            below = targets[tree]
            if below < 0:
                continue
            new_parent[below] = above = len(parent) + tree
            node = parent[below]
            while node >= 0:
                new_parent[node] = above
                edge[node] = below
                above = below = node
                node = parent[node]


def sort_tips(
    codes: ConstInts,
    offsets: ConstInts,
    targets: ConstInts,
    leads: ConstBytes,
    place: Ints,
    tips: Ints,
) -> None:
    """List the tips. In a tree with a target, those marked in `leads` come first, each lot by
    taxon. `place` has -1 for each taxon.
    """
    tree: cython.int
    node: cython.int
    taxon: cython.int
    lot: cython.int
    count: cython.int = 0
    with cython.nogil:
        for tree in range(len(targets)):
            for node in range(offsets[tree], offsets[tree + 1]):
                if codes[node] >= 0 and targets[tree] >= 0:
                    place[codes[node]] = node
                elif codes[node] >= 0:
                    tips[count] = node
                    count += 1
            for lot in range(2 if targets[tree] >= 0 else 0):
                for taxon in range(len(place)):
                    if place[taxon] >= offsets[tree] and leads[place[taxon]] != lot:
                        tips[count] = place[taxon]
                        count += 1


def midpoints(
    parent: ConstInts,
    lengths: ConstFloats,
    offsets: ConstInts,
    reach: Floats,
    via: Ints,
    targets: Ints,
    below: Floats,
) -> None:
    """Find the middle of each tree's longest path: on a target's edge, `below` from its node.

    `reach` has zeros and `via` -1. They get each node's way to its furthest tip.
    """
    tree: cython.int
    node: cython.int
    above: cython.int
    top: cython.int
    way: cython.double
    longest: cython.double
    with cython.nogil:
        for tree in range(len(targets)):
            top = -1
            longest = 0
            for node in range(offsets[tree], offsets[tree + 1] - 1):
                above = parent[node]
                way = reach[node] + lengths[node]
                if via[above] >= 0 and (top < 0 or reach[above] + way > longest):
                    longest = reach[above] + way
                    top = above
                if via[above] < 0 or way > reach[above]:
                    reach[above] = way
                    via[above] = node
            node = via[top] if top >= 0 else -1
            while node >= 0 and via[node] >= 0 and reach[node] > longest / 2:
                node = via[node]
            targets[tree] = node
            below[tree] = longest / 2 - reach[node] if node >= 0 else 0
