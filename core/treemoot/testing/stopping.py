"""The law that a search claims only what is true, wherever it is stopped."""

import math
from random import Random
from typing import Any

import attrs

from treemoot.results.optima import Certificate
from treemoot.runtime.errors import UndecidedError
from treemoot.runtime.stopping.cancelling import stopping_at
from treemoot.runtime.stopping.stops import OUT_OF_TIME
from treemoot.testing.law import Objective, ViolationError
from treemoot.testing.trial import Trial

_STOPS_FOR_EACH_INPUT = 2  # beside that before the search begins


@attrs.define
class _Countdown:
    """An event that is set once it has been looked at so many times."""

    patience: float
    looks: int = 0

    def is_set(self) -> bool:
        self.looks += 1
        return self.looks > self.patience


def check_stops(objective: Objective | None, trial: Trial) -> bool:
    """Stop the search at some of the moments at which it looks at its budget."""
    if objective is not None and not trial.sample.is_complete:
        objective = None  # a law's score need not hold for trees that lack taxa
    endless = _Countdown(math.inf)
    with stopping_at(endless, OUT_OF_TIME):
        whole = trial.run(trial.method, trial.options)
    random = Random(endless.looks + len(trial.cases.describe(trial.case)))
    moments = random.sample(range(endless.looks), min(endless.looks, _STOPS_FOR_EACH_INPUT))
    for moment in [None, *sorted(moments)]:
        try:
            stopped = _run_until(moment, trial)
        except UndecidedError:
            continue
        if fault := _false_claim(objective, trial, stopped, whole):
            if moment is None:
                raise ViolationError(f"with a time limit of 0 {fault}")
            raise ViolationError(f"if its time ends after {moment} looks at its budget, {fault}")
    return True


def _run_until(moment: int | None, trial: Trial) -> Any:
    if moment is None:
        return trial.run(trial.method, {**trial.options, "time_limit": 0})
    with stopping_at(_Countdown(moment), OUT_OF_TIME):
        return trial.run(trial.method, trial.options)


def _false_claim(objective: Objective | None, trial: Trial, stopped: Any, whole: Any) -> str | None:
    if stopped is None or whole is None:
        if stopped is whole:
            return None
        return f"it gives {trial.show(stopped)}, but given time {trial.show(whole)}"
    proof: Certificate | None = getattr(stopped, "certificate", None)
    if proof is None:
        return None
    if objective is not None and (fault := untrue_score(objective, trial, stopped)):
        return fault
    return None if whole.certificate is None else contradiction(proof, whole.certificate, objective)


def untrue_score(objective: Objective, trial: Trial, result: Any) -> str | None:
    proof = result.certificate
    score = objective.of(trial.topology(result.tree), trial.sample)
    if objective.beats(score, proof.objective) or objective.beats(proof.objective, score):
        return f"it claims {proof.objective:g}, but {trial.show(result)} scores {score:g}"
    if objective.beats(score, proof.bound):
        return f"its own score of {score:g} beats its bound of {proof.bound:g}"
    return None


def contradiction(
    proof: Certificate, other: Certificate, objective: Objective | None = None
) -> str | None:
    """Say how a `proof` is refuted by what another run has found, or has proven."""
    if proof.optimal:
        low, high = sorted([other.objective, other.bound])
        excess = max(low - proof.objective, proof.objective - high)
    elif objective is None and proof.objective == proof.bound:
        return None  # nothing says which way is better
    elif objective.maximise if objective else proof.objective < proof.bound:
        excess = other.objective - proof.bound
    else:
        excess = proof.bound - other.objective
    if excess <= 1e-9 * max(1, abs(proof.objective)):
        return None
    return f"it claims {_claim_of(proof)}, and otherwise {_claim_of(other)}"


def _claim_of(proof: Certificate) -> str:
    if proof.optimal:
        return f"that {proof.objective:g} is optimal"
    return f"{proof.objective:g} with a bound of {proof.bound:g}"
