"""What we write, others read. The exceptions are their readers', and are in the manual."""

import os
import shutil
import subprocess

import dendropy
import pytest
from Bio import Phylo
from hypothesis import given
from hypothesis import strategies as st

import treemoot
from treemoot import Profile, Tree

NAMES = [
    "A b",
    "it's",
    "f(x)",
    "s[1]",
    "k:v",
    "a;b",
    "a,b",
    'a"b',
    "Ñandú",
    "熊猫",
    "x-y",
    "a/b",
    "7",
]
FORMATS = [("t.nwk", "newick"), ("t.nex", "nexus")]


def written(path, names, **options):
    """Write a ladder in which one clade has support 2/3. Return the tree."""
    count = len(names)
    parent = [2, 2, *(node + 2 - node % 2 for node in range(2, 2 * count - 2)), -1]
    taxon = [0, *(node // 2 + 1 if node % 2 else -1 for node in range(1, 2 * count - 1))]
    length = [node / 8 for node in range(1, len(parent) + 1)]
    orders = names, names, [names[0], names[2], names[1], *names[3:]]
    trees = [Tree(order, parent, taxon, length=length, rooted=True) for order in orders]
    result = treemoot.run("majority", Profile.from_trees(trees), **options)
    treemoot.write(result, path)
    return result.tree


def figures(tree):
    inner = tree.support[:-1][~tree.is_tip[:-1]]
    return pytest.approx(sorted(inner), abs=1e-6), pytest.approx(sorted(tree.length[:-1]))


def unquoted(name):
    return name[1:-1].replace("''", "'") if name.startswith("'") else name


@pytest.mark.parametrize(("name", "schema"), FORMATS)
def test_dendropy(tmp_path, name, schema):
    ours = written(tmp_path / name, NAMES)
    tree = dendropy.Tree.get(data=(tmp_path / name).read_text("utf-8"), schema=schema)
    nodes = list(tree.postorder_node_iter())[:-1]
    assert sorted(node.taxon.label for node in tree.leaf_nodes()) == sorted(NAMES)
    supports = sorted(float(node.label) for node in nodes if node.is_internal())
    assert (supports, sorted(node.edge.length for node in nodes)) == figures(ours)


@pytest.mark.parametrize(("name", "schema"), FORMATS)
def test_biopython(tmp_path, name, schema):
    ours = written(tmp_path / name, NAMES)
    with (tmp_path / name).open(encoding="utf-8") as text:
        tree = Phylo.read(text, schema)
    nodes = list(tree.find_clades())[1:]
    assert sorted(unquoted(tip.name) for tip in tree.get_terminals()) == sorted(NAMES)
    supports = sorted(node.confidence for node in nodes if node.clades)
    assert (supports, sorted(node.branch_length for node in nodes)) == figures(ours)


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R with ape")
@pytest.mark.parametrize(("name", "lost"), [("t.nwk", "'"), ("t.nex", "'\",;[")])
def test_ape(tmp_path, name, lost):
    names = [taxon for taxon in NAMES if set(lost).isdisjoint(taxon)]
    ours = written(tmp_path / name, names)
    script = f"""t <- ape::read.{"nexus" if "nex" in name else "tree"}("{name}")
        for (x in list(t$tip.label, t$node.label[-1], t$edge.length)) cat(x, "\\n", sep="\\t")"""
    environment = {**os.environ, "LC_ALL": "C.UTF-8"}
    lines = subprocess.check_output(["Rscript", "-e", script], cwd=tmp_path, env=environment)
    tips, *numbers = (line.strip().split("\t") for line in lines.decode().splitlines())
    assert sorted(map(unquoted, tips)) == sorted(names)
    assert tuple(sorted(map(float, column)) for column in numbers) == figures(ours)


def test_a_dated_tree_keeps_its_intervals_and_lengths(tmp_path):
    ours = written(tmp_path / "t.nex", list("abcde"), heights="ca")
    root = dendropy.Tree.get(path=tmp_path / "t.nex", schema="nexus").seed_node
    interval = tuple(map(float, root.annotations.get_value("height_95%_HPD")))
    assert interval == pytest.approx(ours.annotations[8]["height_95%_HPD"])
    nodes = list(Phylo.read(tmp_path / "t.nex", "nexus").find_clades())[1:]
    assert sorted(node.branch_length for node in nodes) == figures(ours)[1]


@pytest.mark.parametrize("options", [{}, {"heights": "ca"}])
def test_baltic(tmp_path, options):
    baltic = pytest.importorskip("baltic")
    ours = written(tmp_path / "t.nex", list("abcde"), **options)
    tree = baltic.load_nexus(str(tmp_path / "t.nex"), "divergence", absoluteTime=False)
    nodes = [node for node in tree.Objects if node is not tree.root]
    assert sorted(node.name for node in nodes if node.is_leaf()) == list("abcde")
    supports = sorted(node.traits["support"] for node in nodes if node.is_node())
    assert (supports, sorted(node.length for node in nodes)) == figures(ours)


@pytest.mark.parametrize("text", ["((a,b),c,(d,e));", "((a,b):0.5,c,(d,e):2);"])
def test_missing_lengths_leave_a_colon_for_treeio_and_stay_missing(cli, file, text):
    nexus = cli("majority", file(text), "--format", "nexus").stdout
    # treeio's read.beast cuts the tree at each colon, and wants a piece for each node.
    pieces = nexus[nexus.index("(") :].split(":")
    assert len(pieces) == 8
    assert ["support=1" in piece for piece in pieces].count(True) == 2
    theirs = dendropy.Tree.get(data=nexus, schema="nexus")
    assert [tip.edge.length for tip in theirs.leaf_nodes()] == [None] * 5
    (again,) = treemoot.read_trees(file(nexus, "t.nex"))
    assert {key for own in again.annotations.values() for key in own} == {"support"}


@given(st.text("ab'\"\\()[],:; \té", min_size=1, max_size=6), st.sampled_from(FORMATS))
def test_we_read_any_name_back(tmp_path, name, form):
    ours = written(tmp_path / form[0], [f"x{name}", f"{name}y", "c", "d"])
    (tree,) = treemoot.read_trees(tmp_path / form[0])
    assert tree.to_newick() == ours.to_newick()
