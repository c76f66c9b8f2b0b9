import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import treemoot
from oracle import compatible, groups, profiles, sides_of
from treemoot import IncompatibleSplitsError, InputError, Profile, SplitSet, Taxa, Tree


@given(profiles(), st.booleans())
def test_weights_frequencies_and_lengths_are_the_definitions(file, drawn, from_file):
    profile = treemoot.read(file(drawn.text)) if from_file else Profile.from_newick(drawn.text)
    splits, counts, lengths = profile.splits(), drawn.counts(), drawn.lengths()
    sides = sides_of(splits)
    assert sorted(sides, key=sorted) == sorted(counts, key=sorted)
    assert splits.total_weight == float(drawn.total)
    assert splits.weight.tolist() == [float(counts[side]) for side in sides]
    assert splits.frequency.tolist() == [float(counts[side] / drawn.total) for side in sides]
    assert splits.length.tolist() == pytest.approx([lengths[side] for side in sides])
    assert splits.summed_length.tolist() == pytest.approx([lengths[s] * counts[s] for s in sides])
    assert splits.size.tolist() == [len(side) for side in sides]


@given(profiles())
def test_the_order_of_splits_ignores_that_of_the_trees(drawn):
    forwards = Profile.from_newick(drawn.text).splits()
    backwards = Profile.from_newick("".join(reversed(drawn.texts))).splits()
    assert sides_of(forwards) == sides_of(backwards)


@given(profiles())
def test_conflicts_are_the_incompatible_pairs(drawn):
    splits = Profile.from_newick(drawn.text).splits()
    sides = sides_of(splits)
    pairs = itertools.combinations(range(len(sides)), 2)
    assert splits.conflicts().tolist() == [
        [i, j] for i, j in pairs if not compatible(sides[i], sides[j])
    ]
    assert splits.uncontested().tolist() == [all(compatible(a, b) for b in sides) for a in sides]


@given(profiles(), st.randoms())
def test_compatible_subset_takes_what_fits_in_order(drawn, random):
    splits = Profile.from_newick(drawn.text).splits()
    sides, order, kept = sides_of(splits), random.sample(range(len(splits)), len(splits)), []
    for side in (sides[i] for i in order):
        if all(compatible(side, other) for other in kept):
            kept.append(side)
    assert splits.compatible_subset(order).tolist() == [side in kept for side in sides]


@given(profiles())
def test_from_splits_builds_the_tree_or_names_a_true_conflict(drawn):
    splits, sides = Profile.from_newick(drawn.text).splits(), set(drawn.counts())
    if all(compatible(a, b) for a in sides for b in sides):
        assert Tree.from_splits(splits).splits().as_sets() == sides
    else:
        with pytest.raises(IncompatibleSplitsError) as caught:
            Tree.from_splits(splits)
        first, second = map(drawn.side, caught.value.pair)
        assert {first, second} <= sides
        assert not compatible(first, second)


@given(profiles())
def test_merging_parts_gives_the_whole(drawn):
    whole = Profile.from_newick(drawn.text + drawn.texts[0]).splits()
    first, rest = (Profile.from_newick(text).splits() for text in (drawn.texts[0], drawn.text))
    merged = first.merge(rest)
    assert sides_of(merged) == sides_of(whole)
    assert merged.frequency.tolist() == whole.frequency.tolist()
    assert merged.length.tolist() == pytest.approx(whole.length.tolist())
    ours = sides_of(first)
    assert first.find(whole).tolist() == [
        ours.index(s) if s in ours else -1 for s in sides_of(whole)
    ]


@pytest.mark.parametrize("weight", ["0.1", "1/3", "0.0227", "1/7", "1e-9"])
def test_half_of_many_fractional_weights_is_exactly_half(file, weight):
    tripled = 3 * Fraction(weight)
    text = f"[&W {weight}]((a,b),c,d);" * 999 + f"[&W {tripled}]((a,c),b,d);" * 333
    assert treemoot.read(file(text)).splits().frequency.tolist() == [0.5, 0.5]


def test_a_mean_length_is_over_the_trees_that_give_one():
    splits = Profile.from_newick("((a,b):2,c,d);((a,b),c,d);((a,c),b,d);").splits()
    by_name = {splits.names(i): splits.length[i] for i in range(2)}
    assert by_name["a", "b"] == 2
    assert np.isnan(by_name["a", "c"])


def test_from_sets_takes_either_side_and_adds_weights():
    splits = SplitSet.from_sets("abcde", ["ab", "cde", "a", "de"], weights=[1, 2, 9, -4])
    assert dict(zip(sides_of(splits), splits.weight, strict=True)) == {
        frozenset("cde"): 3,
        frozenset("de"): -4,
    }
    assert splits.as_sets(without="e") == groups("ab", "abc")


def test_bits_span_several_words():
    taxa = [f"t{i:03}" for i in range(70)]
    splits = SplitSet.from_sets(taxa, [["t001", "t065"]], rooted=True)
    assert splits.bits().tolist() == [[2, 2]]
    assert splits.bits(np.roll(np.arange(70), 1)).tolist() == [[4, 4]]


def test_sets_on_other_taxa_or_rooting_do_not_merge():
    splits = SplitSet.from_sets("abcd", ["ab"])
    with pytest.raises(InputError, match="differ in the taxa d, e"):
        splits.merge(SplitSet.from_sets("abce", ["ab"]))
    with pytest.raises(InputError, match="rooted"):
        splits.merge(SplitSet.from_sets("abcd", ["ab"], rooted=True))


class Own(SplitSet):
    taxa, rooted, weight, total_weight = Taxa("abcde"), True, np.array([3.0, 1.0]), 4.0

    def __init__(self, sides):
        self.sides = sides

    def members(self, split):
        return np.array(self.sides[split], np.int32)


def test_a_subclass_gets_the_algorithms():
    splits = Own([[0, 1], [1, 2]])
    assert splits.conflicts().tolist() == [[0, 1]]
    assert Tree.from_splits(splits.select(splits.frequency > 0.5)).to_newick() == "((a,b),c,d,e);"


@pytest.mark.parametrize("second", [[0, 1], [2], [2, 1], [1, 5], [-1, 2], [0, 1, 2, 3, 4]])
def test_a_faulty_subclass_never_reaches_the_kernels(second):
    with pytest.raises(InputError, match="members gives"):
        Own([[0, 1], second]).conflicts()
