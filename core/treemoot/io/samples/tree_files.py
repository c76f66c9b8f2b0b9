"""Stream the trees of several files: past their burn-in, and with their weak edges contracted."""

import contextlib
import copy
import enum
import functools
import itertools
import operator
import re
from abc import abstractmethod
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import attrs
import numpy as np

from treemoot.io import formats
from treemoot.io.notes.chunk_notes import NAMED, ChunkNotes, trees_in
from treemoot.io.samples.runs import Run
from treemoot.io.samples.settings import Burnin, Settings
from treemoot.io.samples.tnt_consensus import without_consensus
from treemoot.io.samples.traces import runs_in
from treemoot.io.streams.ahead import ahead
from treemoot.io.streams.sources import Source
from treemoot.io.trees.chunks import MARKS, ROOTED, UNROOTED, Chunk
from treemoot.io.trees.inner_taxa import warn_of_lost_ancestors
from treemoot.io.trees.names import Names
from treemoot.io.trees.store import TreeStore
from treemoot.model.samples.logged_ages import LoggedAges
from treemoot.model.samples.sources import MIXED_ROOTING, Pending, TreeSource
from treemoot.model.taxa import Taxa, identity, union_of
from treemoot.model.trees import edits
from treemoot.model.trees.annotated_batch import AnnotatedBatch
from treemoot.model.trees.tree import Tree
from treemoot.runtime.arrays import Bools, Ints, Longs
from treemoot.runtime.errors import InputError, OptionError
from treemoot.runtime.plugins import hooks
from treemoot.runtime.stopping.budget import Progress
from treemoot.runtime.stopping.cancelling import check_cancelled

_WORTH_A_THREAD = 1 << 21  # stored bytes in all
_SMALL_FILE = 1 << 18  # stored bytes
_NO_TAXA = Taxa([])

Place = tuple[Run, Chunk, int]  # and how many of the chunk's trees are burn-in


class Contents(enum.Flag):
    """What some tree was seen to have."""

    ANNOTATIONS = enum.auto()
    SUPPORTS = enum.auto()
    ZERO_LENGTH_TIPS = enum.auto()


class TreeFiles(TreeSource):
    _taxa: Taxa | None = None
    _numbers = np.empty(0, np.int32)  # for each name; those of no taxon come after
    _contents = Contents(0)
    _specimen: Tree | None = None

    def __init__(
        self,
        sources: Sequence[Source],
        settings: Settings,
        store: TreeStore,
        jobs: int,
        progress: Callable[[Progress], None] | None,
    ) -> None:
        self._settings = settings
        if settings.log and len(settings.log) != len(sources):
            cause = f"there are {len(settings.log)} logs for {len(sources)} files of trees"
            raise OptionError("log", cause, "Give it once for each file, in the same order.")
        self._logs = dict(itertools.zip_longest((one.place for one in sources), settings.log))
        self._store = store
        self._keep = store.keep
        self._runs = [
            Run(run, burnin, skip=Burnin.parse(burnin).trees)
            for source, burnin in zip(sources, settings.burnins(len(sources)), strict=True)
            for run in runs_in(source)
        ]
        files = [file.name for source in sources for file in source.files]
        self._origin: dict[str, object] = {"files": files}
        self._threaded = jobs > 1 and _are_worth_a_thread(sources)
        self._progress = progress
        self._length: int | None = None
        self._names = Names(settings.inner_taxa)
        self.mark = settings.rooted
        self._drop = set(map(identity, settings.drop))
        for source in sources:
            source.inflate_ahead = jobs > 1 and source.size > _SMALL_FILE

    @property
    def taxa(self) -> Taxa:
        assert self._taxa is not None
        return self._taxa

    @property
    def rooted(self) -> bool:
        return bool(self.mark)

    def __len__(self) -> int:
        if self._length is None:  # it is asked at each batch, and there may be many files
            self._length = self.trees_used
        return self._length

    @property
    def trees_read(self) -> int:
        return sum(run.trees or 0 for run in self._runs)

    @property
    def trees_used(self) -> int:
        return self.trees_read - sum(run.skip for run in self._runs)

    @property
    def reading_options(self) -> Mapping[str, Any]:
        return {**self._origin, **self._settings.as_options()}

    def may_have_annotations(self) -> bool:
        return Contents.ANNOTATIONS in self._contents

    def has_zero_length_tips(self) -> bool:
        return Contents.ZERO_LENGTH_TIPS in self._contents

    def pending(self, chosen: Bools | None) -> Iterator[Pending]:
        before = 0
        for _, chunk, skip in self._in_use("Reading"):
            own = None if chosen is None else chosen[before : before + len(chunk) - skip]
            before += len(chunk) - skip
            if own is None:
                yield functools.partial(self._prepare, chunk, skip)
            elif own.any():
                yield functools.partial(self._prepare_chosen, chunk, skip, own)

    @abstractmethod
    def _prepare(self, chunk: Chunk, skip: int) -> AnnotatedBatch:
        """Return a chunk's trees past `skip`: checked, renumbered, pruned and collapsed."""

    def _prepare_chosen(self, chunk: Chunk, skip: int, chosen: Bools) -> AnnotatedBatch:
        return self._prepare(chunk.with_notes_of(skip + np.flatnonzero(chosen)), skip).select(
            chosen
        )

    def _stream(self) -> Generator[tuple[Run, Chunk], None, None]:
        for run in self._runs:
            trees = 0
            for chunk in self._chunks_of(run):
                trees = chunk.before + len(chunk) - run.before
                yield run, chunk
            self._finish(run, trees)

    def _chunks_of(self, run: Run) -> Iterator[Chunk]:
        # A first pass needs the burn-in too, whose trees may say that all are rooted.
        first = 0 if run.trees is None else max(0, run.skip - run.before)
        if kept := self._store.find(run.source, first):
            return kept.replay(run.source, self._names, run.before)
        is_wanted = functools.partial(self._is_worth_keeping, run)
        chunks = without_consensus(functools.partial(self._scan, run))
        return self._store.record(run.source, chunks, is_wanted, run.before, self._keep == "shapes")

    def _is_worth_keeping(self, run: Run, chunk: Chunk) -> bool:
        if self._keep == "nothing" or not run.may_use(chunk):
            return False
        return self._keep != "annotated" or chunk.has_annotations

    def _scan(self, run: Run) -> Iterator[Chunk]:
        return formats.chunks(run.source, self._names)

    def _finish(self, run: Run, trees: int) -> None:
        run.finish(trees)

    def _chunks(self, stage: str) -> Iterator[tuple[Run, Iterator[Chunk]]]:
        """Yield each run with its chunks. By their end, the run's trees have been counted."""
        total = sum(run.source.size for run in self._runs)
        finished = 0

        def heed(run: Run, chunk: Chunk) -> Chunk:
            check_cancelled()
            self._heed_marks(chunk)
            if self._progress is not None:
                self._progress(Progress(stage, finished + run.source.position, total or None))
            return chunk

        stream = ahead(self._stream()) if self._threaded else self._stream()
        with contextlib.closing(stream):
            for run, own in itertools.groupby(stream, operator.itemgetter(0)):
                yield run, itertools.starmap(heed, own)
                finished += run.source.size

    def _in_use(self, stage: str) -> Iterator[Place]:
        """Yield the chunks with trees past the burn-in, and how many of their trees are not.

        Where a burn-in is a share of trees that are yet to be counted, the chunks come out of
        order, and a `MisjudgedError` may say that they were the wrong ones.
        """
        shares = {run: run.share for run in self._runs}
        for run, chunks in self._chunks(stage):
            if share := shares[run]:
                in_use = run.past_share(share, chunks, self._names, self._store.spool)
            else:
                in_use = run.past_burnin(chunks)
            for chunk, skip in in_use:
                yield run, chunk, skip

    def error(self, cause: str, remedy: str = "", tree: int | None = None) -> InputError:
        """Read again to find the file, line and number of a tree in use."""
        for run in self._runs if tree is not None else ():
            assert tree is not None and run.trees is not None
            if tree < run.trees - run.skip:
                wanted = run.skip + tree
                chunk = next(one for one in self._scan(run) if wanted < one.before + len(one))
                return chunk.error(wanted - chunk.before, cause, remedy)
            tree -= run.trees - run.skip
        is_one_file = len(self._runs) == 1 and not self._has_run_for_each_tree
        return InputError(cause, remedy, path=self._runs[0].source.name if is_one_file else None)

    def runs(self) -> Sequence[Self]:
        runs = self._runs
        if self._has_run_for_each_tree:
            runs = [Run(file, trees=1) for file in runs[0].source.files]
        return [self] if len(runs) == 1 else [self._only(run) for run in runs]

    @property
    def _has_run_for_each_tree(self) -> bool:
        return len(self._runs[0].source.files) > 1

    def _only(self, run: Run) -> Self:
        """Return the same reader for one file. What all the files have settled holds for it."""
        alone = copy.copy(self)
        alone._runs = [run]
        alone._origin = {"files": [run.source.name]}
        if run.source.title is not None:
            alone._origin["run"] = run.source.title
        alone._threaded = self._threaded and not self._has_run_for_each_tree
        alone._length = alone.counted = alone.asdsf = None
        return alone

    def restoring(self, taxa: Iterable[str]) -> TreeSource:
        restored = set(map(identity, taxa))
        drop = [name for name in self._settings.drop if identity(name) not in restored]
        return self._read_again(drop=drop)

    @abstractmethod
    def _read_again(self, **changes: Any) -> TreeSource: ...

    def _arguments(self, **changes: Any) -> tuple[list[Source], Settings, TreeStore]:
        """Return those by which the same trees are read with other settings."""
        burnins = [run.burnin for run in self._runs]
        burnin = burnins[0] if len(set(burnins)) == 1 else burnins
        settings = attrs.evolve(self._settings, burnin=burnin, **changes)
        return [run.source for run in self._runs], settings, self._store

    def specimen(self) -> Tree:
        """The first tree that was kept, or else that of the file, is to be had at once."""
        if self._specimen is None:
            source = self._runs[0].source
            if self._keep != "shapes" and (kept := self._store.find(source, self._runs[0].skip)):
                chunks = kept.replay(source, self._names)
            else:
                chunks = formats.chunks(source, Names(self._names.inner))
            self._specimen = next(trees_in(next(chunks)))
        return self._specimen

    def _heed_marks(self, chunk: Chunk) -> None:
        marks = chunk.heads[:, MARKS]
        if self._settings.rooted is not None or not marks.any():
            return
        if self.mark is None:
            self.mark = bool(marks[np.flatnonzero(marks)[0]] & ROOTED)
        against = (marks & (UNROOTED if self.mark else ROOTED)) != 0
        if against.any():
            raise chunk.error(int(np.argmax(against)), *MIXED_ROOTING)

    def _survey(self) -> None:
        """Count each file's trees."""
        for _, chunks in self._chunks("Surveying"):
            for _ in chunks:
                pass

    def logged_ages(self) -> Mapping[str, LoggedAges]:
        found = {}
        for place, log in self._logs.items():
            if (ages := hooks.logged_ages(Path(place), Path(log) if log else None)) is not None:
                found[place] = ages
            elif log is not None:
                raise InputError("it has no ages for the trees", "Leave out --log.", path=log)
        return found

    def _finish_reading(self) -> None:
        """Refuse the options that turn out to name nothing."""
        self._progress = None
        settings = self._settings
        if settings.collapse is not None and Contents.SUPPORTS not in self._contents:
            raise InputError(
                "no edge has a support to collapse by",
                "Leave out --collapse, or use trees with support labels.",
                path=self._runs[0].source.name,
            )
        if self.mark and self._keep == "nothing":  # a result asks for it, when the file may be gone
            self.specimen()
        if settings.anchor is not None:
            self.anchor = anchor_among(union_of(self._names.spelled), settings.anchor)

    def _times_named(self) -> Longs:
        """Count, for each name, the trees in use that have it."""
        times = np.zeros(0, np.int64)
        for _, chunk, skip in self._in_use("Finding the taxa"):
            codes = self._relabel(chunk, skip, chunk.named, 0)[0].batch.codes
            more = np.bincount(codes[codes >= 0], minlength=len(times))
            more[: len(times)] += times
            times = more
        return times

    def _simplify(self, trees: AnnotatedBatch, is_pruned: bool) -> AnnotatedBatch:
        """Remove the tips that are no taxa, the unary nodes, and the edges of little support."""
        least = self._settings.collapse
        edits.check_support(trees, least, "collapse")
        if not is_pruned:
            trees = edits.suppress_unary(trees)
            return trees if least is None else edits.collapse(trees, least)
        if least is None:
            return edits.remove(trees, trees.batch.codes >= len(self.taxa))
        trees = edits.suppress_unary(trees)
        is_firm = ~edits.weak_edges(trees, least, None)
        trees = edits.remove(trees, trees.batch.codes >= len(self.taxa))
        # An edge without a support is kept, and so is one that pruning joins to it.
        heir = trees.steps[-1].heir
        assert heir is not None
        is_weak = np.ones(len(trees.batch.codes) + 1, np.bool_)
        is_weak[heir[is_firm]] = False
        return edits.contract(trees, is_weak[:-1])

    def _relabel(
        self, chunk: Chunk, skip: int, numbers: Ints, known: int
    ) -> tuple[AnnotatedBatch, Ints]:
        """As `Batch.relabel`, for a chunk's trees past `skip`."""
        warn_of_lost_ancestors(chunk, skip)
        trees = AnnotatedBatch.of(ChunkNotes(chunk), self._taxa or _NO_TAXA, self.mark)
        trees = trees.select(trees.rows >= skip) if skip else trees
        batch, tips, repeated = trees.batch.relabel(numbers, known)
        if repeated >= 0:
            self._meet_repeat(chunk, chunk.tree_of(chunk.batch.offsets[skip] + repeated))
        return attrs.evolve(trees, batch=batch), tips

    def _meet_repeat(self, chunk: Chunk, tree: int) -> None:
        chunk.tips(tree)  # raises

    def _note_supports(self, trees: AnnotatedBatch) -> None:
        notes = trees.notes
        assert isinstance(notes, ChunkNotes)
        _warn_of_unread_labels(notes)
        highest = np.fmax.reduce(notes.supports)
        if not np.isnan(highest):
            self._contents |= Contents.SUPPORTS
        if highest > 100 + 1e-4:
            message = f"supports are taken as percentages, but one is {highest:g}"
            notes.chunk.source.warn(message, topic="scale")


def anchor_among(taxa: Taxa, anchor: tuple[str, float]) -> tuple[str, float]:
    """Spell the tip as the taxa do."""
    name, age = anchor
    try:
        return taxa[taxa.index(name)], age
    except InputError as error:
        raise InputError(f"anchor: {error.cause}", error.remedy) from None


def _are_worth_a_thread(sources: Sequence[Source]) -> bool:
    """Small files are mostly work for Python, at which two threads hinder each other."""
    total = sum(source.size for source in sources)
    return total > _WORTH_A_THREAD and total / len(sources) > _SMALL_FILE


def _warn_of_unread_labels(notes: ChunkNotes) -> None:
    """A label with figures that give no support would keep a weak edge in silence."""
    chunk = notes.chunk
    named = chunk.notes[notes.kinds & NAMED > 0]
    unread = np.isnan(notes.supports[named[:, 0]]) & ~np.isin(named[:, 0], chunk.batch.roots)
    labels = chunk.labels(named[unread]).values()
    if label := next((label for label in labels if re.search(r"\d", label)), None):
        message = f"labels such as {label[:60]!r} give no support, so --collapse keeps their edges"
        chunk.source.warn(message, topic="labels")
