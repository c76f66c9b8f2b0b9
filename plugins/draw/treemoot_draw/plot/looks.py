"""The colours and widths of a figure's branches, its strips, and the clades that it shades."""

from typing import NamedTuple

import numpy as np

from treemoot import InputError, listing, warn
from treemoot.solving import Floats
from treemoot_draw.annotations.clades import find_clades
from treemoot_draw.annotations.traits import Trait, state_text, states_of, trait_of
from treemoot_draw.appearance import colours
from treemoot_draw.appearance.palettes import Palette, saved_colours, spaced
from treemoot_draw.layout import Layout

THINNEST, THICKEST = 0.5, 4.5  # lines whose width shows a number
_WIDTH_STEPS = 16
_SHADE_STRENGTH = 0.22


class Widths(NamedTuple):
    """The `pixels` of each node's edge, and the numbers that the thinnest and thickest show."""

    pixels: Floats
    low: str
    high: str


class Highlight(NamedTuple):
    node: int
    name: str
    colour: str


def colouring_of(layout: Layout) -> Trait | None:
    key, shown = layout.style.colour, layout.trait
    if key is None:
        return None
    if shown is not None and shown.key == key:
        return shown
    taken = _colours_taken([shown])
    return trait_of(layout.tree, key, layout.columns, layout.style.palette, taken, of_edges=True)


def strips_of(layout: Layout, colouring: Trait | None) -> list[Trait]:
    """Each has colours of its own, as far as they last."""
    traits = {trait.key: trait for trait in (layout.trait, colouring) if trait is not None}
    for key in layout.style.strip:
        if key not in traits:
            taken = _colours_taken(list(traits.values()))
            traits[key] = trait_of(layout.tree, key, layout.columns, layout.style.palette, taken)
    return [traits[key] for key in layout.style.strip]


def _colours_taken(traits: list[Trait | None]) -> int:
    count = sum(len(trait.legend) for trait in traits if trait is not None and not trait.numeric)
    return count % len(colours.PALETTE)


def widths_of(layout: Layout) -> Widths | None:
    """An edge without a number is as thin as any."""
    tree, key = layout.tree, layout.style.line_width
    if not isinstance(key, str):
        return None
    values = np.full(len(tree.parent), np.nan)
    if key == "support" and np.isfinite(tree.support).any():
        values[:] = tree.support
    else:
        for node, states in states_of(tree, key, layout.columns).items():
            value = None if key in layout.columns else tree.annotations[node].get(key)
            value = value if isinstance(value, int | float) else next(iter(states))
            if isinstance(value, str):
                cause = f"--line-width: {key!r} has {value!r}, which is not a number"
                raise InputError(cause, "Use --colour for states.")
            values[node] = value
    values[tree.root] = np.nan  # it has no edge
    known = values[np.isfinite(values)]
    if not len(known):
        raise InputError(f"--line-width: no branch has a number for {key!r}")
    low, high = float(known.min()), float(known.max())
    shares = np.nan_to_num((values - low) / (high - low or 1)).clip(0, 1)
    pixels = THINNEST + (THICKEST - THINNEST) * np.round(shares * _WIDTH_STEPS) / _WIDTH_STEPS
    return Widths(pixels, state_text(low), state_text(high))


def highlights_of(layout: Layout) -> list[Highlight]:
    """Return them with the outer ones first. Those that FigTree saved have no names."""
    tree, palette = layout.tree, layout.style.palette or Palette()
    clades = find_clades(tree, "highlight", layout.style.highlight, layout.columns)
    names = sorted(set(clades.values()))
    found = {node: ("", colour) for node, colour in saved_colours(tree, "!hilight").items()}
    for node, name in clades.items():
        usual = colours.PALETTE[names.index(name) % len(colours.PALETTE)]
        found[node] = name, colours.tint(palette.colour_of(name) or usual, _SHADE_STRENGTH)
    return [Highlight(node, *found[node]) for node in sorted(found, reverse=True)]


def check_palette(palette: Palette, traits: list[Trait], highlights: list[Highlight]) -> None:
    if palette.ramp is not None and not traits:
        warn("--palette has no effect, since nothing is coloured; give --colour")
    states = [text for trait in traits if not trait.numeric for _, text in trait.legend]
    states += (one.name for one in highlights if one.name)
    if unused := sorted(palette.chosen.keys() - set(map(spaced, states))):
        known = f"; it has {listing(list(dict.fromkeys(states)), 12)}" if states else ""
        warn(f"--palette: the figure has no state {listing(unused)}{known}")
