"""The three effective sample sizes of topologies that Magee et al. (2024) recommend.

All come from the Robinson-Foulds distances between each focal tree and every tree. Every tree is
focal, unless there are so many that all their pairs would take long.
"""

import threading

import attrs
import numpy as np

from treemoot.solving import Bools, Floats, Ints, Longs, work_through
from treemoot_convergence.ess import correlation_time
from treemoot_distances import TreePoints
from treemoot_logs import lagged_sums

_MOST_PAIRS = 4000**2
_LEAST_FOCAL_TREES = 1000
_MOST_IN_A_TILE = 128  # focal trees
_DISTANCES_AT_ONCE = 1 << 20
_LEAST_PAIRS = 6  # behind the correlation at a lag


@attrs.frozen
class TopologyEss:
    frechet: float
    median_pseudo: float
    min_pseudo: float

    @property
    def least(self) -> float:
        return min(self.frechet, self.min_pseudo)


def topology_ess(points: TreePoints) -> TopologyEss:
    """Take the trees, which must have more than one topology, for one chain."""
    trees = len(points)
    focal = _focal_trees(trees)
    width = int(np.clip(_DISTANCES_AT_ONCE // trees, 16, _MOST_IN_A_TILE))
    pseudo = np.empty(len(focal))
    squares = _SummedSquares(trees)

    def measure_tile(start: int) -> None:
        tile = focal[start : start + width]
        distances = points.distances_to(tile).T
        pseudo[start : start + width] = _pseudo_ess(distances)
        squares.add(tile, distances)

    work_through(measure_tile, range(0, len(focal), width), "Measuring", None)
    frechet = trees / correlation_time(squares.correlations())
    return TopologyEss(frechet, float(np.median(pseudo)), float(pseudo.min()))


def _focal_trees(trees: int) -> Longs:
    """Take one from each of some equal stretches, at random, lest they fall in step with a lag."""
    count = min(trees, max(_LEAST_FOCAL_TREES, _MOST_PAIRS // trees))
    ends = np.arange(count + 1) * trees // count
    return np.random.default_rng(0).integers(ends[:-1], ends[1:])


class _SummedSquares:
    """The squared distances of pairs of trees, summed by their lag, later tree and earlier tree.

    They are whole numbers, so the order in which threads add them does not matter.
    """

    def __init__(self, trees: int) -> None:
        self._by_lag, self._by_later, self._by_earlier = np.zeros((3, trees))
        self._is_focal: Bools = np.zeros(trees, np.bool_)
        self._lock = threading.Lock()

    def add(self, tile: Longs, distances: Ints) -> None:
        with self._lock:
            self._is_focal[tile] = True
            for tree, own in zip(tile.tolist(), distances, strict=True):
                row = np.square(own, dtype=np.float64)
                before, after = row[: tree + 1], row[tree:]
                self._by_lag[: len(after)] += after
                self._by_lag[: len(before)] += before[::-1]
                self._by_later[tree:] += after
                self._by_later[tree] += before.sum()
                self._by_earlier[: tree + 1] += before
                self._by_earlier[tree] += after.sum()

    def correlations(self) -> Floats:
        """Return the Fréchet correlation at each lag, from 0."""
        is_focal = self._is_focal
        pairs = np.cumsum(is_focal)[::-1] + np.cumsum(is_focal[::-1])[::-1]
        lags = slice(0, len(is_focal) - _LEAST_PAIRS + 1)
        apart = (self._by_lag / np.maximum(pairs, 1))[lags]
        # At a lag, the chain less its end is set against the chain less its start.
        early = _variances_of_starts(self._by_later, is_focal)[::-1][lags]
        late = _variances_of_starts(self._by_earlier[::-1], is_focal[::-1])[::-1][lags]
        scale = 2 * np.sqrt(early * late)
        # A part that never moves counts as fully correlated.
        correlations = np.divide(early + late - apart, scale, np.ones(len(scale)), where=scale > 0)
        correlations[0] = 1
        return np.asarray(correlations)


def _variances_of_starts(by_later: Floats, is_focal: Bools) -> Floats:
    """Return the Fréchet variance of the first tree, of the first two, and so on."""
    pairs = np.cumsum(is_focal) * np.arange(len(is_focal))
    return np.asarray(np.cumsum(by_later) / np.maximum(2 * pairs, 1))


def _pseudo_ess(distances: Ints) -> Floats:
    """Return the ESS of each row (Lanfear, Hua and Warren 2016), as R's package coda defines it.

    An autoregression of each order is fitted by Levinson's recursion. The best, by AIC, gives the
    variance of the row's mean.
    """
    rows, trees = distances.shape
    orders = min(int(10 * np.log10(trees)), trees - 2)
    covariances = np.array([_first_autocovariances(row, orders + 1) for row in distances])
    coefficients = np.zeros((rows, 0))
    noise = covariances[:, 0]
    scores, spectra = [trees * np.log(noise)], [noise / (trees - 1)]
    for order in range(1, orders + 1):
        predicted = (coefficients * covariances[:, order - 1 : 0 : -1]).sum(axis=1)
        partial = ((covariances[:, order] - predicted) / noise)[:, None]
        coefficients = np.hstack([coefficients - partial * coefficients[:, ::-1], partial])
        noise = noise * (1 - partial[:, 0] ** 2)
        scores.append(trees * np.log(noise) + 2 * order)
        spectra.append(noise / (trees - order - 1) / (1 - coefficients.sum(axis=1)) ** 2)
    spectrum = np.array(spectra)[np.argmin(scores, axis=0), np.arange(rows)]
    return np.asarray(trees * np.minimum(1, covariances[:, 0] / (trees - 1) / spectrum))


def _first_autocovariances(distances: Ints, lags: int) -> Floats:
    centred = distances.astype(np.float64)
    centred -= centred.mean()
    return lagged_sums(centred, range(lags)) / len(centred)
