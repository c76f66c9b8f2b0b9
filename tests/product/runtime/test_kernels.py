"""The part of tests/core/runtime/test_kernels.py that needs the built-in families."""

import pytest
from hypothesis import given

import treemoot
from core.runtime.test_kernels import both
from oracle import profiles

pytestmark = pytest.mark.filterwarnings("ignore::treemoot.TreemootWarning")


@given(profiles())
def test_counting_and_building_agree(file, drawn):
    def work():
        profile = treemoot.read(file(drawn.text), file(drawn.texts[0], "second"))
        splits = profile.splits()
        trees = [treemoot.run(method, profile).tree for method in ("greedy", "loose")]
        arrays = splits.weight, splits.length, splits.bits(), splits.conflicts()
        return list(profile), trees, profile.asdsf, [array.tobytes() for array in arrays]

    compiled, source = both(work)
    assert compiled == source
    assert not isinstance(source, str)


@given(profiles(rooted=True))
def test_dating_and_measuring_agree(file, drawn):
    def work():
        profile = treemoot.read(file(drawn.text), anchor="a=0")
        dated = treemoot.run("mcc", profile, heights="ca").tree
        measured = treemoot.run("support", profile, reference=dated, measure="tbe,gcf").tree
        return dated, measured, treemoot.run("rogues", profile).rows

    compiled, source = both(work)
    assert compiled == source
    assert not isinstance(source, str)


def test_the_searches_in_a_bush_agree(file):
    path = file("((a,b),(c,d),(e,(f,g)));((a,(b,c)),d,(e,f,g));((a,g),(b,(c,d)),(e,f));")

    def work():
        profile = treemoot.read(path)
        rogues = treemoot.run("rogues", profile, size=3)
        assert rogues.rows
        return treemoot.run("transfer", profile).tree, rogues.rows, rogues.tree()

    compiled, source = both(work)
    assert compiled == source
    assert not isinstance(source, str)
