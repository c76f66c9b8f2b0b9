"""Describe what callers can rely on. `python tests/surface.py` rewrites the snapshot."""

import contextlib
import importlib
import inspect
import json
import re
import textwrap
from collections.abc import Sequence
from pathlib import Path

import attrs
import typer
from typer.testing import CliRunner

import generated
from python_reference import HANDED_OUT, documented
from treemoot.cli.app import build
from treemoot.registry import discovery

SNAPSHOT = Path(__file__).parent / "data/surface.txt"
HEAD = """\
# The public surface, as written by tests/surface.py. Each entry is `subject: item, item...`.
# A new subject or item is an addition, unless the item starts with `!`, which callers must supply.
# A lost one is a break, and so is a moved parameter before the `*`.
"""
MODULES = (
    "treemoot",
    "treemoot.formats",
    "treemoot.prelude",
    "treemoot.solving",
    "treemoot.testing",
    "treemoot.testing.laws",
    "treemoot_amt",
)
PROTOCOLS = {"__call__", "__contains__", "__getitem__", "__iter__", "__len__"}
RUNS = "run1.t.gz run2.t.gz --burnin 490"
DATED = "beast.trees.gz --burnin 190"
OUTPUTS = {
    "tree": f"majority {RUNS}",
    "tree with heights": f"mcc {DATED} --heights ca",
    "listed trees": f"amt {RUNS} --all --count",
    "amt-approx": f"amt-approx {RUNS}",
    "local consensus": f"minilc {DATED}",
    "support": f"support {RUNS} --reference best.nwk --measure fbp,tbe,gcf",
    "d-tree": "hunt alignment.fasta --degree auto --all",
    "d-tree out of time": "hunt alignment.fasta --degree auto --time-limit 0",
    "mpr": "mpr best.nwk --states traits.csv --limit 1",
    "changes": "changes fossils.tre --states fossils.tnt",
    "lengths": "lengths fossils.tre --states fossils.tnt",
    "splits": f"splits {RUNS}",
    "trees": f"trees {RUNS}",
    "clades": f"clades {DATED} --clade pair=SYD16_2008.1,HK02_2015.5",
    "topologies": f"topologies {RUNS}",
    "distances": f"distances {RUNS}",
    "islands": f"islands {RUNS}",
    "convergence": f"convergence {RUNS}",
    "rogues": "rogues boot.nwk.gz",
    "compare": f"compare {RUNS} --methods majority,compatibility",
    "methods": "methods",
}


def parameters(function):
    """List them as they are written, without their types, and with a * before keyword-only ones."""
    found, starred = [], False
    for one in inspect.signature(function).parameters.values():
        if one.kind is one.KEYWORD_ONLY and not starred:
            found.append("*")
        starred |= one.kind in (one.KEYWORD_ONLY, one.VAR_POSITIONAL)
        if one.kind in (one.VAR_POSITIONAL, one.VAR_KEYWORD):
            found.append(str(one.replace(annotation=one.empty)))
        elif one.name not in ("self", "cls"):
            found.append(setting(one.name, one.default, one.default is one.empty))
    return found


def setting(name, default, required):
    text = "..." if default is attrs.NOTHING or callable(default) else repr(default)
    return f"!{name}" if required else f"{name}={text.replace(', ', ',')}"


def library():
    for module in map(importlib.import_module, MODULES):
        yield f"module {module.__name__}", sorted(module.__all__)
        for name in sorted(module.__all__):
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.isclass(value) and value.__module__.startswith("treemoot"):
                yield from members(path, value)
            elif inspect.isfunction(value):
                yield f"def {path}", parameters(value)


def members(path, kind):
    ours = [base for base in kind.__mro__ if base.__module__.startswith("treemoot")]
    declared = {n for base in ours for n in (*vars(base), *inspect.get_annotations(base))}
    made = any(inspect.isfunction(vars(base).get("__init__")) for base in ours)
    if made and kind.__name__ not in HANDED_OUT:
        yield f"def {path}", parameters(kind.__init__)
    for base in ours:  # what a plain class sets in its constructor
        declared.update(re.findall(r"\bself\.(\w+)(?=[\w., ]* = )", inspect.getsource(base)))
    names = sorted(declared & (documented() | PROTOCOLS))
    abstract = getattr(kind, "__abstractmethods__", ())
    bases = [f"({base.__name__})" for base in kind.__mro__[1:-1] if is_known(base)]
    yield f"class {path}", bases + ["!" * (name in abstract) + name for name in names]
    for name in names:
        if inspect.isroutine(member := getattr(kind, name, None)) and callable(member):
            yield f"def {path}.{name}", parameters(member)


def is_known(base):
    """Whether it is a base that callers may test for."""
    public = (getattr(importlib.import_module(m), base.__name__, None) for m in MODULES)
    return base in (Exception, MemoryError, UserWarning, Sequence, *public)


def flags(command):
    for flag in command.params:
        names = [*flag.opts, *flag.secondary_opts]
        if not names[0].startswith("-"):
            yield "!" * flag.required + flag.metavar
            continue
        for name in names:
            plain = not flag.required and (flag.default is None or flag.default is False)
            yield name if plain else setting(name, flag.default, flag.required)
        yield from (f"{names[0]}:{choice}" for choice in getattr(flag.type, "choices", ()))


def command_line():
    app = typer.main.get_command(build([]))
    yield "command treemoot", list(flags(app))
    others = {m for f in discovery.families() for m in f.methods}
    others -= {method.name for _, own in generated.families() for method in own}
    shared = [flag for flag in flags(app.commands["strict"]) if flag != "--sampled-ancestors"]
    for name in sorted(app.commands.keys() - others):
        own = list(flags(app.commands[name]))
        if name != "strict" and set(shared) <= set(own):
            own = ["(as strict)", *(flag for flag in own if flag not in shared)]
        yield f"command {name}", own


def methods():
    for method in sorted((m for _, own in generated.families() for m in own), key=lambda m: m.name):
        described = method.describe()
        items = [f"({described.input} to {described.output})"]
        for option in method.parameters:
            items.append(setting(option.name, option.default, option.required))
            items += [f"{option.name}:{word}" for word in (*option.choices, option.limits) if word]
        yield f"method {method.name}", items


def keys(value, path=""):
    """Yield the path of each key at any depth."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield path, key
            if key != "reconstructions":  # whose keys are the tree's labels
                yield from keys(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from keys(inner, f"{path}[]")


def outputs():
    for kind, line in OUTPUTS.items():
        arguments = [*line.split(), "--format", "json"]
        with contextlib.chdir(generated.ROOT / "examples"):
            done = CliRunner().invoke(build(arguments), arguments, catch_exceptions=False)
        found = sorted(set(keys(json.loads(done.stdout))))
        for path in dict(found):
            yield f"json ({kind}){path}", [key for at, key in found if at == path]


def current():
    return dict([*library(), *command_line(), *methods(), *outputs()])


def written(surface):
    lines = (f"{subject}: {', '.join(items)}" for subject, items in surface.items())
    wrapping = {"subsequent_indent": "    ", "break_on_hyphens": False, "break_long_words": False}
    return HEAD + "".join(textwrap.fill(line, 100, **wrapping) + "\n" for line in lines)


def parsed(text):
    lines = [line for line in text.replace("\n    ", " ").splitlines() if not line.startswith("#")]
    entries = (line.partition(":") for line in lines)
    return {subject: items[1:].split(", ") if items else [] for subject, _, items in entries}


def changes(old, new):
    """Return what would break a caller, and what is only added."""
    breaks = [f"{subject}: is gone" for subject in old if subject not in new]
    additions = [f"{subject}: is new" for subject in new if subject not in old]
    for subject in (subject for subject in old if subject in new):
        was, now = old[subject], new[subject]
        lost = [item for item in was if item not in now]
        breaks += [f"{subject}: no longer has {item}" for item in lost]
        for item in (item for item in now if item not in was):
            (breaks if item.startswith("!") else additions).append(f"{subject}: now has {item}")
        before, after = positional(was), positional(now)
        if subject.startswith("def ") and not lost and after[: len(before)] != before:
            breaks.append(f"{subject}: its positional parameters have moved")
    return breaks, additions


def positional(items):
    return items[: next((at for at, item in enumerate(items) if item[0] == "*"), len(items))]


if __name__ == "__main__":
    SNAPSHOT.write_text(written(current()), "utf-8")
