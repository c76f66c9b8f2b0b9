import gzip
import json
import random
from pathlib import Path

import numpy as np
import pytest

import treemoot
from treemoot import Profile
from treemoot.testing import law_tests

test_laws = law_tests("transitions", "lineages", trials=4)

HISTORY = (
    "[&R] (((a[&p=z]:[&history={{0.5,y,z}}]1,x[&p=y]:1)[&p=y]:[&history={{1.5,z,y}}]1,"
    "b[&p=z]:2)[&p=z]:1,c[&p=z]:3)[&p=z];"
)


def json_of(cli, *arguments):
    done = cli(*arguments, "--format", "json")
    assert done.exit_code == 0, done.stderr
    return json.loads(done.stdout)


def means_of(found):
    return {f"{row['from']}>{row['to']}": row["mean"] for row in found["transitions"]}


def test_jumps_survive_pruning_where_the_edges_show_no_change(cli, file):
    found = json_of(cli, "transitions", file(HISTORY), "--trait", "p", "--drop", "x")
    assert (found["counted"], means_of(found)) == ("jumps", {"y>z": 1, "z>y": 1})
    assert {state: time["mean"] for state, time in found["time_in_state"].items()} == {
        "y": 1,
        "z": 7,
    }
    cli("trees", "trees.nwk", "--drop", "x", "-o", "pruned.nex")
    assert means_of(json_of(cli, "transitions", "pruned.nex", "--trait", "p")) == means_of(found)


@pytest.mark.parametrize(
    ("y", "jump"),
    [
        ("y", "{1,1.5,z,y}"),
        ("y", " { 1.5e0, z, y } "),
        ("y", "{1.5,z,\ny}"),
        ("y", "{},{x,z,y},{1.5,z,y},{1}"),
        ("2", "{1.5,z,2.0}"),
        ('"Ohio, US"', '{1.5,"z","Ohio, US"}'),
    ],
)
def test_a_jump_is_read_alike_in_a_file_and_in_memory(file, y, jump):
    text = HISTORY.replace("y]", f"{y}]").replace("5,y", f"5,{y}").replace("{1.5,z,y}", jump)
    state = y.strip('"')
    for trees in treemoot.read(file(text)), Profile.from_newick(text):
        found = treemoot.run("transitions", trees, trait="p")
        assert (found.counted, found.total["mean"]) == ("jumps", 2)
        assert found.time_in_state[state]["mean"] == 2


def test_the_histories_of_another_trait_are_not_counted(cli, file):
    trees = file(HISTORY.replace("[&p=z]", "[&p=z,host=1]").replace("[&p=y]", "[&p=y,host=2]"))
    found = json_of(cli, "transitions", trees, "--trait", "host")
    assert (found["counted"], means_of(found)) == ("edges", {"1>2": 1, "2>1": 1})
    assert "Did you mean 'host'" in cli("transitions", trees, "--trait", "hots").stderr


@pytest.mark.parametrize(
    ("flags", "cut"),
    [(["1"], 1), (["2019", "--present", "2020"], 2019), (["11", "--anchor", "a=10"], 11)],
)
def test_periods_part_the_jumps(cli, file, flags, cut):
    rows = json_of(cli, "transitions", file(HISTORY), "--trait", "p", "--periods", *flags)
    jumps = [(row["start"], row["end"], row["to"]) for row in rows["transitions"] if row["mean"]]
    assert jumps == [(None, cut, "y"), (cut, None, "z")]


def test_trees_without_lengths_have_changes_but_no_times():
    trees = Profile.from_newick("((a[&p=x],b[&p=y])[&p=x],c[&p=y])[&p=y];", rooted=True)
    found = treemoot.run("transitions", trees, trait="p")
    assert (found.total["mean"], found.time_in_state) == (2, None)


@pytest.mark.parametrize(
    ("counts", "times"), [("jumps", "time_by_history"), ("changes", "time_by_halves")]
)
def test_a_real_run_has_the_known_transitions(cli, file, corpus, counts, times):
    wanted = json.loads((corpus / "runs/answers.json").read_text())["discrete"]
    text = gzip.decompress((corpus / "runs/discrete.trees.gz").read_bytes())
    trees = file(text if counts == "jumps" else text.replace(b"history", b"other"))
    found = json_of(cli, "transitions", trees, "--burnin", "30", "--trait", "place")
    rows = {f"{row['from']}>{row['to']}": row for row in found["transitions"]}
    for ours, theirs in ({**rows, "all": found["total"]}, counts), (found["time_in_state"], times):
        for name, figures in ours.items():
            for key, value in wanted[theirs][name].items():
                assert figures[key] == pytest.approx(value), (name, key)


def test_lineages_end_at_their_tips_and_have_dates(cli, file):
    trees = file("[&R] ((a:2,b:1):1,c:0.5);")
    dates = "2016.5,2017.25,2017.75,2018.5,2019.5,2020"
    rows = json_of(cli, "lineages", trees, "--present", "2020", "--at", dates)["lineages"]
    assert [row["median"] for row in rows] == [1, 2, 1, 2, 1, 1]
    assert (rows[0]["age"], rows[0]["date"]) == (3.5, 2016.5)
    assert "not a time" in cli("lineages", trees, "--at", "2019-03-01").stderr


def test_living_tips_count_though_their_lengths_are_rounded(cli, file):
    trees = file("[&R] ((a:1.000001,b:1):1,c:1.999999);")
    assert json_of(cli, "lineages", trees)["lineages"][-1]["median"] == 3


def placed(points):
    pair = "[&at={{{},{}}}]".format
    return "".join(f"[&R] ((a{pair(1, 2)}:1,b{pair(3, 4)}:1){pair(*p)}:1,c:2);\n" for p in points)


def test_regions_hold_their_share_and_part_two_modes(cli, file):
    from matplotlib.path import Path as Outline

    draw = random.Random(0)
    points = [(draw.gauss(30 * (n % 2), 1), draw.gauss(100, 1)) for n in range(600)]
    cli("mcc", file(placed(points)), "--region", "0.5,0.9", "-o", "mcc.nex")
    tree = next(treemoot.read_trees("mcc.nex"))
    own = tree.annotations[tree.mrca("a", "b")]
    assert own["at_50%HPD_modality"] == own["at_90%HPD_modality"] == 2
    shares = {}
    for level in 50, 90:
        rings = [np.column_stack([own[f"at{a}_{level}%HPD_{n}"] for a in (1, 2)]) for n in (1, 2)]
        assert all((ring[0] == ring[-1]).all() for ring in rings)
        shares[level] = sum(Outline(ring).contains_points(points).mean() for ring in rings)
    assert 0.5 <= shares[50] < shares[90] and shares[90] >= 0.9
    assert not any("HPD_modality" in key for key in tree.annotations[tree.node("a")])
    assert "modality" not in cli("mcc", "trees.nwk", "--region", "none", "--format", "nexus").stdout
    assert "Write 80% as 0.8" in cli("mcc", "trees.nwk", "--region", "80").stderr


def test_a_map_has_longitudes_first_and_a_hole_in_a_ring(cli, file):
    angles = np.linspace(0, 2 * np.pi, 2000)
    trees = file(placed(zip(10 * np.sin(angles), 120 + 10 * np.cos(angles), strict=True)))
    cli("mcc", trees, "--heights", "mean", "--present", "2020", "-o", "map.geojson")
    features = json.loads(Path("map.geojson").read_text())["features"]
    by_kind = {(one["properties"]["kind"], one["properties"]["taxon"]): one for one in features}
    assert by_kind["node", "a"]["geometry"]["coordinates"] == [2, 1]
    assert by_kind["edge", "a"]["properties"]["start_day"] == "2019-01-01"
    (polygon,) = by_kind["region", None]["geometry"]["coordinates"]
    areas = [x[:-1] @ y[1:] - x[1:] @ y[:-1] for x, y in (np.array(ring).T for ring in polygon)]
    assert len(areas) == 2 and areas[0] > 0 > areas[1]
    assert "beyond 90" in cli("mcc", trees, "--longitude-first", "-o", "map.geojson").stderr
    assert "no coordinates" in cli("mcc", file("((a,b),c);"), "-o", "map.geojson").stderr


def test_real_regions_have_treeannotators_outlines(corpus):
    sample = treemoot.read(corpus / "runs/continuous.trees.gz", burnin=30)
    ours = treemoot.run("mcc", sample, heights="median").tree
    theirs = next(treemoot.read_trees(corpus / "runs/continuous.mcc.tre.gz"))

    def vertices(own):
        numbers = range(1, int(own["location_80%HPD_modality"]) + 1)
        rings = [[own[f"location{axis}_80%HPD_{n}"] for axis in (1, 2)] for n in numbers]
        return np.hstack(rings).T

    for node in np.flatnonzero(~theirs.is_tip).tolist():
        own, other = ours.annotations[ours.mrca(theirs.clade(node))], theirs.annotations[node]
        assert own["location_80%HPD_modality"] == other["location_80%HPD_modality"]
        gaps = np.linalg.norm(vertices(own)[:, None] - vertices(other), axis=2)
        assert max(gaps.min(axis=0).max(), gaps.min(axis=1).max()) < 1e-5
