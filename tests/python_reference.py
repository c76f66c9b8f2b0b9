"""Write docs/python-reference.md from the docstrings of `treemoot`."""

import ast
import functools
import importlib
import inspect
import re
import textwrap
from pathlib import Path

import treemoot

DOCS = Path(__file__).parents[1] / "docs"
GENERATED = "gallery.md", "python-reference.md", "reference.md"
HEAD = """\
# Python reference

<!-- Written by tests/generated.py from the docstrings. Edit those. -->

Start with the [tour](python.md). In Python, `help` also has the arguments of each
function and member, and examples.
"""
# Callers get these from treemoot or its functions, and do not make them.
HANDED_OUT = {
    "Job",
    "Characters",
    "ExactWeights",
    "Law",
    "Method",
    "Sample",
    "TreeBatch",
    "Verdict",
}
SECTIONS = {
    "Reading": "read read_forest read_trees read_characters read_triplets",
    "Running and writing": "run compare draw write methods Method cancellable Budget Progress",
    "Data": "Taxa Tree Label Forest Profile TreeBatch SplitSet TripletSet TripletPiece Characters "
    "Coding StepMatrix",
    "Results": "Result TreeResult TableResult TreesResult StatesResult AncestralStates "
    "Reconstructions Certificate Solutions Provenance",
}
ALIASES = {"TableInput": "The type of an [option](plugin-reference.md#options) that is a table."}
# Their names get a line each.
MODULES = "treemoot.testing", "treemoot.testing.laws"
_PARTS = re.compile(r"(?P<text>.*?)(?:^Args:\n(?P<args>.*?))?(?:^Example:|^>>> |\Z)", re.M | re.S)


@functools.cache
def documented():
    """Return the names in the code of the written pages. No other member is a promise."""
    pages = (page for page in DOCS.glob("*.md") if page.name not in GENERATED)
    texts = (page.read_text("utf-8") for page in pages)
    code = " ".join(part for text in texts for part in re.findall(r"(?s)```.*?```|`[^`]+`", text))
    return set(re.findall(r"\b[A-Za-z]\w*", code))


def page():
    sections = {title: names.split() for title, names in SECTIONS.items()}
    faults = [name for name in treemoot.__all__ if _is_fault(getattr(treemoot, name))]
    sections["Errors and warnings"] = sorted(faults, key=lambda name: name != "TreemootError")
    placed = {name for names in sections.values() for name in names}
    sections["For plugins"] = sorted(set(treemoot.__all__) - placed, key=str.casefold)
    parts = [HEAD.strip()]
    for title, names in sections.items():
        parts.append(f"## {title}")
        brief = [name for name in names if _is_brief(title, name)]
        parts += ["\n".join(_line(name, getattr(treemoot, name)) for name in brief)] * bool(brief)
        for name in (name for name in names if name not in brief):
            parts += [f"### {name}", *_entry(name, getattr(treemoot, name))]
    for module in map(importlib.import_module, MODULES):
        values = {name: getattr(module, name) for name in module.__all__}
        own = [n for n, value in values.items() if _is_ours(value)]
        parts += [f"## {module.__name__}", "\n".join(_line(name, values[name]) for name in own)]
    return "\n\n".join(parts) + "\n"


def _is_brief(section, name):
    """Errors, and the small functions for plugins, get a line each."""
    value = getattr(treemoot, name)
    is_helper = section == "For plugins" and inspect.isroutine(value) and name != "method"
    return is_helper or _is_fault(value)


def _is_ours(value):
    is_defined = inspect.isclass(value) or inspect.isfunction(value)
    return is_defined and value.__module__.startswith("treemoot.")


def _is_fault(value):
    return inspect.isclass(value) and issubclass(value, Exception)


def _entry(name, value):
    if name in ALIASES:
        yield ALIASES[name]
        return
    if not inspect.isclass(value):
        yield _wrapped(_signature(name, value))
        yield from _described(value)
        return
    is_made = inspect.isfunction(value.__init__) and name not in HANDED_OUT
    if is_made and not inspect.isabstract(value):
        yield _wrapped(_signature(name, value.__init__))
    if bases := [base.__name__ for base in value.__bases__ if base.__name__ in treemoot.__all__]:
        yield f"A kind of [`{bases[0]}`](#{bases[0].lower()})."
    yield from _described(value)
    if members := "\n".join(_members(value)):
        yield members


def _members(kind):
    """They are read from the source, since attrs turns cached properties into slots."""
    (definition,) = ast.parse(inspect.getsource(kind)).body
    bases = [base for base in kind.__mro__[1:] if base.__name__ in treemoot.__all__]
    for one in definition.body:
        if not isinstance(one, ast.FunctionDef) or one.name not in documented():
            continue
        if any(hasattr(base, one.name) for base in bases):
            continue
        if _is_property(one):
            yield _wrapped(f"- `{one.name}`: {ast.get_docstring(one)}", "  ")
        else:
            yield _line(one.name, getattr(kind, one.name))


def _line(name, value):
    heading = f"`{name}`" if inspect.isclass(value) else _signature(name, value)
    return _wrapped(f"- {heading}: {_PARTS.match(inspect.getdoc(value))['text']}", "  ")


def _is_property(function):
    return any(ast.unparse(one).endswith("property") for one in function.decorator_list)


def _signature(name, function):
    given = inspect.signature(function).parameters.values()
    bare = [one.replace(annotation=one.empty) for one in given if one.name != "self"]
    text = str(inspect.Signature(bare)).replace("NOTHING", "...")
    return f"`{name}{text}`"


def _described(value):
    docstring = inspect.getdoc(value) or ""
    parts = _PARTS.match(docstring)
    yield from (_wrapped(one) for one in parts["text"].split("\n\n") if one.strip())
    if parts["args"]:
        items = re.findall(r"^    (\S+): (.*(?:\n     .*)*)", parts["args"], re.M)
        yield "\n".join(_wrapped(f"- `{name}`: {text}", "  ") for name, text in items)


def _wrapped(text, indent=""):
    line = _escaped(" ".join(text.split()))
    return textwrap.fill(line, 100, subsequent_indent=indent, break_on_hyphens=False)


def _escaped(text):
    """Outside code, keep Markdown from taking a docstring's signs for its own."""
    return re.sub(r"(`[^`]*`)|([*\[])", lambda found: found[1] or f"\\{found[2]}", text)
