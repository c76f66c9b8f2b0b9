"""The colours of figures."""

from collections.abc import Sequence

import numpy as np

INK, FAINT, GREY, BAR, GRID = "#1b1f24", "#4a525b", "#8a9097", "#8db6dd", "#e3e7eb"
WHITE, BAND = "#ffffff", "#f1f3f5"

# Okabe and Ito's palette, which colour-blind readers can tell apart.
SAFE = "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#e0d030", "#000000"
PALETTE = (
    *SAFE,
    *("#332288", "#882255", "#117733", "#999933", "#aa4499", "#44aa99"),
    *("#8c510a", "#ee8866", "#99dd55", "#b3a2e8", "#e31a1c", "#005a66"),
)
# Viridis, short of the yellow that is lost on white.
_RAMP = np.array([(68, 1, 84), (62, 74, 137), (38, 130, 142), (53, 183, 121), (181, 222, 43)])
_SHADES = 48


def _ramp(share: float) -> str:
    steps = np.linspace(0, 1, len(_RAMP))
    return "#" + "".join(f"{round(np.interp(share, steps, channel)):02x}" for channel in _RAMP.T)


SHADES = [_ramp(step / (_SHADES - 1)) for step in range(_SHADES)]


def shade(share: float, shades: Sequence[str] = SHADES) -> str:
    return shades[round(min(1, max(0, share)) * (_SHADES - 1))]


def tint(colour: str, strength: float) -> str:
    """Mix a colour with white."""
    channels = bytes.fromhex(colour.removeprefix("#"))
    return "#" + bytes(round(255 - strength * (255 - channel)) for channel in channels).hex()
