import importlib
from random import Random

import pytest

import treemoot
from treemoot import Profile
from treemoot_distances.topologies import spelling


def drawn_text(random, names):
    parts = [f"{name}:1" for name in names]
    while len(parts) > 1:
        random.shuffle(parts)
        size = random.choice([1, 2, 2, 2, 3])
        parts[:size] = [f"({','.join(parts[:size])}):1"]
    return f"[&W {random.choice([0, 0.5, 1, 1, 2])}]{parts[0]};"


def assert_rows_spell_the_trees(profile):
    table = treemoot.run("topologies", profile)
    wanted = [(tree.weight, tree.to_newick()) for tree in table.trees()]
    assert [(row[1], row[4]) for row in table.rows] == wanted


@pytest.mark.parametrize("rooted", [False, True])
@pytest.mark.parametrize("taxa", [1, 2, 3, 4, 5, 9])
def test_a_row_has_the_tree_that_its_splits_make(taxa, rooted, monkeypatch):
    random, names = Random(taxa), ["'a b'", "é", *"cdefghi"][:taxa]
    text = "".join(drawn_text(random, names) for _ in range(40))
    monkeypatch.setattr(spelling, "_BYTES_AT_ONCE", 500)
    assert_rows_spell_the_trees(Profile.from_newick(text, rooted=rooted))


def test_the_kernel_as_python(monkeypatch):
    source = importlib.import_module("treemoot_distances.topologies._spelling")
    monkeypatch.setattr(spelling, "kernel", source)
    text = "((d,b),(c,(e,a)));" * 2 + "((c,a),b,d,e);"
    assert_rows_spell_the_trees(Profile.from_newick(text))
