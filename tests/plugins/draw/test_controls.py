"""The unrooted layout, and the controls of colours, lines and labels."""

import itertools
import subprocess
from random import Random

import numpy as np
import pytest

from drawn import Drawn
from treemoot_draw.appearance import colours, fonts

TREE = (
    "[&R](((a[&at=X,rate=1]:1,b[&at=X,rate=2]:1)0.9[&rate=0.5]:1,c[&at=Y_Z,rate=3]:2)[&rate=5]:2,"
    "(d[&at=W,rate=1]:3,e[&at=W,rate=1]:3)[&rate=1,height_95%_HPD={2,3.5}]:1);"
)


@pytest.fixture
def svg(cli):
    def draw(text, *flags):
        done = cli("draw", "-", "--format", "svg", *flags, stdin=text)
        assert done.exit_code == 0, done.stderr
        drawn = Drawn(done.stdout)
        drawn.said = done.stderr
        return drawn

    return draw


def fills(drawn):
    return [one.get("fill") for one in drawn.root.iterfind("{*}polygon")]


@pytest.mark.parametrize("seed", range(12))
def test_unrooted_edges_are_to_scale_and_do_not_cross(svg, seed):
    random = Random(seed)
    clades, lengths = [f"taxon{tip}" for tip in range(random.choice([4, 15, 60]))], []
    while len(clades) > 1:
        count = min(len(clades), random.choice([2, 2, 3]))
        joined = [clades.pop(random.choice([-1, 0])) for _ in range(count)]
        lengths += [random.choice([0.2, 1, 6]) for _ in joined]
        edges = (f"{one}:{length}" for one, length in zip(joined, lengths[-count:], strict=True))
        clades.append(f"({','.join(edges)})0.{random.randrange(10, 99)}")
    drawn = svg(f"{clades[0]};", "--layout", "unrooted")
    edges = drawn.lines(stroke=colours.INK, stroke_linecap="round")
    found = np.sort(np.abs(edges[:, 1] - edges[:, 0]))
    assert found == pytest.approx(np.sort(lengths) * found.sum() / sum(lengths), abs=0.03)

    def parts(edge, other):
        return np.prod(((other - edge[0]) * (edge[1] - edge[0]).conjugate()).imag) < -1e-6

    assert not any(parts(a, b) and parts(b, a) for a, b in itertools.combinations(edges, 2))
    assert (drawn.outside(), drawn.overlaps(), drawn.crossed_by(edges)) == ([], [], [])
    assert "names are left out" in drawn.said or {f"taxon{n}" for n in range(4)} <= {*drawn.words}


@pytest.mark.parametrize(
    ("tree", "is_said"), [("[&U]((a,b),(c,d));", True), ("(a,b,(c,d));", True), (TREE, False)]
)
def test_a_rectangle_says_that_its_tree_is_unrooted(svg, tree, is_said):
    assert ("unrooted tree" in svg(tree).words) == is_said


def test_a_palette_colours_states_and_numbers(svg):
    drawn = svg(TREE, "--colour", "at", "--palette", "X=#0072B2,Y Z=navy,V=red")
    key = [colour for _, _, colour in drawn.discs()[:3]]
    assert key == [colours.SAFE[1], "#0072b2", "#000080"] and "no state V" in drawn.said
    ramp = fills(svg(TREE, "--colour", "rate", "--palette", "gray"))
    assert (ramp[0], ramp[-1]) == ("#000000", "#ffffff")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--palette X=nvy", "'nvy' is not a colour"),
        ("--palette X=red,Y", "'Y' has no colour"),
        ("--palette magm", "no ramp 'magm'"),
        ("--line-width 0", "out of range"),
        ("--line-width at", "not a number"),
        ("--node-label rat", "no annotation 'rat'"),
        ("--layout unrooted --fold A=a,b", "cannot go with --layout unrooted"),
    ],
)
def test_what_cannot_be_drawn_is_refused(cli, flags, message):
    done = cli("draw", "-", "--format", "svg", *flags.split(), stdin=TREE)
    assert done.exit_code and message in done.stderr


def test_bars_and_widths(svg):
    assert len(svg(TREE).lines(stroke=colours.BAR)) == 1
    assert len(svg(TREE, "--no-bars").lines(stroke=colours.BAR)) == 0
    assert len(svg(TREE, "--line-width", "3").lines(stroke=colours.INK, stroke_width="4.00")) == 13
    drawn = svg(TREE, "--line-width", "rate")
    assert len(drawn.lines(stroke_width="4.50")) == 2  # an edge, and its entry in the key
    assert drawn.words[:3] == ["rate:", "0.5", "5"]


def test_node_labels(svg):
    words = svg(TREE, "--node-label", "age,rate").words
    assert {"at the nodes: age,rate", "1 / 0.5", "2 / 5", "3 / 1", "4 / -"} <= set(words)
    assert "0.90" not in words
    assert "13" in svg(TREE, "--node-label", "age", "--offset", "10").words


def test_a_highlight_lies_behind_its_clade_alone(svg):
    drawn = svg(TREE, "--highlight", "Ab=a,b")
    *_, shade = drawn.root.iterfind("{*}polygon")
    top, *_, bottom = sorted(map(float, shade.get("points").split()[1::2]))
    assert [name for name in "abcde" if top < drawn.at[name].y < bottom] == ["a", "b"]
    assert fills(drawn) == [shade.get("fill")] * 2 and "Ab" in drawn.words


def test_strips_stand_in_order_between_the_tips_and_the_names(svg, file):
    table = file("taxon,host,diet\na,p,r\nb,p,s\nc,q,s\nd,q,s\ne,q,s\n", "table.csv")
    drawn = svg(TREE, "--table", table, "--strip", "host", "--strip", "diet")
    host, diet = (drawn.lines(stroke=colours.SAFE[n], stroke_width="8.00")[0] for n in (0, 2))
    assert host[0].real + 8 < diet[0].real < drawn.at["a"].x - 4
    for strip, names in ((host, ["a", "b"]), (diet, ["a"])):
        assert [n for n in "abcde" if strip[0].imag < drawn.at[n].y < strip[1].imag] == names
    assert "diet (strip 2):" in drawn.words


def test_figtree_colours(svg):
    drawn = svg(
        "((a[&!color=#-16776961]:1,b[&!color=bad]:2)[&!hilight={2,0.0,#ccccff}]:1,"
        "c[&!color=#ff0000]:1);"
    )
    assert [len(drawn.lines(stroke=colour)) for colour in ("#0000ff", "#ff0000")] == [1, 1]
    assert fills(drawn) == ["#ccccff"]


def test_the_states_of_revbayes_are_pies(svg):
    sure = "[&anc_state_1=0,anc_state_2=NA,anc_state_1_pp=1,anc_state_2_pp=0]"
    root = "[&anc_state_1=1,anc_state_2=0,anc_state_1_pp=0.5,anc_state_2_pp=0.25]"
    drawn = svg(f"(a{sure}:1,b{sure}:2){root};")
    assert drawn.words[:4] == ["anc_state:", "0", "1", "other states"]
    wedges = [one.get("fill") for one in drawn.root.iterfind("{*}path") if "A" in one.get("d")]
    assert wedges == [colours.SAFE[1], colours.SAFE[0], colours.GREY]


def test_letters_come_from_any_installed_font(cli, file):
    said = cli("draw", file("(a\U00013000,b,c);"), "-o", "tree.png").stderr
    assert ("no installed font" in said) == bool(fonts.lacking_letters("\U00013000"))
    done = cli("draw", file("(大熊猫,b,c);"), "-o", "tree.pdf")
    if fonts.lacking_letters("大熊猫"):
        assert "install Noto Sans CJK" in done.stderr
    else:
        text = subprocess.run(["pdftotext", "tree.pdf", "-"], capture_output=True, text=True)
        assert "大熊猫" in text.stdout and "font" not in done.stderr


@pytest.mark.parametrize("width", ["3", "rate"])
def test_thick_lines_leave_room_for_the_labels(svg, width):
    drawn = svg(TREE, "--line-width", width, "--node-label", "age", "--no-bars")
    assert "left out" not in drawn.said and drawn.words.count("3") == 2  # a node, and a tick


def test_a_result_on_an_outgroup_is_not_called_unrooted(cli):
    for flags, is_said in (([], True), (["--outgroup", "a"], False)):
        done = cli("majority", "-", "--format", "svg", *flags, stdin="(a,b,(c,d));")
        assert ("unrooted tree" in done.stdout) == is_said
