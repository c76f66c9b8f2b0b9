"""Read the matrix of a TNT or Hennig86 file: its `xread`, and the commands about it."""

import functools
import re
import string
from collections.abc import Iterator

import attrs

from treemoot import Characters, InputError
from treemoot.formats import (
    Cell,
    InputFile,
    cell_in,
    distinct,
    identity,
    side_by_side,
    with_state_names,
)
from treemoot_matrices.layouts import Cutter, Layout, token_pattern
from treemoot_matrices.rows import Rows
from treemoot_matrices.scripts import SEARCH, Statement, full_name, run_script
from treemoot_matrices.symbols import (
    Format,
    characters_of,
    characters_of_tokens,
    count_symbols,
    guess_kind,
    points_of,
)
from treemoot_matrices.tnt_codes import UNREAD, Codes

_COMMENT = re.compile(r"/\*.*?\*/", re.DOTALL)
# The title may hold any text, semicolons and line ends too.
_XREAD = re.compile(
    r"(?:;|^)[ \t]*+xread\s*+(?:'.*?'\s*+)?([0-9]{1,9})\s++([0-9]{1,9})(?!\S)",
    re.IGNORECASE | re.DOTALL | re.MULTILINE,
)
_COMMAND = re.compile(r"[\s;]*+(?:(cn\w*+)((?:\s*+\{[^;]*+;)*+)|(\w*+)([^;]*+))", re.IGNORECASE)
_BLOCK = re.compile(r"^[ \t]*+&[ \t]*+(?:\[([^\]]*+)\])?", re.MULTILINE)
_GROUP = re.compile(r"\[([^\[\]\n]*+)\]")
_TAXONOMY = re.compile(r"^([ \t]*+[^\s@]++)@\S*+", re.MULTILINE)
_KINDS = {"num": "numeric", "dna": "dna", "pro": "protein", "con": "continuous"}
_OPTIONS = ("gaps", "nogaps")
_COMMANDS = (
    *("CCode", "COSts", "SMatrix", "TAXCode", "XINact", "NStates", "CNames", "Procedure", "PIWe"),
    *("CSTree", "ANCstates", "XLinks", "RECode", "DMerge", "XPerm", "XRead", "BLOcks"),
)
_SEARCHES = (
    *("MUlt", "XMult", "IEnum", "BBreak", "SECtsch", "DRift", "RATchet", "TFuse", "RESample"),
    *("LEngth", "SCORes"),
)


def has_xread(text: str) -> bool:
    return _XREAD.search(text) is not None


def read_tnt(source: InputFile, text: str) -> Characters:
    matrix, commands = read_xread(source, text)
    return run_script(Codes(_with_names(matrix, commands)), commands)


def read_xread(source: InputFile, text: str) -> tuple[Characters, list[Statement]]:
    """Return the bare matrix, and the commands around it."""
    text = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text)
    head = _XREAD.search(text)
    if head is None:
        raise source.error("its only xread is in a comment", "Name a file with a matrix.")
    width, taxa = int(head[1]), int(head[2])
    line = text.count("\n", 0, head.start(1)) + 1
    body, _, after = text[head.end() :].partition(";")
    if has_xread(after):
        raise source.error("it has more than one xread", "Give each matrix its own file.")
    before = list(_commands(source, text[: head.start()] + ";", 1))
    nstates = " ".join(command.text for command in before if command.name == "nstates")

    blocks = list(_blocks(source, "\n" * text.count("\n", 0, head.end()) + body))
    parts = [
        _read_block(source, rows, f"{nstates} {options}", width if len(blocks) == 1 else None)
        for options, rows in blocks
    ]
    found = {identity(name) for part in parts for name in part.taxa}
    if (columns := sum(map(len, parts))) != width or len(found) != taxa or not parts:
        cause = (
            f"xread gives {width:,} characters and {taxa:,} taxa, but the matrix has "
            f"{columns:,} and {len(found):,}"
        )
        remedy = "Fix the rows or the numbers; that of the characters comes first."
        raise InputError(cause, remedy, path=source.name, line=line)

    last_line = text.count("\n", 0, len(text) - len(after)) + 1
    return side_by_side(parts), [*before, *_commands(source, after, last_line)]


def _commands(source: InputFile, text: str, line: int) -> Iterator[Statement]:
    """The `text` starts on this `line` of the file. TNT reads no further than `proc /;`."""
    at = 0
    is_closed = False
    for found in _COMMAND.finditer(text):
        word, rest = found[1] or found[3], (found[2] or found[4] or "").strip()
        start = found.start(1 if found[1] else 3)
        line += text.count("\n", at, start)
        at = start
        error = functools.partial(InputError, path=source.name, line=line)
        name = full_name(word, _COMMANDS)
        is_closed |= name == "procedure" and rest in ("/", "-")
        if is_closed and name != "cnames":
            if name not in (None, "procedure"):
                yield Statement(UNREAD, word, error, is_declaration=True)
            continue
        if name not in (None, "procedure", "cnames") and found.end() == len(text):
            remedy = "Check that the file is complete, and end the command with ';'."
            raise error("the file ends inside this command", remedy)
        if full_name(word, _SEARCHES) and not rest.startswith(":"):  # which only sets its options
            name = SEARCH
        if name is not None:
            yield Statement(name, rest, error)


def _with_names(matrix: Characters, commands: list[Statement]) -> Characters:
    """`cnames {0 tail short long;` names a character, counted from 0, and then its states."""
    names = [""] * len(matrix)
    codings = list(matrix.codings)
    for entries in (command.text for command in commands if command.name == "cnames"):
        for number, words in re.findall(r"\{\s*+([0-9]{1,9})\s++([^\s;][^;]*+)", entries):
            if (column := int(number)) < len(matrix):
                names[column], *states = words.split()
                codings[column] = with_state_names(codings[column], states)
    return attrs.evolve(matrix, names=distinct(names), codings=tuple(codings))


def _blocks(source: InputFile, body: str) -> Iterator[tuple[str, str]]:
    """Yield each block's options, and its rows on the lines that they have in the source."""
    first, *rest = _BLOCK.split(body)
    lines = 0
    for options, rows in zip(["", *rest[::2]], [first, *rest[1::2]], strict=True):
        words = (options or "").lower().split()
        if unknown := [w for w in words if w[:3] not in _KINDS and w not in _OPTIONS]:
            cause = f"the option {unknown[0]!r} of a block is not read"
            remedy = "Remove it, or export the matrix from TNT as NEXUS."
            raise InputError(cause, remedy, path=source.name, line=lines + 1)
        if rows.strip():
            yield " ".join(words), "\n" * lines + rows
        lines += rows.count("\n")


def _read_block(source: InputFile, text: str, options: str, width: int | None) -> Characters:
    """Of the `options`, the last that applies counts. Only a lone block's `width` is known."""
    words = re.findall("[a-z]+|[0-9]+", options.lower())
    kinds = [_KINDS[word[:3]] for word in words if word[:3] in _KINDS]
    kind = kinds[-1] if kinds else None
    if kind is None and any(map(str.isdigit, words)):
        kind = "numeric"
    text = _GROUP.sub(r"{\1}", _TAXONOMY.sub(r"\1", text))
    tokens = token_pattern("?") if kind == "continuous" else None
    if width is None:
        rows = Cutter(source, text, Layout(None, 0, True, True, tokens, "taxon")).by_line()
        rows.check()
    else:
        rows = Cutter(source, text, Layout(None, width, False, True, tokens, "taxon")).rows(())
    rows.check_names()
    if kind == "continuous":
        return characters_of_tokens(rows, _number_or_range)
    rows.data = {taxon: row.upper() for taxon, row in rows.data.items()}
    kind = kind or _kind_of(rows)
    gap_modes = ["gaps", *(word for word in words if word in _OPTIONS)]
    gap = "-" if kind != "numeric" and gap_modes[-1] == "gaps" else ""
    return characters_of(rows, Format([(kind, slice(None))], gap_as_state=gap))


def _number_or_range(token: str) -> Cell:
    cell = cell_in(token)
    if isinstance(cell, str | frozenset):
        raise InputError(f"{token!r} is not a number or a range")
    return cell


def _kind_of(rows: Rows) -> str:
    """With no `nstates`, letters are numbers. A script may say elsewhere that they are not."""
    counts = count_symbols(points_of(rows))
    symbols = set(counts).union(*map(str.upper, rows.groups.values()))
    if symbols & set(string.digits) or symbols.isdisjoint(string.ascii_uppercase[6:]):
        return "numeric"
    return guess_kind(counts).replace("standard", "numeric")
