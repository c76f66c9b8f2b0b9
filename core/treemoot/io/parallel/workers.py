"""Hand work to threads, to any `concurrent.futures` executor, or to a Dask cluster."""

import contextlib
import operator
import os
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent import futures
from typing import Any

from treemoot.io.parallel.lookout import Lookout
from treemoot.runtime.errors import OptionError, TreemootError, TreemootWarning, WorkerError
from treemoot.runtime.stopping.cancelling import check_cancelled

_CONNECTING = 10  # seconds
_GLANCE = 0.05  # seconds between reports
_MOST_HANDLES = 4096  # that are kept, to be cancelled
_LEAST_REMOTE = 4  # workers to job for: more may join, and some may be lost


class Workers:
    """A task's handle may be given to a later task. On Dask its value stays with the workers."""

    def __init__(self, executor: Any, count: int | None = None) -> None:
        if not callable(getattr(executor, "submit", None)):
            remedy = "Give one of concurrent.futures, or a Dask client."
            raise OptionError("executor", f"a {type(executor).__name__} is no executor", remedy)
        self._executor = executor
        self._dask = hasattr(executor, "nthreads")
        self._lookout = Lookout(executor) if self._dask else None
        self._handles: list[Any] = []
        with self._worker_errors():
            known = self._lookout.count_threads() if self._lookout else os.cpu_count() or 1
        # More pieces than workers even out their speeds.
        self.tasks = count or 4 * max(_LEAST_REMOTE, known)

    @property
    def is_cluster(self) -> bool:
        """Whether they are Dask's, and still at hand."""
        return self._dask and self._executor.status == "running"

    def submit(self, task: Callable[..., Any], *given: Any) -> Any:
        values = [self.result(one) if isinstance(one, futures.Future) else one for one in given]
        with self._worker_errors():
            more = {"pure": False} if self._dask else {}
            handle = self._executor.submit(task, *values, **more)
        self._handles = [other for other in self._handles[-_MOST_HANDLES:] if not other.done()]
        self._handles.append(handle)
        return handle

    def result(self, handle: Any, report: Callable[[], None] = lambda: None) -> Any:
        if not hasattr(handle, "done"):  # it was worked out here
            return handle
        self._wait(handle, report)
        if self._lookout:
            with self._worker_errors():
                handle = self._lookout.fetch(handle)
            self._wait(handle, report)
        with self._worker_errors():
            return handle.result()

    def firsts(self, handles: Sequence[Any]) -> list[Any]:
        """Return handles of the first item of each result, which is all that need come back."""
        if self._dask:
            return [self.submit(operator.itemgetter(slice(1)), handle) for handle in handles]
        return list(handles)

    def reduce(self, merge: Callable[[Any, Any], Any], handles: Sequence[Any]) -> Any:
        """Merge neighbours level by level, so that the order does not depend on who is quick."""
        level = list(handles)
        while len(level) > 1:
            pairs = (level[at : at + 2] for at in range(0, len(level), 2))
            level = [self.submit(merge, *pair) if len(pair) == 2 else pair[0] for pair in pairs]
        return level[0]

    def cancel(self) -> None:
        if self._lookout and not self._lookout.has_scheduler():
            return
        for handle in self._handles:
            with contextlib.suppress(Exception):  # its executor may be gone
                handle.cancel()

    def _wait(self, handle: Any, report: Callable[[], None]) -> None:
        while not handle.done():
            check_cancelled()
            report()
            if self._lookout:
                self._lookout.check()
            if isinstance(handle, futures.Future):
                futures.wait([handle], _GLANCE)
            else:
                time.sleep(_GLANCE / 5)

    @contextlib.contextmanager
    def _worker_errors(self) -> Iterator[None]:
        try:
            yield
        except (TreemootError, TreemootWarning, MemoryError, KeyboardInterrupt):
            raise
        except BaseException as error:  # a cancelled future raises no `Exception`
            if self._lookout:
                self._lookout.check_scheduler()
            first_line = str(error).partition("\n")[0]
            what = f"{type(error).__name__}: {first_line}".rstrip(": ")
            remedy = "Check that they run, with enough memory and the same treemoot."
            raise WorkerError(f"the workers could not finish ({what})", remedy) from error


@contextlib.contextmanager
def cluster(address: str | None) -> Iterator[Any]:
    """Connect to the Dask scheduler at an address, or in a scheduler file."""
    if address is None:
        yield None
        return
    try:
        import distributed
    except ImportError:
        remedy = "Install it with: pip install 'treemoot[dask]'."
        raise WorkerError("--scheduler needs Dask, which is not installed", remedy) from None
    import logging
    from pathlib import Path

    for logger in ("distributed", "distributed.client"):
        logging.getLogger(logger).setLevel(logging.CRITICAL)  # its faults reach us as errors
    where = {"scheduler_file" if Path(address).is_file() else "address": address}
    try:
        client = distributed.Client(**where, timeout=_CONNECTING, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        cause = f"the scheduler at {address} cannot be reached: {error}"
        raise WorkerError(cause, "Check that it runs, and give it as tcp://HOST:PORT.") from None
    with client:
        yield client
