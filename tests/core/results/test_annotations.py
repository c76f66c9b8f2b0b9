"""Which annotations are traits, and which are states."""

import pytest

import treemoot
from treemoot import InputError, Profile, TreemootWarning


@pytest.fixture(params=["in a file", "in memory"])
def summarise(request, file):
    """Return the summary of the clade ab, which has one of these comments in each tree."""

    def run(*comments, **options):
        text = "".join(f"[&R]((a:1,b:1)[&{comment}]:1,c:2);" for comment in comments)
        in_file = request.param == "in a file"
        profile = treemoot.read(file(text)) if in_file else Profile.from_newick(text)
        return treemoot.run("strict", profile, annotations=True, **options).tree.annotations[2]

    return run


@pytest.mark.parametrize("word", ["NA", '"NA"', "na", "Nan", "inf", "null"])
def test_among_words_any_word_is_a_state(summarise, word):
    found = summarise(f"k={word}", f"k={word}", "k=EU", "k=?")
    assert (found["k"], found["k.prob"]) == (word.strip('"'), pytest.approx(2 / 3))


def test_na_alone_is_a_state_and_beside_numbers_is_missing(summarise):
    assert summarise("k=NA", "k=NA")["k"] == "NA"
    assert summarise("k=NA", "k=2", "k=4")["k"] == 3
    assert "k" not in summarise("k=NaN,r=1")


@pytest.mark.parametrize("key", ["host_range", "body_median", "tea.set", "rain.prob", "my_mean"])
def test_a_trait_is_not_dropped_for_its_name(summarise, key):
    assert summarise(f"{key}=bird")[key] == "bird"
    assert summarise(f"{key}=2", f"{key}=4")[key] == 3


def test_a_trait_prevails_over_a_figure_of_the_same_name(summarise):
    found = summarise("host=1,host_range=wide", "host=3,host_range=wide")
    assert (found["host"], found["host_range"]) == (2, "wide")


@pytest.mark.parametrize(("key", "value"), [("height", 1.8), ("length", 7), ("support", "weak")])
def test_a_trait_with_a_taken_name_gets_a_prefix(summarise, key, value):
    with pytest.warns(TreemootWarning, match=f"'trait_{key}'"):
        found = summarise(f"{key}={value}", heights="mean")
    assert (found[f"trait_{key}"], found["height"], found["length"]) == (value, 1, 1)


def test_an_earlier_summary_is_not_summarised(summarise):
    old = "height=5,height_median=5,height_range={4,6},r=2,r_median=9,r_range={1,9},posterior=0.1"
    wanted = {"r": 2, "r_median": 2, "r_95%_HPD": (2, 2), "r_range": (2, 2), "posterior": 1}
    with pytest.warns(TreemootWarning, match="earlier summary are left out: height, "):
        assert summarise(old) == wanted


def test_discrete_takes_numbers_as_states(summarise):
    found = summarise("type=0,r=1", "type=2,r=1", "type=2.0,r=4", discrete="type")
    assert (found["type"], found["type.set"], found["r"]) == ("2", ("2", "0"), 2)
    with pytest.raises(InputError, match=r"no annotation 'typo'\. Did you mean 'type'"):
        summarise("type=0", discrete=["typo"])


def test_either_half_of_an_unrooted_edge_speaks_for_it_once(file):
    path = file("((a,b),(c,d)[&k=x]);((a,b)[&k=y],(c,d)[&k=y]);((a,b)[&k=x],c,d);")
    tree = treemoot.run("strict", treemoot.read(path), annotations=True).tree
    (found,) = (own for own in tree.annotations.values() if "k" in own)
    assert (found["k"], found["k.prob"]) == ("x", pytest.approx(2 / 3))
