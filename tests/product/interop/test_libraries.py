"""The part of tests/core/interop/test_libraries.py that needs the built-in families."""

import warnings

import treemoot
from core.interop.test_libraries import TEXTS
from core.interop.test_libraries import library as library
from treemoot import Forest, Profile, Tree, TripletSet


def test_every_entry_takes_their_trees(library):
    theirs, ours = list(map(library.parse, TEXTS)), list(map(Tree.from_newick, TEXTS))

    def outcomes(trees):
        profile = Profile.from_trees(iter(trees))
        states = treemoot.run("mpr", trees[0], states={"a": 1, "b": 2, "c": 4, "d": 8, "e": 9})
        with warnings.catch_warnings(action="ignore"):  # that they are taken as rooted
            triplets = set(TripletSet.from_trees(trees))
        return (
            treemoot.run("majority", profile).tree.to_newick(),
            treemoot.run("support", profile, reference=trees[1]).tree.support.tobytes(),
            [tree.length.tobytes() for tree in Forest.from_trees(trees)],
            states.characters[0].length,
            triplets,
        )

    assert outcomes(theirs) == outcomes(ours)
