"""The sizes of a figure's parts, and of the whole where the user gives none.

A `pitch` is the pixels from one row to the next, at the tips.
"""

import math
from typing import Any

import numpy as np

from treemoot_draw.annotations.traits import Trait
from treemoot_draw.appearance.fonts import LINE_HEIGHT, width_of
from treemoot_draw.plot.content import Content
from treemoot_draw.scene import NAME_SIZE
from treemoot_draw.style import POINT

GAP = 4  # between a tip and its name
STRIP, STRIP_GAP = 8, 2  # the width of a strip of the tips' colours, and the gap to the next
TREE_SHARE = 0.55  # of the width, which long names must leave
LABEL_SHARE = 0.78  # of the size of the names
SMALL_SIZE = 6 * POINT
_STEP, _LEAST_STEP = 30, 10  # for each edge of a cladogram
# The radius of a tree: at least; before its names shrink; before they are given up; without them.
_LEAST_RADIUS, _ROOMY_RADIUS, _MOST_RADIUS, _NAMELESS_RADIUS = 190, 420, 2000, 700


def name_size(content: Content) -> float:
    return content.layout.style.font_size or NAME_SIZE


def text_size(content: Content) -> float:
    """Return the size of the key, the axis and the names of clades."""
    style = content.layout.style
    shortest = min((side for side in style.room if side is not None), default=math.inf)
    return max(SMALL_SIZE, style.font_size or min(8.5 * POINT, shortest / 40))


def line_width(content: Content, pitch: float) -> float:
    if isinstance(given := content.layout.style.line_width, float):
        return given
    width = min(1.1, max(0.7 if content.cloud else 0.35, 0.28 * pitch))
    return 1.4 * width if content.colours else width


def overhang(width: Any) -> Any:
    """Return how much more room a line needs at each side than a text leaves it anyway."""
    return np.maximum(0, width / 2 - 1)


def disc_radius(pitch: float) -> float:
    return min(4.5, max(1.5, 0.3 * pitch))


def pie_radius(pitch: float) -> float:
    return min(8, max(3.5, 0.42 * pitch))


def bar_width(pitch: float) -> float:
    return min(4, max(0.7, 0.3 * pitch))


def is_too_dense_for_dots(content: Content, pitch: float) -> bool:
    return content.colouring is not None and pitch < 5


def strips_shown(content: Content, pitch: float) -> list[Trait]:
    """Unless the user has chosen strips, one stands in for the dots at the tips."""
    if content.strips or content.colouring is None:
        return content.strips
    return [content.colouring] if is_too_dense_for_dots(content, pitch) else []


def strips_width(count: int) -> float:
    return count * (STRIP + STRIP_GAP) - STRIP_GAP + GAP if count else 0


def bracket_widths(content: Content, most: float = math.inf) -> list[float]:
    """Return the width of each level, so that all take at `most` so much."""
    widths: dict[int, float] = {}
    for bracket in content.brackets:
        own = 3.5 * GAP + width_of(bracket.name, text_size(content))
        widths[bracket.level] = max(widths.get(bracket.level, 0), own)
    shrinkage = min(1, most / (sum(widths.values()) or 1))
    return [shrinkage * widths[level] for level in sorted(widths)]


def natural_pitch(content: Content) -> float:
    layout = content.layout
    if not content.names and not content.labels:
        return min(16, max(1, 900 / content.rows.count))
    if content.pies:
        return 1.85 * max(name_size(content), NAME_SIZE)
    is_busy = (layout.bars and content.labels) or content.cloud or layout.trait
    return name_size(content) * (1.85 if is_busy else 1.35)


def natural_extent(content: Content, usual: float) -> float:
    """Return the width from the root to the end of all texts: the `usual`, or what they need."""
    layout, beside = content.layout, _beside_tips(content, name_size(content))
    tree = max(usual - beside, 0.6 * usual, min(usual, beside * TREE_SHARE / (1 - TREE_SHARE)))
    if not layout.measured and content.cloud is None:
        steps = layout.right - layout.left
        deep = min(_LEAST_STEP * steps, 2 * usual if layout.style.align else math.inf)
        tree = min(max(tree, deep), max(_STEP * steps, 100))
    return tree + beside


def natural_radius(content: Content) -> float:
    """Return the distance from the centre to the end of all texts."""
    radius_for_size = 1.1 * LINE_HEIGHT * content.rows.count / (2 * math.pi - 0.3)
    size = max(SMALL_SIZE, min(NAME_SIZE, _ROOMY_RADIUS / radius_for_size))
    size = content.layout.style.font_size or size
    if size * radius_for_size > _MOST_RADIUS or not content.names:
        tree = min(_NAMELESS_RADIUS, 2 * max(_LEAST_RADIUS, radius_for_size))
        return tree + _beside_tips(content, 0)
    beside = _beside_tips(content, size)
    return max(_LEAST_RADIUS, size * radius_for_size, 1.3 * beside) + beside


def _beside_tips(content: Content, size: float) -> float:
    texts = size * (content.widest_name + LABEL_SHARE * content.widest_label)
    return 2 * GAP + texts + strips_width(len(content.strips)) + sum(bracket_widths(content))
