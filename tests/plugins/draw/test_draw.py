import re
from xml.etree import ElementTree

import pytest
from hypothesis import given

import treemoot
from oracle import caterpillar, profiles
from treemoot import Tree
from treemoot_draw.appearance.colours import BAR
from treemoot_draw.layout import Layout
from treemoot_draw.plot.compose import scene_of
from treemoot_draw.scene import Stroke
from treemoot_draw.style import Style

DATED = "[&R]((a:1,b:2)[&posterior=0.996,height_95%_HPD={1,3}]:2,c:4)[&height_95%_HPD={3,6}];"
HOSTILE = "('<script>alert(1)</script>':1,'$x^{$ & y':1,('\u009b熊':1,d:1)'\u0085]]>':1);"


def texts_in(svg):
    return [text.text for text in ElementTree.fromstring(svg).iterfind(".//{*}text")]


def test_the_terminal_shows_supports_and_a_scale(cli):
    done = cli("draw", "-", "--width", 24, stdin="((a:5,b:10)95/0.5:10,c:15,d:5);")
    assert done.stdout.splitlines() == [
        "┌─────────────── c",
        "├───── d",
        "┤",
        "│         ┌───── a",
        "└─────────┤ 95/0.50",
        "          └────────── b",
        "",
        "├─┤ 2",
    ]


def test_a_dated_tree_has_bars_and_an_axis(cli, file):
    assert cli("draw", file(DATED), "--width", 28, "--present", 2000).stdout.splitlines() == [
        "        ┌──────────────── c",
        "░░░░░░░░┤░░░░",
        "        │       ┌──── a",
        "        └───░░░░┤░░░░ 0.99",
        "                └──────── b",
        "",
        "────┬───────────────────┬",
        "  1995                2000",
        "           year",
    ]
    scene = scene_of(Layout.of(Tree.from_newick(DATED), Style()), 600)
    at = {name.text: name.x for name in scene.texts}
    bars = next(shape for shape in scene.shapes if shape.colour == BAR)
    assert bars.lines[:, ::2].tolist() == [
        pytest.approx((at["3"], at["1"])),
        pytest.approx((at["6"], at["3"])),
    ]


@given(profiles())
def test_every_node_is_drawn_where_its_lengths_put_it(cli, file, drawn):
    tree = Tree.from_newick(drawn.texts[0])
    layout = Layout.of(tree, Style())
    assert layout.tree.splits().as_sets() == tree.splits().as_sets()
    shapes = scene_of(layout, 700).shapes
    edges = next(one for one in shapes if isinstance(one, Stroke) and one.nodes is not None)
    drawn_lengths = dict(zip(edges.nodes, edges.lines[:, 2] - edges.lines[:, 0], strict=True))
    unit = max(abs(drawn_lengths[node]) for node in range(len(tree.parent) - 1))
    lengths = layout.tree.length[:-1] if layout.measured else [1] * (len(tree.parent) - 1)
    for node, length in enumerate(lengths):
        assert drawn_lengths[node] / unit == pytest.approx(length / max(map(abs, lengths)))
    lines = cli("draw", file(drawn.texts[0])).stdout.partition("\n\n")[0].splitlines()
    assert len(lines) == len(tree.parent)
    assert sorted(line[-1] for line in lines if line[-1].isalpha()) == list(drawn.taxa)


def test_ancestral_states_come_from_mpr_and_from_summaries(cli, file):
    tree, table = file("((a,b),(c,d));"), file("t,diet\na,fish\nb,fish\nc,seed\nd,seed\n", "t.csv")
    nexus = cli("mpr", tree, "--states", table, "--rooted", "--format", "nexus").stdout
    assert "┤ [fish|seed]\n" in cli("draw", "-", stdin=nexus).stdout
    assert "[" not in cli("draw", "-", "--show", "none", stdin=nexus).stdout
    assert "Did you mean 'diet'" in cli("draw", "-", "--show", "Diet", stdin=nexus).stderr
    picture = cli("mpr", tree, "--states", table, "--format", "svg").stdout
    assert texts_in(picture)[:3] == ["diet:", "fish", "seed"]
    sample = "".join(
        f'[&R]((a,b)[&at="{at}",rate=2],c);' for at in ("Lima", "Lima", "Lima", "Oslo")
    )
    nexus = cli("strict", file(sample), "--format", "nexus").stdout
    assert "┤ [Lima 75%]" in cli("draw", "-", stdin=nexus).stdout
    assert "┤ [2]" in cli("draw", "-", "--show", "rate", stdin=nexus).stdout


def test_names_stay_text(cli, file, tmp_path):
    path = file(HOSTILE)
    wanted = {"<script>alert(1)</script>", "$x^{$ & y", "\ufffd熊", " ]]>"}
    assert wanted <= set(texts_in(cli("draw", path, "--format", "svg").stdout))
    assert not re.search("[\x80-\x9f]", cli("draw", path).stdout)
    assert cli("draw", path, "-o", "t.pdf").exit_code == 0
    assert (tmp_path / "t.pdf").read_bytes().startswith(b"%PDF")


def test_a_png_has_the_bars(cli, file, tmp_path):
    from matplotlib.image import imread

    for name, flags in (("bars.png", []), ("none.png", ["--no-lengths"])):
        cli("draw", file(DATED), "-o", name, *flags)
        pixels = imread(tmp_path / name)
        assert ((pixels[..., 2] - pixels[..., 0] > 0.15).sum() > 1000) == (name == "bars.png")


def test_an_outgroup_keeps_the_ages_only_if_the_root_stays(cli, file):
    assert "░" in cli("draw", file(DATED), "--outgroup", "c").stdout
    moved = cli("draw", file(DATED), "--outgroup", "a", "--drop", "c")
    assert (moved.exit_code, "c" in moved.stdout) == (0, False)
    moved = cli("draw", file(DATED), "--outgroup", "a")
    assert ("░" in moved.stdout, "moves the root" in moved.stderr) == (False, True)


def test_trees_and_results_show_themselves_in_a_notebook():
    result = treemoot.run("strict", treemoot.Profile.from_newick("((a,b),c,d);"))
    states = treemoot.run("mpr", result, states=dict.fromkeys("abcd", "x"))
    for shown in (result, result.tree, states):
        assert {*"abcd"} <= set(texts_in(shown._repr_svg_()))


@pytest.mark.parametrize(
    "text", ["a;", "(a:0,b:0);", "((a:1e-300):1e-300,b:-1e140);", caterpillar(3000)], ids=range(4)
)
def test_odd_trees_are_drawn(cli, file, text):
    tips = set(Tree.from_newick(text).taxa)
    assert tips <= set(cli("draw", file(text)).stdout.split())
    assert tips <= set(texts_in(cli("draw", file(text), "--format", "svg").stdout))


def test_every_real_tree_is_drawn(cli, corpus):
    names = (
        "figtree.tre",
        "mrbayes-figtree.con.tre",
        "treeannotator-mcc.tree",
        "astral-annotated.tre",
    )
    for name in names:
        tree = next(treemoot.read_trees(corpus / "dialects" / name))
        assert set(tree.taxa) <= set(texts_in(tree._repr_svg_()))
