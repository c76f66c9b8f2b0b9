"""The commands and code in the manual run, and print what it shows."""

import gzip
import importlib
import itertools
import json
import re
import shlex
import shutil
import subprocess
import tomllib
from pathlib import Path

import pytest
from markdown_it import MarkdownIt

import gallery
import generated
import python_reference
import surface
import treemoot
from treemoot.runtime import memory
from treemoot_draw.appearance import fonts

ROOT = Path(__file__).parents[1]
PAGES = sorted(
    path.relative_to(ROOT).as_posix()
    for pattern in ("README.md", "docs/*.md", "examples/README.md", "examples/*/README.md")
    for path in ROOT.glob(pattern)
    if path.name != "python-reference.md"  # test_docstrings.py runs the docstrings' examples
)
PLUGIN_PAGES = "docs/plugins.md", "examples/treemoot-kc/README.md"

COMMANDS_NOT_RUN = {
    r"python3 -m venv |\. \.venv/bin/activate$|pip install |pytest\b": "CI and test_install.py do",
    r"(\w+=\S+ )*python tests/benchmarks/": "benchmarks take minutes",
    r"python local_tables\.py$": "takes minutes; tests/plugins/local runs a part",
    r"treemoot --install-completion$": "writes to the user's home",
    r"treemoot check NAME$": "a synopsis",
}
BLOCKS_NOT_RUN = {
    "# cython:": "a kernel, which test_kernels.py compiles",
    "[build-system]": "a project, which test_kernels.py or test_install.py builds",
    "treemoot METHOD FILE...": "a synopsis",
    "files ──read──▶": "a diagram",
    "plugin 'kc-median':": "a message, which a test below provokes",
    "treemoot: error: the common triplets": "a message, which a test below provokes",
}
# The commands in sentences and tables name the reader's files. The first match stands in for each.
STAND_INS = {
    r"TREES|mpts\.tre": "fossils.tre",
    r"MATRIX|matrix\.(nex|tnt)": "fossils.tnt",
    r"(in|x)\.trees": "beast.trees.gz",
    r"x\.run1\.t|a\.tre": "run1.t.gz",
    r"x\.run2\.t|b\.tre": "run2.t.gz",
    r"best|best\.tre|species|species\.tre|x\.raxml\.bestTree": "best.nwk",
    r"genes|genes\.tre": "genes.nwk.gz",
    r"boot|intree|outtree|RAxML_bootstrap\.x|x[._].*": "boot.nwk.gz",
}


def text_of(page):
    return (ROOT / page).read_text("utf-8")


def tokens(page):
    return MarkdownIt().enable("table").parse(text_of(page))


def blocks(page):
    """List each block's language, its text, and whether a file's name introduces it."""
    found = tokens(page)
    return [
        (token.info, token.content, bool(re.fullmatch(r"`\S+`:", found[at - 2].content)))
        for at, token in enumerate(found)
        if token.type in ("fence", "code_block")
    ]


def spans(page, kind):
    return [one for token in tokens(page) for one in token.children or () if one.type == kind]


def commands_in_prose(page):
    found = (span.content for span in spans(page, "code_inline"))
    return [code for code in found if code.startswith("treemoot ") and not is_exempt(code)]


def is_exempt(command):
    for script in re.findall(r"tests/benchmarks/\w+\.py", command):
        assert (ROOT / script).exists()
    return any(re.match(pattern, command) for pattern in COMMANDS_NOT_RUN)


def shows(shown, real):
    """`...` is any lines, or within a line any text. Times may differ."""
    shown, real = (re.sub(r" +\d+\.\d+ s$", " TIME", text, flags=re.M) for text in (shown, real))
    lines = (
        r"(.*\n)+" if line == "..." else ".*".join(map(re.escape, line.split("..."))) + "\n"
        for line in shown.splitlines()
    )
    return bool(re.fullmatch("".join(lines), real))


class Reader:
    """Someone who types a page in, from top to bottom."""

    def __init__(self, cli, capsys):
        self.cli, self.capsys = cli, capsys

    def follow(self, language, text):
        if language == "python":
            self.python(text)
        elif language == "console":
            assert text.startswith("$ ")
            for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", text, re.M):
                real = self.shell(command)
                assert shows(shown, real), f"{command} now prints:\n{real}"
        elif language == "sh":
            for line in text.replace("|\n", "|").replace("\\\n", "").splitlines():
                self.shell(line)
        elif language == "slurm":  # it needs a cluster
            subprocess.run(["sh", "-n"], input=text, text=True, check=True)
        else:
            listed = text.startswith(tuple(BLOCKS_NOT_RUN))
            assert listed or all(map(is_exempt, text.splitlines())), f"nothing runs:\n{text}"

    def python(self, code):
        exec(code, {})
        printed = self.capsys.readouterr().out
        remark = re.search(r"(?:^|  )# (.*\n)\Z", code, re.M)
        assert printed.strip()
        assert not remark or printed.splitlines(keepends=True)[-1] == remark[1]

    def shell(self, line):
        """Run a line of `&&` and `|` in this process, and return what a terminal would show."""
        code = int(said[1]) if (said := re.search(r"#.*exit code (\d+)", line)) else 0
        seen = ""
        for pipeline in line.split(" && "):
            piped = ""
            for command in pipeline.split(" |"):
                words = shlex.split(command.removeprefix(".venv/bin/"), comments=True)
                if words and not is_exempt(" ".join(words)):
                    assert words[0] == "treemoot", f"nothing runs: {command}"
                    done = self.cli(*words[1:], stdin=piped)
                    assert done.exit_code == code, f"{command}\n{done.output}"
                    assert "-o" not in words or Path(words[words.index("-o") + 1]).stat().st_size
                    piped, seen = done.stdout, done.stderr
            seen = piped + seen
        return seen


@pytest.fixture
def reader(cli, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "examples", tmp_path / "examples"))
    return Reader(cli, capsys)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)])
def test_the_blocks_of_a_page_run(page, reader, plugin, tmp_path, monkeypatch):
    folder = tmp_path / "examples"
    if page in PLUGIN_PAGES:
        folder /= "treemoot-kc"
        monkeypatch.syspath_prepend(ROOT / "examples/treemoot-kc/src")
        points = tomllib.loads((folder / "pyproject.toml").read_text("utf-8"))["project"]
        points = points["entry-points"]["treemoot.methods"]
        imports = [f"from {point.replace(':', ' import ')}" for point in points.values()]
        plugin("\n".join([*imports, "from treemoot_kc.hooks import *"]), points, hooks=True)
    for language, text, is_file in blocks(page):
        if not (is_file and page == "docs/plugins.md"):  # test_example_plugin.py has those
            monkeypatch.chdir(tmp_path if "examples/" in text else folder)
            reader.follow(language, text)


@pytest.mark.parametrize("page", [page for page in PAGES if commands_in_prose(page)])
def test_the_commands_in_sentences_and_tables_run(page, reader):
    for command in commands_in_prose(page):
        words = shlex.split(command)
        for before, word in itertools.pairwise(words[1:]):
            if before != "-o":
                stand_in(word)
        reader.shell(command)


def stand_in(name):
    """Make the file of this name, if it is one of the reader's."""
    source = next((file for pattern, file in STAND_INS.items() if re.fullmatch(pattern, name)), "")
    if name in ("tree.nwk", "x.tre"):  # one tree, with roots and supports
        treemoot.write(treemoot.run("mcc", treemoot.read("beast.trees.gz")), name)
    elif name.endswith(".treelist"):  # enough trees for a burn-in of 1000
        Path(name).write_bytes(gzip.decompress(Path("boot.nwk.gz").read_bytes()) * 6)
    elif name in ("loci.treefile", "*.tree"):
        Path(name).write_text("((a,b)0.99,(c,d)0.5,e);\n((a,b)0.97,(c,e)0.98,d);\n")
    elif name.endswith(".nhx"):
        Path(name).write_text("((a,b)[&&NHX:B=90],(c,d)[&&NHX:B=50],e);\n")
    elif source:
        shutil.copy(source, name)


@pytest.mark.parametrize(
    ("language", "text"),
    [
        ("r", "plot(tree)\n"),
        ("", "treemoot majority boot.nwk.gz\n"),
        ("sh", "figtree x.nex\n"),
        ("sh", "treemoot majority absent.nwk\n"),
        ("sh", "treemoot majority boot.nwk.gz  # exit code 3\n"),
        ("console", "$ treemoot strict best.nwk\n...\n2 trees read\n"),
        ("python", "print(1)  # 2\n"),
    ],
)
def test_a_wrong_or_unknown_block_fails(reader, language, text):
    with pytest.raises(AssertionError):
        reader.follow(language, text)


def test_each_exemption_is_needed():
    texts = [text for page in PAGES for _, text, _ in blocks(page)]
    assert [start for start in BLOCKS_NOT_RUN if not any(t.startswith(start) for t in texts)] == []
    texts += [span.content for page in PAGES for span in spans(page, "code_inline")]
    assert [p for p in COMMANDS_NOT_RUN if not re.search(p, "\n".join(texts), re.M)] == []


def test_the_refusal_of_a_plugin_is_the_real_one(cli, plugin):
    name = plugin("", ["kc-median"], requires=["treemoot>=2.0"])
    said = cli("kc-median").stderr.replace(name, "treemoot-kc").removeprefix("treemoot: error: ")
    assert said.split() in [text.split() for _, text, _ in blocks("docs/plugin-reference.md")]


def test_the_refusal_for_memory_is_the_real_one(monkeypatch):
    monkeypatch.setattr(memory, "available", lambda: 283_000_000)
    with pytest.raises(treemoot.TooLargeError) as refusal:
        treemoot.require_memory(900_000_000, "the common triplets")
    assert f"treemoot: error: {refusal.value}\n" in text_of("docs/limits.md")


@pytest.mark.parametrize("path", generated.FILES)
def test_a_generated_file_is_current(path):
    if path.endswith(".svg") and fonts.families()[0] != "Liberation Sans":
        pytest.skip("the pictures were measured in another font")
    if path.endswith(".pyi"):
        pytest.importorskip("ruff", reason="it is formatted by ruff, of the extra dev")
    assert text_of(path) == generated.FILES[path](), "Run: python tests/generated.py"


def test_the_notebook_runs_and_each_cell_shows_something(reader):
    shown = []
    names = {}
    for cell in json.loads(text_of("examples/tour.ipynb"))["cells"]:
        if cell["cell_type"] == "code":
            *steps, last = cell["source"]
            exec("".join(steps), names)
            value = eval(last, names)
            forms = (getattr(value, f"_repr_{form}_", type(None))() for form in ("html", "svg"))
            shown.append(next(filter(None, forms), repr(value)))
    kinds = [(re.findall("<table|<svg", text) or ["text"])[0].lstrip("<") for text in shown]
    assert kinds == ["text", "table", "table", "svg", "table", "text", "table", "svg"]
    assert Path("tour.pdf").read_bytes().startswith(b"%PDF")


def test_the_picture_is_the_one_that_the_tutorial_makes():
    assert [line for line in generated.PICTURE if line not in text_of("docs/tutorial.md")] == []


def test_the_readme_shows_a_picture_of_the_gallery():
    [image] = spans("README.md", "image")
    assert image.attrs["src"] in [f"docs/{figure.path}" for figure in gallery.FIGURES]


@pytest.mark.parametrize("heading", ["Time", "Source"])
def test_every_method_gives_its_time_and_source(heading):
    methods = [method for _, own in generated.families() for method in own]
    assert methods
    assert [m.name for m in methods if not re.search(rf"\n\n{heading}: \S", m.description)] == []


def test_the_readmes_link_to_every_page_and_to_nothing_absent():
    """MkDocs checks the links of the other pages."""
    linked = {
        (ROOT / page).parent.joinpath(link.attrs["href"].partition("#")[0]).resolve()
        for page in PAGES
        for link in spans(page, "link_open")
        if page.endswith("README.md") and "://" not in link.attrs["href"]
    }
    assert [path for path in linked if not path.exists()] == []
    assert set(ROOT.resolve().glob("docs/*.md")) <= linked


def test_every_public_name_and_method_is_in_a_written_page():
    """The references are made from the code, and so would name anything."""
    names = [name for path in surface.MODULES for name in importlib.import_module(path).__all__]
    names += [part for name in treemoot.methods() for part in name.split("-")]
    assert sorted(set(names) - python_reference.documented()) == []
