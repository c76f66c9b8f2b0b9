"""Small inputs of the kinds that break other tree programs.

A case has `args`, to which `--format json` is added, or else a `shell` script, whose output must
match each of `has` and none of `lacks`.
"""

import gzip
import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from oracle import assert_answer

CASES = [
    pytest.param(case, id=case["name"])
    for path in sorted((Path(__file__).parents[2] / "data").glob("*.toml"))
    for case in tomllib.loads(path.read_text("utf-8"))["case"]
]


def encoded(text, steps):
    text = text.replace("\n", "\r\n") if "crlf" in steps else text
    data = text.encode(next((step for step in steps if step not in ("crlf", "gzip")), "utf-8"))
    return gzip.compress(data) if "gzip" in steps else data


@pytest.mark.parametrize("case", CASES)
def test_case(cli, file, tmp_path, case):
    for name, text in case.get("files", {}).items():
        file(encoded(text, case.get("encode", {}).get(name, [])), name)
    if "shell" in case:
        run_script(case, tmp_path)
        return
    done = cli(*case["args"], "--format", "json")
    assert done.exit_code == case["exit"], done.stderr
    assert [part for part in case.get("stderr", []) if part not in done.stderr] == []
    if case["exit"] == 0:
        assert_answer(json.loads(done.stdout), case, 1e-3)


def run_script(case, folder):
    if not shutil.which("bash"):
        pytest.skip("there is no bash")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    command = ["bash", "-e", "-o", "pipefail", "-c", case["shell"]]
    done = subprocess.run(
        command, cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    printed = done.stdout + done.stderr
    assert (done.returncode, "Traceback" in printed) == (case["exit"], False), printed
    assert [part for part in case.get("stderr", []) if part not in done.stderr] == []
    assert [pattern for pattern in case.get("has", []) if not re.search(pattern, printed)] == []
    assert [pattern for pattern in case.get("lacks", []) if re.search(pattern, printed)] == []
