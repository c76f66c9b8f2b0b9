"""Files of one tree each are read as one text, and must say what they say when read one by one."""

import pickle
import random
import warnings

import pytest

import treemoot
from treemoot.io.samples import one_tree_files
from treemoot.io.trees.scanner import Scanner

TREES = 20


def gene(seed, taxa="abcdefg"):
    chance = random.Random(seed)
    parts = [f"{name}:{chance.random():.3f}" for name in taxa]
    while len(parts) > 3:
        chance.shuffle(parts)
        parts.append(f"({parts.pop()},{parts.pop()}){chance.randrange(101)}:{chance.random():.3f}")
    return f"({','.join(parts)});\n"


@pytest.fixture
def genes(tmp_path):
    def write(odd=()):
        texts = {number: gene(number) for number in range(TREES)} | dict(odd)
        for number, text in texts.items():
            (tmp_path / f"g{number:02}.tre").write_bytes(text.encode())
        return sorted(tmp_path.glob("*.tre"))

    return write


def outcome(read, paths, **options):
    try:
        with warnings.catch_warnings(action="ignore"):
            sample = read(*paths, **options)
            trees = [(t.to_newick(), t.weight, t.rooted, t.support_in_percent) for t in sample]
            runs = [(run.reading_options, [t.to_newick() for t in run]) for run in sample.runs()]
    except treemoot.InputError as error:
        return str(error)
    places = str(sample.error("it is odd", "", 7)), str(sample.error("they are odd"))
    return trees, runs, places, sample.reading_options, getattr(sample, "asdsf", None)


@pytest.mark.parametrize("read", [treemoot.read, treemoot.read_forest])
@pytest.mark.parametrize("options", [{}, {"collapse": 0.5}, {"drop": "b"}, {"burnin": "50%"}])
@pytest.mark.parametrize(
    "odd",
    [
        {},
        {3: gene(3).strip(), 4: gene(4).replace("\n", "\r\n\r\n")},
        {7: "((a,b)1,\n(c,d)0,\n(e,f,g)1);"},
        {5: gene(5, "abcdef")},
        {5: gene(5, "abcdeff")},
        {5: "[&R] " + gene(5)},
        {5: "[&R] " + gene(5), 9: "[&U] " + gene(9)},
        {5: "[&W 3] " + gene(5)},
        {5: gene(5).replace(";", "[0.5];")},
        {5: gene(5) + gene(50)},
        {5: "\ufeff" + gene(5)},
        {5: ""},
        {5: gene(5).replace(".", ",")},
        {7: "((a,b),\n(c,d),\n(e,f,g:x));"},
        {5: "(a,b,[c,d);", 6: "(c],c,d,e,f,g);"},
    ],
)
def test_they_read_as_they_do_one_by_one(genes, monkeypatch, read, options, odd):
    paths = genes(odd)
    joined = outcome(read, paths, **options)
    monkeypatch.setattr(one_tree_files, "_FEWEST_FILES", 10 * TREES)
    assert joined == outcome(read, paths, **options)


def test_they_are_scanned_at_once(genes, monkeypatch):
    scans, scan = [], Scanner._scan
    monkeypatch.setattr(Scanner, "_scan", lambda scanner: scans.append(1) or scan(scanner))
    assert len(treemoot.read(*genes())) == TREES
    assert len(scans) == 1


def test_their_sample_can_be_pickled(genes):
    sample = treemoot.read(*genes(), keep=False)
    copy = pickle.loads(pickle.dumps(sample))
    assert [tree.to_newick() for tree in copy] == [tree.to_newick() for tree in sample]


def test_some_of_the_files_have_the_asdsf_that_they_have_alone(file):
    texts = ["((a,b),c,(d,e));", "((a,c),b,(d,e));", "((a,b),d,(c,e));", "((a,d),b,(c,e));"]
    paths = [file(text, f"{number}.nwk") for number, text in enumerate(texts)]
    alone = treemoot.read(paths[0], *paths[2:])
    assert treemoot.read(*paths).select([0, 2, 3]).asdsf == pytest.approx(alone.asdsf)
    assert alone.asdsf == pytest.approx(3**-0.5)
