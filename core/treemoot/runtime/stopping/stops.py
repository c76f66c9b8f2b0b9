"""The reasons for which a search ends early, in the words that its warnings use."""

from typing import Literal

import attrs

from treemoot.runtime.errors import TooLargeError, UndecidedError


@attrs.frozen
class Stop:
    """Why a search ended early.

    Args:
        reason: "time", "memory", "interrupt" (Ctrl-C) or "cancel".
        cause: The reason as a clause, for the user.
        remedy: What lets the search go further, if anything does.

    Example:
        >>> Stop("time", "the time ran out", "raise --time-limit").explain("one tree is listed")
        'the time ran out, so one tree is listed; raise --time-limit'
    """

    reason: Literal["time", "memory", "interrupt", "cancel"]
    cause: str
    remedy: str = ""

    def explain(self, consequence: str) -> str:
        """Return a warning that has the cause, its `consequence` and the remedy."""
        account = f"{self.cause}, so {consequence}"
        return f"{account}; {self.remedy}" if self.remedy else account


OUT_OF_TIME = Stop("time", "the time ran out", "raise --time-limit")
INTERRUPTED = Stop("interrupt", "the search was interrupted")
CANCELLED = Stop("cancel", "the search was cancelled")


def out_of_memory(error: MemoryError) -> Stop:
    cause = "the search reached its limit of memory"
    if isinstance(error, TooLargeError):
        cause += f" ({error.cause})"
    return Stop("memory", cause, "use fewer taxa or trees")


class StoppedError(UndecidedError):
    """What `Budget.check` raises, and `Budget.stoppable` catches.

    Args:
        stop: Why the search must end.
    """

    def __init__(self, stop: Stop) -> None:
        super().__init__(stop.explain("there is no answer"))
        self.stop = stop
