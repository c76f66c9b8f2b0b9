import json
import random

import pytest

import treemoot
from treemoot import Profile, Tree

TREE = "[&R](a,((b,c),(d,e)));"
AGES = "taxon,FAD,LAD\na,30,25\nb,20,20\nc,12,8\nd,28,22\ne,15,10\n"
RULES = {"basic": "basic", "mbl": "minimum", "equal": "equal"}


@pytest.fixture
def timescale(cli, file):
    def invoke(*flags, tree=TREE, ages=AGES):
        return cli("timescale", "-", "--ages", file(ages, "ages.csv").name, *flags, stdin=tree)

    return invoke


def ages_of(tree):
    inner = (node for node in tree.postorder() if not tree.is_tip[node])
    return {",".join(tree.clade(node)): tree.age[node] for node in inner}


@pytest.mark.parametrize(
    ("flags", "heights"),
    [
        ([], [20, 28, 28, 30]),
        (["--rule", "minimum", "--length", "2"], [22, 30, 32, 34]),
        (["--rule", "equal", "--length", "4"], [26, 30, 32, 34]),
    ],
)
def test_json_has_the_heights_and_the_indices(timescale, flags, heights):
    found = json.loads(timescale(*flags, "--format", "json").stdout)
    assert [node["height"] for node in (*found["splits"], found["root"])] == heights
    indices = [found[key] for key in ("sci", "mig", "ger", "msm_star")]
    assert indices == pytest.approx([2 / 3, 31, 14 / 27, 18 / 31])


@pytest.mark.parametrize("format", ["newick", "nexus"])
def test_a_file_keeps_the_true_ages(timescale, format):
    tree = Tree.from_newick(timescale("--format", format).stdout)
    assert (tree.age[tree.root], tree.age[tree.node("c")]) == (30, 12)
    if format == "nexus":
        assert tree.age_interval[tree.node("d")].tolist() == [22, 28]


def test_the_picture_has_the_epochs(timescale):
    assert "Oligocene" in timescale("--format", "svg").stdout


def test_a_table_has_a_row_for_each_tree(timescale):
    done = timescale("--format", "csv", tree=f"{TREE}\n[&R](a,(d,(b,(e,c))));")
    assert done.stdout.splitlines()[::2] == [
        "tree,draw,root_age,sci,mig,ger,msm_star",
        "2,NA,30,1,18,1,1",
    ]


def test_draws_are_within_the_ranges_and_can_be_summarised(timescale, cli):
    flags = "--draws", "200", "--rule", "minimum", "--seed"
    sample = timescale(*flags, "3").stdout
    assert sample == timescale(*flags, "3").stdout != timescale(*flags, "4").stdout
    ages = [tree.age[tree.node("c")] for tree in Profile.from_newick(sample)]
    assert 8 <= min(ages) < 8.5 and 11.5 < max(ages) <= 12
    summary = Tree.from_newick(
        cli("mcc", "-", "--heights", "mean", "--format", "nexus", stdin=sample).stdout
    )
    assert summary.age[summary.mrca("b", "c")] == pytest.approx(21)
    assert summary.age[summary.node("c")] == pytest.approx(10, abs=0.3)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("c,12,8\n", "", "no ages for c"),
        ("c,12,8", "c,8,12", "ages.csv:4: the last appearance of 'c' (12) is older"),
        ("c,12,8", "c,,8", "'c' lacks an age"),
        ("c,12,8", "c,1e999,8", "'c' has '1e999' for an age"),
        ("c,12,8", "c,Miocene,8", "'c' has 'Miocene' for an age"),
        ("c,12,8", "c,12,8\nc,13,8", "'c' has two rows"),
        ("FAD,LAD", "first_max,first_min", "Head them FAD and LAD"),
    ],
)
def test_a_fault_in_the_ages_is_named(timescale, old, new, words):
    done = timescale(ages=AGES.replace(old, new))
    assert done.exit_code == 1 and words in done.stderr


def test_a_table_as_it_is_saved_gives_the_same(timescale):
    rows = (line.split(",") for line in AGES.splitlines()[1:])
    saved = "".join(f"{last},0;{name};x;{first},0\r\n" for name, first, last in rows)
    saved = f"min_ma;taxon;bed;max_ma\r\n{saved}?;z;x;old\r\n"
    assert timescale(ages=saved).stdout == timescale().stdout != ""


def test_a_node_of_one_child_changes_nothing(timescale):
    unary = timescale("--rule", "minimum", tree="[&R](a,(((b,c)),(d,e)));")
    assert unary.stdout == timescale("--rule", "minimum").stdout


def test_the_ages_and_indices_of_paleotree_and_strap(corpus):
    rng = random.Random(0)
    for case in json.loads((corpus / "fossils/timescale.json").read_text()):
        tree = Tree.from_newick(f"[&R]{case['cladogram']}")
        turned = [tree.sorted_by([rng.random() for _ in tree.parent]) for _ in range(6)]
        for name, answer in case["dated"].items():
            rule, *length = name.split()
            result = treemoot.run(
                "timescale",
                turned,
                ages=corpus / "fossils/ages.tsv",
                rule=RULES[rule],
                length=float(length[0]) if length else None,
            )
            first, *others = map(ages_of, result.trees)
            allowed = answer["node_ages"], *answer["node_ages_in_other_orders"]
            assert any(first == pytest.approx(answer["node_ages"] | ages) for ages in allowed)
            assert all(other == pytest.approx(first) for other in others)
            for dating in result.datings:
                fit = dating.congruence._asdict()
                assert fit == pytest.approx({key: case["congruence"][key] for key in fit})
