"""Draw a tree in each of the formats."""

import math
from typing import IO, Any, TextIO

import attrs

from treemoot import MarkedTree, StatesResult, Tree, note, warn
from treemoot_draw.annotations.traits import Columns, keys_of, note_choice, unknown_key
from treemoot_draw.layout import Layout, is_measured
from treemoot_draw.marks import marked_scene
from treemoot_draw.node_table import one_tree_of
from treemoot_draw.output.svg import svg
from treemoot_draw.output.terminal import lines
from treemoot_draw.plot.compose import scene_of
from treemoot_draw.scene import Scene
from treemoot_draw.style import Style
from treemoot_draw.tables.columns import with_table
from treemoot_draw.unrooted.compose import unrooted_scene

_LEAST_WIDTH = 150
_TALLEST_PRINT = 200 * 96  # that a viewer of PDF must show
_TALLEST_PAGE = 17 * 96


def draw_text(tree: Tree, style: Style, columns: int, out: TextIO) -> None:
    out.writelines(f"{line}\n" for line in lines(Layout.of(tree, style), columns))


def draw_result(result: Any, format: str, out: IO[Any], **options: Any) -> None:
    """`out` takes text for SVG, and bytes for PDF and PNG."""
    style = Style(**options)
    if isinstance(result, MarkedTree):
        _draw_scene(marked_scene(result.tree, result.marks, style), format, style, out)
        return
    tree = _tree_of(result, style)
    style, table = with_table(style, tree.taxa)
    provenance = getattr(result, "provenance", None)
    has_outgroup = provenance is not None and bool(provenance.options.get("outgroup"))
    tallest = math.inf if format == "svg" else _TALLEST_PRINT
    scene = _scene_of(tree, style, table, has_outgroup, tallest)
    _draw_scene(scene, format, style, out)


def _tree_of(result: Any, style: Style) -> Tree:
    if isinstance(result, StatesResult):
        return _with_states(result, style)
    return one_tree_of(result, "a picture shows")


def _with_states(result: StatesResult, style: Style) -> Tree:
    """Annotate the characters that the style names, or else the first, and say so."""
    asked = [key for key in (style.show, style.colour, *style.strip) if key not in (None, "none")]
    known = [*result.keys, *keys_of(result.tree)]
    if unknown := [str(key) for key in asked if key not in known and style.table is None]:
        raise unknown_key(unknown[0], known)
    keys = [key for key in result.keys if key in (*style.keys, style.node_label)]
    if style.show is None and style.colour is None and style.table is None:
        if len(result.keys) > 1 and not keys:
            note_choice(result.keys)
        keys = keys or result.keys[:1]
    return result.tree_with(keys)


def _draw_scene(scene: Scene, format: str, style: Style, out: IO[Any]) -> None:
    for remark in scene.remarks:
        note(remark)
    if format == "svg":
        out.write(svg(scene))
        return
    from treemoot_draw.output.printing import print_scene

    if style.room == (None, None) and (height := scene.size[1]) > _TALLEST_PAGE:
        note(f"the figure is {height / 96:.0f} inches tall; --page a4 fits it on one page")
    print_scene(scene, format, out)


def _scene_of(
    tree: Tree, style: Style, table: Columns, has_outgroup: bool, tallest: float
) -> Scene:
    if style.width is not None and style.width < _LEAST_WIDTH:
        warn(f"--width is raised to {_LEAST_WIDTH} pixels, the least for a tree")
        style = attrs.evolve(style, width=_LEAST_WIDTH)
    if style.layout == "unrooted":
        return unrooted_scene(Layout.of(tree, style, table))
    if style.align is None and not is_measured(tree, style):
        style = attrs.evolve(style, align=True)
    layout = attrs.evolve(Layout.of(tree, style, table), is_on_outgroup=has_outgroup)
    return scene_of(layout, tallest=tallest)
