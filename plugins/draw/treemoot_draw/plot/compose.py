"""Put the parts of a tree's figure together."""

import math

from treemoot_draw.layout import Layout
from treemoot_draw.plot import scales
from treemoot_draw.plot.content import Content
from treemoot_draw.plot.fitting import Fit, fit_circle, fit_rectangle
from treemoot_draw.plot.key import Groups, add_key
from treemoot_draw.plot.parts import branches, tips
from treemoot_draw.plot.parts.legend import legend_of
from treemoot_draw.plot.parts.nodes import NodeMarks
from treemoot_draw.plot.sizes import text_size
from treemoot_draw.scene import Scene

_STRETCHES = 1, 1.3, 1.7
_MOST_STRETCHED = 400  # rows


def scene_of(layout: Layout, usual_width: float = 680, tallest: float = math.inf) -> Scene:
    """The two sizes hold where the style has none. Long names make the figure wider.

    Where the height is free, the rows move apart if that makes room for more marks.
    """
    content = Content.of(layout)
    key = list(legend_of(content))
    tried: list[tuple[int, Scene]] = []
    for stretch in _STRETCHES:
        if layout.style.layout == "circular":
            fit = fit_circle(content, key, stretch)
        else:
            fit = fit_rectangle(content, key, stretch, usual_width, tallest)
        if tried and fit.height == tried[-1][1].height:
            break
        tried.append(_draw(content, key, fit))
        if not tried[-1][0] or content.rows.count > _MOST_STRETCHED:
            break
    return min(tried, key=lambda attempt: attempt[0])[1]


def _draw(content: Content, key: Groups, fit: Fit) -> tuple[int, Scene]:
    """Return how many marks found no room, and the scene."""
    scene = Scene(fit.width, fit.height, remarks=fit.names.remarks, page=content.layout.style.page)
    size = text_size(content)
    add_key(scene, key, size)
    scales.add_scale(scene, content.layout, fit.frame, content.rows.count, size)
    tips.add_highlights(scene, content, fit)
    branches.add_cloud(scene, content, fit)
    bars = branches.add_bars(scene, content, fit)
    lines = branches.add_branches(scene, content, fit)
    marks = NodeMarks(scene, content, fit)
    marks.add_discs()
    marks.add_labels(lines, bars)
    tips.add_names(scene, content, fit, marks)
    tips.add_brackets(scene, content, fit)
    return marks.left_out, scene
