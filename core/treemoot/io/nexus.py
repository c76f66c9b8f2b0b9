"""Read NEXUS (Maddison, Swofford and Maddison 1997): the scanner takes the trees, this the rest."""

import re
from collections.abc import Iterator

import attrs
import numpy as np

from treemoot.io.chunks import Chunk
from treemoot.io.names import Names, unquoted
from treemoot.io.scanner import Scanner
from treemoot.io.window import Window, comment_end
from treemoot.model.errors import InputError, listing
from treemoot.model.taxa import identity

# The single-quoted form follows the scanner's rule for Glottolog's \' (see `_quoted` there).
_TOKEN = re.compile(
    rb"""(?:\s|\xef\xbb\xbf)*+(
        '(?: \\'(?='[,):;\[\r\n]) | \\'(?![',):;\[\x00-\x1f]) | [^'] | '' )*+'
        | "(?: [^"] | "" )*+"
        | [^\s\[;,'"] (?: [^\s\[;,'"] | (?<!=)['"] )*+
        | .
    )""",
    re.VERBOSE,
)
_LINK = re.compile(rb"taxa\s*=\s*(.+)", re.IGNORECASE)


@attrs.define
class _Block:
    """A block's kind in lower case, and what it has said about taxa."""

    kind: bytes = b""
    labels: list[str] = attrs.Factory(list)
    table: dict[str, str] = attrs.Factory(dict)

    def meaning(self) -> "_Meaning":
        return _Meaning(
            self.labels, self.table, {*map(identity, [*self.labels, *self.table.values()])}
        )


@attrs.frozen
class _Meaning:
    """What a tip stands for: a key of the translate table, a name, or a taxon's number."""

    labels: list[str]
    table: dict[str, str]
    declared: set[str]

    def __call__(self, word: str) -> str:
        key = identity(word)
        if key in self.table:
            return self.table[key]
        if key in self.declared or not self.declared or not (word.isascii() and word.isdigit()):
            return word
        if not self.table and len(word) < 10 and 1 <= int(word) <= len(self.labels):
            return self.labels[int(word) - 1]
        where = "translate table" if self.table else "TAXA block"
        raise InputError(f"tip {word} is not in the {where}", "Add it there.")


class NexusReader:
    def __init__(self, window: Window, names: Names) -> None:
        self._window, self._scanner = window, Scanner(window, names, nexus=True)
        self._block = _Block()
        self._labels: list[str] = []  # of the last TAXA block
        self._titled: dict[str, list[str]] = {}
        self._kinds: set[bytes] = set()
        self._start = 0  # the offset of the command in hand

    def __iter__(self) -> Iterator[Chunk]:
        window, scanner = self._window, self._scanner
        while True:
            # Trees count outside any block too: a resumed run appends them after its `End;`.
            if self._block.kind in (b"trees", b""):
                status = yield from scanner.run(self._note_sampled_ancestors)
                if status == "end":
                    break
                if status != "other":
                    raise scanner.fault(status)
                window.at = scanner.head
            words = self._command()
            if words is None:
                break
            try:
                self._obey(words)
            except InputError as error:
                raise window.source.error(error.cause, error.remedy, self._start) from None
        if not scanner.trees:
            matrix = self._kinds & {b"data", b"characters"}
            cause = (
                "a NEXUS alignment or matrix, with no trees" if matrix else "NEXUS with no trees"
            )
            raise window.source.error(f"this is {cause}", "Name a file with a TREES block.")
        if self._block.kind == b"trees" and not scanner.cut_off:
            window.source.warn("there is no 'End;', so the run may be unfinished; all trees count")

    def _command(self) -> list[bytes] | None:
        """Read the words up to the next semicolon. Return None at the end of the source."""
        window = self._window
        words: list[bytes] = []
        while True:
            found = window.match(_TOKEN)
            word, start = (found[1], found.start(1)) if found else (b"", window.stop)
            end = found.end() if found else None
            if word == b"[":
                end = comment_end(window.text, start, window.stop)
            elif word in (b"'", b'"'):
                end = None
            if not window.last and (end is None or (end == window.stop and word != b";")):
                window.extend()
            elif end is None:
                if word and b";" in window.text[start:]:
                    what = "comment" if word == b"[" else "quote"
                    raise window.error(f"a {what} is never closed", "Close it.", start)
                return words if [word.lower() for word in words] == [b"end"] else None
            else:
                window.at = end
                self._start = self._start if words else window.offset + start
                if word == b";":
                    return words
                if word != b"[" and (words or word.lower() != b"#nexus"):
                    words.append(word)
                elif not words and word != b"[":
                    return words

    def _obey(self, words: list[bytes]) -> None:
        command, block = words[0].lower() if words else b"", self._block
        if command in (b"begin", b"end", b"endblock"):
            kind = words[1].lower() if command == b"begin" and len(words) > 1 else b""
            self._kinds.add(kind)
            if kind == b"trees":
                self._block = _Block(kind, self._labels)
                self._scanner.translate(self._block.meaning())
            else:
                self._block = _Block(kind)
            if len(words) > 2:
                raise InputError(f"'{unquoted(words[0])}' lacks its ';'", "Add it.")
        elif command == b"taxlabels":
            block.labels[:] = [unquoted(word) for word in words[1:] if word != b","]
            self._labels = block.labels
        elif command == b"title" and block.kind == b"taxa":
            self._titled[_title(b" ".join(words[1:]))] = block.labels
        elif block.kind not in (b"trees", b""):
            if command in (b"tree", b"utree") and any(b"(" in word for word in words):
                cause = f"a tree stands in a {unquoted(block.kind).upper()} block"
                raise InputError(cause, "Put 'End; Begin trees;' before it.")
        elif command == b"link" and (found := _LINK.search(b" ".join(words))):
            block.labels = self._titled.get(_title(found[1]), block.labels)
            self._scanner.translate(block.meaning())
        elif command == b"translate":
            block.table = _translate_table(words[1:])
            self._scanner.translate(block.meaning())
        elif any(b"(" in word and not word.startswith((b"'", b'"')) for word in words):
            raise InputError(
                f"the command {unquoted(words[0])[:30]!r} seems to hold a tree",
                "Write a tree as 'tree NAME = (...);'.",
            )

    def _note_sampled_ancestors(self, chunk: Chunk) -> None:
        declared = self._block.labels
        if len(chunk.notes) and np.count_nonzero(chunk.batch.codes >= 0) < len(chunk) * len(
            declared
        ):
            inner = {identity(label) for label in chunk.labels(chunk.notes).values()}
            if ancestors := [name for name in declared if identity(name) in inner]:
                chunk.source.warn(
                    f"taxa on inner nodes (sampled ancestors) are left out: {listing(ancestors)}",
                    topic="ancestors",
                )


def _title(raw: bytes) -> str:
    return identity(unquoted(raw)).casefold()


def _translate_table(words: list[bytes]) -> dict[str, str]:
    table: dict[str, str] = {}
    entry: list[str] = []
    for word in [*words, b","]:
        if word != b",":
            entry.append(unquoted(word))
        elif entry:
            key = identity(entry[0])
            if any(part.startswith(("=", "(")) for part in entry[2:]):
                raise InputError("the translate table runs on into a tree", "End it with ';'.")
            if len(entry) < 2 or key in table:
                problem = "twice" if key in table else "without a name"
                raise InputError(
                    f"the translate table has {entry[0]!r} {problem}",
                    "Write it as '1 name, 2 name;'.",
                )
            table[key], entry = " ".join(entry[1:]), []
    return table
