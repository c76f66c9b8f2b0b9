"""A cladogram with marks on its branches, each of which is as long as its marks need."""

import itertools
import math
from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from treemoot import BranchMark, Tree
from treemoot_draw.appearance import colours
from treemoot_draw.appearance.fonts import width_of
from treemoot_draw.layout import ladderize
from treemoot_draw.plot.key import Entry, add_key, key_height
from treemoot_draw.scene import (
    LEAST_SIZE,
    MARGIN,
    NAME_SIZE,
    Disc,
    Patch,
    Scene,
    Stroke,
    Text,
    box,
)
from treemoot_draw.style import Style
from treemoot_draw.wording import name_text, printable

_NOTE_SIZE, _RADIUS = 9, 4.5
_SHORT_ROW = 10  # the marks that may always stand side by side
_ROW_HEIGHT = 38
_BARE_HEIGHT = 17  # of a branch without marks
_PADDING = 7  # at each end of a branch
_LIFT = _RADIUS + 6  # of a text from its disc's centre
_LEAST_WIDTH = 300  # for the key
_Line = tuple[float, float, float, float]


Marks = Mapping[int, Sequence[BranchMark]]


@attrs.frozen
class _Branch:
    """Its marks stand in `rows`, the first on the line and the others below it."""

    rows: list[Sequence[BranchMark]]
    pitch: float
    row_height: float

    @classmethod
    def of(cls, marks: Sequence[BranchMark]) -> "_Branch":
        texts = [printable(text) for mark in marks for text in (mark.above, mark.below) if text]
        width = max((width_of(text, _NOTE_SIZE) for text in texts), default=0)
        widest = max(_SHORT_ROW, math.isqrt(4 * len(marks)))
        per_row = math.ceil(len(marks) / math.ceil(len(marks) / widest)) if marks else 1
        rows = [marks[start : start + per_row] for start in range(0, len(marks), per_row)]
        return cls(rows, max(width + 6, 2 * _RADIUS + 3), _ROW_HEIGHT if texts else _BARE_HEIGHT)

    @property
    def length(self) -> float:
        return 2 * _PADDING + self.pitch * max(map(len, self.rows), default=0)

    @property
    def room_above(self) -> float:
        return self.row_height / 2

    @property
    def room_below(self) -> float:
        return self.room_above + self.row_height * len(self.rows[1:])


def marked_scene(tree: Tree, marks: Marks, style: Style) -> Scene:
    """`marks` are by the node below each branch. The figure is scaled to the style's size."""
    scene = _fitted(_full_size(tree, marks, style), style)
    if scene.zoom * _NOTE_SIZE < LEAST_SIZE:
        bare = {
            node: [attrs.evolve(mark, above="", below="") for mark in own]
            for node, own in marks.items()
        }
        scene = _fitted(_full_size(tree, bare, style), style)
        lost = "the texts of the marks"
        if scene.zoom * NAME_SIZE < LEAST_SIZE:
            scene.texts, lost = [], "the texts"
        scene.remarks.append(
            f"{lost} cannot be read at this size, and are left out; a larger figure has them"
        )
    return scene


def _fitted(scene: Scene, style: Style) -> Scene:
    """A page only shrinks the figure; a width or a height may enlarge it too."""
    sides = zip(style.room, (scene.width, scene.height), strict=True)
    zooms = [room / side for room, side in sides if room is not None]
    if style.width is None and style.height is None:
        zooms.append(1)
    scene.zoom, scene.page = min(zooms), style.page
    if style.page is None and style.width and style.height:
        scene.page = style.width, style.height
    return scene


def _full_size(tree: Tree, marks: Marks, style: Style) -> Scene:
    numbered = {node: str(node) for node in range(len(tree.parent))}
    tree = attrs.evolve(tree, labels=numbered)
    tree = ladderize(tree) if style.ladderize else tree
    branches = [_Branch.of(marks.get(int(tree.labels[node]), ())) for node in numbered]
    parent = tree.parent.tolist()
    children: list[list[int]] = [[] for _ in parent]
    for node, above in enumerate(parent[:-1]):
        children[above].append(node)
    offsets, room_above, room_below = _stack(children, branches)

    x, y = [MARGIN + branches[-1].length] * len(parent), [room_above] * len(parent)
    for node in range(len(parent) - 2, -1, -1):
        x[node] = x[parent[node]] + branches[node].length
        y[node] = y[parent[node]] + offsets[node]
    is_italic = style.italic is not False
    tips = np.flatnonzero(tree.is_tip).tolist()
    if style.align:
        column = max(x)
        x = [column if taxon >= 0 else own for own, taxon in zip(x, tree.taxon, strict=True)]
    names = {tip: name_text(tree.taxa[tree.taxon[tip]], is_italic) for tip in tips}
    right = max(x[tip] + 4 + width_of(name, NAME_SIZE, is_italic) for tip, name in names.items())
    width, key = max(right + MARGIN, _LEAST_WIDTH), [_key_of(marks)]
    top = key_height(key, width, NAME_SIZE)
    y = [top + own for own in y]

    scene = Scene(width, top + room_above + room_below + MARGIN)
    add_key(scene, key, NAME_SIZE)
    lines: list[_Line] = []
    for node, branch in enumerate(branches):
        start = x[parent[node]] if parent[node] >= 0 else MARGIN
        lines.append((start, y[node], x[node], y[node]))
        _add_marks(scene, branch, start + _PADDING, y[node])
        if children[node]:
            lines.append((x[node], y[children[node][0]], x[node], y[children[node][-1]]))
    scene.shapes.append(Stroke(np.array(lines), width=1.1, cap="square"))
    for tip, name in names.items():
        scene.texts.append(Text(x[tip] + 4, y[tip], name, NAME_SIZE, is_italic=is_italic, node=tip))
    return scene


def _stack(children: list[list[int]], branches: list[_Branch]) -> tuple[list[float], float, float]:
    """Return how far each node is below its parent, and the room above and below the root.

    Each subtree has a band of the page to itself, with the marks of the branch that leads to it.
    """
    offsets = [0.0] * len(branches)
    above = [branch.room_above for branch in branches]
    below = [branch.room_below for branch in branches]
    for node, own in enumerate(children):
        if not own:
            continue
        for earlier, child in itertools.pairwise(own):
            offsets[child] = offsets[earlier] + below[earlier] + above[child]
        middle = offsets[own[-1]] / 2
        for child in own:
            offsets[child] -= middle
        above[node] = max(above[node], middle + above[own[0]])
        below[node] = max(below[node], middle + below[own[-1]])
    return offsets, above[-1], below[-1]


def _add_marks(scene: Scene, branch: _Branch, left: float, top: float) -> None:
    if len(branch.rows) > 1:  # a frame shows that the lower rows are on the branch too
        right = left + branch.length - 2 * _PADDING
        high, low = top - branch.room_above + 1, top + branch.room_below - 1
        scene.shapes.append(Patch(box(left, high, right, low), colours.WHITE, colours.GREY))
    for level, row in enumerate(branch.rows):
        y = top + branch.row_height * level
        for place, mark in enumerate(row):
            x = left + branch.pitch * (place + 0.5)
            scene.discs.append(Disc(x, y, _RADIUS, [(mark.colour, 1)]))
            for text, lift in ((mark.above, _LIFT), (mark.below, -_LIFT)):
                if text:
                    note = Text(x, y - lift, printable(text), _NOTE_SIZE, "middle", colours.FAINT)
                    scene.texts.append(note)


def _key_of(marks: Marks) -> list[Entry]:
    key = {(mark.meaning, mark.colour) for own in marks.values() for mark in own if mark.meaning}
    return [Entry(meaning, "disc", colour) for meaning, colour in sorted(key, reverse=True)]
