"""What is on an edge stays on its split, through rooting, pruning and collapsing."""

import math
from dataclasses import dataclass

import pytest
from hypothesis import given
from hypothesis import strategies as st

import treemoot
from oracle import clades_of
from treemoot import Tree, TreemootWarning

TAXA = "abcdefgh"
# Each shape of label, for a support of n percent.
SHAPES = [
    lambda n: f"{n}",
    lambda n: f"99.5/{n}",
    lambda n: f"7_{n}",
    lambda n: f"'[q1=0.{n};pp1={n}]'",
]
ODD_LABELS = st.text("ab1/_ :,()'[=]é", min_size=1, max_size=5).filter(str.strip)


@dataclass
class Edge:
    length: int
    support: int | None
    label: str
    rate: int


@st.composite
def written_trees(draw, labels=None):
    """Draw an unrooted tree. Return its text, and the edge above each clade."""
    taxa = TAXA[: draw(st.integers(4, 8))]
    numbers = iter(draw(st.permutations(range(10, 40))))
    shape = draw(st.sampled_from(SHAPES))
    parts, edges = [(name, frozenset(name)) for name in taxa], {}

    def close(text, clade):
        n, label = next(numbers), ""
        if len(clade) > 1:
            label = shape(n) if labels is None else "'" + draw(labels).replace("'", "''") + "'"
        edges[clade] = Edge(2 * n, n if label else None, label, -n)
        return f"{text}{label}[&rate={-n}]:{2 * n}"

    while len(parts) > 3:
        parts = draw(st.permutations(parts))
        size = draw(st.integers(2, min(3, len(parts) - 2)))
        text = ",".join(close(*part) for part in parts[:size])
        parts = [(f"({text})", frozenset().union(*(c for _, c in parts[:size]))), *parts[size:]]
    return "(" + ",".join(close(*part) for part in parts) + ");", taxa, edges


def side(clade, taxa):
    clade = frozenset(clade) & frozenset(taxa)
    return clade if min(taxa) not in clade else frozenset(taxa) - clade


def by_split(tree):
    """Return the nodes of each split: two for the edge at a two-way root."""
    found = {}
    for node, clade in enumerate(clades_of(tree)[:-1]):
        found.setdefault(side(clade, tree.taxa), []).append(node)
    return found


@given(written_trees(ODD_LABELS) | written_trees(), st.data())
def test_any_rootings_keep_each_label_and_annotation_on_its_split(drawn, data):
    text, taxa, edges = drawn
    first = tree = Tree.from_newick(text)
    labels = {side(clade, taxa): first.labels.get(n) for n, clade in enumerate(clades_of(first))}
    for _ in range(3):
        tree = tree.rooted_on(data.draw(st.sampled_from(sorted(edges, key=sorted))))
        nodes = by_split(tree)
        assert len(nodes) == len(edges)
        for clade, edge in edges.items():
            own = nodes[side(clade, taxa)]
            assert tree.length[own].sum() == edge.length
            if len(clade) == 1:  # the far half of a tip's edge has nothing
                (tip,) = (node for node in own if tree.is_tip[node])
                assert [n for n in own if n in tree.labels or n in tree.annotations] == [tip]
                assert all(math.isnan(tree.support[node]) for node in own)
                own = [tip]
            assert {tree.annotations[node]["rate"] for node in own} == {edge.rate}
            assert {tree.labels.get(node) for node in own} == {labels[side(clade, taxa)]}
        assert len(tree.parent) - 1 not in {*tree.labels, *tree.annotations}


@given(written_trees(), st.data(), st.booleans())
def test_pruning_gives_a_joined_edge_all_of_its_best_part(file, drawn, data, in_file):
    text, taxa, edges = drawn
    gone = data.draw(st.sets(st.sampled_from(taxa), min_size=1, max_size=len(taxa) - 3))
    kept = sorted(set(taxa) - gone)
    if in_file:
        (tree,) = treemoot.read(file(text), drop=gone)
    else:
        tree = Tree.from_newick(text).without(gone)
    tree = tree.rooted_on(data.draw(st.sampled_from(kept)))
    for split, nodes in by_split(tree).items():
        parts = [edge for clade, edge in edges.items() if side(clade, kept) == split]
        assert tree.length[nodes].sum() == sum(edge.length for edge in parts)
        (node, *_) = nodes
        if 1 < len(split) < len(kept) - 1:
            best = max(parts, key=lambda edge: edge.support)
            found = tree.support[node], tree.labels[node], tree.annotations[node]["rate"]
            assert found == (best.support, best.label.strip("'"), best.rate)
        else:
            assert not any(n in tree.labels or tree.support[n] > 0 for n in nodes)


@given(written_trees(), st.data(), st.integers(10, 40))
def test_collapsing_keeps_the_strong_edges_whole(file, drawn, data, least):
    text, taxa, edges = drawn
    gone = data.draw(st.sets(st.sampled_from(taxa), max_size=len(taxa) - 4))
    kept = sorted(set(taxa) - gone)
    if all(edge.support is None for edge in edges.values()):
        return
    (tree,) = treemoot.read(file(text), drop=gone, collapse=least / 100)
    strong = {}
    for clade, edge in sorted(edges.items(), key=lambda item: item[1].support or 0):
        if (edge.support or 0) >= least and 1 < len(side(clade, kept)) < len(kept) - 1:
            strong[side(clade, kept)] = edge
    inner = {s: nodes for s, nodes in by_split(tree).items() if 1 < len(s) < len(kept) - 1}
    assert inner.keys() == strong.keys()
    for split, nodes in inner.items():
        found = {(tree.labels[node], tree.annotations[node]["rate"]) for node in nodes}
        assert (strong[split].label.strip("'"), strong[split].rate) in found


@pytest.mark.parametrize(
    ("label", "support"),
    [
        ("95", 95),
        ("0.9/100", 100),
        ("96.5_94", 94),
        ("80|0.7", 0.7),
        ("NA/70%", 70),
        ("Aves/40", 40),
        ("Node_7/85.1/99", 99),
        ("'[pp1=0.5;pp2=0.3]'", 0.5),
        ("'[CULength=1.2;localPP=0.8;q1=0.6]'", 0.8),
        ("[q1=0.6;pp1=0.75]", 0.75),
        ("100/83/NA", math.nan),
        ("'[q1=0.6;q2=0.2;q3=0.2]'", math.nan),
        ("A/Perth/16/2009", math.nan),
        ("node_12", math.nan),
    ],
)
def test_the_support_in_a_label(label, support):
    assert Tree.from_newick(f"((a,b){label},c,d);").support[2] == pytest.approx(
        support, nan_ok=True
    )


def test_a_label_that_gives_no_support_is_named_when_collapsing(file):
    with pytest.warns(TreemootWarning, match="'50-60' give no support"):
        profile = treemoot.read(file("((a,b)50-60,(c,d)20,e);"), collapse=0.7)
    assert profile.splits().as_sets("e") == {frozenset("ab")}


def test_a_node_keeps_its_name_and_age_when_it_takes_the_support_from_above():
    text = "[&R](((a,b)Homo[&posterior=0.6,height=1],x)[&posterior=0.9,height=2,rate=5],c);"
    tree = Tree.from_newick(text).without("x")
    assert (tree.labels[2], tree.support[2]) == ("Homo", 0.9)
    assert tree.annotations[2] == {"posterior": 0.9, "height": 1, "rate": 5}


def test_a_comment_that_is_wrapped_is_read_whole(file):
    path = file("[&R]((a,b)[&poste\nrior=0.\n95,ra\r\nte=1\n2],c);")
    assert next(treemoot.read_trees(path)).support[2] == 0.95
    tree = treemoot.run("strict", treemoot.read(path), annotations=True).tree
    assert tree.annotations[2]["rate"] == 12
