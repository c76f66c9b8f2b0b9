"""Read the trees of a TNT file: its `tread` commands, whose numbers count into its `xread`."""

import functools
import re
from collections.abc import Callable, Iterator

from treemoot.io.trees.chunks import Chunk
from treemoot.io.trees.scanner import Scanner
from treemoot.runtime.errors import InputError
from treemoot.runtime.patterns import regex
from treemoot.runtime.upcalls import upcall

TREAD = regex(rb"\s*+tread\s*+(?:'[^']*+'\s*+)?(?=\()", re.IGNORECASE)
XREAD = regex(rb"\s*+xread\s*+(?:'[^']*+'\s*+)?[0-9]++\s++[0-9]", re.IGNORECASE)
# Only a command that is known to have brackets of its own may have them, or a tree would be lost.
_COMMAND = regex(
    rb"\s*+(?:xread\s*+(?:'[^']*+')?|cc|cn|cost|sm|cs|for|agr|quo|\{)[^;]*+(?:;|\Z)|[^;(]*(?:;|\Z)",
    re.IGNORECASE,
)


def read_tread(scanner: Scanner) -> Iterator[Chunk]:
    window = scanner.window
    while (status := (yield from scanner.run())) != "end":
        if status != "other":
            raise scanner.fault(status)
        found = window.match(TREAD, scanner.head) or window.match(_COMMAND, scanner.head)
        if (not found or found.end() == window.stop) and not window.last:
            window.extend()
        elif not found:
            cause = "a tree stands in a command other than 'tread'"
            raise window.error(cause, "Repair or remove it.", scanner.head, scanner.trees + 1)
        else:
            if window.match(XREAD, scanner.head):
                rows = functools.cache(lambda: upcall("names_of_rows", window.source))
                scanner.translate(functools.partial(_name_of_tip, rows))
            window.at = found.end()
    if not scanner.trees:
        remedy = "Name a file of trees; TNT writes one with 'tsave *FILE; save; tsave/;'."
        raise window.source.error("this TNT file has no trees", remedy)


def _name_of_tip(rows: Callable[[], list[str]], word: str) -> str:
    """The matrix is read only if a tip is a number."""
    if not (word.isascii() and word.isdigit()) or word in rows():
        return word
    if len(word) > 9 or int(word) >= len(rows()):
        remedy = f"TNT counts its rows from 0 to {len(rows()) - 1}."
        raise InputError(f"tip {word} is not in the matrix", remedy)
    return rows()[int(word)]
