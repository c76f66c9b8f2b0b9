"""Read a file of Newick trees, with what PHYLIP and PAML put between them."""

import re
from collections.abc import Iterator

from treemoot.io.trees.chunks import Chunk
from treemoot.io.trees.scanner import Scanner
from treemoot.runtime.patterns import regex

COUNT_LINE = regex(rb"\d++(?:[ \t]++\d++)*+[ \t]*+(?=[\r\n]|//|/ ?\*)")
_END_OF_FILE = regex(rb"(?i)// ?end of file")  # notes follow this in PAML's files


def read_newick(scanner: Scanner) -> Iterator[Chunk]:
    window = scanner.window
    while (status := (yield from scanner.run())) != "end":
        if window.match(_END_OF_FILE, scanner.head):
            break
        # A number on a tree's own line may be its weight, and must not be lost.
        alone = not scanner.trees or re.search(rb"[\r\n]", window.text[window.at : scanner.head])
        if not alone or not (skipped := window.match(COUNT_LINE, scanner.head)):
            raise scanner.fault(status)
        window.at = skipped.end()
    if not scanner.trees:
        raise window.error("the file has no trees", "Check that it is complete.")
