"""The part of tests/core/interop/test_frames.py that needs the built-in families."""

import io
import sys
import warnings
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import treemoot
from treemoot import OutputError, Profile, Tree

pd = pytest.importorskip("pandas")
EXAMPLES = Path(__file__).parents[3] / "examples"
PROFILE = Profile.from_newick("((a:1,b:1):1,c:1,(d:1,e:1):2); ((a:1,c:1):1,b:1,(d:1,e:1):4);")


def as_written(result, **options):
    out = io.StringIO()
    treemoot.write(result, out, format="csv")
    return pd.read_csv(io.StringIO(out.getvalue()), **options)


def cells_of(result):
    page = ElementTree.fromstring(f"<div>{result._repr_html_()}</div>")
    return [[cell.text or "" for cell in row] for row in page.iter("tr")]


def test_a_summary_without_ages_still_has_a_frame():
    sample = treemoot.read(EXAMPLES / "beast.trees.gz", burnin=190)
    dated = treemoot.run("majority", sample, heights="median").to_pandas()
    assert (dated.age - dated.height_median).abs().max() < 1e-9
    clades = treemoot.run("splits", sample).to_pandas().merge(dated, on="taxa")
    assert clades.frequency.tolist() == pytest.approx(clades.support.tolist())
    assert len(clades) == dated.support.count() - dated.support.tail(1).count()
    undated = Tree.from_newick("[&R][&youngest_age=NA]((a:1,b:1):1,c:2);")
    assert undated.to_pandas().age.isna().all()


@pytest.mark.parametrize("method", ["splits", "topologies", "compare"])
def test_a_table_has_what_its_file_has(method):
    options = {"methods": ["strict", "greedy"]} if method == "compare" else {}
    result = treemoot.run(method, PROFILE, **options)
    frame, written = result.to_pandas(), as_written(result)
    assert list(frame.columns) == list(written.columns)
    numbers = written.select_dtypes("number").columns
    np.testing.assert_allclose(frame[numbers], written[numbers], 1e-9)
    assert len(numbers) and len(cells_of(result)) == len(frame) + 1


def test_the_frames_of_the_other_results():
    distances = treemoot.run("distances", PROFILE)
    assert distances.to_pandas().to_dict("index") == {
        "tree1": {"tree1": 0, "tree2": 2},
        "tree2": {"tree1": 2, "tree2": 0},
    }
    assert cells_of(distances) == [
        ["tree", "tree1", "tree2"],
        ["tree1", "0", "2"],
        ["tree2", "2", "0"],
    ]
    assert treemoot.run("trees", PROFILE).to_pandas().length[1, 6] == 4
    assert treemoot.run("network", PROFILE).to_pandas().support.tolist() == [1, 0.5, 0.5]
    assert treemoot.run("mrp", PROFILE).to_pandas().taxon.tolist() == list("abcde")


@pytest.mark.parametrize("options", [{}, {"all": True}, {"count": True}])
def test_ancestral_states_have_the_rows_of_their_table(options):
    states = {"a": "red", "b": "blue", "c": "red", "d": "blue"}
    result = treemoot.run("mpr", Tree.from_newick("((a,b),(c,d));"), states=states, **options)
    frame, written = result.to_pandas(), as_written(result, dtype={"character": str})
    if "set" in frame:
        frame["set"] = frame["set"].map(lambda states: "{" + ", ".join(states) + "}")
    assert frame.to_dict("records") == written.to_dict("records")


def test_every_kind_of_result_shows_itself_in_one_way():
    tree = treemoot.run("strict", PROFILE).tree
    results = [treemoot.run(name, PROFILE) for name in ("strict", "network", "mrp", "trees")]
    with warnings.catch_warnings(action="ignore"):
        results += [
            treemoot.draw(tree),
            treemoot.run("mpr", tree, states=dict.fromkeys("abcde", 1)),
        ]
    for result in results:
        picture = result._repr_svg_() if hasattr(result, "_repr_svg_") else None
        assert [picture, result._repr_html_()].count(None) == 1
        assert result._repr_mimebundle_()["text/plain"].startswith(result.provenance.method)


def test_without_pandas_only_the_frame_is_refused(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    table = treemoot.run("splits", PROFILE)
    assert cells_of(table)
    for result in table, treemoot.run("strict", PROFILE), treemoot.run("distances", PROFILE):
        with pytest.raises(OutputError, match="pip install pandas"):
            result.to_pandas()
