"""Draw a tree in a terminal. Every node has a line of its own, so no label covers another."""

from collections.abc import Iterator

import numpy as np

from treemoot_draw.annotations.supports import ALL_FULL
from treemoot_draw.layout import Layout
from treemoot_draw.lengths import depths
from treemoot_draw.wording import columns, printable

_LEAST_ROOM = 20


def lines(layout: Layout, width: int) -> Iterator[str]:
    tree, texts = layout.tree, _texts(layout)
    tips = np.flatnonzero(tree.is_tip).tolist()
    room = max(_LEAST_ROOM, width - 2 - max(columns(texts[tip]) for tip in tips))
    scale = (room - 1) / (layout.right - layout.left)
    scale = scale if layout.measured else min(4, scale)

    def column(x: float) -> int:
        return round((x - layout.left) * scale)

    parent, at = tree.parent.tolist(), list(map(column, layout.x.tolist()))
    # A short edge still gets a column, unless the tree is too deep for that.
    least = int(depths(tree, np.ones(len(at))).max() < room)
    children: list[list[int]] = [[] for _ in at]
    for node in range(len(at) - 2, -1, -1):
        at[node] = max(at[node], at[parent[node]] + least)
        children[parent[node]].append(node)  # last first
    stems: set[int] = set()  # the nodes whose vertical lines pass the row in hand
    for node in _in_order(children):
        own, above = at[node], parent[node]
        start, end = map(column, layout.bars[node]) if node in layout.bars else (own, own)
        row = [" "] * (max(own, end) + 1)
        if above >= 0:
            row[at[above] : own + 1] = "─" * (own + 1 - at[above])
        if node in layout.bars:
            row[start : end + 1] = "░" * (end + 1 - start)
        for stem in stems:
            if at[stem] < len(row):
                row[at[stem]] = "│"
        if above >= 0:
            first, last = node == children[above][-1], node == children[above][0]
            row[at[above]] = "┌" if first else "└" if last else "├"
            (stems.discard if last and not first else stems.add)(above)
        if children[node]:
            row[own] = "┤" if len(children[node]) > 1 else "┘"
            if len(children[node]) == 1:
                stems.discard(node)
        yield f"{''.join(row)} {texts[node]}".rstrip()
    if layout.axis is not None:
        times = layout.axis.ticks(layout.left, layout.right, max(2, room // 10))
        ticks = [(column(x), text) for x, text in times]
        yield ""
        yield "".join("┬" if any(c == place for place, _ in ticks) else "─" for c in range(room))
        line = ""
        for place, text in ticks:
            line = (f"{line} " if line else "").ljust(place - len(text) // 2) + text
        yield from (line, layout.axis.title(times).center(room).rstrip())
    elif layout.measured:
        yield from ("", f"├{'─' * (round(layout.scale * scale) - 1)}┤ {layout.scale:g}")
    if layout.supports.are_full:
        yield from ("", ALL_FULL)


def _in_order(children: list[list[int]]) -> Iterator[int]:
    """Yield each inner node between the two middle ones of its subtrees."""
    waiting = [(len(children) - 1, False)]
    while waiting:
        node, opened = waiting.pop()
        if opened or not children[node]:
            yield node
        else:
            below = [(child, False) for child in children[node]]
            waiting += [*below[: len(below) // 2], (node, True), *below[len(below) // 2 :]]


def _texts(layout: Layout) -> list[str]:
    tree, states = layout.tree, layout.trait.texts if layout.trait else {}
    found = []
    for node, taxon in enumerate(tree.taxon.tolist()):
        parts = [tree.taxa[taxon] if taxon >= 0 else layout.supports.labels.get(node, "")]
        if node in states:
            parts.append(f"[{states[node]}]")
        found.append(printable(" ".join(filter(None, parts))))
    return found
