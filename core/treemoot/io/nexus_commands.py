"""Cut a NEXUS command into words."""

import re

import attrs

from treemoot.io.window import Window, comment_end

# The single-quoted form follows the scanner's rule for Glottolog's \' (see `_quoted` there).
_TOKEN = re.compile(
    rb"""((?:\s|\xef\xbb\xbf)*+)(
        '(?: \\'(?='[,):;\[\r\n]) | \\'(?![',):;\[\x00-\x1f]) | [^'] | '' )*+'
        | "(?: [^"] | "" )*+"
        | [^\s\[;,'"] (?: [^\s\[;,'"] | (?<!=)['"] )*+
        | .
    )""",
    re.VERBOSE,
)
_NOT_BARE = (b"'", b'"', b",")


@attrs.define
class Command:
    """`offset` is where it starts, and `leading` has those of its words that start a line."""

    offset: int = 0
    words: list[bytes] = attrs.Factory(list)
    leading: list[bytes] = attrs.Factory(list)

    @property
    def name(self) -> bytes:
        return self.words[0].lower() if self.words else b""

    def setting(self, key: bytes) -> bytes | None:
        """Return the word that follows `key =`."""
        pattern = rb"""(?i)\b%b ?= ?('(?:[^']|'')*'|"[^"]*"|\S+)""" % key
        found = re.search(pattern, b" ".join(self.words))
        return found[1] if found else None


def next_command(window: Window) -> Command | None:
    """Read up to the next semicolon. Return None at the end of the source."""
    command, gap = Command(), b""
    words = command.words
    while token := _next_token(window):
        blanks, word, start = token
        gap += blanks
        if word == b";" or (not words and word.lower() == b"#nexus"):
            return command
        if word == b"[":
            continue
        if (
            words
            and not gap
            and not (word.startswith(_NOT_BARE) or words[-1].startswith(_NOT_BARE))
        ):
            words[-1] += word  # a comment does not part a word
        else:
            command.offset = command.offset if words else start
            words.append(word)
            if b"\n" in gap or b"\r" in gap or len(words) == 2:
                command.leading.append(word)
        gap = b""
    return command if [word.lower() for word in words] == [b"end"] else None


def _next_token(window: Window) -> tuple[bytes, bytes, int] | None:
    """Return the blanks before a word, the word (`[` for a comment) and its offset."""
    while True:
        found = window.match(_TOKEN)
        word, start = (found[2], found.start(2)) if found else (b"", window.stop)
        end = found.end() if found and word not in (b"'", b'"') else None
        if word == b"[":
            end = comment_end(window.text, start, window.stop)
        if not window.last and (end is None or (end == window.stop and word != b";")):
            window.extend()
        elif found and end is not None:
            window.at = end
            return found[1], word, window.offset + start
        elif b";" in window.text[start:]:
            raise window.never_closed(start)
        else:
            return None
