"""Read NEXUS: the scanner takes the trees, and this the commands between them."""

from collections.abc import Iterator

import numpy as np

from treemoot.io.nexus.annotated_taxa import comments_of_taxa, with_comments_of_taxa
from treemoot.io.nexus.commands import Command, Commands
from treemoot.io.nexus.taxa import TaxonList, Translation, dimension, labels_in, translate_table
from treemoot.io.streams.window import Window
from treemoot.io.trees.chunks import Chunk
from treemoot.io.trees.names import Names, unquote_name
from treemoot.io.trees.scanner import Scanner
from treemoot.model.taxa import identity
from treemoot.runtime.errors import InputError, listing
from treemoot.runtime.patterns import regex

# Trees count outside any block too: a resumed run appends them after its `End;`.
_WITH_TREES = (b"trees", b"")
_NO_TAXA_IN_ROWS = regex(rb"(?i)\b(?:transpose(?!\s*=\s*no)|nolabels|labels\s*=\s*no)")


class NexusReader:
    def __init__(self, window: Window, names: Names) -> None:
        self.scanner = Scanner(window, names, nexus=True)
        self.last_command = -1  # its offset
        self._window = window
        self._commands = Commands(window)
        self._block = b""
        self._own = TaxonList()  # what the block in hand lists
        self._latest = TaxonList()
        self._titled: dict[str, TaxonList] = {}
        self._translation = Translation(self._latest, {})
        self._has_matrix = False
        self._rows_are_taxa = True

    def __iter__(self) -> Iterator[Chunk]:
        window = self._window
        scanner = self.scanner
        while True:
            if self._block in _WITH_TREES:
                status = yield from scanner.run(self._complete)
                if status == "end":
                    break
                if status != "other":
                    raise scanner.fault(status)
                window.at = scanner.head
            command = self._commands.read(outside=not self._block)
            if command is None:
                break
            self.last_command = command.offset
            try:
                self._obey(command)
            except InputError as error:
                raise window.source.error(error.cause, error.remedy, command.offset) from None
        if not scanner.trees:
            what = "a NEXUS alignment or matrix," if self._has_matrix else "NEXUS"
            cause = f"this is {what} with no trees"
            raise window.source.error(cause, "Name a file with a TREES block.", 0)
        if self._block == b"trees" and not scanner.cut_off:
            window.source.warn("there is no 'End;', so the run may be unfinished; all trees count")

    def _obey(self, command: Command) -> None:
        name = command.name
        if name in (b"begin", b"end", b"endblock"):
            if len(command.words) > (2 if name == b"begin" else 1):
                raise InputError(f"'{unquote_name(command.words[0])}' lacks its ';'", "Add it.")
            self._block = command.block
            self._own = TaxonList()
            self._rows_are_taxa = True
            if self._block == b"trees":
                self._translate(self._latest, {})
        elif self._block in _WITH_TREES:
            self._among_trees(command)
        elif name == b"dimensions":
            self._own.ntax = dimension(command, "ntax")
        elif name == b"format":
            self._rows_are_taxa = not _NO_TAXA_IN_ROWS.search(command.text)
        elif name == b"taxset" and len(command.words) > 1:
            self._latest.sets.add(identity(unquote_name(command.words[1].rstrip(b"=") or b"=")))
        elif name == b"taxlabels":
            self._own.labels = labels_in(command)
            window = self._window
            self._own.comments = comments_of_taxa(
                window.text[command.offset - window.offset : window.at]
            )
            self._latest = self._own
        elif name == b"title" and self._block == b"taxa":
            self._titled[_title(b" ".join(command.words[1:]))] = self._own
        elif name == b"matrix":
            self._has_matrix = True
            if self._own.ntax and self._rows_are_taxa and not self._latest.labels:
                self._own.labels = list(map(unquote_name, dict.fromkeys(command.leading_words())))
                self._latest = self._own
        elif name in (b"tree", b"utree") and _holds_a_tree(command):
            cause = f"a tree stands in a {unquote_name(self._block).upper()} block"
            raise InputError(cause, "Put 'End; Begin trees;' before it.")

    def _among_trees(self, command: Command) -> None:
        word = unquote_name(command.words[0])[:30] if command.words else ""
        if command.name == b"translate":
            self._translate(self._translation.taxa, translate_table(command))
        elif any(later.lower() == b"translate" for later in command.words):
            raise InputError(f"{word!r} runs on into the translate table", "End it with ';'.")
        elif _holds_a_tree(command):
            cause = f"the command {word!r} seems to hold a tree"
            raise InputError(cause, "Write a tree as 'tree NAME = (...);'.")
        elif command.name == b"link" and (title := command.setting(b"taxa")):
            if len(self._titled) > 1 and _title(title) not in self._titled:
                raise InputError(
                    f"no TAXA block is titled {unquote_name(title)!r}", "Fix the LINK."
                )
            self._translate(self._titled.get(_title(title), self._latest), self._translation.table)

    def _translate(self, taxa: TaxonList, table: dict[str, str]) -> None:
        self._translation = Translation(taxa, table)
        self.scanner.translate(self._translation)

    def _complete(self, chunk: Chunk) -> Chunk:
        self._note_sampled_ancestors(chunk)
        comments = self._translation.taxa.comments
        return with_comments_of_taxa(chunk, comments) if comments else chunk

    def _note_sampled_ancestors(self, chunk: Chunk) -> None:
        declared, codes = self._translation.declared, chunk.batch.codes
        if not len(chunk.notes) or np.count_nonzero(codes >= 0) >= len(chunk) * len(declared):
            return
        labels = map(identity, set(chunk.labels(chunk.notes).values()))
        inner = {identity(self._translation.table.get(label, label)) for label in labels}
        # A support may happen to equal the key of a tip.
        tips = {identity(chunk.names.spelled[tip]) for tip in chunk.named.tolist()}
        if ancestors := [
            name for key, name in declared.items() if key in inner and key not in tips
        ]:
            chunk.source.warn(
                f"taxa on inner nodes (sampled ancestors) are left out: {listing(ancestors)}"
                "; --inner-taxa keeps them",
                topic="ancestors",
            )


def _holds_a_tree(command: Command) -> bool:
    bare = [word for word in command.words if not word.startswith((b"'", b'"'))]
    return b"," in bare and any(b"(" in word for word in bare)


def _title(raw: bytes) -> str:
    return identity(unquote_name(raw)).casefold()
