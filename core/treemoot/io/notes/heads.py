"""What stands before a tree: its name, its comments, and the marks that give it a meaning."""

from treemoot.io.streams.text import decode_text
from treemoot.io.streams.window import comment_end
from treemoot.io.trees.chunks import BODY, NAME, NAME_END, REMARK, Chunk
from treemoot.io.trees.names import unquote_name
from treemoot.model.trees.annotations import CLOCK_RATE, FULL_SUPPORT, SUPPORT_MEASURE, YOUNGEST_AGE
from treemoot.model.trees.notes import Head
from treemoot.runtime.patterns import regex

_KEYS = "|".join([CLOCK_RATE, YOUNGEST_AGE, SUPPORT_MEASURE, FULL_SUPPORT]).encode()
_MARK = regex(rb'\b(%b)\s*=\s*("[^"\]]*"|[^,\]]*),?' % _KEYS)
_ROOTING = regex(rb"\A&[RrUu](?:[, ]\s*|\Z)")
_WEIGHT = regex(rb"&[Ww][^A-Za-z_]")


def marks_in(chunk: Chunk) -> dict[str, dict[int, str]]:
    """Return what the trees have under each key of a mark."""
    found: dict[str, dict[int, str]] = {}
    heads = chunk.heads
    trees = (heads[:, REMARK] < heads[:, BODY]).nonzero()[0]
    spans = heads[trees, REMARK : BODY + 1].tolist()
    for tree, (start, stop) in zip(trees.tolist(), spans, strict=True):
        for key, value in _MARK.findall(chunk.head_text, start, stop):
            found.setdefault(key.decode(), {})[tree] = decode_text(value).strip().strip('"')
    return found


def head_of(chunk: Chunk, tree: int, support_measure: str | None) -> Head:
    row, text = chunk.heads[tree].tolist(), chunk.head_text
    name = text[row[NAME] : row[NAME_END]]
    is_closed = not name.startswith((b"'", b'"')) or name.endswith(name[:1])
    spelled = unquote_name(name) if is_closed else decode_text(name)
    if row[REMARK] >= row[BODY]:
        return Head(spelled or None, (), support_measure)
    around = text[row[REMARK] : row[NAME]] + text[max(row[REMARK], row[NAME_END]) : row[BODY]]
    return Head(spelled or None, _comments_in(around), support_measure)


def _comments_in(text: bytes) -> tuple[str, ...]:
    """Leave out the marks, and the trees or commands that were put in brackets."""
    comments = []
    end = 0
    while (start := text.find(b"[", end)) >= 0:
        end = comment_end(text, start, len(text)) or len(text)
        comment = text[start + 1 : end - 1]
        if b";" in comment or _WEIGHT.match(comment):
            continue
        comment = _MARK.sub(b"", _ROOTING.sub(b"&", comment))
        if comment.strip(b"&, "):
            comments.append(" ".join(decode_text(comment.rstrip(b",")).splitlines()))
    return tuple(comments)
