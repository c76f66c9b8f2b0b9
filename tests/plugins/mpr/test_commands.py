import csv
import io
import json
from pathlib import Path

import dendropy
import pytest

import treemoot

ROOT = Path(__file__).parents[3]
TREE = "((a,b)x,(c,d),e);"
TABLE = "taxon,size,hue\na,1,red\nb,2-4,red\nc,7,blue\nd,9,blue\ne,?,red\n"


@pytest.fixture
def mpr(cli, file):
    def invoke(*flags, tree=TREE, table=TABLE):
        return cli("mpr", "-", "--states", file(table, "traits.csv").name, *flags, stdin=tree)

    return invoke


def test_the_default_is_a_table_and_a_summary(mpr):
    done = mpr()
    assert [line.split("\t") for line in done.stdout.splitlines()] == [
        ["node", "character", "set", "state"],
        ["node1", "size", "[2, 7]", "2"],
        ["node2", "size", "[7, 7]", "7"],
        ["x", "size", "[2, 4]", "2"],
        ["node1", "hue", "{red}", "red"],
        ["node2", "hue", "{blue}", "blue"],
        ["x", "hue", "{red}", "red"],
    ]
    assert done.stderr.splitlines()[1:] == [
        "mpr: 1 ordered character, 1 unordered character; total length 9; CI 1.0000; RI 1.0000",
        "  size: ordered; length 8; 15 reconstructions",
        "  hue: unordered; length 1; 1 reconstruction",
        "  with no --outgroup, the root is at the node that joins a, b, e to the other taxa",
    ]


def test_every_format_has_the_same_labels_and_states(mpr):
    assert mpr("--format", "newick").stdout == "((a,b)x,(c,d)node2,e)node1;\n"
    theirs = dendropy.Tree.get(data=mpr("--format", "nexus").stdout, schema="nexus")
    notes = {node.label: node.annotations.values_as_dict() for node in theirs.internal_nodes()}
    assert (notes["x"]["size"], notes["x"]["size_set"], notes["node2"]["hue"]) == (
        "2",
        ["2", "4"],
        "blue",
    )
    size, hue = json.loads(mpr("--format", "json").stdout)["characters"]
    assert (size["name"], size["length"], size["optima"]) == ("size", 8, 15)
    assert size["nodes"][2] == {"label": "x", "taxa": ["a", "b"], "set": [2, 4], "state": 2}
    assert hue["nodes"][0] == {
        "label": "node1",
        "taxa": list("abcde"),
        "set": ["red"],
        "state": "red",
    }


@pytest.mark.parametrize(
    ("tree", "labelled"),
    [
        ("((a,b)0.9,(c,d)1,e);", "((a,b)node3,(c,d)node2,e)node1;"),
        ("((a,b)7,(c,d)8,e)6;", "((a,b)7,(c,d)8,e)6;"),
        ("((a,b)x,(c,d)x,e)e;", "((a,b)node3,(c,d)node2,e)node1;"),
        ("((a,b)node2,(c,d),e);", "((a,b)node2,(c,d)node_2,e)node_1;"),
    ],
)
def test_each_node_gets_a_label_of_its_own(mpr, tree, labelled):
    assert mpr("--format", "newick", tree=tree).stdout == labelled + "\n"


def test_an_outgroup_leaves_labels_on_their_nodes(mpr):
    done = mpr("--outgroup", "a", "--format", "newick", tree="((a,b)x,(c,d)y,e)z;")
    assert done.stdout == "(a,(b,((c,d)y,e)z)x)node1;\n"


def test_listing_and_counting(mpr):
    assert len(mpr("--all", "--character", "size").stdout.splitlines()) == 1 + 3 * 15
    rows = mpr("--limit", 2).stdout.splitlines()
    assert [row.split("\t")[4] for row in rows] == ["reconstruction", *"111222111"]
    assert mpr("--count").stdout.splitlines()[1:] == [
        "size\tordered\t8\t15",
        "hue\tunordered\t1\t1",
    ]
    listed = json.loads(mpr("--limit", 1, "--format", "json").stdout)["characters"][0]
    assert listed["reconstructions"] == [{"node1": 2, "node2": 7, "x": 2}]
    assert mpr("--limit", 2, "--format", "nexus").stdout.count("tree mpr_") == 3


def test_infinitely_many_are_said_to_be_so(mpr):
    real = TABLE.replace(",7,", ",7.5,")
    assert "size: ordered; length 8; infinitely many reconstructions" in mpr(table=real).stderr
    assert "8\tinfinite" in mpr("--count", table=real).stdout
    assert "infinitely many reconstructions; one is listed" in mpr("--all", table=real).stderr
    found = json.loads(mpr("--format", "json", table=real).stdout)["characters"][0]
    assert (found["optima"], found["infinite"]) == (None, True)


@pytest.mark.parametrize(("format", "separator"), [("table", "\t"), ("csv", ",")])
def test_text_stays_text_in_a_spreadsheet(mpr, format, separator):
    table = 'taxon,"=A1,""x""",n\na,@SUM(1),-1\nb,@SUM(1),-2\n'
    done = mpr("--format", format, tree="(a,b)'+1+cmd';", table=table)
    assert list(csv.reader(io.StringIO(done.stdout), delimiter=separator))[1:] == [
        ["'+1+cmd", '\'=A1,"x"', "{@SUM(1)}", "'@SUM(1)"],
        ["'+1+cmd", "n", "[-2, -1]", "-1"],
    ]


@pytest.mark.parametrize("note", ["", "[&rate=2]", "[&size=9,rate=2]"])
def test_nexus_has_the_states_beside_the_trees_own_annotations(mpr, note):
    tree = f"((a,b)0.9{note},(c,d),e);"
    written = treemoot.Tree.from_newick(mpr("--format", "nexus", tree=tree).stdout)
    own = written.annotations[written.mrca("a", "b")]
    assert (own["size"], own["size_set"], own["support"]) == (2, (2, 4), 0.9)
    assert own.get("rate") == (2 if note else None)
    assert written.annotations[written.node("c")]["size"] == 7


def test_text_stays_text_in_nexus(mpr):
    done = mpr("--format", "nexus", tree="(a,b);", table='taxon,"x=],y"\na,"u],(v"\nb,"u],(v"\n')
    assert treemoot.Tree.from_newick(done.stdout).annotations[2]["x=),y"] == "u),(v"


@pytest.mark.parametrize(
    ("change", "flags", "code", "message"),
    [
        (("c,7", "c,7o"), [], 1, "traits.csv:4: taxon 'c', character 'size': '7o' is not a number"),
        (("c,7", "c,7o"), ["--character", "hue"], 0, "1 unordered character"),
        (("c,7", "c,7o"), ["--model", "unordered"], 0, "2 unordered characters"),
        (("", ""), ["--model", "ordered"], 1, "traits.csv:2: taxon 'a', character 'hue'"),
        (("2-4", "2-4.5"), ["--model", "unordered"], 1, "traits.csv:3: taxon 'b'"),
        (("", ""), ["--character", "sise"], 1, "Did you mean 'size'?"),
        (("e,?", "E,?"), [], 0, "matched to their rows: e for E"),
        (("e,?", "z,?"), [], 1, "tip 'e' has no row, and these rows have no tip: z"),
        (("e,?", "z,oops\ne,?"), [], 0, "not in the tree are left out: z"),
        (("?,red", "?,Red"), [], 0, "taken as one state: 'Red' as 'red'"),
        (("2-4", "{24}"), [], 0, "1 gapped ordered character"),
        (("2-4", "1.5&4"), [], 1, "or give --fill-ranges"),
        (("\n", "\nz"), [], 1, "none of its taxa"),
        (("", ""), ["--outgroup", "a,c"], 1, "no group of the tree"),
        (("", ""), ["--format", "xls"], 2, "table"),
        (("", ""), ["-o", "traits.csv"], 1, "this is an input file"),
    ],
)
def test_messages(mpr, change, flags, code, message):
    done = mpr(*flags, table=TABLE.replace(*change).rstrip("z"))
    assert done.exit_code == code
    assert message in done.stderr


def test_several_trees_are_refused(mpr):
    assert "more than one tree" in mpr(tree=TREE * 2).stderr


@pytest.mark.parametrize(
    "table",
    [
        "a,red\nb,red\nc,blue\nd,blue\ne,red\n",
        '"hue"\n"a" "red"\n"b" "red"\n"c" "blue"\n"d" "blue"\n"e" "red"\n',
        "no,who\nred,a\nred,b\nblue,c\nblue,d\nred,e\n",
        ">a one\nA\n>b two\nA\n>c\nC\n>d\nC\n>e\nA\n",
    ],
)
def test_the_trees_taxa_help_to_read_the_states(mpr, table):
    done = mpr("--count", table=table)
    assert (done.stdout.endswith("unordered\t1\t1\n"), "warning" in done.stderr) == (True, False)


def test_the_library_writes_the_same(mpr, tmp_path):
    shown = mpr().stdout
    result = treemoot.run("mpr", treemoot.Tree.from_newick(TREE), states=tmp_path / "traits.csv")
    treemoot.write(result, tmp_path / "out.tsv")
    assert (tmp_path / "out.tsv").read_text() == shown


FOSSILS = str(ROOT / "examples/fossils.tre"), "--states", str(ROOT / "examples/fossils.tnt")


def test_the_page_numbers_the_nodes_and_puts_the_changes_in_words(cli):
    page = cli("changes", *FOSSILS, "--outgroup", "Protognathus", "--format", "html").stdout
    (section,) = (one for one in page.split("<section>") if "<i>Hypsodon gracilis, Hy" in one)
    assert "<h3>Node 5: " in section and ">5</text>" in page
    assert '<li>Cement (7): absent → present <span class="remark">unique<' in section
    assert 'Premolars (12): four → three <span class="remark">ambiguous; CI 0.50<' in section
    assert page.count("<li") == 13


def test_names_stay_text_on_the_page(cli, file):
    table = file("taxon,<i>hue\n<b>a,<u>\nb,<u>\nc,x\nd,x\ne,x\n", "traits.csv")
    flags = "--states", table.name, "--format", "html"
    page = cli("changes", "-", *flags, stdin="((<b>a,b),c,d,e);").stdout
    assert "&lt;i&gt;hue (1): x → &lt;u&gt;" in page and "<b>" not in page


@pytest.mark.filterwarnings("ignore::treemoot.TreemootWarning")
def test_each_character_and_the_fit_under_implied_weights(corpus):
    for name, answer in json.loads((corpus / "fossils/bremer.json").read_text()).items():
        first = answer["first_tree"]
        tree = treemoot.Profile.from_newick(first["tree"])
        options = {"states": corpus / "fossils" / name, "implied": 3}
        (whole,) = treemoot.run("lengths", tree, **options).comparable()
        assert [whole["fit"], whole["misfit"]] == pytest.approx([first["fit"], first["misfit"]])
        rows = treemoot.run("lengths", tree, by_character=True, **options).comparable()
        for row, wanted in zip(rows, first["characters"], strict=True):
            for key in "steps", "ci", "ri", "fit":
                assert row[f"min_{key}"] == row[f"max_{key}"] == pytest.approx(wanted[key])


def test_a_large_tree_comes_in_parts_that_have_each_taxon_once(cli, file):
    names = [f"t{number}" for number in range(120)]
    ladder = "(" * 119 + names[0] + "".join(f",{name})" for name in names[1:]) + ";"
    table = file("taxon,size\n" + "".join(f"{name},{len(name)}\n" for name in names), "traits.csv")
    page = cli("changes", "-", "--states", table, "--format", "html", stdin=ladder).stdout
    assert (page.count("<figure>"), page.count("(see node ")) == (3, 2)
    assert [page.count(f">{name}</text>") for name in names] == [1] * 120
