"""The part of tests/core/interop/test_tree_sequences.py that needs the built-in families."""

import pickle

import pytest

import treemoot
from core.interop.test_tree_sequences import pedigree
from treemoot import Forest, Profile, TripletSet

tskit = pytest.importorskip("tskit", reason="tskit is not installed; it is in the extra test")


def test_every_entry_takes_a_sequence_as_it_would_its_trees():
    sequence = pedigree(0)
    streamed = Profile.from_trees(sequence)
    held = Profile.from_trees(tree for tree in sequence.trees() if tree.num_edges)
    assert list(streamed) == list(streamed) == list(held) == list(Forest.from_trees(sequence))
    assert list(pickle.loads(pickle.dumps(streamed))) == list(held)
    assert set(TripletSet.from_trees(sequence)) == set(TripletSet.from_trees(held))
    for name in "greedy", "adams", "amt-restricted":
        found, wanted = (treemoot.run(name, p).tree.to_newick() for p in (streamed, held))
        assert found == wanted
    found, wanted = (treemoot.run("greedy", p, heights="mean").tree for p in (streamed, held))
    assert found.to_newick() == wanted.to_newick()
    unrooted = Profile.from_trees(sequence, rooted=False)
    assert unrooted.splits().as_sets() == Profile.from_trees(held, rooted=False).splits().as_sets()
