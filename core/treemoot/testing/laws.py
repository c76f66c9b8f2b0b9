"""The laws that a method can declare, as in `@method(laws=[laws.refines("strict")])`.

Rules and scores are functions of plain sets (`Split`, `Topology`) and a `Sample`. Write them as
the slow definition, sharing no code with the method.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, SupportsFloat

from treemoot.model.trees.tree import Tree
from treemoot.results.optima import Solutions, same_objective
from treemoot.runtime.stopping.budget import Budget
from treemoot.testing.agreement import agrees_with
from treemoot.testing.brute import MOST_TAXA, all_topologies
from treemoot.testing.law import (
    Law,
    Objective,
    Score,
    ViolationError,
    describe_peer,
    make_law,
    name_of,
)
from treemoot.testing.sample import Sample, Split, Topology, clades_of, proper_splits, topology_of
from treemoot.testing.state_laws import (
    has_least_length,
    ignores_rooting,
    lists_shortest,
    uses_its_sets,
)
from treemoot.testing.trial import Runnable, Trial, same_rows, same_value

__all__ = [
    "Law",
    "Sample",
    "Split",
    "Topology",
    "agrees_with",
    "equals",
    "exists_when",
    "has_least_length",
    "holds",
    "ignores_rooting",
    "keeps",
    "lists",
    "lists_shortest",
    "measures",
    "no_better_than",
    "no_worse_than",
    "optimises",
    "refined_by",
    "refines",
    "reports",
    "satisfies",
    "splits_of",
    "tabulates",
    "uses_its_sets",
]


def refines(other: Runnable, **options: Any) -> Law:
    """The tree has every split of the tree that `other` gives with these options.

    Args:
        other: The name of another method, or its function.
        **options: Those of the other method.

    Example:
        >>> law = refines("majority", threshold=0.8)
    """
    return _between("refines {}", other, options, lambda ours, theirs: ours >= theirs)


def refined_by(other: Runnable, **options: Any) -> Law:
    """The tree has only splits of the tree that `other` gives.

    Args:
        other: The name of another method, or its function.
        **options: Those of the other method.

    Example:
        >>> law = refined_by("greedy")
    """
    return _between("is refined by {}", other, options, lambda ours, theirs: ours <= theirs)


def equals(other: Runnable, **options: Any) -> Law:
    """Wherever `other` gives a tree, the method gives the same one.

    Args:
        other: The name of another method, or its function.
        **options: Those of the other method.

    Example:
        >>> law = equals("compatibility")
    """

    def test(trial: Trial) -> bool:
        ours, theirs = trial.outcome, trial.outcome_of(other, options)
        if theirs is not None and (ours is None or ours.tree != theirs.tree):
            raise ViolationError(f"it gives {trial.show(ours)}, against {trial.show(theirs)}")
        return theirs is not None

    return make_law(
        f"equals {describe_peer(other, options)} where that exists", test, peer=name_of(other)
    )


def no_worse_than(other: Runnable, score: Score, *, maximise: bool = False, **options: Any) -> Law:
    """By `score`, which is the method's objective, the tree of `other` is no better.

    Args:
        other: The name of another method, or its function.
        score: The method's objective, as a function of a tree and the sample.
        maximise: Whether a higher score is better.
        **options: Those of the other method.

    Example:
        >>> law = no_worse_than("greedy", lambda tree, sample: len(tree), maximise=True)
    """
    return _rank_against("worse", other, options, Objective(score, maximise))


def no_better_than(other: Runnable, score: Score, *, maximise: bool = False, **options: Any) -> Law:
    """By `score`, which is the method's objective, the tree of `other` is no worse.

    Args:
        other: The name of another method, or its function.
        score: The method's objective, as a function of a tree and the sample.
        maximise: Whether a higher score is better.
        **options: Those of the other method.

    Example:
        >>> law = no_better_than("greedy", lambda tree, sample: len(tree), maximise=True)
    """
    return _rank_against("better", other, options, Objective(score, maximise))


def _rank_against(
    never: str, other: Runnable, options: dict[str, Any], objective: Objective
) -> Law:
    def test(trial: Trial) -> bool:
        ours, theirs = trial.outcome, trial.outcome_of(other, options)
        if ours is None or theirs is None:
            return False
        own, rival = (objective.of(answer.tree, trial.sample) for answer in (ours, theirs))
        if objective.beats(rival, own) if never == "worse" else objective.beats(own, rival):
            raise ViolationError(
                f"{trial.show(ours)} scores {own:g}, but {trial.show(theirs)} scores {rival:g}"
            )
        return True

    return make_law(
        f"scores no {never} than {describe_peer(other, options)}",
        test,
        objective=objective,
        peer=name_of(other),
    )


def keeps(name: str, rule: Callable[[Split, Sample], bool]) -> Law:
    """The tree has just those splits of the input for which `rule` is true.

    Args:
        name: Those splits in words.
        rule: Takes a split and the sample.

    Example:
        >>> law = keeps("the unanimous splits", lambda split, s: s.count(split) == s.total)
    """

    def test(trial: Trial) -> bool:
        if trial.outcome is None:
            return False
        wanted = frozenset(split for split in trial.sample.candidates if rule(split, trial.sample))
        if trial.outcome.tree != wanted:
            raise ViolationError(f"it gives {trial.show(trial.outcome)}, not {trial.show(wanted)}")
        return True

    return make_law(f"keeps {name}", test)


def holds(name: str, claim: Callable[[Topology, Sample], bool | None]) -> Law:
    """`claim` is true of the tree. It returns None for an input to which it does not apply.

    Args:
        name: The claim in words.
        claim: Takes the tree and the sample.

    Example:
        >>> law = holds("has only splits of the input", lambda tree, s: tree <= s.candidates)
    """

    def test(trial: Trial) -> bool:
        verdict = None if trial.outcome is None else claim(trial.outcome.tree, trial.sample)
        if verdict is not None and not verdict:
            raise ViolationError(f"it gives {trial.show(trial.outcome)}")
        return verdict is not None

    return make_law(name, test)


def reports(name: str, objective: Callable[[Sample], SupportsFloat | None]) -> Law:
    """A proven objective that is no score of the tree is this one, where that is not None.

    Args:
        name: The objective in words.
        objective: Takes the sample.

    Example:
        >>> law = reports("the number of splits", lambda sample: len(sample.candidates))
    """

    def test(trial: Trial) -> bool:
        proof = trial.outcome and trial.outcome.result.certificate
        wanted = objective(trial.sample) if proof and proof.optimal else None
        if proof and wanted is not None and not same_objective(proof.objective, float(wanted)):
            raise ViolationError(f"it claims {proof.objective:g}, not {float(wanted):g}")
        return wanted is not None

    return make_law(f"reports {name}", test, certifies=True)


def measures(key: str, rule: Callable[[Split, Sample], SupportsFloat | None]) -> Law:
    """Each split of the tree has what `rule` gives as its "support", or under that annotation.

    Args:
        key: "support", or the key of an annotation.
        rule: Takes a split and the sample.

    Example:
        >>> law = measures("support", lambda split, s: s.count(split) / s.total)
    """

    def test(trial: Trial) -> bool:
        if trial.outcome is None:
            return False
        tree, sample = trial.outcome.result.tree, trial.sample
        for node, clade in enumerate(clades_of(tree, sample.taxa)):
            own = tree.support[node] if key == "support" else None
            found = (
                tree.annotations.get(node, {}).get(key) if own is None or math.isnan(own) else own
            )
            for split in proper_splits([clade], sample.taxa, sample.rooted):
                if not same_value(found, wanted := rule(split, sample)):
                    names = ",".join(sorted(split))
                    raise ViolationError(f"it gives ({names}) {found}, not {wanted}")
        return bool(trial.outcome.tree)

    return make_law(f"measures {key}", test)


def tabulates(name: str, rows: Callable[[Sample], Sequence[Mapping[str, Any]]]) -> Law:
    """The method's table has these rows, each of which maps some columns to their cells.

    Args:
        name: The rows in words.
        rows: Takes the sample.

    Example:
        >>> law = tabulates("the taxa", lambda sample: [{"taxon": name} for name in sample.taxa])
    """

    def test(trial: Trial) -> bool:
        table, wanted = trial.result, list(rows(trial.sample))
        if table is None or not same_rows(list(table.rows_by_column()), wanted):
            raise ViolationError(f"it gives the rows {trial.show(table)}, not {wanted}")
        return bool(wanted)

    return make_law(f"tabulates {name}", test)


def satisfies(name: str, claim: Callable[[Any, Sample], bool | None]) -> Law:
    """A claim is true of the result itself, of whatever class it is.

    Args:
        name: The claim in words.
        claim: Takes the result and the sample, and gives None where it does not apply.

    Example:
        >>> law = satisfies("keeps every tree", lambda r, s: len(list(r.trees)) == len(s.trees))
    """

    def test(trial: Trial) -> bool:
        verdict = None if trial.result is None else claim(trial.result, trial.sample)
        if verdict is not None and not verdict:
            raise ViolationError(f"it gives {trial.show(trial.result)}")
        return verdict is not None

    return make_law(name, test)


def splits_of(tree: Tree) -> Topology:
    """Return a result's tree in plain sets, for a claim about it.

    Args:
        tree: If it is unrooted, each split is its side without the tree's first taxon.

    Example:
        >>> [sorted(split) for split in splits_of(Tree.from_newick("((a,b),c,d);"))]
        [['c', 'd']]
    """
    return topology_of(tree, tuple(tree.taxa), bool(tree.rooted))


def exists_when(name: str, condition: Callable[[Sample], bool]) -> Law:
    """The method gives a tree if `condition` is true, and raises `NoTreeError` if not.

    Args:
        name: The condition in words.
        condition: Takes the sample.

    Example:
        >>> law = exists_when("the trees agree", lambda sample: len(set(sample.trees)) == 1)
    """

    def test(trial: Trial) -> bool:
        if (trial.result is not None) != bool(condition(trial.sample)):
            raise ViolationError(f"it gives {trial.show(trial.result)}")
        return True

    return make_law(f"exists just when {name}", test)


def optimises(
    score: Score,
    *,
    maximise: bool = False,
    feasible: Callable[[Topology, Sample], bool] | None = None,
    exact: bool = True,
    first: Score | None = None,
) -> Law:
    """Compare with the best of all `feasible` trees, on up to seven taxa.

    The bound must be valid, a proof true, and the optima complete where they are listed.

    Args:
        score: The method's objective, as a function of a tree and the sample.
        maximise: Whether a higher score is better.
        feasible: Says of a tree and the sample whether the method may give it; by default any.
        exact: Whether the tree must be optimal even without a proof.
        first: Only the feasible trees that score highest by this are compared.

    Example:
        >>> law = optimises(lambda tree, s: sum(map(s.count, tree)), maximise=True)
    """
    objective = Objective(score, maximise)

    def test(trial: Trial) -> bool:
        sample, ours = trial.sample, trial.outcome
        if len(sample.taxa) > MOST_TAXA:
            return False
        scores = {
            tree: objective.of(tree, sample)
            for tree in all_topologies(sample.taxa, sample.rooted)
            if feasible is None or feasible(tree, sample)
        }
        if first is not None and scores:
            ranks = {tree: float(first(tree, sample)) for tree in scores}
            highest = max(ranks.values())
            scores = {tree: value for tree, value in scores.items() if ranks[tree] == highest}
        if ours is None:
            if scores:
                raise ViolationError(
                    f"it gives no tree, but {trial.show(next(iter(scores)))} is one"
                )
            return True
        if ours.tree not in scores:
            raise ViolationError(f"it gives {trial.show(ours)}, which is not feasible")
        winner = (max if maximise else min)(scores, key=scores.__getitem__)
        best, proof = scores[winner], ours.result.certificate
        better = f"{trial.show(winner)} scores {best:g}"
        if (exact or (proof and proof.optimal)) and objective.beats(best, scores[ours.tree]):
            raise ViolationError(f"{trial.show(ours)} scores {scores[ours.tree]:g}, but {better}")
        if proof and objective.beats(best, proof.bound):
            raise ViolationError(f"its bound is {proof.bound:g}, but {better}")
        if ours.result.optima is not None:
            wanted = {t for t, value in scores.items() if not objective.beats(best, value)}
            _compare(trial, ours.result.optima, wanted, "optimal")
        return True

    return make_law(
        f"{'is optimal' if exact else 'has a valid bound'} by brute force",
        test,
        objective=objective,
    )


def lists(feasible: Callable[[Topology, Sample], bool]) -> Law:
    """The result's `feasible` lists and counts just these trees, on up to seven taxa.

    Args:
        feasible: Says of a tree and the sample whether it is one of them.

    Example:
        >>> law = lists(lambda tree, sample: tree <= sample.candidates)
    """

    def test(trial: Trial) -> bool:
        sample, found = trial.sample, trial.outcome.result.feasible if trial.outcome else None
        if found is None or len(sample.taxa) > MOST_TAXA:
            return False
        trees = all_topologies(sample.taxa, sample.rooted)
        _compare(trial, found, {tree for tree in trees if feasible(tree, sample)}, "feasible")
        return True

    return make_law("lists the feasible trees, by brute force", test)


def _compare(trial: Trial, found: Solutions, wanted: set[Topology], kind: str) -> None:
    left = set(wanted)
    for tree in map(trial.topology, found):
        if tree not in left:
            fault = "twice" if tree in wanted else f"though it is not {kind}"
            raise ViolationError(f"it lists {trial.show(tree)} {fault}")
        left.remove(tree)
    if left:
        raise ViolationError(f"it does not list the {kind} tree {min(map(trial.show, left))}")
    for count in (found.count(Budget()), len(wanted) if found.counted is None else found.counted):
        if count != len(wanted):
            raise ViolationError(f"it counts {count} {kind} trees, but there are {len(wanted)}")


def _between(
    name: str, other: Runnable, options: dict[str, Any], agree: Callable[[Topology, Topology], bool]
) -> Law:
    def test(trial: Trial) -> bool:
        ours, theirs = trial.outcome, trial.outcome_of(other, options)
        if ours is None or theirs is None:
            return False
        if not agree(ours.tree, theirs.tree):
            raise ViolationError(f"it gives {trial.show(ours)}, against {trial.show(theirs)}")
        return True

    return make_law(name.format(describe_peer(other, options)), test, peer=name_of(other))
