"""The part of tests/core/results/test_dating.py that needs the built-in families."""

import json
import statistics
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import treemoot
from oracle import clades_of
from treemoot import InputError, OptionError, Profile

pytestmark = pytest.mark.filterwarnings("ignore:.*negative")


def drawn_tree(random, taxa):
    """Draw a tree with dated tips. Return its text, and each clade's height, rate and place."""
    parts = [(name, frozenset(name), 0 if name == "a" else random.randrange(3)) for name in taxa]
    values = {}
    while len(parts) > 1:
        at = random.randrange(min(2, len(parts) - 1))
        joined = parts[at : at + random.choice([2, 2, 2, 3])]
        height, texts = max(part[2] for part in joined) + random.randint(1, 40) / 4, []
        for text, clade, own in joined:
            rate, place = random.randint(-9, 99) / 8, random.choice(["Oslo", "Rio, RJ", "7"])
            note = f"[&rate={rate:e},place={place if place == '7' else json.dumps(place)}]"
            forms = f"{note}:{height - own}", f":{note}{height - own}", f":{height - own}{note}"
            texts.append(text + random.choice(forms))
            values[clade] = {"height": own, "length": height - own, "rate": rate, "place": place}
        clade = frozenset().union(*(part[1] for part in joined))
        parts[at : at + len(joined)] = [(f"({','.join(texts)})", clade, height)]
    values[parts[0][1]] = {"height": parts[0][2]}
    return parts[0][0] + ";", values


def figures(key, values):
    values, held = sorted(values), int(0.95 * len(values) + 0.5)
    hpd = min(zip(values, values[held - 1 :], strict=False), key=lambda w: w[1] - w[0])
    found = statistics.mean(values), statistics.median(values), hpd, (values[0], values[-1])
    return dict(zip([key, f"{key}_median", f"{key}_95%_HPD", f"{key}_range"], found, strict=True))


@given(
    st.integers(), st.sampled_from(["median", "mean", "ca"]), st.sampled_from(["greedy", "adams"])
)
def test_heights_and_annotations_are_those_of_the_definitions(file, seed, kind, method):
    random = Random(seed)
    taxa, most = "abcdefg"[: random.randint(3, 7)], random.choice([1, 1, 4])
    drawn = [(random.randint(most == 1, most), *drawn_tree(random, taxa)) for _ in range(25)]
    text = "".join(f"[&R][&W {weight}]{newick}\n" for weight, newick, _ in drawn)
    sample = [values for weight, _, values in drawn for _ in range(weight)]
    profile = treemoot.read(file(text)) if seed % 2 else Profile.from_newick(text)
    tree, heights = treemoot.run(method, profile, heights=kind).tree, []
    for node, clade in enumerate(clades_of(tree)):
        own, notes = [values[clade] for values in sample if clade in values], tree.annotations[node]
        common = [min(v["height"] for c, v in values.items() if c >= clade) for values in sample]
        wanted = figures("height", [values["height"] for values in own] or common)
        if own and "rate" in own[0]:
            wanted |= figures("rate", [v["rate"] for v in own])
            wanted |= figures("length", [v["length"] for v in own])
            places = [values["place"] for values in own]
            shares = {place: places.count(place) / len(own) for place in places}
            if shares.keys() != {"7"} or "place.set" in notes:
                found = dict(zip(notes["place.set"], notes["place.set.prob"], strict=True))
                assert found == pytest.approx(shares)
                assert notes["place"] == "+".join(sorted(statistics.multimode(places)))
        for key, value in wanted.items():
            assert notes[key] == pytest.approx(value), key
        assert notes.get("posterior", 1) == pytest.approx(len(own) / len(sample))
        by_kind = {"median": wanted["height_median"], "mean": wanted["height"]}
        heights.append(by_kind.get(kind, statistics.mean(common)))
    lengths = [heights[up] - heights[node] for node, up in enumerate(tree.parent[:-1])]
    assert tree.length[:-1] == pytest.approx(lengths, abs=1e-9)


def test_what_cannot_be_dated_is_told(file):
    path = file("[&R]((a:1,b:1):1,c:2);\n[&R]((a:1,b:1),c:2);")
    with pytest.raises(InputError, match=r"trees.nwk:2: tree 2: an edge has no length"):
        treemoot.run("strict", treemoot.read(path), heights="mean")
    with pytest.raises(InputError, match="--outgroup"):
        treemoot.run("strict", Profile.from_newick("(a:1,b:1,(c:1,d:1):1);"), heights="mean")
    with pytest.raises(OptionError, match="would shift the heights"):
        collapsed = treemoot.read(file("[&R]((a:1,b:1)0.2:1,c:2);", "weak"), collapse=0.5)
        treemoot.run("strict", collapsed, heights="mean")
    with pytest.raises(OptionError, match="one tree of many"):
        treemoot.run("hunt", treemoot.read(path).splits(), heights="mean")
    with pytest.raises(OptionError, match="'mode' is not one of median, mean, ca"):
        treemoot.run("strict", treemoot.read(path), heights="mode")
