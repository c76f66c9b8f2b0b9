"""What a tree's lengths and annotations say of its time."""

import re

import numpy as np

from treemoot.model.trees.annotations import INTERVAL, ByNode, is_age
from treemoot.runtime.arrays import Floats

_AGE_KEYS = (
    *("height_kept", "height_median", "age_median", "height", "age_mean", "height_mean"),
    "CAheight_mean",
)
# Shares of the root's height. A node of a summary tree may stand well aside from its mean age.
_TIPS_MISFIT, _ROOT_MISFIT = 0.01, 0.25
# In order of preference. TreeAnnotator's node stands in the interval of CAheight, if any.
_IN_HEIGHTS = rf"CAheight_{INTERVAL}", rf"height_{INTERVAL}|95%(?:HPD)?|CI_height|fossil_range"
_IN_AGES = rf"age_{INTERVAL}"


def has_ages(annotations: ByNode) -> bool:
    return any(is_age(*item) for own in annotations.values() for item in own.items())


def ages_fit_lengths(annotations: ByNode, heights: Floats, tips: list[int]) -> bool:
    """Say whether the tips stand where their ages or dates put them."""
    by_key: dict[str, list[tuple[float, float]]] = {}
    for tip in tips:
        for key, value in annotations.get(tip, {}).items():
            if isinstance(value, int | float) and is_age(key, value):
                by_key.setdefault(key, []).append((value, heights[tip]))
    for key, pairs in by_key.items():
        values, own = np.transpose(pairs)
        shifts = values + own if key.endswith("date") else values - own
        if len(pairs) > 1 and np.ptp(shifts) <= _TIPS_MISFIT * heights[-1]:
            return True
    return False


def annotated_youngest_age(annotations: ByNode, heights: Floats, tips: list[int]) -> float | None:
    """Return the age that a summary tree's annotations give its youngest tip, if they give one.

    A key counts only if it fits the `heights`, since it may be a trait, or in other units.
    """
    fits = []
    root, whole = len(heights) - 1, heights[-1]
    for rank, key in enumerate(_AGE_KEYS):
        ages = {node: annotations.get(node, {}).get(key) for node in [*tips, root]}
        shifts = {n: age - heights[n] for n, age in ages.items() if isinstance(age, int | float)}
        at_root = shifts.pop(root, None)
        if at_root is None or not shifts:
            continue
        at_tips = np.array(list(shifts.values()))
        shift = float(np.median(at_tips))
        misfit = float(np.median(abs(at_tips - shift)))
        if misfit <= _TIPS_MISFIT * whole and abs(at_root - shift) <= _ROOT_MISFIT * whole:
            fits.append((round(misfit / whole, 9), rank, shift))
    return min(fits)[2] if fits else None


def annotated_intervals(annotations: ByNode, count: int) -> Floats:
    """Return the ends of each node's interval, under whichever keys its program gave them.

    MrBayes gives heights in substitutions, and ages in time. Where there is a plain `age` beside
    heights, it is a trait that was summarised.
    """
    known = dict.fromkeys(key for own in annotations.values() for key in own)
    has_age_keys = "age_median" in known or any(re.fullmatch(_IN_AGES, key) for key in known)
    patterns = [_IN_AGES] if has_age_keys and not {"age", "height"} <= known.keys() else _IN_HEIGHTS
    keys = [key for pattern in patterns for key in known if re.fullmatch(pattern, key)]
    intervals = np.full((count, 2), np.nan)
    for node, own in annotations.items():
        for value in (own[key] for key in reversed(keys) if key in own):
            parts = value if isinstance(value, tuple) else ()
            if len(ends := [end for end in parts if isinstance(end, int | float)]) == 2:
                intervals[node] = sorted(ends)
    return intervals
