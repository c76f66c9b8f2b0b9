"""The compiled kernels and their sources agree."""

import hashlib
import importlib
import logging
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import treemoot
from treemoot.runtime import kernels

pytestmark = pytest.mark.filterwarnings("ignore::treemoot.TreemootWarning")

USERS = {
    "treemoot.io.trees.scanner": "treemoot.io.trees._scan",
    "treemoot.model.batch": "treemoot.model._shape",
    "treemoot.model.splits.clades": "treemoot.model.splits._clades",
    "treemoot.model.splits.hierarchy": "treemoot.model.splits._hierarchy",
    "treemoot.model.splits.counting": "treemoot.model.splits._count",
    "treemoot.model.splits.locating": "treemoot.model.splits._count",
    "treemoot.results.finishing.node_statistics": "treemoot.results.finishing._ages",
    "treemoot.results.finishing.heights": "treemoot.results.finishing._ages",
    "treemoot.io.notes.columns": "treemoot.io.notes._columns",
    "treemoot.io.notes.chunk_notes": "treemoot.io.notes._kinds",
    "treemoot.io.writing.newick": "treemoot.io.writing._newick",
    "treemoot_stability.rogues.gains": "treemoot_stability.rogues._pruning",
    "treemoot_stability.rogues.pairs": "treemoot_stability.rogues._pruning",
    "treemoot_stability.rogues.places": "treemoot_stability.rogues._pruning",
    "treemoot_stability.rogues.pruned": "treemoot_stability.rogues._pruning",
    "treemoot_stability.transfer.search": "treemoot_stability.transfer._splits",
    "treemoot_stability.transfer.table": "treemoot_stability.transfer._splits",
    "treemoot_support.measures": "treemoot_support._edges",
}
PIECES = [
    *"((((())))),,,,,;;::'\"[]\\ \n\t*=abc\0",
    *["[&R]", "[&W 1/3]", "[&a=1]", "[0.5]", ":0.25", ":-1e-320", ":1E+7", ":NaN", "''", "\\'"],
    *[":0.12345678901234567890123", ":123456789012345678901234", "tree t =", "end;", "(a,b)"],
]
STARTS = ["", "(", "(a,b);", "#NEXUS begin trees; tree STATE_1 = ", "tread (", "n\tpsi\n1\t("]


def both(work):
    """Return what `work` gives with the compiled kernels and with their sources."""
    answers = []
    for suffix in ("_c", ""):
        with pytest.MonkeyPatch.context() as patch:
            for user, kernel in USERS.items():
                if suffix and not kernels.load_kernel(kernel).__name__.endswith("_c"):
                    pytest.skip("the kernels are not compiled")
                patch.setattr(f"{user}.kernel", importlib.import_module(kernel + suffix))
            try:
                answers.append(work())
            except treemoot.TreemootError as error:
                answers.append(str(error))
    return answers


@given(
    st.lists(st.sampled_from([*'&&,,==="{}[]: -+.e1a\u00e9', "k=1", "&NHX:", "1e-400", "9" * 30]))
)
def test_reading_any_annotation_agrees(file, pieces):
    path = file(f"[&R]((a,b)[&{''.join(pieces)}],c);")
    compiled, source = both(
        lambda: treemoot.run("strict", treemoot.read(path), annotations=True).tree
    )
    assert compiled == source


@pytest.mark.parametrize("start", STARTS)
@given(st.lists(st.sampled_from(PIECES), max_size=14))
def test_scanning_any_text_agrees(file, start, pieces):
    """Uncompiled, an index out of bounds is an error, so this checks the bounds too."""
    path = file(start + "".join(pieces))
    compiled, source = both(lambda: list(treemoot.read_trees(path)))
    assert compiled == source


@given(
    st.floats(-1e100, 1e100), st.sampled_from(["{!r}", "{:.20f}", "{:.8f}", "{:.3E}", "{:+.25e}"])
)
def test_lengths_are_read_as_python_reads_them(number, form):
    text = form.format(number)
    compiled, source = both(lambda: treemoot.Tree.from_newick(f"(a:{text},b);").length[0])
    assert compiled == source == pytest.approx(float(text), rel=1e-15, abs=1e-320)


@given(
    st.lists(st.text("ab", min_size=1, max_size=20), min_size=2, unique=True), st.integers(0, 20)
)
def test_names_and_comments_of_any_length_are_told_apart(names, size):
    """The scanner takes eight bytes at a time where it can."""
    text = "(" + ",".join(f"{name}[&k={'Y_' * size}[x]]:0.{'1' * size}5" for name in names) + ");"
    compiled, source = both(lambda: list(treemoot.Profile.from_newick(2 * text)))
    assert compiled == source
    assert [tree.taxa[t] for tree in compiled for t in tree.taxon[:-1]] == 2 * names
    assert compiled[1].length[0] == pytest.approx(float(f"0.{'1' * size}5"), rel=1e-15)


@pytest.mark.parametrize("state", ["missing", "out of date"])
def test_without_a_current_extension_the_source_runs_with_a_notice(
    state, tmp_path, monkeypatch, caplog
):
    name = f"_kernel_{state[0]}"
    (tmp_path / f"{name}.py").write_text("")
    if state == "out of date":
        (tmp_path / f"{name}_c.py").write_text("SHA256 = 'other'")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("TREEMOOT_REQUIRE_COMPILED", "1")
    with pytest.raises(ImportError, match=state):
        kernels.load_kernel(name)
    monkeypatch.delenv("TREEMOOT_REQUIRE_COMPILED")
    kernels._give_notice.cache_clear()
    with caplog.at_level(logging.WARNING):
        assert kernels.load_kernel(name).__name__ == name
    assert f"compiled kernels are {state}" in caplog.text


def test_an_edit_of_the_prelude_outdates_our_kernels(tmp_path, monkeypatch):
    (tmp_path / "_early.py").write_text("")
    digest = hashlib.sha256().hexdigest()
    (tmp_path / "_early_c.py").write_text(f"SHA256 = {digest!r}; PRELUDE_SHA256 = 'other'")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("TREEMOOT_REQUIRE_COMPILED", "1")
    with pytest.raises(ImportError, match="out of date"):
        kernels.load_kernel("_early")
    ours = pytest.importorskip("treemoot.model.splits._count_c")
    prelude = Path(treemoot.__file__).with_name("prelude.py")
    assert hashlib.sha256(prelude.read_bytes()).hexdigest() == ours.PRELUDE_SHA256


@pytest.mark.skipif("TREEMOOT_TEST_INSTALL" not in os.environ, reason="compiles for some seconds")
def test_a_plugin_compiles_its_kernel_as_the_manual_says(tmp_path):
    page = (Path(__file__).parents[3] / "docs/searches.md").read_text()

    def block(start):
        return page[page.index(f"\n{start}") + 1 :].partition("```")[0]

    package = tmp_path / "src/treemoot_sizes"
    package.mkdir(parents=True)
    (package / "__init__.py").touch()
    (package / "_sizes.py").write_text(block("# cython:"))
    project = '[project]\nname = "treemoot-sizes"\nversion = "1"\n'
    (tmp_path / "pyproject.toml").write_text(project + block("[build-system]"))
    environment = {**os.environ, "TREEMOOT_REQUIRE_COMPILED": "1", "CFLAGS": "-O0"}
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel"]
    subprocess.run(build, cwd=tmp_path, env=environment, check=True)
    (wheel,) = tmp_path.glob("dist/*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    script = """
import numpy, treemoot
kernel = treemoot.load_kernel("treemoot_sizes._sizes")
words = numpy.array([7, 2**63], numpy.uint64)
print(kernel.__name__, kernel.count_taxa(*treemoot.views(words)), hasattr(kernel, "count_bits"))
"""
    run = [sys.executable, "-c", script]
    printed = subprocess.check_output(run, cwd=tmp_path / "site", env=environment, text=True)
    assert printed.split() == ["treemoot_sizes._sizes_c", "4", "False"]  # inlined, not imported
