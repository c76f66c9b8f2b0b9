"""A matrix's rows as they were cut from its text, before their symbols have a meaning."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import attrs

from treemoot import InputError
from treemoot.formats import InputFile, check_name

_GROUP = re.compile(r"\{[^{}\n]++\}|\([^()\n]++\)")
_PRIVATE = 0xF0000  # the code points that stand for groups of states such as {01}
_MOST_GROUPS = 1 << 16
_NO_SYMBOL = re.compile(r"[^-A-Za-z0-9.*~!#$%&+/<@^|?\U000f0000-\U0010ffff]")
_PLAIN = bytes(byte for byte in range(128) if not _NO_SYMBOL.match(chr(byte)))

_Entries = TypeVar("_Entries")


@attrs.define
class Rows:
    """Each taxon's list of words, or its string of symbols, in which `groups` are several."""

    source: InputFile
    text: str
    data: dict[str, Any]
    groups: dict[str, str]
    kind: str = "taxon"  # what a row is of

    def error(self, taxon: str, cause: str, remedy: str) -> InputError:
        name = "[ _]".join(map(re.escape, re.split("[ _]", taxon[:200])))
        found = re.search(rf"(?m)^[ \t>'\"]*{name}\b", self.text) or re.search(name, self.text)
        line = self.text.count("\n", 0, found.start()) + 1 if found else None
        return InputError(
            f"{self.kind} {taxon!r} {cause}", remedy, path=self.source.name, line=line
        )

    def misfits(self, width: int) -> list[str]:
        return [taxon for taxon, row in self.data.items() if len(row) != width or not width]

    def check(self, width: int | None = None) -> None:
        """Refuse rows that lack the declared width, or else the usual one."""
        if not self.data:
            raise self.source.error("the matrix has no rows", "Check that the file is complete.")
        usual = width or Counter(map(len, self.data.values())).most_common(1)[0][0]
        for taxon in self.misfits(usual):
            length = len(self.data[taxon])
            if width and length == 2 * width:
                raise self.error(taxon, "occurs twice", "Rename or remove one of them.")
            entries = "characters" if self.kind == "taxon" else "taxa"
            cause = f"has {length:,} {entries}"
            if length != usual:
                cause += f", and not {usual:,}"
            remedy = (
                "Fix the row or the header, and look for blanks in its name."
                if width
                else "Align the sequences."
            )
            raise self.error(taxon, cause, remedy)

    def check_names(self) -> None:
        for taxon in self.data:
            try:
                check_name(taxon)
            except InputError as error:
                raise self.error(taxon, "has no usable name", error.remedy) from None


class GroupMarks:
    """Puts one code point for each group of states, so that a row has one for each character."""

    def __init__(self) -> None:
        self._marks: dict[str, str] = {}

    def replace(self, text: str) -> str:
        return _GROUP.sub(self._mark, text) if "(" in text or "{" in text else text

    def groups(self) -> dict[str, str]:
        """Return the group that each mark stands for."""
        return {mark: group for group, mark in self._marks.items()}

    def _mark(self, group: re.Match[str]) -> str:
        if len(self._marks) > _MOST_GROUPS:
            raise InputError(f"there are over {_MOST_GROUPS:,} different groups of states")
        return self._marks.setdefault(group[0], chr(_PRIVATE + len(self._marks)))


def symbols_in(line: str, marks: GroupMarks) -> str:
    """Return the symbols on a line of FASTA or PHYLIP, in upper case."""
    symbols = "".join(marks.replace(line).split())
    are_plain = symbols.isascii() and not symbols.encode().translate(None, _PLAIN)
    if not are_plain and (found := _NO_SYMBOL.search(symbols)):
        raise InputError(f"{found[0]!r} is not a state", "Correct it.")
    return symbols.upper()


def read_lines(
    read: Callable[[str], _Entries], lines: Sequence[str], numbers: Sequence[int], path: str | None
) -> _Entries:
    """Read the lines of a row at once, and one by one only to say which has a fault."""
    try:
        return read("\n".join(lines))
    except InputError:
        for number, line in zip(numbers, lines, strict=True):
            try:
                read(line)
            except InputError as error:
                raise InputError(error.cause, error.remedy, path=path, line=number) from None
        raise
