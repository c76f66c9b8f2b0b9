"""The bulk tests of compatibility, on trees deep and large enough to need them."""

import itertools
from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import treemoot
from oracle import caterpillar, clades_of, compatible, profiles, random_trees, sides_of
from treemoot import IncompatibleSplitsError, InputError, OptionError, Profile, SplitSet
from treemoot.model.splits import clades, hierarchy
from treemoot.model.splits.split_set import table_of


def related_trees(seed):
    """Trees from ladders to bushes, with polytomies, that differ by a few moved tips."""
    random, lines = Random(seed), []
    taxa, steepness = random.randint(5, 30), random.random()
    for _ in range(random.randint(2, 7)):
        shape, parts = Random(seed + random.randrange(2)), [f"t{i}" for i in range(taxa)]
        for _ in range(random.randrange(3)):
            parts.insert(random.randrange(taxa), parts.pop(random.randrange(taxa)))
        while len(parts) > 1:
            at = 0 if shape.random() < steepness else shape.randrange(len(parts) - 1)
            width = random.choice([2, 2, 2, 2, 3, 5])
            parts[at : at + width] = [f"({','.join(parts[at : at + width])})"]
        lines.append(f"[&W {random.randint(1, 3)}] {parts[0]};")
    return Profile.from_newick("".join(lines), rooted=bool(seed % 2)), random


@pytest.mark.parametrize("effort", [1, 20, 1 << 22])
def test_settling_in_bulk_changes_no_answer(monkeypatch, effort):
    monkeypatch.setattr(hierarchy, "_EFFORT", effort)
    monkeypatch.setattr(hierarchy, "_PATIENCE", 0)
    for seed in range(60):
        profile, random = related_trees(seed)
        splits = profile.splits()
        splits = splits.select([random.random() < 0.9 for _ in range(len(splits))])
        sides, order, kept = sides_of(splits), random.sample(range(len(splits)), len(splits)), []
        for side in (sides[i] for i in order):
            if all(compatible(side, other) for other in kept):
                kept.append(side)
        assert splits.compatible_subset(order).tolist() == [side in kept for side in sides]
        for strength in (np.zeros(len(sides)), splits.weight, order):
            pairs = list(zip(sides, strength, strict=True))
            assert splits.uncontested(strength).tolist() == [
                all(compatible(a, b) or mine > theirs for b, theirs in pairs) for a, mine in pairs
            ]


def test_splits_can_be_added_as_their_smaller_sides(monkeypatch):
    monkeypatch.setattr(hierarchy, "_EFFORT", 1)
    turned = 0
    for seed in range(0, 200, 2):
        profile, random = related_trees(seed)
        splits = profile.splits()
        table, sides, kept = table_of(splits), sides_of(splits), []
        order = random.sample(range(len(splits)), len(splits))
        for side in (sides[i] for i in order):
            if all(compatible(side, other) for other in kept):
                kept.append(side)
        if (clades := table.clades.on_smaller_sides(table.rows, 1 << 20)) is not None:
            added = hierarchy.Hierarchy(clades).add(table.rows[order])
            assert added.tolist() == [sides[i] in kept for i in order]
            turned += 1
    assert turned > 50


def test_opposition_is_the_weight_of_the_trees_that_contradict():
    for seed in range(100):
        profile, random = related_trees(seed)
        splits = profile.splits()
        order = random.sample(range(len(splits)), len(splits))
        splits = splits.select(splits.compatible_subset(order))
        trees = [(tree.weight, tree.splits().as_sets()) for tree in profile]
        assert profile.opposition(splits).tolist() == [
            sum(w for w, others in trees if not all(compatible(side, other) for other in others))
            for side in sides_of(splits)
        ]


def test_misuse_never_reaches_the_kernels():
    profile = Profile.from_newick("((a,b),c,d);((a,c),b,d);")
    with pytest.raises(IncompatibleSplitsError):
        profile.opposition(profile.splits())
    with pytest.raises(InputError, match="differ in the taxa"):
        profile.opposition(SplitSet.from_sets("abcde", ["ab"]))
    with pytest.raises(OptionError, match="one number for each"):
        profile.splits().uncontested([1])


@given(profiles(rooted=False), st.data())
def test_rooting_in_batches_is_rooting_each_tree(file, drawn, data):
    profile = treemoot.read(file(drawn.text))
    groups = [clade for clade in clades_of(next(iter(profile))) if len(clade) < len(drawn.taxa)]
    outgroup = data.draw(st.sampled_from(groups))
    rooted = profile.with_roots(data.draw(st.sampled_from([outgroup, {*drawn.taxa} - outgroup])))
    try:
        expected = Profile.from_trees(list(iter(rooted)))
    except InputError as error:
        message = str(error)
    else:
        assert sides_of(rooted.splits()) == sides_of(expected.splits())
        assert rooted.splits().weight.tolist() == expected.splits().weight.tolist()
        assert treemoot.run("greedy", rooted).tree == treemoot.run("greedy", expected).tree
        return
    with pytest.raises(InputError) as caught:
        rooted.splits()
    assert str(caught.value) == message


def test_conflicts_are_sorted_across_slices(monkeypatch):
    monkeypatch.setattr(hierarchy, "_EFFORT", 5)
    monkeypatch.setattr("treemoot.model.splits.split_set._STRIDE", 2)
    for seed in range(10):
        splits = related_trees(seed)[0].splits()
        pairs = itertools.combinations(enumerate(sides_of(splits)), 2)
        expected = [[i, j] for (i, a), (j, b) in pairs if not compatible(a, b)]
        assert splits.conflicts().tolist() == expected


def test_bits_are_the_members_also_where_they_are_copied_from_a_clade_within(monkeypatch):
    monkeypatch.setattr(clades, "_EFFORT", 100)
    splits = Profile.from_newick(caterpillar(200) + random_trees(200, 3, seed=1)).splits()
    splits, order = splits.select(np.arange(len(splits)) % 7 > 0), Random(0).sample(range(200), 200)
    assert [
        int.from_bytes(row.astype("<u8").tobytes(), "little") for row in splits.bits(order)
    ] == [sum(1 << order.index(taxon) for taxon in splits.members(i)) for i in range(len(splits))]
