"""The colours that a user chooses, on the command line or in FigTree."""

import re
from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from treemoot import OptionError, Tree, suggestion
from treemoot_draw.appearance.colours import SHADES

_MOST_DISTINCT = 20  # a map of more colours is a ramp
_EXAMPLE = "Write it as Asia=#d55e00,Europe=navy, or name a ramp such as magma."


@attrs.frozen
class Palette:
    """The colours `chosen` for some states, or else the name of a `ramp` of matplotlib's."""

    chosen: Mapping[str, str] = attrs.Factory(dict)
    ramp: str | None = None

    def colour_of(self, state: str) -> str | None:
        return self.chosen.get(spaced(state))

    def shades(self) -> Sequence[str]:
        return SHADES if self.ramp is None else _sample(self.ramp, np.linspace(0, 1, len(SHADES)))

    def distinct(self, count: int) -> list[str]:
        """Return up to so many colours of the ramp, for states."""
        from matplotlib import colormaps

        assert self.ramp is not None
        if (size := colormaps[self.ramp].N) <= _MOST_DISTINCT:
            return _sample(self.ramp, np.arange(min(count, size)))
        # The ends of many ramps are lost on white.
        return _sample(self.ramp, np.linspace(0.1, 0.9, count))


def spaced(state: str) -> str:
    return state.strip().replace("_", " ")


def _sample(ramp: str, places: np.ndarray) -> list[str]:
    from matplotlib import colormaps
    from matplotlib.colors import to_hex

    return [to_hex(colour) for colour in colormaps[ramp](places)]


def read_palette(name: str, text: str) -> Palette:
    from matplotlib import colormaps
    from matplotlib.colors import CSS4_COLORS

    if "=" not in text:
        ramps = {ramp.lower(): ramp for ramp in colormaps} | {ramp: ramp for ramp in colormaps}
        if (ramp := ramps.get(text) or ramps.get(text.lower())) is None:
            raise OptionError(
                name, f"there is no ramp {text!r}", suggestion(text, ramps) + _EXAMPLE
            )
        return Palette(ramp=ramp)
    chosen = {}
    # A state may have a comma, and a colour has none.
    *pairs, rest = re.split(r"=([^,=]*)(?:,|$)", text)
    if rest.strip():
        raise OptionError(name, f"{rest.strip()!r} has no colour", _EXAMPLE)
    for state, given in zip(pairs[::2], map(str.strip, pairs[1::2]), strict=True):
        colour = str(CSS4_COLORS.get(given.lower(), given)).lower()
        if re.fullmatch("#[0-9a-f]{3}", colour):
            colour = "#" + "".join(2 * digit for digit in colour[1:])
        if not re.fullmatch("#[0-9a-f]{6}", colour):
            remedy = suggestion(given, CSS4_COLORS) + _EXAMPLE
            raise OptionError(name, f"{given!r} is not a colour", remedy)
        chosen[spaced(state)] = colour
    return Palette(chosen)


def saved_colours(tree: Tree, key: str) -> dict[int, str]:
    """Return FigTree's `!color` of some nodes, or their `!hilight`, which ends in a colour."""
    found = {}
    for node, notes in tree.annotations.items():
        value = notes.get(key)
        text = str(value[-1] if isinstance(value, tuple) and value else value).lower()
        if re.fullmatch("#[0-9a-f]{6}", text):
            found[node] = text
        elif re.fullmatch("#-[0-9]{1,8}", text):  # older versions write Java's signed number
            found[node] = f"#{int(text[1:]) & 0xFFFFFF:06x}"
    return found
