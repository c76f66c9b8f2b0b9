import json
import os
import signal
import subprocess
import sys

import pytest

import treemoot
from oracle import caterpillar

TIED = "((a,b),c,d);\n((a,c),b,d);\n"
COMMAND = [sys.executable, "-m", "treemoot"]


def many_medians(pairs):
    """Two trees with 2 ** pairs medians."""
    names = [f"a{i},b{i}" for i in range(pairs)]
    return f"(x,y,{','.join(names)});(x,y,({'),('.join(names)}));"


def test_the_result_goes_to_stdout_and_the_summary_to_stderr(cli, file):
    done = cli("median", file(TIED + "((a,b),c,d);"))
    assert (done.exit_code, done.stdout) == (0, "(a,b,(c,d)0.666667);\n")
    assert done.stderr.splitlines() == [
        "3 trees read, 3 used; 4 taxa; unrooted",
        "median: 1 of 1 possible split (100% resolved); objective 2, proven optimal",
    ]


def test_quiet_keeps_only_warnings(cli, file):
    assert cli("strict", file(TIED), "--quiet").stderr == ""
    assert cli("strict", file(TIED + "(("), "--quiet").stderr.startswith("treemoot: warning: ")


def test_standard_input_can_be_read_twice(cli):
    assert cli("strict", "-", "--burnin", "50%", stdin=TIED).stdout == "(a,(b,d)1,c);\n"


def test_at_the_time_limit_a_list_or_count_says_that_it_is_incomplete(cli, file):
    done = cli("median", file(TIED), "--all", "--count", "--time-limit", 0, "--format", "json")
    found = json.loads(done.stdout)
    assert (done.exit_code, found["optima"], len(found["trees"])) == (0, None, 1)
    assert done.stderr.count("raise --time-limit") == 2


@pytest.mark.parametrize("outgroup", [["x, y", "--outgroup", "b"], ["c, d"]])
def test_outgroup_names_are_split_at_commas_unless_they_have_one(cli, file, outgroup):
    tree = cli("strict", file("(('x, y',b),c,d);"), "--outgroup", *outgroup).stdout
    assert tree in ("((b,'x, y')1,(c,d)1);\n", "((c,d)1,(b,'x, y')1);\n")


@pytest.mark.parametrize(
    ("name", "flags", "start"),
    [
        ("o.json", [], "{"),
        ("o.nex", [], "#"),
        ("o.tre", [], "("),
        ("o.json", ["--format", "nexus"], "#"),
    ],
)
def test_the_format_follows_the_extension(cli, file, tmp_path, name, flags, start):
    assert cli("strict", file(TIED), "-o", name, *flags).stdout == ""
    assert (tmp_path / name).read_text()[0] == start


@pytest.mark.parametrize(
    ("text", "line"),
    [(TIED + "((a,b),c,d;", 3), (TIED + "((a,b),c,a);", 3), (TIED + "((a,b),c,e);", 3), ("", 1)],
)
def test_bad_input_is_one_line_and_writes_nothing(cli, file, tmp_path, text, line):
    file(text, "bad.nwk")
    done = cli("majority", "bad.nwk", "-o", "out.nwk")
    assert (done.exit_code, done.stdout, done.stderr.count("\n")) == (1, "", 1)
    assert done.stderr.startswith(f"treemoot: error: bad.nwk:{line}: ")
    assert [path.name for path in tmp_path.iterdir()] == ["bad.nwk"]


def test_version_and_methods(cli):
    assert cli("--version").stdout == f"treemoot {treemoot.__version__}\n"
    assert "Keep the splits that every tree has." in cli("methods").stdout


@pytest.mark.parametrize("flags", [["--format", "nexus"], ["--rooted"], ["--outgroup", "t99999"]])
def test_a_caterpillar_of_100_000_taxa_is_read_summarised_and_written(cli, file, flags):
    path = file(caterpillar(100_000) * 2)
    assert cli("greedy", path, "-o", "out", *flags).exit_code == 0
    given, written = (treemoot.read(p, rooted="--rooted" in flags).splits() for p in (path, "out"))
    assert len(written) == 99_997 + ("--rooted" in flags)
    assert given.find(written).tolist() == list(range(len(given)))


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize(("interrupt", "code"), [(False, 141), (True, 130)])
def test_a_closed_pipe_and_ctrl_c_are_quiet(file, interrupt, code):
    with subprocess.Popen(
        [*COMMAND, "median", file(many_medians(50)), "--all"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        process.stdout.readline()
        if interrupt:
            process.send_signal(signal.SIGINT)
            process.stdout.read()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", code)


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_progress_shows_on_a_terminal_alone(file):
    script = "import treemoot.__main__ as m, treemoot.cli.terminal as t; t._PATIENCE = 0; m.main()"
    arguments = [sys.executable, "-c", script, "strict", file(TIED)]
    assert b"Reading" not in subprocess.run(arguments, capture_output=True, check=True).stderr
    ours, theirs = os.openpty()
    environment = {**os.environ, "TERM": "xterm"}
    done = subprocess.run(arguments, stdout=subprocess.PIPE, stderr=theirs, env=environment)
    shown = b""
    while b"strict:" not in shown and done.returncode == 0:
        shown += os.read(ours, 1 << 16)
    os.close(ours), os.close(theirs)
    assert b"Reading" in shown
    assert done.stdout == b"(a,b,c,d);\n"
