"""Damage sample files at random, and check what the readers make of them.

    python tests/fuzz.py [--seed N] [--rounds N] [--uncompiled] [FILE...]

Any input must give a result or a `TreemootError`, and the same one wherever its blocks end.
"""

import argparse
import contextlib
import faulthandler
import gzip
import importlib
import io
import random
import tempfile
import warnings
from pathlib import Path
from unittest import mock

import treemoot
from treemoot.io.characters.weights import with_weights
from treemoot.io.lists import read_list

ONE = "((a:0.1,'b c':2e-1)95/100:1[7],\"d\":NaN,(e f,'it''s')[&p=0.5,h={1,2}]:[&r=1].5)[0.25];"
TWO = "(('it\\'s',e_f),(a,(b_c)x),d[a [nested] note]);"
TAXA = "begin taxa; title T; dimensions ntax=4; taxlabels a 'b c' d é; end;\n"
TREES = [
    f"[&R] [&W 1/2] {ONE}\n{TWO}\n",
    f" 5 2\r\n{ONE}\r\n# remark\r\n{TWO[:-1]}",
    f"#NEXUS\n{TAXA}begin trees; link taxa=T;\ntranslate 1 a,\n2 'b c' [x];\n"
    "tree * STATE_0 [&lnP=-1] = ((1:1,2:1):1,3,4);\nutree 't;' = [&R] ((1,3)4,2);\nend;\n",
    "#NEXUS begin data; dimensions ntax=3; matrix a 0\nb 1\nc 1; end; begin trees; tree t=(1,2,3);",
    f"Iteration\tpsi\tx\n0\t{ONE}\t1\n\n1\t{TWO}\t2\n",
    'Title;;\r"n";"psi"\r0;"((a,b),c,""d"");"\r1;"((a,c),b,d)"\r',
    "g1 ((a,b),c,d);\ng2 [&U] ((a,c),b,d);\n",
    "mxram 9;\ntread 'note'\n((a b )c (d e ))*\n((a c )b (d e ));\nproc-;\n",
    "xread 'x (y);' 1 4\na 0\nb 1\nc 1\nd 0\n;\nccode ( 0;\ntread (0 (1=t (2 3 )=98 )= )*\n"
    "(0 (2 (1 3 )=[5] ));\nproc/;\n",
    "4 2\n((a:0.\n1,'b\r\n c')9\n5[&x\n=1],c\nc,d); // one; (x)\n((a,cc),'b c',d);\n",
    '#NEXUS begin data; format gap=" ; matrix a "0\n; end; begin trees; tree t = = (a,b\nb);',
]
MATRICES = [
    ">a x\nACGT\n>b\nA-{AG}T\n; note\n>c\n?.GN\n",
    "3 4\na         AC\nb c       A-\nd         ?C\n\nGT\nRT\nGN\n",
    "2 2\na 1.5 -2\nb ? 3e2\n",
    '#NEXUS begin data; dimensions ntax=2 nchar=4; format symbols="0~2" equate="E=(01)" gap=- '
    "interleave matchchar=.; charstatelabels 1 x/p q, 2 'y z'; eliminate 4; matrix\n"
    "a 0{12}\n'b c' .E [n]\n\na 1-\n'b c' ?2\n; end;\n"
    "begin assumptions; charset s = 1-.\\2; wtset * w = 2: s, 0.5: 2; exset * e = x; end;",
    f"#NEXUS {TAXA}begin characters; dimensions nchar=2; format transpose tokens;\n"
    "matrix\nhue red (red blue) ? blue\nlegs 2 4 4 'no legs'\n; end;",
    f"#NEXUS {TAXA}begin characters; dimensions nchar=2; format nolabels "
    "datatype=mixed(dna:1,standard:2); matrix A0 C1 G1 T0; end;",
    "#NEXUS begin data; dimensions ntax=2 nchar=2; format datatype=continuous items=(min max);\n"
    "matrix a (1 2)\n(0.5 ?) b (3 3) (1e2 1e3); end;",
    'Title\n"","species","size","hue"\n"1","a b",1.5,"red"\n"2","c",NA,"red&blue"\n',
    "sep=;\ntaxon;x;y\na;1,5;1-3\n;;\nb;1.234,5;{01}\nTotal;1;2\n",
    "x y\na 0110 1\nb 1?10 [1,2]\n",
    "3 3\n'a b' 0(01)1\n  c 011\nd 110\n1\n('a b',c,d);\n",
    "nstates 32;\nxread 't;' 4 2\n&[num]\na 0[1A]\nb ?1\n&[dna nogaps]\na A\n&[cont]\nb 1-2\n;\n"
    "cnames {0 x p q;;\nccode + 0;proc/;",
    '#NEXUS begin data; title M; dimensions ntax=3 nchar=4; format gap=-symbols="012A";\n'
    "statelabels 1 p 'q r', 2 _ s/t; matrix a 0A12\nb 1{02}20\nc 2?01\n; end;\n"
    "begin assumptions; link characters=M; usertype 'u v' (stepmatrix) = 3 0 1 2\n"
    ". 1 2.5\ni . 1\n2 1 .; usertype t (cstree) = ((1,2))0; charset s = 1-2;\n"
    "options deftype=ord gapmode=newstate; typeset * x (characters=M) = 'u v': 1, t: 4, dollo: 3;"
    "end; begin paup; ctype irrev.dn: 3; exclude s; end;",
    "xread 4 3\na 0A12\nb 1[02]20\nc 2?01\n;\nsmatrix =0 (s) 0>1 2 [12]/0 i ?>2 1;\n"
    "smatrix +s 0; costs 2.3 = 0/1 3; cc +[/2 1 *( 0 2. ] 3 =1 .;\ncnames {1 x p q;;\nproc/;",
    "taxon,x\na,wet/dry\nb,wet\nc,dry\nd,NA\ne,007\n",
]
TRIPLETS = ["# note\na,b|c\r\n'a, x',\"d\"|c;\nab|d\n", "[&R] ((a,b),c);\n((a,d),(c,e));\n"]
HISTORIES = [
    '[&R] (((a[&p=z]:[&history={{0.5,y,z}}]1,x[&p="y"]:1)90[&p=y,h={1,2}]:[&r=1,history='
    "{{1,1.7,z,2},{1.5,2,y}}]1,b[&p=z]:2)[&p=z,height=2]:1,c[&p=z]:3[&&NHX:B=9])[&p=z];\n" * 2
]
LOGS = [
    "# BEAST\nSample\tposterior\tclock.rate\t\n"
    + "".join(f"{step}\t-1{step % 7}.5\t{step % 9}.0E-3\t\n" for step in range(0, 60, 10)),
    "[ID: 1]\r\nGen\tLnL\tTH{all}\r\n"
    + "".join(f"{step}\t-2.{step}e+02\t{step % 4}\r\n" for step in (0, 5, 10, 15, 10, 15, 20)),
    "Iteration,Replicate_ID,x[1]\n" + "".join(f"{n // 2},{n % 2},{n * n}\n" for n in range(8)),
    "Gen,Replicate_ID,x\n" + "".join(f"{n // 2},{n % 2},{n}e200\n" for n in range(8)),
    "#cycle time loglik\n1 0.1 nan\n2 0.2 -inf\n3 0.1 -7\n4 0.3 -8\n5 0.2 -6.5",
]
# Each table goes with the reader of its name, and is about the taxa of TREE.
TREE = "[&R] (((a:1,'b c':1):1,d:2):1,e:3);"
STATES = {"a": [0, 1], "b c": [1, 1], "d": [2, 0], "e": [0, 0]}
TABLES = {
    "ages": ["taxon,FAD,LAD\na,3,1\nb_c,2.5,2\nd,7,7\ne,9,0\nx,?,\n", "a;1,5\nb c;2\nd;3\ne;4"],
    "new_names": ["old\tnew\na\tA 1\n'b c'\tB\n", 'Title\n\n"","from","to"\n"1","d","D"\n'],
    "species": ["individual,species\na,S\nb c,S\nd,T\ne,U\n", "S:a,d\nT:e\n", "S 2 a d\nT 1 e\n"],
    "clades": ['clade,taxa\nx,"a,b c"\ny,"a,d"\n', "x\ty\na\td\nb c\te\n", "a x\nd x\ne y\n"],
    "colours": ["taxon,host,size\na,bat,1.5\nb c,pig,2\nd,NA,\ne,bat,4\n", ",a,d\nhost,p,q\n"],
    "costs": ["from,0,1,2\n0,0,1,3\n1,1,0,2.5\n2,i,2,0\n", "0 1 2\n0 . 1 2\n1 1 . 1\n2 2 1 .\n"],
    "weights": ["character;weight\n1;2,5\n2;0\n", "1 2\n", "21"],
    "listed": ["# note\na\n'b c'\n", "taxon,score\na,1\nd,2\n", "a, d;\n"],
}
PIECES = [
    *"()[]{},:;'\"\\=*#&/|.-+~?>_ \t\r\n\v\0\x1a019eNé\u00a0\ufeff\u2028\u00b2\U000f0000",
    *["", "", "''", "[&W ", "[&R]", "[&U]", "1e999", "9" * 20, "9" * 5000, "NA", "\r\n"],
    *["tree ", "end;", "begin trees;", "tread ", "translate ", "matrix ", " tokens ", "#NEXUS"],
    *[" transpose ", " nolabels ", " interleave ", " respectcase ", " datatype=protein "],
    *[" usertype ", " typeset * ", " (vector) ", " i ", " nan ", " inf ", "ccode ", "costs "],
    *["Total", "taxon", "sep=;", "Sample\t", "Replicate_ID", "1e308", "-1e308", "1e-320", "%"],
]
SAVED = [gzip.compress, lambda data: data.decode("latin-1").encode("utf-16"), *[bytes] * 10]


def trees(path):
    return [
        (tree.to_newick(), tree.name, tree.rooted, tree.weight, dict(tree.annotations or {}))
        for tree in treemoot.read_trees(path)
    ]


def profile(path):
    return treemoot.run("greedy", treemoot.read(path, jobs=1)).tree.to_newick()


def simplified(path):
    read = treemoot.read(path, missing="prune", collapse=0.7, burnin="1%", rooted=True, jobs=1)
    return [tree.to_newick() for tree in read]


def inner_taxa(path):
    return list(treemoot.read(path, inner_taxa=True, missing="prune", jobs=1).taxa)


def matrix(path):
    read = treemoot.read_characters(path)
    cells = [[read.cells[code] for code in row] for row in read.codes.tolist()]
    codings = [(one.type, one.symbols, one.state_names, str(one.fault)) for one in read.codings]
    return list(read.taxa), read.names, cells, read.weights.tolist(), codings


def steps(path):
    read = treemoot.read_characters(path)
    count = len(read.taxa)
    star = treemoot.Tree(read.taxa, [*[count] * count, -1], [*range(count), -1])
    return treemoot.run("mpr", star, states=read).details


def triplets(path):
    return list(treemoot.read_triplets(path).taxa)


def transitions(path):
    return written(treemoot.run("transitions", treemoot.read_forest(path), trait="p"), "json")


def summarised(path):
    return written(treemoot.run("majority", treemoot.read(path, jobs=1)), "nexus")


def edited(path):
    forest = treemoot.read_forest(path)
    return written(treemoot.run("trees", forest, outgroup="a", drop="x"), "nexus")


def log(path):
    return written(treemoot.run("parameters", path, burnin="0"), "json")


def ages(path):
    return written(treemoot.run("timescale", _sample(), ages=path), "nexus")


def new_names(path):
    return written(treemoot.run("trees", _sample(), rename=path), "nexus")


def species(path):
    return written(treemoot.run("outliers", _sample(), map=path), "json")


def clades(path):
    return written(treemoot.run("clades", _sample(), table=path), "json")


def colours(path):
    return written(treemoot.Tree.from_newick(TREE), "svg", table=path, colour="host")


def costs(path):
    return written(treemoot.run("lengths", _sample(), states=STATES, type=[f"1={path}"]), "json")


def weights(path):
    states = with_weights(treemoot.Characters.from_rows(STATES), str(path))
    return written(treemoot.run("lengths", _sample(), states=states), "json")


def listed(path):
    return read_list(str(path), "drop"), read_list(str(path), "character")


def written(result, format, **options):
    treemoot.write(result, out := io.StringIO(), format=format, **options)
    return out.getvalue()


def _sample():
    return treemoot.Profile.from_newick(2 * TREE)


READERS = trees, profile, simplified, inner_taxa, matrix, triplets, log, ages, clades
SAMPLES = [
    *((text.encode(), READERS[:4]) for text in TREES),
    *((text.encode(), (matrix, steps)) for text in MATRICES),
    *((text.encode(), (triplets,)) for text in TRIPLETS),
    *((text.encode(), (transitions, summarised, edited)) for text in HISTORIES),
    *((text.encode(), (log,)) for text in LOGS),
    *((text.encode(), (globals()[name],)) for name, texts in TABLES.items() for text in texts),
]


def outcome(reader, path):
    """Return what is read, or None if it is refused."""
    with warnings.catch_warnings(action="error"):
        warnings.simplefilter("ignore", treemoot.TreemootWarning)
        try:
            return reader(path)
        except treemoot.TreemootError as error:
            assert not isinstance(error, treemoot.PluginError), error  # which stands for a crash
            assert error.cause and "\n" not in str(error), error
            return None


@contextlib.contextmanager
def blocks_of(size):
    """Read in tiny blocks, and hand each to the scanner as it comes."""
    with (
        mock.patch("treemoot.io.streams.sources.BLOCK", size),
        mock.patch("treemoot.io.streams.window._PATIENCE", 0),
    ):
        yield


def damaged(data, rng, others):
    for _ in range(rng.choice([1, 1, 2, 3, 8])):
        at, other = rng.randrange(len(data) + 1), rng.choice([data, *others]) or b" "
        start = rng.randrange(len(other))
        piece = rng.choices(
            [
                rng.choice(PIECES).encode(),
                other[start : start + rng.randrange(30)],
                rng.randbytes(1),
            ],
            [8, 2, 1],
        )[0]
        data = data[:at] + piece + data[at + rng.choice([0, 0, 0, 1, 1, 1, 2, 9, len(data)]) :]
    return data


def check(data, reader, path, sizes):
    """Return whether the data was read."""
    path.write_bytes(data)
    try:
        whole = outcome(reader, path)
        for size in sizes:
            with blocks_of(size):
                assert outcome(reader, path) == whole, f"it differs in blocks of {size}"
        for newick, *_ in whole if whole and reader is trees else ():
            assert treemoot.Tree.from_newick(newick).to_newick() == newick, "it reads back wrong"
    except Exception as error:
        error.add_note(f"{reader.__name__} of {data!r}")
        raise
    return whole is not None


def rounds(seed, count, path, samples=SAMPLES):
    """Yield for each damaged sample whether it was read."""
    rng, others = random.Random(seed), [data for data, _ in samples]
    for _ in range(count):
        data, readers = rng.choice(samples)
        data = rng.choice(SAVED)(damaged(data, rng, others))
        reader = rng.choice(readers if rng.random() < 0.9 else READERS)
        yield check(data, reader, path, [rng.randint(1, len(data) + 1)])


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", nargs="*", type=Path, help="small samples of your own")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--rounds", type=int, default=100_000)
    parser.add_argument("--uncompiled", action="store_true", help="let Python check each index")
    given = parser.parse_args()
    if given.uncompiled:
        scanner = importlib.import_module("treemoot.io.trees.scanner")
        scanner.kernel = importlib.import_module("treemoot.io.trees._scan")
    samples = [(file.read_bytes(), READERS) for file in given.files] or SAMPLES
    # The input outlasts a crash or a hang.
    path, read = Path(tempfile.mkdtemp(prefix="treemoot-fuzz-"), "input"), 0
    print(f"each input is written to {path}", flush=True)
    for was_read in rounds(given.seed, given.rounds, path, samples):
        faulthandler.dump_traceback_later(60, exit=True)
        read += was_read
    path.unlink()
    path.parent.rmdir()
    print(f"{given.rounds:,} inputs: {read:,} read, and the others refused")


if __name__ == "__main__":
    main()
