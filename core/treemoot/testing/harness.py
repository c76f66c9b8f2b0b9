"""Try a method's laws on many inputs, and shrink what fails.

Every plugin imports this package, so the generators are imported only when they are used.
"""

import functools
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import attrs

from treemoot.model.samples.forest import Profile
from treemoot.registry import discovery
from treemoot.registry.declaration import Declaration
from treemoot.runtime.errors import PluginError, TreemootError, warn
from treemoot.runtime.plugins import hooks
from treemoot.testing.law import Law, Objective, ViolationError, rule_of
from treemoot.testing.sample import Sample
from treemoot.testing.trial import Cases, Runnable, Trial


@attrs.frozen
class Verdict:
    """How many `inputs` exercised a `law`, and the report of its `failure`, if it failed.

    `peer` is the other method that the law compares with.
    """

    law: str
    inputs: int
    failure: str | None = None
    peer: str | None = None


def check(
    method: Runnable,
    *,
    profiles: Iterable[Profile] = (),
    trials: int = 200,
    seed: int = 0,
    only: str = "",
) -> list[Verdict]:
    """Try every law of a method on known counterexamples and on generated inputs.

    Args:
        method: The name of an installed method, or a function declared with `@method`.
        profiles: Real samples, of which small parts are tried too.
        trials: How many inputs to generate.
        seed: The seed of the generator.
        only: Try just the laws whose names have this text.

    Example:
        >>> {verdict.failure for verdict in check("strict", trials=2)}
        {None}
    """
    from treemoot.testing.cases import can_be_made, cases_for, generate

    declared = discovery.load(method)
    if not can_be_made(declared):
        warn(f"{declared.name} is not checked: @method(checked_on=...) would make its input")
        return []
    laws, inputs = _laws_of(declared), generate(declared, profiles, trials, seed)
    chosen = [law for law in laws if only in law.name]
    verdicts = list(judge(method, chosen, inputs).values())
    is_scored = any(rule_of(law).objective or rule_of(law).certifies for law in laws)
    if not is_scored and not only and not any(verdict.failure for verdict in verdicts):
        result = Trial(method, cases_for(declared), inputs[0], rule_of(laws[0]).options).result
        if getattr(result, "certificate", None) is not None:
            advice = "laws.optimises would give its score"
            warn(f"{declared.name}: its certificate is unchecked; {advice}")
    return verdicts


def law_tests(*methods: Runnable, trials: int = 200, seed: int = 0) -> Callable[..., None]:
    """Make a pytest test with one case for each law.

    Args:
        *methods: Names of installed methods, or functions declared with `@method`.
        trials: How many inputs to generate for each.
        seed: The seed of the generator.

    Example:
        >>> test_laws = law_tests("strict", "majority", trials=20)
    """
    import pytest

    from treemoot.testing.cases import generate

    if not methods:
        raise TypeError("law_tests needs at least one method")
    laws = {method: _laws_of(discovery.load(method)) for method in methods}
    cases = [
        pytest.param(method, law, id=f"{discovery.load(method).name} {law.name}")
        for method in methods
        for law in laws[method]
    ]

    @functools.cache  # a method's laws share its runs, so they are tried together
    def verdicts_on(method: Runnable) -> dict[Law, Verdict]:
        return judge(method, laws[method], generate(discovery.load(method), (), trials, seed))

    @pytest.mark.parametrize(("method", "law"), cases)
    def test_laws(method: Runnable, law: Law) -> None:
        verdict = verdicts_on(method).get(law)
        if verdict is not None and verdict.failure is not None:
            pytest.fail(f"{verdict.law}: {verdict.failure}", pytrace=False)

    return test_laws


def _laws_of(declared: Declaration) -> list[Law]:
    """List the universal laws, for each set of options in use, and then the method's own."""
    from treemoot.testing.cases import cases_for
    from treemoot.testing.universal import universal_laws

    own: list[Law] = [*declared.traits.laws, *hooks.laws(declared.name)]
    if not all(isinstance(law, Law) for law in own):
        raise PluginError(declared.name, "one of its laws was not made by treemoot.testing.laws")
    if any(rule_of(law).case_type not in (None, cases_for(declared).case_type) for law in own):
        raise PluginError(declared.name, "one of its laws is for another kind of method")
    universal: list[Law] = []
    for options in _variants(declared, own):
        laws = universal_laws(declared, _objective_under(options, own), is_first=not universal)
        universal += [law.given(**options) for law in laws]
    return universal + own


def _variants(declared: Declaration, laws: Sequence[Law]) -> list[Mapping[str, Any]]:
    """Return each set of options that a law gives. Second inputs can be generated."""
    variants = {repr(rule_of(law).options): rule_of(law).options for law in laws}
    required = [one for one in declared.parameters if one.required]
    if not variants or not required:
        variants = {"{}": {}, **variants}
    for options in variants.values():
        for one in required:
            if one.name not in options and not one.is_input:
                cause = f"its laws give no value for its option '{one.name}'"
                raise PluginError(
                    declared.name, cause, f"Declare each with .given({one.name}=...)."
                )
    return list(variants.values())


def _objective_under(options: Mapping[str, Any], laws: Sequence[Law]) -> Objective | None:
    """Prefer a score that is given for these very options."""
    rules = [rule for rule in map(rule_of, laws) if rule.objective is not None]
    exact = [rule for rule in rules if rule.options == options]
    general = [rule for rule in rules if not rule.options]
    return next((rule.objective for rule in (*exact, *general)), None)


def judge(method: Runnable, laws: Sequence[Law], inputs: Iterable[Any]) -> dict[Law, Verdict]:
    from treemoot.testing.cases import cases_for

    cases = cases_for(discovery.load(method))
    exercised = dict.fromkeys(laws, 0)
    failures: dict[Law, str] = {}
    for number, case in enumerate(inputs):
        trials: dict[str, Trial] = {}  # laws with the same options share one run
        for law in laws:
            rule = rule_of(law)
            if law in failures or exercised[law] == rule.most_inputs or number % rule.stride:
                continue
            trial = trials.setdefault(repr(rule.options), Trial(method, cases, case, rule.options))
            applied, fault = _attempt(law, trial)
            exercised[law] += applied
            if fault is not None:
                failures[law] = _report_smallest(law, method, cases, case, fault)
    failures |= {law: "no input exercised this law" for law in laws if not exercised[law]}
    return {
        law: Verdict(law.name, count, failures.get(law), rule_of(law).peer)
        for law, count in exercised.items()
        if count or not rule_of(law).optional
    }


def _attempt(law: Law, trial: Trial) -> tuple[bool, Exception | None]:
    """Say whether the law applied, and how it failed, if it did."""
    rule = rule_of(law)
    if isinstance(trial.case, Sample) and not (trial.case.is_complete or rule.allows_missing_taxa):
        return False, None
    try:
        return rule.test(trial), None
    except (ViolationError, TreemootError) as error:
        return True, error
    except Exception as error:
        return True, RuntimeError(f"the law itself raised {type(error).__name__}: {error}")


def _report_smallest(law: Law, method: Runnable, cases: Cases, case: Any, fault: Exception) -> str:
    def fault_in(candidate: Any) -> Exception | None:
        """A smaller input that is refused would hide the wrong answer to the larger."""
        _, found = _attempt(law, Trial(method, cases, candidate, rule_of(law).options))
        return found if type(found) is type(fault) else None

    while True:
        failing = ((c, found) for c in cases.shrink(case) if (found := fault_in(c)) is not None)
        if (smaller := next(failing, None)) is None:
            return f"{fault}\nSmallest input found:\n{textwrap.indent(cases.describe(case), '  ')}"
        case, fault = smaller
