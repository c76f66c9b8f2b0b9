"""Weights as whole numbers, so that sums compare exactly."""

import math

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Bools = NDArray[np.bool_]

_HEAVIEST_TREE = 1 << 42  # leaves a 64-bit sum room for fractional prices


def whole(weights: Floats, most: int) -> tuple[Longs, float]:
    """Return positive `weights` as multiples of a unit, and that unit. A tree has `most` of them.

    Counts, fractions and short decimals are exact. Other weights are rounded to about 2e-13 of
    the heaviest conceivable tree.
    """
    heaviest = float(np.sort(weights)[::-1][:most].sum())
    if not heaviest:
        return weights.astype(np.int64), 1.0
    denominator = _denominator(weights, _HEAVIEST_TREE / heaviest)
    factor = denominator or _HEAVIEST_TREE / heaviest
    scaled = np.maximum(1, np.rint(weights * factor)).astype(np.int64)
    common = int(np.gcd.reduce(scaled))
    return scaled // common, common / factor


def _denominator(weights: Floats, largest: float) -> int | None:
    from fractions import Fraction

    common = 1
    while common <= largest:
        scaled = weights * common
        nearest = np.rint(scaled)
        odd = (np.abs(scaled - nearest) > 1e-14 * (nearest + common)) | (nearest == 0)
        if not odd.any():
            return common
        fraction = Fraction(float(weights[np.argmax(odd)])).limit_denominator(10**7)
        if common % fraction.denominator == 0:
            break
        common = math.lcm(common, fraction.denominator)
    return None
