"""Trees to and from the real libraries. Their own parsers and walks are the second opinion."""

import gc
import io
import subprocess
import sys
import warnings

import attrs
import numpy as np
import pytest

import treemoot
from treemoot import InputError, OptionError, OutputError, Profile, Tree

MODULES = {
    "dendropy": "dendropy",
    "biopython": "Bio.Phylo",
    "ete3": "ete3",
    "ete4": "ete4",
    "skbio": "skbio",
}
TEXTS = [
    "(((a:1,b:2)0.9:0.5,c:3)0.25:1,(d:4,e:5)1:2);",
    "(((a:2,b:1)0.8:1.5,d:3)0.5:1,(c:4,e:5)0.75:2);",
    "(((a:3,c:2)0.6:0.5,b:3)0.5:3,(d:4,e:5)0.5:2);",
]


def imported(name):
    with warnings.catch_warnings(action="ignore"):
        reason = f"{name} is not installed"
        return pytest.importorskip(MODULES[name], reason=reason, exc_type=ImportError)


@attrs.frozen
class Library:
    name: str
    module: object

    def parse(self, text):
        if self.name == "dendropy":
            return self.module.Tree.get(data=text, schema="newick", store_tree_weights=True)
        if self.name == "biopython":
            return self.module.read(io.StringIO(text), "newick")
        if self.name == "skbio":
            return self.module.TreeNode.read([text])
        return self.module.Tree(text)

    def write(self, tree):
        if self.name == "dendropy":
            return tree.as_string("newick")
        if self.name == "biopython":
            return tree.format("newick")
        return str(tree) if self.name == "skbio" else tree.write()

    def copy(self, tree):
        if self.name.startswith("ete"):
            return tree.to_ete(int(self.name[-1]))
        return getattr(tree, f"to_{self.name}")()


@pytest.fixture(params=MODULES)
def library(request):
    return Library(request.param, imported(request.param))


def essence(tree):
    arrays = tree.parent, tree.taxon, tree.length, tree.support
    return list(tree.taxa), *(np.nan_to_num(array, nan=-9).tolist() for array in arrays)


def test_their_parser_and_ours_give_the_same_tree(library):
    for text in TEXTS:
        assert essence(Tree.from_object(library.parse(text))) == essence(Tree.from_newick(text))


def test_their_writer_shows_what_we_gave(library):
    tree = Tree.from_newick(TEXTS[0])
    written = Tree.from_newick(library.write(library.copy(tree)))
    assert essence(written)[:3] == essence(tree)[:3]
    assert written.length[:-1].tolist() == tree.length[:-1].tolist()
    assert essence(written)[4] == essence(tree)[4]


def test_names_labels_and_all_digits_come_back(library):
    tree = Tree.from_newick("(('a b':1,'It''s':2)x:1,(A:1e-30,é_1:0)80/95:2,(a:1,7:-1):3);")
    support = tree.support.copy()
    support[[2, 8]] = 1 / 3, 2 / 3
    tree = attrs.evolve(tree, support=support)
    back = Tree.from_object(library.copy(tree))
    assert essence(back) == essence(tree)
    assert (back.labels[2], back.labels[5]) == ("x", "80/95")


def test_missing_lengths_and_supports_stay_missing(library):
    tree = Tree.from_newick("((a,b),c,d);")
    expected = "((a:1,b:1)1:1,c:1,d:1);" if library.name == "ete3" else "((a,b),c,d);"
    assert Tree.from_object(library.copy(tree)).to_newick() == expected


def test_a_lone_tree_is_not_taken_for_a_list_of_its_nodes(library):
    profile = Profile.from_trees(library.parse(TEXTS[0]))
    assert (len(profile), len(profile.taxa)) == (1, 5)


def test_depth_needs_no_stack(library):
    count = 2 * sys.getrecursionlimit()
    tree = Tree.from_newick(
        "(" * count + "t:1" + "".join(f",t{i}:1):1" for i in range(count)) + ";"
    )
    assert essence(Tree.from_object(library.copy(tree)))[:4] == essence(tree)[:4]


@pytest.mark.parametrize("is_on", [True, False])
def test_an_export_leaves_the_garbage_collector_as_it_was(library, is_on):
    (gc.enable if is_on else gc.disable)()
    try:
        library.copy(Tree.from_newick(TEXTS[0]))
        assert gc.isenabled() == is_on
    finally:
        gc.enable()


def test_dendropy_works_on_the_nodes_that_we_linked():
    dendropy = imported("dendropy")
    shared = dendropy.TaxonNamespace()
    theirs = dendropy.Tree.get(data=TEXTS[0], schema="newick", taxon_namespace=shared)
    ours = Tree.from_newick(TEXTS[0]).to_dendropy(shared)
    for tree in ours, theirs:
        tree.reroot_at_edge(tree.find_node_with_taxon_label("b").edge, 1, 1)
        tree.prune_taxa_with_labels(["d"])
    assert dendropy.calculate.treecompare.euclidean_distance(ours, theirs) == 0
    assert all(edge.head_node in edge.tail_node.child_nodes() for edge in ours.leaf_edges())


def test_a_tip_without_a_name_is_refused_with_its_tree(library):
    with pytest.raises(InputError, match="tree 2: a tip has no name"):
        Profile.from_trees([library.parse("(a:1,b:1,c:1);"), nameless(library)])


def nameless(library):
    tree = library.parse("(a:1,b:1,c:1);")
    if library.name == "dendropy":
        tree.leaf_nodes()[0].taxon = None
    else:
        (tree.root.clades if library.name == "biopython" else tree.children)[0].name = ""
    return tree


@pytest.mark.parametrize("name", ["dendropy", "biopython"])
@pytest.mark.parametrize("rooted", [True, False])
def test_rooting_weight_and_name_come_back(name, rooted):
    tree = attrs.evolve(Tree.from_newick(TEXTS[0]), rooted=rooted, weight=0.3, name="first")
    back = Tree.from_object(Library(name, imported(name)).copy(tree))
    assert (bool(back.rooted), back.weight, back.name) == (rooted, 0.3, "first")


@pytest.mark.parametrize("name", ["dendropy", "ete3", "ete4"])
def test_annotations_come_back(name):
    tree = Tree.from_newick("((a[&host=bat,children=2],b)[&rate=0.5,range={1,2}],c,d);")
    back = Tree.from_object(Library(name, imported(name)).copy(tree))
    assert back.annotations[2] == {"rate": 0.5, "range": (1, 2)}
    assert back.annotations[0]["host"] == "bat"


BEAST = """#NEXUS
begin trees;
tree one = [&R] [&W 3] ((a:1,b:1)[&posterior=0.75,rate=2]:1,(c:1,d:1):1);
tree two = [&R] [&W 1] ((a:1,b:1)[&posterior=0.5,rate=6]:1,c:2,d:2);
end;
"""


def test_a_tree_list_gives_what_its_file_gives():
    trees = imported("dendropy").TreeList.get(data=BEAST, schema="nexus", store_tree_weights=True)
    theirs, ours = Profile.from_trees(trees), Profile.from_newick(BEAST)
    assert list(theirs) == list(ours)
    found, wanted = (treemoot.run("majority", p, heights="mean").tree for p in (theirs, ours))
    assert found == wanted
    assert found.annotations[2]["rate"] == 3


def test_biopythons_nexus_gives_weights_roots_and_supports():
    trees = Profile.from_trees(imported("biopython").parse(io.StringIO(BEAST), "nexus"))
    found = [(tree.name, tree.rooted, tree.weight, tree.support[2]) for tree in trees]
    assert found == [("one", True, 3, 0.75), ("two", True, 1, 0.5)]


@pytest.mark.parametrize("mark", ["", "[&R]", "[&U]", "[&W 1/4]", "[&W 2.5]"])
def test_the_mark_that_biopythons_newick_leaves_as_a_comment_counts(mark):
    found = Tree.from_object(Library("biopython", imported("biopython")).parse(mark + TEXTS[0]))
    wanted = Tree.from_newick(mark + TEXTS[0])
    assert (found.rooted, found.weight) == (wanted.rooted, wanted.weight)


def test_a_phyloxml_clade_may_have_several_confidences():
    phylo = imported("biopython")
    tree = phylo.read(io.StringIO(TEXTS[0]), "newick").as_phyloxml()
    assert essence(Tree.from_object(tree)) == essence(Tree.from_newick(TEXTS[0]))
    clade = tree.root.clades[1]
    clade.confidences.append(phylo.PhyloXML.Confidence(88, "bootstrap"))
    assert Tree.from_object(tree).support[-2] == 88
    assert Tree.from_object(clade).to_newick() == "(d:4,e:5):2;"


def test_ete3_supports_that_were_read_as_names_count():
    tree = imported("ete3").Tree(TEXTS[0], format=1)
    assert essence(Tree.from_object(tree)) == essence(Tree.from_newick(TEXTS[0]))


@pytest.mark.parametrize("key", ["B", "posterior", "bootstrap"])
def test_ete3s_default_support_hides_no_annotation(key):
    text = f"(((a:1,b:1):1[&&NHX:{key}=60],c:1):1,(d:1,e:1):1[&&NHX:{key}=1],f:1);"
    theirs = Tree.from_object(imported("ete3").Tree(text))
    np.testing.assert_array_equal(theirs.support[~theirs.is_tip], [60, np.nan, 1, np.nan])


def test_a_real_support_of_one_stays_in_ete3():
    tree = Tree.from_object(imported("ete3").Tree("((a,b)1,(c,d)0.5:1[&&NHX:B=9],e);"))
    assert tree.support[[2, 5]].tolist() == [1, 0.5]


@pytest.mark.parametrize(
    "trees",
    [
        "tree 'my tree' = (('a b','it''s')'x y':1,\"c d\",e-f);",
        "translate 1 'a b', 2 'it''s', 3 'c d', 4 'e-f'; tree 'my tree' = ((1,2)'x y':1,3,4);",
    ],
)
def test_biopythons_nexus_reader_leaves_no_quotes(trees):
    text = f"#NEXUS\nbegin trees; {trees} end;"
    tree = Tree.from_object(imported("biopython").read(io.StringIO(text), "nexus"))
    assert list(tree.taxa) == ["a b", "c d", "e-f", "it's"]
    assert (tree.name, list(tree.labels.values())) == ("my tree", ["x y"])


def test_ete3_leaves_no_quotes():
    assert list(Tree.from_object(imported("ete3").Tree("('a b',O'Hara);")).taxa) == [
        "O'Hara",
        "a b",
    ]


def test_a_quoted_name_that_a_library_has_cut_up_is_refused():
    text = "#NEXUS\nbegin trees; tree t = ('a, b',c,d); end;"
    for tree in (
        imported("biopython").read(io.StringIO(text), "nexus"),
        imported("ete3").Tree("('a, b',c);"),
    ):
        with pytest.raises(InputError, match="cut up"):
            Tree.from_object(tree)


def test_what_is_no_tree_is_refused():
    with pytest.raises(OptionError, match=r"a str is not a list of trees.*from_newick"):
        Profile.from_trees(TEXTS[0])
    with pytest.raises(InputError, match="tree 1: a str is not a tree"):
        Profile.from_trees(TEXTS)
    tree = Tree.from_newick(TEXTS[0]).to_biopython()
    tree.root.clades[0].branch_length = "long"
    with pytest.raises(InputError, match="'long' is not a number"):
        Tree.from_object(tree)
    tree.root.clades[0].clades.append(tree.root)
    with pytest.raises(InputError, match="its own ancestor"):
        Tree.from_object(tree)


def test_an_absent_library_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "skbio", None)
    with pytest.raises(OutputError, match="pip install scikit-bio"):
        Tree.from_newick(TEXTS[0]).to_skbio()


def test_no_library_is_imported_unless_it_is_used():
    script = f"""
import sys, treemoot
def loaded():
    return sorted({{"Bio", "dendropy", "ete3", "ete4", "skbio", "tskit"}} & set(sys.modules))
treemoot.methods()
tree = treemoot.run("majority", treemoot.Profile.from_newick({"".join(TEXTS)!r})).tree
print(loaded())
treemoot.Profile.from_trees([tree.to_biopython()])
print(loaded())
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "[]\n['Bio']\n", done.stderr
