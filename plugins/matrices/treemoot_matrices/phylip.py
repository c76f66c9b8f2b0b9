"""Read PHYLIP, in whichever of its layouts fits the header."""

import contextlib
import functools
import itertools
import math
import re
from collections.abc import Callable, Iterator, Sequence

import attrs

from treemoot import Characters, InputError
from treemoot.formats import InputFile, identity, label_of, number_in
from treemoot_matrices.rows import GroupMarks, Rows, read_lines, symbols_in
from treemoot_matrices.symbols import Format, characters_of, characters_of_tokens

HEAD = re.compile(r"\s*([0-9]{1,18})[ \t]+([0-9]{1,18})(?:[ \t]+[A-Za-z]{1,2})*[ \t]*\n")
# A name ends with its quote or at a blank, after ten columns, or at two blanks.
_NAME_STYLES = (
    re.compile(r"""[ \t]*+((?:'[^']*+')++(?!\S)|"[^"]*+"(?!\S)|[^ \t]++)"""),
    re.compile(r"(.{1,10})"),
    re.compile(r"[ \t]*+(.+?)(?:[ \t]{2}|\Z)"),
    re.compile(r"""[ \t]*+((?:'[^']*+')++|"[^"]*+"|[^ \t]++)"""),  # with no blank after its quote
)
_DECIMAL = re.compile(r"\s[-+]?[0-9]*\.[0-9]+(?:[eE][-+]?[0-9]+)?(?!\S)")
_MISSING_NUMBERS = ("?", "-", "na", "nan")
# A row may start with a group such as (01), but a tree does not end with its first bracket.
_TREE_START = re.compile(r"(?m)^[ \t]*+(?:\[[^\]]*+\][ \t]*+)*+\((?![^()]*+\)(?![^\s(),;]*+\s*;))")
_TREE_COUNT = re.compile(r"\n[ \t]*+[0-9]{1,6}(?:[ \t]++[0-9]{1,6})?\s*+\Z")


def read_phylip(source: InputFile, text: str) -> Characters:
    """`text` starts with the header, and its lines are numbered as in the source."""
    head = HEAD.match(text)
    assert head is not None
    taxa, width = int(head[1]), int(head[2])
    body = "\n" * head[0].count("\n") + text[head.end() :] + "\n"
    if again := re.search(rf"\n[ \t]*{taxa}[ \t]+{width}[ \t]*\n(?=[^\n]*[A-Za-z])", body):
        cause = "a second data set starts here"
        line = body.count("\n", 0, again.end())
        raise InputError(cause, "Give each its own file.", path=source.name, line=line)
    body = _without_repeated_names(_without_trees(source, body), taxa)
    every = list(map(str.rstrip, body.split("\n")))
    lines, numbers = list(filter(None, every)), list(itertools.compress(itertools.count(1), every))
    if not 0 < taxa <= len(lines) or not width:
        cause = (
            f"the header gives {taxa:,} taxa and {width:,} characters; {len(lines):,} rows follow"
        )
        raise source.error(cause, "Fix the header, or check that the file is complete.", 0)
    rows = _Alignment(source, body, lines, numbers, taxa, width).fitting_rows()
    rows.check_names()
    if isinstance(next(iter(rows.data.values())), str):
        return characters_of(rows, Format())
    return characters_of_tokens(rows, number_in)


@attrs.frozen
class _Alignment:
    """`lines` are those with text, and have these `numbers`."""

    source: InputFile
    text: str
    lines: list[str]
    numbers: list[int]
    taxa: int
    width: int

    def fitting_rows(self) -> Rows:
        fitting: list[Rows] = []
        faults: list[tuple[float, InputError]] = []  # each with how far it is from fitting
        layouts = (True, False) if len(self.lines) > self.taxa else (True,)
        for interleaved in layouts:
            for continuous, style in self._readings():
                misfit = math.inf
                try:
                    rows = self._rows(interleaved, continuous, style, must_fit=bool(fitting))
                    misfit = sum(abs(len(row) - self.width) for row in rows.data.values())
                    rows.check(self.width)
                except InputError as error:
                    faults.append((misfit, error))
                else:
                    fitting.append(rows)
                    break
        if not fitting:
            raise min(faults, key=lambda fault: fault[0])[1]
        if len(fitting) == 1 or fitting[0].data == fitting[1].data:
            return fitting[0]
        # Read the wrong way, a matrix has letters of names among its states.
        kinds = [len(set().union(*rows.data.values())) for rows in fitting]
        if kinds[0] == kinds[1]:
            remedy = "Put each taxon on one line, or save it as FASTA."
            raise self.source.error("it can be read both as interleaved and as sequential", remedy)
        return fitting[kinds.index(min(kinds))]

    def _readings(self) -> Iterator[tuple[bool, re.Pattern[str]]]:
        """Yield whether the entries are numbers, and how names end."""
        # With dots as match characters, the first row still has none.
        first = self.lines[0].strip()
        if first.startswith(("'", '"')):  # a quoted name may hold a number
            first = first.rpartition(first[0])[2]
        kinds = (True,) if _DECIMAL.search(first) else (False, True)
        return itertools.product(kinds, _NAME_STYLES)

    def _rows(
        self, interleaved: bool, continuous: bool, style: re.Pattern[str], must_fit: bool
    ) -> Rows:
        """If it `must_fit`, the first row that does not is an error."""
        marks = GroupMarks()
        names: dict[str, str] = {}
        read = _numbers_in if continuous else functools.partial(symbols_in, marks=marks)
        rows: list[Sequence[str]] = []
        faults: list[InputError] = []
        at = 0
        while at < (self.taxa if interleaved else len(self.lines)):
            own = slice(at, None, self.taxa)
            try:
                first = self._take_name(at, style, names)
                own = own if interleaved else self._run_from(at, first, read)
                lines = [first, *self.lines[own][1:]]
                rows.append(read_lines(read, lines, self.numbers[own], self.source.name))
            except InputError as error:
                faults.append(error)
            if faults and (must_fit or not interleaved or faults[-1].line == self.numbers[at]):
                break  # no later row has an earlier fault
            if must_fit and len(rows[-1]) != self.width:
                raise self.source.error("a row does not fit the header", "Fix one of them.")
            at = at + 1 if interleaved else own.stop
        if faults:
            raise min(faults, key=lambda fault: fault.line or 0)
        if len(names) < self.taxa:
            cause = f"the header gives {self.taxa:,} taxa, but the rows have {len(names):,}"
            raise self.source.error(cause, "Fix the rows or the header.")
        data = dict(zip(names.values(), rows, strict=True))
        return Rows(self.source, self.text, data, marks.groups())

    def _run_from(self, start: int, first: str, read: Callable[[str], Sequence[str]]) -> slice:
        """Return the lines of a sequential row: until it is full, or one cannot be read."""
        stop = start + 1
        with contextlib.suppress(InputError):
            length = len(read(first))
            while length < self.width and stop < len(self.lines):
                stop += 1
                length += len(read(self.lines[stop - 1]))
        return slice(start, stop)

    def _take_name(self, at: int, style: re.Pattern[str], names: dict[str, str]) -> str:
        """Add a line's name to `names`, and return the rest of it."""
        error = functools.partial(InputError, path=self.source.name, line=self.numbers[at])
        found = style.match(self.lines[at])
        if found is None or not (name := label_of(found[1].strip())):
            raise error("the row names no taxon", "Name it.")
        if identity(name) in names:
            raise error(f"taxon {name!r} occurs twice", "Rename or remove one of them.")
        if len(names) == self.taxa:
            cause = f"there are more rows than the header's {self.taxa:,} taxa"
            raise error(cause, "Fix the rows or the header.")
        names[identity(name)] = name
        return self.lines[at][found.end() :]


def _numbers_in(line: str) -> list[str]:
    words = line.split()
    for word in words:
        if number_in(word) is None and word.lower() not in _MISSING_NUMBERS:
            raise InputError(f"{word!r} is not a state", "Correct it.")
    return words


def _without_trees(source: InputFile, body: str) -> str:
    """Cut off the user trees that PHYLIP's programs take after an alignment, and their count."""
    tree = _TREE_START.search(body) if ";" in body else None
    if tree is None or body.find(";", tree.start()) < 0:
        return body
    line = body.count("\n", 0, tree.start()) + 1
    source.warn(f"the trees after the alignment, from line {line}, are left out", topic="trees")
    return _TREE_COUNT.sub("\n", body[: tree.start()])


def _without_repeated_names(body: str, taxa: int) -> str:
    """Some programs start the rows with their names in every interleaved section."""
    lines = body.split("\n")
    filled = [at for at, line in enumerate(lines) if line.strip()]
    if not 1 < taxa < len(filled) or len(filled) % taxa:
        return body
    if lines[filled[0]].split()[0] != lines[filled[taxa]].split()[0]:
        return body
    labels = [found for at in filled if (found := _NAME_STYLES[0].match(lines[at].rstrip()))]
    names = [label[1] for label in labels if label.end() < len(label.string)]
    if len(set(names)) == taxa and names == names[:taxa] * (len(filled) // taxa):
        for at, label in zip(filled[taxa:], labels[taxa:], strict=True):
            lines[at] = lines[at][label.end() :]
    return "\n".join(lines)
