"""Data in memory gives what the same data gives from a file."""

import gzip
import io
import pickle
import tempfile
from pathlib import Path

import dendropy
import pytest

import treemoot
from treemoot import InputError, OptionError, OutputError, Profile, Tree, TreemootWarning

pd = pytest.importorskip("pandas")

TEXT = "[&R]((a,b),(c,d),(é,f));\n[&R](((a,b),c),d,(é,f));\n[&R]((a,c),(b,d),(é,f));\n"
PROFILE = Profile.from_newick(TEXT)
TREES = list(PROFILE)
SPECIES = {"a": "x", "b": "x", "c": "y", "d": "y", "é": "z", "f": "w"}


def text_of(result, format="newick", **options):
    out = io.StringIO()
    treemoot.write(result, out, format=format, **options)
    return out.getvalue()


def theirs():
    return dendropy.TreeList.get(data=TEXT, schema="newick")


SAMPLES = {
    "list": lambda: TREES,
    "generator": lambda: iter(TREES),
    "TreeList": theirs,
    "mixed": lambda: (TREES[0], *theirs()[1:]),
    "result": lambda: treemoot.run("trees", PROFILE),
}


@pytest.mark.parametrize("make", SAMPLES.values(), ids=SAMPLES)
@pytest.mark.parametrize("method", ["majority", "quartet", "adams", "build", "hunt"])
def test_trees_in_memory_are_a_sample(method, make):
    def outcome(sample):
        try:
            return text_of(treemoot.run(method, sample))
        except treemoot.NoTreeError as error:
            return str(error)

    assert outcome(make()) == outcome(PROFILE)


def test_they_are_a_second_input_and_one_tree_too():
    trees = [Tree.from_newick(f"[&R]((a:1,{x}:1):1,{y}:2);") for x, y in ("bc", "cb")]
    wanted = treemoot.draw(trees[0], cloud=Profile.from_trees(trees))
    found = treemoot.draw(trees[:1], cloud=[tree.to_dendropy() for tree in trees])
    assert text_of(found, "svg") == text_of(wanted, "svg")
    assert text_of(trees[0], "svg", cloud=trees) == text_of(wanted, "svg")


def test_the_options_of_reading_apply_to_trees_in_memory():
    found = treemoot.read(theirs(), iter(TREES), burnin=1, drop="f")
    wanted = treemoot.read(io.StringIO(TEXT), io.StringIO(TEXT), burnin=1, drop="f")
    assert (list(found), len(found.runs())) == (list(wanted), 2)
    assert list(pickle.loads(pickle.dumps(found))) == list(wanted)


@pytest.mark.parametrize(
    "stream",
    [
        lambda: io.StringIO(TEXT),
        lambda: io.StringIO("\ufeff" + TEXT.replace("\n", "\r\n"), newline=""),
        lambda: io.BytesIO(TEXT.encode("utf-16")),
        lambda: io.BytesIO(gzip.compress(TEXT.encode())),
        lambda: gzip.open(io.BytesIO(gzip.compress(TEXT.encode())), "rt", encoding="utf-8"),  # noqa: SIM115
    ],
)
def test_a_stream_is_read_as_a_file_is(stream):
    for read in treemoot.read, treemoot.read_forest, treemoot.read_trees:
        with stream() as file:
            trees = read(file)
            assert not file.closed
        assert list(trees) == TREES


def test_a_stream_is_any_other_input():
    support = treemoot.run("support", PROFILE, reference=io.StringIO(TEXT.split()[0]))
    assert support.tree == treemoot.run("support", PROFILE, reference=TREES[0]).tree
    table = "taxon,n\na,1\nb,1\nc,4\nd,4\né,4\nf,4\n"
    assert treemoot.run("mpr", TREES[0], states=io.StringIO(table)).characters[0].length == 3
    assert treemoot.read_characters(io.StringIO(table)).column("n")["é"] == 4
    assert len(treemoot.read_triplets(io.StringIO("a,b|c\n"))) == 1


def test_a_fault_in_a_stream_has_its_name_and_line(tmp_path):
    (path := tmp_path / "x.nwk").write_text("(a,b,c);\n(a,b,c));\n")
    with path.open() as file, pytest.raises(InputError, match=r"x\.nwk:2"):
        treemoot.read(file)
    with pytest.raises(InputError, match="closed file"):
        treemoot.read(file)
    with path.open("a") as file, pytest.raises(InputError, match="cannot be read"):
        treemoot.read(file)
    with pytest.raises(InputError, match=r"is a tree, and not the name of a file.*StringIO"):
        treemoot.read(TEXT * 100)
    with pytest.raises(InputError, match="can't decode"):
        treemoot.read(io.TextIOWrapper(io.BytesIO(TEXT.encode()), "ascii"))


def test_an_open_file_is_not_written_over(tmp_path):
    (path := tmp_path / "x.nwk").write_text(TEXT, "utf-8")
    with path.open(encoding="utf-8") as file:
        result = treemoot.run("strict", treemoot.read(file))
    with pytest.raises(OutputError, match="an input file"):
        treemoot.write(result, path)


@pytest.mark.parametrize("format", ["newick", "nexus", "json"])
@pytest.mark.parametrize("method", ["majority", "trees"])
def test_a_stream_is_written_as_a_file_is(method, format, tmp_path):
    result = treemoot.run(method, PROFILE)
    treemoot.write(result, path := tmp_path / f"a.{format}")
    treemoot.write(result, binary := io.BytesIO(), format=format)
    with (other := tmp_path / f"b.{format}").open("w", encoding="utf-8", newline="") as file:
        file.write("before\n")
        treemoot.write(result, file)
        file.write("after\n")
    assert path.read_bytes() == binary.getvalue() == text_of(result, format).encode()
    assert other.read_bytes() == b"before\n" + path.read_bytes() + b"after\n"


def test_trees_are_written_without_a_result():
    assert text_of(theirs()) == text_of(TREES) == text_of(PROFILE)
    assert text_of(theirs()[0]) == text_of(TREES[0])


def test_what_cannot_take_the_output_is_refused():
    with tempfile.TemporaryFile() as file:
        treemoot.write(TREES[0], file, format="pdf")
        assert (file.seek(0), file.read(4)) == (0, b"%PDF")
    with pytest.raises(OutputError, match="not open for writing"):
        treemoot.write(TREES[0], file)
    with Path(__file__).open() as file, pytest.raises(OutputError, match="not open for writing"):
        treemoot.write(TREES[0], file)
    with pytest.raises(OptionError, match="not text"):
        text_of(TREES[0], "pdf")
    with pytest.raises(OutputError, match="Open it as UTF-8"):
        treemoot.write(TREES[0], io.TextIOWrapper(io.BytesIO(), "ascii"))


def lists_of(groups):
    return {group: [k for k in groups if groups[k] == group] for group in groups.values()}


def frame_of(groups):
    return pd.DataFrame({"tip": list(groups), "group": list(groups.values())})


FORMS = {
    "mapping": dict,
    "series": pd.Series,
    "pairs": lambda groups: groups.items(),
    "records": lambda groups: frame_of(groups).to_dict("records"),
    "frame": frame_of,
    "sorted frame": lambda groups: frame_of(groups).sort_values("group"),
    "indexed frame": lambda groups: frame_of(groups).set_index("tip"),
    "nested": lambda groups: frame_of(groups).set_index("tip").to_dict("index"),
    "stream": lambda groups: io.StringIO(frame_of(groups).to_csv(index=False)),
}
USES = {
    "map": lambda table: text_of(treemoot.run("quartet", PROFILE, map=table)),
    "clades": lambda table: text_of(treemoot.run("clades", PROFILE, table=table), "csv"),
    "table": lambda table: text_of(treemoot.draw(TREES[0], table=table), "svg"),
}


@pytest.mark.parametrize("form", [*FORMS, "lists"])
@pytest.mark.parametrize("option", USES)
def test_a_table_in_memory_is_taken_as_its_file(option, form, tmp_path):
    table = lists_of(SPECIES) if form == "lists" else FORMS[form](SPECIES)
    is_headed = form not in ("mapping", "series", "pairs", "lists")
    frame_of(SPECIES).to_csv(path := tmp_path / "t.csv", index=False, header=is_headed)
    found, wanted = (sorted(USES[option](one).splitlines()) for one in (table, path))
    assert found == wanted


@pytest.mark.parametrize("form", FORMS)
def test_new_names_are_taken_as_they_are(form):
    names = {"a": "b", "b": "a", "c": "Pan, 1758; 'x'", "d": "total", "é": "# 1", "f": "007"}
    trees = treemoot.run("trees", PROFILE, rename=FORMS[form](names)).trees
    assert next(iter(trees)).tips() == tuple(names.values())


@pytest.mark.parametrize("table", [{"a": ["a", "b"]}, {"a": "a", "b": "a", "c": None}])
def test_a_clade_may_have_the_name_of_a_taxon(table):
    found = treemoot.run("clades", PROFILE, table=table)
    assert list(found.rows) == list(treemoot.run("clades", PROFILE, clade="a=a,b").rows)


def test_messages_name_the_option():
    with pytest.warns(TreemootWarning, match="<rename> renames taxa that no tree has: q"):
        result = treemoot.run("trees", PROFILE, rename={"a": "x", "q": "y"})
    assert '"rename": "<rename>"' in text_of(result, "json")
    with pytest.raises(InputError, match="<table>:2: there is no taxon 'q'"):
        treemoot.run("clades", PROFILE, table={"A": ["a", "q", "b"]})


def test_a_frame_is_a_matrix():
    frame = pd.DataFrame({"tip": list("abcd"), "x": [0, 0, 1, 1], "y": [0, 0, 1, 1]})
    for matrix in frame, frame.set_index("tip"), treemoot.read_characters(frame):
        assert treemoot.run("hunt", matrix).tree.splits().as_sets() == {frozenset("cd")}
    with pytest.raises(OptionError, match="no column 'tips'"):
        treemoot.read_characters(frame, taxon_column="tips")


ODD = [
    None,
    3,
    2.5,
    b"x",
    "(a,b,c);",
    [],
    {},
    [3],
    ["(a,b);"],
    [[]],
    {1: 2},
    {1: {}},
    object(),
    len,
]
ODD += [pd.DataFrame(), pd.Series([1, 2]), pd.DataFrame({"a": [1]}), [TREES[0], None], "a\0"]
CALLS = {
    "read": treemoot.read,
    "read_trees": lambda odd: list(treemoot.read_trees(odd)),
    "read_characters": treemoot.read_characters,
    "read_triplets": treemoot.read_triplets,
    "read_table": treemoot.read_table,
    "write": lambda odd: treemoot.write(odd, io.StringIO()),
    "draw": treemoot.draw,
    "compare": treemoot.compare,
    "method": lambda odd: treemoot.run(odd, PROFILE),
    "profile": lambda odd: treemoot.run("majority", odd),
    "forest": lambda odd: treemoot.run("quartet", odd),
    "splits": lambda odd: treemoot.run("hunt", odd),
    "triplets": lambda odd: treemoot.run("build", odd),
    "reference": lambda odd: treemoot.run("support", PROFILE, reference=odd),
    "states": lambda odd: treemoot.run("mpr", TREES[0], states=odd),
    "rename": lambda odd: treemoot.run("trees", PROFILE, rename=0 if odd is None else odd),
    **{option: lambda odd, use=use: use(0 if odd is None else odd) for option, use in USES.items()},
}


@pytest.mark.filterwarnings("ignore::treemoot.TreemootWarning")
@pytest.mark.parametrize("call", CALLS)
def test_what_is_no_data_is_one_of_our_errors(call):
    taken = []
    for odd in ODD:
        try:
            CALLS[call](odd)
            taken.append(odd)
        except treemoot.TreemootError as error:
            assert call == "method" or isinstance(error, InputError | OptionError)
    assert len(taken) <= 3 * (call in ("read_table", "read_characters", "splits")), taken
