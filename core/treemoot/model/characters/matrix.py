"""A matrix of taxa by characters."""

import re
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from treemoot.model.characters.cells import Cell, cell_as_written, cell_of
from treemoot.model.characters.sites import binary_sites
from treemoot.model.characters.words import reread_columns
from treemoot.model.splits.split_set import SplitSet
from treemoot.model.taxa import Taxa, kept_taxa, union_of
from treemoot.runtime.arrays import Floats, Ints, read_only
from treemoot.runtime.errors import InputError, OptionError, fold_name, listing, suggestion, warn
from treemoot.runtime.options import split_names
from treemoot.runtime.patterns import regex

if TYPE_CHECKING:  # a command that reads no matrix starts sooner without these
    from treemoot.model.characters.coding import Coding, StepMatrix

_RANGE = regex(r"([0-9]{1,9})(?:-([0-9]{1,9}|\.))?")


def _plain_codings(matrix: "Characters") -> tuple["Coding", ...]:
    from treemoot.model.characters.coding import Coding

    return (Coding(),) * len(matrix)


@attrs.frozen(eq=False, repr=False, kw_only=True)
class Characters:
    """The states of some characters. Character c of taxon t is `cells[codes[c, t]]`.

    A cell is a number, a word, a range `(low, high)`, a frozenset of states, or None if missing.
    `reading_options` has the `files` that it came from, if any. Make one with `from_rows` or
    `treemoot.read_characters`.

    Each character has one of `names`, `weights` and `codings`, and keeps its place in the files,
    from 1, in `numbers`. For a matrix, but not a table, `rows` maps the taxa in the file's order to
    their full names there, also those that a command has `deleted`. As a second input it knows the
    `outgroup` of the first.
    """

    taxa: Taxa
    names: tuple[str, ...]
    cells: tuple[Cell, ...]
    codes: Ints
    weights: Floats
    codings: tuple["Coding", ...] = attrs.Factory(_plain_codings, takes_self=True)
    numbers: Sequence[int] = attrs.Factory(lambda self: range(1, len(self) + 1), takes_self=True)
    rows: Mapping[str, str] = attrs.Factory(dict)
    deleted: tuple[str, ...] = ()
    outgroup: tuple[str, ...] = ()
    _sets: Mapping[str, Ints] = attrs.Factory(dict)  # the numbers in each CHARSET
    _files: tuple[str, ...] = ()
    _lines: Mapping[str, int | None] = attrs.Factory(dict)  # by taxon, as spelled in `taxa`
    _texts: Sequence[str] = ()  # of the first cells, where they were read from text
    reading_options: Mapping[str, Any] = attrs.Factory(dict)

    @classmethod
    def from_rows(cls, rows: Any, names: Iterable[str] | None = None) -> "Characters":
        """Make a matrix of `rows`: a mapping by taxon, or a pandas frame or series by taxon.

        A taxon's row is one cell, a list of cells, or a mapping from characters' names to cells.
        `names` names the characters, in place of their own names or their numbers. A categorical
        column is an ordered character if its categories are ordered, and else an unordered one.

        >>> Characters.from_rows({"a": [2, "red"], "b": [4, None]}, ["legs", "hue"])
        <Characters: 2 on 2 taxa>
        """
        if not hasattr(rows, "items"):
            remedy = "Give a mapping from taxa to their states, or a data frame."
            raise InputError(f"a {type(rows).__name__} is not a table of states", remedy)
        own, items = _rows_of(rows)
        width = len(items[0][1]) if items else 0
        if not width:
            raise InputError("there are no characters")
        for taxon, row in items:
            if len(row) != width:
                raise InputError(f"taxon {taxon!r} has {len(row)} characters, and not {width}")
        names = list(map(str, (own or range(1, width + 1)) if names is None else names))
        if len(names) != width:
            raise OptionError("names", f"there must be one for each of the {width} characters")
        categories = _categories_of(rows)
        code_of: dict[tuple[Cell, str], int] = {}
        codes: list[int] = []
        for taxon, row in items:
            try:
                for column, value in enumerate(row):
                    key: tuple[Cell, str]
                    if column in categories:
                        key = categories[column][1].get(value), ""
                    else:
                        key = cell_of(value), value.strip() if isinstance(value, str) else ""
                    codes.append(code_of.setdefault(key, len(code_of)))
            except InputError as error:
                raise InputError(f"taxon {taxon!r}: {error.cause}", error.remedy) from None
        taxa = [taxon for taxon, _ in items]
        cells, texts = zip(*code_of, strict=True)
        matrix = assemble(taxa, names, cells, np.reshape(codes, (len(taxa), width)), texts=texts)
        codings = list(matrix.codings)
        for column, (kind, states) in categories.items():
            codings[column] = attrs.evolve(codings[column], type=kind, symbols=(*states.values(),))
        return attrs.evolve(matrix, codings=tuple(codings))

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        return f"<Characters: {len(self)} on {len(self.taxa)} taxa>"

    def column(self, name: str) -> dict[str, Cell]:
        """Return the cells of the character with this `name`, by taxon.

        >>> Characters.from_rows({"a": {"legs": 2}, "b": {"legs": 4}}).column("legs")
        {'a': 2, 'b': 4}
        """
        codes = self.select([name]).codes[0].tolist()
        return {taxon: self.cells[code] for taxon, code in zip(self.taxa, codes, strict=True)}

    def as_written(self, code: int) -> Cell:
        """Return the cell with this `code` as an unordered state, in which 007 stays a word.

        >>> Characters.from_rows({"a": "007", "b": "12"}).as_written(0)
        '007'
        """
        text = self._texts[code] if code < len(self._texts) else ""
        return cell_as_written(self.cells[code], text)

    def select(self, names: Iterable[str]) -> "Characters":
        """Keep the characters with these `names`, in this order.

        What is no name may be a CHARSET, or a list of names, numbers and ranges such as `1-5,9`.

        >>> Characters.from_rows({"a": [1, 2, 3]}, ["x", "y", "z"]).select(["z", "1-2"]).names
        ('z', 'x', 'y')
        """
        rows = list(dict.fromkeys(self._rows_named(names)))
        return attrs.evolve(
            self,
            names=tuple(self.names[row] for row in rows),
            codes=read_only(self.codes[rows], np.int32),
            weights=read_only(self.weights[rows], np.float64),
            codings=tuple(self.codings[row] for row in rows),
            numbers=tuple(self.numbers[row] for row in rows),
        )

    def typed(self, types: Mapping[str, "str | StepMatrix"]) -> "Characters":
        """Give some characters `types`, as a `Coding` has them. The keys are as for `select`.

        >>> Characters.from_rows({"a": [1, 2]}).typed({"1-2": "dollo"}).codings[1].type
        'dollo'
        """
        from treemoot.model.characters.coding import amend, check_type

        codings = list(self.codings)
        for name, given in types.items():
            rows = self._rows_named([name])
            amend(codings, rows, type=check_type(given), is_chosen=True, fault=None)
        return attrs.evolve(self, codings=tuple(codings))

    def _rows_named(self, entries: Iterable[str]) -> list[int]:
        by_name = {name: row for row, name in enumerate(self.names)}
        by_number = {number: row for row, number in enumerate(self.numbers)}
        sets = {fold_name(name): numbers.tolist() for name, numbers in self._sets.items()}
        sets.setdefault("all", self.numbers)

        def find(word: str) -> list[int] | None:
            if word in by_name:
                return [by_name[word]]
            if fold_name(word) in sets:
                return [
                    by_number[number] for number in sets[fold_name(word)] if number in by_number
                ]
            if not (found := _RANGE.fullmatch(word)):
                return None
            first = int(found[1])
            last = max(by_number) if found[2] == "." else int(found[2] or first)
            if first not in by_number or last not in by_number or last < first:
                return None
            return [by_number[number] for number in range(first, last + 1) if number in by_number]

        rows = []
        for entry in entries:
            for part in [entry] if find(entry) else split_names(entry) or [entry]:
                words = [part] if find(part) else re.sub(r"\s*-\s*", "-", part).split() or [part]
                for word in words:
                    if not (found := find(word)):
                        remedy = f"{suggestion(part, by_name)}There are: {listing(self.names)}."
                        raise self.error(f"there is no character {part!r}", remedy)
                    rows += found
        return rows

    def weighted(self, weights: Iterable[float]) -> "Characters":
        """Give the characters these `weights`, in order. One of 0 leaves it out of `splits`.

        >>> Characters.from_rows({"a": [1, 2], "b": [3, 4]}).weighted([2, 0]).weights.tolist()
        [2.0, 0.0]
        """
        amounts = read_only(list(weights), np.float64)
        if amounts.shape != (len(self),):
            cause = f"there are {amounts.size:,} weights for {len(self):,} characters"
            raise InputError(cause, "Give one for each, in their order.")
        if not (np.abs(amounts) <= 1e100).all():
            raise InputError("a weight is not a number from -1e100 to 1e100")
        return attrs.evolve(self, weights=amounts)

    def splits(self, rooted: bool = False) -> SplitSet:
        """Return the splits of the characters with two states and nothing missing.

        If `rooted`, the states must be numbers, and the taxa with the higher one are a cluster.

        >>> len(Characters.from_rows({"a": 0, "b": 0, "c": 1, "d": 1}).splits())
        1
        """
        return binary_sites(self, rooted).splits

    def error(self, cause: str, remedy: str = "", taxon: int | None = None) -> InputError:
        """Make an error that names the file and the line of a taxon's row, where known.

        `cause` says what is wrong, `remedy` what to do, and `taxon` is a number in `taxa`.

        >>> str(Characters.from_rows({"a": -1}).error("a size is negative", "Correct it.", 0))
        'a size is negative. Correct it.'
        """
        line = None if taxon is None else self._lines.get(self.taxa[taxon])
        return InputError(cause, remedy, path=", ".join(self._files) or None, line=line)


def assemble(
    taxa: Sequence[str],
    names: Sequence[str],
    cells: Sequence[Cell],
    rows: Any,
    *,
    texts: Sequence[str] = (),
    file: str | None = None,
    lines: Mapping[str, int | None] | None = None,
) -> Characters:
    """Make a matrix from codes that have a row for each taxon, in the order given.

    If the cells were read from `texts`, each column's words are checked.
    """
    from treemoot.model.characters.coding import Coding

    ordered = Taxa(taxa)
    names = distinct(names)
    row_of = {name: row for row, name in enumerate(taxa)}
    codes = np.empty((len(names), len(taxa)), np.int32)
    codes[:] = np.asarray(rows)[[row_of[name] for name in ordered]].T
    faults: dict[int, InputError] = {}
    if texts:
        cells, texts, faults = reread_columns(names, cells, texts, codes, file)
    codings = [Coding()] * len(names)
    for row, fault in faults.items():
        codings[row] = Coding(obstacle=fault)
    codes.flags.writeable = False
    return Characters(
        taxa=ordered,
        names=names,
        cells=tuple(cells),
        codes=codes,
        weights=read_only(np.ones(len(names)), np.float64),
        codings=tuple(codings),
        files=() if file is None else (file,),
        lines=lines or {},
        texts=texts,
    )


def without_taxa(characters: Characters, dropped: Iterable[str]) -> Characters:
    """Leave out these taxa, each of which must be in the matrix."""
    return on_taxa(characters, kept_taxa(characters.taxa, dropped))


def with_taxa_deleted(characters: Characters, names: Sequence[str]) -> Characters:
    """Leave out the taxa that a command in the file deletes, and remember them."""
    if not names:
        return characters
    deleted = Taxa(names)
    kept = Taxa(name for name in characters.taxa if name not in deleted)
    if not kept:
        raise characters.error("its commands delete every taxon", "Restore some.")
    return attrs.evolve(on_taxa(characters, kept), deleted=tuple(deleted))


def on_taxa(characters: Characters, taxa: Taxa) -> Characters:
    """Give the matrix just these taxa. All the cells of one that it lacks are missing."""
    rows = characters.taxa.numbers_of(taxa)
    cells = characters.cells
    codes = characters.codes[:, rows]
    if (rows < 0).any():
        codes[:, rows < 0] = len(cells)
        cells = (*cells, None)
    lines = {
        name: characters._lines.get(characters.taxa[row])
        for name, row in zip(taxa, rows.tolist(), strict=True)
        if row >= 0
    }
    codes = read_only(codes, np.int32)
    return attrs.evolve(characters, taxa=taxa, cells=cells, codes=codes, lines=lines)


def with_taxa_renamed(characters: Characters, renamed: Mapping[str, str]) -> Characters:
    """Give some taxa other names. `rows` keeps the names that they have in the file."""
    names = [renamed.get(name, name) for name in characters.taxa]
    taxa = Taxa(names)
    order = np.argsort(list(map(taxa.index, names)))
    return attrs.evolve(
        characters,
        taxa=taxa,
        codes=read_only(characters.codes[:, order], np.int32),
        lines={renamed.get(name, name): line for name, line in characters._lines.items()},
        rows={renamed.get(name, name): full for name, full in characters.rows.items()},
    )


def join(parts: Sequence[Characters], prune: bool = False) -> Characters:
    """Put matrices on the same taxa side by side. With `prune`, keep the taxa that all have."""
    if len(parts) == 1:
        return parts[0]
    shared = Taxa(name for name in parts[0].taxa if all(name in part.taxa for part in parts))
    odd = [(name, part) for part in parts for name in part.taxa if name not in shared]
    if odd and not prune:
        name, part = odd[0]
        near = suggestion(name, (other for other, owner in odd if owner is not part))
        remedy = f"{near}Fix the name, or use --missing prune to keep the taxa that all share."
        raise part.error(f"taxon {name!r} is not in every matrix", remedy, part.taxa.index(name))
    if odd and len(shared) < 3:
        cause = f"the matrices share {len(shared)} of their taxa, too few"
        raise InputError(cause, "Check the names.")
    if odd:
        warn(f"pruned the taxa that some matrices lack: {listing(sorted(dict(odd)))}")
    return side_by_side(parts, shared)


def side_by_side(parts: Sequence[Characters], taxa: Taxa | None = None) -> Characters:
    """Join the characters of matrices on these taxa, or on all. Numbers as names run on."""
    if taxa is None:
        taxa = union_of(name for part in parts for name in part.taxa)
    names: list[str] = []
    cells: list[Cell] = []
    texts: list[str] = []
    codes = []
    sets: dict[str, Ints] = {}
    for part in (on_taxa(part, taxa) for part in parts):
        numbered = part.names == tuple(map(str, range(1, len(part) + 1)))
        sets |= {name: numbers + len(names) for name, numbers in part._sets.items()}
        names += [""] * len(part) if numbered else part.names
        codes.append(part.codes + len(cells))
        cells += part.cells
        texts += part._texts
        texts += [""] * (len(cells) - len(texts))
    return Characters(
        taxa=taxa,
        names=distinct(names),
        cells=tuple(cells),
        codes=read_only(np.vstack(codes), np.int32),
        weights=read_only(np.hstack([part.weights for part in parts]), np.float64),
        codings=tuple(coding for part in parts for coding in part.codings),
        rows={name: name for part in parts for name in part.rows},
        deleted=tuple(dict.fromkeys(name for part in parts for name in part.deleted)),
        sets=sets,
        files=tuple(dict.fromkeys(name for part in parts for name in part._files)),
        texts=texts,
    )


def distinct(names: Sequence[str]) -> tuple[str, ...]:
    """Name a nameless character by its number, and add its number to a name that is taken."""
    taken: dict[str, None] = {}
    for number, name in enumerate(names, 1):
        name = name or str(number)
        while name in taken:
            name += f".{number}"
        taken[name] = None
    return tuple(taken)


def _rows_of(table: Any) -> tuple[list[Any], list[tuple[str, list[Any]]]]:
    """Return the characters' names, if it has them, and each taxon's cells."""
    if hasattr(table, "itertuples"):  # column by column, so that integers stay integers
        return list(table.columns), [(str(row[0]), list(row[1:])) for row in table.itertuples()]
    items = [(str(taxon), row) for taxon, row in table.items()]
    if items and all(isinstance(row, Mapping) for _, row in items):
        names = list(dict.fromkeys(name for _, row in items for name in row))
        return names, [(taxon, [row.get(name) for name in names]) for taxon, row in items]
    name = getattr(table, "name", None)
    rows = [(taxon, _as_list(row)) for taxon, row in items]
    return ([] if name is None else [name]), rows


def _categories_of(table: Any) -> dict[int, tuple[str, dict[object, Any]]]:
    """Return the type of each categorical column of pandas, and the state of each category."""
    dtypes: Any = table.dtypes if hasattr(table, "itertuples") else [getattr(table, "dtype", None)]
    found = {}
    for column, dtype in enumerate(dtypes):
        if hasattr(dtype, "categories"):
            states = {
                label: cell_of(label) if isinstance(label, Real) else str(label)
                for label in dtype.categories
                if label != "?"
            }
            found[column] = "ordered" if dtype.ordered else "unordered", states
    return found


def _as_list(row: Any) -> list[Any]:
    return list(row) if isinstance(row, list | np.ndarray) else [row]
