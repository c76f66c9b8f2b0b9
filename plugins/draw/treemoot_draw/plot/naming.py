"""Choose the size of the tips' names, and which of them a figure has room for."""

import math
from typing import NamedTuple

from treemoot import listing
from treemoot_draw.appearance.fonts import LINE_HEIGHT, abridge, width_of
from treemoot_draw.plot.content import Content
from treemoot_draw.plot.frames import Circle, Frame
from treemoot_draw.plot.room import Box, Room
from treemoot_draw.plot.sizes import GAP, SMALL_SIZE, TREE_SHARE, name_size
from treemoot_draw.scene import LEAST_SIZE
from treemoot_draw.style import POINT

_LEAST_THINNED = 4.5 * POINT
_MOST_SKIPPED = 15  # names for each that is shown


class Names(NamedTuple):
    """`texts` and `widths` are by leaf."""

    size: float
    texts: dict[int, str]
    widths: dict[int, float]
    are_thinned: bool
    remarks: list[str]

    @property
    def widest(self) -> float:
        return max(self.widths.values(), default=0)


def choose_names(content: Content, frame: Frame, end: float, has_width: bool) -> Names:
    """Shrink the names, or else show only some. Without a width, the figure was made to fit."""
    size, is_free = name_size(content), content.layout.style.font_size is None
    most = math.inf
    if has_width or isinstance(frame, Circle):
        most = (1 - TREE_SHARE) * (end - frame.start)
    if has_width and is_free:
        size = min(size, max(SMALL_SIZE, most / (content.widest_name or 1)))

    def rows_for(size: float) -> float:
        start = end - min(most, size * content.widest_name) - 2 * GAP
        return LINE_HEIGHT * size / frame.pitch(start)

    def shrink(size: float, rows: int) -> float:
        while is_free and size > LEAST_SIZE and rows_for(size) > rows:
            size = max(LEAST_SIZE, 0.98 * size)
        return size

    size, names, remarks = shrink(size, 1), content.names, []
    are_thinned = bool(names) and rows_for(size) > 1
    if are_thinned:
        if is_free:
            size = shrink(SMALL_SIZE, math.ceil(rows_for(_LEAST_THINNED)))
        names = _thin(content, rows_for(size))
        remarks.append(_describe_thinning(content, len(names)))
    texts = {leaf: abridge(names[leaf], most, size, content.is_italic(leaf)) for leaf in names}
    if cut := [names[leaf] for leaf in names if texts[leaf] != names[leaf]]:
        remarks.append(f"long names are cut short, unless --width is greater: {listing(cut, 2)}")
    widths = {leaf: width_of(texts[leaf], size, content.is_italic(leaf)) for leaf in names}
    return Names(size, texts, widths, are_thinned, remarks)


def _thin(content: Content, rows_apart: float) -> dict[int, str]:
    """Keep names that are so far apart, those of the largest triangles first."""
    rows = content.rows
    wanted = sorted(content.folds, key=lambda fold: -rows.size[fold])
    if rows_apart <= _MOST_SKIPPED or content.layout.style.font_size is not None:
        wanted += (leaf for leaf in content.names if leaf not in content.folds)
    room, half, y = Room(rows_apart), rows_apart / 2, rows.y.tolist()
    inside = (leaf for leaf in wanted if half <= y[leaf] <= rows.count - half)
    kept = [leaf for leaf in inside if room.claim(Box(0, y[leaf] - half, 1, y[leaf] + half))]
    return {leaf: content.names[leaf] for leaf in sorted(kept)}


def _describe_thinning(content: Content, kept: int) -> str:
    count = len(content.names)
    ways = "--fold" if content.layout.style.layout == "circular" else "--fold, --layout circular"
    lost = f"{count - kept:,} of the" if kept else "all"
    cause = f"{lost} {count:,} names are left out, as they could not be read"
    return f"{cause}; {ways} or a larger figure makes room"
