import json
import pickle
from collections import Counter
from random import Random

import numpy as np
import pytest

import treemoot
from oracle import random_trees
from treemoot import Budget, Profile
from treemoot.testing import law_tests
from treemoot_stability.rogues import gains
from treemoot_stability.rogues.pairs import find_pairs, renew_pairs
from treemoot_stability.rogues.pruned import PrunedSample

test_laws = law_tests("rogues", trials=6)

PAIR = "(o,((a,(x,y)),(b,(c,(d,e)))));(o,(a,(b,(c,(d,(e,(x,y)))))));"


def ladder(parts):
    return "(" * (len(parts) - 1) + parts[0] + "".join(f",{part})" for part in parts[1:]) + ";"


def ladders(seed, wanderers, steps, rooted=False):
    """Draw weighted ladders, along which some subtrees wander."""
    random, lines = Random(seed), []
    for _ in range(9):
        parts = [f"t{number:02}" for number in range(steps)]
        for part in wanderers:
            parts.insert(random.randrange(len(parts) + 1), part)
        lines.append(f"[&{'UR'[rooted]}][&W {random.choice([1, 1, 2.5])}]{ladder(parts)}")
    return Profile.from_newick("".join(lines))


def score(profile, dropped):
    frequency = profile.without(dropped).splits().frequency
    return frequency[frequency > 0.5].sum()


def test_a_pair_that_wanders_together_is_dropped_together(cli, file):
    flags = "rogues", file(PAIR), "--threshold", "1"
    assert cli(*flags).stdout == "taxon\tgain\tscore\trbic\n"
    found = json.loads(cli(*flags, "--size", "2", "--format", "json").stdout)
    rows = [(row["taxon"], row["gain"], row["group"]) for row in found["rogues"]]
    assert (rows, found["score"]) == ([("x", 1, 1), ("y", 1, 1)], 3)


@pytest.mark.parametrize("rooted", [False, True])
def test_a_clade_above_the_size_is_dropped_whole(rooted):
    profile = ladders(1, ["((w,x),(y,z))"], 30, rooted)
    result = treemoot.run("rogues", profile, size=2, threshold=1)
    assert [row[0] for row in result.rows] == list("wxyz")
    assert result.details["score"] == 27 + rooted


@pytest.mark.parametrize("rooted", [False, True])
def test_groups_are_weighed_on_more_taxa_than_a_sketch_has_bits(rooted):
    profile = ladders(2, ["(a,t62x)"], 70, rooted)
    pair = [profile.taxa.index(name) for name in ("a", "t62x")]
    assert pair == [0, 64]
    sample = PrunedSample.of(profile, 0.5)
    pairs = find_pairs(sample, 2, Budget())
    assert gains.best_group(sample, pairs, np.zeros(72, bool), Budget()) == pair
    assert sample.without(pair).score == pytest.approx(score(profile, ["a", "t62x"]))


@pytest.mark.parametrize("rooted", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_each_group_is_expected_to_gain_what_it_gains(seed, rooted):
    profile = ladders(seed, ["a", "b", "(x,y)"], 7, rooted)
    sample = PrunedSample.of(profile, 0.5)
    groups, expected = gains._weigh_groups(sample, find_pairs(sample, 3, Budget()), Budget())
    names = [[profile.taxa[taxon] for taxon in group if taxon >= 0] for group in groups]
    assert {len(group) for group in names} == {1, 2, 3}
    before = score(profile, [])
    assert expected.tolist() == pytest.approx([score(profile, group) - before for group in names])


def test_protected_taxa_stay(cli, file):
    flags = "rogues", file(PAIR), "--threshold", "1", "--size", "2"
    assert cli(*flags, "--protect", "o,x").stdout == "taxon\tgain\tscore\trbic\tgroup\n"
    profile = ladders(3, ["x", "y"], 12)
    assert {row[0] for row in treemoot.run("rogues", profile).rows} == {"x", "y"}
    assert "x" not in [row[0] for row in treemoot.run("rogues", profile, protect=["x"]).rows]
    with pytest.raises(treemoot.OptionError, match="nobody"):
        treemoot.run("rogues", profile, protect=["nobody"])


def test_the_reduced_consensus_shows_the_places(cli, file):
    flags = "rogues", file(PAIR), "--threshold", "1", "--size", "2", "--format"
    assert cli(*flags, "newick").stdout == "(a,(b,(c,(d,e)1)1)1,o);\n"
    assert cli(*flags, "places").stdout.splitlines() == [
        "taxon\tshare\tplace\tclade",
        *(f"{rogue}\t0.5\tbranch\t{tip}" for rogue in "xy" for tip in "ae"),
    ]
    assert cli(*flags, "nexus").stdout.count("rogues_on_branch_share={0.5,0.5}") == 2
    assert cli(*flags, "svg").stdout.count(">50%<") == 4


@pytest.mark.parametrize("rooted", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_a_rogue_is_on_a_branch_where_a_tree_has_the_clade_with_and_without_it(seed, rooted):
    profile = ladders(seed, ["a", "(x,y)"], 14, rooted)
    result = pickle.loads(pickle.dumps(treemoot.run("rogues", profile, size=2)))
    rogues, kept = {row[0] for row in result.rows}, result.tree()
    assert rogues
    clades = kept.splits().as_sets() | {frozenset([name]) for name in kept.taxa}
    if rooted:
        clades.add(frozenset(kept.taxa))
    expected = Counter()
    for tree in profile:
        for rogue in rogues:
            pruned = tree.without(rogues - {rogue})
            everyone = frozenset(pruned.taxa)
            sides = pruned.splits().as_sets() | {everyone, *(frozenset([t]) for t in everyone)}
            if not rooted:
                sides |= {everyone - side for side in sides}
            for clade in clades:
                if clade in sides and clade | {rogue} in sides:
                    expected[rogue, clade] += tree.weight / profile.total_weight
    rows = list(result.places().rows)
    found = {(row[0], frozenset(row[3])): row[1] for row in rows if row[2] == "branch"}
    assert found == pytest.approx(dict(expected))
    assert sum(row[1] for row in rows) == pytest.approx(len(rogues))


def wandering(random):
    """Write ladders in which five taxa keep their places badly."""
    lines = []
    for _ in range(15):
        names = [f"t{i}" for i in range(25)]
        for name in "vwxyz":
            names.insert(4 * "vwxyz".index(name) + random.randrange(12), name)
        lines.append("(" * 29 + names[0] + "".join(f",{name})" for name in names[1:]) + ";\n")
    return "".join(lines)


def summed_support(path, drop):
    splits = treemoot.read(path, drop=drop).splits()
    return splits.frequency[splits.frequency > 0.5].sum()


def test_each_rogue_gains_what_dropping_it_gains(cli, file):
    path = file(wandering(Random(3)))
    found, dropped = json.loads(cli("rogues", path, "--format", "json").stdout), []
    assert found["initial_score"] == pytest.approx(summed_support(path, []))
    assert len(found["rogues"]) > 3
    for row in [*found["rogues"], {"gain": 0, "taxon": None}]:
        others = [name for name in found["taxa"] if name not in dropped]
        best = max(summed_support(path, [*dropped, name]) for name in others)
        assert max(0, best - summed_support(path, dropped)) == pytest.approx(row["gain"], abs=1e-8)
        dropped.append(row["taxon"])


def test_the_table_of_rogues_keeps_names_as_text(cli, file):
    path = file("(('=x',a),b,(c,(d,e)));(a,b,(c,(d,('=x',e))));((a,b),('=x',c),(d,e));")
    done = cli("rogues", path)
    assert done.stdout == "taxon\tgain\tscore\trbic\n'=x\t0.666666667\t2\t0.666666667\n"
    assert "rogues: rogue taxa 1; initial score 1.33333; score 2" in done.stderr
    assert (
        cli("rogues", path, "--drop", "=x", "--format", "csv").stdout == "taxon,gain,score,rbic\n"
    )
    assert "there may be more rogues" in cli("rogues", path, "--time-limit", "0").stderr


@pytest.mark.parametrize("rooted", [False, True])
@pytest.mark.parametrize("taxa", [7, 24, 80])
def test_renewed_pairs_are_those_that_a_new_search_finds(taxa, rooted):
    profile = Profile.from_newick(random_trees(taxa, 12, seed=taxa, shuffles=1), rooted=rooted)
    sample, budget = PrunedSample.of(profile, 0.5), Budget()
    pairs = find_pairs(sample, 1, budget)
    for taxon in Random(1).sample(range(taxa), taxa - 2):
        sample = sample.without([taxon])
        pairs = renew_pairs(pairs, sample, budget)
        assert sorted(pairs.tolist()) == sorted(find_pairs(sample, 1, budget).tolist())
