"""The build hook for hatchling: compile each `_*.py` whose first line starts with `# cython:`.

The extension is named `_NAME_c` and lies beside its source, which stays importable as the
fallback. It carries the source's hash, so that the loader can tell when it is out of date.
If TREEMOOT_KERNEL_CACHE names a folder, a kernel that has not changed is not compiled again.

treemoot's own build loads this file by its path, so it imports nothing of treemoot.
"""

import ast
import hashlib
import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from importlib import metadata
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from hatchling.plugin import hookimpl

_SUFFIX = sysconfig.get_config_var("EXT_SUFFIX")
_PRELUDE = Path(__file__).parents[1] / "prelude.py"
_SETUP = """
import os, sys
from pathlib import Path
from Cython.Build import cythonize
from setuptools import Extension, setup

support, *sources = sys.argv[1:]
modules = [Extension(".".join(Path(s).with_suffix("").parts), [s]) for s in sources]
jobs = min(os.cpu_count() or 1, 8)
modules = cythonize(modules, nthreads=jobs, language_level=3, shared_utility_qualified_name=support)
setup(packages=[], ext_modules=modules, script_args=["build_ext", "--inplace", f"-j{jobs}"])
"""


class KernelHook(BuildHookInterface):  # type: ignore[type-arg]
    PLUGIN_NAME = "treemoot"

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        required = os.environ.get("TREEMOOT_REQUIRE_COMPILED") == "1"
        if self.target_name != "wheel" or not (required or _has_compiler()):
            return
        self.scratch = tempfile.TemporaryDirectory()  # on self: it must outlive this call
        scratch = Path(self.scratch.name)
        packages = {Path(path).name: Path(self.root, path) for path in self.build_config.packages}
        try:
            built = build_extensions(list(packages.values()), scratch)
        except subprocess.CalledProcessError:
            if not required:
                return
            raise RuntimeError("a kernel did not compile and TREEMOOT_REQUIRE_COMPILED=1") from None
        for inside in built:
            if version == "editable":
                target = packages[inside.parts[0]].parent / inside
                target.unlink(missing_ok=True)  # it may be in use
                shutil.copy(scratch / inside, target)
            else:
                build_data["force_include"][str(scratch / inside)] = inside.as_posix()
                build_data.update(pure_python=False, infer_tag=True)


@hookimpl
def hatch_register_build_hook() -> type[KernelHook]:
    return KernelHook


def build_extensions(packages: list[Path], scratch: Path) -> list[Path]:
    """Build the packages' extensions in `scratch`, and return their paths within it."""
    codes = _find_kernels(packages)
    if not codes:
        return []
    # Cython's own support code is most of each kernel, so it is built once, as this extension.
    support = Path(min(package.name for package in packages), "_cython_c")
    codes[support] = ""
    cached = {name: _place_in_cache(name, code, support) for name, code in codes.items()}
    missing = {}
    for name, place in cached.items():
        (scratch / name.parent).mkdir(parents=True, exist_ok=True)
        if place is not None and place.exists():
            shutil.copy(place, scratch / name.parent)
        else:
            missing[name] = codes[name]
    if missing:
        _compile(missing, support, scratch)
    for name in missing:
        if (place := cached[name]) is not None:
            place.parent.mkdir(parents=True, exist_ok=True)
            draft = place.with_name(f"draft{os.getpid()}")
            shutil.copy(scratch / name.with_suffix(_SUFFIX), draft)
            draft.replace(place)
    return [name.with_suffix(_SUFFIX) for name in codes]


def _has_compiler() -> bool:
    """Spare those without one the wait for a translation to C. If none is named, assume so."""
    named = os.environ.get("CC") or sysconfig.get_config_var("CC")
    if not named:
        return True
    try:
        return subprocess.run([*shlex.split(named), "-v"], capture_output=True).returncode == 0
    except OSError:
        return False


def _find_kernels(packages: list[Path]) -> dict[Path, str]:
    """Return the code to compile for each extension."""
    # A plugin's kernel has its own copy of the prelude, and must outlive an upgrade of treemoot.
    builds_prelude = any(package.name == "treemoot" for package in packages)
    codes = {}
    for package in packages:
        for path in sorted(package.rglob("_*.py")):
            source = path.read_bytes()
            if not source.startswith(b"# cython:"):
                continue
            code = _inline_prelude(source.decode())
            code += f'\nSHA256 = "{hashlib.sha256(source).hexdigest()}"\n'
            if builds_prelude:
                code += f'PRELUDE_SHA256 = "{hashlib.sha256(_PRELUDE.read_bytes()).hexdigest()}"\n'
            codes[path.relative_to(package.parent).with_name(f"{path.stem}_c")] = code
    return codes


def _inline_prelude(source: str) -> str:
    """Replace each import from the prelude by the definitions that it needs."""
    definitions = _read_prelude()
    lines = source.split("\n")
    for statement in ast.parse(source).body:
        if not isinstance(statement, ast.ImportFrom) or statement.module != "treemoot.prelude":
            continue
        if any(alias.asname or alias.name == "*" for alias in statement.names):
            raise ValueError("a kernel must import each name from treemoot.prelude as it is")
        wanted = {alias.name for alias in statement.names}
        needed = []
        for name in reversed(list(definitions)):  # each uses only those above it
            if name in wanted:
                definition = definitions.pop(name)
                wanted |= {node.id for node in ast.walk(definition) if isinstance(node, ast.Name)}
                needed.append(ast.unparse(definition))
        for line in range(statement.lineno - 1, statement.end_lineno or statement.lineno):
            lines[line] = ""
        lines[statement.lineno - 1] = "\n".join(["import cython", *reversed(needed)])
    return "\n".join(lines)


def _read_prelude() -> dict[str, ast.stmt]:
    definitions: dict[str, ast.stmt] = {}
    for statement in ast.parse(_PRELUDE.read_bytes()).body:
        if isinstance(statement, ast.FunctionDef):
            definitions[statement.name] = statement
        elif isinstance(statement, ast.AnnAssign):
            definitions[ast.unparse(statement.target)] = statement
        elif isinstance(statement, ast.Assign):
            definitions[ast.unparse(statement.targets[0])] = statement
    return definitions


def _place_in_cache(name: Path, code: str, support: Path) -> Path | None:
    if not (cache := os.environ.get("TREEMOOT_KERNEL_CACHE")):
        return None
    tools = _SETUP, metadata.version("cython"), *map(os.environ.get, ("CC", "CFLAGS", "LDFLAGS"))
    key = hashlib.sha256(repr((str(name), str(support), tools, code)).encode()).hexdigest()
    return Path(cache, key, name.name + _SUFFIX)


def _compile(codes: dict[Path, str], support: Path, scratch: Path) -> None:
    sources = []
    for name, code in codes.items():
        for folder in name.parents[:-1]:  # without these, __module__ loses its package
            (scratch / folder / "__init__.py").touch()
        if name == support:
            sources.append(name.with_suffix(".c"))  # which Cython writes
        else:
            sources.append(name.with_suffix(".py"))
            (scratch / sources[-1]).write_bytes(code.encode())
    command = [sys.executable, "-c", _SETUP, ".".join(support.parts), *map(str, sources)]
    subprocess.run(command, cwd=scratch, check=True)
