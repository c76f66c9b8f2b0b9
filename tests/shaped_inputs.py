"""Seeded samples of several shapes, and the matrices, tables and logs that go with them."""

from pathlib import Path
from random import Random
from typing import NamedTuple

from benchmarks import simulate

SHAPES = "plain", "annotations", "agreeing", "ladder", "labels", "missing", "files"
_NOISE = 0.8
_LACKING = 0.3  # of the taxa, in each tree
_PLACES = "ABCDEFGH"


class Inputs(NamedTuple):
    """The files of one shape and size. Each is made in `folder` when it is first wanted."""

    folder: Path
    shape: str
    taxa: int
    trees: int

    def sample(self):
        if self.shape != "files":
            lines = _LINES[self.shape]
            return [self._file(f"{self.shape}-{self.trees}.tre", lines, self.trees)]
        folder = self.folder / f"{self.taxa}-files-{self.trees}"
        paths = [folder / f"gene{tree}.tre" for tree in range(self.trees)]
        if not paths[-1].exists():
            folder.mkdir(exist_ok=True)
            for path, line in zip(paths, _plain(self.taxa, self.trees), strict=True):
                path.write_text(line)
        return paths

    def tree(self):
        shape = "plain" if self.shape in ("files", "missing") else self.shape
        return self._file(f"{shape}-1.tre", _LINES[shape], 1)

    def matrix(self, sites):
        return self._file(f"{sites}.fasta", _alignment, sites)

    def ages(self):
        return self._file("ages.csv", _ages)

    def log(self):
        """It has a column for each taxon, and a row for each tree."""
        return self._file(f"{self.trees}.log", _log, self.trees)

    def _file(self, name, lines, *size):
        path, draft = self.folder / f"{self.taxa}-{name}", self.folder / "draft"
        if not path.exists():
            with draft.open("w") as out:
                out.writelines(lines(self.taxa, *size))
            draft.rename(path)
        return path


def _plain(taxa, trees):
    random = Random(1)
    for tree in simulate.sample(taxa, trees, _NOISE, random):
        yield tree.unrooted_newick(random) + "\n"


def _agreeing(taxa, trees):
    random = Random(1)
    tree = simulate.Tree.random(taxa, random)
    for _ in range(trees):
        yield tree.copy().unrooted_newick(random) + "\n"


def _labels(taxa, trees):
    """Two supports on each edge, as IQ-TREE writes them."""
    random = Random(2)
    for line in _plain(taxa, trees):
        first, *rest = line.split("):")
        labelled = (f"){random.uniform(0, 100):.1f}/{random.randint(0, 100)}:{to}" for to in rest)
        yield first + "".join(labelled)


def _ladder(taxa, trees):
    """In each tree, one tip in twenty has changed places with a near one."""
    random = Random(1)
    for _ in range(trees):
        tips = [f"taxon{tip + 1}:{random.expovariate(20):.8f}" for tip in range(taxa)]
        for at in random.sample(range(taxa - 3), taxa // 20):
            other = at + random.randint(1, 3)
            tips[at], tips[other] = tips[other], tips[at]
        rungs = (f",{tip}):{random.expovariate(20):.8f}" for tip in tips[1:-2])
        yield f"{'(' * (taxa - 2)}{tips[0]}{''.join(rungs)},{tips[-2]},{tips[-1]});\n"


def _missing(taxa, trees):
    """Gene trees. All have the first two taxa, for the options that name some."""
    random = Random(1)
    for tree in simulate.sample(taxa, trees, _NOISE, random):
        text = {}
        for node in tree.postorder():
            parts = [text.pop(kid) for kid in tree.kids[node] if kid in text]
            if len(parts) == 2:
                edges = (f"{part}:{random.expovariate(20):.8f}" for part in parts)
                text[node] = f"({','.join(edges)})"
            elif parts:
                text[node] = parts[0]
            elif node < taxa and (node < 2 or random.random() > _LACKING):
                text[node] = f"taxon{node + 1}"
        yield f"[&U] {text[tree.root]};\n"


def _annotations(taxa, trees):
    """BEAST's dated trees, with rates, places, coordinates and histories of jumps."""
    random = Random(1)
    names = ",\n".join(f"{tip + 1} taxon{tip + 1}" for tip in range(taxa))
    yield f"#NEXUS\nbegin trees;\ntranslate\n{names};\n"
    for state, tree in enumerate(simulate.sample(taxa, trees, _NOISE, random)):
        yield f"tree STATE_{1000 * state} = [&R] {_annotated_newick(tree, random)};\n"
    yield "end;\n"


def _annotated_newick(tree, random):
    text, age, place = {}, {}, {}
    for node in tree.postorder():
        kids = tree.kids[node]
        age[node] = max(age[kid] for kid in kids) + random.expovariate(2) if kids else 0.0
        place[node] = place[random.choice(kids)] if kids else _PLACES[node % len(_PLACES)]
        edges = []
        for kid in kids:
            jump = f"{random.uniform(age[kid], age[node])},{place[node]},{place[kid]}"
            history = f",history={{{{{jump}}}}}" if place[kid] != place[node] else ""
            edges.append(
                f"{text.pop(kid)}:[&rate={random.random()}{history}]{age[node] - age[kid]}"
            )
        where = f"{{{random.gauss(node % 20, 1):.6f},{random.gauss(node % 30, 1):.6f}}}"
        body = f"({','.join(edges)})" if kids else node + 1
        text[node] = f'{body}[&place="{place[node]}",location={where}]'
    return text[tree.root]


def _alignment(taxa, sites):
    """DNA that has evolved on the tree that the samples vary."""
    random = Random(1)
    tree = simulate.Tree.random(taxa, random)
    bases = {tree.root: random.choices("ACGT", k=sites)}
    for node in tree.postorder()[::-1]:
        for kid in tree.kids[node]:
            bases[kid] = bases[node].copy()
            for site in random.sample(range(sites), sites // 30):
                bases[kid][site] = random.choice("ACGT")
    for tip in range(taxa):
        yield f">taxon{tip + 1}\n{''.join(bases[tip])}\n"


def _ages(taxa):
    random = Random(1)
    yield "taxon,FAD,LAD\n"
    for tip in range(taxa):
        yield f"taxon{tip + 1},{random.randint(5, 60)},5\n"


def _log(columns, rows):
    random = Random(1)
    yield "\t".join(["state", *(f"rate{column}" for column in range(columns))]) + "\n"
    for row in range(rows):
        yield "\t".join(map(str, [1000 * row, *(random.gauss() for _ in range(columns))])) + "\n"


_LINES = {
    "plain": _plain,
    "annotations": _annotations,
    "agreeing": _agreeing,
    "ladder": _ladder,
    "labels": _labels,
    "missing": _missing,
}
