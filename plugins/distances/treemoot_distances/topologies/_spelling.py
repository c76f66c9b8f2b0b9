# cython: boundscheck=False, wraparound=False, initializedcheck=False
# mypy: disable-error-code="misc, no-untyped-call, no-any-return, return"
"""Kernel: spell a topology in the one way that `Tree.from_splits` would give it."""

import cython

from treemoot.prelude import Bytes, ConstBytes, ConstInts, Ints


def spell(
    rooted: cython.bint,
    first: cython.int,
    codes: ConstInts,
    given_parent: ConstInts,
    names: ConstBytes,
    starts: ConstInts,
    tip_of: Ints,
    parent: Ints,
    eldest: Ints,
    youngest: Ints,
    sibling: Ints,
    out: Bytes,
) -> int:
    """Write the Newick of a batch's tree whose nodes start at `first`, and return its length.

    Children come in the order of their first taxa. An unrooted tree hangs from taxon 0's node.
    """
    node: cython.int
    taxon: cython.int
    at: cython.int
    above: cython.int
    below: cython.int = -1
    count: cython.Py_ssize_t = 0
    root: cython.int = len(codes) - 1
    for node in range(len(codes)):
        parent[node] = given_parent[node] - first if node < root else -1
        eldest[node] = sibling[node] = -1
        if codes[node] >= 0:
            tip_of[codes[node]] = node
    if not rooted and len(tip_of) > 2:
        if codes[root] == -2:  # the root is no node of the tree, so one child takes the other
            above = root - 1
            for node in range(root):
                if parent[node] == root and codes[node] < 0:
                    above = node
            for node in range(root):
                if parent[node] == root:
                    parent[node] = above
            parent[above] = -1
        node = root = parent[tip_of[0]]
        while node >= 0:
            above = parent[node]
            parent[node] = below
            below, node = node, above
    for taxon in range(len(tip_of)):
        node = tip_of[taxon]
        while node != root:
            above = parent[node]
            if eldest[above] >= 0:
                sibling[youngest[above]] = node
                youngest[above] = node
                break
            eldest[above] = youngest[above] = node
            node = above
    node = root
    while node >= 0:
        while eldest[node] >= 0:
            out[count] = ord("(")
            count += 1
            node = eldest[node]
        for at in range(starts[codes[node]], starts[codes[node] + 1]):
            out[count] = names[at]
            count += 1
        while node != root and sibling[node] < 0:
            out[count] = ord(")")
            count += 1
            node = parent[node]
        out[count] = ord(";") if node == root else ord(",")
        count += 1
        node = sibling[node]
    return count
