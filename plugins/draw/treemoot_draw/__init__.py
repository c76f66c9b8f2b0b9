"""Pictures of a tree: in a terminal, or as SVG, PDF or PNG.

`style` declares each option once. A `Format` lists those that it honours, and the rest are refused.
`layout` and `time` put the nodes along the tree, which is all that the terminal needs. `plot`
chooses the sizes from measured texts, and gives each mark the nearest free place. It works in
pixels outwards and in rows, which a frame turns into a rectangle or a circle. `output` writes the
scene's lines, patches, discs and texts as SVG, or through matplotlib.
"""

import importlib
from typing import TYPE_CHECKING

from treemoot_draw.charts import (
    PICTURES,
    add_legend,
    chart_formats,
    colour_of,
    dots_for,
    marker_of,
    shorten,
    write_chart,
)

if TYPE_CHECKING:
    from treemoot_draw.embedding import cladogram_svg, ladderize, printable, turn_like
    from treemoot_draw.node_table import node_records, one_tree_of
    from treemoot_draw.pages.writing import command_line, write_html
    from treemoot_draw.time.calendar import PresentOption, day_of, present_of
    from treemoot_draw.time.dates import year_of
else:

    def __getattr__(name: str) -> object:
        """The hooks of this package must load without the drawing code."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        home = _HOMES.get(name, "embedding")
        return getattr(importlib.import_module(f"treemoot_draw.{home}"), name)


_HOMES = {
    "PresentOption": "time.calendar",
    "command_line": "pages.writing",
    "day_of": "time.calendar",
    "node_records": "node_table",
    "one_tree_of": "node_table",
    "present_of": "time.calendar",
    "write_html": "pages.writing",
    "year_of": "time.dates",
}
__all__ = [
    "PICTURES",
    "PresentOption",
    "add_legend",
    "chart_formats",
    "cladogram_svg",
    "colour_of",
    "command_line",
    "day_of",
    "dots_for",
    "ladderize",
    "marker_of",
    "node_records",
    "one_tree_of",
    "present_of",
    "printable",
    "shorten",
    "turn_like",
    "write_chart",
    "write_html",
    "year_of",
]
