"""List what is installed without importing it, and name a plugin in its faults."""

import contextlib
import errno
import functools
import os
import sys
from collections.abc import Iterator
from importlib import metadata
from typing import Any

from treemoot.runtime.errors import (
    PluginError,
    TreemootError,
    TreemootWarning,
    is_closed_pipe,
    warn,
)
from treemoot.runtime.memory import is_exhaustion

DEBUG = "TREEMOOT_DEBUG"
_OUTPUT_FAULTS = errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EAGAIN


def entry_points(group: str) -> metadata.EntryPoints:
    return _points_in(group, tuple(sys.path))


@functools.lru_cache(4)
def _points_in(group: str, path: tuple[str, ...]) -> metadata.EntryPoints:
    found: metadata.EntryPoints = _all_points(path).select(group=group)
    return found


@functools.lru_cache(1)
def _all_points(path: tuple[str, ...]) -> Any:
    """List every entry point. `path` is there to refresh the cache when it changes."""
    try:
        return metadata.entry_points()
    except (TypeError, ValueError):  # some distribution's list is malformed: leave out that one
        found: list[metadata.EntryPoint] = []
        for distribution in metadata.distributions():
            try:
                found += [point for point in distribution.entry_points if point not in found]
            except (TypeError, ValueError):
                warn(f"the entry points of {distribution.name} are malformed, and are left out")
        return metadata.EntryPoints(found)


@contextlib.contextmanager
def plugin_errors(plugin: str, doing: str) -> Iterator[None]:
    """Name the plugin in any error that it did not mean to raise."""
    try:
        yield
    except (TreemootError, TreemootWarning, MemoryError, KeyboardInterrupt, GeneratorExit):
        raise
    except BaseException as error:
        if is_exhaustion(error):
            raise MemoryError from error
        cause = f"{doing} raised {type(error).__name__}: {error}"
        remedy = "Report this to its authors"
        remedy += "." if is_debugging() else f"; {DEBUG}=1 shows where."
        raise PluginError(plugin, cause, remedy) from error


@contextlib.contextmanager
def writer_errors(plugin: str) -> Iterator[None]:
    """As `plugin_errors`, but a full disk or a closed pipe is not the plugin's fault."""
    try:
        with plugin_errors(plugin, "writing"):
            yield
    except PluginError as error:
        cause = error.__cause__
        if isinstance(cause, OSError) and (cause.errno in _OUTPUT_FAULTS or is_closed_pipe(cause)):
            raise cause from None
        raise


def is_debugging() -> bool:
    return os.environ.get(DEBUG, "0") not in ("", "0")
