"""The logs of the runs, and what is wrong with their parameters."""

import math
import re
from collections.abc import Iterator, Sequence

import numpy as np

from treemoot import InputError, LoggedAges, OptionError, Profile, Tree, count_of, listing, note
from treemoot_convergence.faults import Fault
from treemoot_logs import Log, Logs, Parameter, line_of_step, log_beside, read_logs
from treemoot_sample import Origins, Run

HIGHEST_PSRF = 1.1
_MOST_NAMED = 5
_ROUNDING = 1e-3
_LEAST_COVER = 0.9  # of the trees' steps; a file that is being written may lag behind
_ROOT_HEIGHT = re.compile(r"(.+\.)?rootHeight|TreeHeight.*|Tree(\..+)?\.height")
_REMEDY = "Give each run's own log with --log, in the order of the trees, or add --no-logs."


def logs_of(profile: Profile, given: Logs | None) -> list[Log]:
    """Return each run's log, without the part that the burn-in took from its trees."""
    parts, runs = profile.runs(), Origins.of(profile).runs
    logs = _logs_beside(parts) if given is None else given.runs
    if given is None and not logs:
        return []
    if len(logs) != len(runs):
        cause = f"there are {count_of(len(logs), 'log')} for {count_of(len(runs), 'run')}"
        raise OptionError("log", cause, _REMEDY)
    for log, part, run in zip(logs, parts, runs, strict=True):
        if mismatch := _mismatch(log, part):
            step, finding = mismatch
            cause = f"it is not the log of {run.file}: {finding}"
            raise InputError(cause, _REMEDY, path=log.file, line=line_of_step(log, step))
    if given is None:
        note(f"the parameters are from {listing([log.title for log in logs])}")
    return [_after_burnin(log, part, run) for log, part, run in zip(logs, parts, runs, strict=True)]


def _logs_beside(parts: Sequence[Profile]) -> list[Log]:
    """A log of another name than the trees' is taken only if it has their heights."""
    first_runs: dict[str, Profile] = {}  # a file may hold several
    for part in parts:
        for file in part.reading_options.get("files", ()):
            first_runs.setdefault(file, part)
    found = {}
    for file, part in first_runs.items():
        if path := log_beside(file, may_guess=True):
            runs = read_logs(path).runs
            is_proven = _heights_in(runs[0]) and not _mismatch(runs[0], part)
            if path == log_beside(file) or is_proven:
                found[file] = runs
    if found and (lacking := [file for file in first_runs if file not in found]):
        raise InputError("it has no log beside it, as other runs have", _REMEDY, path=lacking[0])
    return [run for runs in found.values() for run in runs]


def _tree_at(part: Profile, position: int) -> Tree:
    return next(iter(part.select([position])))


def _heights_in(log: Log) -> list[str]:
    return [name for name in log.names if _ROOT_HEIGHT.fullmatch(name)]


def _mismatch(log: Log, part: Profile) -> tuple[float, str] | None:
    """Say at which step, and how, a log contradicts the trees' steps or the size of one."""
    tree, steps = _tree_at(part, 0), log.steps
    last = LoggedAges.step_in(_tree_at(part, len(part) - 1).name)
    if math.isnan(last) or last <= part.trees_read:  # the names only count the trees
        return None
    if min(last, steps[-1]) < _LEAST_COVER * max(last, steps[-1]):
        return steps[-1], f"it ends at step {steps[-1]:,.0f}, and the trees at {last:,.0f}"
    is_edited = any(part.reading_options.get(name) for name in ("drop", "collapse"))
    if is_edited or not (is_at := steps == LoggedAges.step_in(tree.name)).any():
        return None
    what, size, names = "root height", float(tree.depth.max()), _heights_in(log)
    if "TL" in log.names and "TH" not in log.names:
        what, size, names = "length", float(np.nansum(tree.length[:-1])), ["TL"]
    logged = [float(log[name][is_at][0]) for name in names]
    if logged and not any(math.isclose(one, size, rel_tol=_ROUNDING) for one in logged):
        return steps[is_at][0], f"the {what} of {tree.name} is {size:.6g}, and {logged[0]:.6g} here"
    return None


def _after_burnin(log: Log, part: Profile, run: Run) -> Log:
    """A log may have more rows than there are trees, so it loses the same share."""
    return log.after(min(len(log) * run.skipped // part.trees_read, len(log) - 2))


def parameter_faults(parameters: Sequence[Parameter], least_ess: float) -> Iterator[Fault]:
    sizes = {one.name: one.ess for one in parameters if one.ess is not None and one.ess < least_ess}
    factors = {one.name: one.psrf for one in parameters if one.psrf and one.psrf > HIGHEST_PSRF}
    if factors:
        worst = sorted(factors, key=lambda name: -factors[name])
        figure = listing([f"{name} ({factors[name]:.2f})" for name in worst], _MOST_NAMED)
        finding = f"the PSRF is above {HIGHEST_PSRF} for {figure}"
        advice = "check that the runs have the same data and model, and run them longer"
        yield Fault("psrf", finding, figure, advice)
    if sizes:
        worst = sorted(sizes, key=lambda name: sizes[name])
        figure = listing([f"{name} ({math.floor(sizes[name]):,})" for name in worst], _MOST_NAMED)
        times = math.ceil(least_ess / sizes[worst[0]])
        advice = f"run the analysis at least {times:,} times as long"
        yield Fault("parameters", f"the ESS is below {least_ess:g} for {figure}", figure, advice)
    if unfit := [one.name for one in parameters if one.note == "not all finite"]:
        figure = listing(unfit, _MOST_NAMED)
        finding = f"some values of {figure} are no finite numbers"
        yield Fault("not finite", finding, figure, "look at the log, or drop more as burn-in")
