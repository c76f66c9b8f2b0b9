"""The scale bar, or the axis of time with its grid and its geological epochs."""

import math

import numpy as np

from treemoot import warn
from treemoot_draw.appearance import colours
from treemoot_draw.appearance.fonts import abridge, width_of
from treemoot_draw.layout import Layout
from treemoot_draw.plot.frames import Circle, Frame
from treemoot_draw.plot.room import Box, Room
from treemoot_draw.scene import MARGIN, Patch, Scene, Stroke, Text, box, lines_of
from treemoot_draw.time import epochs
from treemoot_draw.time.axis import Ticks
from treemoot_draw.time.epochs import Interval

# In sizes of the text.
_BAND, _TICK, _TICK_TEXT, _TITLE, _AXIS = 1.3, 0.35, 1.15, 2.5, 3.1
_TICK_SPACING = 5


def foot_height(layout: Layout, size: float) -> float:
    """Return the room that is needed under the tree."""
    if layout.axis is None:
        return MARGIN + 2 * size * layout.measured
    if layout.style.layout == "circular":
        return MARGIN
    return MARGIN + size * (0.4 + _AXIS + 2 * _BAND * bool(geology_of(layout)))


def opening_for(layout: Layout, radius: float, size: float) -> float:
    """Return the angle that a circle leaves open, for the texts of its axis."""
    return 0.03 if layout.axis is None else min(0.6, math.atan2(1.8 * size, 0.27 * radius))


def geology_of(layout: Layout) -> list[Interval]:
    """Return the epochs that the tree spans, or the periods if an epoch is only Early or Late."""
    fine, coarse = _within(layout, list(epochs.epochs())), _within(layout, list(epochs.periods()))
    are_named = all(one.names and len(one.names) > 2 for one in fine)
    if not are_named:
        return [one._replace(colour=colours.tint(one.colour, 0.15)) for one in coarse]
    return [
        one._replace(colour=colours.tint(one.colour, 0.1 + 0.14 * (number % 2)))
        for number, one in enumerate(fine)
    ]


def _within(layout: Layout, intervals: list[Interval]) -> list[Interval]:
    """Return those that the tree spans, with their ends as places along it."""
    if layout.axis is None or (unit := layout.axis.millions_of_years) is None:
        return []
    origin, least = layout.axis.origin, 1e-3 * (layout.right - layout.left)
    clipped = [
        one._replace(
            start=max(layout.left, origin - one.start / unit),
            end=min(layout.right, origin - one.end / unit),
        )
        for one in intervals
    ]
    return [one for one in clipped if one.end - one.start > least]


def add_scale(scene: Scene, layout: Layout, frame: Frame, rows: float, size: float) -> None:
    foot = scene.height - foot_height(layout, size)
    if layout.axis is None:
        if layout.measured:
            start = MARGIN if isinstance(frame, Circle) else frame.start
            add_scale_bar(scene, layout, start, frame.scale, size)
        return
    if (layout.axis.origin - layout.left) * (layout.axis.millions_of_years or 0) > epochs.OLDEST:
        warn(f"in --unit {layout.axis.unit} the tree is older than the Earth")
    start, end = frame.out(layout.left), frame.out(layout.right)
    left, spacing = layout.left, size * _TICK_SPACING
    if isinstance(frame, Circle):  # the opening is too narrow for a text near the centre
        nearest = (_TICK_TEXT + 0.6) * size / math.tan(frame.opening) + 2 * size
        left += min(0.7 * (end - start), max(0, nearest - start)) / frame.scale
        spacing *= 0.55
    most = max(2, int((end - frame.out(left)) / spacing))
    times = layout.axis.ticks(left, layout.right, most)
    ticks = [(frame.out(place), text) for place, text in times]
    _add_backdrop(scene, layout, frame, rows, ticks)
    title = layout.axis.title(times)
    if isinstance(frame, Circle):
        _add_radial_axis(scene, frame, (start, end), ticks, title, size)
        return
    y = foot + 0.4 * size
    if geology_of(layout):
        y = _add_chart(scene, layout, frame, y, size)
    _add_axis(scene, (start, end), y, ticks, size)
    title = abridge(title, scene.width - 2 * MARGIN, size)
    middle = max((start + end) / 2, MARGIN + width_of(title, size) / 2)
    scene.texts.append(Text(middle, y + _TITLE * size, title, size, "middle"))


def _add_backdrop(scene: Scene, layout: Layout, frame: Frame, rows: float, ticks: Ticks) -> None:
    bands = geology_of(layout)
    is_round = isinstance(frame, Circle)
    for band in bands if is_round else bands[1::2]:
        corners = frame.outline(box(frame.out(band.start), 0, frame.out(band.end), rows))
        scene.shapes.append(Patch(corners, band.colour if is_round else colours.BAND))
    if len(bands) < 2:
        outs = np.array([out for out, _ in ticks])
        scene.shapes.append(Stroke(frame.lines(outs, 0, outs, rows), colours.GRID, 0.8))


def _add_chart(scene: Scene, layout: Layout, frame: Frame, top: float, size: float) -> float:
    """Draw a band of epochs over one of periods, and return where they end."""
    height, text_size = _BAND * size, 0.85 * size
    for intervals, strength in ((epochs.epochs(), 0.35), (epochs.periods(), 0.6)):
        for one in _within(layout, list(intervals)):
            left, right = frame.out(one.start), frame.out(one.end)
            corners = box(left, top, right, top + height)
            scene.shapes.append(Patch(corners, colours.tint(one.colour, strength), colours.FAINT))
            fitting = [name for name in one.names if width_of(name, text_size) < right - left - 3]
            if fitting:
                middle = (left + right) / 2, top + height / 2
                scene.texts.append(Text(*middle, fitting[0], text_size, "middle"))
        top += height
    return top


def _add_axis(scene: Scene, ends: tuple[float, float], y: float, ticks: Ticks, size: float) -> None:
    places = np.array([x for x, _ in ticks])
    lines = [lines_of(ends[0], y, ends[1], y), lines_of(places, y, places, y + _TICK * size)]
    scene.shapes.append(Stroke(np.vstack(lines), width=0.8, cap="square"))
    room = Room(1)
    for x, text in sorted(ticks, key=lambda tick: -tick[1].count(" ")):  # those with a year first
        half = width_of(text, size) / 2
        middle = min(max(x, 1 + half), scene.width - 1 - half)
        if abs(middle - x) < half and room.claim(
            Box(middle - half, 0, middle + half + size / 2, 1)
        ):
            scene.texts.append(Text(middle, y + _TICK_TEXT * size, text, size, "middle"))


def _add_radial_axis(
    scene: Scene, frame: Circle, ends: tuple[float, float], ticks: Ticks, title: str, size: float
) -> None:
    """Its texts stand in the opening, where that is wide enough for them."""
    x, y = frame.centre
    slope = math.tan(frame.opening)
    nearest = (_TICK_TEXT + 0.6) * size / slope
    ticks = [(x + out, text) for out, text in ticks if out - width_of(text, size) / 2 > nearest]
    _add_axis(scene, (x + ends[0], x + ends[1]), y, ticks, size)
    nearest, farthest = (_TITLE + 0.6) * size / slope, scene.width - MARGIN - x
    title_size = min(size, (farthest - nearest) / width_of(title, 1))
    if title_size < size / 2:
        scene.remarks.append(f"there is no room for the title of the axis, {title!r}")
        return
    left = max(nearest, ends[1] - width_of(title, title_size))
    scene.texts.append(Text(x + left, y + _TITLE * size, title, title_size))


def add_scale_bar(scene: Scene, layout: Layout, start: float, scale: float, size: float) -> None:
    y = scene.height - foot_height(layout, size) + 1.2 * size
    ends = np.array([start, start + layout.scale * scale])
    lines = [lines_of(ends[0], y, ends[1], y), lines_of(ends, y - size / 4, ends, y + size / 4)]
    scene.shapes.append(Stroke(np.vstack(lines), width=0.8))
    scene.texts.append(Text(ends[1] + size / 2, y, f"{layout.scale:g}", size))
