"""The key above a figure, which says what its colours and marks mean."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from treemoot_draw.appearance import colours
from treemoot_draw.appearance.fonts import abridge, width_of
from treemoot_draw.scene import MARGIN, Disc, Patch, Scene, Stroke, Text, box, diamond, lines_of
from treemoot_draw.wording import printable

_RAMP_LENGTH = 6  # times the size of the text


class Entry(NamedTuple):
    """A symbol, and the text after it."""

    text: str
    symbol: Literal["disc", "line", "square", "diamond", "ramp"] | None = None
    colour: str = colours.INK
    line_width: float = 2
    shades: Sequence[str] = ()


Groups = Sequence[Sequence[Entry]]


def key_height(groups: Groups, width: float, size: float) -> float:
    """Return where the key ends."""
    places = list(_places(groups, width, size))
    return places[-1][2] + 1.4 * size if places else MARGIN


def add_key(scene: Scene, groups: Groups, size: float) -> None:
    for entry, x, y in _places(groups, scene.width, size):
        radius = 0.38 * size
        if entry.symbol == "disc":
            scene.discs.append(Disc(x + radius, y, radius, [(entry.colour, 1)]))
        elif entry.symbol == "line":
            line = lines_of(x, y, x + 2 * radius, y)
            scene.shapes.append(Stroke(line, entry.colour, entry.line_width))
        elif entry.symbol == "square":
            corners = box(x, y - radius, x + 2 * radius, y + radius)
            scene.shapes.append(Patch(corners, entry.colour, colours.GREY))
        elif entry.symbol == "diamond":
            scene.shapes.append(Patch(diamond(x + radius, y, radius), entry.colour, colours.INK))
        elif entry.symbol == "ramp":
            length = _RAMP_LENGTH * size
            for step, shade in enumerate(entry.shades):  # each covers the seam of the last
                left = x + length * step / len(entry.shades)
                scene.shapes.append(Patch(box(left, y - radius, x + length, y + radius), shade))
        scene.texts.append(Text(x + _symbol_width(entry, size), y, entry.text, size))


def _symbol_width(entry: Entry, size: float) -> float:
    return size * {None: 0, "ramp": _RAMP_LENGTH + 0.4}.get(entry.symbol, 1.1)


def _places(groups: Groups, width: float, size: float) -> Iterator[tuple[Entry, float, float]]:
    """A group shares a line with the one before only if all of it fits there."""
    x, y, right = float(MARGIN), MARGIN + 0.6 * size, width - MARGIN
    for group in groups:
        entries, widths = [], []
        for entry in group:
            before = _symbol_width(entry, size)
            text = abridge(printable(entry.text), right - MARGIN - before, size)
            entries.append(entry._replace(text=text))
            widths.append(before + width_of(text, size))
        gaps = [size * (0.5 if entry.symbol is None else 1) for entry in entries]
        needed = sum(widths) + sum(gaps[:-1])
        for entry, own, gap in zip(entries, widths, gaps, strict=True):
            if x > MARGIN and x + max(own, needed) > right:
                x, y = MARGIN, y + 1.4 * size
            yield entry, x, y
            x, needed = x + own + gap, 0
        x += 1.5 * size
