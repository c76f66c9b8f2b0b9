"""Every option takes its table or its list as people, R and spreadsheets save it."""

import json

import pytest

from treemoot import Characters
from treemoot.io.characters.weights import with_weights

TREE = "[&R](((a:1,b:1):1,c:2):2,((d:1,e:1):2,f:3):1);"
ROWS = [("a", "Ape"), ("b", "Ape"), ("c", "Cat"), ("d", "Dog"), ("e", "Dog"), ("f", "Fox")]
# A header, and a row with its number from 1.
FORMS = {
    "title": ("Table S1. Groups,\n,\n{},{}", "{1},{2}"),
    "semicolons": ("\ufeffsep=;\r\n{};{};", "{1} ; {2};\r"),
    "write.csv": ('"","{}","{}"', '"{0}","{1}","{2}"'),
    "write.table": ('"{}" "{}"', '"{0}" "{1}" "{2}"'),
    "write.table unquoted": ("{}\t{}", "{0}\t{1}\t{2}"),
    "pandas": (",{},{}", "{0},{1},{2}"),
    "numbered": ("No.,{},{}", "{0},{1},{2}"),
    "markdown": ("| {} | {} |\n|---|---|", "| {1} | {2} |"),
    "remarks": ("# made by hand\n{}\t{}", "{1}\t{2}\n"),
}
USES = {
    "states": (["mpr", "--count", "--states"], "taxon", "group"),
    "colours": (["draw", "--format", "svg", "--table"], "taxon", "group"),
    "clades": (["clades", "--table"], "taxon", "clade"),
    "species": (["quartet", "--map"], "individual", "species"),
    "names": (["trees", "--rename"], "old", "new"),
}


@pytest.fixture
def run(cli, file):
    def invoke(words, text):
        command, *flags = words
        path = file(text, "table.txt")
        value = f"@{path}" if flags[-1] == "--drop" else path
        return cli(command, file(TREE, "tree.nwk"), *flags, value, "--quiet")

    return invoke


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("use", USES)
def test_each_form_of_table_means_the_same_to_each_option(run, use, form):
    words, *headings = USES[use]
    rows = [(tip, group + tip * (use == "names")) for tip, group in ROWS]

    def output(header, row):
        lines = [row.format(number, *cells) for number, cells in enumerate(rows, 1)]
        done = run(words, "\n".join([header.format(*headings), *lines]))
        assert (done.exit_code, done.stderr) == (0, "")
        return done.stdout

    assert output(*FORMS[form]) == output("{},{}", "{1},{2}")


@pytest.mark.parametrize(
    "text",
    [
        "Apes,a,b\nDogs,d,e,f\n",
        "Apes=a,b\nDogs: d, e, f\n",
        'clade,taxa\nApes,"a,b"\nDogs,"d, e, f"\n',
        "Apes,Dogs\na,d\nb,e\n,f\n",
        "taxon,Apes,Dogs\na,TRUE,FALSE\nb,TRUE,FALSE\nd,,TRUE\ne,,TRUE\nf,,TRUE\n",
        "taxon,clade,notes\na,Apes,seen\nb,Apes,\nc,#N/A,\nd,Dogs,\ne,dogs.,\nf,Dogs,\n",
    ],
)
def test_the_layouts_of_a_table_of_clades(run, text):
    clades = json.loads(run(["clades", "--format", "json", "--table"], text).stdout)["clades"]
    found = [(one["name"], one["support"], one["height_mean"]) for one in clades]
    assert found == [("Apes", 1, 1), ("Dogs", 1, 3)]


@pytest.mark.parametrize(
    ("use", "text", "ways"),
    [
        ("clades", "clade,taxon\nApes,a\n,b\n", ":3: an empty cell could mean 'Apes'"),
        ("species", "species,tip\nApe,a\n,b\n", ":3: an empty cell could mean 'Ape'"),
        ("clades", "a,b,c\nd,e,f\n", "the name of this row's clade, or one of its taxa"),
        ("states", "id,x\na,1 mm\nb,2 cm\n", "states, or numbers in different units"),
        ("colours", "id,x\na,1.5\nb,2.5\nc,ca. 3\n", ":4: column 'x': 'ca. 3' is not a number"),
    ],
)
def test_a_table_with_two_meanings_is_refused(run, use, text, ways):
    done = run(USES[use][0], text)
    assert (done.exit_code, ways in done.stderr) == (1, True)


@pytest.mark.parametrize(
    "text",
    [
        "a  # a long branch\n\n# and\n'd'\n",
        "a, d\n",
        "a,\nd,\n,\n",
        '"","x"\n"1","a"\n"2","d"\n',
        '"x"\n"1" "a"\n"2" "d"\n',
        "Rogues,\nreason,species\nlong,a\nnone,#N/A\nshort,d\n",
        "taxon;gain\na;0,5\nd;1\nTotal;1,5\n",
        "rogue\tgain\na\t0.5\nd\t1\n",
    ],
)
def test_the_forms_of_a_list(run, text):
    assert run(["trees", "--drop"], text).stdout == "[&R] ((b:2,c:2):2,(e:3,f:3):1);\n"


@pytest.mark.parametrize(
    "text",
    [
        "0,5\n2\n1\n",
        "0.5, 2, 1",
        "weight\n0,5\n2\n1\n",
        '"weight"\n"1" 0.5\n"2" 2\n"3" 1\n',
        "Weights used;\ncharacter;weight\nz;1\nx;0,5\n2;2\n",
    ],
)
def test_the_forms_of_weights(file, text):
    matrix = Characters.from_rows({"a": [0, 1, 0]}, "xyz")
    assert with_weights(matrix, str(file(text))).weights.tolist() == [0.5, 2, 1]
