"""Counts of splits that were made apart, and how far the runs behind them agree."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from treemoot.model.splits.split_set import SplitSet
from treemoot.runtime.arrays import Floats

ASDSF_FLOOR = 0.10
HIGHEST_ASDSF = 0.05  # of runs that agree


def with_run(spread: Floats, frequency: Floats) -> Floats:
    """A spread has the sum, the summed square and the maximum of each split's frequency by run."""
    return join_spreads(spread, np.column_stack([frequency, frequency**2, frequency]))


def join_spreads(first: Floats, second: Floats) -> Floats:
    return np.column_stack([first[:, :2] + second[:, :2], np.maximum(first[:, 2], second[:, 2])])


def asdsf_of(spread: Floats, runs: int) -> float | None:
    """The mean, over splits that reach 0.10 in some run, of the SD between runs."""
    total, squares, _ = spread[spread[:, 2] >= ASDSF_FLOOR - 1e-12].T
    if runs < 2 or not len(total):
        return None
    scatter = squares - total**2 / runs
    scatter[scatter < 1e-14 * squares] = 0  # rounding, whose root would show
    return float(f"{np.sqrt(scatter / (runs - 1)).mean():.10g}")


def asdsf_of_trees(splits: SplitSet) -> float | None:
    """For runs of one tree each, of weight 1, in which every frequency is 0 or 1."""
    spread = np.column_stack([splits.weight, splits.weight, splits.weight > 0])
    return asdsf_of(spread, round(splits.total_weight))


class Tally(NamedTuple):
    """The splits of some whole `runs` with their `spread`, or of a part of one run, without."""

    splits: SplitSet
    runs: int = 0
    spread: Floats | None = None

    def as_run(self) -> "Tally":
        return Tally(
            self.splits, 1, with_run(np.zeros((len(self.splits), 3)), self.splits.frequency)
        )

    def merge(self, other: "Tally") -> "Tally":
        splits = self.splits.merge(other.splits)
        if self.spread is None or other.spread is None:
            return Tally(splits)
        ours, theirs = np.zeros((2, len(splits), 3))
        ours[splits.find(self.splits)] = self.spread
        theirs[splits.find(other.splits)] = other.spread
        return Tally(splits, self.runs + other.runs, join_spreads(ours, theirs))

    def asdsf(self) -> float | None:
        return None if self.spread is None else asdsf_of(self.spread, self.runs)


def asdsf_between(runs: Sequence[SplitSet]) -> float | None:
    tallies = [Tally(splits).as_run() for splits in runs]
    return functools.reduce(Tally.merge, tallies).asdsf() if tallies else None
