"""Charts: the formats of a result that draws itself on a matplotlib figure, and their style."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import IO, Any

from treemoot import Format, OutputError
from treemoot_draw.appearance.colours import SAFE
from treemoot_draw.output.saving import SETTINGS, save_figure

PICTURES = "svg", "pdf", "png"

_MARKERS = "osD^v"
_MOST_VECTOR_POINTS = 3000  # more are drawn as pixels, or viewers would crawl
_LONGEST_NAME = 40
_FONT_SIZE = 9
_LEAST_ZOOM = 4 / _FONT_SIZE
_STYLE = {
    "font.size": _FONT_SIZE,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "savefig.dpi": 300,
    "text.parse_math": False,  # a file's name is no formula
}

# treemoot gives sizes in pixels.
_PIXELS_IN_INCH = 96
_PAGE_MARGIN = 45

Draw = Callable[..., None]


def chart_formats(draw: Draw, *, options: Sequence[str] = ()) -> dict[str, Format]:
    """Return `svg`, `pdf` and `png`, for a result that matplotlib draws.

    They honour `--page`, `--width` and `--height`.

    Args:
        draw: Takes the result, and an empty figure.
        options: The options of figures that `draw` takes too, as keyword arguments. If it takes
            "width" and "height", it is to keep within those itself.

    Example:
        >>> list(chart_formats(lambda result, figure: figure.subplots().plot(result.values)))
        ['svg', 'pdf', 'png']
    """
    return {
        name: Format(
            functools.partial(write_chart, draw, name, options=options),
            binary=name != "svg",
            figure_options=("page", "width", "height", *options),
        )
        for name in PICTURES
    }


def write_chart(
    draw: Draw, format: str, result: Any, out: IO[Any], options: Sequence[str] = (), **given: Any
) -> None:
    import matplotlib.style
    from matplotlib.figure import Figure

    asked = given.get("width"), given.get("height")
    for name, side in zip(("width", "height"), given.get("page", ()), strict=False):
        given.setdefault(name, side - 2 * _PAGE_MARGIN)
    with matplotlib.style.context(["default", SETTINGS, _STYLE]):
        figure = Figure(layout="constrained")
        draw(result, figure, **{name: given[name] for name in options if name in given})
        size = _PIXELS_IN_INCH * figure.get_size_inches()
        if "width" not in options:
            usual, size = size, _resized(size, *asked, given.get("page"))
            if (zoom := min(size[0] / usual[0], 1.2 * size[1] / usual[1])) < 1:
                _shrink_texts(figure, zoom)
            figure.set_size_inches(*(side / _PIXELS_IN_INCH for side in size))
        page = given.get("page") or (asked[0] or size[0], asked[1] or size[1])
        extent = None if page == tuple(size) else _page_around(size, page)
        save_figure(figure, format, out, _find_fonts(figure), bbox_inches=extent)


def _find_fonts(figure: Any) -> str:
    """Give each text the fonts that its letters need, and return all of those letters."""
    from matplotlib.text import Text

    from treemoot_draw.appearance.fonts import families_for

    texts = [text for text in figure.findobj(Text) if not text.get_text().isascii()]
    for text in texts:
        family = dict.fromkeys([*text.get_fontfamily(), *families_for(text.get_text())])
        text.set_fontfamily(list(family))
    return "".join(text.get_text() for text in texts)


def _resized(usual: Any, width: float | None, height: float | None, page: Any) -> Any:
    """A side that is not given keeps the chart's shape, as far as the page allows."""
    zoom = width / usual[0] if width else height / usual[1] if height else 1
    most = [side - 2 * _PAGE_MARGIN for side in page] if page else [math.inf] * 2
    return width or min(zoom * usual[0], most[0]), height or min(zoom * usual[1], most[1])


def _shrink_texts(figure: Any, zoom: float) -> None:
    from matplotlib.text import Text

    if zoom < _LEAST_ZOOM:
        raise OutputError("the chart could not be read at this size", "Make it larger.")
    for text in set(figure.findobj(Text)):
        text.set_fontsize(zoom * text.get_fontsize())
    for axes in figure.axes:  # for the ticks that are still to come
        axes.tick_params(labelsize=zoom * _FONT_SIZE, length=zoom * 3.5, pad=zoom * 3.5)


def _page_around(size: Any, page: tuple[float, float]) -> Any:
    """Return the page's extent, in inches from the chart, which is centred at its top."""
    from matplotlib.transforms import Bbox

    left = (size[0] - page[0]) / 2
    bottom = size[1] + min(_PAGE_MARGIN, (page[1] - size[1]) / 2) - page[1]
    return Bbox.from_bounds(*(pixels / _PIXELS_IN_INCH for pixels in (left, bottom, *page)))


def colour_of(group: int) -> str:
    return SAFE[group % len(SAFE)]


def marker_of(group: int) -> str:
    return _MARKERS[group // len(SAFE) % len(_MARKERS)]


def dots_for(count: int) -> dict[str, Any]:
    """Return the style of a scatter, fainter and finer as its points crowd."""
    return {
        "s": min(28, max(4, 400 / max(1, count) ** 0.5)),
        "alpha": 0.8 if count < 200 else 0.5,
        "linewidths": 0,
        "rasterized": count > _MOST_VECTOR_POINTS,
    }


def add_legend(figure: Any, names: list[str], place: str, columns: int = 1) -> None:
    from matplotlib.lines import Line2D

    keys = [
        Line2D([], [], color=colour_of(group), marker=marker_of(group), linestyle="")
        for group in range(len(names))
    ]
    figure.legend(keys, map(shorten, names), loc=f"outside {place}", ncols=columns)


def shorten(name: str) -> str:
    """The end of a path tells files apart."""
    return name if len(name) <= _LONGEST_NAME else "…" + name[1 - _LONGEST_NAME :]
