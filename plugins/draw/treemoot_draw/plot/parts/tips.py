"""What stands beyond the tips: their colours and names, and the brackets of clades."""

import itertools
import math

import numpy as np

from treemoot import listing
from treemoot_draw.annotations.traits import Trait, branch_colours
from treemoot_draw.appearance import colours
from treemoot_draw.appearance.fonts import LINE_HEIGHT, abridge, width_of
from treemoot_draw.plot.content import Content
from treemoot_draw.plot.fitting import Fit
from treemoot_draw.plot.parts.nodes import NodeMarks
from treemoot_draw.plot.room import Box, Room
from treemoot_draw.plot.sizes import GAP, STRIP, STRIP_GAP, disc_radius, strips_shown, text_size
from treemoot_draw.scene import Patch, Scene, Stroke, box

_LONGEST_GAP = 30  # that the eye can follow without a line


def add_names(scene: Scene, content: Content, fit: Fit, marks: NodeMarks) -> None:
    frame, size = fit.frame, fit.names.size
    ends = frame.out(content.reach).tolist()
    column = max(frame.out(content.layout.right) + GAP, marks.farthest + GAP / 2)
    first_strip = math.inf
    if strips := strips_shown(content, fit.pitch):
        has_dots = content.strips and (content.layout.trait or content.colouring)
        first_strip = frame.out(content.layout.right) + GAP
        first_strip += disc_radius(fit.pitch) if has_dots else 0
        for number, trait in enumerate(strips):
            start = first_strip + number * (STRIP + STRIP_GAP)
            _add_strip(scene, content, fit, trait, start)
        column = start + STRIP + GAP
    rows_apart = np.diff(content.rows.y[list(fit.names.texts)]).min(initial=content.rows.count)
    starts = dict.fromkeys(
        fit.names.texts, max(column, frame.nearest(LINE_HEIGHT * size / rows_apart))
    )
    if not fit.is_aligned:
        starts = _starts(content, fit, marks.taken)
    is_ragged = fit.is_aligned and not (content.has_level_tips and content.cloud is None)
    leaders = []
    for leaf, name in fit.names.texts.items():
        y, start = content.rows.y[leaf], starts[leaf]
        reached = min(start, first_strip)
        if reached - ends[leaf] > (3 * GAP if is_ragged else _LONGEST_GAP):
            leaders.append((ends[leaf] + GAP / 2, y, reached - GAP / 2, y))
        look = {"is_italic": content.is_italic(leaf), "colour": content.name_colour(leaf)}
        scene.texts.append(frame.text(start, y, name, size, node=leaf, **look))
    if leaders:
        lines = frame.lines(*np.array(leaders).T)
        scene.shapes.append(Stroke(lines, colours.GREY, min(0.7, 0.07 * size), is_dotted=True))


def _starts(content: Content, fit: Fit, taken: Room) -> dict[int, float]:
    """A name starts after its tip, and after any mark that reaches into its row."""
    frame, height = fit.frame, LINE_HEIGHT * fit.names.size
    ends, starts = frame.out(content.reach).tolist(), {}
    for leaf in fit.names.texts:
        y, start = content.rows.y[leaf], max(ends[leaf] + GAP, frame.nearest(height))
        half = height / 2 / frame.pitch(start)
        others = taken.meeting(Box(start - GAP / 2, y - half, fit.end, y + half))
        starts[leaf] = max([start, *(other.end + GAP / 2 for other in others)])
    # The names of the living stay in one column, if there is room for that.
    right = frame.out(content.layout.right)
    living = [leaf for leaf in starts if ends[leaf] > right - 0.5]
    column = max((starts[leaf] for leaf in living), default=0)
    widths = (fit.names.widths[leaf] for leaf in living)
    if column <= right + _LONGEST_GAP and column + max(widths, default=0) <= fit.end:
        starts |= dict.fromkeys(living, column)
    return starts


def _add_strip(scene: Scene, content: Content, fit: Fit, trait: Trait, start: float) -> None:
    """Draw the tips' colours side by side."""
    rows, colour_of = content.rows, branch_colours(content.layout.tree, trait)
    runs: dict[str, list[tuple[float, float]]] = {}
    leaves = np.flatnonzero(rows.is_leaf).tolist()
    for colour, run in itertools.groupby(leaves, colour_of.__getitem__):
        first, *others = run
        runs.setdefault(colour, []).append((rows.top[first], rows.bottom[(others or [first])[-1]]))
    for colour, spans in runs.items():
        top, bottom = np.array(spans).T
        middle = start + STRIP / 2
        scene.shapes.append(Stroke(fit.frame.lines(middle, top, middle, bottom), colour, STRIP))


def add_highlights(scene: Scene, content: Content, fit: Fit) -> None:
    """Each reaches from the middle of its clade's edge to the end of the names."""
    rows, out = content.rows, fit.frame.out(content.layout.x)
    for node, _, colour in content.highlights:
        parent = content.layout.tree.parent[node]
        start = (out[node] + out[parent]) / 2 if parent >= 0 else out[node] - GAP
        corners = box(start, rows.top[node], fit.end + GAP / 2, rows.bottom[node])
        scene.shapes.append(Patch(fit.frame.outline(corners), colour))


def add_brackets(scene: Scene, content: Content, fit: Fit) -> None:
    rows, frame, size = content.rows, fit.frame, text_size(content)
    room, unnamed = Room(max(1, 10 / fit.pitch)), []
    for node, name, level in sorted(content.brackets, key=lambda one: -rows.size[one.node]):
        out, limit = fit.bracket_places[level] + 2 * GAP, fit.bracket_places[level + 1]
        pitch = frame.pitch(out)
        inset = min(0.2, 1.5 / pitch)
        top, bottom = rows.top[node] + inset, rows.bottom[node] - inset
        scene.shapes.append(Stroke(frame.lines(out, [top], out, bottom), colours.INK, 1.6))
        half = LINE_HEIGHT * size / 2 / pitch
        y = min(max((top + bottom) / 2, half), rows.count - half)
        start = out + 1.5 * GAP
        text = abridge(name, limit - start, size)
        width = width_of(text, size)
        if start + width <= limit + 1e-6 and room.claim(Box(start, y - half, limit, y + half)):
            scene.texts.append(frame.text(start, y, text, size))
        else:
            unnamed.append(name)
    if unnamed:
        scene.remarks.append(f"there is no room to name some clades: {listing(unnamed, 4)}")
