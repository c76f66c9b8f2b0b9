"""Give an unrooted figure its size, and put its parts together."""

import math

import numpy as np

from treemoot import listing
from treemoot.solving import Floats
from treemoot_draw.appearance.fonts import LINE_HEIGHT, abridge, width_of
from treemoot_draw.layout import Layout
from treemoot_draw.plot import scales, sizes
from treemoot_draw.plot.content import Content
from treemoot_draw.plot.fitting import check_room
from treemoot_draw.plot.key import add_key, key_height
from treemoot_draw.plot.parts.legend import legend_of
from treemoot_draw.scene import LEAST_SIZE, MARGIN, NAME_SIZE, Scene
from treemoot_draw.unrooted.angles import Points, spread
from treemoot_draw.unrooted.ink import Ink
from treemoot_draw.unrooted.parts import Parts

_NAME_SHARE = 0.25  # of the tree's depth, for which a name counts when the daylight is shared
_USUAL_WIDTH, _MOST_WIDTH = 600, 2400
_WIDTH_FOR_A_TIP = 6
_STRETCHES = 1, 1.4, 2
_MOST_STRETCHED = 300  # tips
_MOST_IN_FULL_SIZE = 60  # tips
_MOST_NAMES = 3000
_PADDING = 10  # around each node, for a disc or a shade


def unrooted_scene(layout: Layout) -> Scene:
    """Where the size is free, the figure grows if that makes room for more texts."""
    content = Content.of(layout)
    points, directions = _shape(content)
    tips = len(layout.tree.taxa)
    natural = min(_MOST_WIDTH, max(_USUAL_WIDTH, _WIDTH_FOR_A_TIP * tips * bool(content.names)))
    given = layout.style.room[0] or layout.style.room[1]
    tried = []
    for stretch in _STRETCHES:
        tried.append(_draw(content, points, directions, given or stretch * natural))
        if given or not tried[-1][0] or tips > _MOST_STRETCHED:
            break
    return min(tried, key=lambda attempt: attempt[0])[1]


def _shape(content: Content) -> tuple[Points, Points]:
    """Return the nodes' places and their edges' directions. The tree lies along the longer side."""
    layout, tree = content.layout, content.layout.tree
    depth = layout.right - layout.left
    lengths = np.maximum(layout.x - layout.x[tree.parent], 1e-6 * depth)
    for_names = _NAME_SHARE * depth * tree.is_tip * bool(content.names)
    points = spread(tree, lengths + for_names)
    directions = np.exp(1j * np.angle(points - points[tree.parent]))
    points -= for_names * directions
    turn = np.exp(-0.5j * np.angle(((points - points.mean()) ** 2).sum()))
    width, height = layout.style.room
    if width and height and height > width:
        turn *= 1j
    return turn * points, turn * directions


def _draw(content: Content, points: Points, directions: Points, width: float) -> tuple[int, Scene]:
    """Return how many texts found no room, and the scene."""
    layout, style = content.layout, content.layout.style
    key, size = list(legend_of(content)), sizes.text_size(content)
    top, foot = key_height(key, width, size), scales.foot_height(layout, size)
    room = width - 2 * MARGIN, (style.room[1] or math.inf) - top - foot
    check_room(min(room) - 2 * _PADDING)
    pitch = 2 * min(room) / len(layout.tree.taxa)  # about what a tip has of the outline
    is_free = style.room == (None, None)
    name_size = min(NAME_SIZE, max(LEAST_SIZE, pitch / LINE_HEIGHT / 1.3))
    if is_free and len(layout.tree.taxa) > _MOST_IN_FULL_SIZE:
        name_size = sizes.SMALL_SIZE
    name_size = style.font_size or name_size
    names, remarks = _names(content, name_size, 0.3 * min(room))
    reach = np.zeros(len(points))
    for tip, name in names.items():
        reach[tip] = width_of(name, name_size, content.is_italic(tip)) + name_size
    beyond = np.append(np.zeros(len(points)), reach * directions).astype(np.complex128)
    scale = _scale(np.tile(points, 2), beyond, room)
    extent = scale * np.tile(points, 2) + beyond
    height = style.height or top + np.ptp(extent.imag) + 2 * _PADDING + foot
    centre = complex(_middle(extent.real), _middle(extent.imag))
    placed = scale * points - centre + complex(width / 2, (top + height - foot) / 2)

    scene = Scene(width, height, remarks=remarks, page=style.page)
    add_key(scene, key, size)
    if layout.measured:
        scales.add_scale_bar(scene, layout, MARGIN, scale, size)
    parts = Parts(scene, content, placed, directions, Ink(width, top, height - foot))
    if content.highlights:
        parts.add_highlights()
    parts.add_edges(pitch)
    parts.add_discs(pitch)
    parts.add_names(names, name_size)
    parts.add_labels(name_size)
    return parts.left_out, scene


def _names(content: Content, size: float, most: float) -> tuple[dict[int, str], list[str]]:
    """Return the names, no wider than `most`, and any remark on them."""
    whole = content.names
    if len(whole) > _MOST_NAMES:
        return {}, [f"all {len(whole):,} names are left out, as they could not be read"]
    names = {tip: abridge(name, most, size, content.is_italic(tip)) for tip, name in whole.items()}
    if cut := [whole[tip] for tip in whole if names[tip] != whole[tip]]:
        return names, [f"long names are cut short, unless --width is greater: {listing(cut, 2)}"]
    return names, []


def _scale(points: Points, beyond: Points, room: tuple[float, float]) -> float:
    """Return the greatest scale at which all that lies some pixels `beyond` the points fits."""
    low, high = 0.0, room[0] / (max(np.ptp(points.real), np.ptp(points.imag)) or 1)
    for _ in range(30):
        scale = (low + high) / 2
        extent = scale * points + beyond
        spare = min(room[0] - np.ptp(extent.real), room[1] - np.ptp(extent.imag))
        low, high = (scale, high) if spare >= 2 * _PADDING else (low, scale)
    return low


def _middle(values: Floats) -> float:
    return float(values.min() + values.max()) / 2
