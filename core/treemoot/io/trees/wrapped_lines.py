"""Mend trees that were wrapped at a fixed width, with line ends inside names and numbers.

This runs only once the scanner has met such a fault. Each line end is moved to the end of its
word, so that offsets into the source stay true.
"""

import re

from treemoot.io.streams.text import decode_text
from treemoot.io.streams.window import Window

_BREAK = rb"(?:\r\n?+|\n)"
_LETTERS = rb"[^\s(),:;\[\]\0]++"
_COMMENT = rb"\[(?:[^\[\]]++|\[[^\[\]]*+\])*+\]"
# A quote that runs over a line holds no semicolon, or one left open could swallow a tree.
_QUOTED = b"|".join(
    rb"(?:Q(?:[^Q\r\n]*+|[^Q;]*+)Q(?:%b(?=Q))?)++".replace(b"Q", quote) % _BREAK
    for quote in (b"'", b'"')
)
_STARTS_WORD = rb"(?<=[\s(),:\]])"
_BODY = rb"""(?:[^;\['"]++|%b|%b(?:%b)|['"])*+(?:;|\Z)""" % (_COMMENT, _STARTS_WORD, _QUOTED)
_BEFORE_TREE = rb"(?:\s++|%b)*+(?:u?tree\b(?:[^;=\[]++|%b)*+=(?:[\s=]++|%b)*+)?" % ((_COMMENT,) * 3)
_TREE_START = re.compile(rb"%b(?=\()" % _BEFORE_TREE, re.IGNORECASE)
_TREE = re.compile(_BODY)
_WORD = re.compile(
    rb"%b|%b(?:%b|%b(?: *+%b%b)++)" % (_COMMENT, _STARTS_WORD, _QUOTED, _LETTERS, _BREAK, _LETTERS)
)
_LENGTH = re.compile(rb"(?i)[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|nan?")
_BEFORE_LENGTH = re.compile(rb":(?:\s++|%b)*+" % _COMMENT)
_LINE_ENDS = b"\r\n"


def mend_wrapped_lines(window: Window, start: int) -> bool:
    """Mend the tree at `start` and those after it. Say whether the window has changed."""
    text = bytearray(window.text)
    first = None
    while head := window.match(_TREE_START, start):
        tree = window.match(_TREE, head.end())
        if tree is None or not (window.last or tree[0].endswith(b";")):
            if first is not None or window.last:
                break
            window.extend()
            return True
        mended, word = _mend(tree[0])
        if word is not None:
            text[tree.start() : tree.end()] = mended
        first = first or word
        if first is None:
            break
        start = tree.end()
    if first is None:
        return False
    window.text = bytes(text)
    window.is_mended = True
    window.source.warn(
        "lines end inside names or numbers, which are joined up, as in "
        f"{decode_text(first)[:60]!r}; check that no comma is missing there",
        topic="wrapped",
    )
    return True


def _mend(tree: bytes) -> tuple[bytes, bytes | None]:
    """Return the tree mended, and the first name or number that was broken, if any was."""
    lengths = {found.end() for found in _BEFORE_LENGTH.finditer(tree)}
    broken = []

    def join(found: re.Match[bytes]) -> bytes:
        word = found[0].translate(None, _LINE_ENDS)
        # A line end after the word breaks nothing; to report it as mended would loop the scanner.
        if word == found[0].rstrip(_LINE_ENDS):
            return found[0]
        if not word.startswith(b"["):
            if found.start() in lengths and not _LENGTH.fullmatch(word):
                return found[0]  # a comma is missing
            broken.append(word)
        return word.ljust(len(found[0]), b"\n")

    return _WORD.sub(join, tree), next(iter(broken), None)
