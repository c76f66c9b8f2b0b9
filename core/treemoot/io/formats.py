"""Tell a source's format from its content, and read it."""

import re
from collections.abc import Iterator

from treemoot.io.streams.archives import ArchiveError
from treemoot.io.streams.sources import Source
from treemoot.io.streams.window import Window, comment_end
from treemoot.io.trees.chunks import Chunk
from treemoot.io.trees.names import Names
from treemoot.io.trees.newick import COUNT_LINE, read_newick
from treemoot.io.trees.scanner import Scanner
from treemoot.io.trees.tread import TREAD, XREAD, read_tread
from treemoot.runtime.patterns import regex

_ENOUGH = 1 << 16  # bytes by which to tell a format
_BLANKS = regex(rb"(?:\s++|\[[^\[\]]*+\])*+")  # and plain comments
_NEXUS = regex(
    rb"# nexus(?! +\w)|#nexus|begin\s+\w+\s*;|u?tree\s[^=\r\n]*+=[\s=]*[(\[]", re.IGNORECASE
)
_TNT = regex(rb"(?:[^;(]*+;)*?(?=%b|%b)" % (TREAD.pattern, XREAD.pattern), re.IGNORECASE)
_REMARKS = regex(rb"(?:(?:#|//)[^\r\n]*[\r\n]+)*+")
_PLAIN_NEWICK = regex(rb"(?:%b\s*+(?://[^\r\n]*+\s*+)*+)?(?:[(\[]|/ ?\*)" % COUNT_LINE.pattern)
_NEWICK = regex(
    rb"(?:\d++\s++)*+(?:[(\[]|//)|(?:(?:'[^'\r\n]*+')++[^\s;]*+|[^\s;,>#<{]++);[ \t]*+(?![^\r\n])"
)

NOT_PLAIN_TEXT = (
    (rb"%PDF|\x89PNG", "a picture or a PDF", ""),
    (rb"(?:[^\0]\0){4}|(?:\0[^\0]){4}", "UTF-16 without a byte order mark", "Save it as UTF-8."),
    (rb"[^\0]{0,999}\0", "a binary file", ""),
    (rb"\{\\rtf", "rich text", "Save it as plain text."),
    (rb"version https://git-lfs", "a Git LFS pointer", "Fetch the file with 'git lfs pull'."),
)
_LOOKS = (
    *NOT_PLAIN_TEXT,
    (rb"\s*>", "a FASTA alignment", ""),
    (rb"\s*\d++[ \t]++\d[^\r\n]*+\s++[^(\s]", "a PHYLIP alignment", ""),
    (rb"\s*(?:CLUSTAL|# STOCKHOLM)", "an alignment", ""),
    (rb"\s*<", "XML or a web page", "Export the trees as Newick or NEXUS."),
    (rb"\s*\{", "JSON", "Export the trees as Newick or NEXUS."),
    (rb"(?:[#\[][^\r\n]*+[\r\n]++)*+(?:[^\t\r\n]*\t){2}", "a log or table with no tree column", ""),
    (rb"(?:[^\r\n,;()]*+[,;][^\r\n()]*+[\r\n]++){3}", "a table with no tree column", ""),
    (rb"", "a log or other text", ""),
)


def chunks(source: Source, names: Names) -> Iterator[Chunk]:
    """Read a source's trees, of which there is at least one."""
    window = Window(source)
    start = _first_word(window)
    if reader := _reader(window, start, names):
        return reader
    remedy = "Name a file of Newick or NEXUS trees."
    if start == window.stop:
        blank = b"[" not in window.text
        raise window.error("the file is empty" if blank else "the file has only comments", remedy)
    text = window.text[: window.stop]
    _, look, better = next(entry for entry in _LOOKS if re.match(entry[0], text))
    raise window.error(f"this looks like {look}, not trees", better or remedy, start)


def is_nexus(source: Source) -> bool:
    window = Window(source)
    return window.match(_NEXUS, _first_word(window)) is not None


def is_plain_newick(source: Source) -> bool:
    window = Window(source)
    return window.match(_PLAIN_NEWICK, _first_word(window)) is not None


def is_known(source: Source) -> bool:
    window = Window(source)
    try:
        return _reader(window, _first_word(window), Names()) is not None
    except ArchiveError:  # a plugin's format may be a zip of several files
        return False


def _reader(window: Window, start: int, names: Names) -> Iterator[Chunk] | None:
    if window.match(_NEXUS, start):
        from treemoot.io.nexus.reader import NexusReader

        return iter(NexusReader(window, names))
    if found := window.match(_TNT, start):
        window.at = found.end()
        return read_tread(Scanner(window, names, tnt=True))
    if (found := window.match(_REMARKS, start)) and found[0]:
        window.at = start = found.end()
    if not window.match(_PLAIN_NEWICK, start):
        from treemoot.io.trees.tables import trees_in_table

        if trees := trees_in_table(window, start):
            return read_newick(Scanner(trees, names))
    return read_newick(Scanner(window, names)) if window.match(_NEWICK, start) else None


def _first_word(window: Window) -> int:
    """Find what follows any comments, with enough of it in the window to tell the format."""
    at = 0
    while True:
        at = found.end() if (found := window.match(_BLANKS, at)) else at
        commented = window.text.startswith(b"[", at)
        if commented and (end := comment_end(window.text, at, window.stop)):
            at = end
        elif window.last or (not commented and window.stop - at > _ENOUGH):
            return at
        else:
            window.extend()
