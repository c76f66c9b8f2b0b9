"""The runs in a table of RevBayes: its replicates, less the iterations that a resumed run redid."""

import itertools
from collections.abc import Hashable, Iterator

from treemoot.io.streams.sources import Source
from treemoot.io.streams.text import decode_text
from treemoot.runtime.patterns import regex
from treemoot.runtime.wording import count_of

_HEADINGS = regex(rb'(?im)^[^(\r\n]*?\b(?:iteration|replicate_id)"?([\t,;])[^(\r\n]*')
_ENOUGH = 1 << 12  # bytes in which to look for them


class TraceRun(Source):
    """The rows of a file that are one run. Blank lines stand for the `others`."""

    is_one_run = True

    def __init__(self, file: Source, title: str | None, others: frozenset[int]) -> None:
        super().__init__(file.name, self._blocks)
        self.origin = self._file = file
        self.title = title
        self.size = file.size
        self.outlasts_process = True  # it is pickled with the file, which knows how
        self._others = others

    @property
    def key(self) -> Hashable:
        return self._file.key, self.title or ""

    def check(self) -> None:
        self._file.check()

    def _blocks(self) -> Iterator[bytes]:
        before = 0
        for rows in self._file.lines():
            numbered = enumerate(rows, before)
            self.position = self._file.position
            yield b"".join([b"\n" if line in self._others else row for line, row in numbered])
            before += len(rows)


class _Chain:
    """The line of each of a run's rows, and the place among them of each iteration."""

    def __init__(self, replicate: str) -> None:
        self.replicate = replicate
        self.lines: list[int] = []
        self.places: dict[bytes, int] = {}

    def add(self, line: int, iteration: bytes) -> None:
        """An iteration that comes again takes the place of the old one, and of all after that."""
        if (place := self.places.get(iteration)) is not None:
            del self.lines[place:]
            self.places = {own: at for own, at in self.places.items() if at < place}
        if iteration:
            self.places[iteration] = len(self.lines)
        self.lines.append(line)


def runs_in(source: Source) -> list[Source]:
    if source.is_one_run:
        return [source]
    start = next((block for block in source.blocks() if block), b"")
    headings = _HEADINGS.search(start[:_ENOUGH].replace(b"\r", b"\n"))
    if headings is None or b"(" in start[: headings.start()]:
        return [source]
    chains, rows = _chains_in(source, headings[0], headings[1])
    if redone := len(rows) - sum(len(chain.lines) for chain in chains):
        message = f"a resumed run has {count_of(redone, 'iteration')} twice; the later ones count"
        source.warn(message, topic="resumed")
    elif len(chains) < 2:
        return [source]
    are_named = len({chain.replicate for chain in chains} - {""}) == len(chains)
    titles = [
        f"replicate {c.replicate}" if are_named else f"run {n}" for n, c in enumerate(chains, 1)
    ]
    return [
        TraceRun(source, title if len(chains) > 1 else None, rows.difference(chain.lines))
        for title, chain in zip(titles, chains, strict=True)
    ]


def _chains_in(
    source: Source, header: bytes, separator: bytes
) -> tuple[list[_Chain], frozenset[int]]:
    """Also return the lines of all their rows."""
    names = [cell.strip(b' "').lower() for cell in header.split(separator)]
    columns = [
        names.index(one) if one in names else None for one in (b"iteration", b"replicate_id")
    ]
    chains: list[_Chain] = []
    latest: dict[bytes, _Chain] = {}
    rows = []
    for line, row in enumerate(itertools.chain.from_iterable(source.lines())):
        if row.strip() == header.strip():  # files that were joined repeat it
            latest = {}
        if (bracket := row.find(b"(")) < 0 or row.startswith(b"#"):
            continue
        cells = [cell.strip(b' "') for cell in row[:bracket].split(separator)[:-1]]
        iteration, replicate = (
            b"" if at is None else b"".join(cells[at : at + 1]) for at in columns
        )
        chain = latest.get(replicate)
        if chain is None or chain.places.get(iteration) == 0:
            chain = latest[replicate] = _Chain(decode_text(replicate))
            chains.append(chain)
        chain.add(line, iteration)
        rows.append(line)
    return chains, frozenset(rows)
