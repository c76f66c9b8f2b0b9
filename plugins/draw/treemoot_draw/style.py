"""The options of a figure, declared once for the command line and for Python."""

import inspect
import re
from collections.abc import Callable, Sequence
from typing import Annotated, Any, Literal

import attrs

from treemoot import Forest, Option, OptionError, TableInput
from treemoot_draw.appearance.palettes import Palette, read_palette
from treemoot_draw.time.calendar import PRESENT_HELP, read_present

# Sizes are in pixels, of which an inch has 96.
POINT = 96 / 72
_PIXELS_IN = {"mm": 96 / 25.4, "cm": 96 / 2.54, "in": 96.0, "pt": POINT}
_PAGES = {"a4": (210 * _PIXELS_IN["mm"], 297 * _PIXELS_IN["mm"]), "letter": (816.0, 1056.0)}
_PAGE_MARGIN = 12 * _PIXELS_IN["mm"]
_LEAST_SIZE, _GREATEST_SIZE = 20, 20_000
_THINNEST_LINE, _THICKEST_LINE = 0.1, 6
_SIZE = re.compile(r"(\d+\.?\d*|\.\d+) *([a-z]*)")


def _read_size(name: str, text: str) -> int | float:
    """A plain number stays whole, since a terminal takes it as columns."""
    found = _SIZE.fullmatch(text.strip().lower())
    if found is None or found[2] not in ("", "px", *_PIXELS_IN):
        raise OptionError(name, f"{text!r} is not a size", "Give one such as 120mm, 12cm or 5in.")
    number, unit = float(found[1]), found[2]
    size = number * _PIXELS_IN[unit] if unit in _PIXELS_IN else round(number)
    if not _LEAST_SIZE <= size <= _GREATEST_SIZE:
        remedy = (
            f"It must be from {_LEAST_SIZE} to {_GREATEST_SIZE} pixels, of which an inch has 96."
        )
        raise OptionError(name, f"{text} is out of range", remedy)
    return size


def _read_line_width(name: str, text: str) -> float | str:
    """What is no size is the key of an annotation."""
    found = _SIZE.fullmatch(text.strip().lstrip("-"))
    if found is None or found[2] not in ("", "pt"):
        return text
    points = float(text.strip().removesuffix("pt"))
    if not _THINNEST_LINE <= points <= _THICKEST_LINE:
        remedy = f"It must be from {_THINNEST_LINE} to {_THICKEST_LINE} points."
        raise OptionError(name, f"{text} is out of range", remedy)
    return points * POINT


def _flag(
    kind: Any,
    help: str,
    default: Any = None,
    *,
    choices: tuple[str, ...] = (),
    several: bool = False,
    read: Callable[[str, Any], Any] | None = None,
    **option: Any,
) -> Any:
    """Declare a field with its flag. `read` turns the flag's value into the field's."""
    hint: Any = Literal[choices] if choices else Sequence[kind] if several else kind
    hint = hint | None if default is None else hint
    flag = Annotated[hint, Option(help=help, commas=False, **option)]
    return attrs.field(default=default, metadata={"flag": flag, "read": read})


@attrs.frozen(kw_only=True)
class Style:
    """How a tree is drawn. Sizes are in pixels, and `present` is a year or "names"."""

    page: tuple[float, float] | None = _flag(
        str, "Fit it on one page.", choices=tuple(_PAGES), read=lambda _, name: _PAGES[name]
    )
    width: float | None = _flag(
        str,
        "Such as 85mm, 12cm or 5in; a plain number is pixels, or columns of text.",
        metavar="SIZE",
        read=_read_size,
    )
    height: float | None = _flag(
        str, "The height of the figure, given as --width is.", metavar="SIZE", read=_read_size
    )
    layout: str | None = _flag(
        str, "By default rectangular.", choices=("rectangular", "circular", "unrooted")
    )
    lengths: bool = _flag(bool, "Draw the branches to scale.", True)
    ladderize: bool = _flag(bool, "Put the smaller of two sisters first.", True)
    clade: tuple[str, ...] = _flag(
        str,
        "Name the smallest clade with these taxa; or give a node's label, or a key to name each"
        " clade of one value. May be repeated.",
        (),
        several=True,
        metavar="NAME=A,B",
    )
    fold: tuple[str, ...] = _flag(
        str,
        "Collapse a clade, given as for --clade, to a named triangle.",
        (),
        several=True,
        metavar="NAME=A,B",
    )
    highlight: tuple[str, ...] = _flag(
        str,
        "Shade the background of a clade, given as for --clade.",
        (),
        several=True,
        metavar="NAME=A,B",
    )
    line_width: float | str | None = _flag(
        str,
        "That of the branches: in points, or by the numbers of this annotation.",
        metavar="POINTS|KEY",
        read=_read_line_width,
    )
    bars: bool = _flag(bool, "Show the intervals of the ages.", True)

    names: bool = _flag(bool, "Show the names of the tips.", True)
    italic: bool | None = _flag(bool, "Write the names in italics, without underscores.")
    align: bool | None = _flag(bool, "Put the names in one column.")
    font_size: float | None = _flag(
        float,
        "The size of the names; by default 9, or less to fit.",
        metavar="POINTS",
        minimum=2,
        maximum=36,
        read=lambda _, points: points * POINT,
    )

    supports: bool = _flag(bool, "Show the supports or labels.", True)
    support_style: str | None = _flag(
        str, "By default as the tree has them.", choices=("decimal", "percent", "dots")
    )
    min_support: float | None = _flag(
        float,
        "Leave out lower supports: 0.7 and 70 say the same.",
        metavar="SUPPORT",
        minimum=0,
        maximum=100,
    )

    node_numbers: bool = _flag(
        bool, "In place of the supports, show each node's row in the tree's table.", False
    )
    node_label: str | None = _flag(
        str,
        "In place of the supports, show these annotations, or the age, length or support.",
        metavar="KEYS",
    )

    colour: str | None = _flag(
        str, "Colour branches and tips by this annotation, or column of --table.", metavar="KEY"
    )
    palette: Palette | None = _flag(
        str,
        "The colours of states, such as Asia=#d55e00,Europe=navy; or a ramp, such as magma.",
        metavar="COLOURS",
        read=read_palette,
    )
    strip: tuple[str, ...] = _flag(
        str,
        "Show an annotation, or column of --table, as a strip beside the tips. May be repeated.",
        (),
        several=True,
        metavar="KEY",
    )
    table: TableInput | None = _flag(TableInput, "A table with a header, and a row for each taxon.")
    show: str | None = _flag(
        str,
        "Show this annotation at the nodes, or none; by default the first with states.",
        metavar="KEY",
    )
    pies: str | None = _flag(
        str,
        "Put shares on the edges: those of a measure of gene trees, or annotations such as a,b,c.",
        metavar="KEYS",
    )

    present: float | str | None = _flag(str, PRESENT_HELP, metavar="DATE", read=read_present)
    unit: str | None = _flag(
        str,
        "That of the branch lengths; Ma and ka bring the geological epochs.",
        choices=("Ma", "ka", "years", "days"),
    )
    offset: float | None = _flag(
        float,
        "The age of the input's youngest tip, where all are fossils.",
        metavar="AGE",
        minimum=0,
    )

    longitude_first: bool = _flag(bool, "For a map: the first coordinate is the longitude.", False)

    # A switch on the command line, which then hands over the method's input.
    cloud: Forest | None = _flag(Forest, "Draw the sample's trees behind their summary.")

    def __attrs_post_init__(self) -> None:
        if self.present is not None and self.unit in ("Ma", "ka"):
            raise OptionError("present", f"a calendar cannot go with --unit {self.unit}", _CHOOSE)
        if self.present is not None and self.offset is not None:
            raise OptionError("offset", "--present already dates the youngest tip", _CHOOSE)
        if self.offset == float("inf"):
            raise OptionError("offset", "inf is not an age")
        if self.cloud and self.fold:
            raise OptionError("fold", "it cannot go with --cloud", "Use --clade to name clades.")
        if self.node_label is not None and self.node_numbers:
            raise OptionError("node_label", "it cannot go with --node-numbers", _CHOOSE)
        for name in _NEED_ROWS if self.layout == "unrooted" else ():
            if getattr(self, name) not in (None, (), []):
                remedy = "Use --highlight." if name == "clade" else "Choose another layout."
                raise OptionError(name, "it cannot go with --layout unrooted", remedy)
        for name, side in zip(("width", "height"), self.page or (), strict=False):
            if (getattr(self, name) or 0) > side + 0.5:
                raise OptionError(name, "it is more than the page has", "Leave out --page.")

    @property
    def keys(self) -> list[str]:
        """All that may name an annotation, or a column of the table."""
        width = self.line_width if isinstance(self.line_width, str) else None
        named = self.colour, self.show, width, *self.strip, *self.clade, *self.fold, *self.highlight
        return [key for key in named if key]

    @property
    def room(self) -> tuple[float | None, float | None]:
        """The most width and height that the figure may take."""
        if self.page is None:
            return self.width, self.height
        width, height = (side - 2 * _PAGE_MARGIN for side in self.page)
        return self.width or width, self.height or height


_CHOOSE = "Choose one."
_NEED_ROWS = "clade", "fold", "strip", "align", "present", "unit", "offset", "cloud"


def figure_options(**given: Any) -> dict[str, Any]:
    """Turn the values of some flags into the fields of a `Style`."""
    readers = {name: _FIELDS[name].metadata["read"] for name in given}
    fields = {
        name: read(name, given[name]) if read else given[name] for name, read in readers.items()
    }
    Style(**fields)  # refuses those that cannot go together
    return fields


# Its keyword-only arguments, which become the flags, are those fields.
_FIELDS = attrs.fields_dict(Style)
figure_options.__annotations__ = {name: one.metadata["flag"] for name, one in _FIELDS.items()}
vars(figure_options)["__signature__"] = inspect.signature(Style)
