"""Small inputs of the kinds that break other tree programs."""

import gzip
import json
import tomllib
from pathlib import Path

import pytest

from oracle import assert_answer

CASES = tomllib.loads((Path(__file__).parents[2] / "data/cases.toml").read_text("utf-8"))["case"]


def encoded(text, steps):
    text = text.replace("\n", "\r\n") if "crlf" in steps else text
    data = text.encode(next((step for step in steps if step not in ("crlf", "gzip")), "utf-8"))
    return gzip.compress(data) if "gzip" in steps else data


@pytest.mark.parametrize("case", CASES, ids=[case["name"] for case in CASES])
def test_case(cli, file, case):
    for name, text in case["files"].items():
        file(encoded(text, case.get("encode", {}).get(name, [])), name)
    done = cli(*case["args"], "--format", "json")
    assert done.exit_code == case["exit"]
    assert all(part in done.stderr for part in case.get("stderr", []))
    if case["exit"] == 0:
        assert_answer(json.loads(done.stdout), case, 1e-3)
