"""Write a matrix of distances as text, or for NumPy."""

import re
from collections.abc import Iterator, Sequence
from typing import IO, Any, TextIO

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[Any]

_BYTES_AT_ONCE = 1 << 22
_PHYLIP_NAME = 10  # letters


def spell_rows(matrix: Matrix, separator: str) -> Iterator[str]:
    """Yield each row's cells as one text, many times as fast as a table's writer would."""
    if matrix.dtype.kind == "i" and matrix.max() > matrix.size:
        for row in matrix:
            yield separator.join(map(str, row.tolist()))
    elif matrix.dtype.kind == "i":
        words = np.array([str(number) for number in range(int(matrix.max()) + 1)], object)
        for row in matrix:
            yield separator.join(words[row].tolist())
    elif 2 * len(np.unique(matrix[0])) < matrix.shape[1]:  # as for counts with NA, or scaled
        for row in matrix:
            values = np.unique(row)
            texts = [f"{value:.12g}".replace("nan", "NA") for value in values.tolist()]
            yield separator.join(np.array(texts, object)[values.searchsorted(row)].tolist())
    else:
        template = separator.join(["%.12g"] * matrix.shape[1])
        for row in matrix:
            yield (template % tuple(row.tolist())).replace("nan", "NA")


def write_phylip(matrix: Matrix, labels: Sequence[str], out: TextIO) -> None:
    """PHYLIP reads ten letters of a name, so longer ones give way to the rows' numbers."""
    if any(len(label) > _PHYLIP_NAME or re.search(r"[^\w.#]", label) for label in labels):
        labels = [f"row{number}" for number in range(1, len(labels) + 1)]
    out.write(f"{len(labels)}\n")
    for label, row in zip(labels, spell_rows(matrix, " "), strict=True):
        out.write(f"{label:{_PHYLIP_NAME}} {row}\n")


def write_npy(matrix: Matrix, out: IO[bytes]) -> None:
    """`np.save` would write past a compressor to its file, and fails on a pipe."""
    np.lib.format.write_array_header_1_0(out, np.lib.format.header_data_from_array_1_0(matrix))
    content = matrix.reshape(-1).view(np.uint8).data
    for start in range(0, len(content), _BYTES_AT_ONCE):
        out.write(content[start : start + _BYTES_AT_ONCE])
