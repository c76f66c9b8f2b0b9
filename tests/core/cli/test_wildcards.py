import gzip

import pytest

ONE = "((a,b),c,(d,e));\n"
OTHER = "((a,c),b,(d,e));\n"
MANY = ONE * 6 + OTHER * 5


@pytest.fixture
def files(file, tmp_path):
    def write(names, text):
        for name in names:
            (tmp_path / name).parent.mkdir(exist_ok=True)
            file(gzip.compress(text.encode()) if name.endswith(".gz") else text, name)

    return write


@pytest.mark.parametrize("command", ["majority", "trees"])
@pytest.mark.parametrize("text", [ONE, MANY], ids=["one", "many"])
@pytest.mark.parametrize(
    "names",
    [
        "run1.t run2.t",
        "run10.t run1.t run2.t",
        "x.run1.t.gz x.run2.t.gz",
        "chainA.trees chainB.trees",
        "ATP6.nwk COX1.nwk CYTB.nwk ND2.nwk",
        "genes/atp.tre genes/Cox.tre genes/rbcL.tre",
        "seed1/out.trees seed2/out.trees",
    ],
)
def test_the_first_file_of_a_wildcard_is_kept(cli, files, tmp_path, command, text, names):
    first, *others = names.split()
    files([first], text.replace("a,b", "b,a"))
    files(others, text)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    done = cli(command, "-o", first, *others)
    assert done.exit_code == 1 and f"{first}: it is not replaced" in done.stderr
    assert {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()} == before
    assert cli(command, *others, "-o", first).exit_code == 0
    assert (tmp_path / first).read_bytes() != before[tmp_path / first]


def test_a_sample_of_any_name_is_not_replaced_by_one_tree(cli, files):
    files(["cold.t", "warm.t"], MANY)
    assert "not replaced" in cli("majority", "--output", "cold.t", "warm.t", "-q").stderr


@pytest.mark.parametrize(
    ("line", "text"),
    [
        ("majority -o con.t run1.t run2.t", MANY),
        ("majority -o run.con.t run1.t run2.t", MANY),
        ("majority -o a.nwk b.nwk c.nwk", MANY),
        ("majority -o consensus.nwk gene1.nwk gene2.nwk", ONE),
        ("majority -o all.nwk cox.best.nwk rbcL.best.nwk", ONE),
        ("trees -o all.t run1.t run2.t", MANY),
        ("trees -o pruned.nwk raw.nwk", MANY),
        ("trees -o clean/g1.nwk raw/g1.nwk", MANY),
        ("trees -o step2.nwk step1.nwk", MANY),
    ],
    ids=lambda value: value if "-o" in value else "",
)
def test_a_script_replaces_its_result_when_the_data_change(cli, files, tmp_path, line, text):
    _, _, output, *inputs = line.split()
    files([output], "")
    results = []
    for data in text, text.replace("a,b", "b,x").replace("a,c", "c,x"):
        files(inputs, data)
        assert cli(*line.split()).exit_code == 0
        results.append((tmp_path / output).read_text())
    assert results[0] != results[1]


@pytest.mark.parametrize("names", ["gene0.nwk gene1.nwk gene2.nwk", "a.nwk.gz b.nwk.gz"])
def test_the_same_result_may_always_be_written_again(cli, files, names):
    files(names.split()[1:], ONE)
    assert [cli("majority", "-o", *names.split()).exit_code for _ in range(2)] == [0, 0]
