from random import Random

import pytest
from hypothesis import given

import treemoot
from oracle import clades_of, profiles, sides_of


def test_files_of_one_tree_are_not_runs(cli, file):
    done = cli("majority", file("((a,b),c,d);", "1.t"), file("((a,c),b,d);", "2.t"))
    assert "warning" not in done.stderr


@given(profiles())
def test_dropping_is_restricting_each_split(file, drawn):
    gone = set(Random(drawn.text).sample(drawn.taxa, len(drawn.taxa) // 3))
    kept = frozenset(drawn.taxa) - gone
    counts = {}
    for weight, clades in drawn.trees:
        sides = {c - gone if drawn.rooted or min(kept) not in c else kept - c for c in clades}
        for side in (s for s in sides if 1 < len(s) < len(kept) - (not drawn.rooted)):
            counts[side] = counts.get(side, 0) + float(weight)
    profile = treemoot.read(file(drawn.text), drop=gone)
    splits = profile.splits()
    assert dict(zip(sides_of(splits), splits.weight, strict=True)) == pytest.approx(counts)
    whole = treemoot.read(file(drawn.text, "whole.nwk"))
    for ours, theirs in zip(profile, (tree.without(gone) for tree in whole), strict=True):
        assert clades_of(ours) == clades_of(theirs)
        assert ours.length[:-1] == pytest.approx(theirs.length[:-1])


def test_dropping_all_is_refused(cli, file):
    done = cli("strict", file("((a,b),c);"), "--drop", "a,b", "--drop", "c")
    assert (done.exit_code, "it leaves 0 of the taxa" in done.stderr) == (1, True)
