"""FigTree saves the tips' traits and colours in the TAXA block. They belong to every tree."""

import re
from collections.abc import Mapping

import attrs
import numpy as np

from treemoot.io.nexus.commands import QUOTED
from treemoot.io.trees.chunks import Chunk, join_notes
from treemoot.io.trees.names import unquote_name
from treemoot.model.taxa import identity
from treemoot.runtime.patterns import regex

_COMMENT = rb"\[(?:[^\[\]]++|\[[^\[\]]*+\])*+\]"
_LABEL = regex(rb"(%b|[^\s,;\[]++)((?:\s*+%b)*+)" % (QUOTED.encode(), _COMMENT))


def comments_of_taxa(taxlabels: bytes) -> dict[str, bytes]:
    """Return the `[&...]` that follow the names in a command, by the identity of each name."""
    found = {}
    for name, after in _LABEL.findall(taxlabels) if b"[&" in taxlabels else ():
        if own := [comment for comment in re.findall(_COMMENT, after) if comment.startswith(b"[&")]:
            found[identity(unquote_name(name))] = b"".join(own)
    return found


def with_comments_of_taxa(chunk: Chunk, comments: Mapping[str, bytes]) -> Chunk:
    """Put them before the tips' own, which then prevail."""
    spelled, codes = chunk.names.spelled, chunk.batch.codes
    of_code = [comments.get(identity(spelled[name]), b"") for name in chunk.named.tolist()]
    tips = np.flatnonzero(codes >= 0)
    pairs = zip(tips.tolist(), codes[tips].tolist(), strict=True)
    parts = {tip: (b"", of_code[code]) for tip, code in pairs if of_code[code]}
    for node, start, end, stop in chunk.notes.tolist():
        _, of_taxon = parts.get(node, (b"", b""))
        parts[node] = chunk.text[start:end], of_taxon + chunk.text[end:stop]
    joined = join_notes(parts)
    return attrs.evolve(chunk, fetch_notes=lambda: joined)
