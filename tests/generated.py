"""Make the manual's generated files, and the types. `python tests/generated.py` rewrites them."""

import contextlib
import functools
import shlex
import shutil
import tempfile
import textwrap
from collections import Counter
from pathlib import Path

import typer
from typer.testing import CliRunner

import gallery
import python_reference
import signatures
from treemoot.cli.app import build
from treemoot.registry import discovery

ROOT = Path(__file__).parents[1]
PICTURE = [
    "treemoot hipstr beast.trees.gz --burnin 10% --heights ca -o dated.nex",
    "treemoot draw dated.nex --present 2020 -o dated.svg",
]
SYNAPOMORPHIES = ["treemoot changes fossils.tre --states fossils.tnt -o synapomorphies.svg"]
HEAD = """\
# Reference of methods

<!-- Written by tests/generated.py from the methods' docstrings. Edit those. -->

Each method is a command, and a name for `treemoot.run`. Those that read trees also take the
[shared options](command-line.md#options). Unless it says otherwise, a method takes trees on the
same taxa. For a choice among them, see [Which method should I use?](methods.md)
"""
PAGES = {
    "amt": "optimal-trees.md",
    "classic": "methods.md#the-classic-methods",
    "compare": "methods.md#comparing-methods",
    "convergence": "convergence.md",
    "distances": "samples.md#distinct-trees",
    "draw": "figures.md",
    "dtree": "optimal-trees.md#trees-of-bounded-degree",
    "history": "posterior.md#lineages-and-transitions",
    "logs": "convergence.md#parameters",
    "local": "optimal-trees.md#triplets-and-local-consensus",
    "mpr": "ancestral-states.md",
    "posterior": "posterior.md",
    "quartet": "species-trees.md",
    "sample": "samples.md",
    "stability": "bushes.md",
    "support": "support.md",
}
INPUTS = {
    "forest": "trees, which may lack taxa",
    "splits": "a character matrix, or trees",
    "triplets": "triplets, or trees on any taxa",
    "logs": "logs of parameters",
    "tree": "one tree",
}


def families():
    """Yield each built-in family with its methods, whatever else is installed."""
    for family in discovery.families():
        own = [m for m in family.methods.values() if getattr(m, "distribution", "") == "treemoot"]
        if own:
            yield family, own


def command(name):
    return typer.main.get_command(build([name])).commands[name]


def reference():
    shared = {flag.name for flag in command("loose").params}
    options = {
        method.name: [
            (flag.opts[0], option(flag))
            for flag in command(method.name).params
            if flag.name not in shared and flag.opts[0][0] == "-"
        ]
        for _, methods in families()
        for method in methods
    }
    uses = Counter(one for own in options.values() for one in own)
    common = sorted(one for one in uses if uses[one] > 1)
    parts = [HEAD.strip()]
    for family, methods in families():
        about = f"{wrapped(family.about)}\n[Read more]({PAGES[family.name]})."
        parts += [f"## The {family.name} family", about]
        for method in methods:
            parts += entry(method, options[method.name], common)
    parts += ["## Options of several methods", "\n".join(text for _, text in common)]
    return "\n\n".join(parts) + "\n"


def entry(method, options, common):
    paragraphs = [" ".join(p.split()).replace("*", r"\*") for p in method.description.split("\n\n")]
    facts = [p for p in paragraphs if p.startswith(("Time: ", "Source: "))]
    yield f"### {method.name}"
    roots = ["The trees need roots."] * method.needs_roots
    yield wrapped(" ".join(p for p in [*paragraphs, *roots] if p not in facts))
    if method.kind.name != "profile":
        facts.insert(0, f"Input: {INPUTS[method.kind.name]}.")
    if flags := [f"`{flag}`" for flag, text in options if (flag, text) in common]:
        facts.append(f"[Options](#options-of-several-methods): {', '.join(flags)}.")
    yield "<br>\n".join(wrapped("**" + fact.replace(":", ":**", 1)) for fact in facts)
    if own := [text for flag, text in options if (flag, text) not in common]:
        yield "\n".join(own)


def option(flag):
    choices = "|".join(getattr(flag.type, "choices", ()))
    value = "" if flag.is_flag else f" {flag.metavar or choices or 'N'}"
    default = ",".join(flag.default) if isinstance(flag.default, list) else flag.default
    remark = "" if default is None or default is False else f" (default `{default}`)"
    remark = " (required)" if flag.required else remark
    return wrapped(f"- `{flag.opts[0]}{value}`{remark}: {flag.help}", "  ")


def wrapped(text, indent=""):
    return textwrap.fill(text, 100, subsequent_indent=indent, break_on_hyphens=False)


def picture(lines):
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(ROOT / "examples", folder, dirs_exist_ok=True)
        for line in lines:
            arguments = shlex.split(line)[1:]
            done = CliRunner().invoke(build(arguments), arguments, catch_exceptions=False)
            assert done.exit_code == 0 and "left out" not in done.stderr, done.stderr
        return Path(arguments[-1]).read_text("utf-8")


FILES = {
    "core/treemoot/signatures.pyi": lambda: signatures.stub(
        m for _, own in families() for m in own
    ),
    "docs/reference.md": reference,
    "docs/python-reference.md": python_reference.page,
    "docs/dated.svg": lambda: picture(PICTURE),
    "docs/synapomorphies.svg": lambda: picture(SYNAPOMORPHIES),
    "docs/gallery.md": gallery.page,
    **{f"docs/{one.path}": functools.partial(picture, [one.command]) for one in gallery.FIGURES},
}

if __name__ == "__main__":
    for path, make in FILES.items():
        (ROOT / path).write_text(make(), "utf-8")
