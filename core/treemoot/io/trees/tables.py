"""Turn a table with a column of trees, as RevBayes or a spreadsheet saves it, into Newick."""

import functools
import itertools
import re
from collections.abc import Iterator

import attrs

from treemoot.io.streams.sources import Source
from treemoot.io.streams.window import Window
from treemoot.runtime.errors import InputError
from treemoot.runtime.patterns import regex

_TITLES = 10  # rows with text above the first tree
_MOST_TRIES = 50  # columns that start with a bracket
_MARKS = rb"(?:\[[^\[\]]*+\] *+)*+"
_START = rb"%b\(" % _MARKS
# Words and figures come in brackets too, but without lengths, inner brackets or a semicolon.
_BODY = rb"\((?:[^():]*+[(:]|[^()]*+\)[^\s();]*+;)"
_TREE = rb"%b(?=[^,]*+,)%b" % (_MARKS, _BODY)
_CELL = rb'"((?:[^"]++|"")*+)"?'
# A root's label, length and comments, and then more than the semicolon.
_TEXT_AFTER_TREE = regex(rb"(?:[^;'\[]++|\[[^\[\]]*+\]|'[^']*+')*+;.+")
_BLANK = b' \t\r\n,;"\x1a'


@attrs.frozen
class _Layout:
    """The trees are in this `column`, from 0."""

    separator: bytes
    column: int

    @functools.cached_property
    def _before(self) -> re.Pattern[bytes]:
        if self.separator == b" ":  # a name, but no number, which may be meant as a weight
            return re.compile(rb' *+(?!\d++ |\(|\[(?!\d++\] ))(?:"[^"]*+"|\S++) ++')
        return re.compile(rb"(?:%b){%d} *+" % (_cell_before(self.separator), self.column))

    def numbers(self, row: bytes) -> list[bool]:
        """Say which of the cells before the tree's are numbers."""
        cells = row.split(self.separator, self.column)[: self.column]
        return [re.fullmatch(rb'[ "]*+-?[0-9][-+0-9.,eE "]*+', cell) is not None for cell in cells]

    def last_cell(self, row: bytes) -> int:
        """Return where the tree starts if the row is as RevBayes writes it, and else 0."""
        if self.separator != b"\t" or row[0] == ord("#") or not row.endswith(b";\n"):
            return 0
        start = before.end() if (before := self._before.match(row)) else 0
        return start if row[start] == ord("(") and row.find(b"\t", start) < 0 else 0

    def cut(self, row: bytes) -> tuple[bytes, bytes]:
        """Return the cell in the trees' column, and what follows it."""
        if not (before := self._before.match(row)):
            return b"", b""
        start = before.end()
        if row.startswith(b'"', start) and (cell := re.compile(_CELL).match(row, start)):
            return cell[1].replace(b'""', b'"').strip(), row[cell.end() :]
        if self.separator == b"\t":
            end = row.find(b"\t", start)
        elif second := re.compile(rb";[ ,]*+%b%b" % (_MARKS, _BODY)).search(row, start):
            end = second.start() + 1
        else:  # the tree itself has the separator
            end = row.find(b";", max(start, row.rfind(b")"))) + 1 or -1
        return (row[start:].strip(), b"") if end < 0 else (row[start:end].strip(), row[end:])


def _cell_before(separator: bytes) -> bytes:
    return rb'(?> *+"(?:[^"]++|"")*+" *+|[^%b]*+)%b' % (separator, separator)


def trees_in_table(window: Window, start: int) -> Window | None:
    """If rows with trees begin near `start`, return a window on the trees alone."""
    at = max(window.text.rfind(b"\n", 0, start), window.text.rfind(b"\r", 0, start)) + 1
    lines = re.compile(rb"[^\r\n]+").finditer(window.text, at, window.stop)
    above: list[re.Match[bytes]] = []
    for line in itertools.islice((line for line in lines if line[0].strip(_BLANK)), _TITLES + 1):
        row = line[0]
        if re.match(rb" *+(?:\[&|%b)" % _TREE, row) and not re.search(rb";[\t,;]\S", row):
            window.at = line.start()  # Newick under a title
            return window
        if b"(" in row and (layout := _layout_of(row)):
            _refuse_more_columns(window, layout, line)
            # A row that has lost its tree must not pass for a heading.
            shape = layout.numbers(row)
            while above and any(shape) and layout.numbers(above[-1][0]) == shape:
                line = above.pop()
            headings = {heading[0].strip() for heading in above}
            rows = functools.partial(_trees, window.source, layout, line.start(), headings)
            return Window(window.source.rewritten(rows))
        if not _may_be_title(row):
            break
        above.append(line)
    return None


def _may_be_title(row: bytes) -> bool:
    """A damaged tree, a mark or the start of a comment must not be skipped."""
    balanced = row.count(b"(") == row.count(b")") and row.count(b"[") == row.count(b"]")
    return balanced and not re.search(rb"\[&|\A *+\(.*,|\)[^\s();]*+;[\s\]]*+\Z", row)


def _layout_of(row: bytes) -> _Layout | None:
    for separator in (b"\t", b";", b",", b" "):
        columns = [1] if separator == b" " else _columns_like_trees(row, separator)
        for column in itertools.islice(columns, _MOST_TRIES):
            layout = _Layout(separator, column)
            cell, _ = layout.cut(row)
            after_tab = separator == b"\t" and column > 0
            quoted = b'"' + cell[:2] in row
            if re.match(_TREE, cell) and (cell.endswith(b";") or after_tab or quoted):
                return layout
    return None


def _columns_like_trees(row: bytes, separator: bytes) -> Iterator[int]:
    """Yield the columns that start as a tree does."""
    cell = re.compile(_cell_before(separator))
    opening = re.compile(rb'[ "]*+%b' % _START)
    at = 0
    for column in itertools.count():
        if opening.match(row, at):
            yield column
        if not (found := cell.match(row, at)):
            return
        at = found.end()


def _refuse_more_columns(window: Window, layout: _Layout, line: re.Match[bytes]) -> None:
    rest = layout.cut(line[0])[1]
    if _has_tree(rest):
        others = len(re.findall(rb"\t[ \"]*+%b%b" % (_MARKS, _BODY), rest))
        cause = f"the table has {others + 1 if others else 'several'} columns of trees"
        remedy = "Pick one."
        if others and layout.column:
            remedy = f"Pick one, as in 'cut -f 1,{layout.column + 1}'."
        raise window.error(cause, remedy, line.start())


def _has_tree(cells: bytes) -> bool:
    return b"(" in cells and b"," in cells and re.search(_BODY, cells) is not None


def _trees(source: Source, layout: _Layout, first: int, headings: set[bytes]) -> Iterator[bytes]:
    """Yield each row's tree on the row's own line. The `first` bytes are above the trees."""
    starts = re.compile(_START).match
    number = trees = 0
    for rows in source.lines():
        found: list[bytes | memoryview] = []
        for row in rows:
            number += 1
            if first <= 0 and (start := layout.last_cell(row)):
                trees += 1
                found.append(memoryview(row)[start:])
                continue
            whole = row.endswith((b"\n", b"\r"))
            if first > 0:
                first -= len(row)
                found.append(b"\n")
                continue
            cell, rest = layout.cut(row)
            cause = ""
            if starts(cell) and not row.startswith(b"#"):
                trees += 1
                last = cell[cell.rfind(b")") + 1 :]
                if _has_tree(rest) or _TEXT_AFTER_TREE.fullmatch(last):
                    cause = "this row goes on after its tree"
                    remedy = "Give each tree its own row."
                else:
                    found += cell, b";\n" if whole else b""
            elif not row.strip(_BLANK) or row.strip() in headings or row[0] == ord("#"):
                found.append(b"\n")  # runs joined by `cat` repeat the headings
            elif whole:
                trees += 1
                cause = "this row has no tree in the tree column"
                remedy = "Repair or remove it."
            else:
                source.warn(f"the row after tree {trees:,} is cut off; the complete trees count")
            if cause:
                yield b"".join(found)  # an earlier fault comes first
                raise InputError(cause, remedy, path=source.name, line=number, tree=trees)
        yield b"".join(found)
