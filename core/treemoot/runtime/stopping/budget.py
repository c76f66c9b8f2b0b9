"""Time limits, reports of progress, and the one way in which a search stops."""

import contextlib
import math
import threading
import time
from collections.abc import Callable, Iterator
from contextvars import ContextVar

import attrs

from treemoot.runtime.errors import OptionError
from treemoot.runtime.stopping import cancelling
from treemoot.runtime.stopping.stops import (
    INTERRUPTED,
    OUT_OF_TIME,
    Stop,
    StoppedError,
    out_of_memory,
)

DEFAULT_TIME_LIMIT = 60.0
_REPORT_INTERVAL = 0.2  # seconds
_OVERTIME = 0.4  # seconds

_enclosing: ContextVar["Budget | None"] = ContextVar("treemoot.budget", default=None)


@attrs.frozen
class Progress:
    """What a progress callback is told.

    Args:
        stage: What is being done, such as "Searching".
        done: How much of it is done.
        total: How much there is in all, if that is known.
        best: The objective of a search's best tree so far.
        bound: An objective that no tree beats.

    Example:
        >>> Progress("Scoring trees", 250, 1000).done
        250
    """

    stage: str
    done: float | None = None
    total: float | None = None
    best: float | None = None
    bound: float | None = None


class Budget:
    """The time that a search may take, and the way to report on it and to stop it.

    It also expires at Ctrl-C, and when the work is cancelled. `stop` says why it was found to have
    expired, or why a `stoppable` block ended early; until then it is None.

    Args:
        time_limit: Seconds from now. Or another budget, to go on with its time and its callback:
            `treemoot.run(name, data, time_limit=budget)` hands a budget on.
        progress: Is called with each `Progress` that is reported.

    Example:
        >>> budget = Budget(0)
        >>> with budget.stoppable():
        ...     while True:
        ...         budget.check()
        >>> budget.stop.explain("this is the best tree found")
        'the time ran out, so this is the best tree found; raise --time-limit'
    """

    time_limit: float

    def __init__(
        self,
        time_limit: "float | Budget" = math.inf,
        progress: Callable[[Progress], None] | None = None,
    ) -> None:
        self._watch = cancelling.current.get()
        self._interrupt: threading.Event  # Python's own Ctrl-C ends a budget and all its shares
        if isinstance(time_limit, Budget):
            whole = time_limit
            time_limit = whole.remaining()
            progress = progress or whole.report
            self._interrupt = whole._interrupt
        elif isinstance(time_limit, int | float) and time_limit >= 0:
            self._interrupt = threading.Event()
        else:
            raise OptionError("time_limit", f"{time_limit!r} is no time", "Give seconds, or inf.")
        self.time_limit = time_limit
        self.stop: Stop | None = None
        self._deadline = time.monotonic() + time_limit
        self._progress: Callable[[Progress], None] | None = progress
        self._status: Callable[[], Progress] | None = None
        self._next_report = 0.0

    def __reduce__(self) -> tuple[object, ...]:
        """Results hold budgets. A copy starts afresh, without the caller's callback and event."""
        return Budget, (self.time_limit,)

    def remaining(self) -> float:
        """Return the seconds that are left."""
        if self._outside_stop() is not None:
            return 0.0
        return max(0.0, self._deadline - time.monotonic())

    def expired(self) -> bool:
        """Say whether the search must return what it has. If so, `stop` says why."""
        if self.remaining() > 0:
            return False
        self.stop = self._outside_stop() or OUT_OF_TIME
        return True

    def report(self, progress: Progress) -> None:
        """Pass `progress` to the caller's callback, if there is one."""
        if self._progress is not None:
            self._progress(progress)

    def check(self) -> None:
        """Leave the enclosing `stoppable` block if the budget has expired."""
        if self._status is not None and (now := time.monotonic()) > self._next_report:
            self._next_report = now + _REPORT_INTERVAL
            self.report(self._status())
        if self.expired():
            raise StoppedError(self.stop or OUT_OF_TIME)

    @contextlib.contextmanager
    def stoppable(self) -> Iterator[None]:
        """End the block quietly at a failed `check`, at Ctrl-C, or when memory runs out.

        Afterwards `stop` says which it was, or is None if the block ran to its end. A lack of
        memory leaves the time that remains to other work.
        """
        self.stop = None
        try:
            with enforce(self):
                yield
        except StoppedError as error:
            self.stop = error.stop
        except MemoryError as error:
            self.stop = out_of_memory(error)
        except KeyboardInterrupt:
            self._interrupt.set()
            self.stop = INTERRUPTED

    def share(self, fraction: float = 1, status: Callable[[], Progress] | None = None) -> "Budget":
        """Return a budget for one part of the work. Ctrl-C in that part ends this budget too.

        Args:
            fraction: How much of the remaining time it has, above 0 and up to 1.
            status: If given, the share's `check` reports what it returns, a few times a second.

        Example:
            >>> round(Budget(60).share(1 / 3).remaining())
            20
        """
        if not 0 < fraction <= 1:
            raise OptionError("fraction", f"{fraction!r} is not above 0 and up to 1")
        part = Budget(self)
        part.time_limit *= fraction
        part._deadline = min(self._deadline, time.monotonic() + part.time_limit)
        part._watch = self._watch
        part._status = status
        return part

    def leaving(self, seconds: float) -> "Budget":
        """Return a share that leaves time to finish the answer, but no more than half of it.

        Args:
            seconds: How long the finishing will take.

        Example:
            >>> round(Budget(60).leaving(5).remaining()), round(Budget(60).leaving(50).remaining())
            (55, 30)
        """
        left = self.remaining()
        return self.share(1 - seconds / left if 2 * seconds < left else 1 / 2)

    def overtime(self) -> "Budget":
        """Return a budget that goes on for 0.4 s of work once it finds this one expired.

        It is for the work that an answer needs, such as making a first tree or scoring the last.
        It also outlasts a cancelling, and Ctrl-C on the command line.

        Example:
            >>> Budget(0).overtime().expired()
            False
        """
        return _Overtime(self)

    def _outside_stop(self) -> Stop | None:
        return INTERRUPTED if self._interrupt.is_set() else self._watch.heed()


class _Overtime(Budget):
    """It goes by CPU time, so that a busy machine does not cost a small job its answer."""

    def __init__(self, whole: Budget) -> None:
        super().__init__(whole)
        self._watch = whole._watch
        self._end: float | None = None

    def remaining(self) -> float:
        if (left := super().remaining()) > 0:
            return left + _OVERTIME
        if self._end is None:
            self._end = time.process_time() + _OVERTIME
        return max(0.0, self._end - time.process_time())


@contextlib.contextmanager
def enforce(budget: Budget) -> Iterator[None]:
    """Let each `checkpoint` in this block check the budget."""
    outer = _enclosing.get()
    _enclosing.set(budget)
    try:
        yield
    finally:
        _enclosing.set(outer)  # no token, since a generator may end in another thread


def is_stoppable() -> bool:
    """Say whether the work in hand is a search that has nothing to finish."""
    return not isinstance(_enclosing.get(), _Overtime | None)


def checkpoint() -> None:
    """Check the budget of the enclosing `stoppable` block, in a long loop that is given none.

    In a method that is no search, it ends the run once a time limit that the user gave has
    passed. Anywhere else it does nothing.

    Example:
        >>> budget = Budget(0)
        >>> with budget.stoppable():
        ...     while True:
        ...         checkpoint()
        >>> budget.stop.reason
        'time'
    """
    if (budget := _enclosing.get()) is not None:
        budget.check()
