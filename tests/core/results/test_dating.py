import json

import pytest

import treemoot
from oracle import clades_of
from treemoot import Profile, TreemootWarning
from treemoot.results.finishing import annotations as summaries

pytestmark = pytest.mark.filterwarnings("ignore:.*negative")


def notes_by_clade(profile, **options):
    tree = treemoot.run("greedy", profile, annotations=True, **options).tree
    return {"".join(sorted(c)): tree.annotations.get(n, {}) for n, c in enumerate(clades_of(tree))}


@pytest.mark.parametrize("in_file", [True, False])
@pytest.mark.parametrize(
    ("first", "second", "wanted"),
    [
        (
            "[&at={1,-2.5}]",
            "[&at={ 3 , -3.5E0 }]",
            {"at1": 2, "at2": -3, "at2_range": (-3.5, -2.5)},
        ),
        ("[&&NHX:S=bat:x=1]", "[&&NHX:x=2:S=bat]", {"S": "bat", "S.prob": 1, "x": 1.5}),
        ('[&k="1"]', '[&k="2"]', {"k": "1+2", "k.set.prob": (0.5, 0.5)}),
        ("[&r=NaN]", "[&r = 4 ]", {"r": 4, "r.set": None}),
        ("[&r=1][note][&s=2]", "[&s=4,flag,r=3]", {"r": 2, "s": 3, "flag": None, "flag.set": None}),
    ],
)
def test_the_kinds_of_annotation(file, in_file, first, second, wanted):
    text = "".join(f"[&R]((a,b){note},c);" for note in (first, second))
    notes = notes_by_clade(treemoot.read(file(text)) if in_file else Profile.from_newick(text))[
        "ab"
    ]
    assert {key: notes.get(key) for key in wanted} == wanted


@pytest.mark.parametrize("in_file", [True, False])
@pytest.mark.parametrize(
    ("first", "second", "named"),
    [
        ("[&!color=#ff0000,r=1]", "[&r=2]", "left out: !color"),
        ("[&h={{1,A,B}},r=1]", "[&h={},r=2]", "left out: h"),
        ("[&h={{1,2},{3,4}},r=1]", "[&r=2]", "left out: h"),
        ("[&r=1]", "[&r=2,r_95%_HPD={5,6}]", "left out: r_95%_HPD"),
    ],
)
def test_what_is_left_out_is_named(file, in_file, first, second, named):
    text = "".join(f"[&R]((a,b){note},c);" for note in (first, second))
    with pytest.warns(TreemootWarning, match=named):
        found = notes_by_clade(treemoot.read(file(text)) if in_file else Profile.from_newick(text))
    assert found["ab"].keys() == {"r", "r_median", "r_95%_HPD", "r_range", "posterior"}


def test_an_unrooted_edge_has_its_annotation_from_either_end(file):
    path = file("((a,b)[&r=1],c,d);(a,b,(c,d)[&r=3]);((a,b)[&r=8],(c,d)[&r=8]);")
    assert notes_by_clade(treemoot.read(path))["cd"]["r"] == 4
    assert notes_by_clade(treemoot.read(path), outgroup="d")["ab"]["r_median"] == 3


def test_keys_beyond_the_room_take_more_passes(file, monkeypatch):
    path = file("[&R]((a,b)[&x=1,y=2,z=u],c);[&R]((a,b)[&z=u,y=4,x=3],c);")
    at_once = notes_by_clade(treemoot.read(path))
    monkeypatch.setattr(summaries, "_BYTES_AT_ONCE", 1)
    assert notes_by_clade(treemoot.read(path)) == at_once
    assert [at_once["ab"][key] for key in "xyz"] == [2, 3, "u"]


def test_endless_keys_are_cut_short(file):
    path = file("[&R]((a,b)[&" + ",".join(f"k{i}={i}" for i in range(3000)) + "],c);")
    with pytest.warns(TreemootWarning, match="only the first 250 annotations"):
        assert notes_by_clade(treemoot.read(path))["ab"]["k249"] == 249


def test_a_negative_branch_suggests_ca(cli, file):
    trees = "[&R](((a:9,b:9):1,c:10):1,d:11);" * 2 + "[&R](((a:1,c:1):1,b:2):1,d:3);"
    path = file(trees + "[&R](((b:1,c:1):1,a:2):1,d:3);")
    done = cli("greedy", path, "--heights", "median")
    assert ")0.5:-3," in done.stdout
    assert "warning: 1 branch is negative" in done.stderr and "--heights ca" in done.stderr
    assert "warning" not in cli("greedy", path, "--heights", "ca").stderr


def test_nexus_has_annotations_unasked(cli, file):
    path = file("[&R]((a:1,b:1)[&rate=2]:1,c:2);")
    assert "rate_median=2" in cli("strict", path, "--format", "nexus").stdout
    assert (
        ")[&"
        in cli("strict", path, "--format", "nexus").stdout.partition("=")[2].rpartition(",3")[0]
    )
    assert "rate" not in cli("strict", path, "--format", "nexus", "--no-annotations").stdout
    (split,) = json.loads(cli("strict", path, "--format", "json", "--heights", "mean").stdout)[
        "splits"
    ]
    assert (split["height"], split["hpd"], split["annotations"]["rate"]) == (1, [1, 1], 2)
