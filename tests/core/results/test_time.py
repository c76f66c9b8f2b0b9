"""Clock rates, the youngest tip, and what is said when ages are lost."""

import json
import re

import numpy as np
import pytest

import treemoot
from oracle import clades_of
from treemoot import InputError, Profile, Tree

CLOCKED = """
[&R] [&clockrate=0.01] ((a:0.1[&B igr 0.2],b:0.1[&B igr 0.1]):0.1[&B igr 1],c:0.2[&B igr 3]);
[&R] [&clockrate=0.04] ((a:0.8[&B igr 0.4],b:0.8[&B igr 0.1]):0.4[&B igr 2],c:1.2[&B igr 5]);
"""
SERIAL = "[&R]((a:5,b:2):2,(c:3,d:1):1);\n[&R]((a:6,b:3):2,(c:4,d:2):1);"


@pytest.mark.parametrize("in_file", [True, False])
@pytest.mark.parametrize("options", [{}, {"outgroup": "c"}, {"annotations": False}])
def test_each_tree_is_dated_by_its_own_clock_rate(file, in_file, options):
    profile = treemoot.read(file(CLOCKED)) if in_file else Profile.from_newick(CLOCKED)
    result = treemoot.run("strict", profile, heights="mean", **options)
    ages = dict(zip(clades_of(result.tree), result.tree.annotations.values(), strict=True))
    assert ages[frozenset("ab")]["height_range"] == pytest.approx((10, 20))
    assert ages[frozenset("abc")]["height"] == pytest.approx(25)
    assert ages[frozenset("ab")].get("igr", 1.5) == 1.5
    assert ("igr" in ages[frozenset("a")]) == options.get("annotations", True)
    assert "clock rate" in result.summary()


def test_a_dated_result_is_not_divided_again(cli, file):
    nexus = cli("strict", file(CLOCKED), "--heights", "mean", "--format", "nexus").stdout
    again = cli("strict", "-", "--heights", "mean", "--format", "json", stdin=nexus).stdout
    assert json.loads(again)["root"]["height"] == pytest.approx(25)


def test_the_clock_rate_outlasts_pruning_and_rooting():
    tree = Tree.from_newick("[&clockrate=0.5](((a:1,b:1):1,c:2):1,d:3);")
    for changed in (tree.without("d"), tree.rooted_on("a")):
        assert changed.clock_rate == 0.5


@pytest.mark.parametrize(
    ("second", "cause"),
    [("", "others do not"), ("[&clockrate=0]", "not a positive"), ("[&clockrate=x]", "positive")],
)
def test_a_missing_or_impossible_clock_rate_is_refused(file, second, cause):
    path = file(f"[&R][&clockrate=2]((a:1,b:1):1,c:2);\n[&R]{second}((a:1,b:1):1,c:2);")
    with pytest.raises(InputError, match=f":2: tree 2: .*{cause}"):
        treemoot.run("strict", treemoot.read(path), heights="mean")


@pytest.mark.filterwarnings("ignore:the files disagree")
def test_every_age_is_that_of_mrbayes(corpus):
    runs = sorted((corpus / "dated").glob("igr.run*.t.gz"))
    profile = treemoot.read(*runs, burnin=0.25)
    ours = treemoot.run("majority", profile, heights="median").tree
    theirs = next(treemoot.read_trees(corpus / "dated/igr.con.tre"))
    found = {clade: ours.annotations[node] for node, clade in enumerate(clades_of(ours))}
    assert found.keys() == set(clades_of(theirs))
    sample = [ages_of(tree) for tree in profile]
    for node, clade in enumerate(clades_of(theirs)):
        wanted, own = theirs.annotations[node], found[clade]
        ages = sorted(ages[clade] for ages in sample if clade in ages)
        # MrBayes takes the upper middle value, and some interval that holds as many as ours.
        middle, held = len(ages) // 2, int(0.95 * len(ages) + 0.5)
        windows = [
            pytest.approx(ends, abs=1e-4) for ends in zip(ages, ages[held - 1 :], strict=False)
        ]
        assert wanted["age_median"] == pytest.approx(ages[middle], abs=1e-4)
        assert own["height_median"] == pytest.approx((ages[middle] + ages[~middle]) / 2, abs=1e-9)
        assert own["height"] == pytest.approx(wanted["age_mean"], abs=1e-4)
        assert wanted["age_95%HPD"] in windows and own["height_95%_HPD"] in windows
        assert np.ptp(own["height_95%_HPD"]) <= np.ptp(wanted["age_95%HPD"]) + 1e-4
        if len(clade) < len(ours.taxa):
            effective = wanted["effectivebrlenIgrBrlens_mean"]
            assert own["IgrBrlens"] == pytest.approx(effective, abs=1e-6)


def ages_of(tree):
    depth = [0.0] * len(tree.parent)
    for node in reversed(range(len(depth) - 1)):
        depth[node] = depth[tree.parent[node]] + tree.length[node]
    rate = tree.clock_rate
    return {c: (max(depth) - own) / rate for c, own in zip(clades_of(tree), depth, strict=True)}


@pytest.mark.filterwarnings("ignore:pruned 1 of 4")
def test_pruning_to_the_common_taxa_moves_no_age(file):
    profile = treemoot.read(file(SERIAL + "\n[&R](b:4,(c:3,d:1):1);"), missing="prune")
    assert [tree.age.tolist() for tree in profile][::2] == [[3, 3, 5, 6, 7]] * 2


def test_a_trait_called_age_gives_no_bars(cli, file):
    def drawn(text):
        nexus = cli("strict", file(text), "--heights", "mean", "--format", "nexus").stdout
        return cli("draw", "-", stdin=nexus).stdout

    text = "[&R]((a:2,b:2)[&age=40]:3,c:5); [&R]((a:3,b:3)[&age=70]:3,c:6);"
    assert drawn(text) == drawn(re.sub(r"\[&age=\d+\]", "", text))


def test_what_a_format_or_a_missing_option_loses_is_said(cli, file):
    path = file("[&R]((a:1,b:1):1,c:2);")
    assert "--format nexus" in cli("strict", path, "--heights", "ca", "-q").stderr
    assert "--heights median" in cli("strict", path, "-q").stderr
    assert cli("strict", path, "--heights", "ca", "-q", "--format", "nexus").stderr == ""
    assert cli("strict", file("[&R]((a:1,b:3):1,c:2);"), "-q").stderr == ""
