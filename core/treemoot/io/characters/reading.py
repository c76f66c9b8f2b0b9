"""Ask the plugins for the matrix in a file."""

from collections.abc import Container
from pathlib import Path
from typing import Literal

from treemoot.io.input_file import InputFile
from treemoot.io.streams.sources import Source
from treemoot.model.characters.matrix import Characters
from treemoot.runtime.errors import PluginError
from treemoot.runtime.plugins import hooks

Purpose = Literal["matrix", "matrix or trees", "names"]


def find_matrix(
    source: Source, purpose: Purpose, taxa: Container[str] = (), taxon_column: str | None = None
) -> Characters | None:
    arguments = {"file": InputFile(source), "taxa": taxa, "taxon_column": taxon_column}
    path = Path(source.whole.place)
    for plugin, matrix in hooks.characters_in(path=path, purpose=purpose, **arguments):
        if not isinstance(matrix, Characters):
            raise PluginError(plugin, f"it gave a {type(matrix).__name__}, not Characters")
        if source.is_cut_off and purpose != "names":
            raise source.error("the compressed data is cut off", "Fetch or pack the file again.")
        return matrix
    return None


def read_matrix(
    source: Source, taxa: Container[str] = (), taxon_column: str | None = None
) -> Characters:
    """In a table the taxa are under the heading `taxon_column`, or else where `taxa` are named."""
    if (matrix := find_matrix(source, "matrix", taxa, taxon_column)) is None:
        raise source.error("no installed plugin reads it as a matrix", "Install one that does.")
    return matrix


def names_of_rows(source: Source) -> list[str]:
    """Return the taxa of the matrix in a file of trees, in the order that its tips count by."""
    matrix = find_matrix(source, "names")
    return [] if matrix is None else list(matrix.rows)
