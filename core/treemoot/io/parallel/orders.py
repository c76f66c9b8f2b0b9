"""What a worker does: read one piece of a file, and say what it found."""

from collections.abc import Callable, Iterator
from typing import Any

import attrs

from treemoot.io.parallel.pieces import Piece
from treemoot.io.samples.profile import ProfileFiles
from treemoot.io.samples.runs import Run
from treemoot.io.samples.settings import Settings
from treemoot.io.samples.tree_files import Contents, TreeFiles
from treemoot.io.streams.sources import Source
from treemoot.io.trees.chunks import Chunk
from treemoot.io.trees.store import TreeStore
from treemoot.model.samples.forest import Keep
from treemoot.model.splits.asdsf import Tally
from treemoot.model.taxa import Taxa
from treemoot.model.trees.annotated_batch import AnnotatedBatch
from treemoot.runtime.errors import InputError, WorkerError
from treemoot.runtime.threads import limit_threads
from treemoot.runtime.version import VERSION

Task = Callable[["PieceReader"], Any]


@attrs.frozen(kw_only=True)
class Order:
    """A `task` for the reader of a piece, with what that must know of the whole."""

    task: Task
    piece: Piece
    run: Run  # of the piece alone
    settings: Settings
    store: TreeStore
    keep: Keep
    mark: bool | None
    taxa: Taxa | None
    first: tuple[Source, int]
    contents: Contents
    spelled: tuple[str, ...]  # the names met before the piece, as far as they are known
    version: str = VERSION


@attrs.frozen(kw_only=True)
class Receipt:
    """What it learnt of the whole. `first` is the offset of the first tree in use.

    As long as a worker holds the receipt, the `store` there lasts.
    """

    trees: int
    mark: bool | None
    taxa: Taxa | None
    first: int
    contents: Contents
    spelled: list[str]
    warnings: dict[str, str]
    store: TreeStore


Outcome = tuple[Receipt | None, Any]  # and what the task found


class PieceReader(ProfileFiles):
    """Its public methods are the tasks."""

    def __init__(self, order: Order) -> None:
        # This reads nothing yet.
        TreeFiles.__init__(self, [order.piece], order.settings, order.store, 1, None)
        self._order = order
        self._runs = [attrs.evolve(order.run)]
        self._keep = order.keep
        self.mark = order.mark
        self._taxa = order.taxa
        self._first = order.first
        self._contents = order.contents
        self._names.numbers_of(list(order.spelled))

    def survey(self) -> None:
        self._survey()

    def count_names(self) -> dict[str, int]:
        times = self._times_named().tolist()
        return dict(zip(self._names.spelled, times, strict=False))

    def count_splits(self) -> Tally | None:
        counter = self._count_past_burnin()
        return Tally(counter.splits()) if counter is not None and counter.has_weight else None

    def apply(self, function: Callable[[AnnotatedBatch], Any]) -> list[Any]:
        with limit_threads(1):
            return list(self.map(function))

    def _receipt(self) -> Receipt:
        order = self._order
        return Receipt(
            trees=self.trees_read,
            mark=self.mark,
            taxa=self._taxa,
            first=order.piece.offset_in_whole(self._first[1]),
            contents=self._contents,
            spelled=self._names.spelled[len(order.spelled) :],
            warnings=order.piece.warnings,
            store=self._store,
        )

    def _scan(self, run: Run) -> Iterator[Chunk]:
        return self._order.piece.chunks(self._names)

    def _finish(self, run: Run, trees: int) -> None:
        if self._order.piece.is_whole:
            run.finish(trees)
        else:
            run.trees = trees


def fulfil(order: Order) -> Outcome:
    reader = PieceReader(order)
    found = order.task(reader)
    return reader._receipt(), found


def attempt(order: Order, beside: object = None) -> Outcome:
    """Run on a worker. A fault may come of a bad cut, so the caller is left to look into it.

    `beside` is an earlier receipt for the piece. It draws the order to the worker with its trees.
    """
    if order.version != VERSION:
        cause = f"a worker has treemoot {VERSION}, and this is {order.version}"
        raise WorkerError(cause, "Install the same on all.")
    _check_file(order.piece.whole)
    try:
        return fulfil(order)
    except InputError:
        return None, None


def _check_file(source: Source) -> None:
    try:
        source.check()
    except InputError as error:
        import socket

        cause = f"a worker on {socket.gethostname()} cannot see {source.place} as it is here"
        remedy = "Put the files where every worker has them at that path."
        raise WorkerError(f"{cause}: {error.cause}", remedy) from None


def merge(first: Outcome, second: Outcome) -> Outcome:
    (_, ours), (_, theirs) = first, second
    return None, ours.merge(theirs) if ours and theirs else ours or theirs


def close_run(outcome: Outcome) -> Outcome:
    _, tally = outcome
    return None, tally and tally.as_run()
