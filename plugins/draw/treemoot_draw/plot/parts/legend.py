"""What the key of a tree's figure has."""

from collections.abc import Iterator
from typing import Literal

from treemoot import supports
from treemoot_draw.annotations.supports import ALL_FULL, least_share
from treemoot_draw.annotations.traits import Trait, keys_of
from treemoot_draw.appearance import colours
from treemoot_draw.plot.content import Content
from treemoot_draw.plot.key import Entry
from treemoot_draw.plot.looks import THICKEST, THINNEST
from treemoot_draw.plot.scales import geology_of

# The least support of each kind of dot.
DOTS = (0.95, colours.INK, "≥ 95%"), (0.7, colours.GREY, "≥ 70%"), (0, colours.WHITE, "< 70%")
SHARED, OTHERS = colours.SAFE[0], colours.SAFE[5]  # the edges of a cloud
ANCESTOR = colours.WHITE


def legend_of(content: Content) -> Iterator[list[Entry]]:
    layout, colouring, cloud = content.layout, content.colouring, content.cloud
    style = layout.style
    for trait in (layout.trait, None if colouring is layout.trait else colouring):
        if trait is not None and trait not in content.strips:
            yield _entries(trait, "disc") + (_unknown(content, trait) if trait is colouring else [])
    for number, trait in enumerate(content.strips, 1):
        title = f"{trait.key} (strip {number}):" if len(content.strips) > 1 else f"{trait.key}:"
        yield [Entry(title), *_entries(trait, "square")[1:], *_unknown(content, trait)]
    if named := {one.name: one.colour for one in content.highlights if one.name}:
        yield [Entry(name, "square", named[name]) for name in sorted(named)]
    if (widths := content.widths) is not None:
        ends = {widths.high: THICKEST, widths.low: THINNEST}
        lines = [Entry(text, "line", line_width=width) for text, width in reversed(ends.items())]
        yield [Entry(f"{style.line_width}:"), *lines]
    if style.node_label is not None:
        yield [Entry(f"at the nodes: {style.node_label}")]
    if content.pies is not None:
        yield _entries(content.pies, "square")
    if layout.supports.dots:
        measure = layout.tree.support_measure
        if measure == "frequency" and not supports().keys().isdisjoint(keys_of(layout.tree)):
            measure = "fbp"  # its name among the other measures
        title = f"support ({measure}):" if measure else "support:"
        yield [Entry(title), *_dots(least_share(style))]
    if layout.supports.are_full:
        yield [Entry(ALL_FULL)]
    if content.ancestors:
        yield [Entry("sampled ancestor", "diamond", ANCESTOR)]
    if cloud is not None:
        count = f"{len(cloud.shared):,} of " * (len(cloud.shared) < cloud.sample_size)
        yield [
            Entry(f"{count}{cloud.sample_size:,} trees:"),
            Entry("clades of the summary", "line", SHARED),
            Entry("other clades", "line", OTHERS),
        ]
    if layout.style.layout == "circular" and (bands := geology_of(layout)):
        yield [Entry(band.names[0], "square", band.colour) for band in reversed(bands)]
    if layout.is_unrooted and style.layout != "unrooted":
        yield [Entry("unrooted tree")]


def _unknown(content: Content, trait: Trait) -> list[Entry]:
    tips = content.layout.tree.is_tip.nonzero()[0].tolist()
    is_lacking = any(tip not in trait.shares for tip in tips)
    return [Entry("unknown", "line", colours.GREY)] if is_lacking else []


def dot_colour(support: float) -> str:
    return next(colour for least, colour, _ in DOTS if support >= least - 1e-9 or not least)


def _dots(threshold: float) -> Iterator[Entry]:
    for least, colour, text in DOTS:
        if least <= threshold > 0:
            yield Entry(f"≥ {100 * threshold:g}%", "disc", colour)
            return
        yield Entry(text, "disc", colour)


def _entries(trait: Trait, symbol: Literal["disc", "square"]) -> list[Entry]:
    title = [Entry(f"{trait.key}:")] if trait.key else []
    if trait.numeric and len(trait.legend) > 1:
        (_, low), (_, high) = trait.legend
        return [*title, Entry(low), Entry(high, "ramp", shades=trait.shades)]
    return [*title, *(Entry(text, symbol, colour) for colour, text in trait.legend)]
