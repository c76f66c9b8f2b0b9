import json
import os

import dendropy
import pytest
from hypothesis import given

import treemoot
from oracle import profiles
from treemoot import OutputError, Profile, Tree, TreeResult
from treemoot.io.streams.output import open_replacement

AWKWARD = "(('it''s':1,'a (b); [c]':1):2,'x-y: 1':1,(Ñandú:1,2:1):4);"


def majority(text):
    return treemoot.run("majority", Profile.from_newick(text))


@pytest.mark.parametrize(("name", "schema"), [("t.nwk", "newick"), ("t.NEX", "nexus")])
def test_we_and_dendropy_read_back_names_supports_and_lengths(tmp_path, name, schema):
    result = majority(AWKWARD * 2 + "('it''s','a (b); [c]','x-y: 1',(Ñandú,2):1);")
    treemoot.write(result, tmp_path / name)
    (ours,) = treemoot.read_trees(tmp_path / name)
    text = (tmp_path / name).read_text(encoding="utf-8")
    theirs = Tree.from_object(dendropy.Tree.get(data=text, schema=schema))
    assert ours.to_newick() == theirs.to_newick() == result.tree.to_newick()
    assert "0.666667:2" in ours.to_newick()


def test_an_annotation_cannot_break_out_of_its_comment(tmp_path):
    notes = {2: {"a],b": 'x"];(', "hpd": (1.0, 2.5)}}
    treemoot.write(
        TreeResult(Tree("ab", [2, 2, -1], [0, 1, -1], annotations=notes)), tmp_path / "t.nex"
    )
    (tree,) = treemoot.read_trees(tmp_path / "t.nex")
    assert tree.annotations == {2: {"a),b": "x');(", "hpd": (1, 2.5)}}


@given(profiles())
def test_json_lists_each_group_with_its_figures(tmp_path, drawn):
    outgroup = None if drawn.rooted else "c"
    result = treemoot.run("greedy", Profile.from_newick(drawn.text), outgroup=outgroup)
    treemoot.write(result, tmp_path / "t.json")
    found, counts = json.loads((tmp_path / "t.json").read_text()), drawn.counts()
    sides = [drawn.side(split["taxa"]) for split in found["splits"]]
    assert sorted(sides, key=sorted) == sorted(result.tree.splits().as_sets(), key=sorted)
    for side, split in zip(sides, found["splits"], strict=True):
        assert drawn.rooted or 2 * len(split["taxa"]) <= len(drawn.taxa)
        assert split["support"] == float(counts[side] / drawn.total)
        assert split["count"] == pytest.approx(counts[side])
        assert split["length"] == pytest.approx(drawn.lengths()[side])


def test_json_takes_integers_of_any_size_and_no_nan(tmp_path):
    details = {"feasible": 10**5000, "gap": float("nan"), "tree": "not mine"}
    treemoot.write(TreeResult(Tree.from_newick("(a,b);"), details=details), tmp_path / "t.json")
    found = json.loads((tmp_path / "t.json").read_text(), parse_int=str)
    assert (found["feasible"], found["gap"], found["tree"]) == ("1" + "0" * 5000, None, "(a,b);")


def test_a_failed_write_leaves_the_old_file_and_no_other(file, tmp_path):
    path = file("old")
    with pytest.raises(OutputError, match="No space"), open_replacement(path) as out:
        out.write("new")
        raise OSError(28, "No space left on device")
    assert [entry.read_text() for entry in tmp_path.iterdir()] == ["old"]


def test_a_link_and_the_permissions_survive(file, tmp_path):
    target = file("old")
    target.chmod(0o640)
    (tmp_path / "link").symlink_to(target)
    treemoot.write(majority("(a,b,c);"), tmp_path / "link")
    assert (target.read_text(), target.stat().st_mode & 0o777) == ("(a,b,c);\n", 0o640)


def test_an_input_is_never_overwritten_under_any_name(file, tmp_path):
    path = file("(a,b,c);")
    os.link(path, tmp_path / "alias")
    with pytest.raises(OutputError, match="input file"):
        treemoot.write(treemoot.run("strict", treemoot.read(path)), tmp_path / "alias")
