"""Read the matrices of a NEXUS file, and the commands that surround them."""

import functools
import re

import attrs

from treemoot import Characters, InputError
from treemoot.formats import (
    Command,
    InputFile,
    TaxonList,
    decode_text,
    dimension,
    distinct,
    identity,
    labels_in,
)
from treemoot_matrices.layouts import Cutter, Layout
from treemoot_matrices.nexus import format as form
from treemoot_matrices.nexus.assumptions import FOR_ANY_MATRIX, Data, apply_statements
from treemoot_matrices.nexus.labels import LABELLING, with_labels
from treemoot_matrices.nexus.sets import definition_in, key_of
from treemoot_matrices.nexus.statements import commands_in, statement_in, text_after_name
from treemoot_matrices.rows import GroupMarks, Rows
from treemoot_matrices.scripts import Statement
from treemoot_matrices.symbols import GAP, Format, characters_of, characters_of_tokens

_BLOCKS = (b"data", b"characters")


@attrs.define(eq=False)
class _Header:
    """What a block says before its matrix. `ntax` is its own, and `taxa` may be a TAXA block's."""

    taxa: TaxonList
    ntax: int | None = None
    nchar: int | None = None
    settings: dict[str, str] = attrs.Factory(dict)
    title: str | None = None
    labels: list[Command] = attrs.Factory(list)
    statements: list[tuple[bytes, Statement]] = attrs.Factory(list)  # with their blocks


def starts_with_matrix(source: InputFile) -> bool:
    for block, command in commands_in(source):
        if block == b"trees" or command.name in (b"matrix", b"tree", b"utree"):
            return block in _BLOCKS
    return False


def read_nexus(source: InputFile) -> list[Characters]:
    """Return each matrix, with its characters' names, and the weights and types that apply."""
    reader = _Reader(source)
    for block, command in commands_in(source):
        try:
            reader.obey(block, command)
        except InputError as error:
            if error.path is not None:
                raise
            raise source.error(error.cause, error.remedy, command.offset) from None
    if not reader.matrices:
        remedy = "Name a file with a DATA or CHARACTERS block, and check that it is complete."
        if "\u00a0" in source.start():
            remedy = "It has no-break spaces, as pasted text does; replace them with blanks."
        raise source.error("this is NEXUS with no matrix", remedy)
    return [_assumed(data, header) for header, data in reader.matrices]


def _assumed(data: Data, header: _Header) -> Characters:
    """PAUP* skips the block of MrBayes, which therefore counts only where PAUP* has none."""
    matrix = functools.reduce(with_labels, header.labels, data.matrix)
    skipped = b"mrbayes" if any(block == b"paup" for block, _ in header.statements) else None
    statements = [statement for block, statement in header.statements if block != skipped]
    return apply_statements(attrs.evolve(data, matrix=matrix), statements)


class _Reader:
    def __init__(self, source: InputFile) -> None:
        self.matrices: list[tuple[_Header, Data]] = []
        self._source = source
        self._listed = TaxonList()  # by the latest TAXA block
        self._titled: dict[bytes, TaxonList] = {}
        self._header = _Header(self._listed)
        self._linked: str | None = None  # the title of the matrix that this block is about
        self._shared: list[tuple[bytes, Statement]] = []  # what holds for later matrices too

    def obey(self, block: bytes, command: Command) -> None:
        if command.name == b"begin":
            self._linked = None
        if command.name in LABELLING:
            self._header.labels.append(command)
        elif statement := statement_in(self._source, block, command):
            self._assign(block, statement)
        elif block == b"taxa":
            self._in_taxa_block(command)
        elif block in _BLOCKS:
            self._in_matrix_block(command)
        elif command.name == b"link" and (title := command.setting(b"characters")):
            self._linked = key_of(decode_text(title))

    def _assign(self, block: bytes, statement: Statement) -> None:
        """A command is about the matrix that it or its block names, or else the latest."""
        title = definition_in(statement.text).matrix_title or self._linked
        headers = [header for header, _ in self.matrices]
        named = [header for header in headers if title and header.title == title]
        if statement.name in (*FOR_ANY_MATRIX, "charset") and not named:
            self._shared.append((block, statement))
        if statement.name in FOR_ANY_MATRIX:
            named = [*headers, self._header]
        for header in dict.fromkeys(named or [self._header]):
            header.statements.append((block, statement))

    def _in_taxa_block(self, command: Command) -> None:
        if command.name == b"begin":
            self._listed = TaxonList()
        elif command.name == b"dimensions":
            self._listed.ntax = dimension(command, "ntax")
        elif command.name == b"taxlabels":
            self._listed.labels = labels_in(command)
        elif command.name == b"title":
            self._titled[b" ".join(command.words[1:]).lower()] = self._listed

    def _in_matrix_block(self, command: Command) -> None:
        header = self._header
        if command.name == b"begin":
            self._header = _Header(self._listed, statements=list(self._shared))
        elif command.name == b"title":
            header.title = key_of(text_after_name(command))
        elif command.name == b"link":
            title = command.setting(b"taxa") or b""
            header.taxa = self._titled.get(title.lower(), header.taxa)
        elif command.name == b"taxlabels":
            header.taxa = TaxonList(labels_in(command), header.ntax)
        elif command.name == b"dimensions":
            header.ntax = dimension(command, "ntax") or header.ntax
            header.nchar = dimension(command, "nchar") or header.nchar
        elif command.name == b"format":
            header.settings |= form.settings_in(command)
        elif command.name == b"matrix":
            self.matrices.append((header, _matrix(self._source, command, header)))


def _matrix(source: InputFile, command: Command, header: _Header) -> Data:
    settings = header.settings
    width = header.nchar
    taxa = header.taxa
    if not width:
        raise InputError("no DIMENSIONS command gives NCHAR", "Add it before the matrix.")
    if (kind := settings.get("statesformat", "").upper()) in ("COUNT", "FREQUENCY"):
        raise InputError(f"a matrix with STATESFORMAT={kind} is not read", "Give the states alone.")
    datatype = settings.get("datatype", "").lower()
    tokens = form.tokens_of(settings)
    declared = set(map(identity, taxa.labels))
    if len(declared) < len(taxa.labels) == (taxa.ntax or len(taxa.labels)):
        raise InputError("TAXLABELS has a taxon twice", "Rename one of them.")
    rows, names = _rows(source, command, header, width, tokens)
    numbers = {str(number) for number in range(1, len(taxa.labels) + 1)}
    if rows.data.keys() <= numbers and numbers.isdisjoint(taxa.labels):
        rows.data = {taxa.name_at(number) or number: row for number, row in rows.data.items()}
    # A matrix need not have every taxon of the TAXA block.
    ntax = header.ntax or (None if declared >= set(map(identity, rows.data)) else taxa.ntax)
    if ntax not in (None, len(rows.data)):
        cause = f"the matrix has {len(rows.data):,} taxa, but NTAX is {ntax}"
        raise InputError(cause, "Fix NTAX, or the names of the rows.")
    rows.check_names()
    if tokens and datatype in ("", "standard", "continuous"):
        read = functools.partial(_read_tokens, rows, settings)
    else:
        _as_symbols(rows, form.case_of(settings), tokens is not None)
        rows.check(width)
        read = functools.partial(_read_symbols, rows, form.format_of(settings, width))
    matrix = read("")
    return Data(
        matrix=attrs.evolve(matrix, names=distinct(names)) if names else matrix,
        cells_with_gaps=functools.cache(lambda: read(form.gap_of(settings)).cells),
        taxa=taxa.labels or list(rows.data),
        is_continuous=datatype == "continuous",
        has_polymorphisms=bool(tokens) or any(group[0] == "(" for group in rows.groups.values()),
    )


def _read_tokens(rows: Rows, settings: form.Settings, gap_as_state: str) -> Characters:
    cell_in = form.token_reader(settings)
    return characters_of_tokens(rows, lambda word: GAP if word == gap_as_state else cell_in(word))


def _read_symbols(rows: Rows, symbols: Format, gap_as_state: str) -> Characters:
    return characters_of(rows, attrs.evolve(symbols, gap_as_state=gap_as_state))


def _rows(
    source: InputFile, command: Command, header: _Header, width: int, tokens: re.Pattern[str] | None
) -> tuple[Rows, list[str]]:
    """Return each taxon's row, and the characters' names if the matrix has them."""
    settings = header.settings
    taxa = header.taxa.labels
    lines = "\n" * ((source.line_at(command.offset) or 1) - 1)
    text = lines + decode_text(command.text[len(command.name) :])
    text = re.sub("\r\r?\n?", "\n", text) if "\r" in text else text
    labelled = "nolabels" not in settings and form.is_on({"labels": "", **settings}, "labels")
    style = form.is_on(settings, "interleave"), labelled, tokens
    transposed = form.is_on(settings, "transpose")
    all_listed = taxa and (header.ntax or header.taxa.ntax) in (None, 0, len(taxa))
    if (transposed or not labelled) and not all_listed:
        word = "TRANSPOSE" if transposed else "NOLABELS"
        raise InputError(f"a matrix with {word} needs its taxa's names", "List them in TAXLABELS.")
    if not transposed:
        layout = Layout(header.ntax, width, *style, "taxon")
        return Cutter(source, text, layout).rows(taxa), []
    numbers = [] if labelled else [str(n + 1) for n in range(min(width, len(text)))]
    rows = Cutter(source, text, Layout(width, len(taxa), *style, "character")).rows(numbers)
    if len(rows.data) != width:
        cause = f"the matrix has {len(rows.data):,} characters, but NCHAR is {width}"
        raise InputError(cause, "Fix NCHAR, or the names of the rows.")
    columns = map(list if tokens else "".join, zip(*rows.data.values(), strict=True))
    data = dict(zip(taxa, columns, strict=True))
    return attrs.evolve(rows, data=data, kind="taxon"), list(rows.data)


def _as_symbols(rows: Rows, case: dict[int, int], tokens: bool) -> None:
    if tokens:
        marks = GroupMarks()
        for taxon, row in rows.data.items():
            rows.data[taxon] = marks.replace("".join(map(form.one_letter, row)))
        rows.groups = marks.groups()
    rows.data = {taxon: row.translate(case) for taxon, row in rows.data.items()}
    rows.groups = {mark: group.translate(case) for mark, group in rows.groups.items()}
