"""Where each tree of a sample stands in the user's files."""

from collections.abc import Sequence

import attrs
import numpy as np

from treemoot import Forest
from treemoot.solving import Longs


@attrs.frozen
class Run:
    """One file. Its `trees` are positions in the sample, and follow a burn-in of `skipped`."""

    file: str
    trees: range
    skipped: int

    @property
    def span(self) -> slice:
        return slice(self.trees.start, self.trees.stop)

    @property
    def numbers(self) -> Longs:
        """Those of its trees in the file, from 1."""
        return self.skipped + 1 + np.arange(len(self.trees))


@attrs.frozen
class Origins:
    runs: tuple[Run, ...]

    @classmethod
    def of(cls, forest: Forest) -> "Origins":
        return cls.of_runs(forest.runs())

    @classmethod
    def of_runs(cls, parts: Sequence[Forest]) -> "Origins":
        runs, start = [], 0
        for number, part in enumerate(parts, 1):
            (file,) = part.reading_options.get("files") or [f"run{number}"]
            if title := part.reading_options.get("run"):
                file = f"{file} ({title})"
            runs.append(Run(file, range(start, start + len(part)), part.trees_read - len(part)))
            start += len(part)
        return cls(tuple(runs))

    def places(self) -> list[tuple[str, int]]:
        """Return each tree's file, and its number there."""
        return [(run.file, number) for run in self.runs for number in run.numbers.tolist()]

    def labels(self) -> list[str]:
        """Name each tree by its number, and by its file if there are several."""
        if len(self.runs) == 1:
            return [f"tree{number}" for _, number in self.places()]
        return [f"{file}#{number}" for file, number in self.places()]
