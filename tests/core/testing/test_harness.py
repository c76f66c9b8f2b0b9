"""Deliberately wrong methods show that every law can fail."""

from random import Random

import attrs
import pytest

import treemoot
from oracle import caterpillar
from treemoot import Certificate, NoTreeError, Profile, Solutions, Tree, TreeResult, method
from treemoot.testing import check, inputs, law_tests, laws
from treemoot.testing.brute import all_topologies


def distance(tree, sample):
    return sum(w * len(tree ^ other) for other, w in zip(sample.trees, sample.weights, strict=True))


def like(name):
    return lambda profile: TreeResult(treemoot.run(name, profile).tree)


def refuse(profile):
    raise NoTreeError("there is none")


def first_cherry(profile):
    """Depends on how the trees are drawn, but not on their order."""
    pair = min(sorted(tree.taxa[t] for t in tree.taxon[tree.is_tip][:2]) for tree in profile)
    splits = treemoot.SplitSet.from_sets(profile.taxa, [pair], rooted=profile.rooted)
    return TreeResult(Tree.from_splits(splits))


def unweighted(profile):
    trees = (attrs.evolve(tree, weight=1) for tree in profile)
    return like("majority")(Profile.from_trees(trees))


def strict_without(is_slighted):
    def body(profile):
        splits = treemoot.run("strict", profile).tree.splits().as_sets()
        kept = [split for split in splits if not is_slighted(split, profile.taxa)]
        chosen = treemoot.SplitSet.from_sets(profile.taxa, kept, rooted=profile.rooted)
        return TreeResult(Tree.from_splits(chosen))

    return body


def size(result):
    return len(result.tree.splits())


def claiming(name, objective=0, bound=0, optimal=False):
    """The tree of `name`, with the median's certificate shifted."""

    def body(profile):
        best = treemoot.run("median", profile).certificate.objective
        proof = Certificate(best + objective, best + bound, optimal)
        return TreeResult(treemoot.run(name, profile).tree, proof)

    return body


def listing(change, miscount=0):
    def body(profile):
        result = treemoot.run("median", profile)

        class Listed(Solutions):
            def __iter__(self):
                return iter(change(list(result.optima), profile))

            def count(self, budget=None):
                return super().count(budget) + miscount

        return attrs.evolve(result, optima=Listed())

    return body


def offering_optima(profile):
    result = treemoot.run("median", profile)
    return attrs.evolve(result, feasible=result.optima)


def declare(body, *declared):
    @method(laws=declared)
    def wrong(profile: Profile) -> TreeResult:
        return body(profile)

    return wrong


EXACT, HEURISTIC = laws.optimises(distance), laws.optimises(distance, exact=False)
WRONG = [
    (lambda p: TreeResult(Tree.from_newick("(a,b);")), None, "valid tree", "input's taxa"),
    (lambda p: 1 / 0, None, "valid tree", "ZeroDivisionError"),
    (refuse, None, "valid tree", "no input exercised"),
    (lambda p: TreeResult(next(iter(p))), None, "order of the trees", "another order"),
    (first_cherry, None, "order of children", "another way"),
    (unweighted, None, "weight 2", "weighs_trees=False"),
    (strict_without(lambda split, taxa: "c" in split), None, "names of taxa", "before each name"),
    (strict_without(lambda split, taxa: taxa[1] in split), None, "names of taxa", "reverse order"),
    (like("strict"), laws.agrees_with("majority", size), "majority on size", "but majority gives"),
    (like("strict"), laws.agrees_with("majority", lambda _: None), "agrees", "no input exercised"),
    (
        like("strict"),
        laws.agrees_with("majority", (size, size), threshold=0.6),
        "agrees with majority(threshold=0.6)",
        "but majority gives",
    ),
    (claiming("median", objective=1), EXACT, "certificate", "it claims"),
    (claiming("median", bound=1), EXACT, "certificate", "beats its bound"),
    (like("median"), EXACT, "certificate", "no input exercised"),
    (like("strict"), laws.refines("majority"), "refines majority", "against"),
    (like("greedy"), laws.refined_by("majority"), "refined by", "against"),
    (like("majority"), laws.equals("greedy"), "equals", "against"),
    (refuse, laws.equals("strict"), "equals", "no tree"),
    (like("strict"), laws.no_worse_than("majority", distance), "no worse", "scores"),
    (like("median"), laws.no_worse_than("strict", distance, maximise=True), "no worse", "scores"),
    (like("median"), laws.no_better_than("strict", distance), "no better", "scores"),
    (offering_optima, laws.lists(lambda tree, s: True), "feasible", "does not list the feasible"),
    (offering_optima, laws.lists(lambda tree, s: not tree), "feasible", "it is not feasible"),
    (like("majority"), laws.keeps("half", lambda x, s: 2 * s.count(x) >= s.total), "keeps", "not"),
    (like("strict"), laws.holds("is resolved", lambda tree, s: bool(tree)), "resolved", "it gives"),
    (like("strict"), laws.holds("is idle", lambda tree, s: None), "idle", "no input exercised"),
    (like("strict"), laws.holds("is faulty", lambda tree, s: 1 / 0), "faulty", "law itself"),
    (like("strict"), laws.exists_when("never", lambda s: False), "exists", "it gives"),
    (claiming("median", optimal=True), laws.reports("zero", lambda s: 0), "reports", "it claims"),
    (like("strict"), EXACT, "brute force", "scores"),
    (refuse, EXACT, "brute force", "it gives no tree"),
    (
        like("median"),
        laws.optimises(distance, feasible=lambda t, s: not t),
        "brute",
        "not feasible",
    ),
    (claiming("strict", optimal=True), HEURISTIC, "brute force", "scores"),
    (claiming("median", bound=1), HEURISTIC, "brute force", "its bound is"),
    (listing(lambda trees, p: trees[:1]), EXACT, "brute force", "does not list"),
    (listing(lambda trees, p: trees * 2), EXACT, "brute force", "twice"),
    (
        listing(lambda trees, p: [*trees, treemoot.run("strict", p).tree]),
        EXACT,
        "brute",
        "it lists",
    ),
    (listing(lambda trees, p: trees, miscount=1), EXACT, "brute force", "it counts"),
]


@pytest.fixture
def few_taxa(monkeypatch):
    """Brute force on seven taxa is slow, and a wrong method shows on five."""
    monkeypatch.setattr(laws, "MOST_TAXA", 5)


@pytest.mark.parametrize(("body", "law", "name", "failure"), WRONG)
def test_a_wrong_method_fails_its_law(few_taxa, body, law, name, failure):
    (verdict,) = check(declare(body, *filter(None, [law])), trials=0, only=name)
    assert failure in verdict.failure


def test_a_heuristic_with_an_honest_certificate_passes(few_taxa):
    def body(profile):
        splits, tree = profile.splits(), treemoot.run("strict", profile).tree
        return TreeResult(tree, Certificate(splits.weight[splits.frequency < 1].sum(), 0, False))

    assert [v.failure for v in check(declare(body, HEURISTIC), trials=20)] == [None] * 7


def test_a_method_may_say_that_it_counts_each_tree_once():
    @method(weighs_trees=False)
    def blind(profile: Profile) -> TreeResult:
        return unweighted(profile)

    assert {verdict.failure for verdict in check(blind, trials=5)} == {None}


@pytest.mark.parametrize("fatal_look", [0, 2])
def test_a_false_claim_is_found_at_whichever_look_the_search_stops(fatal_look):
    @method
    def hasty(profile: Profile, *, budget: treemoot.Budget) -> TreeResult:
        best = treemoot.run("median", profile)
        for look in range(3):
            if budget.expired():
                worse = best.certificate.objective + 1
                bound = worse if look == fatal_look else 0
                return TreeResult(best.tree, Certificate(worse, bound, look == fatal_look))
        return best

    (verdict,) = check(hasty, trials=0, only="stopped")
    assert "is optimal, and otherwise that" in verdict.failure


def test_a_certificate_that_no_law_scores_is_said_to_be_unchecked():
    with pytest.warns(treemoot.TreemootWarning, match="certificate is unchecked"):
        assert not any(verdict.failure for verdict in check(declare(claiming("median")), trials=0))


def test_a_required_option_must_be_given_by_the_laws():
    def needy(profile: Profile, *, name: str) -> TreeResult:
        return like(name)(profile)

    with pytest.raises(treemoot.PluginError, match=r"given\(name="):
        check(method(needy))
    declared = method(laws=[laws.equals("strict").given(name="strict")])(needy)
    assert [verdict.failure for verdict in check(declared, trials=0)] == [None] * 6


def test_a_failure_on_a_users_file_shrinks_to_an_input_that_shows_it():
    law = laws.holds("is small", lambda tree, sample: len(sample.taxa) < 20 or len(tree) < 2)
    wrong = declare(like("strict"), law)
    assert check(wrong, trials=0)[-1].failure is None
    report = check(wrong, profiles=[Profile.from_newick(caterpillar(50) * 9)], trials=0)[-1].failure
    pasted = Profile.from_newick(report.partition("Smallest input found:")[2])
    assert (len(pasted), len(pasted.taxa), len(pasted.splits())) == (1, 20, 2)


def test_the_pytest_helper_has_a_case_for_each_law_and_fails_with_the_input():
    test = law_tests(declare(like("strict"), laws.refines("greedy")), trials=0)
    cases = {case.id: case.values for case in test.pytestmark[0].args[1]}
    test(*cases["wrong ignores the order of the trees"])
    with pytest.raises(pytest.fail.Exception, match="Smallest input found"):
        test(*cases["wrong refines greedy"])


@pytest.mark.parametrize(
    ("taxa", "rooted", "trees"), [(5, False, 26), (7, False, 2752), (5, True, 236)]
)
def test_brute_force_has_every_tree_once(taxa, rooted, trees):
    found = all_topologies(tuple("abcdefg"[:taxa]), rooted)  # Schroeder's fourth problem
    assert len(found) == len(set(found)) == trees


def test_generated_inputs_have_the_hard_kinds():
    random = Random(0)
    samples = [inputs.draw_sample(random) for _ in range(100)]
    kinds = [
        lambda s: s.rooted,
        lambda s: set(s.weights) != {1},
        lambda s: any(2 * s.count(split) == s.total for split in s.candidates),
        lambda s: any(len(tree) < len(s.taxa) - 3 + s.rooted for tree in s.trees),
        lambda s: all(s.fits(split, s.candidates) for split in s.candidates),
    ]
    assert all(10 <= sum(map(kind, samples)) <= 90 for kind in kinds)
    assert all(s.fits(split, tree) for s in samples for tree in s.trees for split in tree)
