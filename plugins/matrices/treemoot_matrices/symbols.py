"""What the symbols in a matrix's rows mean."""

import itertools
import re
import string
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from treemoot import Characters, Coding, InputError
from treemoot.formats import Cell, State, assemble, set_of
from treemoot_matrices.rows import Rows

GAP = "-"
_POINTS_AT_ONCE = 1 << 20
_NUCLEOTIDES = "ACGTUN"
_RESIDUES = {"dna": "ACGT", "protein": "ACDEFGHIKLMNPQRSTVWY"}
# The IUPAC codes. One that allows no state in particular is a missing cell.
_DNA = {
    **{base: base for base in "ACGT"},
    "R": "AG",
    "Y": "CT",
    "M": "AC",
    "K": "GT",
    "S": "CG",
    "W": "AT",
    "B": "CGT",
    "D": "AGT",
    "H": "ACT",
    "V": "ACG",
    "U": "T",
    "N": "",
    "X": "",
}
_RNA = {code: bases.replace("T", "U") for code, bases in _DNA.items()}
_PROTEIN = {
    **{acid: acid for acid in "ACDEFGHIKLMNOPQRSTUVWY*"},
    "B": "DN",
    "Z": "EQ",
    "J": "IL",
    "X": "",
}
_BASE_32 = string.digits + string.ascii_uppercase[:22]  # TNT writes states 10 to 31 as A to V


@attrs.frozen
class Format:
    """`kinds` has "dna", "protein", "standard", "numeric" or None (to guess), with its columns.

    `gap_as_state` is the symbol of a gap, if that is a state of its own and not missing.
    """

    kinds: Sequence[tuple[str | None, Any]] = ((None, slice(None)),)
    symbols: str | None = None
    missing: str = "?-"
    match: str = "."
    equates: Mapping[str, str] = attrs.Factory(dict)
    gap_as_state: str = ""


def characters_of(rows: Rows, form: Format) -> Characters:
    """Make the matrix of rows of symbols that all have one length."""
    taxa = list(rows.data)
    cells, codes, codings = _encode(rows, form, points_of(rows))
    matrix = assemble(taxa, [""] * codes.shape[1], cells, codes, file=rows.source.name)
    return attrs.evolve(matrix, codings=codings, rows={name: name for name in taxa})


def points_of(rows: Rows) -> NDArray[Any]:
    """Return the code point of each symbol, in a byte if that will do."""
    text = "".join(rows.data.values())
    encoding, size = ("ascii", "u1") if text.isascii() else ("utf-32-le", "<u4")
    return np.frombuffer(text.encode(encoding), size).reshape(len(rows.data), -1)


def count_symbols(points: NDArray[Any]) -> dict[str, int]:
    size = int(points.max(initial=0)) + 1
    times = np.zeros(size, np.int64)
    for block in _blocks(points):
        times += np.bincount(points[block].reshape(-1), minlength=size)
    return {chr(point): int(times[point]) for point in np.flatnonzero(times)}


def _blocks(points: NDArray[Any]) -> list[slice]:
    """NumPy takes eight bytes for each index, so the rows go a few at a time."""
    step = 1 + _POINTS_AT_ONCE // max(1, points.shape[1])
    return [slice(start, start + step) for start in range(0, len(points), step)]


def characters_of_tokens(rows: Rows, cell_in: Callable[[str], Cell]) -> Characters:
    """Make the matrix of rows of words that all have one length."""
    code_of: dict[str, int] = {}
    cells: list[Cell] = []
    for taxon, row in rows.data.items():
        for token in itertools.filterfalse(code_of.__contains__, row):
            try:
                cells.append(cell_in(token))
            except InputError as error:
                cause = f"at character {row.index(token) + 1:,}: {error.cause}"
                raise rows.error(taxon, cause, error.remedy or "Correct it, or write ?.") from None
            code_of[token] = len(code_of)
    codes = np.array([list(map(code_of.__getitem__, row)) for row in rows.data.values()], np.int32)
    names = [""] * codes.shape[1]
    texts = list(code_of)
    matrix = assemble(list(rows.data), names, cells, codes, texts=texts, file=rows.source.name)
    return attrs.evolve(matrix, rows={name: name for name in rows.data})


def spelled_out(symbols: str) -> str:
    """Drop the blanks, and write out a range such as `0~3`."""
    return re.sub(
        r"([0-9A-Za-z])~([0-9A-Za-z])",
        lambda ends: "".join(map(chr, range(ord(ends[1]), ord(ends[2]) + 1))),
        "".join(symbols.split()),
    )


def _encode(
    rows: Rows, form: Format, points: NDArray[Any]
) -> tuple[list[Cell], NDArray[Any], tuple[Coding, ...]]:
    matched = points == (ord(form.match) if form.match else -1)
    if matched.any() and not matched[0].any():  # else dots are gaps, as some aligners write them
        points = np.where(matched, points[0], points)
    cells: list[Cell] = []
    size = int(points.max(initial=0)) + 1
    codes = np.empty(points.shape, np.min_scalar_type(len(form.kinds) * size))
    codings = np.empty(points.shape[1], object)
    for kind, columns in form.kinds:
        counts = count_symbols(points[:, columns])
        kind = kind or guess_kind(counts)
        code_of = np.zeros(size, codes.dtype)
        meanings = _meanings(kind, form, set(counts), rows.groups)
        for symbol in counts:
            if symbol not in meanings:
                row, column = np.argwhere(points[:, columns] == ord(symbol))[0]
                cause = (
                    f"has {rows.groups.get(symbol, symbol)!r} at character "
                    f"{np.arange(points.shape[1])[columns][column] + 1:,}, which is no state "
                    f"of {kind} data"
                )
                raise rows.error(list(rows.data)[row], cause, "Correct it, or write ?.")
            code_of[ord(symbol)] = len(cells)
            cells.append(meanings[symbol])
        for block in _blocks(points):
            codes[block, columns] = code_of.take(points[block, columns])
        used = [meanings[symbol] for symbol in counts]
        codings[columns] = Coding(type="unordered", symbols=_states_in_order(kind, form, used))
    return cells, codes, tuple(codings)


def _states_in_order(kind: str, form: Format, cells: list[Cell]) -> tuple[State, ...]:
    used: set[Cell] = set()
    for cell in cells:
        used |= cell if isinstance(cell, frozenset) else {cell}
    if kind == "numeric":
        return tuple(range(len(_BASE_32)))
    if kind == "dna":
        symbols = "ACGU" if "U" in used else "ACGT"
    elif kind == "protein":
        symbols = _RESIDUES[kind]
    else:
        symbols = form.symbols or string.digits + string.ascii_uppercase
    order = [symbol for symbol in dict.fromkeys(symbols) if symbol not in form.missing]
    if undeclared := {str(state) for state in used if state is not None} - set(order):
        if kind == "standard" and order == sorted(order):  # a digit keeps its value
            order = sorted({*order, *string.digits})
        else:
            order += sorted(undeclared)
    if kind != "standard" or any(isinstance(state, str) for state in used):
        return tuple(order)
    return tuple(int(symbol) if symbol in string.digits else symbol for symbol in order)


def guess_kind(counts: Mapping[str, int]) -> str:
    def total(symbols: Iterable[str]) -> int:
        return sum(counts.get(symbol, 0) for symbol in symbols)

    letters = total(string.ascii_uppercase)
    if total(string.digits) >= letters:
        return "standard"
    nucleic = total(_NUCLEOTIDES) >= 0.9 * letters or total(_DNA) == letters
    return "dna" if nucleic else "protein"


def _meanings(
    kind: str, form: Format, used: set[str], groups: Mapping[str, str]
) -> dict[str, Cell]:
    """Return the cell of each symbol that has one."""
    declared = form.symbols or ""
    cased = set(declared).union(form.equates, form.missing)
    members = {}
    for mark, text in {**form.equates, **groups}.items():  # a group may hold an equate
        symbols = [symbol for symbol in spelled_out(text) if symbol not in "{}(),/&"]
        members[mark] = [symbol if symbol in cased else symbol.upper() for symbol in symbols]
    seen = used.union(*(members[mark] for mark in used & members.keys()))
    states = _alphabet(kind, form, seen - members.keys() if kind == "standard" else used)
    states |= {symbol: [] for symbol in ".~" if symbol not in declared}
    if form.gap_as_state and kind in _RESIDUES:  # N is any base, and so no gap
        residues = [state for symbol in _RESIDUES[kind] for state in states[symbol]]
        states |= {symbol: residues for symbol in "NX" if not states[symbol]}
    states |= {symbol: [] for symbol in form.missing}
    states |= {symbol: [GAP] for symbol in form.gap_as_state}
    for mark, symbols in members.items():
        if symbols and all(symbol in states for symbol in symbols):
            parts = [states[symbol] for symbol in symbols]
            states[mark] = list(itertools.chain(*parts)) if all(parts) else []
    return {symbol: set_of(found) for symbol, found in states.items()}


def _alphabet(kind: str, form: Format, used: set[str]) -> dict[str, list[State]]:
    """Return the states that each single symbol allows."""
    if kind == "numeric":
        return {symbol: [state] for state, symbol in enumerate(_BASE_32)}
    if kind == "standard":
        allowed = string.digits + (string.ascii_uppercase if form.symbols is None else form.symbols)
        digits = set(string.digits)
        if used.intersection(allowed).difference(form.missing) <= digits:
            return {symbol: [int(symbol) if symbol in digits else symbol] for symbol in allowed}
        return {symbol: [symbol] for symbol in allowed}
    codes = _PROTEIN
    if kind == "dna":
        codes = _RNA if "U" in used and "T" not in used else _DNA
    extra = {symbol: symbol for symbol in form.symbols or ""}
    return {symbol: list(states) for symbol, states in (extra | codes).items()}
