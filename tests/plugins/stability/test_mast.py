import csv
import importlib
import json
import pickle
import shutil
import subprocess
from itertools import combinations
from random import Random

import pytest

import treemoot
from oracle import caterpillar, clades_of, random_trees
from treemoot import Profile, TreemootWarning
from treemoot.testing import law_tests
from treemoot_stability.mast import search, table, topologies

test_laws = law_tests("mast", trials=6)


def pruned(clades, taxa, rooted):
    sides = {clade & taxa for clade in clades}
    if not rooted:
        sides |= {taxa - side for side in sides}
    return frozenset(side for side in sides if 1 < len(side) < len(taxa) - (not rooted))


def agree_on(trees, taxa, rooted):
    return len({pruned(clades, frozenset(taxa), rooted) for clades in trees}) == 1


def bushes(random, names, count):
    """Trees that are near one another, and mostly polytomies."""
    texts = []
    shape = random.random()
    for _ in range(count):
        parts = list(names)
        first, second = random.sample(range(len(parts)), 2)
        parts[first], parts[second] = parts[second], parts[first]
        joining = Random(shape if random.random() < 0.6 else random.random())
        while len(parts) > 1:
            size = min(len(parts), joining.choice([2, 2, 3, 4, 6]))
            at = joining.randrange(len(parts) - size + 1)
            parts[at : at + size] = [f"({','.join(parts[at : at + size])})"]
        texts.append(parts[0] + ";")
    return "".join(texts)


def assert_is_brute_force(profile):
    trees = [clades_of(tree) for tree in profile]
    for size in range(len(profile.taxa), 0, -1):
        sets = combinations(profile.taxa, size)
        if wanted := [set(taxa) for taxa in sets if agree_on(trees, taxa, profile.rooted)]:
            break
    result = treemoot.run("mast", profile)
    assert result.certificate == treemoot.Certificate(size, size, optimal=True)
    assert sorted(sorted(tree.taxa) for tree in result.optima) == sorted(map(sorted, wanted))
    assert result.optima.count() == len(wanted)


@pytest.mark.parametrize("seed", range(40))
def test_polytomies_against_brute_force(seed):
    random = Random(seed)
    text = bushes(random, "abcdefghijk", random.randint(2, 4))
    assert_is_brute_force(Profile.from_newick(text, rooted=seed % 2 == 0))


@pytest.mark.parametrize("seed", range(12))
def test_groups_give_a_true_bound(seed, monkeypatch):
    monkeypatch.setattr(search, "_GROUP", 4)
    monkeypatch.setattr(search, "_MOST_TAXA_UNGROUPED", 0)
    text = bushes(Random(seed), "abcdefghijkl", 2)
    assert_is_brute_force(Profile.from_newick(text, rooted=seed % 2 == 0))


@pytest.mark.parametrize("seed", range(4))
def test_halves_end_the_turns_early_and_lose_no_set(seed, monkeypatch):
    names = [f"t{number}" for number in range(90)]
    text = bushes(Random(seed), names, 1) if seed % 2 else ""
    profile = Profile.from_newick(text + random_trees(90, 3, seed=seed, shuffles=3))
    halved = treemoot.run("mast", profile)
    monkeypatch.setattr(search, "_GROUP", 90)
    whole = treemoot.run("mast", profile)
    assert halved.certificate == whole.certificate
    assert halved.optima.count() == whole.optima.count()
    assert agree_on(map(clades_of, profile), halved.tree.taxa, rooted=False)


def test_the_kernel_as_python(monkeypatch):
    for module in (topologies, table):
        source = importlib.import_module("treemoot_stability.mast._rows")
        monkeypatch.setattr(module, "kernel", source)
    assert_is_brute_force(Profile.from_newick(bushes(Random(1), "abcdefghi", 3)))


def test_a_tree_of_weight_0_does_not_count():
    profile = Profile.from_newick("[&W 0]((a,c),b,(d,e)); ((a,b),c,(d,e));")
    assert treemoot.run("mast", profile).tree.to_newick() == "(a,b,(c,(d,e)1)1);"


@pytest.mark.parametrize("text", ["a;", "(a,b);", "[&R](a,b);", "(a,b,c);", caterpillar(300)])
def test_one_tree_is_its_own(text):
    result = treemoot.run("mast", Profile.from_newick(text), count=True)
    assert result.certificate.optimal
    assert (result.left_out, result.fields()["optima"]) == ((), 1)


def test_the_command_names_what_is_left_out(cli):
    trees = "((a:1,x:1):1,b:1,(c:1,(d:1,e:1):1):1); (a:4,b:1,(c:1,(d:1,(e:1,x:1):1):3):1);"
    done = cli("mast", "-", stdin=trees)
    assert done.stdout == "(a:3,b:1,(c:1,(d:1,e:1.5)1:2)1:1);\n"
    assert "5 of 6 taxa are kept; left out: x" in done.stderr
    found = json.loads(cli("mast", "-", "--count", "--format", "json", stdin=trees).stdout)
    assert (found["objective"], found["optimal"], found["optima"]) == (5, True, 1)
    assert found["left_out"] == ["x"]


def test_out_of_time_it_gives_an_agreement_subtree_and_a_bound():
    profile = Profile.from_newick(random_trees(30, 4, seed=1, shuffles=2))
    most = treemoot.run("mast", profile).certificate.objective
    with pytest.warns(TreemootWarning, match="the time ran out"):
        result = treemoot.run("mast", profile, time_limit=0)
    assert not result.certificate.optimal
    assert result.certificate.objective == len(result.tree.taxa) < most <= result.certificate.bound
    assert result.optima.count() is None


def test_a_result_can_be_pickled():
    result = treemoot.run("mast", Profile.from_newick("((a,b),c,d); ((a,c),b,d);"))
    assert pickle.loads(pickle.dumps(result)).optima.count() == 4


def known_sizes(corpus):
    with (corpus / "bushes/answers.tsv").open() as text:
        for row in csv.DictReader(text, delimiter="\t"):
            yield row["file"], row["mast"]
    with (corpus / "parsimony/answers.tsv").open() as text:
        for row in csv.DictReader(text, delimiter="\t"):
            yield f"parsimony/{row['name']}.trees.gz", row["mast"]


def test_real_samples(corpus):
    sizes = {name: int(size) for name, size in known_sizes(corpus) if size}
    assert len(sizes) == 4
    # RogueNaRok's rnr-mast finds 58 taxa in the first, and cannot read the second.
    sizes |= {"parsimony/gunnell.trees.gz": 83, "parsimony/rose.trees.gz": 79}
    for name, size in sizes.items():
        profile = treemoot.read(corpus / name)
        result = treemoot.run("mast", profile)
        assert result.certificate == treemoot.Certificate(size, size, optimal=True)
        trees = [clades_of(tree) for tree in (result.tree, *profile)]
        assert agree_on(trees, result.tree.taxa, rooted=False)


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R with phangorn")
def test_phangorn_agrees_on_pairs(file):
    pairs = [random_trees(taxa, 2, seed=taxa, shuffles=taxa // 5) for taxa in (12, 20, 70)]
    paths = [file(pair, f"{number}.nwk") for number, pair in enumerate(pairs)]
    script = """for (file in commandArgs(TRUE)) {
        trees <- ape::read.tree(file)
        cat(length(phangorn::mast(trees[[1]], trees[[2]], tree=FALSE)), "")
    }"""
    theirs = subprocess.check_output(["Rscript", "-e", script, *paths], text=True).split()
    ours = [treemoot.run("mast", treemoot.read(path, rooted=True)) for path in paths]
    assert [result.certificate.objective for result in ours] == list(map(int, theirs))
