"""Read triplets: from lines `a,b|c`, or from rooted trees that each have taxa of their own."""

import functools
import itertools
import re
from collections.abc import Callable, Iterator, Sequence

import attrs

from treemoot.io.samples.forest import ForestFiles
from treemoot.io.samples.one_tree_files import read_joined
from treemoot.io.samples.settings import Settings
from treemoot.io.streams.sources import Source
from treemoot.io.streams.text import decode_text
from treemoot.io.trees.names import label_of
from treemoot.model.samples.listed_triplets import listed_triplets
from treemoot.model.samples.sample import Sample
from treemoot.model.samples.shown_triplets import TripletsOfTrees
from treemoot.model.samples.triplets import TripletSet
from treemoot.model.taxa import check_name, identity, kept_taxa
from treemoot.runtime.errors import InputError
from treemoot.runtime.stopping.budget import Progress

_NAME = r"""\s*('(?:[^']|'')+'|"(?:[^"]|"")+"|[^,|;()\s](?:[^,|;()]*[^,|;()\s])?)\s*"""
_LINE = re.compile(rf"{_NAME},{_NAME}\|{_NAME}")
_SHORT_LINE = re.compile(r"([^\s,|;]+)\s+([^\s,|;]+)\s*\|\s*([^\s,|;]+)|(\w)(\w)\s*\|\s*(\w)")
_FIRST_LINE = re.compile(rb"(?:\s*#(?!nexus)[^\r\n]*)*+\s*([^\r\n]*)", re.IGNORECASE)
_QUOTED = re.compile(rb"'[^']*'")
_LONGEST_LINE = 1 << 20


def read_triplets(
    sources: Sequence[Source], settings: Settings, progress: Callable[[Progress], None] | None
) -> TripletSet:
    def read_trees(files: list[Source]) -> Sample:
        store = settings.store()
        return Sample.of(ForestFiles(files, settings, store, 1, progress, as_drawn=True))

    listed = [source for source in sources if has_triplet_lines(source)]
    if not listed:
        return TripletsOfTrees(read_joined(read_trees, list(sources), settings))
    if len(listed) < len(sources):
        remedy = "Give one kind of file; a,b|c is the tree ((a,b),c);"
        raise listed[0].error("it has lines of triplets, but other files have trees", remedy)
    settings.refuse("lines of triplets", "burnin", "collapse", "inner_taxa", "anchor")
    triplets = listed_triplets(triplet for triplet, _ in _lines(sources))
    if settings.drop:
        taxa = kept_taxa(triplets.taxa, settings.drop)
        triplets = listed_triplets((t for t in triplets if all(name in taxa for name in t)), taxa)
    options = {"files": [source.name for source in sources], "drop": settings.drop}
    return attrs.evolve(triplets, reading_options=options, lines=functools.partial(_lines, sources))


def has_triplet_lines(source: Source) -> bool:
    found = _FIRST_LINE.match(source.start())
    line = _QUOTED.sub(b"x", found[1]) if found else b""
    return b"|" in line and not re.search(rb"[(\[>#]", line)


def _lines(sources: Sequence[Source]) -> Iterator[tuple[tuple[str, ...], str]]:
    for source in sources:
        yield from ((triplet, f"{source.name}:{line}") for triplet, line in _triplets(source))


def _triplets(source: Source) -> Iterator[tuple[tuple[str, ...], int]]:
    for number, raw in enumerate(itertools.chain.from_iterable(source.lines()), 1):
        if len(raw) > _LONGEST_LINE:
            raise source.error("a line is far too long for a triplet", "Write one on each line.")
        line = decode_text(raw).strip().rstrip(";,\t \x1a")
        if not line or line.startswith("#"):
            continue
        try:
            yield _triplet_in(line), number
        except InputError as error:
            raise InputError(error.cause, error.remedy, path=source.name, line=number) from None


def _triplet_in(line: str) -> tuple[str, ...]:
    found = _LINE.fullmatch(line) or _SHORT_LINE.fullmatch(line)
    if line[0] == line[-1] == '"' and line.count('"') == 2:  # a spreadsheet's one cell
        found = _LINE.fullmatch(line[1:-1])
    if found is None:
        remedy = "Write one on each line, as a,b|c, and quote names that hold , or |."
        raise InputError(f"{line[:60]!r} is not a triplet", remedy)
    names = tuple(label_of(word) for word in found.groups() if word)
    for name in names:
        check_name(name)
    if len(set(map(identity, names))) < 3:
        raise InputError("the triplet names a taxon twice", "Name three different taxa.")
    return names
