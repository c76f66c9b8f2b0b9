"""Each option of figures does what it says, wherever it is given, or says why it does not."""

import datetime
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import treemoot
from drawn import Drawn
from treemoot import Tree
from treemoot.results.added_formats import figure_flags
from treemoot_draw.appearance import colours

EXAMPLES = Path(__file__).parents[3] / "examples"
TREE = "[&R](((a_x:1,b:1)0.996:1,c:2)0.7:2,(d:3,e:3)0.404:1);"
SAMPLE = "[&R](((a:1,b:1):1,c:2):2,d:4);" * 3 + "[&R](((a:2,c:2):1,b:3):1,d:4);"
PLACES = "taxon,place,size\na x,Lima,1.5\nb,Lima,2\nc,Nice,NA\nd,Oslo,3\ne,Oslo,4.5\n"
PIXELS_IN_MM = 96 / 25.4


@pytest.fixture
def svg(cli):
    def draw(text, *flags, command="draw"):
        done = cli(command, "-", "--format", "svg", "-q", *flags, stdin=text)
        assert done.exit_code == 0, done.stderr
        drawn = Drawn(done.stdout)
        drawn.said = done.stderr
        return drawn

    return draw


def test_one_set_of_options_serves_draw_the_methods_and_python(cli, file):
    formats = treemoot.TreeResult.formats().values()
    assert {name for one in formats for name in one.figure_options} == set(figure_flags())
    flags = "--page", "a4", "--layout", "circular", "--present", "2015-09-17", "--italic"
    options = {"page": "a4", "layout": "circular", "italic": True}
    options["present"] = datetime.date(2015, 9, 17)
    cli("majority", file(SAMPLE), "--heights", "mean", "-o", "method.svg", *flags)
    cli("majority", file(SAMPLE), "--heights", "mean", "-o", "tree.nex")
    cli("draw", "tree.nex", "-o", "draw.svg", *flags)
    result = treemoot.run("majority", treemoot.read(file(SAMPLE)), heights="mean")
    treemoot.write(result, "write.svg", **options)
    treemoot.write(treemoot.draw(result, **options), "python.svg")
    texts = {Path(f"{name}.svg").read_text() for name in ("method", "draw", "write", "python")}
    assert texts == {treemoot.draw(result, **options)._repr_svg_()}


def test_the_help_has_them_in_a_panel_of_their_own(cli):
    usual, figures = cli("majority", "--help").stdout.split("Options of figures")
    assert ("--heights" in usual, "--page" in usual, "--height SIZE" in figures) == (
        True,
        False,
        True,
    )
    assert "--colour" not in cli("network", "--help").stdout
    assert "of figures" not in cli("splits", "--help").stdout


def test_a_command_that_draws_nothing_loads_no_drawing(file):
    command = [sys.executable, "-X", "importtime", "-m", "treemoot", "majority", file(SAMPLE), "-q"]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "treemoot.results" in imports
    assert "treemoot_draw" not in imports and "matplotlib" not in imports


def test_a_plugin_keeps_its_own_option_of_the_same_name(cli, plugin):
    source = """
        from treemoot import Profile, TreeResult, method, run
        @method
        def tall(profile: Profile, *, height: int = 0, no_names: bool = False) -> TreeResult:
            return TreeResult(run("strict", profile).tree, details={"own": height + no_names})
    """
    plugin(source, ["tall"])
    flags = "--height", 7, "--no-names", "--width", 300, "--format", "svg"
    done = cli("tall", "-", *flags, stdin=SAMPLE)
    assert "own 8" in done.stderr
    assert (Drawn(done.stdout).size[0], "a" in Drawn(done.stdout).words) == (300, True)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("majority --page a4", "--page: it is for svg, pdf, png, and has no effect on newick"),
        ("majority --no-supports -o t.nex", "--no-supports: it is for"),
        ("draw --layout circular", "has no effect on text"),
        ("draw --width 8cm", "text is measured in columns"),
        ("network --colour x -o t.svg", "--colour: it has no effect on this kind of result"),
        ("draw --burnin 10", "it is for the files of --cloud"),
        ("draw -o t.svg --present 2015-02-30", "'2015-02-30' is not a date"),
        ("draw -o t.svg --present nan", "'nan' is not a date"),
        ("draw -o t.svg --present names", "no tip's name has a date"),
        ("draw -o t.svg --unit Myr", "'Myr' is not one of"),
        ("draw -o t.svg --unit Ma --present 2000", "cannot go with --unit Ma"),
        ("draw -o t.svg --height 3ft", "'3ft' is not a size"),
        ("draw -o t.svg --height 30", "too small"),
        ("draw -o t.svg --page a4 --height 40cm", "more than the page has"),
        ("draw -o t.svg --colour place", "no annotation 'place'"),
        ("draw -o t.svg --table places.csv --colour plac", "Did you mean 'place'?"),
        ("draw -o t.svg --table places.csv", "Give --colour one of place, size"),
        ("draw -o t.svg --table absent.csv", "absent.csv"),
        ("draw --format svg -o places.csv --table places.csv", "places.csv"),
        ("draw -o t.svg --pies gcf", "support --measure gcf"),
        ("draw -o t.svg --fold X=b,z", "--fold: there is no taxon 'z'"),
        ("draw -o t.svg --fold X=b,d", "'X' is the whole tree"),
        ("draw -o t.svg --clade Aves", "NAME=A,B"),
    ],
)
def test_what_cannot_be_done_is_refused_in_one_line(cli, file, line, message):
    file(PLACES, "places.csv")
    command, *flags = line.split()
    done = cli(command, file(TREE), *flags)
    assert done.exit_code in (1, 2) and message in done.stderr
    assert len(done.stderr.splitlines()) == 1 and not Path("t.svg").exists()


@pytest.mark.parametrize(
    "flags",
    ["--unit Ma", "--present 2000", "--min-support 0.5", "--italic --no-names", "--fold X=a"],
)
def test_an_option_that_finds_nothing_to_do_is_named(svg, flags):
    assert f"{flags.split()[0]} has no effect" in svg("((a,b),c);", *flags.split()).said


def test_sizes(svg):
    assert "raised to 150" in svg(TREE, "--width", 20).said
    assert svg(TREE, "--page", "Letter").size == (816, 1056)
    drawn = svg(TREE, "--width", "85mm", "--height", "2in")
    assert drawn.size == pytest.approx((85 * PIXELS_IN_MM, 192), abs=0.01)


@pytest.mark.parametrize("command", ["network", "distances", "rogues"])
def test_other_results_take_a_size(cli, command):
    flags = command, EXAMPLES / "boot.nwk.gz", "--burnin", 180, "--format", "svg"
    for size, wanted in ((["--page", "letter"], 816), (["--width", "5in"], 480)):
        width = cli(*flags, *size).stdout.partition('width="')[2].partition('"')[0]
        pixels = float(width.removesuffix("pt")) * (4 / 3 if width.endswith("pt") else 1)
        assert pixels == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("tree", "flags", "wanted"),
    [
        (TREE, [], ["0.40", "0.70", "0.99"]),
        (TREE, ["--support-style", "percent"], ["40", "70", "99"]),
        (TREE, ["--min-support", 70], ["0.70", "0.99"]),
        ("(((a,b)100,c)1,(d,e)0,f);", [], ["0", "1", "100"]),
        ("(((a,b)100,c)1,(d,e)0,f);", ["--support-style", "decimal"], ["0.00", "0.01", "1"]),
        ("(((a,b)99.6/1,c)80/0.6,d,e);", ["--min-support", 0.7], ["99/1"]),
        ("(((a,b)1,c)1,d,e);", [], []),
        ("(((a,b)7[&posterior=0.5],c)8[&posterior=1],d,e);", [], ["0.50", "1"]),
        ("(((a,b)0.9[&support=0.5,tbe=0.9],c)1[&support=1,tbe=1],d,e);", [], ["0.90", "1"]),
    ],
)
def test_supports(svg, tree, flags, wanted):
    drawn = svg(tree, *flags)
    assert sorted(one.text for one in drawn.texts if one.size < 10) == wanted
    assert ("all groups have full support" in drawn.words) == (not wanted)


def test_supports_as_dots(svg):
    drawn = svg(TREE, "--support-style", "dots")
    on_nodes = sorted((at.real, colour) for at, _, colour in drawn.discs() if at.imag > 25)
    assert [colour for _, colour in on_nodes] == [colours.WHITE, colours.GREY, colours.INK]


def test_a_table_colours_tips_and_the_clades_of_one_value(svg, file):
    drawn = svg(TREE, "--table", file(PLACES, "places.csv"), "--colour", "place")
    assert drawn.words[:4] == ["place:", "Lima", "Nice", "Oslo"]

    def colour_left_of(word):
        text = drawn.at[word]
        return min(drawn.discs(), key=lambda disc: abs(disc[0] - complex(text.x, text.y)))[2]

    for place, tips, lines in (("Lima", ["a_x", "b"], 4), ("Nice", "c", 1), ("Oslo", "de", 4)):
        assert {colour_left_of(tip) for tip in tips} == {colour_left_of(place)} < {*colours.SAFE}
        is_in_tree = drawn.lines(stroke=colour_left_of(place)).imag.min(axis=1) > 25
        assert is_in_tree.sum() == lines
    assert svg(TREE, "--table", "places.csv", "--colour", "size").words[:4] == [
        *("size:", "1.5", "4.5", "unknown")
    ]


def test_more_states_than_safe_colours_are_told(svg):
    def star(count):
        return "(" + ",".join(f"t{tip}[&at=s{tip}]" for tip in range(count)) + ");"

    assert svg(star(8), "--colour", "at").said == ""
    assert "only 8 colours are safe" in svg(star(9), "--colour", "at").said
    many = svg(star(30), "--colour", "at")
    assert "the rarest 10 are grey" in many.said and "10 more" in many.words


@pytest.mark.parametrize(
    ("edge", "pies", "count"),
    [
        ("'[q1=0.5;q2=0.25;q3=0.25;pp1=0.9]'", "quartet", 3),
        ('[&gCF="50",gDF1="25",gDF2="12.5",gDFP="12.5"]', "gcf", 4),
        ("[&x=0.5,y=0.25]", "x,y", 3),
    ],
)
def test_pies_have_the_shares_of_a_tree_file(svg, edge, pies, count):
    drawn = svg(f"((a,b){edge},c,d);", "--pies", pies)
    [(centre, radius, _)] = drawn.discs()
    wedges = [path.get("d") for path in drawn.root.iterfind("{*}path") if "A" in path.get("d")]
    ends = [complex(*map(float, wedge[:-1].split()[-2:])) for wedge in wedges]
    assert len(ends) == count
    assert np.array(ends[:2]) - centre == pytest.approx([radius * 1j, -radius], abs=0.02)


def test_a_method_draws_the_pies_that_it_measures(svg, file):
    genes = "((a,b),(c,d),e);" * 3 + "((a,c),(b,d),e);"
    assert len(svg(genes, "--pies", "quartet", command="quartet").discs()) == 2
    flags = "--reference", file("((a,b),(c,d),e);"), "--measure", "gcf", "--pies", "gcf"
    assert len(svg(genes, *flags, command="support").discs()) == 2


def test_clades_are_folded_and_named(svg, file):
    drawn = svg(TREE, "--fold", "<Pair>=a_x,b", "--clade", "Both & more=d,e", "--italic")
    assert {"<Pair> (2)", "c", "0.99"} <= {*drawn.words} and "b" not in drawn.words
    assert (drawn.at["c"].is_italic, drawn.at["<Pair> (2)"].is_italic) == (True, False)
    assert drawn.at["Both & more"].y == pytest.approx(
        (drawn.at["d"].y + drawn.at["e"].y) / 2, abs=1
    )
    by_table = svg(TREE, "--table", file(PLACES, "places.csv"), "--fold", "place")
    assert [word for word in by_table.words if "(" in word] == ["Oslo (2)", "Lima (2)"]
    assert "Aves (2)" in svg("((a,b)Aves,c);", "--fold", "Aves").words


def test_names_are_italic_and_aligned(svg):
    drawn = svg("((a_x:1,b:5):1,c:2);", "--italic", "--align")
    assert len({drawn.at[name].x for name in ("a x", "b", "c")}) == 1 and drawn.at["a x"].is_italic


def test_a_sampled_ancestor_is_a_mark_on_its_lineage(svg):
    drawn = svg("[&R](((a:1,fossil:0):1,b:2):1,c:3);", "--unit", "years")
    _, mark = (one.get("points").split() for one in drawn.root.iterfind("{*}polygon"))
    centre = np.array(mark, float).reshape(4, 2).mean(axis=0)
    assert centre == pytest.approx((drawn.at["1"].x, drawn.at["a"].y - 4.2), abs=0.1)
    assert "sampled ancestor" not in svg("(((a:1,same:0):1,b:2):1,c:4);").words


def test_mpr_says_which_character_it_drew(svg, file):
    table = file("t,diet,legs\na,fish,few\nb,fish,few\nc,seed,many\n", "t.csv")
    first = svg("((a,b),c);", "--states", table, command="mpr")
    assert "those of 'diet'; --show picks another: legs" in first.said
    for flag in ("--show", "--colour"):
        other = svg("((a,b),c);", "--states", table, flag, "legs", command="mpr")
        assert (other.words[:3], other.said) == (["legs:", "few", "many"], "")


def along(drawn, length):
    """Return a function that gives a tick's distance from the last tip, in units of length."""
    edges = drawn.lines(stroke_linecap="square", stroke_width="1.10").real
    root, tip = np.unique(edges)[[1, -1]]
    return lambda word: (tip - drawn.at[word].x) / (tip - root) * length


@pytest.mark.parametrize(
    ("depth", "flags", "ticks"),
    [
        (1, "--present 2015-09-17", {"Jan 2015": 259.5 / 365, "Jul": 78.5 / 365}),
        (30, "--present 2016-03-10 --unit days", {"1 Mar": 9.5, "15 Feb 2016": 24.5}),
        (40, "--present 2020.5", {"2000": 20.5}),
        (60, "--unit Ma --offset 66", {"70": 4, "100": 34, "Late": (100.5 - 66) / 2}),
        (30, "--unit Ma", {"0": 0, "Miocene": (23.03 + 5.333) / 2}),
        (3000, "--unit ka", {"Pleistocene": (2580 + 11.7) / 2}),
    ],
)
def test_ticks_stand_at_their_times(svg, depth, flags, ticks):
    drawn = svg(f"[&R](a:{depth},b:{depth * 0.7});", *flags.split())
    distance = along(drawn, depth)
    assert {word: distance(word) for word in ticks} == pytest.approx(ticks, abs=depth / 500)


def test_dates_come_from_the_names(cli, svg):
    tree = "[&R]((A|2015-07-02|x:1,B_2015.0:0.5):1,(KM2034:1,C/2014-03:0.4):0.3);"
    drawn = svg(tree, "--present", "names")
    assert (along(drawn, 2)("Jan 2015"), drawn.said) == (pytest.approx(0.5, abs=0.01), "")
    assert "C/2010-03" in svg(tree.replace("2014", "2010"), "--present", "names").said
    in_substitutions = "[&R]((a_2001.5:0.01,b_2009.5:0.02):0.01,c_2015.5:0.04);"
    assert "must be years" in cli("draw", "-", "--present", "names", stdin=in_substitutions).stderr


def test_a_cloud_has_each_tree_and_marks_the_clades_that_the_summary_lacks(cli, svg, file):
    drawn = svg(SAMPLE, "--heights", "mean", "--cloud", command="majority")
    shared, others = (drawn.lines(stroke=colours.SAFE[at])[1:] for at in (0, 5))  # after the key
    assert (len(shared), len(others), "4 trees:" in drawn.words) == (23, 1, True)
    distance = (drawn.at["0"].x - others[0].real) / (drawn.at["0"].x - drawn.at["4"].x)
    assert 4 * distance == pytest.approx([3, 2], abs=0.01)
    summary = cli("majority", file(SAMPLE), "--heights", "mean", "--format", "nexus").stdout
    assert "3 trees:" in svg(summary, "--cloud", file(SAMPLE), "--burnin", 1).words
    with pytest.raises(treemoot.OptionError, match="needs the sample"):
        treemoot.write(Tree.from_newick(TREE), "t.svg", cloud=True)


def test_a_cloud_without_roots_hangs_as_its_summary_does(svg):
    sample = "((a:1,b:1):1,c:1,(d:1,e:1):1);(d:1,e:1,(c:1,(a:1,b:1):1):1);"
    for flags in ([], ["--outgroup", "e"], ["--no-lengths"]):
        drawn = svg(sample, "--cloud", *flags, command="strict")
        assert len(drawn.lines(stroke=colours.SAFE[5])) == 1  # that of the key


def test_a_gene_that_lacks_taxa_still_has_the_clades_of_the_species_tree(svg, file):
    genes = file("(((a:1,b:1):1,d:1):1,e:1);(((a:1,c:1):1,d:1):1,e:1);")
    drawn = svg("[&R]((((a:9,b:9):9,c:9):9,d:9):9,e:9);", "--cloud", genes)
    assert len(drawn.lines(stroke=colours.SAFE[5])) == 1
    assert "use --no-lengths" in drawn.said


def test_keys_and_states_stay_text(svg, file):
    table = file('taxon\t<b>&\na\t"</text><script>"\nb\t$x^$\x07\nc\t]]>\n', "t.tsv")
    drawn = svg("((a,b),c);", "--table", table, "--clade", "<b>&", "--colour", "<b>&")
    assert drawn.words.count("</text><script>") == 2 and {"<b>&:", "$x^$\ufffd"} <= {*drawn.words}
