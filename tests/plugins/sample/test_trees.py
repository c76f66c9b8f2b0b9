import gzip
import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import attrs
import numpy as np
import pytest

import treemoot
from shaped_inputs import Inputs
from treemoot import Tree
from treemoot.testing import law_tests

test_laws = law_tests("trees", trials=4)

EXAMPLES = Path(__file__).parents[3] / "examples"
GENES = "((a,b),(c,(d,e)));\n((b,c),d,e);\n(c,d,e);\n"
DATED = (
    "[&R](((a[&height=0]:1,b:1)[&posterior=0.5,height=1]:1,c:2)[&posterior=1,height=2,"
    'host="bat",jumps={{0.5,x,y},{0.7,y,x}}]:1,(d:2,e:2)[&posterior=0.96]:1)[&height=3];'
)


def lines(done):
    assert done.exit_code == 0, done.stderr
    return done.stdout.splitlines()


def test_each_file_has_its_own_burnin_and_is_thinned_by_itself(cli, file):
    for run in "xy":
        file("".join(f"(a:{n},b,c){run};" for n in range(10)), f"{run}.nwk")
    found = lines(cli("trees", "x.nwk", "y.nwk", "--burnin", "50%,2", "--thin", 4))
    assert found == ["(a:5,b,c)x;", "(a:9,b,c)x;", "(a:2,b,c)y;", "(a:6,b,c)y;"]
    assert len(treemoot.read("x.nwk", "y.nwk", burnin=[0.5, 2])) == 13
    assert "3 burn-ins for 2 files" in cli("trees", "x.nwk", "y.nwk", "--burnin", "1,2,3").stderr
    assert "is not a burn-in" in cli("trees", "x.nwk", "y.nwk", "--burnin", "1,000").stderr
    assert "0 for the first file" in cli("trees", "x.nwk", "y.nwk", "--burnin", "0,5").stderr


def test_workers_heed_each_burnin_and_the_ages_of_collapsed_trees(file):
    paths = [file(DATED * 6, name) for name in ("x.nwk", "y.nwk")]
    with ThreadPoolExecutor(2) as threads:
        profile = treemoot.read(*paths, burnin="50%,1", collapse=1, executor=threads)
    tree = treemoot.run("majority", profile).tree
    assert (profile.total_weight, tree.length[tree.is_tip].tolist()) == (8, [2, 2, 2, 3, 3])


def test_a_sample_is_distinct_in_order_and_set_by_its_seed(cli, file):
    given = [f"(a:{n},b,c);" for n in range(50)]
    file("\n".join(given))
    first, again, other = (
        lines(cli("trees", "trees.nwk", "--sample", 10, "--seed", seed)) for seed in (1, 1, 2)
    )
    assert first == again != other
    assert len(first) == 10 and first == [tree for tree in given if tree in first]
    assert "more than the 50 trees" in cli("trees", "trees.nwk", "--sample", 51).stderr


def test_each_tree_is_rooted_on_the_first_outgroup_that_it_has(cli, file):
    file(GENES)
    file("a\r\nb\r\n\r\nd,e\r\n", "ranked.txt")
    wanted = ["[&R] (a,(b,(c,(d,e))));", "[&R] (b,(c,(d,e)));", "[&R] ((d,e),c);"]
    ranks = "--outgroup", "a", "--outgroup", "b", "--outgroup", "d,e"
    assert lines(cli("trees", "trees.nwk", *ranks)) == wanted
    assert lines(cli("trees", "trees.nwk", "--outgroup", "@ranked.txt")) == wanted
    refused = cli("trees", "trees.nwk", "--outgroup", "b")
    assert (refused.stdout, "trees.nwk:3: tree 3: it is unrooted" in refused.stderr) == ("", True)
    assert len(lines(cli("trees", "trees.nwk", "--outgroup", "b", "--skip-unrooted"))) == 2
    scattered = cli("trees", "trees.nwk", "--outgroup", "d,a")
    assert lines(scattered)[0].startswith("[&R] (d,") and "no clade in 1 tree" in scattered.stderr


def test_taxa_are_kept_from_a_list_and_small_trees_left_out(cli, file):
    file(GENES)
    file("\ufeffa\nb\nc\n".encode("utf-16-le"), "taxa.txt")
    assert lines(cli("trees", "trees.nwk", "--keep", "@taxa.txt", "--min-taxa", 2)) == [
        "((a,b),c);",
        "(b,c);",
    ]
    assert lines(cli("trees", "trees.nwk", "--drop", "@taxa.txt")) == ["(d,e);"] * 3
    assert "no taxon in 2 trees" in cli("trees", "trees.nwk", "--keep", "a").stderr
    assert "keep: there is no taxon 'z'" in cli("trees", "trees.nwk", "--keep", "a,z").stderr
    assert "no tree has 6 taxa" in cli("trees", "trees.nwk", "--min-taxa", 6).stderr
    assert "no file 'taxon.txt'" in cli("trees", "trees.nwk", "--keep", "@taxon.txt").stderr
    assert cli("trees", "trees.nwk", "--keep", "@taxa.txt", "-o", "taxa.txt").exit_code != 0


@pytest.mark.parametrize(
    "table", ["a\tZ (x)\nc\tb\nb\tc\n", 'old name,new name\r\na,"Z (x)"\r\nc,b\r\nb,c\r\n']
)
def test_taxa_are_renamed(cli, file, table):
    file("((a:1,b:2),c:3,d:4);")
    file(table, "names.csv")
    done = cli("trees", "trees.nwk", "--rename", "names.csv", "-q")
    assert (lines(done), done.stderr) == (["(('Z (x)':1,c:2),b:3,d:4);"], "")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("a,b\n", "once renamed, taxon 'b' occurs twice"),
        ("a,x\na,y\n", "names.csv:2: 'a' has the new name 'x' already"),
        ("x,a\n", "none of the trees' taxa"),
        ("a,x\nb\n", "no new name for these taxa, which keep theirs: b"),
        ("a,x\nc,y\nb z\n", "names.csv:3: the row's cells are not parted as the others are"),
        ("old,genus,family\na,x,y\n", "could be in column 'genus' or 'family'"),
        ("b,y\naa,x\n", "renames taxa that no tree has: aa"),
    ],
)
def test_a_faulty_table_of_names_is_explained(cli, file, table, message):
    file("((a,b),c,d);")
    file(table, "names.csv")
    assert message in cli("trees", "trees.nwk", "--rename", "names.csv").stderr


def test_collapsing_a_dated_tree_moves_no_node_and_keeps_the_annotations(cli, file):
    file(DATED)
    assert lines(cli("trees", "trees.nwk", "--collapse", 0.95)) == [
        '[&R] ((a[&height=0]:2,b:2,c:2)[&posterior=1,height=2,host="bat",'
        "jumps={{0.5,x,y},{0.7,y,x}}]:1,(d:2,e:2)[&posterior=0.96]:1)[&height=3];"
    ]
    file("((a:1,b:2)50:1,(c:1,d:5)80/99:0.5,e:1);")
    assert lines(cli("trees", "trees.nwk", "--collapse", 0.95)) == [
        "(a:1,b:2,(c:1,d:5)80/99:0.5,e:1);"
    ]


def test_moving_the_root_of_a_dated_tree_is_warned_of(cli, file):
    file(DATED)
    assert "no longer hold" in cli("trees", "trees.nwk", "--outgroup", "a").stderr
    assert "no longer hold" not in cli("trees", "trees.nwk", "--outgroup", "d,e").stderr


def assert_same_trees(given, written, with_names):
    pairs = zip(treemoot.read_forest(given), treemoot.read_forest(written), strict=True)
    for before, after in pairs:
        assert np.array_equal(before.support, after.support, equal_nan=True)
        # A support in RAxML's brackets becomes a label, and one in NHX gets a key.
        assert before.labels.items() <= after.labels.items()
        for node, own in before.annotations.items():
            assert own.items() <= after.annotations[node].items()
        # The reader may round the last of seventeen digits.
        assert np.allclose(before.length, after.length, rtol=1e-15, atol=0, equal_nan=True)
        alike = {name: getattr(before, name) for name in ("length", "labels", "annotations")}
        assert attrs.evolve(after, **alike) == before
        assert not with_names or before.name in (None, after.name)


@pytest.mark.parametrize(
    "text",
    [
        DATED,
        "[&U][&W 1/3]((a:0.12345678901234567,'b c':1e-30)'my clade':2,c,d);[&W 0](a,c,d);",
        "[&R][&clockrate=1.2345678901234567e-3]((a:1[&B rate 0.5],b:1):1,c:2);",
        "((a,b):1[&&NHX:B=90:S=x],c,d);",
        "((a,b):1[95],(c,e)'[q1=0.8;pp1=0.99]',d);",
        "((a[&x=1]:[&y=NA]2,b[a remark]),c,d);",
        "#NEXUS\nbegin trees; tree 'my tree' = (a,b,c); tree STATE_1 = (d,b,'x-y'); end;",
    ],
)
@pytest.mark.parametrize("output", ["out.nwk", "out.nex.gz"])
def test_nothing_is_lost(cli, file, text, output):
    lines(cli("trees", file(text), "-o", output))
    assert_same_trees("trees.nwk", output, with_names="nex" in output)
    if output.endswith(".gz"):
        assert gzip.decompress(Path(output).read_bytes()).startswith(b"#NEXUS")


@pytest.mark.filterwarnings("ignore::treemoot.TreemootWarning")
def test_nothing_is_lost_from_the_files_of_real_programs(cli, corpus):
    paths = [path for path in (corpus / "dialects").iterdir() if path.suffix != ".tsv"]
    assert len(paths) > 30
    for path in paths:
        lines(cli("trees", path, "-o", "out.nex"))
        assert_same_trees(path, "out.nex", with_names=True)


@pytest.mark.parametrize(
    "options",
    [{"drop": ["taxon1", "taxon2", "taxon7"]}, {"outgroup": "taxon3"}, {"midpoint": True}],
)
def test_edges_with_histories_are_joined_in_a_file_as_in_memory(tmp_path, options):
    (path,) = Inputs(tmp_path, "annotations", 12, 30).sample()
    path.write_text(path.read_text().replace("rate=", "rate=+"))
    trees = treemoot.run("trees", treemoot.read(path), **options).trees
    treemoot.write(trees, tmp_path / "out.nex")
    assert_same_trees(list(trees), list(treemoot.read_trees(tmp_path / "out.nex")), True)
    lines = [line for line in (tmp_path / "out.nex").read_text().splitlines() if "STATE_" in line]
    assert all("rate=+" in line for line in lines)  # the other edges are copied


def summary_of(cli, *arguments):
    flags = "--heights", "median", "--format", "json"
    text = cli("mcc", *arguments, *flags).stdout
    found = json.loads(text, parse_float=lambda number: f"{float(number):.11g}")
    return Tree.from_newick(found["tree"]), found["splits"]


@pytest.mark.parametrize("edit", [[], ["--drop", "SYD16_2008.1"]])
def test_what_is_written_gives_the_same_dated_summary(cli, edit):
    reading = [EXAMPLES / "beast.trees.gz", "--burnin", 150, *edit]
    lines(cli("trees", *reading, "-o", "out.nex"))
    assert summary_of(cli, "out.nex") == summary_of(cli, *reading)


def test_clock_rates_and_branch_values_of_mrbayes_survive(cli, corpus):
    reading = [*sorted((corpus / "dated").glob("*.t.gz")), "--burnin", "75%", "--drop", "C"]
    lines(cli("trees", *reading, "-o", "out.nwk"))
    assert summary_of(cli, "out.nwk") == summary_of(cli, *reading)
