"""What the text after a node says: its support, and its annotations."""

import functools
import math

import numpy as np

from treemoot.io.streams.text import decode_text
from treemoot.io.streams.window import comment_end
from treemoot.io.trees.chunks import ASTRAL_START
from treemoot.io.trees.names import unquote_name
from treemoot.model.trees.annotations import NO_LENGTH, Annotation, Annotations, ByNode, Deferred
from treemoot.model.trees.labels import astral_figures, support_in
from treemoot.runtime.arrays import Ints
from treemoot.runtime.patterns import regex

# treeio finds nodes by their colons, so in NEXUS this letter stands for any other.
COLON_IN_NEXUS = "\N{MODIFIER LETTER COLON}"

_SUPPORT_ANNOTATION = regex(
    rb'(?:[&,]\s*(?:posterior|prob|support|bootstrap|label|pp1)|:B)\s*=\s*"?([^,:\]"]+)'
)
_PLAIN_COMMENT = regex(rb"\[([^\[\]&]+)\]")
_VECTOR = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
_ITEM = regex(rf'\s*("[^"]*"|[^=,]+?)\s*(?:=\s*({_VECTOR}|"[^"]*"|[^,]*))?(?:,|$)')
_PART_OF_VECTOR = regex(r'\s*("[^"]*"|[^\s,{}][^,{}]*|[{}])')
# A value on a branch, or a population size.
_MRBAYES_VALUE = regex(r"&[BN] +(\S+) +(\S+) *")


def support_of(label: bytes, comments: bytes) -> float:
    """Prefer an annotation, since a label beside one may be a node's number."""
    if b"[" not in comments:
        return _support_in(label)
    comments = _unwrap(comments)
    annotated = _SUPPORT_ANNOTATION.findall(comments)
    # RAxML puts a support in brackets, and ASTRAL's label loses its quotes in some programs.
    plain = [b"'[%b]'" % c if b"=" in c else c for c in _PLAIN_COMMENT.findall(comments)]
    figures = map(_support_in, [*annotated, label, *plain])
    return next((figure for figure in figures if not math.isnan(figure)), math.nan)


@functools.lru_cache(1 << 12)
def _support_in(raw: bytes) -> float:
    return support_in(unquote_name(raw))


def annotations_of(label: bytes, comments: bytes) -> dict[str, Annotation]:
    pairs = list(astral_figures(unquote_name(label)).items()) if b"[" in label else []
    comments, end = _unwrap(comments), 0
    while (start := comments.find(b"[", end)) >= 0:
        end = comment_end(comments, start, len(comments)) or len(comments)
        pairs += _pairs_in(decode_text(comments[start + 1 : end - 1]))
    pairs = [(key.replace(COLON_IN_NEXUS, ":"), text) for key, text in pairs]
    return {key.strip('"'): _value_or_vector(text) for key, text in pairs if key != NO_LENGTH}


def _unwrap(comments: bytes) -> bytes:
    """A file that was wrapped at a fixed width has line ends inside keys and numbers."""
    return comments.translate(None, b"\r\n")


def _pairs_in(comment: str) -> list[tuple[str, str]]:
    if comment.startswith("&&NHX"):
        return [item.partition("=")[::2] for item in comment.split(":")[1:]]
    if found := _MRBAYES_VALUE.fullmatch(comment):
        return [(found[1], found[2])]
    if comment.startswith("&"):
        return _ITEM.findall(comment[1:])
    figures = astral_figures(f"[{comment}]")
    return list(figures.items()) if figures.keys() & {"q1", "pp1"} else []


def _value_or_vector(text: str) -> Annotation:
    if not text.startswith("{"):
        return value_in(text)
    open_vectors: list[list[Annotation]] = [[]]
    for part in _PART_OF_VECTOR.findall(text):
        if part == "{":
            open_vectors.append([])
        elif part != "}":
            open_vectors[-1].append(value_in(part))
        elif len(open_vectors) > 1:
            vector = tuple(open_vectors.pop())
            open_vectors[-1].append(vector)
    return open_vectors[0][0] if open_vectors[0] else value_in(text)


def value_in(text: str) -> str | float:
    text = text.strip().replace(COLON_IN_NEXUS, ":")
    try:
        number = float(text)
    except ValueError:
        return text.strip('"')
    return number if math.isfinite(number) and "_" not in text else text


def annotations_in(text: bytes, notes: Ints) -> ByNode:
    """Parse some of the scanner's notes when first asked, and keep only their part of the text."""
    first = notes[0, 1]
    own = text[first : notes[-1, 3]]
    if b"[&" not in own and not ASTRAL_START.search(own):
        return {}
    return Deferred(functools.partial(_parse, own, notes - np.array([0, first, first, first])))


def _parse(text: bytes, notes: Ints) -> dict[int, Annotations]:
    parsed: dict[int, Annotations] = {}
    for node, start, end, stop in notes.tolist():
        if own := annotations_of(text[start:end], text[end:stop]):
            parsed[node] = own
    return parsed
