"""Read FASTA."""

import functools
import itertools
import re
from collections.abc import Container

from treemoot import Characters, InputError
from treemoot.formats import InputFile, identity
from treemoot_matrices.rows import GroupMarks, Rows, read_lines, symbols_in
from treemoot_matrices.symbols import Format, characters_of

_NUMBERS = re.compile(r"\s*(?:[-+]?[0-9]+\.[0-9]+\s+)+")


def read_fasta(source: InputFile, text: str, tips: Container[str]) -> Characters:
    """`text` starts with a heading, and its lines are numbered as in the source."""
    text = re.sub(r"(?m)^;.*", "", text) if ";" in text else text
    start = text.find("\n", text.find(">")) + 1
    if _NUMBERS.fullmatch(text[start : start + 1000].partition(">")[0]):
        raise source.error("FASTA holds symbols, and these are numbers", "Save them as CSV.")
    rows = _rows(source, text)
    rows.check_names()
    rows.check()
    # Most programs name a tip by the first word of its heading.
    short = [name if name in tips else name.split()[0] for name in rows.data]
    shortened = set(short) - rows.data.keys()
    if len(set(short)) == len(short) and any(name in tips for name in shortened):
        rows.data = dict(zip(short, rows.data.values(), strict=True))
    return characters_of(rows, Format())


def _rows(source: InputFile, text: str) -> Rows:
    marks = GroupMarks()
    read = functools.partial(symbols_in, marks=marks)
    lines = text.split("\n")
    headings = [at for at, line in enumerate(lines) if ">" in line and line.lstrip()[0] == ">"]
    data, seen = {}, set()
    for at, stop in itertools.pairwise([*headings, len(lines)]):
        name = lines[at].strip()[1:].strip()
        if identity(name) in seen:
            cause = f"taxon {name!r} occurs twice"
            raise InputError(cause, "Rename or remove one.", path=source.name, line=at + 1)
        seen.add(identity(name))
        data[name] = read_lines(read, lines[at + 1 : stop], range(at + 2, stop + 1), source.name)
    return Rows(source, text, data, marks.groups())
