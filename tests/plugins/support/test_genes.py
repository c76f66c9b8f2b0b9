"""Outliers and conflicts, and supports on trees of species."""

import json
import math
from itertools import combinations
from random import Random

import attrs
import numpy as np
import pytest
from scipy.stats import chisquare, gaussian_kde

import treemoot
from quartet_oracle import clades_of, forest_of, random_genes
from score_oracle import measured_genes
from treemoot import Forest, Tree
from treemoot.testing import law_tests
from treemoot_support.shrinking import shrink_ratios

pytestmark = pytest.mark.filterwarnings("ignore::treemoot.TreemootWarning")

test_laws = law_tests("outliers", "conflicts", trials=12)


def rows_of(table):
    return [dict(zip(table.columns, row, strict=True)) for row in table.rows]


def with_lengths(text, draw):
    tree = Tree.from_newick(text)
    return attrs.evolve(tree, length=[draw() for _ in tree.parent])


def ratios_of(tree):
    (batch,) = Forest.from_trees([tree]).batches()
    is_tip = batch.codes >= 0
    return shrink_ratios(batch, batch.lengths)[is_tip][np.argsort(batch.codes[is_tip])]


@pytest.mark.parametrize("ties", [False, True])
def test_the_ratios_are_those_of_the_least_diameters_of_all_subsets(ties):
    for seed in range(25):
        random = Random(seed)
        text = random_genes(seed, 15, lambda _: 1)[0][0]
        tree = with_lengths(text, (lambda r=random: r.randrange(3)) if ties else random.random)
        distances = tree.distances()
        ratios, least = ratios_of(tree), [distances.max()]
        for size in (1, 2, 3):
            diameters = {
                gone: np.delete(np.delete(distances, gone, 0), gone, 1).max()
                for gone in combinations(range(15), size)
            }
            least.append(min(diameters.values()))
            best = [gone for gone, left in diameters.items() if left < least[-1] + 1e-9]
            assert any((ratios[[*gone]] > least[-2] / least[-1] - 1e-9).all() for gone in best)
        allowed = np.array([0, *np.divide(least[:-1], least[1:])])
        assert np.isclose(ratios[:, None], allowed).any(axis=1).all()
        assert np.count_nonzero(ratios) <= 1 + 2 + 3


def genes_with_long_tips(count):
    """t0 is a distant outgroup in all. The third tree has t5 far too long, and the fifth t0."""
    random, text = Random(0), random_genes(1, 20, lambda _: 1, polytomies=0)[0][0]
    genes = []
    for number in range(count):
        tree = with_lengths(text, lambda: random.uniform(0.09, 0.11))
        length = tree.length.copy()
        length[tree.node("t0")] = 9 if number == 4 else random.uniform(0.9, 1.1)
        length[tree.node("t5")] += 8 * (number == 2)
        genes.append(attrs.evolve(tree, length=length))
    return Forest.from_trees(genes)


def test_a_taxon_is_judged_by_its_own_usual_length():
    result = treemoot.run("outliers", genes_with_long_tips(60))
    found = {(row["tree"], row["taxon"]) for row in rows_of(result) if row["ratio"] > 2}
    assert {(3, "t5"), (5, "t0")} <= found and {tree for tree, _ in found} == {3, 5}
    assert sum(row["taxon"] == "t0" for row in rows_of(result)) <= 3


def test_the_threshold_is_a_quantile_of_the_smoothed_ratios():
    trees = genes_with_long_tips(60)
    logs = np.log([max(1, ratios_of(tree)[0]) for tree in trees])
    spread = min(logs.std(ddof=1), np.ptp(np.quantile(logs, [0.25, 0.75])) / 1.34)
    density = gaussian_kde(logs, 0.9 * spread / logs.std(ddof=1) * 60**-0.2)
    rows = rows_of(treemoot.run("outliers", trees, alpha=0.1))
    (threshold,) = {row["threshold"] for row in rows if row["taxon"] == "t0"}
    assert density.integrate_box_1d(math.log(threshold), np.inf) == pytest.approx(0.1)


def test_one_tree_loses_a_tip_that_doubles_it(cli, file):
    path = file("[&W 2]((a:1,b:1)90:1,(c:1,x:40)80:1,(d:1,e:1):1);\n((a:1,b:1):1,c:1,d:9);")
    (row,) = json.loads(cli("outliers", path, "--format=json").stdout)["outliers"]
    assert list(row.values()) == [str(path), 1, "x", 40, 10.75, 2]
    pruned = cli("outliers", path, "--format=newick").stdout.splitlines()
    assert pruned[0].endswith("((a:1,b:1)90:1,c:2,(d:1,e:1):1);") and "[&W 2" in pruned[0]
    assert pruned[1].endswith("((a:1,b:1):1,c:1,d:9);")
    assert "0 tips" in cli("outliers", path, "--keep", "x").stderr
    assert "no taxon 'y'" in cli("outliers", path, "--keep", "y").stderr


@pytest.mark.parametrize("ends", [":10,x:30", ",x:40", ":40,x"])
def test_the_halves_of_a_root_are_one_edge(ends):
    tree = Tree.from_newick(f"((c:1,((a:1,b:1):1,(d:1,e:1):1):1){ends});")
    (row,) = rows_of(treemoot.run("outliers", Forest.from_trees([tree])))
    assert (row["taxon"], row["length"], row["ratio"]) == ("x", 40, 10.75)


def test_outliers_need_lengths(cli, file):
    result = cli("outliers", file("((a:1,b:1):1,c:1,d:1);\n((a,b),c,d);"))
    assert result.exit_code == 1 and ":2:" in result.stderr and "no length" in result.stderr


def test_the_tips_of_one_species_are_judged_together(file):
    trees = genes_with_long_tips(60)
    named = [tree.renamed({t: f"{t}_{n}" for t in tree.taxa}) for n, tree in enumerate(trees)]
    path = file("".join(f"{t}_{n} {t}\n" for n in range(60) for t in trees.taxa), "map.txt")
    mapped = treemoot.run("outliers", Forest.from_trees(named), map=path, keep=["t5"])
    plain = treemoot.run("outliers", trees, keep=["t5"])
    found = {(row["tree"], row["taxon"].split("_")[0]) for row in rows_of(mapped)}
    assert found == {(row["tree"], row["taxon"]) for row in rows_of(plain)}
    assert (5, "t0") in found and (3, "t5") not in found


def test_each_verdict_follows_from_the_splits():
    seen = set()
    for seed in range(25):
        trees = forest_of(measured_genes(seed, 9, least=3))
        reference = Tree.from_newick(random_genes(seed % 3 and seed, 9, lambda _: 1)[0][0])
        genes = list(trees)
        for row in rows_of(treemoot.run("conflicts", trees, reference=reference)):
            gene = genes[row["tree"] - 1]
            everyone = set(gene.taxa)
            side = everyone.intersection(row["taxa"])
            sides = [s for clade in clades_of(gene) for s in (clade, everyone - clade)]
            rivals = [
                s for s in sides if s & side and s - side and side - s and everyone - s - side
            ]
            seen.add((row["verdict"], row["reason"]))
            assert (row["verdict"] == "conflicts") == bool(rivals)
            if rivals:
                rival = set(row["with"])
                moves = min(len(rival ^ side), len(everyone - (rival ^ side)))
                assert rival in rivals and moves == min(len(s ^ side) for s in rivals)
            elif row["reason"] != "missing taxa":
                assert (row["verdict"] == "agrees") == (side in sides)
    assert len(seen) == 4


def test_a_conflict_has_its_rival_and_its_support(cli, file):
    genes = file("((a,b)95,c,(d,e)20);\n((a,c)70,b,(d,e)90);\n((a,b),c,d);\n((a,c)60,b,d,e);")
    reference = ["--reference", file("((a,b),(c,(d,e)));", "species.nwk")]
    lines = cli("conflicts", genes, *reference, "--collapse=0.5").stdout.splitlines()
    assert [line.split("\t")[1:] for line in lines[1:7]] == [
        ["1", "1", "a,b", "agrees", "NA", "0.95", "NA"],
        ["1", "2", "d,e", "cannot say", "NA", "NA", "unresolved"],
        ["2", "1", "a,b", "conflicts", "a,c", "0.7", "NA"],
        ["2", "2", "d,e", "agrees", "NA", "0.9", "NA"],
        ["3", "1", "a,b", "agrees", "NA", "NA", "NA"],
        ["3", "2", "d,e", "cannot say", "NA", "NA", "missing taxa"],
    ]
    summed = cli("conflicts", genes, *reference, "--by=edge").stdout.splitlines()
    assert summed[1:] == ["1\ta,b\t2\t2\t0\ta,c\t2", "2\td,e\t2\t0\t2\tNA\t0"]


def test_a_split_of_species_parts_all_their_individuals(file):
    texts = "(((a1,a2),b),c,(d,e));", "((a1,b),(a2,c),(d,e));", "((a1,(a2,b)),d,(c,e));"
    trees = Forest.from_trees(map(Tree.from_newick, texts))
    path = file("a1 a\na2 a\nb b\nc c\nd d\ne e\n", "map.txt")
    options = {"reference": Tree.from_newick("((a,b),c,(d,e));"), "map": path}
    tree = treemoot.run("support", trees, measure="fbp,gcf,tbe", **options).tree
    assert tree.to_newick(lengths=False).startswith("((a,b)0.666667/0.666667/0.833333,c,(d,e)")
    rows = rows_of(treemoot.run("conflicts", trees, by="edge", **options))
    assert [(row["agrees"], row["conflicts"]) for row in rows] == [(2, 1), (2, 1)]
    assert [row["with"] for row in rows] == [("a", "c"), ("c", "e")]
    with pytest.raises(treemoot.InputError, match="their species with --map"):
        treemoot.run("conflicts", trees, reference=Tree.from_newick("((A,B),C,D);"))


@pytest.mark.parametrize("options", [{"weighting": "hybrid"}, {"paralogs": True}, {}])
def test_support_gives_the_tree_of_quartet_its_score_and_figures(file, options):
    trees = forest_of(measured_genes(3, 12, least=15))
    options = options | {"map": file("".join(f"t{n} s{n % 7}\n" for n in range(12)), "map.txt")}
    found = treemoot.run("quartet", trees, outgroup="s3", **options)
    measured = treemoot.run("support", trees, reference=found, measure="quartet", **options)
    assert measured.details["quartet_score"] == pytest.approx(found.certificate.objective)
    for key in {"quartets", "quartet_share", "duplication_cost"} & found.details.keys():
        assert measured.details[key] == pytest.approx(found.details[key])
    inner = np.flatnonzero(~np.isnan(found.tree.support))
    assert len(inner) == 4
    for node in inner:
        own, theirs = found.tree.annotations[node], measured.tree.annotations[node]
        assert own == pytest.approx({key: theirs[key] for key in own})
        votes = [own[key] * own["effective_genes"] for key in ("q1", "q2", "q3")]
        assert own["polytomy_p"] == pytest.approx(chisquare(votes).pvalue)


@pytest.mark.parametrize(
    ("flags", "remedy"),
    [
        (["--weighting=length"], "Add --measure quartet"),
        (["--paralogs", "--measure=quartet,gcf"], "Use --measure quartet"),
    ],
)
def test_options_for_quartets_are_refused_with_other_measures(cli, file, flags, remedy):
    path = file("((a,b),c,d);")
    assert remedy in cli("support", path, "--reference", path, *flags).stderr
