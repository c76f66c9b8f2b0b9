"""The part of tests/core/io/test_zero.py that needs the built-in families."""

import json

import pytest

import treemoot
from core.io.test_zero import KINDS, locality, sample
from oracle import clades_of

pytestmark = pytest.mark.filterwarnings("ignore::treemoot.TreemootWarning")


@pytest.mark.parametrize("edit", [["--thin", 100], ["--drop", "f1"], []])
def test_trees_without_a_zero_gain_none_by_being_written(cli, file, edit):
    cli("trees", file(sample(KINDS["one fixed tip"][0])), *edit, "-o", "out.nex")
    done = cli("mcc", "out.nex", "--heights", "ca")
    assert (done.exit_code, "--anchor" in done.stderr) == (1, True)


def test_mean_lengths_are_not_drawn_as_ages_that_they_are_not(cli, file):
    path = file("[&R](((a:100,b:30):10,c:35):10,d:40);")
    done = cli("majority", path, "--drop", "a", "--unit", "Ma", "-o", "a.svg")
    assert (done.exit_code, "--heights" in done.stderr) == (1, True)


def test_a_cloud_hangs_from_the_fixed_tips_of_its_summary(cli, file):
    path = file(sample(lambda r: {"u": r.uniform(9, 30), "f1": 70} | locality(r, 50, 90)))
    cli("mcc", path, "--heights", "ca", "--anchor", "f1=70", "-o", "mcc.nex")
    cli("trees", path, "--anchor", "f1=70", "-o", "anchored.nex")
    drawn = [
        cli("draw", "mcc.nex", "--cloud", one, "--format", "svg") for one in (path, "anchored.nex")
    ]
    assert drawn[0].stdout == drawn[1].stdout != ""


def test_the_fossils_of_mrbayes_get_their_true_ages(corpus):
    answers = json.loads((corpus / "runs/answers.json").read_text())
    profile = treemoot.read(corpus / "runs/fossils.t.gz", burnin=50, anchor="f6=105")
    tree = treemoot.run("mcc", profile, heights="median").tree
    for name, wanted in answers["fossils"]["true_ages"].items():
        node = clades_of(tree).index(frozenset(tree.taxa if name == "root" else [name]))
        assert tree.age[node] == pytest.approx(wanted["median"], abs=1e-4)
        assert tree.annotations[node]["height"] == pytest.approx(wanted["mean"], abs=1e-4)
        assert tree.annotations[node]["height_95%_HPD"] == pytest.approx(wanted["hpd"], abs=1e-4)


def test_a_summary_made_in_python_is_the_command_lines(cli, file):
    path = file("[&R]((a:1,b:1)[&rate=2]:2,c:3);\n[&R]((a:2,b:2)[&rate=4]:3,c:5);")
    for heights in None, "ca":
        flags = ["--heights", heights] * bool(heights)
        result = treemoot.run("mcc", treemoot.read(path), heights=heights)
        treemoot.write(result, own := file("", "own.nex"))
        assert own.read_text() == cli("mcc", path, *flags, "--format", "nexus").stdout
        assert "rate_median=3.0" in own.read_text()
