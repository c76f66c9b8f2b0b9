"""The zero of time that the reader settles, and the runs that it finds in a file."""

import json
from random import Random

import numpy as np
import pytest

import treemoot
from treemoot import InputError, OptionError, Tree

pytestmark = pytest.mark.filterwarnings("ignore::treemoot.TreemootWarning")

LIVING = {f"living{number}": 0 for number in range(8)}
FIXED = {"f1": 70, "f2": 85, "f3": 110}


def sample(ages_of, spell="{!r}", trees=30, seed=1):
    """Return trees whose root is at 200, with tips at the ages that a function draws."""
    random, lines = Random(seed), []
    for _ in range(trees):
        parts = list(ages_of(random).items())
        while len(parts) > 1:
            random.shuffle(parts)
            *parts, first, second = parts
            oldest = max(first[1], second[1])
            age = random.uniform(oldest, oldest + (200 - oldest) / 3) if parts else 200
            edges = (f"{text}:{spell.format(age - own)}" for text, own in (first, second))
            parts.append((f"({','.join(edges)})", age))
        lines.append(f"[&R]{parts[0][0]};")
    return "\n".join(lines)


def locality(random, low, high):
    return dict.fromkeys(["x", "y", "z"], random.uniform(low, high))


def some_of(random, ages, count):
    return dict(random.sample(sorted(ages.items()), count))


KINDS = {
    "living tips": (lambda r: LIVING | {"u": r.uniform(10, 30)}, 200),
    "living tips and fixed fossils": (lambda r: LIVING | FIXED | locality(r, 20, 40), 200),
    "one living tip": (lambda r: {"a": 0, "u": r.uniform(9, 30)} | locality(r, 20, 40), 200),
    "an uncertain youngest tip": (lambda r: FIXED | {"u": r.uniform(30, 60)}, 130),
    "an uncertain youngest locality": (lambda r: FIXED | locality(r, 30, 60), 130),
    "fossils that take turns": (lambda r: FIXED | locality(r, 50, 90), 130),
    "trees that lack living tips": (lambda r: some_of(r, LIVING, 3) | FIXED, 200),
    "trees that lack the youngest": (lambda r: some_of(r, {"a": 0, "b": 20}, 1) | FIXED, 200),
    "no fixed tip": (lambda r: locality(r, 50, 90) | {"u": r.uniform(50, 90)}, None),
    "one fixed tip": (lambda r: locality(r, 50, 90) | {"f1": 70}, None),
}


@pytest.mark.parametrize("spell", ["{!r}", "{:.6f}", "{:.2f}", "{:.1f}", "{:.4g}"])
@pytest.mark.parametrize("kind", KINDS)
def test_the_root_is_as_old_in_every_tree_or_there_are_no_ages(file, kind, spell):
    ages_of, root = KINDS[kind]
    forest = treemoot.read_forest(file(sample(ages_of, spell)))
    if root is None:
        with pytest.raises(InputError, match="--anchor"):
            next(iter(forest)).age  # noqa: B018
        with pytest.raises(InputError, match="--anchor"):
            treemoot.run("greedy", forest, heights="ca")
    else:
        assert [tree.age[-1] for tree in forest] == pytest.approx([root] * 30, abs=0.5)


@pytest.mark.parametrize("anchor", ["f1=70", ("f1", 70), {"f1": 70}])
@pytest.mark.parametrize("drop", [(), "f1"])
def test_an_anchor_gives_the_zero_even_if_it_is_dropped(file, anchor, drop):
    text = sample(lambda r: locality(r, 50, 90) | {"f1": 70, "f2": 70})
    profile = treemoot.read(file(text), anchor=anchor, drop=drop)
    for tree in *profile, treemoot.run("strict", profile, heights="mean").tree:
        assert tree.age[tree.taxon == tree.taxa.index("f2")] == pytest.approx(70)


def test_an_anchor_that_is_wrong_is_refused(file):
    path = file(sample(KINDS["one fixed tip"][0]))
    with pytest.raises(InputError, match=r"anchor: there is no taxon 'F1'.*'f1'"):
        treemoot.read(path, anchor="F1=70")
    for anchor in "f1", "f1=old", "=3", "f1=nan", {"f1": 70, "x": 1}, 70:
        with pytest.raises(OptionError, match="TAXON="):
            treemoot.read(path, anchor=anchor)


def test_ordinary_trees_are_written_without_a_mark(cli, file):
    path = file(sample(KINDS["living tips"][0], "{:.4f}"))
    for name in LIVING:
        assert "youngest" not in cli("trees", path, "--drop", name).stdout


def test_a_root_that_moves_gives_no_ages(file):
    profile = treemoot.read(file("[&R]((a:1,b:1):1,c:2);\n[&R]((a:1,c:1):1,b:2);"))
    with pytest.raises(InputError, match=r":2: tree 2: the outgroup moves its root"):
        treemoot.run("strict", profile, heights="mean", outgroup="c")


def test_another_programs_summary_has_the_ages_of_its_annotations():
    tree = Tree.from_newick(
        "((a[&height=70]:30,b[&height=80]:20):10,c[&height=95]:15)[&height=110];"
    )
    assert tree.age.tolist() == [70, 80, 100, 95, 110]
    assert tree.without("a").age.tolist() == [80, 95, 110]
    plants = Tree.from_newick(
        "((a[&height=1.7]:90,b[&height=1.8]:90):10,c[&height=2]:100)[&height=2];"
    )
    assert plants.age[-1] == 100
    assert np.isnan(Tree.from_newick("((a,b),c);").age).all()


@pytest.mark.parametrize("rows", ["mixed", "in turn", "joined files"])
def test_replicates_are_runs_with_their_own_burnin(file, rows):
    def row(iteration, replicate):
        tree = "((a,b),c,d);" if iteration >= 2 else "((a,c),b,d);"
        return f"{iteration}\t{0 if rows == 'joined files' else replicate}\t{tree}\n"

    header = "Iteration\tReplicate_ID\tpsi\n"
    runs = [[row(iteration, replicate) for iteration in range(8)] for replicate in range(2)]
    texts = {
        "mixed": header + "".join(map("".join, zip(*runs, strict=True))),
        "in turn": header + "".join(map("".join, runs)),
        "joined files": "".join(header + "".join(run) for run in runs),
    }
    for burnin in 2, "25%":
        profile = treemoot.read(file(texts[rows]), burnin=burnin)
        assert [len(run) for run in profile.runs()] == [6, 6]
        assert (profile.splits().frequency.tolist(), profile.asdsf) == ([1], 0)
    assert profile.error("it is odd", tree=6).line == {"mixed": 7, "in turn": 12}.get(rows, 13)


def test_a_table_in_another_order_loses_no_tree(file):
    rows = "".join(f"{iteration}\t((a,b),c,d);\n" for iteration in (30, 0, 20, 10))
    assert len(treemoot.read(file("Iteration\tpsi\n" + rows))) == 4


@pytest.mark.parametrize(("last", "count"), [("(a b c (d e))", 2), ("(a b c d e)", 3)])
def test_only_the_strict_consensus_is_left_out_of_tnts_trees(file, last, count):
    path = file(f"tread 'trees' ((a b) c (d e))* ((a c) b (d e))* {last};\nproc-;")
    assert len(treemoot.read(path)) == count
    assert len(list(treemoot.read_trees(path))) == 3


@pytest.mark.parametrize(("others", "kept"), [("((a,b)90,c,d);", 0), ("((a,b)0.9,c,d);", 1)])
def test_a_tree_that_cannot_tell_its_scale_follows_its_file(file, others, kept):
    profile = treemoot.read(file("((a,c)1,b,d);" + others), collapse=0.5)
    assert len(next(iter(profile)).splits()) == kept


def test_an_outgroup_that_is_dropped_roots_the_trees_first(cli, file):
    path = file("((a,b),(c,d),o);\n(((a,b),o),c,d);\n((a,b),c,(d,o));")
    done = cli("majority", path, "--outgroup", "o", "--drop", "o", "--format", "json")
    found = json.loads(done.stdout)
    assert (found["rooted"], found["tree"]) == (True, "((a,b)1,(c,d)0.666667);")
    profile = treemoot.read(path, drop="o")
    assert treemoot.run("majority", profile, outgroup="o").tree.to_newick() == found["tree"]


@pytest.mark.parametrize(
    ("key", "values", "dated"),
    [
        ("date", (2001, 2003, 2000.5), True),
        ("age", (2, 0, 2.5), True),
        ("date", (2020, 1990, 2005), False),
        ("age", (35, 61, 8), False),
    ],
)
def test_the_dates_of_tips_show_a_clock_only_if_the_lengths_fit_them(key, values, dated):
    a, b, c = (f"[&{key}={value}]" for value in values)
    assert treemoot.Profile.from_newick(f"[&R]((a{a}:1,b{b}:3):1,c{c}:1.5);").dated == dated
