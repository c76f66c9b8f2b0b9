import gzip
import importlib
import io
import itertools
import json
import math
import shutil
import subprocess
import warnings
from random import Random

import dendropy
import numpy as np
import pytest
from dendropy.calculate import treecompare
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import pdist, squareform

import treemoot
from chains import cloud, scattered
from oracle import clades_of
from treemoot import Forest, Profile, Tree
from treemoot.runtime import memory
from treemoot.testing import law_tests
from treemoot_distances.pairs import comparer

test_laws = law_tests("distances", trials=4)

METRICS = "rf", "wrf", "kf", "quartet", "cid"


def drawn_tree(random, names):
    parts = [f"{name}:{random.random()}" for name in names]
    sizes = random.choice([[2], [2, 2, 3, 5]])
    while len(parts) > 1:
        random.shuffle(parts)
        size = random.choice(sizes)
        parts[:size] = [f"({','.join(parts[:size])}):{random.random()}"]
    return Tree.from_newick(parts[0] + ";")


def edges_among(tree, taxa, rooted):
    lengths = {}
    for below, length in zip(clades_of(tree), tree.length, strict=True):
        side = below & taxa
        side = taxa - side if not rooted and min(taxa) in side else side
        if 0 < len(side) < len(taxa):
            lengths[side] = lengths.get(side, 0) + length
    return lengths


def entropy(*parts):
    total = sum(map(len, parts))
    return -sum(len(part) / total * math.log2(len(part) / total) for part in parts if part)


def by_definition(first, second, metric, rooted):
    """Return a distance, and what it is normalised by."""
    taxa = frozenset(first.taxa) & frozenset(second.taxa)
    rooted = rooted and metric not in ("quartet", "cid")
    ours, theirs = (edges_among(tree, taxa, rooted) for tree in (first, second))
    if metric in ("wrf", "kf"):
        gaps = [ours.get(side, 0) - theirs.get(side, 0) for side in ours | theirs]
        order = 1 if metric == "wrf" else 2
        return np.linalg.norm(gaps, order), np.linalg.norm(
            [*ours.values(), *theirs.values()], order
        )
    most = len(taxa) - (1 if rooted else 2)
    ours, theirs = ([side for side in own if 1 < len(side) <= most] for own in (ours, theirs))
    if metric == "rf":
        return len(set(ours) ^ set(theirs)), len(ours) + len(theirs)
    if metric == "quartet":

        def partner(sides, a, *others):
            for side in sides:
                if len(same := [x for x in others if (x in side) == (a in side)]) == 1:
                    return same
            return None

        fours = list(itertools.combinations(taxa, 4))
        return sum(partner(ours, *four) != partner(theirs, *four) for four in fours), len(fours)
    shared = np.zeros((len(ours), len(theirs)))
    for (i, a), (j, b) in itertools.product(enumerate(ours), enumerate(theirs)):
        joint = entropy(a & b, a - b, b - a, taxa - a - b)
        shared[i, j] = entropy(a, taxa - a) + entropy(b, taxa - b) - joint
    total = sum(entropy(side, taxa - side) for side in ours + theirs)
    return total - 2 * shared[linear_sum_assignment(shared, maximize=True)].sum(), total


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("seed", range(2, 8))
def test_each_metric_is_its_definition_on_the_shared_taxa(metric, seed):
    random, rooted = Random(seed), seed % 2 == 1
    names = [f"t{n}" for n in range(12 if metric == "quartet" else 24)]
    lost = 0 if seed < 4 else 3
    trees = [drawn_tree(random, random.sample(names, len(names) - lost)) for _ in range(4)]
    trees.append(trees[0].without(trees[0].taxa[:lost][:1]))
    forest = Forest.from_trees(trees, rooted=rooted)
    wanted = np.array([[by_definition(a, b, metric, rooted) for b in trees] for a in trees])
    distances, scales = wanted.transpose(2, 0, 1)
    assert treemoot.run("distances", forest, metric=metric).matrix == pytest.approx(distances)
    scaled = treemoot.run("distances", forest, metric=metric, normalise=True).matrix
    assert scaled == pytest.approx(distances / scales)
    others = Forest.from_trees(trees[1:], rooted=rooted)
    reference = next(iter(forest))
    with warnings.catch_warnings(action="ignore"):  # that the reference has other taxa
        column = treemoot.run("distances", others, metric=metric, reference=reference).matrix
    assert column == pytest.approx(distances[1:, :1])


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("seed", range(4))
def test_like_trees_with_any_roots_and_few_shared_taxa(metric, seed):
    random = Random(seed)
    trees = []
    for tree in Profile.from_newick("".join(cloud(13, 7, seed))):
        tree = tree.without(random.sample(list(tree.taxa), random.choice([0, 0, 1, 2, 7])))
        (tree,) = Forest.from_trees([tree]).rooted_on(random.choice(list(tree.taxa)))
        trees.append(tree.collapsed(length=random.choice([0, np.nanmedian(tree.length) / 2])))
    rooted = seed % 2 == 1
    with warnings.catch_warnings(action="ignore"):
        result = treemoot.run("distances", Forest.from_trees(trees, rooted=rooted), metric=metric)
        found = result.matrix
    for (i, a), (j, b) in itertools.combinations(enumerate(trees), 2):
        is_known = len({*a.taxa} & {*b.taxa}) > 3 - (rooted and metric in METRICS[:3])
        wanted = by_definition(a, b, metric, rooted)[0] if is_known else math.nan
        assert [found[i, j], found[j, i]] == pytest.approx([wanted] * 2, nan_ok=True)


@pytest.mark.parametrize("metric", METRICS)
def test_the_kernels_as_python(metric, monkeypatch):
    random = Random(1)
    forest = Forest.from_trees(drawn_tree(random, random.sample("abcdefghi", 8)) for _ in range(4))
    compiled = treemoot.run("distances", forest, metric=metric).matrix
    for name in ("edges", "pair"):
        source = importlib.import_module(f"treemoot_distances.pairs._{name}")
        monkeypatch.setattr(comparer, f"{name}_kernel", source)
    assert treemoot.run("distances", forest, metric=metric).matrix == pytest.approx(compiled)


@pytest.mark.parametrize("trees", [cloud(12, 300, 1), scattered(300, 3, 1) * 2])
def test_rf_is_right_across_tiles_and_beyond_what_a_byte_counts(trees):
    profile = Profile.from_newick("".join(trees))
    splits = [tree.splits().as_sets() for tree in profile]
    result = treemoot.run("distances", profile)
    assert result.matrix.tolist() == [[len(a ^ b) for b in splits] for a in splits]


@pytest.mark.parametrize("metric", ["rf", "wrf"])
def test_a_tree_without_weight_is_measured_too(metric):
    profile = Profile.from_newick("((a:1,b:1):1,c:1,d:1);[&W 0]((a:1,c:1):1,b:1,d:1);")
    assert treemoot.run("distances", profile, metric=metric).matrix.tolist() == [[0, 2], [2, 0]]


def test_dendropy_agrees():
    text = "".join(cloud(15, 5, 1))
    theirs = dendropy.TreeList.get(data=text, schema="newick", rooting="force-unrooted")
    for metric, measure in {
        "rf": treecompare.symmetric_difference,
        "wrf": treecompare.weighted_robinson_foulds_distance,
        "kf": treecompare.euclidean_distance,
    }.items():
        ours = treemoot.run("distances", Profile.from_newick(text), metric=metric).matrix
        assert ours == pytest.approx(np.array([[measure(a, b) for b in theirs] for a in theirs]))


@pytest.mark.parametrize("metric", ["rf", "wrf", "kf"])
def test_rapidtrees_agrees(metric):
    rapidtrees = pytest.importorskip("rapidtrees", reason="rapidtrees is not installed")
    trees = cloud(15, 6, 2)
    measure = getattr(rapidtrees, f"pairwise_{metric}_from_newick_iter")
    _, theirs = measure(list("abcdef"), iter(trees), [{}], [0] * 6)
    theirs = np.frombuffer(theirs, np.uint32) if metric == "rf" else np.array(theirs)
    ours = treemoot.run("distances", Profile.from_newick("".join(trees)), metric=metric).matrix
    assert ours.ravel() == pytest.approx(theirs)


def test_treedist_agrees(file):
    path = file("\n".join(cloud(20, 4, 1) + scattered(20, 3, 2)))
    script = (
        f"trees <- ape::read.tree('{path}'); for (scaled in c(FALSE, TRUE))"
        " cat(format(c(TreeDist::ClusteringInfoDistance(trees, normalize = scaled)),"
        " digits = 12), '')"
    )
    done = shutil.which("Rscript") and subprocess.run(
        ["Rscript", "-e", script], capture_output=True
    )
    if not done or b"there is no package called" in done.stderr:
        pytest.skip("R's TreeDist is not installed")
    ours = [
        squareform(treemoot.run("distances", treemoot.read(path), metric="cid", normalise=n).matrix)
        for n in (False, True)
    ]
    assert np.concatenate(ours) == pytest.approx(np.array(done.stdout.split(), float))


def test_each_format_has_the_matrix(cli, file):
    file("(a,b,c,d);((a,b),c,d);((a,c),b,d);")
    file("((a,b),c,d);", "=b,c.nwk")
    flags = "distances", "trees.nwk", "--burnin", 1
    assert cli(*flags).stdout == "tree\ttree2\ttree3\ntree2\t0\t2\ntree3\t2\t0\n"
    assert cli(*flags, "--format", "phylip").stdout == "2\ntree2      0 2\ntree3      2 0\n"
    assert json.loads(cli(*flags, "--format", "json").stdout)["distances"] == [[0, 2], [2, 0]]
    cli(*flags, "-o", "out.npy.gz")
    with gzip.open("out.npy.gz") as packed:
        assert np.load(io.BytesIO(packed.read())).tolist() == [[0, 2], [2, 0]]
    to_one = cli(*flags, "--reference", "=b,c.nwk", "--normalise").stdout
    assert to_one == "tree\tdistance\ntree2\t0\ntree3\t1\n"
    both = cli("distances", "trees.nwk", "=b,c.nwk", "--format", "csv").stdout
    assert both.splitlines()[-1] == '"\'=b,c.nwk#1",1,0,2,0'


def test_a_pair_with_too_few_shared_taxa_has_no_distance(cli, file):
    done = cli("distances", file("((a,b),c,d);((a,b),x,y);((a,c),b,(d,x));"), "--format", "json")
    assert json.loads(done.stdout)["distances"][0] == [0, None, 2]
    assert "too few taxa to be compared in 2 pairs" in done.stderr


def test_a_table_with_few_distinct_values_has_each_in_its_place(cli, file):
    done = cli("distances", file("((a,b),c,d);((a,b),x,y);(a,c,b,(d,x));" * 3), "--normalise")
    assert done.stdout.splitlines()[-1].split() == ["tree9", *["1", "NA", "0"] * 3]


def test_a_metric_of_lengths_names_the_tree_without_them(cli, file):
    file("(a:1,b:1,c:1);\n(a:1,b,c:1);")
    done = cli("distances", "trees.nwk", "--metric", "kf")
    assert done.exit_code and "trees.nwk:2: tree 2: kf needs branch lengths" in done.stderr


def test_a_matrix_that_cannot_fit_is_refused_and_the_map_needs_none(cli, file, monkeypatch):
    file("((a,b),c,d);((a,c),b,d);((a,d),b,c);" * 2000)
    monkeypatch.setattr(memory, "available", lambda: 1e8)
    done = cli("distances", "trees.nwk")
    assert done.exit_code and "the matrix of 6,000 trees" in done.stderr and "--thin" in done.stderr
    assert "100% of the variation" in cli("distances", "trees.nwk", "-o", "map.svg").stderr


@pytest.mark.parametrize(("metric", "power"), [("rf", 1), ("kf", 2)])
@pytest.mark.parametrize("copies", [1, 80])
def test_a_map_of_three_topologies_keeps_their_distances(metric, power, copies):
    trees = cloud(10, 2, 1) + scattered(10, 1, 2)
    result = treemoot.run("distances", Profile.from_newick("".join(trees * copies)), metric=metric)
    squares = squareform(pdist(result.coordinates, "sqeuclidean"))
    assert squares == pytest.approx(result.matrix**power, abs=1e-6)
