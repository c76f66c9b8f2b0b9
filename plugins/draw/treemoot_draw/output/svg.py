"""Write a scene as SVG, in which names stay text that can be searched and edited."""

import itertools
import math
from collections.abc import Iterator, Mapping
from html import escape

import numpy as np

from treemoot.solving import Floats
from treemoot_draw.appearance import fonts
from treemoot_draw.scene import Disc, Patch, Scene, Stroke, Text, run_starts

_LIKE_ARIAL = "Arial", "Helvetica", "Liberation Sans", "sans-serif"


def svg(scene: Scene, marks: Mapping[int, str] | None = None) -> str:
    """`marks` has further attributes for the edge to an inner node, or for a tip's name."""
    marks = marks or {}
    tips = {text.node for text in scene.texts}
    edge_marks = {node: mark for node, mark in marks.items() if node not in tips}
    width, height = scene.size
    left, top = scene.corner
    view = _numbers(*(side / scene.zoom for side in (-left, -top, width, height)))
    family = ", ".join(dict.fromkeys([fonts.families()[0], *_LIKE_ARIAL]))
    x, y, view_width, view_height = view.split()
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_numbers(width)}"'
        f' height="{_numbers(height)}" role="img" viewBox="{view}" font-family="{family}"'
        ' text-rendering="geometricPrecision">',
        f'<rect x="{x}" y="{y}" width="{view_width}" height="{view_height}" fill="#fff"/>',
    ]
    for shape in scene.shapes:
        parts += [_patch(shape)] if isinstance(shape, Patch) else _stroke(shape, edge_marks)
    parts += (piece for disc in scene.discs for piece in _disc(disc))
    for (size, colour), texts in itertools.groupby(scene.texts, lambda t: (t.size, t.colour)):
        parts.append(f'<g font-size="{size:.2f}" fill="{colour}">')
        parts += (
            _text(text, None if text.node is None else marks.get(text.node)) for text in texts
        )
        parts.append("</g>")
    return "\n".join([*parts, "</svg>\n"])


def _numbers(*numbers: float) -> str:
    return " ".join(f"{round(number, 2) + 0.0:.10g}" for number in numbers)


def _stroke(stroke: Stroke, marks: Mapping[int, str]) -> Iterator[str]:
    if not len(stroke.lines):
        return
    look = f'fill="none" stroke="{stroke.colour}" stroke-width="{stroke.width:.2f}"'
    if stroke.cap != "butt":
        look += f' stroke-linecap="{stroke.cap}"'
    if stroke.cap == "round":
        look += ' stroke-linejoin="round"'
    if stroke.opacity < 1:
        look += f' stroke-opacity="{stroke.opacity:.3f}"'
    if stroke.is_dotted:
        look += f' stroke-dasharray="{_numbers(1.5 * stroke.width, 3 * stroke.width)}"'
    if stroke.nodes is None or not marks:
        yield f'<path d="{_steps(stroke.lines)}" {look}/>'
        return
    is_marked = np.isin(stroke.nodes, list(marks))
    yield f'<g {look}><path d="{_steps(stroke.lines[~is_marked])}"/>'
    for node, line in zip(stroke.nodes[is_marked].tolist(), stroke.lines[is_marked], strict=True):
        yield f'<path d="{_steps(line[None])}" {marks[node]}/>'
    yield "</g>"


def _steps(lines: Floats) -> str:
    steps = []
    for (x, y, to_x, to_y), is_start in zip(
        lines.round(2).tolist(), run_starts(lines).tolist(), strict=False
    ):
        if is_start:
            steps.append(f"M{x} {y}")
        steps.append(f"H{to_x}" if y == to_y else f"V{to_y}" if x == to_x else f"L{to_x} {to_y}")
    return "".join(steps)


def _outline(colour: str | None) -> str:
    return f' stroke="{colour}" stroke-width=".5"' if colour else ""


def _patch(patch: Patch) -> str:
    points = _numbers(*patch.corners.ravel().tolist())
    return f'<polygon points="{points}" fill="{patch.colour}"{_outline(patch.outline)}/>'


def _text(text: Text, mark: str | None) -> str:
    more = "" if text.anchor == "start" else f' text-anchor="{text.anchor}"'
    if text.is_italic:
        more += ' font-style="italic"'
    if text.angle:
        more += f' transform="rotate({text.angle:.3f} {_numbers(text.x, text.y)})"'
    if mark:
        more += f" {mark}"
    baseline = text.y + fonts.BASELINE * text.size
    return f'<text x="{text.x:.2f}" y="{baseline:.2f}"{more}>{escape(text.text)}</text>'


def _disc(disc: Disc) -> Iterator[str]:
    x, y, radius = disc.x, disc.y, round(disc.radius, 2)
    circle = f'<circle cx="{x:.2f}" cy="{y:.2f}" r="{radius}"'
    colour, most = max(disc.shares, key=lambda share: share[1])
    yield f'{circle} fill="{colour}"{_outline(disc.outline)}/>'
    if most > 0.999:
        return
    turned = 0.0
    for colour, share in disc.shares:
        angles = 2 * math.pi * turned, 2 * math.pi * (turned + share)
        turned += share
        start, end = (_numbers(x + radius * math.sin(a), y - radius * math.cos(a)) for a in angles)
        arc = f"A{radius} {radius} 0 {share > 0.5:d} 1 {end}"
        yield f'<path d="M{_numbers(x, y)}L{start}{arc}z" fill="{colour}"/>'
    yield f'{circle} fill="none"{_outline(disc.outline)}/>'
