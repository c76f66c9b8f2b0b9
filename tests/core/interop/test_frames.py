"""Trees and results as data frames, and in a notebook. The files that we write are the oracle."""

import collections
import math
import pickle
import sys
from xml.etree import ElementTree

import numpy as np
import pytest

import treemoot
from treemoot import PluginError, Profile, TableResult, Tree

pd = pytest.importorskip("pandas")

PROFILE = Profile.from_newick("((a:1,b:1):1,c:1,(d:1,e:1):2); ((a:1,c:1):1,b:1,(d:1,e:1):4);")


def cells_of(result):
    page = ElementTree.fromstring(f"<div>{result._repr_html_()}</div>")
    return [[cell.text or "" for cell in row] for row in page.iter("tr")]


def test_a_tree_has_a_row_for_each_node():
    text = "[&R]((b[&host=bat]:1,a:2)90[&size=7,height_95%_HPD={1,3}]:2,c:4)Root;"
    frame = Tree.from_newick(text).to_pandas()
    found = frame.astype(object).where(frame.notna(), None).to_dict("list")
    assert found == {
        "parent": [2, 2, 4, 4, -1],
        "is_tip": [True, True, False, True, False],
        "taxon": ["b", "a", None, "c", None],
        "label": [None, None, "90", None, "Root"],
        "size": [1, 1, 2, 1, 3],
        "taxa": [("b",), ("a",), ("a", "b"), ("c",), ("a", "b", "c")],
        "support": [None, None, 90, None, None],
        "length": [1, 2, 2, 4, None],
        "depth": [3, 4, 2, 4, 0],
        "age": [1, 0, 2, 0, 4],
        "age_low": [None, None, 1, None, None],
        "age_high": [None, None, 3, None, None],
        "host": ["bat", None, None, None, None],
        "size_annotation": [None, None, 7, None, None],
        "height_95%_HPD": [None, None, (1, 3), None, None],
    }
    frame.loc[0, "length"] = 5  # it is the caller's to change


def test_the_frame_of_a_ladder_takes_linear_memory():
    names = [f"t{number:04}" for number in range(3000)]
    text = "(" * 2999 + names[-1] + "".join(f",{name})" for name in names[-2::-1]) + ";"
    frame = Tree.from_newick(text).to_pandas()
    assert frame.taxa.map(sys.getsizeof).max() < 100
    assert frame.taxa.map(len).tolist() == frame["size"].tolist()
    clade = frame.taxa[4]
    assert (clade, clade[0], clade[1:]) == (tuple(names[-3:]), names[-3], tuple(names[-2:]))
    assert {clade: 1}[tuple(names[-3:])] and str(clade) == str(tuple(names[-3:]))
    assert frame.head(5).explode("taxa").taxa.tolist()[-3:] == names[-3:]


def test_cells_keep_their_values():
    table = TableResult("t", ["n", "n", "gap", "none"], [[10**400, 1, None, None], [1, 2, 3, None]])
    frame = table.to_pandas()
    assert frame.iloc[0, 0] == 10**400 and math.isnan(frame.gap[0])
    assert [dtype.kind for dtype in frame.dtypes] == ["O", "i", "f", "f"]
    assert TableResult("t", ["a", "b"], []).to_pandas().shape == (0, 2)


@pytest.mark.parametrize("form", [list, iter, pd.DataFrame, collections.deque, np.array])
def test_rows_may_be_mappings(form):
    @treemoot.method
    def sizes(profile: Profile) -> TableResult:
        return TableResult("sizes", ["taxon", "size"], form([{"size": 7, "taxon": "a"}]))

    result = pickle.loads(pickle.dumps(treemoot.run(sizes, PROFILE)))
    assert list(result.rows) == list(result.rows) == [["a", 7]]


def test_a_mapping_may_lack_a_column_but_have_no_other():
    assert list(TableResult("t", ["a", "b"], [{"b": 1}]).rows) == [[None, 1]]
    with pytest.raises(PluginError, match="the key 'c'"):
        TableResult("t", ["a", "b"], [{"c": 1}])


def test_a_notebook_gets_the_start_of_a_long_table_as_text():
    made = []
    rows = (made.append(n) or ["<b>&", n, tuple("abcdefghij")] for n in range(10**9))
    table = TableResult("t", ["<i>", "n", "taxa"], rows)
    header, *shown = cells_of(table)
    assert (header[0], shown[3]) == ("<i>", ["<b>&", "3", "a, b, c, d, e, f, g, h and 2 more"])
    assert (len(shown), len(made)) == (20, 21)
    assert "first 20 of 30 rows" in TableResult("t", ["n"], [[1]] * 30)._repr_html_()
