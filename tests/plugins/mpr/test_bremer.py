import gzip
import importlib
import itertools
import json
import math
import random
from pathlib import Path

import pytest

import treemoot
from treemoot import Budget, Characters, Profile, StepMatrix
from treemoot.solving import ThreadPool
from treemoot_mpr.bremer import exact, method
from treemoot_mpr.bremer.definitions import values_of

EXAMPLES = Path(__file__).parents[3] / "examples"
NAMES = "abcdefg"
# Dearer from 0 to 2 than by way of 1, so that a further taxon can shorten a tree.
DETOUR = [[0, 1, 5], [1, 0, 1], [5, 1, 0]]
COSTS = {
    "unordered": lambda a, b: a != b,
    "ordered": lambda a, b: abs(a - b),
    "irreversible": lambda a, b: b - a if b >= a else math.inf,
    "detour": lambda a, b: DETOUR[a][b],
}


def rooted_trees(names):
    if len(names) == 1:
        yield names[0]
        return
    for size in range(1, len(names)):
        for apart in itertools.combinations(names[1:], size):
            rest = [name for name in names if name not in apart]
            yield from itertools.product(list(rooted_trees(rest)), list(rooted_trees(apart)))


def clades(tree):
    if isinstance(tree, str):
        return [frozenset(tree)]
    left, right = map(clades, tree)
    return [left[0] | right[0], *left, *right]


def sankoff(tree, cells, cost):
    if isinstance(tree, str):
        return [0 if state in cells[tree] else math.inf for state in range(3)]
    below = [sankoff(child, cells, cost) for child in tree]
    return [sum(min(cost(s, t) + own[t] for t in range(3)) for own in below) for s in range(3)]


def length_of(tree, characters, rooted):
    total = 0
    for cells, kind, weight in characters:
        cost = COSTS[kind]
        if rooted:
            total += weight * min(sankoff(tree, cells, cost))
        else:  # the root is no node
            below = sankoff(tree[1], cells, cost)
            total += weight * min(cost(s, t) + below[t] for s in cells["a"] for t in range(3))
    return total


def newick(tree):
    return str(tree).replace("'", "") + ";"


def draw_case(seed):
    rng = random.Random(seed)
    rooted = seed % 3 == 0
    names = NAMES[: 6 if rooted else 7]
    kinds = ["unordered", "ordered", "detour"][: 2 + seed % 2] + ["irreversible"] * rooted
    cells = [{0}, {1}, {2}] * 3 + [{0, 1}, {0, 2}, {0, 1, 2}]
    characters = [
        (dict(zip(names, [{0}, {2}, *rng.choices(cells, k=5)], strict=False)), kind, weight)
        for kind in kinds
        for weight in rng.choices([1, 1, 2, 0.3], k=3)
    ]
    characters.append(({name: {int(name in "cde")} for name in names}, "unordered", 9))
    rows = {name: [frozenset(own[name]) for own, _, _ in characters] for name in names}
    types = {
        str(number): StepMatrix(range(3), DETOUR) if kind == "detour" else kind
        for number, (_, kind, _) in enumerate(characters, 1)
    }
    matrix = Characters.from_rows(rows).typed(types).weighted(own[2] for own in characters)
    trees = rooted_trees(names) if rooted else (("a", rest) for rest in rooted_trees(names[1:]))
    lengths = {tree: length_of(tree, characters, rooted) for tree in trees}
    return matrix, lengths, rooted


@pytest.mark.parametrize("seed", range(6))
def test_each_search_alone_finds_the_values_of_all_trees(monkeypatch, seed):
    matrix, lengths, rooted = draw_case(seed)
    best = min(lengths, key=lengths.get)
    given = Profile.from_newick(newick(best), rooted=rooted)
    wanted = {
        tuple(sorted(group)): min(n for tree, n in lengths.items() if group not in clades(tree))
        - lengths[best]
        for group in clades(best)
        if 1 < len(group) < len(given.taxa) - (not rooted) and (rooted or "a" not in group)
    }

    def found():
        result = treemoot.run("bremer", given, states=matrix)
        return {tuple(group): value for group, value in values_of(result)}

    with monkeypatch.context() as patch:
        patch.setattr(method, "prove", lambda *_: None)
        patch.setattr("treemoot_mpr.bremer.swapping._TIPS_LEFT_TO_PROOF", 0)
        assert found() == pytest.approx(wanted)
    monkeypatch.setattr(method, "swap_until_stable", lambda *_: None)
    monkeypatch.setattr(exact, "_TIPS_FOR_ONE_THREAD", 5)
    for weak in 0, 1000:  # each group by itself, and all at once
        monkeypatch.setattr(exact, "_WEAK", weak)
        assert found() == pytest.approx(wanted)


ROWS = {"a": [0, 0, 0], "b": [0, 0, 0], "c": [1, 1, 0], "d": [1, 1, 1], "e": [1, 1, 1]}


def test_a_shorter_tree_is_given_and_the_values_count_from_it():
    with pytest.warns(treemoot.TreemootWarning, match="length 3.*has 4.*incomplete"):
        result = treemoot.run("bremer", Profile.from_newick("(a,b,((c,d),e));"), states=ROWS)
    assert values_of(result) == [(["c", "d"], 0), (["c", "d", "e"], 2)]
    shorter = Profile.from_newick(result.details["shorter_tree"])
    assert next(iter(treemoot.run("lengths", shorter, states=ROWS).rows))[1] == 3


def test_a_collapsed_tree_is_no_sign_of_an_incomplete_search():
    result = treemoot.run("bremer", Profile.from_newick("(a,b,(d,c,e));"), states=ROWS)
    assert (result.details["input_length"], values_of(result)) == (3, [(["c", "d", "e"], 2)])


def test_with_no_time_each_group_has_a_bound_and_none_a_proof():
    given = Profile.from_newick("(a,b,(c,(d,e)));")
    with pytest.warns(treemoot.TreemootWarning, match="time ran out"):
        result = treemoot.run("bremer", given, states=ROWS, time_limit=0)
    assert (len(values_of(result)), result.details["proven_groups"]) == (2, 0)


def test_a_search_that_is_stopped_proves_nothing():
    class Stopped(ThreadPool):
        def must_stop(self):
            return True

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(method, "ThreadPool", lambda _: Stopped(Budget()))
        result = treemoot.run("bremer", Profile.from_newick("(a,b,(c,(d,e)));"), states=ROWS)
    assert result.details["proven_groups"] == 0


def test_a_one_way_character_needs_a_root():
    with pytest.raises(treemoot.InputError, match="need a root"):
        given = Profile.from_newick("(a,b,(c,d,e));")
        treemoot.run("bremer", given, states=ROWS, model="irreversible")


@pytest.mark.parametrize("seed", [1, 2, 4])
def test_dollo_characters_count_as_in_lengths_on_unrooted_trees(seed):
    matrix, trees, _ = draw_case(seed)
    matrix = matrix.typed({"all": "dollo"})
    every = Profile.from_newick("".join(map(newick, trees)), rooted=False)
    rows = treemoot.run("lengths", every, states=matrix).rows
    lengths = dict(zip(trees, (row[1] for row in rows), strict=True))
    best = min(lengths, key=lengths.get)
    result = treemoot.run("bremer", Profile.from_newick(newick(best), rooted=False), states=matrix)
    assert len(values_of(result)) == 4
    for group, value in values_of(result):
        least = min(n for tree, n in lengths.items() if frozenset(group) not in clades(tree))
        assert value == pytest.approx(least - lengths[best])


def test_the_witnesses_are_written_but_never_over_an_input(cli, file):
    matrix = file((EXAMPLES / "fossils.tnt").read_text(), "fossils.tnt")
    command = "bremer", str(EXAMPLES / "fossils.tre"), "--states", matrix.name
    flags = "--outgroup", "Lophodon", "--format", "json", "--witnesses"
    splits = json.loads(cli(*command, *flags, "w.nwk").stdout)["splits"]
    rows = cli("lengths", "w.nwk", "--states", matrix.name).stdout.splitlines()
    extra = [int(rows[split["witness"]].split("\t")[1]) - 18 for split in splits]
    assert extra == [split["bremer"] for split in splits] == [split["support"] for split in splits]
    assert len(splits) == 4
    assert all(split["proven"] for split in splits)
    assert "input" in cli(*command, *flags, matrix.name).stderr
    assert matrix.read_text().startswith("xread")
    assert "goes to that file" in cli(*command, *flags, "w.nwk", "-o", "./w.nwk").stderr


@pytest.mark.filterwarnings("ignore::treemoot.TreemootWarning")
@pytest.mark.parametrize("name", ["plain.nex", "missing.nex", "ordered.nex", "weighted.nex"])
def test_the_values_of_a_search_through_all_trees(corpus, name):
    answer = json.loads((corpus / "fossils/bremer.json").read_text())[name]
    matrix = corpus / "fossils" / name
    for group in answer["groups"]:
        others = ",".join(taxon for taxon in answer["taxa"] if taxon not in group["taxa"])
        given = Profile.from_newick(f"({others},({','.join(group['taxa'])}));")
        result = treemoot.run("bremer", given, states=matrix)
        assert [value for _, value in values_of(result)] == [group["bremer"]]
        assert (result.details["length"], result.details["proven_groups"]) == (answer["length"], 1)


@pytest.mark.filterwarnings("ignore::treemoot.TreemootWarning")
def test_a_published_matrix_with_a_step_matrix(corpus):
    answer = json.loads((corpus / "fossils/real.json").read_text())["hooker"]
    text = gzip.decompress((corpus / "fossils/real/hooker.nwk.gz").read_bytes()).decode()
    given = Profile.from_newick(text.splitlines()[0], rooted=False)
    result = treemoot.run("bremer", given, states=corpus / "parsimony/hooker.nex.gz")
    values = {frozenset(group): value for group, value in values_of(result)}
    for group in answer["groups"]:
        side = frozenset(group["taxa"])
        assert values.get(side, values.get(frozenset(given.taxa) - side)) <= group["at_most"]


def test_the_source_of_the_kernel_agrees_and_stays_in_bounds(monkeypatch):
    matrix, lengths, rooted = draw_case(3)
    given = Profile.from_newick(newick(min(lengths, key=lengths.get)), rooted=rooted)
    monkeypatch.setattr(exact, "_WEAK", 1)
    compiled = treemoot.run("bremer", given, states=matrix)
    source = importlib.import_module("treemoot_mpr.bremer._search")
    monkeypatch.setattr("treemoot_mpr.bremer.matrix.kernel", source)
    assert treemoot.run("bremer", given, states=matrix).witnesses == compiled.witnesses


def test_a_figure_shows_values_of_one_step(cli, file):
    table = file("taxon,x,y\na,0,0\nb,0,0\nc,1,0\nd,1,1\ne,1,1\n", "m.csv")
    picture = cli("bremer", file("(a,b,(c,(d,e)));"), "--states", table, "--format", "svg").stdout
    assert picture.count(">1</text>") == 2 and "full support" not in picture
