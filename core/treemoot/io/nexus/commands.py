"""Cut NEXUS into commands, and a command into words."""

import functools
import re
from collections.abc import Iterator

import attrs

from treemoot.io.streams.window import Window, comment_end
from treemoot.runtime.patterns import regex

# The single-quoted form follows the scanner's rule for Glottolog's \' (see `_quoted` there).
_SINGLE_QUOTED = r"""'(?:[^'\\]++|\\'(?='[,):;\[\r\n])|\\'(?![',):;\[\x00-\x1f])|\\|'')*+'"""
_DOUBLE_QUOTED = r'"(?:[^"]++|"")*+"'
QUOTED = f"{_SINGLE_QUOTED}|{_DOUBLE_QUOTED}"
# A FORMAT may make a quote a symbol, as in gap=", and then it opens nothing.
LONE_QUOTE = r"""(?i:\b(?:gap|missing|matchchar))\s*+=\s*+(?!'[\s;]'|"[\s;]")['"](?![^\s;\[])"""
_FORMAT = regex(rb"(?i)format\b")
_WORD = regex(rb"""%b|[^\s,'"](?:[^\s,'"]++|(?<![=/(])['"])*+|\S""" % QUOTED.encode())
_WORD_OR_BREAK = regex(rb"%b|[\r\n]" % _WORD.pattern)
_LEADING = regex(rb"(?:\A\S+|[\r\n])\s*+(%b)" % _WORD.pattern)
_GAP = regex(rb"(?:[\s\x1a]++|\xef\xbb\xbf|\[[^\[\]]*+\])*+")
_MARK = regex(rb"(?i)# ?nexus")
_LAST_BEGIN = regex(rb"(?i)(?<=\s)begin\s++[\w']++\s*+\Z")


@attrs.frozen(slots=False)
class Command:
    """`text` lacks the comments, but has a vertical tab for each line break in one."""

    offset: int
    text: bytes
    is_cut_off: bool = False

    @property
    def name(self) -> bytes:
        found = _WORD.match(self.text)
        return found[0].lower() if found else b""

    @property
    def block(self) -> bytes:
        """The block that a BEGIN opens."""
        return b"".join(self.words[1:2]).strip(b"'\"").lower()

    @functools.cached_property
    def words(self) -> list[bytes]:
        return _WORD.findall(self.text)

    def lines(self) -> Iterator[list[bytes]]:
        line: list[bytes] = []
        for word in _WORD_OR_BREAK.findall(self.text):
            if word in b"\r\n":
                yield line
                line = []
            else:
                line.append(word)
        yield line

    def leading_words(self) -> list[bytes]:
        """Return the first word after the name, and of each later line."""
        return _LEADING.findall(self.text)

    def setting(self, key: bytes) -> bytes | None:
        """Return the word that follows `key =`."""
        found = re.search(rb"(?i)\b%b\s*=\s*(%b)" % (key, _WORD.pattern), self.text)
        return found[1] if found else None


class Commands:
    """Reads a window's commands one by one."""

    def __init__(self, window: Window) -> None:
        self._window = window
        self._symbols = b""  # the quotes that the latest FORMAT made symbols of its matrix

    def read(self, outside: bool) -> Command | None:
        """Read up to the next semicolon. Return None at the end of the source.

        `outside` any block, free text may come before BEGIN.
        """
        command = self._read(outside)
        if command is not None and command.name == b"format":
            declared = re.findall(LONE_QUOTE.encode(), command.text)
            self._symbols += b"".join(setting[-1:] for setting in declared)
        elif command is not None and command.name in (b"begin", b"matrix"):
            self._symbols = b""
        return command

    def _read(self, outside: bool) -> Command | None:
        window = self._window
        while True:
            start = _past_comments(window)
            if mark := window.match(_MARK, start):
                window.at = mark.end()
                return Command(window.offset + start, b"")
            parts, at = self._parts_from(start)
            if window.text.startswith(b";", at) or window.last:
                break
            parts.clear()
            window.extend()
        text = b"".join(parts)
        offset = window.offset + start
        if window.text.startswith(b";", at):
            window.at = at + 1
            begin = outside and b"((" not in text and _LAST_BEGIN.search(text)
            return Command(offset, begin[0] if begin else text)
        if b";" in window.text[at:]:
            raise window.never_closed(at)
        window.at = window.stop
        return Command(offset, text) if text.strip(b" \t\r\n\x1a").lower() == b"end" else None

    def _parts_from(self, at: int) -> tuple[list[bytes | memoryview], int]:
        """Return a command's parts between comments, and where they stop."""
        window = self._window
        text = window.text
        pattern = _plain_text(self._symbols, window.match(_FORMAT, at) is not None)
        parts: list[bytes | memoryview] = []
        while plain := window.match(pattern, at):
            parts.append(memoryview(text)[at : plain.end()])
            at = plain.end()
            if not text.startswith(b"[", at) or not (end := comment_end(text, at, window.stop)):
                break
            if breaks := text.count(b"\n", at, end) or text.count(b"\r", at, end):
                parts.append(b"\v" * breaks)
            at = end
        return parts, at


@functools.lru_cache
def _plain_text(symbols: bytes, in_format: bool) -> re.Pattern[bytes]:
    """Match up to a comment or a semicolon, and through quotes but for these `symbols`."""
    choices = [LONE_QUOTE.encode(), rb"""[^;\['"]"""] if in_format else [rb"""[^;\['"]++"""]
    choices.append(rb"""(?<=[^\s;,=/('"\]])['"]++""")  # in the middle of a word a quote is a letter
    if symbols:
        choices.append(b"[%b]" % symbols)
    return re.compile(b"(?:%b)*+" % b"|".join([*choices, QUOTED.encode()]))


def _past_comments(window: Window) -> int:
    at = window.at
    while True:
        at = gap.end() if (gap := window.match(_GAP, at)) else at
        if not window.text.startswith(b"[", at):
            return at
        if (end := comment_end(window.text, at, window.stop)) is None:
            return at
        at = end
