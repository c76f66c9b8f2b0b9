"""A stranger's plugins of each shape, from the shell and from Python."""

import json
import pickle
import re
from pathlib import Path

import pytest

import treemoot
from treemoot import InputError, PluginError, Profile, Tree, TreemootWarning

SHAPES = """
    from collections.abc import Sequence
    from pathlib import Path
    from typing import Annotated
    from treemoot import *

    @method(order_matters=True)
    def thinned(profile: Profile, *, every: int = 2) -> TreesResult:
        return TreesResult(tree for at, tree in enumerate(profile) if at % every == 0)

    @method(consensus=False)
    def core(profile: Profile) -> TreeResult:
        fewer = profile.without(profile.taxa[-1])
        return TreeResult(Tree.from_splits(run("greedy", fewer).tree.splits()))

    @method
    def shared(profile: Profile, *, against: Profile) -> TableResult:
        count = len(profile.splits().as_sets() & against.splits().as_sets())
        return TableResult("shared", ["splits", "trees"], [[count, len(against)]])

    @method(order_matters=True)
    def rf(profile: Profile, *, reference: Tree) -> TableResult:
        theirs = reference.splits().as_sets()
        rows = ([len(tree.splits().as_sets() ^ theirs)] for tree in profile)
        return TableResult("rf", ["rf"], rows)

    @method
    def given(profile: Profile, *, tree: Tree) -> TreeResult:
        return TreeResult(tree)

    @method
    def own(profile: Profile, *, tree: Annotated[Tree, Option(taxa="same")]) -> TreeResult:
        return TreeResult(tree, own_lengths=True)

    @method(weighs_trees=False)
    def sizes(trees: Forest, *, root: Sequence[str] = ()) -> TableResult:
        trees = trees.without(trees.taxa[0]) if len(trees.taxa) > 3 else trees
        trees = trees.with_roots(root) if root else trees
        rows = [[len(run), sum(len(tree.taxa) for tree in run)] for run in trees.runs()]
        return TableResult("sizes", ["trees", "tips"], rows)

    @method(order_matters=True)
    def faulty(profile: Profile) -> TableResult:
        return TableResult("faulty", ["x"], ([1 / number] for number in (1, 0)))

    @method
    def turned(tree: Tree, *, on: str | None = None) -> TreeResult:
        return TreeResult(tree.rooted_on(on or tree.taxa[0]))

    @method
    def width(matrix: Characters, *, notes: Path | None = None) -> TableResult:
        return TableResult("width", ["characters"], [[len(matrix)]])
"""
NAMES = ["thinned", "core", "shared", "rf", "given", "own", "sizes", "faulty", "turned", "width"]
TREES = "(((a:1,b:1):1,c:2):1,(d:2,e:2):1);\n(((a:1,c:1):1,d:2):1,(b:2,e:2):1);\n"
TREES += "(((a:3,b:3):1,c:4):1,(d:2,e:2):3);\n"


@pytest.fixture(autouse=True)
def installed(plugin):
    plugin(SHAPES, NAMES)


def column(done):
    assert done.exit_code == 0, done.stderr
    return done.stdout.split()[1:]


@pytest.mark.parametrize("name", [name for name in NAMES if name != "faulty"])
def test_each_passes_the_harness(cli, name):
    done = cli("check", name, "--trials", 10)
    assert (done.exit_code, "ok" in done.stdout) == (0, True), done.stdout


def test_many_trees_are_written_as_they_are(cli, file, tmp_path):
    path = file("[&R][&W 2]((a,b)90[&k=1]:2,c);\n[&R]((a,c),b);\n[&R]((b,c)Aves,a);")
    wanted = list(treemoot.read(path))[::2]
    assert cli("thinned", path).stdout.splitlines()[0] == "[&R] [&W 2.0] ((a,b)90[&k=1.0]:2,c);"
    for name in ("out.nwk", "out.nex.gz"):
        cli("thinned", path, "-o", name)
        assert list(treemoot.read(tmp_path / name)) == wanted
    result = treemoot.run("thinned", treemoot.read(path))
    assert list(result.trees) == list(result.trees) == wanted
    assert list(pickle.loads(pickle.dumps(result)).trees) == wanted


def test_a_smaller_tree_is_finished_against_the_input_pruned_alike(cli, file):
    path, flags = file(TREES), ["--rooted", "--heights", "mean", "--format", "json"]
    found = json.loads(cli("core", path, *flags).stdout)
    wanted = json.loads(cli("greedy", path, "--drop", "e", *flags).stdout)
    for key in ("taxa", "tree", "splits", "root"):
        assert found[key] == wanted[key]
    with pytest.warns(TreemootWarning, match="tree: it lacks taxa of the input: e"):
        result = treemoot.run("given", treemoot.read(path), tree=Tree.from_newick("((a,b),c,d);"))
    assert result.tree.to_newick().startswith("((a:1.66666666667,b:")
    assert result.tree.support[2] == pytest.approx(2 / 3)


def test_a_tree_may_keep_its_own_lengths(cli, file):
    done = cli("own", file(TREES), "--tree", file("((a:9,b:9):9,c:9,(d:9,e:9):9);", "given"))
    assert done.stdout == "((a:9,b:9)0.666667:9,c:9,(d:9,e:9)0.666667:9);\n"
    done = cli("own", file(TREES), "--tree", file("((a,b),c,d);", "given"))
    assert (done.exit_code, "lacks taxa of the input: e" in done.stderr) == (1, True)


def test_a_second_sample_is_read_like_the_first(cli, file):
    path, other = file(TREES), file("((a,b),x,c,(d,e));\n" * 4, "other.nwk")
    done = cli("shared", path, "--against", other)
    assert (done.exit_code, "other.nwk: against: it has taxa" in done.stderr) == (1, True)
    flags = "--against", other, "--against", other, "--missing", "prune", "--burnin", 1
    assert column(cli("shared", path, *flags))[1:] == ["2", "6"]
    done = cli("shared", path, "--against", other, "-o", other, "--format", "csv")
    assert "input file" in done.stderr
    profile = Profile.from_newick(TREES)
    for against in (path, [path], profile, Profile.from_newick(TREES, rooted=True)):
        assert treemoot.run("shared", profile, against=against).rows == [[4, 3]]


@pytest.mark.parametrize(("ours", "theirs"), [("", "[&R]"), ("[&U]", ""), ("[&R]", ""), ("", "")])
def test_a_second_tree_is_rooted_like_the_input(cli, file, ours, theirs):
    path = file("".join(ours + line for line in TREES.splitlines()))
    reference = file(f"{theirs}(((a,b),c),(d,e));", "reference.nwk")
    far = "6" if ours == "[&R]" else "4"
    assert column(cli("rf", path, "--reference", reference)) == ["0", far, "0"]
    assert column(cli("rf", path, "--reference", reference, "--outgroup", "a")) == ["0", "4", "0"]


def test_a_second_tree_that_cannot_agree_is_refused():
    profile = Profile.from_newick(TREES, rooted=True)
    for text, cause in (("[&U]((a,b),c,(d,e));", "unrooted"), ("((a,b),c,(d,E));", "mean 'e'")):
        with pytest.raises(InputError, match=cause):
            treemoot.run("rf", profile, reference=Tree.from_newick(text))


def test_the_runs_outlast_pruning_and_rooting(cli, file):
    files = file(TREES, "one"), file("((a,b),c,e);", "two")
    assert column(cli("sizes", *files, "--root", "e", "--drop", "c"))[1:] == ["3", "9", "1", "2"]


def test_a_fault_in_lazy_rows_names_the_plugin_at_every_reading(cli, file, monkeypatch):
    rows = treemoot.run("faulty", Profile.from_newick(TREES)).rows
    for _ in range(2):
        with pytest.raises(PluginError, match=r"'faulty'.*ZeroDivisionError"):
            list(rows)
    done = cli("faulty", file(TREES))
    assert (done.exit_code, "'faulty'" in done.stderr, "Traceback" in done.stderr) == (1, 1, 0)
    monkeypatch.setenv("TREEMOOT_DEBUG", "1")
    assert "1 / number" in cli("faulty", file(TREES)).stderr


def lines_of_the_core(pattern):
    folder = Path(treemoot.__file__).parent
    return [
        f"{path.name}: {line.strip()}"
        for path in folder.rglob("*.py")
        for line in path.read_text("utf-8").splitlines()
        if re.search(pattern, line) and not line.lstrip().startswith(">>>")
    ]


def test_the_core_tests_no_kind_by_its_name():
    kinds = "|".join({about.input for about in treemoot.methods().values()})
    assert lines_of_the_core(rf'name="({kinds})"')
    assert not lines_of_the_core(rf'(\.name|\.input) (==|!=|in|not in) \(?"({kinds})"')


def test_the_core_names_no_measure_and_no_command_of_a_plugin():
    assert not lines_of_the_core(r"(?i)\b(fbp|tbe|gcf|gdf\w|lpp|amt_value|quartet_score)\b")
    assert not lines_of_the_core(rf"'treemoot ({'|'.join(treemoot.methods())})\b")
