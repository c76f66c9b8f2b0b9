"""`write`, and the choice of a format by its name or by a file's extension."""

import contextlib
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import IO, Any, TextIO

from treemoot.io.streams.output import (
    check_output,
    open_replacement,
    open_stream,
    require_path,
    without_compression,
)
from treemoot.model.trees.tree import Tree
from treemoot.results.added_formats import Formats, check_figure_options, figure_flags
from treemoot.results.provenance import input_paths
from treemoot.results.result import Format, Result
from treemoot.results.tree import TreeResult
from treemoot.results.trees import TreesResult
from treemoot.runtime.errors import OptionError, suggestion
from treemoot.runtime.held_files import is_stream, name_of_stream
from treemoot.runtime.plugins.installed import writer_errors

StrPath = str | os.PathLike[str]
Destination = StrPath | IO[Any]
Writable = Result | Tree | Iterable[Any]

_FORMAT_OF_EXTENSION = {
    **dict.fromkeys(["nex", "nxs"], "nexus"),
    **dict.fromkeys(["nwk", "nw", "tre", "tree", "trees", "treefile"], "newick"),
    "htm": "html",
    "tab": "tsv",
}
# Under one of these names, any other content would mislead whoever opens the file.
_WELL_KNOWN = frozenset(
    {"newick", "nexus", "nexml", "phyloxml", "json", "xml", "yaml", "html", "md", "tex"}
    | {"tsv", "csv", "xls", "xlsx", "ods", "doc", "docx", "npy", "npz", "parquet", "fasta"}
    | {"svg", "pdf", "png", "jpg", "jpeg", "gif", "tif", "tiff", "bmp", "webp", "eps", "ps"}
)


def write(
    result: Writable, path: Destination, *, format: str | None = None, **options: Any
) -> None:
    """Write a file whole or not at all, and never over one of the result's inputs.

    Args:
        result: What `run` or `compare` returned; or a tree, a sample, or a list of any
            library's trees.
        path: The file. If its name ends in .gz, .bz2, .xz or .zst, it is compressed. An open
            stream is written bit by bit, and is left open; PDF and PNG need one of bytes.
        format: One of the result's `formats()`. By default the extension names it; one that names
            no format gives Newick for trees, and tab-separated text for tables.
        **options: Those of a figure, such as `page` and `colour`.

    Example:
        >>> write(Tree.from_newick("((a,b),c,d);"), "tree.nex")
        >>> Path("tree.nex").read_text().startswith("#NEXUS")
        True
    """
    target = name_of_stream(path) if is_stream(path) else require_path(path)
    result = _as_result(result)
    name, chosen = choose_format(type(result), format, target)
    options = figure_options_for(type(result), name, options)
    for option, value in options.items():
        if value is True and figure_flags()[option].is_input:
            raise OptionError(option, "it needs the sample", "Give the Profile in place of True.")
    if not is_stream(path):
        check_output(target, input_paths(result.provenance) if result.provenance else ())
    with open_stream(path, chosen.binary) if is_stream(path) else open_replacement(target) as out:
        write_to(result, name, chosen, out, **options)


def _as_result(given: Any) -> Result:
    if isinstance(given, Result):
        return given
    if isinstance(given, Tree):
        return TreeResult(given)
    from treemoot.interop.libraries import holds_trees, is_one_tree
    from treemoot.interop.samples import trees_among

    if not holds_trees(given):
        cause = f"a {type(given).__name__} cannot be written"
        raise OptionError("result", cause, "Give what run returned, or trees, and then the file.")
    return (
        TreeResult(Tree.from_object(given))
        if is_one_tree(given)
        else TreesResult(trees_among(given))
    )


def write_to(result: Result, name: str, format: Format, out: TextIO, /, **options: Any) -> None:
    refuse_idle_options(type(result), name, result.figure_options)
    options = {**result.figure_options, **options}
    method = result.provenance and result.provenance.method
    is_ours = type(result).__module__.startswith("treemoot.")
    with contextlib.nullcontext() if is_ours or not method else writer_errors(method):
        format.write(result, out.buffer if format.binary else out, **options)


def figure_options_for(kind: type[Result], format: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options that are set, checked, and as the format takes them."""
    options = check_figure_options(given)
    refuse_idle_options(kind, format, options)
    return options


def refuse_idle_options(kind: type[Result], format: str, options: Mapping[str, Any]) -> None:
    formats = kind.formats()
    for option, value in options.items():
        honouring = [name for name in formats if option in formats[name].figure_options]
        if format in honouring:
            continue
        flag = f"no_{option}" if value is False else option
        if not honouring:
            raise OptionError(flag, "it has no effect on this kind of result", "Leave it out.")
        example = "pdf" if "pdf" in honouring else honouring[0]
        cause = f"it is for {', '.join(honouring)}, and has no effect on {format}"
        raise OptionError(flag, cause, f"Write a file such as figure.{example}, or leave it out.")


def choose_format(kind: type[Result], name: str | None, path: StrPath | None) -> tuple[str, Format]:
    """Return the format that is named, or else the path's, or else the result's first."""
    formats = kind.formats()
    extension = without_compression(Path(path or "")).suffix.lower().removeprefix(".")
    wanted = name.lower() if name else extension
    own = formats.own if isinstance(formats, Formats) else formats
    if not name and wanted not in own:
        wanted = _FORMAT_OF_EXTENSION.get(wanted, wanted)
    if not name and not wanted:
        wanted = next(iter(formats))
    if wanted not in formats:
        choices = ", ".join(formats)
        if name:
            remedy = f"{suggestion(name, formats)}Use one of {choices}."
            raise OptionError("format", f"there is no format {name!r}", remedy)
        if wanted in _WELL_KNOWN or wanted in TreeResult.formats():
            cause = f"{path} is named as {wanted.upper()}, which this result cannot be written as"
            raise OptionError("output", cause, f"Give it an extension for one of {choices}.")
        wanted = next(iter(formats))
    if (check := formats[wanted].check) is not None:
        check()
    return wanted, formats[wanted]
