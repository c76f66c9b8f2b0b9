import math
import pickle
from typing import Annotated, Literal

import pytest
from hypothesis import given
from hypothesis import strategies as st

import treemoot
from oracle import clades_of, groups, profiles, trees
from treemoot import (
    Budget,
    Certificate,
    InputError,
    Option,
    OptionError,
    PluginError,
    Profile,
    Progress,
    SplitSet,
    Tree,
    TreemootWarning,
    TreeResult,
    TripletSet,
    method,
)

PROFILE = Profile.from_newick("((a:1,b:1):2,c:1,(d:1,e:1):4);")


@method
def fixed(profile: Profile, *, newick: str) -> TreeResult:
    return TreeResult(Tree.from_newick(newick))


@given(profiles(), st.data())
def test_any_tree_gets_the_supports_and_lengths_of_its_splits_under_any_outgroup(drawn, data):
    newick, clades = data.draw(trees(drawn.taxa))
    outgroup = None if drawn.rooted else data.draw(st.sampled_from([None, *clades]))
    tree = treemoot.run(
        fixed, Profile.from_newick(drawn.text), newick=newick, outgroup=outgroup
    ).tree
    counts, lengths, found = drawn.counts(), drawn.lengths(), {}
    for node, clade in enumerate(clades_of(tree)[:-1]):
        side = drawn.side(clade)
        found[side] = found.get(side, 0) + tree.length[node]
        if 1 < len(side) < len(drawn.taxa) - (not drawn.rooted):
            assert tree.support[node] == float(counts.get(side, 0) / drawn.total)
        else:
            assert math.isnan(tree.support[node])
    expected = {drawn.side(clade): lengths.get(drawn.side(clade), math.nan) for clade in clades}
    assert found == pytest.approx(expected, nan_ok=True)
    assert tree.rooted == drawn.rooted
    if outgroup:
        halves = {
            c for c, up in zip(clades_of(tree), tree.parent, strict=True) if up == tree.parent.max()
        }
        assert halves == {outgroup, frozenset(drawn.taxa) - outgroup}


def test_an_outgroup_that_is_no_group_roots_on_its_first_taxon():
    with pytest.warns(TreemootWarning, match="rooted on e"):
        tree = treemoot.run("strict", PROFILE, outgroup=["e", "a"]).tree
    assert tree.to_newick() == "(e:0.5,(((a:1,b:1)1:2,c:1)1:4,d:1):0.5);"


def test_an_outgroup_warns_only_when_it_moves_a_true_root():
    profile = Profile.from_newick("[&R]((a,b),(c,d));")
    assert (
        treemoot.run("strict", profile, outgroup=["c", "d"]).tree.to_newick() == "((a,b)1,(c,d)1);"
    )
    with pytest.warns(TreemootWarning, match="moves the root"):
        assert treemoot.run("strict", profile, outgroup="c").tree.to_newick() == "(c,((a,b)1,d)1);"


@pytest.mark.filterwarnings("ignore:the outgroup moves")
@given(profiles(rooted=True))
def test_under_a_moved_root_a_clade_has_the_support_of_its_split(drawn):
    profile = Profile.from_newick(drawn.text)
    before = clades_of(treemoot.run("greedy", profile).tree)
    tree = treemoot.run("greedy", profile, outgroup="a").tree
    ingroup = frozenset(drawn.taxa[1:])
    drawn.rooted = ingroup in before  # then the root stays
    counts = {ingroup: drawn.total, **drawn.counts()}
    assert tree.rooted
    for clade, support in zip(clades_of(tree)[:-1], tree.support, strict=False):
        assert len(clade) == 1 or support == float(counts[clade] / drawn.total)


@pytest.mark.parametrize(
    ("outgroup", "cause"), [("A", "mean 'a'"), (list("abcde"), "all the taxa")]
)
def test_a_bad_outgroup(outgroup, cause):
    with pytest.raises(InputError, match=cause):
        treemoot.run("strict", PROFILE, outgroup=outgroup)


def test_the_first_annotation_picks_the_input():
    @method
    def of_splits(splits: "SplitSet") -> TreeResult:
        return TreeResult(Tree.from_splits(splits))

    @method
    def of_triplets(triplets: TripletSet) -> TreeResult:
        star = Tree.from_splits(SplitSet.from_sets(triplets.taxa, [], rooted=True))
        return TreeResult(star, details={"triplets": len(triplets)})

    assert treemoot.run(of_splits, PROFILE).tree.splits().as_sets("c") == groups("ab", "de")
    assert treemoot.run(of_splits, PROFILE.splits()).tree == treemoot.run(of_splits, PROFILE).tree
    rooted = treemoot.run(of_triplets, PROFILE, outgroup="e")
    assert (rooted.details["triplets"], rooted.tree.rooted) == (10, True)
    assert treemoot.run(of_triplets, TripletSet.from_triplets(["abc"])).details["triplets"] == 1
    with pytest.raises(OptionError, match="takes a SplitSet, not a str"):
        treemoot.run(of_splits, "trees.nwk")


def test_a_method_gets_the_time_limit_and_the_callback():
    @method
    def search(profile: Profile, *, budget: Budget) -> TreeResult:
        budget.report(Progress("Searching", best=1))
        return TreeResult(next(iter(profile)), details={"expired": budget.expired()})

    seen = []
    assert treemoot.run(search, PROFILE, time_limit=0, progress=seen.append).details["expired"]
    assert not treemoot.run(search, PROFILE, time_limit=math.inf).details["expired"]
    assert seen == [Progress("Searching", best=1)]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"deph": 1}, "mean 'depth'"),
        ({"depth": 0}, "at least 1"),
        ({"depth": 1.5}, "not a whole number"),
        ({"depth": True}, "not a whole number"),
        ({"share": math.nan}, "not a number"),
        ({"how": "z"}, "not one of x, y"),
        ({"time_limit": -1}, "time_limit"),
    ],
)
def test_options_are_checked(options, cause):
    @method
    def tuned(
        profile: Profile,
        *,
        depth: Annotated[int, Option(minimum=1)] = 1,
        share: float | None = None,
        how: Literal["x", "y"] = "x",
    ) -> TreeResult:
        raise AssertionError

    with pytest.raises(OptionError, match=cause):
        treemoot.run(tuned, PROFILE, **options)


def test_a_signature_that_makes_no_command_is_refused_when_declared():
    def unannotated(profile): ...
    def positional(profile: Profile, depth: int = 1): ...
    def listed(profile: Profile, *, sizes: list[int]): ...

    causes = {unannotated: "first", positional: "keyword-only", listed: "bool"}
    for function, cause in causes.items():
        with pytest.raises(PluginError, match=f"'{function.__name__}'.*{cause}"):
            method(function)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (lambda tree: 1 / 0, "ZeroDivisionError"),
        (lambda tree: tree, "not a TreeResult"),
        (lambda tree: TreeResult(Tree.from_newick("(a,b);")), "input's taxa"),
        (lambda tree: TreeResult(tree, Certificate(2, 1, optimal=True)), "claims a proof"),
    ],
)
def test_a_faulty_method_is_named(body, cause):
    @method
    def culprit(profile: Profile) -> TreeResult:
        return body(next(iter(profile)))

    with pytest.raises(PluginError, match=f"'culprit'.*{cause}"):
        treemoot.run(culprit, PROFILE)


def test_a_result_pickles():
    result = treemoot.run("median", PROFILE)
    again = pickle.loads(pickle.dumps(result))
    assert (again.tree, again.certificate) == (result.tree, result.certificate)
    assert list(again.optima) == [result.tree]
