"""The effective sample size of a number.

The `runs` divide the trees among them. They are taken about their common mean, so that runs which
differ have a small ESS together. What never varies has None.
"""

from collections.abc import Sequence

import numpy as np

from treemoot.solving import Floats
from treemoot_logs import lagged_sums


def autocovariances(series: Floats, runs: Sequence[slice]) -> Floats:
    """Return one for each lag."""
    centred = series - series.mean()
    parts = [centred[run] for run in runs]
    total = np.zeros(max(map(len, parts)))
    for part in parts:
        total[: len(part)] += lagged_sums(part, range(len(part)))
    return total / len(series)


def correlation_time(covariances: Floats) -> float:
    """Return how many trees are worth an independent one, by Geyer's (1992) monotone sequence."""
    pairs = covariances[: len(covariances) // 2 * 2].reshape(-1, 2).sum(axis=1)
    falling = np.minimum.accumulate(pairs).clip(0)
    return max(1.0, float(2 * falling.sum() / covariances[0] - 1))


def scalar_ess(values: Floats, runs: Sequence[slice]) -> float | None:
    # A fixed root age varies by the rounding of the lengths.
    if np.ptp(values) <= 1e-5 * np.abs(values).max():
        return None
    return len(values) / correlation_time(autocovariances(values, runs))
