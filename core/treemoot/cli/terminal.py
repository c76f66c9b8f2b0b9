"""Standard error: warnings, errors with their exit codes, and progress."""

import atexit
import contextlib
import io
import os
import sys
import threading
import time
import warnings
from collections.abc import Iterator
from typing import Any, NoReturn, TextIO

import typer

from treemoot.cli import signals
from treemoot.runtime.errors import (
    Note,
    NoTreeError,
    OptionError,
    TreemootError,
    TreemootWarning,
    is_closed_pipe,
)
from treemoot.runtime.memory import is_exhaustion
from treemoot.runtime.plugins.installed import is_debugging
from treemoot.runtime.stopping.budget import Progress, is_stoppable
from treemoot.runtime.stopping.cancelling import CTRL_C, current
from treemoot.runtime.wording import escape_controls

_PATIENCE = 0.5  # seconds before progress shows, so that quick jobs never import rich
_GRACE = 0.7  # seconds after Ctrl-C, for a run to get as far as its first tree


class Terminal:
    def __init__(self, quiet: bool) -> None:
        self.quiet = quiet
        self.has_answer = False
        self._start = time.monotonic()
        self._live = not quiet and sys.stderr.isatty()
        self._bar: Any = None
        self._stage = ""
        self._preface = ""

    def say(self, text: str) -> None:
        if not self.quiet:
            self._print(text)

    def complain(self, kind: str, message: object) -> None:
        self._print(f"treemoot: {kind}: {' '.join(str(message).splitlines())}")

    def show_warning(self, message: object, *place: object, **more: object) -> None:
        self.complain("note" if isinstance(message, Note) else "warning", message)

    def show_traceback(self, error: BaseException) -> None:
        import traceback

        self._print("".join(traceback.format_exception(error)).rstrip())

    def interrupt(self) -> None:
        """Stop a search. Setting one up, or finishing its answer, may go on for a moment."""
        CTRL_C.set()
        self._preface = "treemoot: warning: interrupted, which counts as the time running out\n"
        watch = current.get()
        if is_stoppable() or not (watch.in_run or self.has_answer):
            raise KeyboardInterrupt

        def give_up() -> None:
            if not watch.heeded:
                self.clear()
                signals.leave(130)

        threading.Timer(_GRACE, give_up).start()

    def _print(self, text: str) -> None:
        text, self._preface = self._preface + text, ""
        try:
            self.clear()
            print(escape_controls(text), file=sys.stderr)
        except OSError:  # nobody hears, which is no reason to lose the result
            _silence(sys.stderr)

    def progress(self, progress: Progress) -> None:
        if not self._live or time.monotonic() - self._start < _PATIENCE:
            return
        if progress.stage != self._stage:
            self.clear()
        if (bar := self._bar) is None:
            bar = self._bar = _new_bar()
            self._stage = progress.stage
        figures = [("best", progress.best), ("bound", progress.bound)]
        text = ", ".join([progress.stage, *(f"{k} {v:.12g}" for k, v in figures if v is not None)])
        state = {"description": text, "total": progress.total, "completed": progress.done or 0}
        if bar.task_ids:
            bar.update(bar.task_ids[0], **state)
        else:
            bar.add_task(**state)
            atexit.register(_wipe_bar)
            bar.start()

    def clear(self) -> None:
        bar, self._bar = self._bar, None
        if bar is not None:
            bar.stop()
            atexit.unregister(_wipe_bar)


def _wipe_bar() -> None:
    """Clear the line and show the cursor. A signal may find rich in no state to do that."""
    with contextlib.suppress(OSError):
        os.write(2, b"\r\x1b[2K\x1b[?25h")


def _silence(stream: TextIO) -> None:
    """Python would flush a broken stream again as it exits."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _new_bar() -> Any:
    from rich import console, progress

    return progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        console=console.Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )


@contextlib.contextmanager
def stdout_errors() -> Iterator[None]:
    """Turn a fault of standard output into an exit code. All else that is written is guarded."""
    stdout = sys.stdout  # at a closed pipe, Typer puts in its place one that hides the fault
    try:
        try:
            yield
        finally:
            stdout.flush()
    except OSError as error:
        if is_exhaustion(error):
            raise
        _silence(stdout)
        if is_closed_pipe(error):
            sys.exit(141)
        cause = f"the output cannot be written: {error.strerror or error}."
        Terminal(quiet=False).complain("error", cause)
        sys.exit(1)


@contextlib.contextmanager
def _stop_on_interrupt(terminal: Terminal) -> Iterator[None]:
    """Let a search take Ctrl-C as its time limit, and exit as interrupted once it has answered."""
    usual = sys.unraisablehook
    # In a finaliser the interrupt would be printed, and then lost.
    sys.unraisablehook = lambda lost: signals.leave(130) if CTRL_C.is_set() else usual(lost)
    try:
        with signals.first_interrupt(terminal.interrupt):
            yield
            sys.stdout.flush()
    finally:
        sys.unraisablehook = usual
        if CTRL_C.is_set():
            signals.leave(130)


@contextlib.contextmanager
def report_to_terminal(quiet: bool = False, searching: bool = False) -> Iterator[Terminal]:
    """Show warnings as they come, and turn an error into one line and an exit code."""
    terminal = Terminal(quiet)

    def fail(code: int, message: object) -> NoReturn:
        terminal.complain("error", message)
        raise typer.Exit(code)

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="replace", write_through=False)
    with warnings.catch_warnings():
        warnings.simplefilter("default", TreemootWarning)
        warnings.showwarning = terminal.show_warning
        try:
            with (
                stdout_errors(),
                _stop_on_interrupt(terminal) if searching else contextlib.nullcontext(),
            ):
                yield terminal
        except OptionError as error:
            flag = error.option if error.option in ("files", "method") else f"--{error.option}"
            fail(2, str(error).replace(error.option, flag.replace("_", "-"), 1))
        except TreemootError as error:
            if is_debugging():
                terminal.show_traceback(error)
            fail(3 if isinstance(error, NoTreeError) else 1, error)
        except KeyboardInterrupt:
            raise typer.Exit(130) from None
        except Exception as error:
            if not is_exhaustion(error):
                raise
            fail(1, "out of memory. Use fewer taxa or trees, or allow more memory.")
        finally:
            terminal.clear()
