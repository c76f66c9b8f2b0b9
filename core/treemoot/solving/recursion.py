"""Recursion at any depth. A generator yields another in place of calling it, and is sent what
that one returns.
"""

from collections.abc import Generator
from typing import Any, Generic, TypeVar

from treemoot.runtime.stopping.budget import Budget

_Value = TypeVar("_Value")
Call = Generator[Any, Any, _Value]

_STEPS_OF_A_PAUSE = 16


class CallStack(Generic[_Value]):
    """A recursive call that can be advanced a little at a time, so that several can take turns.

    A generator that works long without a call should yield None now and then. An exception ends
    the whole stack: the callers in it cannot catch one.

    Args:
        call: The outermost generator. Once it has finished, `result` is what it returned.

    Example:
        >>> def depth(n):
        ...     return 1 + (yield depth(n - 1)) if n else 0
        >>> stack = CallStack(depth(15))
        >>> stack.advance(10), stack.advance(10), stack.result
        (False, True, 15)
    """

    result: _Value

    def __init__(self, call: Call[_Value]) -> None:
        self._calls: list[Call[Any]] = [call]

    def advance(self, steps: int) -> bool:
        """Make up to `steps` calls, and say whether the outermost one has finished."""
        calls = self._calls
        answer: Any = None
        while calls and steps > 0:
            try:
                called = calls[-1].send(answer)
            except StopIteration as finished:
                calls.pop()
                answer = finished.value
                if not calls:
                    self.result = answer
                continue
            answer = None
            if called is None:
                steps -= _STEPS_OF_A_PAUSE
            else:
                calls.append(called)
                steps -= 1
        return not calls


def run_without_recursion(call: Call[_Value], budget: Budget | None = None) -> _Value:
    """Return the result of a generator that yields generators in place of calling them.

    Args:
        call: The outermost generator.
        budget: If given, it is checked at each call.

    Example:
        >>> def depth(n):
        ...     return 1 + (yield depth(n - 1)) if n else 0
        >>> run_without_recursion(depth(10_000))
        10000
    """
    stack = CallStack(call)
    while not stack.advance(1):
        if budget is not None:
            budget.check()
    return stack.result
