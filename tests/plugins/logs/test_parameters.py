import gzip
import json
import math
import random
import re
from pathlib import Path

import numpy as np
import pytest

import treemoot
from treemoot import InputError, TreemootWarning
from treemoot.testing import law_tests
from treemoot_logs import Log, lagged_sums, read_logs, reading, summarise_logs

test_laws = law_tests("parameters", trials=6)

ROWS = [[0, -10.5, 1e-05], [10, -8.25, 2.5e-3], [20, -9.0, 3.25e02], [30, -7.75, 4.125e-1]]


def text_of(head, separator="\t", end="\n"):
    return head + "".join(separator.join(map(str, row)) + end for row in ROWS)


BEAST = text_of("# BEAST v1.10.4\n# a remark\nstate\ta\tb\n")


def rows_of(cli, *arguments):
    done = cli("parameters", *arguments, "--format", "json")
    assert done.exit_code == 0, done.stderr
    return {row["name"]: row for row in json.loads(done.stdout)["parameters"]}


@pytest.mark.parametrize(
    "text",
    [
        BEAST,
        text_of("#\n#<input/>\n#\nSample\ta\tb\t\n", end="\t\n"),
        text_of("[ID: 0615125285]\n[   Gen -- Generation]\nGen\ta\tb\n"),
        text_of("Iteration\ta\tb\n"),
        text_of("#cycle\ta\tb\n"),
        text_of("iter   a   b\n", "  "),
        text_of('"state","a","b"\n', ","),
        BEAST.replace("\n", "\r\n"),
        BEAST.replace("\n", "\r"),
        re.sub(r"(\d)\.(\d)", r"\1,\2", BEAST),
        BEAST.rstrip(),
        re.sub(r"\t(\S+)", r'\t"\1"', BEAST),
        BEAST + "\n\n",
        BEAST.encode("utf-16"),
        BEAST.encode("utf-8-sig"),
        gzip.compress(BEAST.encode()),
    ],
    ids=range(16),
)
def test_each_programs_log_gives_the_same_numbers(file, text):
    (run,) = read_logs(file(text, "run.log")).runs
    assert run.parameters == ["a", "b"]
    assert np.column_stack([run.steps, run["a"], run["b"]]).tolist() == ROWS


def test_numbers_are_read_as_python_reads_them_in_blocks_of_any_size(file, monkeypatch):
    draw = random.Random(0)
    numbers = [draw.uniform(-1, 1) * 10.0 ** draw.randint(-320, 300) for _ in range(60_000)]
    text = "".join(f"{step}\t{number!r}\n" for step, number in enumerate(numbers))
    monkeypatch.setattr(reading, "_BLOCK", 1)
    (run,) = read_logs(file(f"state\tx\n{text}", "run.log")).runs
    assert len(run.blocks) > 1
    np.testing.assert_allclose(run["x"], numbers, rtol=1e-15, atol=1e-322)


@pytest.mark.parametrize("cut", ["40\t-7.", "40\t-7.5\t", "40\t-7.5\t1."])
def test_a_cut_last_line_is_left_out(file, cut):
    with pytest.warns(TreemootWarning, match="cut off"):
        assert len(read_logs(file(BEAST + cut, "run.log")).runs[0]) == len(ROWS)


@pytest.mark.parametrize("row", ["15\t1\n", "15\t1\t2\t3\n"])
def test_a_row_of_another_width_is_named_by_its_line(file, row):
    with pytest.raises(InputError, match=r"run.log:6: this row has \d values for 3 columns"):
        read_logs(file(BEAST.replace("20\t", f"{row}20\t"), "run.log"))


@pytest.mark.parametrize("text", ["((a,b),c);\n", "#NEXUS\nbegin trees;\n", "", "1\t2\n3\t4\n"])
def test_what_is_no_log_is_refused(cli, file, text):
    assert "headings of a log" in cli("parameters", file(text, "run.log")).stderr


def test_resumed_joined_and_replicated_runs(file):
    def runs(text):
        return [run["x"].tolist() for run in read_logs(file(text, "run.log")).runs]

    assert runs("state x\n0 1\n1 2\n2 3\n3 4\n2 5\n3 6\n") == [[1, 2, 5, 6]]
    assert runs("state x\n0 1\n1 2\nstate x\n0 3\n1 4\n") == [[1, 2], [3, 4]]
    assert runs("Iteration Replicate_ID x\n0 0 1\n1 1 3\n2 0 2\n3 1 4\n") == [[1, 2], [3, 4]]


def test_constants_words_and_infinities_are_shown_as_such(cli, file):
    text = "state\tmu\tplace\tlnl\n0\t1.0\tLima\t-Infinity\n1\t1.0\tRome\t-3\n2\t1.0\tLima\t-2\n"
    rows = rows_of(cli, file(text, "run.log"))
    assert [row["note"] for row in rows.values()] == ["constant", "words", "not all finite"]
    assert (rows["mu"]["mean"], rows["mu"]["ess"]) == (1, None)
    assert rows_of(cli, "run.log", "--burnin", "1")["lnl"]["mean"] == -2.5


def test_columns_are_picked_by_name_or_pattern(cli, file):
    log = file("Gen\tpi(A)\tpi(C)\tr[1]\tk{1,2}\n0\t1\t2\t3\t4\n1\t2\t3\t4\t5\n", "run.p")
    picked = rows_of(cli, log, "--column", "pi*,r[1]", "--column", "k{1,2}")
    assert list(picked) == ["pi(A)", "pi(C)", "r[1]", "k{1,2}"]
    assert "Did you mean 'pi(A)'" in cli("parameters", log, "--column", "pi(a)").stderr


def test_mistakes_get_a_remedy(cli, file):
    log = file(BEAST, "run.log")
    assert "not of generations" in cli("parameters", log, "--burnin", "25000").stderr
    other = file(BEAST.replace("\tb", "\tc"), "other.log")
    assert "in its columns: b, c" in cli("parameters", log, other).stderr
    assert list(rows_of(cli, log, other, "--column", "a")) == ["a"]
    assert cli("parameters", log, "--format", "tsv", "-o", log).exit_code
    assert log.read_text() == BEAST


def test_a_run_named_twice_is_refused(cli, file):
    log = file("state x\n" + "".join(f"{step} {step % 7 / 3}\n" for step in range(30)), "run.log")
    assert "Name each run once" in cli("parameters", log, log).stderr


def test_the_page_has_the_worst_first_and_keeps_names_as_text(cli, file):
    draw = random.Random(0)
    rows = "".join(f"{step}\t{draw.random()}\t{step + draw.random()}\n" for step in range(400))
    cli("parameters", file(f"state\tgood\t<b>drifts\n{rows}", "run.log"), "-o", "page.html")
    headings = re.findall("<h2>(.*)</h2>", Path("page.html").read_text())
    assert headings == ["&lt;b&gt;drifts", "good", "How this page was made"]
    svg = cli("parameters", "run.log", "--format", "svg").stdout
    assert svg.index("&lt;b&gt;drifts") < svg.index(">good<")


def test_a_negative_interval_is_written_as_numbers(cli, file):
    assert "\t-10.5,-7.75\t" in cli("parameters", file(BEAST, "run.log")).stdout


@pytest.fixture
def answers(corpus):
    return json.loads((corpus / "runs/answers.json").read_text())


@pytest.mark.parametrize("run", ["beast1", "beast2"])
def test_beast_agrees_with_loganalyser(cli, corpus, answers, run):
    rows = rows_of(cli, corpus / f"runs/{run}.log.gz", "--burnin", "50")
    for name, wanted in answers[run]["columns"].items():
        if "constant" in wanted:
            assert rows[name]["note"] == "constant"
            continue
        for key in "mean", "median", "hpd", "ess":
            assert rows[name][key] == pytest.approx(wanted[key], rel=1e-9), (name, key)


def test_mrbayes_agrees_with_sump(cli, corpus, answers):
    rows = rows_of(cli, *sorted(corpus.glob("runs/mrbayes.run?.p.gz")), "--burnin", "25%")
    for name, wanted in answers["mrbayes"]["columns"].items():
        row = rows[name]
        assert (row["mean"], min(row["ess_by_run"])) == pytest.approx(
            (wanted["mean"], wanted["min_ess"]), rel=2e-6
        )
        assert row["hpd"] == pytest.approx(wanted["ours"]["shortest_hpd"])
        assert row["psrf"] == pytest.approx(wanted["ours"]["psrf_with_each_variance_once"])


def test_runs_that_stand_apart_have_a_great_psrf(file):
    logs = [file(f"state x\n0 {x}\n1 {x + 1}\n2 {x + 2}\n", f"{x}.log") for x in (0, 10)]
    (found,) = treemoot.run("parameters", logs).parameters
    assert found.psrf == pytest.approx(math.sqrt(2 / 3 + 3 / 2 * 50 / 1))


@pytest.mark.parametrize("lags", [range(5), range(32, 64), range(90, 100), range(3, 300)])
def test_lagged_sums_are_sums_of_products(lags):
    for count in (lags.stop, 700):
        values = np.random.default_rng(count).normal(size=count)
        wanted = [sum(a * b for a, b in zip(values, values[lag:], strict=False)) for lag in lags]
        assert lagged_sums(values, lags) == pytest.approx(wanted)


@pytest.mark.parametrize("count", [16_000, 20_011])
def test_a_long_trace_is_summarised_as_if_all_of_it_were_sorted(count):
    draw = np.random.default_rng(count)
    traces = {
        "normal": draw.normal(-1e6, 1, count),
        "skewed": draw.lognormal(0, 3, count),
        "counts": draw.poisson(3, count),
        "rounded": draw.normal(size=count).round(1),
        "rising": np.arange(count) ** 2,
        "periodic": np.arange(count) % (count // 4000) + draw.random(count),
    }
    values = np.array(list(traces.values()), float)
    log = Log("run.log", tuple(traces), [values], np.ones(count, bool))
    for found, own in zip(summarise_logs([log]), np.sort(values), strict=True):
        inside = round(0.95 * count)
        start = np.argmin(own[inside - 1 :] - own[: count - inside + 1])
        assert (found.median, found.hpd) == (np.median(own), (own[start], own[start + inside - 1]))
        assert found.mean == pytest.approx(own.mean(), rel=1e-12)


def test_a_sample_of_no_replicate_is_named(cli, file):
    rows = [f"{n // 2},{n % 2 if n != 4 else '?'},{n}\n" for n in range(8)]
    done = cli("parameters", file("Iteration,Replicate_ID,x\n" + "".join(rows), "run.log"))
    assert done.exit_code == 1 and "run.log: sample 5 has no number" in done.stderr
