"""What an unrooted figure has: shaded clades, edges, discs, names and labels."""

import cmath
import itertools
import math
from collections.abc import Iterator

import numpy as np

from treemoot_draw.appearance import colours
from treemoot_draw.appearance.fonts import LINE_HEIGHT, width_of
from treemoot_draw.plot import sizes
from treemoot_draw.plot.content import Content
from treemoot_draw.plot.parts import legend
from treemoot_draw.plot.sizes import GAP
from treemoot_draw.scene import LEAST_SIZE, Disc, Patch, Scene, Shares, Stroke, Text, lines_of
from treemoot_draw.unrooted.angles import Points
from treemoot_draw.unrooted.ink import Ink

# A name that has no room at its tip moves out by so many lines, and turns by so many radians.
_PUSHES = 0, 0.7, 1.5, 2.5, 4
_TURNS = 0, 0.2, -0.2, 0.45, -0.45, 0.9, -0.9
_HALO = 7  # pixels by which a shade reaches beyond its clade


class Parts:
    """`points` are the nodes' places on the page, and `directions` those of their edges."""

    def __init__(
        self, scene: Scene, content: Content, points: Points, directions: Points, ink: Ink
    ) -> None:
        self._scene, self._content, self._ink = scene, content, ink
        self._points, self._directions = points, directions
        self._tree = content.layout.tree
        self._starts = np.append(points[self._tree.parent[:-1]], points[-1])
        self._middles = (self._starts + points) / 2
        self._radius: dict[int, float] = {}
        self.left_out = 0

    def add_highlights(self) -> None:
        from scipy.spatial import ConvexHull

        ring = _HALO * np.exp(1j * np.linspace(0, math.tau, 16, endpoint=False))
        for node, _, colour in self._content.highlights:
            clade = self._points[self._content.rows.start[node] : node + 1]
            around = (clade[:, None] + ring).ravel()
            corners = np.column_stack([around.real, around.imag])
            self._scene.shapes.append(Patch(corners[ConvexHull(corners).vertices], colour))

    def add_edges(self, pitch: float) -> None:
        content = self._content
        looks: dict[tuple[str, float, bool], list[int]] = {}
        for node in range(self._tree.root):
            colour = content.colours[node] if content.colours else colours.INK
            width = (
                content.widths.pixels[node] if content.widths else sizes.line_width(content, pitch)
            )
            looks.setdefault((colour, width, bool(content.is_stub[node])), []).append(node)
            self._ink.add(self._ink.band(self._starts[node], self._points[node], width + 0.5))
        for (colour, width, is_stub), nodes in looks.items():
            start, end = self._starts[nodes], self._points[nodes]
            lines = lines_of(start.real, start.imag, end.real, end.imag)
            self._scene.shapes.append(Stroke(lines, colour, width, "round", is_dotted=is_stub))

    def add_discs(self, pitch: float) -> None:
        """States belong to nodes, and supports and pies to edges."""
        content, layout, radius = self._content, self._content.layout, sizes.disc_radius(pitch)
        if (trait := layout.trait or content.colouring) is not None:
            for node, shares in trait.shares.items():
                if layout.trait or self._tree.is_tip[node]:
                    outline = colours.INK if layout.trait and radius > 2.5 else None
                    self._add_disc(self._points[node], radius, shares, outline)
                    self._radius[node] = radius
        for node, shares in content.pies.shares.items() if content.pies else ():
            self._add_disc(self._middles[node], sizes.pie_radius(pitch), shares, colours.INK)
        for node, share in layout.supports.dots.items():
            dot = [(legend.dot_colour(share), 1.0)]
            self._add_disc(self._middles[node], 0.75 * radius, dot, colours.INK)

    def add_names(self, names: dict[int, str], size: float) -> None:
        """All try for the place at their tips before any is pushed away from its own."""
        waiting, leaders = dict(names), []
        for push, turn in itertools.product(_PUSHES, _TURNS):
            for tip, name in list(waiting.items()):
                direction = self._directions[tip] * cmath.exp(1j * turn)
                near = self._points[tip] + direction * (self._radius.get(tip, 0) + GAP)
                start = near + direction * push * size
                is_italic = self._content.is_italic(tip)
                end = start + direction * width_of(name, size, is_italic)
                if not self._ink.claim(self._ink.band(start, end, LINE_HEIGHT * size)):
                    continue
                del waiting[tip]
                text = _text_between(start, end, name, size)
                colour = self._content.name_colour(tip)
                self._scene.texts.append(
                    text._replace(colour=colour, is_italic=is_italic, node=tip)
                )
                if push:
                    ends = self._points[tip], start - direction
                    leaders.append([part for one in ends for part in (one.real, one.imag)])
                    self._ink.add(self._ink.band(*ends, 0))
        if leaders:
            self._scene.shapes.append(Stroke(np.array(leaders), colours.GREY, 0.6, is_dotted=True))
        self._remark(len(waiting), len(names), "names")

    def add_labels(self, name_size: float) -> None:
        size, labels = max(LEAST_SIZE, sizes.LABEL_SHARE * name_size), dict(self._content.labels)
        halves = list(self._tree.children(self._tree.root))
        if len(halves) == 2 and labels.get(halves[0], "") == labels.get(halves[1]):
            del labels[halves[0]]  # the two are one edge
        lost = 0
        for node in sorted(labels, key=lambda node: -self._content.rows.size[node]):
            half = width_of(labels[node], size) / 2
            for middle in self._label_places(node, half, size):
                if self._ink.claim(self._ink.band(middle - half, middle + half, size)):
                    text = Text(
                        middle.real, middle.imag, labels[node], size, "middle", colours.FAINT
                    )
                    self._scene.texts.append(text)
                    break
            else:
                lost += 1
        self._remark(lost, len(labels), "supports and labels")

    def _label_places(self, node: int, half_width: float, size: float) -> Iterator[complex]:
        """Yield places beside an edge, from which no other inner edge is nearer."""
        inner = np.flatnonzero(~self._tree.is_tip)
        starts, directions = self._starts[inner], self._directions[inner]
        lengths, own = np.abs(self._points[inner] - starts), np.searchsorted(inner, node)
        across = 1j * self._directions[node]
        clearance = abs(across.real) * half_width + abs(across.imag) * size / 2
        for gap, share, side in itertools.product((2.5, 5, 10), (0.5, 0.8, 0.2), (1, -1)):
            foot = self._starts[node] + share * (self._points[node] - self._starts[node])
            place = foot + side * across * (clearance + gap)
            seen = (place - starts) / directions
            distances = np.abs(seen - seen.real.clip(0, lengths))
            if distances[own] <= distances.min() + 1e-6:
                yield complex(place)

    def _add_disc(self, at: complex, radius: float, shares: Shares, outline: str | None) -> None:
        self._scene.discs.append(Disc(at.real, at.imag, radius, shares, outline))
        self._ink.add(self._ink.band(at - radius, at + radius, 2 * radius))

    def _remark(self, lost: int, wanted: int, noun: str) -> None:
        self.left_out += lost
        if lost:
            self._scene.remarks.append(
                f"{lost:,} of the {wanted:,} {noun} are left out, as they would cover something; "
                "--no-lengths or a larger figure makes room"
            )


def _text_between(start: complex, end: complex, text: str, size: float) -> Text:
    """It is never upside down."""
    angle = math.degrees(cmath.phase(end - start))
    if abs(angle) > 90:
        return Text(start.real, start.imag, text, size, "end", angle=angle - 180)
    return Text(start.real, start.imag, text, size, angle=angle)
