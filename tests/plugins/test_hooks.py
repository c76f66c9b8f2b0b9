"""What a stranger adds through a hook works wherever treemoot's own does."""

import io
import json
import subprocess
import sys
from pathlib import Path

import attrs
import pytest

import treemoot
from drawn import Drawn

TREES = "(((a,b),c),d,(e,f));" * 2 + "(((a,c),b),d,(e,f));"
SUPPORTS = '''
    import treemoot

    def size(tree, trees):
        """The number of taxa under the node."""
        return tree.size

    def short(tree, trees):
        return [1.0]

    @treemoot.hook
    def treemoot_supports():
        return {"size": size, "short": short}
'''
NOTES = '''
    from pathlib import Path
    import treemoot
    from treemoot import Profile, TableResult, method

    class Notes(list):
        pass

    def read_notes(*paths: Path, upper: bool = False) -> Notes:
        """Files of words."""
        words = [word for path in paths for word in path.read_text().split()]
        return Notes(word.upper() if upper else word for word in words)

    @treemoot.hook
    def treemoot_input_kinds():
        return [treemoot.InputKind(Notes, read=read_notes)]

    @method
    def words(notes: Notes) -> TableResult:
        """List the words."""
        return TableResult("words", ["word"], [[word] for word in notes])

    @method
    def noted(profile: Profile, *, notes: Notes) -> TableResult:
        """List the taxa that have a note."""
        return TableResult("noted", ["taxon"], [[name] for name in profile.taxa if name in notes])
'''
MATRIX = """
    import treemoot

    @treemoot.hook
    def treemoot_read_characters(path):
        if path.suffix == ".pairs":
            pairs = (pair.split("=") for pair in path.read_text().split())
            return treemoot.Characters.from_rows({taxon: [state] for taxon, state in pairs})
"""
TALLY = """
    import treemoot

    @treemoot.hook
    def treemoot_writers():
        return {"tally": lambda result, trees, out: print(sum(1 for _ in trees), file=out)}
"""


@pytest.fixture
def measure(cli, file, plugin):
    plugin(SUPPORTS, hooks=True)
    reference = file("(((a,b),c),d,(e,f));", "reference.nwk")
    return lambda *flags: cli("support", file(TREES), "--reference", reference, "--measure", *flags)


def test_a_support_labels_the_tree_and_shows_in_the_help(cli, measure):
    assert measure("size").stdout == "(((a,b)2,c)3,d,(e,f)2);\n"
    assert measure("size,fbp").stdout == "(((a,b)2/0.666667,c)3/1,d,(e,f)2/1);\n"
    edges = json.loads(measure("size", "--format", "json").stdout)["splits"]
    assert sorted(edge["size"] for edge in edges) == [2, 2, 3]
    assert "The number of taxa under" in " ".join(cli("support", "--help").stdout.split())


def test_a_support_is_drawn_and_collapsed_by(cli, measure):
    assert {"2", "3"} <= {
        text.text for text in Drawn(measure("size", "--format", "svg").stdout).texts
    }
    measure("size", "-o", "sizes.nex")
    assert next(treemoot.read_trees("sizes.nex")).support_measure == "size"
    assert cli("trees", "sizes.nex", "--collapse", "2.5").stdout.count("(") == 2
    assert cli("trees", "sizes.nex", "--collapse", "0.5").stdout.count("(") == 4
    assert "2" not in cli("draw", "sizes.nex", "--min-support", "3").stdout
    measure("tbe", "-o", "shares.nex")
    assert "Write 70% as 0.7" in cli("trees", "shares.nex", "--collapse", "70").stderr


@pytest.mark.parametrize(("name", "is_share"), [("size", False), ("tbe", True), ("lpp", True)])
def test_supports_of_one_are_full_only_if_the_measure_is_a_share(measure, name, is_share):
    tree = attrs.evolve(treemoot.Tree.from_newick("((a,b)1,c,(d,e)1);"), support_measure=name)
    out = io.StringIO()
    treemoot.write(treemoot.draw(tree), out, format="svg")
    texts = [text.text for text in Drawn(out.getvalue()).texts]
    assert (texts.count("1"), any("full" in text for text in texts)) == (2 - 2 * is_share, is_share)


def test_a_support_of_the_wrong_length_is_the_plugins_fault(measure):
    assert "plugin 'short': its measure must give a number for each" in measure("short").stderr


def test_a_built_in_support_is_a_function_too():
    trees = treemoot.Profile.from_newick(TREES)
    tree = next(iter(trees))
    assert treemoot.supports()["fbp"](tree, trees)[tree.mrca("a", "b")] == pytest.approx(2 / 3)


def test_a_kind_of_input_comes_first_or_as_an_option(cli, file, plugin):
    plugin(NOTES, ["words", "noted"], hooks=True)
    first, second = file("a x", "1.txt"), file("c", "2.txt")
    assert cli("words", first, second, "--upper").stdout.split() == ["word", "A", "X", "C"]
    assert cli("noted", file(TREES), "--notes", first).stdout.split() == ["taxon", "a"]
    assert [*map(list, treemoot.run("words", second, upper=True).rows)] == [["C"]]
    assert "Files of words" in cli("words", "--help").stdout
    assert "absent.txt" in cli("words", "absent.txt").stderr


def test_a_format_of_matrices_serves_wherever_one_is_read(cli, file, plugin):
    plugin(MATRIX, hooks=True)
    states = file("a=x b=x c=y d=y e=z f=z", "states.pairs")
    done = cli("lengths", file(TREES), "--states", states, "--format", "json")
    assert [row["length"] for row in json.loads(done.stdout)["lengths"]] == [2, 2, 3]
    assert treemoot.read_characters(states).column("1")["e"] == "z"


@pytest.mark.parametrize(("name", "count"), [("strict", 1), ("trees", 3), ("topologies", 2)])
def test_a_writer_serves_each_result_that_has_trees(cli, file, plugin, name, count):
    plugin(TALLY, hooks=True)
    cli(name, file(TREES), "-o", "out.tally")
    assert Path("out.tally").read_text() == f"{count}\n"


def test_a_consensus_in_newick_loads_no_hook(file):
    command = [sys.executable, "-X", "importtime", "-m", "treemoot", "majority", file(TREES)]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "treemoot.runtime.plugins.hooks" in imports
    assert "pluggy" not in imports
