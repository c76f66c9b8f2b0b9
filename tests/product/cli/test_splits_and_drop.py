"""The part of tests/core/cli/test_splits_and_drop.py that needs the built-in families."""

import json
import statistics

import pytest

from oracle import assert_answer

RUNS = "((a,b):1,c,(d,e):2);((a,b):3,d,(c,e):5);", "((a,b):5,c,(d,e):4);" * 3


def test_the_table_has_each_files_figures(cli, file):
    done = cli("splits", file(RUNS[0], "1.t").name, file(RUNS[1], "2.t").name)
    assert [line.split("\t") for line in done.stdout.splitlines()] == [
        [
            *["taxa", "frequency", "count", "length", "sd"],
            "frequency 1.t",
            "frequency 2.t",
            "length 1.t",
            "length 2.t",
        ],
        ["a,b", "1", "5", "3.8", "0", "1", "1", "2", "5"],
        ["d,e", "0.8", "4", "3.5", "0.353553390593", "0.5", "1", "2", "4"],
        ["c,e", "0.2", "1", "5", "0.353553390593", "0.5", "0", "5", "NA"],
    ]
    assert "ASDSF 0.2357" in done.stderr
    assert "warning: the files disagree" in done.stderr
    assert len(cli("splits", "1.t", "2.t", "--threshold", "0.5").stdout.splitlines()) == 4
    assert len(cli("splits", "1.t", "2.t", "--threshold", "0.6").stdout.splitlines()) == 3


def test_the_splits_and_asdsf_of_mrbayes(cli, corpus):
    answers = json.loads((corpus / "programs/answers.json").read_text())
    (answer,) = (answer for answer in answers if answer["what"] == "asdsf")
    files = [corpus / "programs" / name for name in answer["files"]]
    done = cli("splits", *files, "--burnin", "25%", "--threshold", "0.1", "--format", "json")
    found = json.loads(done.stdout)
    assert_answer(found, answer, answer["tolerance"])
    spread = statistics.mean(split["sd"] for split in found["splits"])
    assert [found["asdsf"], spread] == pytest.approx([answer["value"]] * 2, abs=1e-6)
    assert "warning" not in done.stderr


@pytest.mark.parametrize(
    ("command", "text"),
    [
        (["majority"], "((a,x),b,(c,d));((a,b),c,(d,'y, z'));"),
        (["majority", "--missing", "prune"], "((a,x),b,(c,d),'y, z');((a,b),c,(d,x));"),
        (["splits"], "((a,x),b,(c,d));((a,b),c,(d,'y, z'));"),
        (["rogues"], "((a,x),b,(c,d));((a,b),c,(d,'y, z'));"),
        (["build"], "(((a,x),b),c);((c,'y, z'),(d,x));"),
        (["build"], "a,b|c\na,x|d\nc,d|'y, z'\n"),
        (["hunt"], ">a\nAA\n>b\nAA\n>c\nCC\n>d\nCC\n>x\nAC\n>y, z\nCA\n".replace("y, z", "y,_z")),
        (["mpr", "--states", "traits.csv"], "((a,x),b,(c,d),'y, z');"),
    ],
)
def test_every_command_drops(cli, file, command, text):
    file("taxon,size\na,1\nb,2\nc,3\nd,4\nx,5\n", "traits.csv")
    done = cli(*command, file(text), "--drop", "x, 'y, z'", "--format", "json")
    assert (json.loads(done.stdout)["taxa"], "warning" in done.stderr) == (
        list("abcd"),
        "(c,'y" in text,
    )
    done = cli(*command, file(text), "--drop", "x,'y, z',X")
    assert (done.exit_code, "no taxon 'X'. Did you mean 'x'?" in done.stderr) == (1, True)
