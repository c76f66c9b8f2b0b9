"""The files of a profile, read piece by piece, by several workers at once."""

import functools
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import attrs
import numpy as np

from treemoot.io.parallel.cutting import cut_files
from treemoot.io.parallel.orders import (
    Order,
    PieceReader,
    Receipt,
    Task,
    attempt,
    close_run,
    fulfil,
    merge,
)
from treemoot.io.parallel.pieces import Piece
from treemoot.io.parallel.workers import Workers
from treemoot.io.samples.profile import ProfileFiles
from treemoot.io.samples.runs import Run
from treemoot.io.samples.settings import Burnin, Settings
from treemoot.io.streams.sources import Source
from treemoot.io.trees.store import KeptChunks, TreeStore
from treemoot.model.splits.asdsf import Tally
from treemoot.model.splits.counting import NoWeightError
from treemoot.model.splits.split_set import SplitSet, SplitTable
from treemoot.model.taxa import Taxa
from treemoot.model.trees.annotated_batch import AnnotatedBatch
from treemoot.runtime.arrays import Longs
from treemoot.runtime.errors import WorkerError
from treemoot.runtime.stopping.budget import Progress

_Found = TypeVar("_Found")


@attrs.define(eq=False)
class _Part:
    """A piece, and handles of the `outcome` and the `receipt` of the latest `task` on it.

    `side` says whether it seems to lie before the end of the burn-in (-1), or after it (1).
    """

    piece: Piece
    side: int
    task: Task | None = None
    outcome: Any = None
    receipt: Any = None

    def is_burnin(self, run: Run) -> bool:
        piece = self.piece
        return piece.trees > 0 and (piece.before or 0) + piece.trees <= run.skip


class ParallelFiles(ProfileFiles):
    """It gives what one reader would: from a piece with a fault on, one does read the file."""

    _workers: Workers
    _parts: dict[Run, list[_Part]]

    def __init__(
        self,
        sources: Sequence[Source],
        settings: Settings,
        store: TreeStore,
        jobs: int,
        progress: Callable[[Progress], None] | None,
        workers: Workers,
    ) -> None:
        self._workers = workers
        self._parts = {}
        self._first = sources[0], 0
        try:
            super().__init__(sources, settings, store, jobs, progress)
        except BaseException:
            self._dismiss_workers()
            raise
        if not workers.is_cluster:
            self._dismiss_workers()

    def __getstate__(self) -> dict[str, Any]:
        """A copy does without the cluster."""
        return {**vars(self), "_workers": None, "_parts": {}}

    def _dismiss_workers(self) -> None:
        self._workers.cancel()
        for parts in self._parts.values():
            for part in parts:
                part.piece.abandoned = True
        self._parts = {}
        del self._workers

    def _survey(self) -> None:
        for _ in self._share_out(PieceReader.survey, "Surveying"):
            pass

    def _times_named(self) -> Longs:
        self._survey_if_burnin()
        times: dict[int, int] = {}
        for _, parts in self._share_out(PieceReader.count_names, "Finding the taxa"):
            for part in parts:
                for name, more in self._found_in(part).items():
                    number = self._names.number(name)
                    times[number] = times.get(number, 0) + more
        return np.array([times.get(number, 0) for number in range(len(self._names.spelled))])

    def _survey_if_burnin(self) -> None:
        if any(run.trees is None and _has_burnin(run) for run in self._runs):
            self._survey()

    def _tally(self) -> tuple[SplitSet, float | None]:
        workers = self._workers
        files = self._count_pieces()
        runs = [workers.reduce(merge, [part.outcome for part in parts]) for parts in files]
        if len(runs) > 1:
            runs = [workers.submit(close_run, run) for run in runs]
        tally: Tally | None = workers.result(workers.reduce(merge, runs))[1]
        if tally is None:
            raise NoWeightError()
        for parts in self._parts.values():
            for part in parts:
                part.outcome = None  # so the workers drop their tables
        return _with_spellings(tally.splits, self.taxa), tally.asdsf()

    def _count_pieces(self) -> list[list[_Part]]:
        """Count the pieces in use, and count again if a late mark shows that they are rooted."""
        counted = self._count_while_surveying()
        while True:
            task = PieceReader.count_splits
            files = [parts for _, parts in self._share_out(task, "Reading", done=counted)]
            marks = {bool(self._receipt_of(part).mark) for parts in files for part in parts}
            if marks == {self.rooted}:
                return files
            counted = set()

    def _count_while_surveying(self) -> set[_Part]:
        """Find where the burn-ins end, and return the pieces rightly counted meanwhile."""
        if not any(run.trees is None and _has_burnin(run) for run in self._runs):
            return set()
        files = self._share_out(PieceReader.survey, "Reading", hoped=PieceReader.count_splits)
        return {
            part
            for run, parts in files
            for part in parts
            if part.task is PieceReader.count_splits
            and (part.piece.is_whole or (part.piece.before or 0) >= run.skip)
        }

    def map(self, function: Callable[[AnnotatedBatch], _Found]) -> Iterator[_Found]:
        if not self._has_cluster():
            yield from super().map(function)
            return
        task = functools.partial(PieceReader.apply, function=function)
        for _, parts in self._share_out(task, "Reading"):
            for part in parts:
                found, part.outcome = self._found_in(part), None
                yield from found

    def _has_cluster(self) -> bool:
        return bool(self._parts) and self._workers.is_cluster

    def _share_out(
        self, task: Task, stage: str, hoped: Task | None = None, done: set[_Part] | None = None
    ) -> Iterator[tuple[Run, list[_Part]]]:
        """Have a task done on the pieces that may be in use, and yield those of each file.

        A piece that seems to follow the burn-in gets the `hoped` task instead, if there is one.
        """
        self._parts = self._parts or self._cut()
        files = {
            run: [part for part in parts if not part.is_burnin(run)]
            for run, parts in self._parts.items()
        }
        waiting = [(run, part) for run, parts in files.items() for part in parts]
        # The largest first, so that the workers end together.
        for run, part in sorted(waiting, key=lambda pair: -pair[1].piece.size):
            if part not in (done or ()):
                self._submit(run, part, hoped if hoped and part.side > 0 else task)
        report = functools.partial(self._report, [part for _, part in waiting], stage)
        for run, parts in files.items():
            self._collect(run, parts, task, report)
            self._keep_whole(run)
            yield run, parts
        report()

    def _cut(self) -> dict[Run, list[_Part]]:
        files = zip(self._runs, cut_files(self._runs, self._workers.tasks), strict=True)
        return {run: [_Part(piece, side) for piece, side in pieces] for run, pieces in files}

    def _submit(self, run: Run, part: _Part, task: Task) -> None:
        beside = part.receipt if self._workers.is_cluster else None
        part.task = task
        part.outcome = self._workers.submit(attempt, self._order(run, part, task), beside)
        (part.receipt,) = self._workers.firsts([part.outcome])

    def _collect(
        self, run: Run, parts: list[_Part], task: Task, report: Callable[[], None]
    ) -> None:
        """Take in the receipts of a file's last `parts` in order."""
        trees = parts[0].piece.before or 0
        for at, part in enumerate(parts):
            receipt: Receipt | None = self._workers.result(part.receipt, report)[0]
            is_sure = part.task is task
            if receipt is None or not self._fits(receipt, is_sure):
                part = self._read_rest_here(run, parts[at:], trees, task)
                self._parts[run][at - len(parts) :] = [part]
                parts[at:] = [part]
                receipt, is_sure = part.outcome[0], True
            assert receipt is not None
            self._take(part.piece, receipt, is_sure)
            part.piece.before = trees
            part.piece.trees = receipt.trees
            trees += receipt.trees
        self._finish(run, trees)

    def _read_rest_here(self, run: Run, rest: list[_Part], before: int, task: Task) -> _Part:
        for unwanted in rest:
            unwanted.piece.abandoned = True
        part = _Part(rest[0].piece.to_end(before), side=0, task=task)
        part.outcome = part.receipt = fulfil(self._order(run, part, task))
        return part

    def _keep_whole(self, run: Run) -> None:
        """If this process has kept the pieces in use, let it read them as one file."""
        whole = KeptChunks(self._store.spool)
        for part in self._parts[run]:
            piece = part.piece
            if kept := self._store.find(piece):
                whole.extend(kept, piece.before or 0, piece.shift, piece.span[0])
            elif piece.trees and (whole or not part.is_burnin(run)):
                return
        if whole:
            self._store.enter(run.source, whole)

    def _receipt_of(self, part: _Part) -> Receipt:
        receipt: Receipt = self._workers.result(part.receipt)[0]
        return receipt

    def _found_in(self, part: _Part) -> Any:
        return self._workers.result(part.outcome)[1]

    def _report(self, parts: list[_Part], stage: str) -> None:
        if self._progress is None:
            return
        done = sum(part.piece.size if _is_done(part) else part.piece.position for part in parts)
        self._progress(Progress(stage, done, sum(part.piece.size for part in parts) or None))

    def _order(self, run: Run, part: _Part, task: Task) -> Order:
        piece = part.piece
        if piece.is_whole:
            own = attrs.evolve(run, source=piece)
        else:  # where it is not known which trees it has, all count
            skip = 0 if piece.before is None or run.trees is None else run.skip
            own = attrs.evolve(
                run, source=piece, burnin=0, trees=None, skip=skip, before=piece.before or 0
            )
        first = self._first if self._taxa is not None and piece.before is not None else (piece, 0)
        # A piece around the end of the burn-in is counted once it is known where that is.
        is_in_doubt = part.side == 0 and task is PieceReader.survey
        return Order(
            task=task,
            piece=piece,
            run=own,
            settings=attrs.evolve(self._settings, burnin=0),  # `run` has it
            store=self._store,
            keep="all" if is_in_doubt else "nothing" if part.side < 0 else self._store.keep,
            mark=self.mark,
            taxa=self._taxa,
            first=first,
            contents=self._contents,
            spelled=tuple(self._names.spelled),
        )

    def _fits(self, receipt: Receipt, is_sure: bool) -> bool:
        pairs: list[tuple[Any, Any]] = [(self.mark, receipt.mark)]
        if is_sure:
            pairs.append((self._taxa, receipt.taxa))
        return all(ours is None or theirs is None or ours == theirs for ours, theirs in pairs)

    def _take(self, piece: Piece, receipt: Receipt, is_sure: bool) -> None:
        """Unless it `is_sure` that the piece's trees are in use, they say nothing of the taxa."""
        # Pieces are taken in order, so each name keeps its first spelling, as with one reader.
        self._names.numbers_of(receipt.spelled)
        self.mark = receipt.mark if self.mark is None else self.mark
        for topic, message in receipt.warnings.items():
            piece.whole.warn(message, topic)
        if not is_sure:
            return
        self._contents |= receipt.contents
        if self._taxa is None and receipt.taxa is not None:
            self._taxa, _ = self._names.taxa_of(np.sort(self._names.numbers_of([*receipt.taxa])))
            self._first = piece.whole, receipt.first


def _has_burnin(run: Run) -> bool:
    return Burnin.parse(run.burnin) != Burnin()


def _is_done(part: _Part) -> bool:
    return not hasattr(part.receipt, "done") or bool(part.receipt.done())


def _with_spellings(splits: SplitSet, taxa: Taxa) -> SplitSet:
    """A merged table has the spellings of whichever piece came first with any weight."""
    assert isinstance(splits, SplitTable)
    return attrs.evolve(splits, clades=attrs.evolve(splits.clades, taxa=taxa))


def profile_of(
    sources: Sequence[Source],
    settings: Settings,
    store: TreeStore,
    jobs: int,
    progress: Callable[[Progress], None] | None,
    executor: Any,
) -> ProfileFiles:
    """Read with the executor, or else with threads."""
    if executor is not None:
        return ParallelFiles(sources, settings, store, jobs, progress, Workers(executor))
    try:
        with ThreadPoolExecutor(jobs, "treemoot-counter") as threads:
            return ParallelFiles(sources, settings, store, jobs, progress, Workers(threads, jobs))
    except WorkerError as error:
        if isinstance(error.__cause__, RuntimeError):  # a limit leaves no room for a thread
            return ProfileFiles(sources, settings, store, 1, progress)
        if error.__cause__ is None:  # a thread has found a file changed or gone
            for source in sources:
                source.check()
        raise
