"""How many threads the work in hand may use, and the pool that shares it among them."""

import collections
import contextlib
import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextvars import ContextVar, copy_context
from typing import TYPE_CHECKING, Self, TypeVar

from treemoot.runtime.errors import CancelledError, OptionError
from treemoot.runtime.stopping.budget import Budget, Progress, checkpoint

if TYPE_CHECKING:
    from concurrent.futures import Future

Report = Callable[[Progress], None]

_Item = TypeVar("_Item")
_Found = TypeVar("_Found")
_PATIENCE = 0.1  # seconds between looks at the clock
_TASKS_AHEAD = 64  # for each thread, so that one slow task leaves none idle
_TASKS_PER_REPORT = 8  # for each thread
_WORTH_A_THREAD = 0.001  # seconds for one item
_FEWEST_TO_JUDGE = 8  # items, so that one slow one among the quick does not decide
_limit: ContextVar[int | None] = ContextVar("treemoot.threads", default=None)


def thread_count() -> int:
    """Return how many threads a method may use: `--jobs`, or else the cores of the process.

    Ask in the thread that the method was called in.

    Example:
        >>> thread_count() >= 1
        True
    """
    if (limit := _limit.get()) is not None:
        return limit
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextlib.contextmanager
def limit_threads(jobs: int | None) -> Iterator[None]:
    """None leaves the limit as it is."""
    if jobs is not None and not (isinstance(jobs, int) and jobs >= 1):
        raise OptionError("jobs", f"{jobs!r} is not a number of threads")
    token = _limit.set(jobs or _limit.get())
    try:
        yield
    finally:
        _limit.reset(token)


class ThreadPool:
    """Threads that last as long as a `with` block. They gain where kernels release the GIL.

    Args:
        budget: Is checked while `map` and `run` wait, so they belong in a `stoppable` block.
        size: How many threads; by default `thread_count()`.

    Example:
        >>> with ThreadPool(Budget(60)) as pool:
        ...     list(pool.map(abs, [-1, -2]))
        [1, 2]
    """

    def __init__(self, budget: Budget, size: int | None = None) -> None:
        from concurrent.futures import ThreadPoolExecutor

        self.budget = budget
        self.size = size or thread_count()
        self._executor = ThreadPoolExecutor(self.size, "treemoot-pool")
        self._is_closed = threading.Event()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._close(wait=True)

    def must_stop(self) -> bool:
        """Say whether a long task must return now."""
        return self._is_closed.is_set() or self.budget.remaining() == 0

    def map(self, work: Callable[[_Item], _Found], tasks: Iterable[_Item]) -> Iterator[_Found]:
        """Yield what `work` makes of each of the `tasks`, in order, but none that was cut short."""
        return self._map(work, tasks, self.budget.check, _TASKS_AHEAD)

    def run(self, work: Callable[[_Item], object], tasks: Iterable[_Item]) -> None:
        """Call `work` on each of the `tasks`, for its effects."""
        for _ in self.map(work, tasks):
            pass

    def _map(
        self,
        work: Callable[[_Item], _Found],
        tasks: Iterable[_Item],
        check: Callable[[], None],
        ahead: int,
    ) -> Iterator[_Found]:
        begun: collections.deque[Future[_Found]] = collections.deque()
        for task in tasks:
            begun.append(self._executor.submit(work, task))
            if len(begun) > ahead * self.size:
                yield _await(begun.popleft(), check)
        while begun:
            yield _await(begun.popleft(), check)

    def _close(self, wait: bool) -> None:
        self._is_closed.set()
        self._executor.shutdown(wait, cancel_futures=True)


def _await(future: "Future[_Found]", check: Callable[[], None]) -> _Found:
    from concurrent.futures import wait

    while not wait([future], _PATIENCE).done:
        check()
    check()
    return future.result()


def work_through(
    work: Callable[[_Item], object], tasks: Sequence[_Item], stage: str, report: Report | None
) -> None:
    """Share out the work of a method that is no search, and so has no answer if it is stopped.

    A stop does not wait for the tasks that have begun, since one may take long.

    Args:
        work: Is called on each task, for its effects.
        tasks: The pieces of the work.
        stage: What the reports call the work.
        report: Is told how many tasks are done.

    Example:
        >>> done = set()
        >>> work_through(done.add, range(3), "Adding", None)
        >>> done
        {0, 1, 2}
    """
    budget = Budget(progress=report)

    def check() -> None:
        checkpoint()
        if budget.expired():
            raise CancelledError("the work was cancelled")

    pool = ThreadPool(budget)
    budget.report(Progress(stage, 0, len(tasks)))
    try:
        for done, _ in enumerate(pool._map(work, tasks, check, _TASKS_AHEAD), 1):
            if done % (_TASKS_PER_REPORT * pool.size) == 0:
                budget.report(Progress(stage, done, len(tasks)))
    except BaseException:
        pool._close(wait=False)
        raise
    pool._close(wait=True)


def map_in_order(work: Callable[[_Item], _Found], items: Iterable[_Item]) -> Iterator[_Found]:
    """As `map`, on `thread_count()` threads. Only a few items are drawn before they are needed.

    Items are worked on here until those after the first have taken long, on average. That spares
    small items the threads, and what `work` prepares on first use is then there for them.

    Args:
        work: Takes one item.
        items: They may be made as they are drawn.

    Example:
        >>> list(map_in_order(abs, [-1, -2]))
        [1, 2]
    """
    items = iter(items)
    threads = thread_count()
    seconds = 0.0
    for done, item in enumerate(items):
        start = time.perf_counter()
        found = work(item)
        if done > 0:
            seconds += time.perf_counter() - start
        yield found
        seconds_per_item = seconds / max(done, _FEWEST_TO_JUDGE)
        if threads > 1 and seconds_per_item > _WORTH_A_THREAD:
            break
    else:
        return
    context = copy_context()
    with ThreadPool(Budget(), threads) as pool:
        # A reader goes on after a search has stopped, to finish its answer, so nothing is checked.
        yield from pool._map(lambda item: context.copy().run(work, item), items, lambda: None, 2)
