"""The mean, interval and ESS of each parameter of a Bayesian analysis."""

import itertools
import math
import re
from collections.abc import Mapping, Sequence
from typing import Annotated

import attrs
import numpy as np

from treemoot import (
    Format,
    InputError,
    Option,
    OptionError,
    TableResult,
    count_of,
    listing,
    method,
    split_names,
    suggestion,
)
from treemoot.formats import burnins_of
from treemoot_logs import Log, Logs, Parameter, copied_start, summarise_logs
from treemoot_logs.definitions import LAWS, LEAST_ROWS, logs_of_splits
from treemoot_logs.figures import figure_formats
from treemoot_logs.log import common_parameters
from treemoot_logs.statistics import ENOUGH_ESS

_LEAST_SAMPLES = 2
_ROWS_TO_COMPARE, _COLUMNS_TO_COMPARE = 10, 5
_BURNIN = Option(
    help="Drop this much from the start of each run: 25%, or 100 rows.", metavar="AMOUNT"
)
_COLUMN = Option(
    help="Use these columns: a name, or a pattern such as 'pi*'.", metavar="NAME", commas=False
)


@attrs.frozen(eq=False, kw_only=True)
class Parameters(TableResult):
    """A row for each of the `parameters` of the `runs`, which are past their burn-in."""

    runs: Sequence[Log] = attrs.field(repr=False)
    parameters: Sequence[Parameter] = attrs.field(repr=False)

    @classmethod
    def formats(cls) -> Mapping[str, Format]:
        return {**super().formats(), **figure_formats()}

    def fields(self) -> Mapping[str, object]:
        runs = [{"file": run.title, "rows_used": len(run)} for run in self.runs]
        return {"runs": runs, self.name: super().fields()[self.name]}

    def summary(self) -> str:
        samples = count_of(sum(map(len, self.runs)), "sample")
        found = f"{count_of(len(self.parameters), 'column')}, {samples}"
        if unread := [one.name for one in self.parameters if one.note not in (None, "constant")]:
            found += f"; no figures for {listing(unread)}, which are not all numbers"
        sizes = sorted((one.ess, one.name) for one in self.parameters if one.ess is not None)
        low = [f"{name} ({math.floor(size)})" for size, name in sizes if size < ENOUGH_ESS]
        if low:
            return f"{found}; the ESS is below {ENOUGH_ESS} for {listing(low)}"
        return f"{found}; every ESS is {ENOUGH_ESS} or more" if sizes else found


@method(
    laws=LAWS,
    checked_on=logs_of_splits,
    least_trees=LEAST_ROWS,
    example="run1.log run2.log --burnin 10% -o traces.html",
)
def parameters(
    logs: Logs,
    *,
    burnin: Annotated[str, _BURNIN] = "0",
    column: Annotated[Sequence[str], _COLUMN] = (),
) -> Parameters:
    """Give the mean, 95% HPD interval and ESS of each column of some logs.

    Each file is a run. The ESS is Tracer's, for the runs joined. With several runs there are also
    each one's ESS, and the PSRF, which nears 1 as they agree. As HTML or a picture it has each
    trace and density, the worst first.

    Time: O(k log k) for each column, with k rows.

    Source: Rambaut et al. (2018); Gelman and Rubin (1992).
    """
    runs = [
        _after_burnin(run, amount.of(len(run)))
        for own, amount in zip(logs.by_file, burnins_of(burnin, len(logs.by_file)), strict=True)
        for run in own
    ]
    _refuse_copies(runs)
    found = summarise_logs(runs, _chosen(column, runs) if column else common_parameters(runs))
    between_runs = ["psrf", "ess_by_run"] if len(runs) > 1 else []
    columns = ["name", "mean", "median", "hpd", "ess", *between_runs, "note"]
    rows = [[getattr(one, key) for key in columns] for one in found]
    return Parameters("parameters", columns, rows, runs=runs, parameters=found)


def _refuse_copies(runs: Sequence[Log]) -> None:
    """A run that counts twice would double the ESS, and agree with itself."""
    for first, second in itertools.combinations(runs, 2):
        rows, names = min(len(first), len(second)), first.parameters[:_COLUMNS_TO_COMPARE]
        if rows < _ROWS_TO_COMPARE or first.names != second.names:
            continue
        ours, theirs = (np.array([run[name][:rows] for name in names]) for run in (first, second))
        has_fractions = (ours != np.round(ours)).any()  # counts may be equal by chance
        if has_fractions and copied_start(ours, theirs):
            remedy = "Name each run once, and give each its own seed."
            raise InputError(f"it has the values of {first.title}", remedy, path=second.title)


def _after_burnin(run: Log, rows: int) -> Log:
    if len(run) - rows < _LEAST_SAMPLES:
        cause = f"a burn-in of {rows:,} leaves too few of its {count_of(len(run), 'row')}"
        remedy = "Give a share such as 10%, or a number of rows, and not of generations."
        raise InputError(cause, remedy, path=run.title)
    return run.after(rows)


def _chosen(given: Sequence[str], runs: Sequence[Log]) -> list[str]:
    """Only * and ? are special in a pattern, since names have brackets of all kinds."""
    known = [name for name in runs[0].names if all(name in run.names for run in runs)]
    chosen = []
    for wanted in split_names(given, known):
        pattern = re.escape(wanted).replace(r"\*", ".*").replace(r"\?", ".")
        matching = [wanted] if wanted in known else [n for n in known if re.fullmatch(pattern, n)]
        if not matching:
            remedy = f"{suggestion(wanted, known)}The logs have {listing(known, 20)}."
            raise OptionError("column", f"no column of every log is {wanted!r}", remedy)
        chosen += matching
    return list(dict.fromkeys(chosen))
