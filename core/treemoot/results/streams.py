"""The rows or trees that a method makes only when they are read."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Generic, TypeVar

from treemoot.results.result import Job
from treemoot.runtime.errors import PluginError, TreemootError
from treemoot.runtime.plugins.installed import plugin_errors

_Item = TypeVar("_Item")


def guard_stream(
    items: Iterable[_Item], noun: str, job: Job, check: Callable[[_Item], str | None]
) -> Iterable[_Item]:
    """Name the method in any fault of its items, and let them be read again.

    `check` says what is wrong with an item, if anything. The items of a generator are kept for a
    second reading, except on the command line, which writes them once.
    """
    stream = _Guarded(items, noun, job.method, check)
    if isinstance(items, Sequence):
        for _ in stream:
            pass
        return items
    if isinstance(items, Iterator):
        return _Once(stream, job.method, noun, keep=job.format is None)
    return stream


class _Guarded(Generic[_Item]):
    def __init__(
        self, items: Iterable[_Item], noun: str, method: str, check: Callable[[_Item], str | None]
    ) -> None:
        self._items = items
        self._noun = noun
        self._method = method
        self._check = check

    def __iter__(self) -> Iterator[_Item]:
        with plugin_errors(self._method, f"making its {self._noun}"):
            for item in self._items:
                if fault := self._check(item):
                    raise PluginError(self._method, fault)
                yield item


class _Once(Generic[_Item]):
    """Items that can be made only once."""

    def __init__(self, items: Iterable[_Item], method: str, noun: str, keep: bool) -> None:
        self._source = iter(items)
        self._kept: list[_Item] | None = [] if keep else None
        self._fault: TreemootError | None = None
        cause = f"its {noun} are read twice, but come from a generator"
        self._spent = PluginError(method, cause, "Give a list, or an object with __iter__.")

    def __iter__(self) -> Iterator[_Item]:
        if self._kept is not None:
            return self._replay(self._kept)
        if self._fault is not None:
            raise self._fault
        self._fault = self._spent
        return self._source

    def __reduce__(self) -> tuple[object, ...]:
        return list, (list(self),)

    def _replay(self, kept: list[_Item]) -> Iterator[_Item]:
        position = 0
        while position < len(kept) or self._make_another(kept):
            yield kept[position]
            position += 1

    def _make_another(self, kept: list[_Item]) -> bool:
        if self._fault is not None:  # a second reading must not pass for complete
            raise self._fault
        try:
            kept.append(next(self._source))
        except StopIteration:
            return False
        except TreemootError as fault:
            self._fault = fault
            raise
        return True
