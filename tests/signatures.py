"""Write core/treemoot/signatures.pyi, from which type checkers know each method's options."""

import ast
import inspect
import subprocess
import sys
import textwrap
from pathlib import Path

import treemoot
from treemoot.registry import shared_options
from treemoot.results.added_formats import figure_flags

HEAD = '''\
"""Types for `run`, `draw` and `write`. Nothing here is imported when a program runs."""

# Written by tests/generated.py from the methods' declarations. Edit those.
# The overloads overlap on purpose, and test_types.py checks what they do.
# mypy: ignore-errors

import datetime
from collections.abc import Callable, Iterable
from typing import Any, Concatenate, Literal, ParamSpec, TypedDict, TypeVar, Unpack, overload

from treemoot.registry.inputs.kind import Report
from treemoot.registry.inputs.values import Data, Files, OneTree, TableData, Trees
from treemoot.results.writing import Destination, Writable
from treemoot.runtime.stopping.budget import Budget
'''
VARIABLES = '_Own = ParamSpec("_Own")\n_Result = TypeVar("_Result", bound=Result)'
OF_ANY_METHOD = "outgroup", "time_limit", "jobs", "progress"
SECOND_INPUTS = {
    treemoot.Tree: "OneTree | Files",
    treemoot.Profile: "Trees | Files",
    treemoot.Forest: "Trees | Files",
    treemoot.Characters: "Data | Files",
}


def stub(methods):
    return Stub(methods).text()


class Stub:
    def __init__(self, methods):
        self.imports = {treemoot.Result}
        self.methods = sorted(methods, key=lambda method: method.name)
        self.groups = {}  # the name of each set of shared options

    def text(self):
        overloads = [*map(self.by_name, self.methods), *self.others()]
        functions = [self.with_figure_options(one) for one in (treemoot.draw, treemoot.write)]
        groups = [typed_dict(name, fields) for fields, name in self.groups.items()]
        figure = [(one.name, figure_type(one)) for one in figure_flags().values()]
        groups.append(typed_dict("_FigureOptions", figure))
        imports = "".join(f"from {one.__module__} import {one.__name__}\n" for one in self.imports)
        return formatted("\n\n".join([HEAD + imports, VARIABLES, *groups, *overloads, *functions]))

    def by_name(self, method):
        inputs = [method.kind.data_type, *(one.kind for one in method.second_inputs)]
        added = {kind for kind in inputs if not kind.__module__.startswith("treemoot.")}
        self.imports |= {method.result, *added}
        data = f"data: {inputs[0].__name__} | Files" if inputs[0] in added else "data: Data"
        own = [keyword(one.name, type_of(one), one.required) for one in method.parameters]
        group = self.groups.setdefault(shared_by(method), f"_As{camel_case(method.name)}")
        arguments = [f'method: Literal["{method.name}"]', data, "/", *"*" * bool(own), *own]
        arguments.append(f"**options: Unpack[{group}]")
        return overload(arguments, method.result.__name__, method.summary)

    def others(self):
        """A signature that took any option would also take the mistakes in all the others."""
        shared = {name: kind for method in self.methods for name, kind in shared_by(method)}
        function = "method: Callable[Concatenate[Any, _Own], _Result]", "data: object", "/"
        keywords = [keyword(name, kind) for name, kind in shared.items()]
        about = inspect.getdoc(treemoot.run).partition("\n")[0]
        own = "*_: _Own.args", "**options: _Own.kwargs"
        yield overload([*function, *keywords, *own], "_Result", about)
        function = "method: Callable[..., _Result]", "data: object", "/"
        self.groups[tuple(shared.items())] = "_AllShared"
        yield overload([*function, "**options: Unpack[_AllShared]"], "_Result", about)
        keywords = [keyword(name, shared[name]) for name in OF_ANY_METHOD]
        yield overload(["method: str", "data: Data", "/", "*", *keywords], "Any", about)

    def with_figure_options(self, function):
        (definition,) = ast.parse(inspect.getsource(function)).body
        definition.args.kwarg.annotation = ast.Name("Unpack[_FigureOptions]")
        definition.body = [ast.Expr(ast.Constant(ast.get_docstring(definition).split("\n")[0]))]
        for method in (method for method in self.methods if method.name == function.__name__):
            self.imports.add(method.result)
            definition.returns = ast.Name(method.result.__name__)
            for one in (one for one in method.parameters if one.name not in figure_flags()):
                definition.args.kwonlyargs.append(ast.arg(one.name, ast.Name(type_of(one))))
                definition.args.kw_defaults.append(ast.Constant(...))
        return ast.unparse(definition)


def shared_by(method):
    """Those are left at their defaults by None."""
    options = [(one.name, type_of(one, optional=True)) for one in method.shared_options]
    is_hidden = any(one.name == "progress" for one in method.parameters)
    return (*options, *([] if is_hidden else [("progress", "Report")]))


def type_of(parameter, optional=False):
    is_open = parameter.option.choices is not None  # to the names that plugins add
    words = "" if is_open else ", ".join(f'"{word}"' for word in parameter.choices)
    kinds = [f"Literal[{words}]"] if words else []
    if parameter.is_input:
        kinds = [SECOND_INPUTS.get(parameter.kind, f"{parameter.kind.__name__} | Files")]
    elif parameter.kind is Path:
        kinds = ["TableData | Files" if parameter.takes_table else "Files"]
    elif parameter.several:  # a single one may be a list with commas
        kinds = ["str", "Iterable[str]"]
    elif parameter.kind is not str or not words:
        kinds.append(parameter.kind.__name__)
    if parameter is shared_options.TIME_LIMIT:
        kinds.append("Budget")
    return " | ".join([*kinds, *["None"] * (optional or parameter.optional)])


def figure_type(parameter):
    """Where a figure takes any text, it takes a number or a date too."""
    if parameter.kind is str and not (parameter.choices or parameter.several):
        return "str | float | datetime.date | None"
    return type_of(parameter, optional=True)


def keyword(name, kind, required=False):
    return f"{name}: {kind}" + ("" if required else " = ...")


def overload(arguments, result, about):
    docstring = textwrap.fill(f'"""{about}"""', 96, subsequent_indent="    ")
    return f"@overload\ndef run({', '.join(arguments)}) -> {result}:\n    {docstring}"


def typed_dict(name, fields):
    return f"class {name}(TypedDict, total=False):" + "".join(f"\n    {n}: {t}" for n, t in fields)


def camel_case(name):
    return name.title().replace("-", "")


def formatted(text):
    for command in ["check", "--quiet", "--fix", "--select", "I,F401"], ["format"]:
        ruff = [sys.executable, "-m", "ruff", *command, "--stdin-filename", "core/treemoot/a.pyi"]
        root = Path(__file__).parents[1]
        text = subprocess.check_output(ruff, input=text, text=True, encoding="utf-8", cwd=root)
    return text
