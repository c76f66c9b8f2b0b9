"""What Tracer and MrBayes' `sump` say of each parameter."""

import functools
import math
from collections.abc import Sequence
from typing import Literal

import attrs
import numpy as np

from treemoot import summarise_values
from treemoot.solving import Floats, checkpoint, map_in_order
from treemoot_logs.log import Log, common_parameters
from treemoot_logs.traces import lagged_sums

ENOUGH_ESS = 200
_LAGS_TRIED = 32, 64, 96, 128, 2000  # most sums end early, and Tracer's at the last
_HUGE = 1e300  # beyond which sums are not finite
_MOST_BITS = 400  # of a number whose squares can be summed
_VALUES_IN_A_GUESS = 4000
_STRETCHES = (0.05, 0.5), (0.5, 0.95)  # quantiles
_MARGIN = 0.02  # for the error of a guessed quantile
_ROUNDING = 1e-13


@attrs.frozen
class Parameter:
    """`ess` is that of the runs joined. A `note` says why figures are missing."""

    name: str
    mean: float | None = None
    median: float | None = None
    hpd: tuple[float, float] | None = None
    ess: float | None = None
    psrf: float | None = None
    ess_by_run: tuple[float | None, ...] | None = None
    note: Literal["constant", "words", "not all finite"] | None = None


def summarise_logs(runs: Sequence[Log], names: Sequence[str] | None = None) -> list[Parameter]:
    """Summarise some columns of the runs, or all that are parameters."""
    names = common_parameters(runs) if names is None else names
    return list(map_in_order(functools.partial(_summarise, runs), names))


def _summarise(runs: Sequence[Log], name: str) -> Parameter:
    checkpoint()
    traces = [run[name] for run in runs]
    values = np.concatenate(traces) if len(traces) > 1 else traces[0]
    if not -_HUGE < values.min() <= values.max() < _HUGE:
        return Parameter(name, note="words" if np.isnan(values).all() else "not all finite")
    fewer, weights = _lumped(values)
    (summary,) = summarise_values(fewer[None], weights)
    if _is_constant(values):
        return Parameter(name, summary.median, summary.median, summary.hpd, note="constant")
    parameter = Parameter(name, summary.mean, summary.median, summary.hpd, tracer_ess(values))
    if len(runs) == 1:
        return parameter
    return attrs.evolve(parameter, psrf=psrf(traces), ess_by_run=tuple(map(tracer_ess, traces)))


def _lumped(values: Floats) -> tuple[Floats, Floats | None]:
    """Return fewer values to sort, with their weights, that have the same mean, median and HPD.

    Two stretches, which hold neither the median nor an end of the HPD, give way to their means.
    """
    count = len(values)
    if count < 4 * _VALUES_IN_A_GUESS:
        return values, None
    guess = np.sort(values[:: count // _VALUES_IN_A_GUESS])
    is_single = np.ones(count, np.bool_)
    means, sizes = [], []
    for least, most in _STRETCHES:
        low, high = (guess[int(share * len(guess))] for share in (least + _MARGIN, most - _MARGIN))
        is_over_low, is_under_high = values > low, values < high
        first, stop = count - np.count_nonzero(is_over_low), np.count_nonzero(is_under_high)
        if least * count + 2 < first < stop < most * count - 2:
            is_lumped = is_over_low & is_under_high
            is_single &= ~is_lumped
            means.append(low + ((values - low) * is_lumped).sum() / (stop - first))
            sizes.append(stop - first)
    singles = np.sort(values.compress(is_single))
    places = np.searchsorted(singles, means)
    weights = np.insert(np.ones(len(singles)), places, sizes)
    return np.insert(singles, places, means), weights


def _is_constant(values: Floats) -> bool:
    """A fixed value that is computed, such as a mean rate of 1, varies in its last digits."""
    return bool(np.ptp(values) <= _ROUNDING * abs(values[0]))


def tracer_ess(values: Floats) -> float | None:
    """Sum the autocovariances in pairs, from lags 1 and 2, while the pairs are positive."""
    if _is_constant(values):
        return None
    count = len(values)
    centred = (values - values.mean()) / np.ptp(values)
    covariances = np.empty(0)
    for most in _LAGS_TRIED:
        lags = range(len(covariances), max(1, min(count - 1, most)))
        own = lagged_sums(centred, lags) / (count - np.arange(lags.start, lags.stop))
        covariances = np.append(covariances, own)
        pairs = covariances[1:-1:2] + covariances[2::2]
        if not (pairs > 0).all():
            break
    variance = covariances[0] + 2 * pairs[np.logical_and.accumulate(pairs > 0)].sum()
    return float(count * covariances[0] / variance)


def psrf(traces: Sequence[Floats]) -> float:
    """Return Gelman and Rubin's (1992) potential scale reduction factor."""
    runs, count = len(traces), np.mean([len(trace) for trace in traces])
    _, exponent = math.frexp(max(max(-trace.min(), trace.max()) for trace in traces))
    if exponent > _MOST_BITS:
        traces = [np.ldexp(trace, -exponent) for trace in traces]
    within = np.mean([trace.var(ddof=1) for trace in traces])
    between = np.var([trace.mean() for trace in traces], ddof=1)
    if not within:
        return math.inf
    return math.sqrt((count - 1) / count + (runs + 1) / runs * between / within)
