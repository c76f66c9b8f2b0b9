import csv
import io
import json
import statistics

import pytest

import treemoot

FILES = [
    "((a:1,b:1):2,c:1,(d:1,e:1):3);",
    "((a:1,b:1):4,(c:1,(d:1,e:1):1):0.5);",
    "[&W 3]((a,c),b,(d,e):5);",
    "[&W 0]((a:1,e:1):1,b:1,(c:1,d:1):1);",
    "((a:1,b:1):1,c:1,d:1,e:1);((a:1,d:1):7,c:1,b:1,e:1);",
    "(a:1,(b:1,c:1,(d:1,e:1):6):2);",
]

pytestmark = pytest.mark.filterwarnings("ignore::treemoot.TreemootWarning")


@pytest.fixture
def paths(file):
    return [file(text, f"{number},.nwk") for number, text in enumerate(FILES)]


@pytest.mark.parametrize("flags", [[], ["--rooted"], ["--threshold", "1"]])
def test_each_file_has_the_figures_that_it_has_alone(cli, paths, flags):
    def splits_of(*given):
        rows = json.loads(cli("splits", *given, "--format", "json").stdout)["splits"]
        return {tuple(row["taxa"]): row for row in rows}

    together = splits_of(*paths, *flags)
    assert ("a", "c") in together  # which only one file has
    for number, path in enumerate(paths):
        alone = {} if number == 3 else splits_of(path, *(set(flags) & {"--rooted"}))
        absent = {"support": None if number == 3 else 0, "count": 0, "length": None}
        for taxa, row in together.items():
            wanted = {key: alone.get(taxa, absent)[key] for key in absent}
            assert row["files"][number] == {"file": str(path), **wanted}
    for row in together.values():
        frequencies = [own["support"] for own in row["files"] if own["support"] is not None]
        assert row["sd"] == pytest.approx(statistics.stdev(frequencies))


def test_the_written_table_is_that_of_the_rows(paths):
    table = treemoot.run("splits", treemoot.read(*paths))
    plain = treemoot.TableResult("splits", table.columns, list(table.rows))
    texts = io.StringIO(), io.StringIO()
    for result, text in zip((table, plain), texts, strict=True):
        treemoot.write(result, text, format="csv")
    assert texts[0].getvalue() == texts[1].getvalue()
    assert {len(row) for row in csv.reader(texts[0].getvalue().splitlines())} == {
        5 + 2 * len(FILES)
    }


def test_the_time_limit_is_heeded(cli, paths, monkeypatch):
    monkeypatch.setattr("treemoot.runtime.stopping.budget._OVERTIME", 0)
    done = cli("splits", *paths, "--time-limit", "0")
    assert done.exit_code == 1 and "time" in done.stderr
