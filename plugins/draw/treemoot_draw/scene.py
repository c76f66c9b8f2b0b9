"""A figure as lines, patches, discs and texts, in pixels from its top left."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike

from treemoot.solving import Bools, Floats, Longs
from treemoot_draw.appearance.colours import INK
from treemoot_draw.style import POINT

MARGIN = 8
NAME_SIZE = 9 * POINT
LEAST_SIZE = 4 * POINT  # that can be read in print
_MOST_TOP_MARGIN = 45

Shares = Sequence[tuple[str, float]]


class Text(NamedTuple):
    """`y` is the middle of the letters, and `angle` is clockwise. A tip's name has its `node`."""

    x: float
    y: float
    text: str
    size: float
    anchor: Literal["start", "middle", "end"] = "start"
    colour: str = INK
    is_italic: bool = False
    angle: float = 0
    node: int | None = None


class Stroke(NamedTuple):
    """Each of the `lines` is x, y, x, y. Where they are edges, `nodes` has the node below each.

    One that `is_haze` is among so many faint ones that none needs to be sharp.
    """

    lines: Floats
    colour: str = INK
    width: float = 1
    cap: Literal["butt", "round", "square"] = "butt"
    opacity: float = 1
    is_dotted: bool = False
    nodes: Longs | None = None
    is_haze: bool = False


class Patch(NamedTuple):
    corners: Floats
    colour: str
    outline: str | None = None


class Disc(NamedTuple):
    """It is divided among its colours, clockwise from the top."""

    x: float
    y: float
    radius: float
    shares: Shares
    outline: str | None = INK


@attrs.define
class Scene:
    """Shapes are painted in order, then discs, then texts. `remarks` say what was left out.

    On a `page`, the figure stands at `corner`, and is scaled by `zoom`.
    """

    width: float
    height: float
    shapes: list[Stroke | Patch] = attrs.Factory(list)
    discs: list[Disc] = attrs.Factory(list)
    texts: list[Text] = attrs.Factory(list)
    remarks: list[str] = attrs.Factory(list)
    page: tuple[float, float] | None = None
    zoom: float = 1

    @property
    def size(self) -> tuple[float, float]:
        return self.page or (self.zoom * self.width, self.zoom * self.height)

    @property
    def corner(self) -> tuple[float, float]:
        """The figure is centred across the page, and no lower than its side margins are wide."""
        width, height = self.size
        left = (width - self.zoom * self.width) / 2
        return left, min(left, _MOST_TOP_MARGIN, (height - self.zoom * self.height) / 2)


def lines_of(*ends: ArrayLike) -> Floats:
    """Make lines of their four coordinates, each a number or an array."""
    return np.column_stack(np.broadcast_arrays(*ends)).astype(np.float64)


def box(left: float, top: float, right: float, bottom: float) -> Floats:
    return np.array([(left, top), (right, top), (right, bottom), (left, bottom)], np.float64)


def diamond(x: float, y: float, radius: float) -> Floats:
    return np.array([(x - radius, y), (x, y - radius), (x + radius, y), (x, y + radius)])


def run_starts(lines: Floats) -> Bools:
    """Mark each line that does not go on from the one before."""
    return np.append(True, (lines[1:, :2] != lines[:-1, 2:]).any(axis=1))
