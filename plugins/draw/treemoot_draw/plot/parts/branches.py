"""The lines of a tree: its edges, triangles and bars, and the cloud behind it."""

import numpy as np

from treemoot.solving import Floats, Longs
from treemoot_draw.appearance import colours
from treemoot_draw.plot.content import Content
from treemoot_draw.plot.fitting import Fit
from treemoot_draw.plot.frames import Circle
from treemoot_draw.plot.parts import legend
from treemoot_draw.plot.sizes import bar_width, line_width, overhang
from treemoot_draw.scene import Patch, Scene, Stroke, lines_of

_ROOT_EDGE = 6
_PIECES = 24  # of a slanted edge, as an obstacle


def add_cloud(scene: Scene, content: Content, fit: Fit) -> None:
    if (cloud := content.cloud) is None:
        return
    frame, width = fit.frame, min(1, max(0.4, 0.15 * fit.pitch))
    ink = 9 if content.layout.measured else 4  # without lengths, equal edges coincide
    opacity = min(0.5, ink / len(cloud.shared)) * min(1, max(0.4, fit.pitch / 6))
    for trees, colour in ((cloud.shared, legend.SHARED), (cloud.others, legend.OTHERS)):
        for start, y, end, to_y in (edges.T for edges in trees):
            lines = frame.lines(frame.out(start), y, frame.out(end), to_y)
            scene.shapes.append(Stroke(lines, colour, width, opacity=opacity, is_haze=True))


def add_bars(scene: Scene, content: Content, fit: Fit) -> Floats:
    """Return their boxes."""
    bars, rows = content.layout.bars, content.rows
    nodes = [node for node in bars if rows.is_shown[node]]
    start, end = fit.frame.out(np.array([bars[node] for node in nodes]).reshape(-1, 2).T)
    y, width = rows.y[nodes], bar_width(fit.pitch)
    colour = colours.tint(colours.GREY, 0.5) if content.colours else colours.BAR
    scene.shapes.append(Stroke(fit.frame.lines(start, y, end, y), colour, width, opacity=0.7))
    half = width / 2 / fit.pitch
    return lines_of(start, y - half, end, y + half)


def add_branches(scene: Scene, content: Content, fit: Fit) -> Floats:
    """Return boxes that cover them."""
    frame, width = fit.frame, line_width(content, fit.pitch)
    nodes, edges = _edges(content, fit)
    widths = content.widths.pixels[nodes] if content.widths else np.full(len(nodes), width)
    forks = np.flatnonzero(content.rows.is_fork & (not content.is_slanted))
    out, rows = frame.out(content.layout.x), content.rows
    stems = lines_of(out[forks], rows.first[forks], out[forks], rows.last[forks])
    colour_of = np.array(content.colours or [colours.INK] * len(out))
    triangles = _add_triangles(scene, content, fit)
    is_plain = not isinstance(frame, Circle) and not content.is_slanted
    # Grey goes first, since it says least.
    for colour in sorted(set(colour_of.tolist()), key=lambda own: (own != colours.GREY, own)):
        solid = (colour_of[nodes] == colour) & ~content.is_stub[nodes]
        stroke = Stroke(edges, colour, width, "square" if is_plain else "round")
        scene.shapes.append(
            stroke._replace(lines=frame.lines(*stems[colour_of[forks] == colour].T))
        )
        for own in np.unique(widths[solid]).tolist():
            chosen = solid & (widths == own)
            scene.shapes.append(
                stroke._replace(
                    lines=frame.lines(*edges[chosen].T),
                    width=own,
                    cap="butt" if content.widths else stroke.cap,
                    nodes=nodes[chosen] if is_plain else None,
                )
            )
        stubs = edges[(colour_of[nodes] == colour) & content.is_stub[nodes]]
        scene.shapes.append(Stroke(frame.lines(*stubs.T), colour, width, is_dotted=True))
    if content.is_slanted:
        shares = np.linspace(0, 1, _PIECES + 1)[:, None, None]
        points = (1 - shares) * edges[:, :2] + shares * edges[:, 2:]
        edges = np.concatenate([points[:-1], points[1:]], axis=2).reshape(-1, 4)
    lines = np.vstack([edges, stems, triangles])
    widths = np.append(np.resize(widths, len(edges)), np.full(len(lines) - len(edges), width))
    spread = np.outer(overhang(widths), [1, 1 / fit.pitch])
    starts, ends = lines[:, :2], lines[:, 2:]
    return np.hstack([np.minimum(starts, ends) - spread, np.maximum(starts, ends) + spread])


def _edges(content: Content, fit: Fit) -> tuple[Longs, Floats]:
    tree, rows = content.layout.tree, content.rows
    out = fit.frame.out(content.layout.x)
    has_edge = rows.is_shown.copy()
    has_edge[-1] = bool(tree.rooted)
    has_edge[[node for node in content.ancestors if tree.taxon[node] >= 0]] = False
    nodes = np.flatnonzero(has_edge)
    parents = tree.parent[nodes]
    start = np.where(parents < 0, out[-1] - _ROOT_EDGE, out[parents])
    from_y = rows.y[parents if content.is_slanted else nodes]
    return nodes, lines_of(start, from_y, out[nodes], rows.y[nodes])


def _add_triangles(scene: Scene, content: Content, fit: Fit) -> Floats:
    """Return their boxes."""
    rows, boxes = content.rows, []
    for node in content.folds:
        apex, base = fit.frame.out(content.layout.x[node]), fit.frame.out(content.reach[node])
        inset = min(0.15, 2 / fit.pitch)
        top, bottom = rows.top[node] + inset, rows.bottom[node] - inset
        corners = np.array([(apex, rows.y[node]), (base, top), (base, bottom)])
        colour = content.colours[node] if content.colours else colours.GREY
        outline = colour if content.colours else colours.INK
        scene.shapes.append(Patch(fit.frame.outline(corners), colours.tint(colour, 0.45), outline))
        boxes.append((apex, top, base, bottom))
    return np.array(boxes).reshape(-1, 4)
