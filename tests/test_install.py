"""Install as a user would, and run the main job from outside the checkout."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
JOB = ["majority", ROOT / "examples/run1.t.gz", ROOT / "examples/run2.t.gz", "--burnin", "25%"]

pytestmark = pytest.mark.skipif(
    "TREEMOOT_TEST_INSTALL" not in os.environ,
    reason="slow, and needs a package index; set TREEMOOT_TEST_INSTALL=1",
)


@pytest.mark.parametrize("way", ["wheel", "git", "no compiler"])
def test_an_installed_copy_runs_the_main_job(tmp_path, cli, way):
    environment = {**os.environ, "TREEMOOT_REQUIRE_COMPILED": "1"}
    if way == "no compiler":
        environment |= {"CC": "false", "TREEMOOT_REQUIRE_COMPILED": "0"}

    def call(*command):
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done

    call(sys.executable, "-m", "venv", "venv")
    pip, source = tmp_path / "venv/bin/pip", f"git+{ROOT.as_uri()}" if way == "git" else ROOT
    if way == "wheel":
        call(pip, "wheel", "--no-deps", ROOT)
        (source,) = tmp_path.glob("treemoot-*.whl")
    call(pip, "install", source)
    done = call(tmp_path / "venv/bin/treemoot", *JOB)
    assert done.stdout == cli(*JOB).stdout
    assert done.stderr.count("slower pure Python") == (way == "no compiler")
