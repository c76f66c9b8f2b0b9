"""`check` tries what plugins add through hooks."""

import pytest

from treemoot.registry import discovery
from treemoot.testing import hooks

HOOKS = """
    import numpy as np
    import treemoot

    def unshared(first, second):
        return len(first.splits().as_sets() ^ second.splits().as_sets())

    def share(tree, trees):
        total = sum(other.weight for other in trees)
        return np.full(len(tree.parent), sum(t.weight * len(t.splits()) for t in trees) / total)

    @treemoot.hook
    def treemoot_metrics():
        return {"unshared": unshared}

    @treemoot.hook
    def treemoot_supports():
        return {"share": share}

    @treemoot.hook
    def treemoot_writers():
        return {"tally": lambda result, trees, out: print(len(list(trees)), file=out)}

    @treemoot.hook
    def treemoot_read_trees(path):
        return [] if path.suffix == ".mine" else None

    @treemoot.hook
    def treemoot_read_characters(path):
        return treemoot.Characters.from_rows({"a": [1]}) if path.suffix == ".pairs" else None

    class Notes(list):
        pass

    @treemoot.hook
    def treemoot_input_kinds():
        return [treemoot.InputKind(Notes, read=lambda path: Notes(path.read_text().split()[:1]))]
"""


def test_with_no_name_it_checks_every_hook(plugin, cli, monkeypatch):
    plugin(HOOKS, hooks=True)
    monkeypatch.setattr(discovery, "names", list)
    mine = "hooks", "metric unshared", "support share", "format tally", "input notes"
    mine += "readers of trees", "readers of matrices"
    found = hooks.checkers()
    monkeypatch.setattr(hooks, "checkers", lambda: {name: found[name] for name in mine})
    done = cli("check", "--trials", 0)
    assert done.exit_code == 0, done.stdout
    assert set(mine) <= set(done.stdout.splitlines())


@pytest.mark.parametrize(
    ("name", "right", "wrong", "law"),
    [
        ("unshared", "return len(first", "return 0 * len(first", "tells some trees apart"),
        ("unshared", "return len(first", "return 1 + len(first", "is 0 between equal trees"),
        ("unshared", ") ^ second", ") - second", "is the same both ways"),
        ("share", "len(tree.parent)", "len(tree.taxa)", "gives a number for each node"),
        ("share", "t.weight * len", "len", "counts a tree of weight 2"),
        ("tally", "print(len(list(trees)), file=out)", "None", "writes a tree"),
        ("tally", "len(list(trees))", "result.tree", "writes many trees"),
        ("readers of trees", 'path.suffix == ".mine"', "True", "leave alone"),
        ("readers of matrices", 'path.suffix == ".pairs"', "True", "leave alone"),
        ("notes", "split()[:1]", "split()[0]", "reads a blank file"),
        ("hooks", "[treemoot.InputKind(", "[Notes, treemoot.InputKind(", "load, and take no name"),
        ("hooks", "import numpy as np", "import nonesuch", "load, and take no name"),
    ],
)
def test_a_faulty_hook_fails_its_law(plugin, cli, name, right, wrong, law):
    assert right in HOOKS
    plugin(HOOKS.replace(right, wrong), hooks=True)
    done = cli("check", name, "--trials", 0, "--law", law)
    assert (done.exit_code, f"FAIL  {law}" in done.stdout) == (1, True)


def test_a_name_that_is_in_use_fails_the_law_of_loading(plugin, cli):
    plugin(HOOKS, hooks=True)
    plugin(HOOKS, hooks=True)
    done = cli("check", "hooks")
    assert (done.exit_code, "'unshared' is left out" in done.stdout) == (1, True)
