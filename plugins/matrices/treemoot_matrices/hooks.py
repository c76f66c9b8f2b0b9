"""The readers load only when there is a file for them."""

from collections.abc import Container
from typing import TYPE_CHECKING

from treemoot import Characters, hook

if TYPE_CHECKING:
    from treemoot.formats import InputFile
    from treemoot.testing.laws import Law


@hook
def treemoot_read_characters(
    file: "InputFile", purpose: str, taxa: Container[str], taxon_column: str | None
) -> Characters | None:
    from treemoot_matrices import reading, tnt

    if purpose == "names":
        return tnt.read_xread(file, file.text())[0]
    if purpose == "matrix or trees" and not reading.is_matrix(file):
        return None
    return reading.read_matrix(file, taxa, taxon_column)


@hook
def treemoot_laws(method: str) -> "list[Law]":
    if method != "read_characters":
        return []
    from treemoot_matrices.definitions import READING_LAWS

    return READING_LAWS
