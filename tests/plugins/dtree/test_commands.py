"""What the user sees: output, summaries, and what is said when a search stops."""

import itertools
import json
import re
from pathlib import Path

import pytest

import treemoot
from oracle import random_trees
from treemoot import Profile, TreemootWarning
from treemoot.runtime.stopping.stops import OUT_OF_TIME, StoppedError
from treemoot_dtree import hunting, limits

EXAMPLES = Path(__file__).parents[3] / "examples"
# By column: ab twice, cd, ac, a alone, constant, three states, a gap, an ambiguity.
FASTA = ">a\nAACAGAA-R\n>b\nAACCTACAA\n>c\nCCTATAGAA\n>d\nCCTCTAAAG\n>e\nCCCCTAAAG\n"
PAIRS = "".join(
    f"((t{i},t{i + 1}),{','.join(f't{j}' for j in range(9) if j - i not in (0, 1))});"
    for i in range(8)
)


def test_an_alignment_gives_its_heaviest_tree_and_an_account_of_its_sites(cli, file):
    done = cli("hunt", file(FASTA), "--format", "json")
    found = json.loads(done.stdout)
    assert sorted((s["taxa"], s["count"]) for s in found["splits"]) == [
        (["a", "b"], 2),
        (["c", "d"], 1),
    ]
    assert [found[key] for key in ("objective", "degree", "feasible", "optima")] == [3, 3, 1, 1]
    assert (found["sites"]["kept"], found["sites"]["explained"]) == (5, 4)
    assert done.stderr.startswith(
        "9 sites read, 5 kept (1 of them set one taxon apart); dropped 1 with gaps or missing "
        "data, 1 ambiguous, 1 constant, 1 with more than two states; 5 taxa; unrooted\n"
    )
    assert "explains 4 of the kept sites" in done.stderr


@pytest.mark.parametrize("weights", ["1,1,1,7,1,1,1,1,1", "list.txt", "phylip.txt"])
def test_weights_change_the_winner(cli, file, weights):
    file("1\n1\n1\n7.0\n1\n1\n1\n1\n1\n", "list.txt")
    file("11171\n1111\n", "phylip.txt")
    done = cli("hunt", file(FASTA), "--degree", 4, "--weights", weights, "--format", "json")
    assert [(s["taxa"], s["count"]) for s in json.loads(done.stdout)["splits"]] == [(["a", "c"], 7)]


def test_all_feasible_trees_can_be_listed_and_counted(cli, file):
    job = "hunt", file(FASTA), "--degree", 4
    assert len(cli(*job, "--all").stdout.splitlines()) == 1
    assert len(set(cli(*job, "--feasible").stdout.splitlines())) == 4
    assert len(cli(*job, "--feasible", "--limit", 2).stdout.splitlines()) == 2
    assert (cli(*job, "--count").stdout, cli(*job, "--count", "--feasible").stdout) == (
        "1\n",
        "4\n",
    )


def test_a_rooted_table_takes_the_ones_as_clades(cli, file):
    done = cli("hunt", "-", "--rooted", stdin="taxon,x,y\na,1,1\nb,1,1\nc,1,0\nd,0,0\n")
    assert done.stdout == "(((a,b)0.5,c)0.5,d);\n"


@pytest.mark.parametrize(
    ("text", "flags", "code", "message"),
    [
        (PAIRS, [], 3, "Use --degree auto"),
        ("a,0\nb,0\nc,1\nd,1\ne,1\n", [], 3, "1 site read, 1 kept"),
        (FASTA, ["--degree", 2], 2, "three edges or more"),
        (FASTA, ["--degree", "many"], 2, "'many' is not a whole number or auto"),
        (FASTA, ["--degree", 1], 2, "at least 2"),
        (FASTA, ["--burnin", 5], 2, "--burnin: it does not apply to a matrix"),
        (FASTA, ["--rooted"], 1, "which is the derived one"),
        (FASTA, ["--weights", "1,2"], 1, "2 weights for 9 characters"),
        (PAIRS, ["--weights", "1,2"], 2, "characters of a matrix"),
    ],
)
def test_refusals(cli, file, text, flags, code, message):
    done = cli("hunt", file(text), *flags)
    assert (done.exit_code, done.stdout) == (code, "")
    assert message in done.stderr


def test_weight_dtree_needs_lengths(cli, file):
    assert "no lengths" in cli("weight-dtree", file("((a,b),c,d);")).stderr
    for first in "((a,b),c,d);", "((a,b):0.3,c,d);":
        done = cli("weight-dtree", file(f"{first}((a,b),c,d);((a,c):0.5,b,d);"))
        assert done.exit_code == 1 and "1 of 2 splits lack a length" in done.stderr


@pytest.fixture
def stop_at(monkeypatch):
    """Let the searches below some number of children finish, and stop the others."""
    real = hunting.search

    def arrange(most, error=None):
        def search(clusters, weights, children, *rest):
            if children >= most:
                raise error or StoppedError(OUT_OF_TIME)
            return real(clusters, weights, children, *rest)

        monkeypatch.setattr(hunting, "search", search)

    return arrange


@pytest.mark.parametrize("error", [None, MemoryError, KeyboardInterrupt])
def test_a_stopped_search_for_the_least_degree_says_what_it_established(cli, file, stop_at, error):
    stop_at(3, error)
    done = cli("median-dtree", file(PAIRS), "--degree", "auto", "--format", "json", "--count")
    found = json.loads(done.stdout)
    assert (done.exit_code, found["optimal"], found["feasible"]) == (0, False, None)
    assert (found["least_degree_bound"], found["degree"]) == (4, 5)
    assert "there is none up to degree 3; this tree has degree 5" in done.stderr


def test_a_stopped_search_without_a_tree_does_not_say_that_there_is_none(cli, file, stop_at):
    assert cli("hunt", file(PAIRS), "--degree", 4).exit_code == 3
    stop_at(3)
    old = file("old", "out.nwk")
    done = cli("hunt", file(PAIRS), "--degree", 4, "-o", old)
    assert (done.exit_code, old.read_text()) == (0, "old")
    assert "none up to degree 3; whether a tree of degree 4 exists is not known" in done.stderr
    found = json.loads(cli("hunt", file(PAIRS), "--degree", 4, "--format", "json").stdout)
    assert (found["tree"], found["optimal"], found["method"]) == (None, False, "hunt")


@pytest.mark.parametrize(("method", "sign"), [("median-dtree", -1), ("amt-dtree", 1)])
@pytest.mark.parametrize(("seed", "degree"), list(itertools.product(range(3), [3, 5])))
def test_without_time_there_is_a_d_tree_and_a_valid_bound(method, sign, seed, degree):
    profile = Profile.from_newick(random_trees(12, 20, seed))
    best = treemoot.run(method, profile, degree=degree).certificate.objective
    with pytest.warns(TreemootWarning, match="the time ran out"):
        result = treemoot.run(method, profile, degree=degree, time_limit=0)
    proof, parents = result.certificate, result.tree.parent.tolist()
    assert sign * proof.objective <= sign * best <= sign * proof.bound
    assert (proof.optimal, result.optima.count()) == (False, None)
    assert max(map(parents.count, parents[:-1])) <= degree
    with pytest.warns(TreemootWarning, match="only one tree is listed"):
        assert list(result.optima) == [result.tree]


def test_a_search_stops_at_its_limit_of_memory(monkeypatch):
    monkeypatch.setattr(limits, "MOST_BYTES", 20_000)
    with pytest.warns(TreemootWarning, match="limit of memory"):
        result = treemoot.run(
            "median-dtree", Profile.from_newick(random_trees(12, 40, 1)), degree=5
        )
    assert not result.certificate.optimal


@pytest.mark.parametrize("method", ["amt", "median"])
def test_a_high_degree_is_proven_by_the_unbounded_answer(stop_at, method):
    profile = Profile.from_newick(random_trees(12, 20, 1))
    stop_at(4)
    bounded = treemoot.run(f"{method}-dtree", profile, degree=12)
    assert bounded.certificate == treemoot.run(method, profile).certificate


def test_every_real_matrix_gives_a_proven_tree(cli, corpus):
    rows = [line.split("\t") for line in (corpus / "matrices/index.tsv").read_text().splitlines()]
    assert rows[1:]
    for name, _, _, taxa, width, _ in rows[1:]:
        done = cli("hunt", corpus / "matrices" / name, "--degree", "auto", "--format", "json")
        found = json.loads(done.stdout)
        assert (len(found["taxa"]), found["sites"]["read"]) == (int(taxa), int(width))
        assert found["optimal"]
        assert bool(re.search("no site has two states", done.stderr)) == (not found["splits"])
