import gc
import io
import json

import pytest

import treemoot
from treemoot import PluginError, Profile, TreemootWarning

FIRST = '''
    from typing import Annotated, Literal
    from treemoot import Option, Profile, TreeResult, method

    @method
    def first_tree(
        profile: Profile,
        *,
        skip_trees: Annotated[int, Option(help="Trees to pass over.", minimum=0)] = 0,
        style: Literal["plain", "fancy"] = "plain",
        loud: bool = False,
        tidy: bool = True,
    ) -> TreeResult:
        """Take the first tree."""
        return TreeResult(list(profile)[skip_trees], details={"got": [style, loud, tidy]})
'''
HOOKS = """
    import treemoot
    from treemoot.testing import laws

    @treemoot.hook
    def treemoot_read_trees(path):
        lines = path.read_text().splitlines()
        if lines[0] == "<trees>":
            return map(treemoot.Tree.from_newick, lines[1:])

    @treemoot.hook
    def treemoot_writers():
        return {"nodes": lambda result, trees, out: out.write(str(len(result.tree.parent)))}

    @treemoot.hook
    def treemoot_laws(method):
        return [laws.equals("greedy")] if method == "strict" else None
"""
TREES = "((a,b),c,d);\n((a,c),b,d);\n"


def test_a_strangers_method_is_a_command_with_flags_and_help(plugin, cli, file):
    distribution = plugin(FIRST, ["first-tree"])
    flags = "--skip-trees", 1, "--style", "fancy", "--loud", "--no-tidy", "--format", "json"
    found = json.loads(cli("first-tree", file(TREES), *flags).stdout)
    assert (found["method"], found["tree"]) == ("first-tree", "((a,c)0.5,b,d);")
    assert (found["got"], found["options"]["skip_trees"]) == (["fancy", True, False], 1)
    assert "Trees to pass over. At least 0." in cli("first-tree", "--help").stdout
    assert "Take the first tree." in cli("--help").stdout
    assert "--skip-trees: -1" in cli("first-tree", "absent", "--skip-trees", -1).stderr
    assert {
        "name": "first-tree",
        "summary": "Take the first tree.",
        "input": "profile",
        "distribution": distribution,
    } in json.loads(cli("methods", "--format", "json").stdout)


@pytest.mark.parametrize("source", ["import nonesuch", "raise SystemExit", "def faulty(): ...", ""])
def test_a_broken_plugin_fails_alone_and_by_name(plugin, cli, file, source):
    plugin(source, ["faulty"])
    with pytest.warns(TreemootWarning, match="plugin 'faulty'"):
        listed = treemoot.methods()
    assert "strict" in listed
    assert "faulty" not in listed
    assert cli("strict", file(TREES)).exit_code == cli("--help").exit_code == 0
    assert cli("check", "faulty").exit_code == 1
    done = cli("faulty", file(TREES), "--burnin", 1)
    assert done.exit_code == 1
    assert done.stderr.startswith("treemoot: error: plugin 'faulty'")


@pytest.mark.parametrize("line", ["faulty = my-module:faulty", "faulty without an equals sign"])
def test_a_malformed_entry_point_fails_alone(plugin, tmp_path, line):
    name = plugin("")
    (tmp_path / name / f"{name}-1.0.dist-info/entry_points.txt").write_text(
        f"[treemoot.methods]\n{line}"
    )
    with pytest.warns(TreemootWarning, match=f"faulty|{name}"):
        assert "strict" in treemoot.methods()


def test_two_plugins_with_one_name_are_both_named(plugin):
    distribution = plugin(FIRST, ["strict"])
    with pytest.raises(PluginError, match=rf"both stand-ins .* and {distribution} "):
        treemoot.run("strict", Profile.from_newick(TREES))


def test_hooks_add_a_reader_a_writer_and_a_law(plugin, cli, file, tmp_path):
    plugin(HOOKS, hooks=True)
    assert cli("strict", file("<trees>\n" + TREES), "--burnin", 1).stdout == "(a,(b,d)1,c);\n"
    assert "XML" in cli("strict", file("<other>")).stderr
    assert cli("strict", file(TREES), "--format", "nodes").stdout == "5"
    cli("strict", file(TREES), "-o", "out.nodes")
    assert (tmp_path / "out.nodes").read_text() == "5"
    assert "FAIL  equals greedy" in cli("check", "strict", "--trials", 0).stdout


def test_a_faulty_hook_is_named(plugin, file):
    name = plugin(HOOKS.replace("lines[0]", "lines[9]"), hooks=True)
    with pytest.raises(PluginError, match=f"{name}.*IndexError"):
        treemoot.read(file("<trees>"))


def test_a_misspelled_hook_is_reported_and_left_out(plugin, cli, file):
    name = plugin(HOOKS.replace("treemoot_laws", "treemoot_lawz"), hooks=True)
    done = cli("strict", file(TREES), "-o", "out.txt")
    assert done.exit_code == 0
    assert f"warning: plugin '{name}'" in done.stderr


def test_a_pipe_in_a_plugins_format_can_be_read_again(plugin, monkeypatch):
    plugin(HOOKS, hooks=True)
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(f"<trees>\n{TREES}".encode())))
    profile = treemoot.read("-")
    gc.collect()
    assert len(list(profile)) == 2
