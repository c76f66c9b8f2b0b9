"""The law that a matrix is read as it was written, in whichever format."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from treemoot import read_characters
from treemoot.testing import laws

# Each taxon's states in each character. A missing cell has none.
Matrix = dict[str, list[tuple[int, ...]]]


def _matrix_of(sample: laws.Sample) -> Matrix:
    """The first character is to be ordered, and the second to weigh 3."""
    splits = sorted(sample.candidates, key=sorted)
    odd_cells = [(0,), (1,), (), (0, 1)]
    return {
        name: [(at % 3,), odd_cells[at % 4], *((int(name in split),) for split in splits)]
        for at, name in enumerate(sample.taxa)
    }


def _symbols(row: list[tuple[int, ...]], brackets: str = "{}") -> list[str]:
    texts = ("".join(map(str, states)) or "?" for states in row)
    return [text if len(text) == 1 else text.join(brackets) for text in texts]


def _rows(matrix: Matrix, brackets: str = "{}") -> str:
    return "".join(f"{name} {''.join(_symbols(row, brackets))}\n" for name, row in matrix.items())


def _nexus(matrix: Matrix, width: int) -> str:
    return (
        f"#NEXUS\nbegin data; dimensions ntax={len(matrix)} nchar={width};\n"
        f'format symbols="012"; matrix\n{_rows(matrix)};\nend;\n'
        "begin assumptions; typeset * types = ord: 1; wtset * weights = 3: 2; end;\n"
    )


def _tnt(matrix: Matrix, width: int) -> str:
    return f"xread {width} {len(matrix)}\n{_rows(matrix, '[]')};\nccode + 0; ccode /3 1;\nproc /;\n"


def _phylip(matrix: Matrix, width: int) -> str:
    return f"{len(matrix)} {width}\n{_rows(matrix)}"


def _fasta(matrix: Matrix, width: int) -> str:
    return "".join(f">{name}\n{''.join(_symbols(row))}\n" for name, row in matrix.items())


def _table(matrix: Matrix, width: int) -> str:
    rows = [["taxon", *(f"trait{number}" for number in range(width))]]
    rows += [[name, *_symbols(row)] for name, row in matrix.items()]
    return "".join("\t".join(row) + "\n" for row in rows)


def _states_in(cell: Any) -> tuple[int, ...]:
    if cell is None:
        return ()
    return tuple(sorted(cell)) if isinstance(cell, tuple | frozenset) else (cell,)


def _reads(name: str, write: Callable[[Matrix, int], str], has_types: bool = False) -> laws.Law:
    def claim(result: object, sample: laws.Sample) -> bool:
        matrix, width = _matrix_of(sample), len(sample.candidates) + 2
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "matrix.txt")
            path.write_text(write(matrix, width), "utf-8")
            found = read_characters(path)
        columns = [found.column(character) for character in found.names]
        if {taxon: [_states_in(one[taxon]) for one in columns] for taxon in found.taxa} != matrix:
            return False
        ordered = [at for at, coding in enumerate(found.codings) if coding.type == "ordered"]
        weights = [1, 3, *[1] * (width - 2)]
        return not has_types or (ordered, found.weights.tolist()) == ([0], weights)

    return laws.satisfies(f"read {name} as it was written", claim)


READING_LAWS = [
    _reads("NEXUS", _nexus, has_types=True),
    _reads("TNT", _tnt, has_types=True),
    _reads("PHYLIP", _phylip),
    _reads("FASTA", _fasta),
    _reads("a table", _table),
]
