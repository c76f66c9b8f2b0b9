"""Stop work from outside it: from another thread, or at Ctrl-C.

Each is an event that the work watches. The events travel in the context and not in arguments, so
they reach every reader, and the runs that a method starts itself, with no help from the plugin.
"""

import contextlib
import threading
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Any

import attrs

from treemoot.runtime.errors import CancelledError, OptionError
from treemoot.runtime.stopping.stops import CANCELLED, INTERRUPTED, Stop

# The command line sets this at the first Ctrl-C. Every thread watches it.
CTRL_C = threading.Event()


@attrs.define
class Watch:
    """The events that stop some work, each with the reason that it stands for.

    Once a search of a run has `heeded` one, the run may read on, to finish its answer.
    """

    events: tuple[tuple[threading.Event, Stop], ...] = ((CTRL_C, INTERRUPTED),)
    in_run: bool = False
    heeded: bool = False

    def heed(self) -> Stop | None:
        """Return why a search must stop, if it must."""
        for event, stop in self.events:
            if event.is_set():
                self.heeded = self.in_run
                return stop
        return None

    def forbids_reading(self) -> bool:
        # Ctrl-C stops a reader by its `KeyboardInterrupt`, and whoever catches that may read on.
        cancelled = any(event.is_set() for event, stop in self.events if stop is CANCELLED)
        return cancelled and not self.heeded


_OUTERMOST = Watch()
current: ContextVar[Watch] = ContextVar("treemoot.cancelling", default=_OUTERMOST)


@contextlib.contextmanager
def _set_watch(watch: Watch) -> Iterator[None]:
    token = current.set(watch)
    try:
        yield
    finally:
        current.reset(token)


@contextlib.contextmanager
def cancellable(event: threading.Event) -> Iterator[None]:
    """Let any thread stop the calls in this block.

    A search then ends as at its time limit. Reading, and a `run` that has not begun, raise
    `CancelledError`.

    Args:
        event: Set it to stop them.

    Example:
        >>> import threading, treemoot
        >>> event = threading.Event()
        >>> with cancellable(event):
        ...     budget = treemoot.Budget()
        >>> event.set()
        >>> budget.expired(), budget.stop.reason
        (True, 'cancel')
    """
    if not callable(getattr(event, "is_set", None)):
        raise OptionError("event", f"{event!r} is not an event", "Give a threading.Event().")
    with stopping_at(event, CANCELLED):
        yield


def stopping_at(event: Any, stop: Stop) -> contextlib.AbstractContextManager[None]:
    """Stop the searches in a block, for this reason, once the event `is_set`."""
    outer = current.get()
    return _set_watch(attrs.evolve(outer, events=(*outer.events, (event, stop))))


def check_cancelled() -> None:
    if current.get().forbids_reading():
        raise CancelledError("the work was cancelled")


@contextlib.contextmanager
def as_one_run() -> Iterator[None]:
    """A run within a run is a part of it."""
    watch = current.get()
    if not watch.in_run:
        check_cancelled()
        watch = Watch(watch.events, in_run=True)
    with _set_watch(watch):
        yield
