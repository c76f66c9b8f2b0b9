"""Whatever the tree and the options, no text covers another or a branch, or leaves the page."""

import re
import shutil
import subprocess
import warnings
from random import Random

import numpy as np
import pytest

import treemoot
from drawn import Drawn
from treemoot import Tree
from treemoot_draw.appearance.colours import INK

SPELLINGS = (
    "t{}",
    "WWMW_CAPITALS_{}_MMW",
    "Genus_gyjpq_species_{}",
    "A/Ñandú/{}/Ωμέγα|EPI_ISL_402124|a_very_long_name_of_a_strain_that_goes_on|2015-09-17",
)
CHOICES = {
    "layout": [None, None, "circular"],
    "lengths": [True, True, True, False],
    "italic": [None, True],
    "align": [None, None, True, False],
    "support_style": [None, None, "percent", "dots"],
    "colour": [None, "place"],
    "show": [None, None, "place", "rate"],
    "pies": [None, None, "quartet"],
    "font_size": [None, None, None, 7, 11],
}
SIZES = [
    {},
    {"page": "a4"},
    {"width": "85mm"},
    {"width": "12cm", "height": "10cm"},
    {"height": "7in"},
]
TIMES = [{}, {}, {"present": "2015-09-17"}, {"unit": "Ma"}, {"unit": "Ma", "offset": 66}]


def random_tree(random, count):
    """It is dated, with some fossils, short edges, polytomies and bars."""
    spelling, pace = random.choice(SPELLINGS), random.choice([0.02, 1, 20]) / count**0.5
    has_bars, fossils = random.random() < 0.5, random.choice([0, 0.5])

    def notes():
        return f"place={random.choice(['Lima', 'Oslo', 'Hong_Kong'])},rate={random.random():.3f}"

    clades = [
        (f"'{random.choice([spelling, SPELLINGS[0]]).format(tip)}'[&{notes()}]", age)
        for tip in range(count)
        for age in [5 * pace * random.random() * (random.random() < fossils)]
    ]
    while len(clades) > 1:
        taken = min(len(clades), random.choice([2, 2, 2, 3]))
        joined = [
            clades.pop(random.choice([-1, random.randrange(len(clades))])) for _ in range(taken)
        ]
        age = max(age for _, age in joined) + pace * random.choice([0.001, 0.3, 1, 3])
        own = f"{notes()},posterior={random.choice([1, random.random()])},q1=0.5,q2=0.3,q3=0.2"
        own += f",height_95%_HPD={{{age - pace / 2},{age + pace}}}" * has_bars
        inside = ",".join(f"{text}:{age - below}" for text, below in joined)
        clades.append((f"({inside})[&{own}]", age))
    return Tree.from_newick(f"[&R]{clades[0][0]};")


def random_figure(seed):
    random = Random(seed)
    tree = random_tree(random, random.choice([2, 5, 12, 30, 30, 90, 250]))
    options = {name: random.choice(values) for name, values in CHOICES.items()}
    options |= random.choice(SIZES) | random.choice(TIMES)
    tips = [tree.taxa[taxon] for taxon in tree.taxon[tree.is_tip]]
    if len(tips) > 5:
        options[random.choice(["clade", "clade", "fold"])] = ["place"]
        options["clade"] = [*options.get("clade", []), f"A long name={tips[2]},{tips[5]}"]
    return tree, options


def draw(tree, options, path):
    with warnings.catch_warnings(record=True, action="always") as caught:
        treemoot.write(tree, path, **options)
    assert all(issubclass(one.category, treemoot.TreemootWarning) for one in caught)
    return " ".join(str(one.message) for one in caught)


@pytest.mark.parametrize("seed", range(40))
def test_no_text_is_covered_or_clipped(seed, tmp_path):
    tree, options = random_figure(seed)
    said = draw(tree, options, tmp_path / "tree.svg")
    drawn = Drawn((tmp_path / "tree.svg").read_text("utf-8"))
    assert (drawn.outside(), drawn.overlaps()) == ([], [])
    assert drawn.crossed_by(drawn.lines(stroke=INK)) == []
    square = 0.7 * np.array([1 + 1j, 1 - 1j, -1 - 1j, -1 + 1j])
    assert drawn.crossed_by([centre + radius * square for centre, radius, _ in drawn.discs()]) == []
    assert min(one.size for one in drawn.texts) > 5.3  # 4 points
    if "fold" not in options and "names are" not in said:
        words = {word.replace(" ", "_").partition("_[")[0] for word in drawn.words}
        assert set(tree.taxa) <= words


@pytest.mark.parametrize("seed", range(4))
def test_a_figure_of_free_size_leaves_nothing_out(seed, tmp_path):
    tree = random_tree(Random(seed), 60)
    assert draw(tree, {}, tmp_path / "tree.svg") == ""
    drawn = Drawn((tmp_path / "tree.svg").read_text("utf-8"))
    inner = np.count_nonzero(~np.isnan(tree.support))
    supports = [one for one in drawn.texts if one.size < 10]
    assert len(supports) == inner
    edges = drawn.lines(stroke=INK).real
    assert np.ptp(edges) > 0.5 * drawn.size[0]  # long names do not squeeze the tree


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="pdftotext is not installed")
@pytest.mark.parametrize(("page", "size"), [("a4", (595.3, 841.9)), ("letter", (612, 792))])
def test_a_pdf_is_one_page_with_its_texts_where_the_svg_has_them(tmp_path, page, size):
    tree = random_tree(Random(1), 300)
    for name in ("tree.pdf", "tree.svg"):
        assert "names are left out" in draw(tree, {"page": page}, tmp_path / name)
    command = ["pdftotext", "-bbox", tmp_path / "tree.pdf", "-"]
    text = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    pages = re.findall(r'<page width="(\S+)" height="(\S+)"', text)
    assert [tuple(map(float, sides)) for sides in pages] == [pytest.approx(size, abs=0.1)]
    drawn = Drawn((tmp_path / "tree.svg").read_text("utf-8"))
    ends = {word: float(end) for end, word in re.findall(r'xMax="(\S+)" \S+>(.*)</word>', text)}
    names = [one for one in drawn.texts if one.text in tree.taxa]
    assert len(names) > 50
    for name in names:
        end = 0.75 * (name.corners.real.max() - drawn.view[0])
        assert ends[name.text] == pytest.approx(end, abs=1.5)
