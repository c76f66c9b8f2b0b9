"""The guide builds the example package. `test_install.py` installs it, and runs its own tests."""

import ast
import importlib
import re
from pathlib import Path

import pytest

import treemoot
import treemoot.testing

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "examples/treemoot-kc"
SOURCES = [*PACKAGE.glob("src/*/*.py"), *PACKAGE.glob("tests/*.py")]


def test_the_guide_shows_the_files_as_they_are():
    guide = (ROOT / "docs/plugins.md").read_text("utf-8")
    shown = re.findall(r"^`(\S+)`:\n\n```\w+\n(.*?)^```", guide, re.DOTALL | re.MULTILINE)
    assert {name: (PACKAGE / name).read_text("utf-8") for name, _ in shown} == dict(shown)
    assert guide.count("```python") == len(shown) - 1 > 0


def test_it_imports_only_public_names():
    modules = treemoot, treemoot.testing, treemoot.testing.laws
    public = {f"{module.__name__}.{name}" for module in modules for name in module.__all__}
    used = {
        f"{node.module}.{alias.name}"
        for path in SOURCES
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module.partition(".")[0] == "treemoot"
        for alias in node.names
    }
    assert "treemoot.method" in used
    assert used <= public


@pytest.mark.parametrize(
    ("module", "name", "law"),
    [
        ("firm", "firm", "gives a valid tree on the same taxa"),
        ("outliers", "kc_outliers", "gives a table"),
        ("between", "kc_between", "ignores the order of the trees"),
        ("matrix", "kc_matrix", "is written in each of its formats"),
        ("median", "kc_median", "is optimal by brute force"),
    ],
)
def test_it_keeps_its_laws(monkeypatch, module, name, law):
    monkeypatch.syspath_prepend(PACKAGE / "src")
    method = getattr(importlib.import_module(f"treemoot_kc.{module}"), name)
    verdicts = treemoot.testing.check(method, trials=0)
    assert {verdict.failure for verdict in verdicts} == {None}
    assert law in [verdict.law for verdict in verdicts]
