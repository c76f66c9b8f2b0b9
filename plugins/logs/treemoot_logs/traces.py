"""What is asked alike of a logged parameter, and of a number that each tree of a run has."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from treemoot import load_kernel, views
from treemoot.solving import Floats

if TYPE_CHECKING:
    from treemoot_logs import _lags as kernel
else:
    kernel = load_kernel("treemoot_logs._lags")

_MOST_LAGS_WITHOUT_TRANSFORM = 128


def lagged_sums(values: Floats, lags: range) -> Floats:
    """Sum, for each of some consecutive lags, the products of the values that are so far apart."""
    if len(lags) <= _MOST_LAGS_WITHOUT_TRANSFORM:
        sums = np.zeros(len(lags))
        kernel.add_products(lags.start, *views(values, sums))
        return sums
    least = len(values) + lags.stop
    step = 1 << least.bit_length() - 4  # which leaves the transform small factors
    padded = least + -least % step
    spectrum = np.fft.rfft(values, padded)
    return np.fft.irfft(spectrum.real**2 + spectrum.imag**2, padded)[lags.start : lags.stop]


def copied_start(first: NDArray[Any], second: NDArray[Any]) -> int:
    """Return how many samples two runs share, if they vary and are equal as far as both go.

    That comes from one seed used twice, or a file named twice. Each row of the arrays is a trace.
    """
    samples = min(first.shape[-1], second.shape[-1])
    first, second = first[..., :samples], second[..., :samples]
    varies = (first != first[..., :1]).any()
    return samples if varies and np.array_equal(first, second, equal_nan=True) else 0
