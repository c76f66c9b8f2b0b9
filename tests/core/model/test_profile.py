import itertools
import pickle

import pytest
from hypothesis import given

from oracle import groups, profiles
from treemoot import InputError, Profile, Taxa, Tree, TreemootWarning, TripletSet


@given(profiles(rooted=True))
def test_common_triplets_are_those_that_every_tree_shows(drawn):
    expected = {
        (a, b, c)
        for a, b in itertools.combinations(drawn.taxa, 2)
        for c in drawn.taxa
        if all(any({a, b} <= x and c not in x for x in clades) for _, clades in drawn.trees)
    }
    triplets = Profile.from_newick(drawn.text).triplets()
    assert set(triplets) == expected
    assert len(triplets) == len(expected)
    assert (("b", "a", "c") in triplets) == (("a", "b", "c") in expected)


def test_listed_triplets():
    triplets = TripletSet.from_triplets(["bac", "abc", "acb"], taxa="abcd")
    assert list(triplets) == [("a", "b", "c"), ("a", "c", "b")]
    assert triplets.outgroups(1, 0).tolist() == [False, False, True, False]
    assert ("a", "b", "x") not in triplets
    with pytest.raises(InputError, match="three different"):
        TripletSet.from_triplets(["aab"])


def test_unmarked_two_way_roots_are_taken_as_roots_with_a_warning():
    with pytest.warns(TreemootWarning, match="taken as rooted"):
        rooted = Profile.from_newick("((a,b),(c,d));").with_roots()
    assert rooted.splits().as_sets() == groups("ab", "cd")


@pytest.mark.parametrize("text", ["((a,b),(c,d));((a,b),c,d);", "[&U]((a,b),(c,d));"])
def test_unrooted_trees_need_an_outgroup(text):
    with pytest.raises(InputError, match=r"--outgroup.*--rooted"):
        Profile.from_newick(text).triplets()
    assert Profile.from_newick(text).with_roots("d").splits().as_sets() == groups("ab", "abc")


def test_an_outgroup_that_is_no_clade_names_the_tree():
    with pytest.raises(InputError, match=r"tree 2: the outgroup \(a, b\)"):
        Profile.from_newick("((a,b),c,d);((a,c),b,d);").with_roots(["a", "b"]).splits()


@pytest.mark.parametrize(
    ("trees", "message"),
    [
        ([], "no trees"),
        (["(a,b,c);", "(a,b,C);"], "tree 2: taxon 'C' .* Did you mean 'c'"),
        (["[&R](a,b,c);", "[&U](a,b,c);"], "--rooted or --unrooted"),
    ],
)
def test_trees_that_make_no_profile(trees, message):
    with pytest.raises(InputError, match=message):
        Profile.from_trees(map(Tree.from_newick, trees))


def test_a_subclass_needs_four_members():
    class Own(Profile):
        taxa, rooted = Taxa("abcd"), False

        def __len__(self):
            return 2

        def __iter__(self):
            return map(Tree.from_newick, ["((a,b),c,d);", "(((a,b)),c,d);"])

    assert Own().splits().weight.tolist() == [2]


def test_errors_keep_their_fields_through_pickle():
    error = pickle.loads(pickle.dumps(InputError("cause", "Remedy.", path="f", line=3, tree=2)))
    assert (str(error), error.line) == ("f:3: tree 2: cause. Remedy.", 3)
