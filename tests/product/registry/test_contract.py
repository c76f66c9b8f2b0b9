"""The part of tests/core/registry/test_contract.py that needs the built-in families."""

import treemoot
from core.registry.test_contract import TREES, column
from core.registry.test_contract import installed as installed
from treemoot import Profile


def test_one_tree_and_a_matrix_are_inputs_like_any_other(cli, file):
    assert cli("turned", file("(a,b,(c,d)80);"), "--on", "d").stdout == "(d,((a,b)80,c));\n"
    table = file("taxon,x,y\na,1,2\nb,3,4\n", "traits.csv")
    assert column(cli("width", table)) == ["2"]
    assert column(cli("width", table, "--character", "y")) == ["1"]
    assert "no such file" in cli("width", table, "--notes", "absent.txt").stderr


def test_compare_enrols_only_consensus_methods_and_runs_from_python(cli, file, tmp_path):
    for name in ("thinned", "core"):
        assert cli("compare", file(TREES), "--methods", name).exit_code == 2
    table = treemoot.compare(Profile.from_newick(TREES), methods=["strict", "greedy"])
    rows = [dict(zip(table.columns, row, strict=True)) for row in table.rows]
    assert [(row["method"], row["rf"], row["amt_value"]) for row in rows] == [
        ("strict", 6, 0),
        ("greedy", 4, 4),
    ]
    treemoot.write(table, tmp_path / "report.html")
    assert "2 methods gave 2 distinct trees" in (tmp_path / "report.html").read_text()


def test_splits_runs_from_python():
    table = treemoot.run("splits", Profile.from_newick(TREES), threshold=0.5)
    assert [row[0] for row in table.rows] == [("a", "b"), ("d", "e")]
