"""Clades counted with their sampled ancestors, against the definition in plain sets."""

import json
import math
import statistics
from collections import Counter
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import treemoot
from oracle import clades_of

pytestmark = pytest.mark.filterwarnings("ignore:.*negative")


def fossil_tree(random):
    """Return a tree's text, and the height of each pair of a clade and its ancestor, or None."""
    parts, heights = [(name, frozenset(name), 0) for name in "abc"], {}
    fossils = ["f", "g"]
    while len(parts) > 1 or fossils:
        first = parts.pop(random.randrange(min(2, len(parts))))
        ancestor, height = None, first[2] + random.randint(2, 6)
        if fossils and (not parts or random.random() < 0.6):
            name = fossils.pop()
            ancestor = name if random.random() < 0.6 else None
            second = name, frozenset(name), height if ancestor else height - 1
        else:
            second = parts.pop(0)
            height = max(height, second[2] + 1)
        text = f"({first[0]}:{height - first[2]},{second[0]}:{height - second[2]})"
        parts.insert(0, (text, first[1] | second[1], height))
        heights[first[1] | second[1], ancestor] = height
    return f"[&R]{parts[0][0]};", heights


def clades_with_ancestors(tree):
    clades, found = clades_of(tree), {}
    for node in (node for node in range(len(clades)) if not tree.is_tip[node]):
        at_node = [tip for tip, up in enumerate(tree.parent) if up == node and tree.is_tip[tip]]
        names = [tree.taxa[tree.taxon[tip]] for tip in at_node if tree.length[tip] == 0]
        found[clades[node], next(iter(names), None)] = node
    return found


@given(st.integers(), st.sampled_from(["mcc", "majority", "greedy", "strict"]))
def test_supports_and_heights_are_those_of_the_definition(file, seed, method):
    random = Random(seed)
    pool = [fossil_tree(random) for _ in range(4)]
    sample = [random.choice(pool) for _ in range(9)]
    counts = Counter(clade for _, heights in sample for clade in heights)
    profile = treemoot.read(file("\n".join(text for text, _ in sample)))
    result = treemoot.run(method, profile, sampled_ancestors=True)
    found = clades_with_ancestors(result.tree)
    dated = treemoot.run(method, profile, sampled_ancestors=True, heights="median").tree
    for clade, node in found.items():
        # A fossil that is always an ancestor has length 0 also beside a node that is not its own.
        if not counts[clade] or (result.tree.parent == node).sum() > 2:
            assert method != "mcc"
            continue
        assert result.tree.annotations[node]["posterior"] == pytest.approx(counts[clade] / 9)
        heights = [heights[clade] for _, heights in sample if clade in heights]
        assert dated.annotations[node]["height_median"] == statistics.median(heights)
    for name in "fg":
        share = sum(count for (_, ancestor), count in counts.items() if ancestor == name) / 9
        assert result.details["sampled_ancestors"].get(name, 0) == pytest.approx(share)
    if method == "mcc":
        best = max(sum(math.log(counts[clade] / 9) for clade in own) for _, own in sample)
        assert result.certificate.objective == pytest.approx(best)
        assert found.keys() in [own.keys() for _, own in sample]
    if method == "majority":
        proper = {taxa for taxa, _ in found if len(taxa) < 5}
        assert proper == {clade[0] for clade in counts if counts[clade] > 4 and len(clade[0]) < 5}


def test_the_table_of_splits_names_the_ancestors(cli, file):
    path = file("[&R]((a:1,f:0):2,c:3);" * 3 + "[&R]((a:2,f:1):1,c:3);")
    done = cli("splits", path, "--sampled-ancestors", "--format", "json")
    rows = json.loads(done.stdout)["splits"]
    assert [(row["ancestor"], row["support"]) for row in rows] == [("f", 0.75), (None, 0.25)]
    assert "--sampled-ancestors" in cli("splits", path, "-q").stderr


def test_the_ancestors_of_revbayes_are_kept_by_the_remedy_that_is_named(cli, file):
    one = "(((a[&index=1]:2)Fost[&index=3,posterior=0.4]:1,c:3):1,b:4);"
    for command in ("majority", "draw"):
        assert "Fost; if they are sampled ancestors, --inner-taxa" in cli(command, file(one)).stderr
        done = cli(command, file(one), "--inner-taxa")
        assert ("Fost" in done.stdout, "warning" in done.stderr) == (True, False)
    assert "Fost 0.40" in cli("draw", file(one)).stdout
    both = file(f"(((a:2,Fost:1):1,c:3):1,b:4);\n{one}")
    assert "Use --inner-taxa" in cli("majority", both).stderr
    flags = "--inner-taxa", "--sampled-ancestors", "--rooted", "--format", "json"
    assert json.loads(cli("mcc", both, *flags).stdout)["sampled_ancestors"] == {"Fost": 0.5}
