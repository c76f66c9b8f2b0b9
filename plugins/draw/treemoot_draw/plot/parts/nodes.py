"""What stands at the nodes: discs, pies and labels, the largest clades first."""

import math
from collections.abc import Iterable, Iterator, Mapping

from treemoot.solving import Floats
from treemoot_draw.appearance import colours
from treemoot_draw.appearance.fonts import LINE_HEIGHT, abridge, width_of
from treemoot_draw.plot.content import Content
from treemoot_draw.plot.fitting import Fit
from treemoot_draw.plot.parts import legend
from treemoot_draw.plot.room import Box, Room
from treemoot_draw.plot.sizes import (
    bar_width,
    disc_radius,
    is_too_dense_for_dots,
    line_width,
    overhang,
    pie_radius,
    strips_shown,
)
from treemoot_draw.scene import MARGIN, Disc, Patch, Scene, Shares, Stroke, diamond

_DIGIT_HEIGHT = 0.9  # of the font's size, with some air
_MOST_SLIDE = 2.5  # lines of text by which a label may be off its node
_SHRINKAGES = 1, 0.85, 0.7
_LEAST_DOT = 1.8
_DENSE = 4  # pixels from tip to tip


class NodeMarks:
    """`taken` has the boxes of all that is placed, which the names must keep clear of."""

    def __init__(self, scene: Scene, content: Content, fit: Fit) -> None:
        self._scene, self._content, self._fit, self._frame = scene, content, fit, fit.frame
        self._out: list[float] = fit.frame.out(content.layout.x).tolist()
        self._y: list[float] = content.rows.y.tolist()
        self._strip = max(1, 10 / fit.pitch)
        self._radius: dict[int, float] = {}  # by which a node's marks reach beyond it
        self._leaders: list[Box] = []
        self._forks = Room(self._strip)
        self.taken = Room(self._strip)
        self.farthest = 0.0
        self.left_out = 0

    def add_discs(self) -> None:
        content, layout = self._content, self._content.layout
        is_tip, radius = layout.tree.is_tip, disc_radius(self._fit.pitch)
        self._add_ancestors(radius)
        at_tips = layout.trait or content.colouring
        if at_tips is not None and not is_too_dense_for_dots(content, self._fit.pitch):
            outline = colours.INK if layout.trait and radius > 2.5 else None
            size = radius if layout.trait else 0.8 * radius
            for tip, shares in at_tips.shares.items():
                if is_tip[tip] and content.rows.is_shown[tip]:
                    self._add_disc(self._out[tip], self._y[tip], size, shares, outline)
        if content.pies is not None:
            self._add_pies(content.pies.shares)
        if layout.trait is not None:
            inner = {node: own for node, own in layout.trait.shares.items() if not is_tip[node]}
            self._add_at_nodes(inner, radius, 0, "states of inner nodes")
        dots = {n: [(legend.dot_colour(share), 1.0)] for n, share in layout.supports.dots.items()}
        size = max(_LEAST_DOT, 0.75 * radius)
        self._add_at_nodes(dots, size, 2 * radius if layout.trait else 0, "supports")

    def add_labels(self, branches: Floats, bars: Floats) -> None:
        """The two are the boxes of what is drawn already."""
        labels = self._content.labels
        nodes = [node for node in self._by_size(labels) if self._may_fit(node)]
        if self._fit.pitch > 1.25 * self._fit.label_size:
            # There is room for all, if none takes the gap of a smaller clade.
            nodes.reverse()
        placed = 0
        if nodes:
            lines, pale = Room(self._strip, branches.tolist()), Room(self._strip, bars.tolist())
            for box in (*self._leaders, *self._name_boxes()):
                lines.add(box)
            for fork in self._content.rows.is_fork.nonzero()[0].tolist():
                self._forks.add(Box(self._out[fork], self._y[fork], self._out[fork], self._y[fork]))
            thickness = float(overhang(line_width(self._content, self._fit.pitch)))
            for node in nodes:
                self._radius[node] = max(self._radius.get(node, 0), thickness)
            placed = sum(self._add_label(node, lines, pale) for node in nodes)
        self._remark(placed, len(labels), "supports and labels")

    def _add_label(self, node: int, lines: Room, bars: Room) -> bool:
        """It may lie on a pale bar if it has no other place, but never on a line."""
        size = self._fit.label_size
        text = abridge(self._content.labels[node], self._fit.label_room, size)
        width = width_of(text, size)
        height = size * (LINE_HEIGHT if text.strip("0123456789.") else _DIGIT_HEIGHT)
        chosen = None
        for start, y in self._places(node, width, height):
            ink = self._box(start - 1, y, width + 2, height)
            box = self._box(start, y, width, LINE_HEIGHT * size)
            is_free = self._is_inside(box) and lines.is_free(ink) and self.taken.is_free(box)
            if is_free and self._is_nearest(node, start, start + width, y):
                if bars.is_free(ink):
                    chosen = box
                    break
                chosen = chosen or box
        if chosen is None:
            return False
        self._take(chosen)
        y = (chosen.top + chosen.bottom) / 2
        if self._content.cloud is not None:
            backing = self._frame.lines([chosen.start - 1], y, chosen.end + 1, y)
            self._scene.shapes.append(Stroke(backing, colours.WHITE, height, opacity=0.75))
        self._scene.texts.append(
            self._frame.text(chosen.start, y, text, size, colour=colours.FAINT)
        )
        return True

    def _is_nearest(self, node: int, start: float, end: float, y: float) -> bool:
        """Say whether a label there would be nearer to its own node than to any other."""
        pitch = self._frame.pitch(start)

        def distance(out: float, row: float) -> float:
            return math.hypot(max(start - out, out - end, 0), (row - y) * pitch)

        own = distance(self._out[node], self._y[node]) - self._radius.get(node, 0) - 1e-6
        near = self._forks.meeting(self._box(start - own, y, end - start + 2 * own, 2 * own))
        return all(distance(fork.start, fork.top) >= own for fork in near)

    def _may_fit(self, node: int) -> bool:
        rows = self._content.rows
        height = (rows.bottom[node] - rows.top[node]) * self._frame.pitch(self._out[node])
        return bool(height >= self._fit.label_size)

    def _places(self, node: int, width: float, height: float) -> Iterator[tuple[float, float]]:
        """Yield where a label may start: beyond its node, and as near to it as may be."""
        content, rows = self._content, self._content.rows
        out, y = self._out[node], self._y[node]
        pitch = self._frame.pitch(out)
        line = height / pitch
        if content.is_slanted or rows.is_leaf[node]:  # the wedge beyond it is too narrow
            start = out - self._radius.get(node, 0) - 2 - width
            yield from ((start, y + lift * line) for lift in (-0.65, 0.65, -1, 1, -1.6, 1.6))
            return
        start = out + self._radius.get(node, 0) + 2
        beside_bar = (height + bar_width(self._fit.pitch) + 0.4) / 2 / pitch
        if rows.first[node] == rows.last[node]:  # its one child goes straight on
            lift = beside_bar + self._radius.get(node, 0) / 2 / pitch
            for own in (start, out - width / 2, out - width, out):
                yield from ((own, y + side * lift) for side in (-1, 1))
            yield from ((out - width / 2, y + side * (lift + line)) for side in (-1, 1))
            return
        yield start, y
        yield start, y - min(beside_bar, y - rows.first[node])
        if (bar := content.layout.bars.get(node)) is not None:
            after_bar = self._frame.out(bar[1]) + 1.5
            if start < after_bar < start + width + 10:
                yield after_bar, y
        slides = [beside_bar, rows.gap[node] - y]
        slides += (side * line * steps for steps in (0.3, 0.6, 1, 1.5, 2) for side in (-1, 1))
        for slide in slides:
            if abs(slide) <= _MOST_SLIDE * line and rows.first[node] < y + slide < rows.last[node]:
                yield start, y + slide
        if abs(rows.gap[node] - y) > _MOST_SLIDE * line:
            yield start, rows.gap[node]
        before = out - self._radius.get(node, 0) - 2 - width
        yield from ((before, y + side * beside_bar) for side in (-1, 1))

    def _name_boxes(self) -> Iterator[Box]:
        """Yield where the names would be if labels pushed them as far as they can go."""
        content, fit = self._content, self._fit
        if fit.is_aligned:
            start = fit.end - fit.names.widest - 1
            if strips_shown(content, fit.pitch):
                start = fit.frame.out(content.layout.right)
            yield Box(start, -1, fit.end, content.rows.count + 1)
            return
        height = LINE_HEIGHT * (fit.names.size + fit.label_size) - _DIGIT_HEIGHT * fit.label_size
        for leaf, width in fit.names.widths.items():
            yield self._box(fit.end - width - 1, self._y[leaf], width, height)

    def _add_ancestors(self, radius: float) -> None:
        content, frame = self._content, self._frame
        for node in sorted(content.ancestors):
            out, y = self._out[node], self._y[node]
            if content.rows.is_leaf[node]:  # its name is in a row of its own
                on_lineage = self._y[content.layout.tree.parent[node]]
                leader = frame.lines(out, [on_lineage], out, y)
                self._scene.shapes.append(Stroke(leader, colours.FAINT, 0.7, is_dotted=True))
                self._leaders.append(Box(out, min(y, on_lineage), out, max(y, on_lineage)))
                node, y = int(content.layout.tree.parent[node]), on_lineage
            corners = diamond(*frame.point(out, y), radius)
            self._scene.shapes.append(Patch(corners, legend.ANCESTOR, colours.INK))
            self._radius[node] = radius
            self._take(self._box(out - radius, y, 2 * radius, 1.5 * radius))

    def _add_pies(self, pies: Mapping[int, Shares]) -> None:
        parent, placed = self._content.layout.tree.parent, 0
        nodes = [node for node in self._by_size(pies) if parent[node] >= 0]
        for node in nodes:
            middle, y = (self._out[node] + self._out[parent[node]]) / 2, self._y[node]
            if self._content.is_slanted:
                y = (y + self._y[parent[node]]) / 2
            if radius := self._fitting_radius(middle, y, pie_radius(self._fit.pitch)):
                self._add_disc(middle, y, radius, pies[node], colours.INK)
                self._radius[node] = max(0, middle + radius - self._out[node])
                placed += 1
        self._remark(placed, len(nodes), "pies")

    def _add_at_nodes(
        self, discs: Mapping[int, Shares], usual: float, setback: float, noun: str
    ) -> None:
        """Unless the tips are dense, a disc that touches another says more than none."""
        nodes, placed = self._by_size(discs), 0
        least = usual * _SHRINKAGES[-1] if self._fit.pitch >= _DENSE else 0
        for node in nodes:
            out, y = self._out[node] - setback, self._y[node]
            if radius := self._fitting_radius(out, y, usual) or least:
                self._add_disc(out, y, radius, discs[node], colours.INK)
                self._radius[node] = max(self._radius.get(node, 0), radius - setback)
                placed += 1
        self._remark(placed, len(nodes), noun)

    def _fitting_radius(self, out: float, y: float, usual: float) -> float:
        """A disc shrinks where its neighbours are close. Return 0 if that does not help."""
        for radius in (usual * shrinkage for shrinkage in _SHRINKAGES):
            # The corners of a disc's box are empty, so two boxes may overlap a little.
            if self.taken.is_free(self._box(out - 0.8 * radius, y, 1.6 * radius, radius)):
                return radius
        return 0

    def _add_disc(
        self, out: float, y: float, radius: float, shares: Shares, outline: str | None
    ) -> None:
        self._take(self._box(out - radius, y, 2 * radius, 2 * radius))
        x, down = map(float, self._frame.point(out, y))
        self._scene.discs.append(Disc(x, down, radius, shares, outline))

    def _take(self, box: Box) -> None:
        self.taken.add(box)
        self.farthest = max(self.farthest, box.end)

    def _box(self, start: float, y: float, width: float, height: float) -> Box:
        half = min(height / 2 / self._frame.pitch(start), self._content.rows.count)
        return Box(start, y - half, start + width, y + half)

    def _is_inside(self, box: Box) -> bool:
        is_in_rows = box.top >= 0 and box.bottom <= self._content.rows.count
        return is_in_rows and box.start >= MARGIN and box.end <= self._fit.end

    def _by_size(self, nodes: Iterable[int]) -> list[int]:
        rows = self._content.rows
        return sorted((n for n in nodes if rows.is_shown[n]), key=lambda n: (-rows.size[n], -n))

    def _remark(self, placed: int, wanted: int, noun: str) -> None:
        self.left_out += wanted - placed
        if placed < wanted:
            self._scene.remarks.append(
                f"{wanted - placed:,} of the {wanted:,} {noun} are left out, as they would cover "
                "something; a larger figure makes room"
            )
