"""The ages that a run has logged apart from its trees."""

import re
from collections.abc import Mapping

import attrs
import numpy as np

from treemoot.model.trees.annotated_batch import AnnotatedBatch
from treemoot.model.trees.edits import ROUNDING
from treemoot.runtime.arrays import Floats

_STEP = re.compile(r"\d+\Z")


@attrs.frozen(eq=False)
class LoggedAges:
    """What places a run's trees in time, as `treemoot_logged_ages` returns it.

    Args:
        file: The name of the log.
        steps: In rising order. A tree's name ends in its step, as `gen.500` does.
        ages: At each step, the age of the youngest tip.
        are_of_root: They are instead the root's height above the zero, in the units of the lengths.

    Example:
        >>> import numpy as np
        >>> logged = LoggedAges("fossils.log", np.array([0, 500]), np.array([61.2, 66.0]))
    """

    file: str
    steps: Floats
    ages: Floats
    are_of_root: bool = False

    @staticmethod
    def step_in(name: str | None) -> float:
        """Return the step that a tree's `name` ends in, or NaN."""
        return float(found[0]) if (found := _STEP.search(name or "")) else np.nan


def youngest_ages_in(logs: Mapping[str, LoggedAges], trees: AnnotatedBatch) -> Floats:
    """Return the age of each tree's youngest tip as it was read, or NaN where no log has it."""
    notes, rows = trees.clock.notes, trees.clock_rows
    if (log := logs.get(notes.place)) is None:
        return notes.youngest_ages[rows]
    steps = np.array([log.step_in(notes.head(row).name) for row in rows.tolist()])
    at = np.searchsorted(log.steps, steps).clip(max=len(log.steps) - 1)
    ages = np.where(log.steps[at] == steps, log.ages[at], np.nan)
    if log.are_of_root:
        whole = trees.clock.heights()[notes.batch.roots[rows]]
        ages = ages / np.nan_to_num(notes.clock_rates[rows], nan=1) - whole
        cause = f"it is taller than {log.file} says, so that log is of another run"
        trees.refuse(ages < -ROUNDING * whole, cause, "Name its own log with --log.")
        ages[abs(ages) <= ROUNDING * whole] = 0
    return ages
