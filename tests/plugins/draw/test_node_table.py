import csv
import io
import re

SAMPLE = (
    "[&R] ((b_2019:1,a_2020:2)[&rate=1]:1,c_2018:1);"
    "[&R] ((b_2019:2,a_2020:3)[&rate=3]:2,c_2018:3);"
    "[&R] ((b_2019:1,c_2018:0):4,a_2020:6);"
)


def rows_of(done):
    assert done.exit_code == 0, done.stderr
    return list(csv.DictReader(io.StringIO(done.stdout)))


def test_each_node_has_its_taxa_support_ages_dates_and_annotations(cli, file):
    flags = "--heights", "mean", "--present", "2020", "--format", "csv"
    root, pair, *tips = rows_of(cli("majority", file(SAMPLE), *flags))
    assert (root["node"], root["parent"], pair["node"], pair["parent"]) == ("1", "NA", "2", "1")
    assert (pair["taxa"], pair["support"][:5], pair["rate"]) == ("a_2020,b_2019", "0.666", "2")
    assert [pair[key] for key in ("age", "age_low", "age_high")] == ["2.5", "2", "3"]
    assert [pair[key] for key in ("date", "date_low", "date_high")] == ["2017.5", "2017", "2018"]
    assert pair["day"] == "2017-07-02"
    assert {tip["taxon"][-4:] for tip in tips} == {tip["date"] for tip in tips}


def test_a_tree_in_substitutions_has_no_ages(cli, file):
    rows = rows_of(cli("draw", file("((a:1,b:2)90:1,c:5,d:1);"), "--format", "csv"))
    assert "age" not in rows[0] and rows[1]["support"] == "90"


def test_a_figure_numbers_its_nodes_as_the_table_does(cli, file):
    tree = file("(((a,b),c),(d,e),f);")
    numbers = {row["taxa"]: row["node"] for row in rows_of(cli("draw", tree, "--format", "csv"))}
    lines = cli("draw", tree, "--node-numbers").stdout.splitlines()
    for first, second in "ab", "de":
        at = next(n for n, line in enumerate(lines) if line.endswith(first))
        assert re.findall(r"\d+", lines[at + 1]) == [numbers[f"{first},{second}"]]


def test_kept_heights_are_those_of_the_chosen_tree(cli, file):
    cli("mcc", file(SAMPLE), "--heights", "keep", "-o", "kept.nex")
    root, pair, *_ = rows_of(cli("draw", "kept.nex", "--format", "csv"))
    assert (root["age"], pair["age"], pair["age_high"]) == ("3", "2", "3")
    mixed = file("[&R] ((a:1,b:1):1,c:2,d:2); [&R] (a:2,b:2,(c:1,d:1):1);")
    assert "no ages to keep" in cli("greedy", mixed, "--heights", "keep").stderr


def test_clades_have_dates(cli, file):
    flags = "--clade", "x=a_2020,b_2019", "--present", "2020", "--format", "csv"
    (row,) = rows_of(cli("clades", file(SAMPLE), *flags))
    assert (row["date"], row["date_hpd"], row["day"]) == ("2017", "2014,2018", "2017-01-01")


def test_dates_at_the_tips_do_not_make_the_lengths_times(cli, file):
    tree = file("((a[&date=2001.2]:0.01,b[&date=2002]:0.02):0.01,c[&date=2003]:0.05);")
    header = cli("draw", tree, "--format", "tsv").stdout.splitlines()[0].split("\t")
    assert "length" in header and "age" not in header
