"""What macOS, Windows and other machines do otherwise, imitated on any system."""

import errno
import io
import os
import pickle
import runpy
import subprocess
import sys
import threading
from types import SimpleNamespace

import highspy
import numpy as np
import psutil
import pytest

import treemoot
from treemoot import Budget, InputError, OutputError, TooLargeError
from treemoot.io.streams import snapshot
from treemoot.io.streams.files import FileSource
from treemoot.io.streams.output import check_output
from treemoot.runtime import errors, memory
from treemoot_amt import highs

TREES = "((a,b),c,d);\n((a,c),b,d);\n"
WINDOWS = """
import errno, io, os, psutil, signal, sys, treemoot.__main__, treemoot.runtime.errors

treemoot.runtime.errors._WINDOWS = True
signal.signal(signal.SIGINT, signal.default_int_handler)

def keep_open_files(event, arguments):
    if event == "os.remove":
        if os.fspath(arguments[0]) in [file.path for file in psutil.Process().open_files()]:
            raise PermissionError(errno.EACCES, "The file is being used")

sys.addaudithook(keep_open_files)

class Pipe(io.FileIO):
    def write(self, data):
        try:
            return super().write(data)
        except BrokenPipeError:
            raise OSError(errno.EINVAL, "Invalid argument") from None

sys.stdout = io.TextIOWrapper(io.BufferedWriter(Pipe(1, "w", closefd=False)))

def interrupt(*_):
    signal.raise_signal(signal.SIGINT)
"""


@pytest.fixture
def on_windows(tmp_path):
    def run(*arguments, before="", stdout=subprocess.PIPE):
        script = "\n".join([WINDOWS, before, "treemoot.__main__.main()"])
        done = subprocess.run(
            [sys.executable, "-c", script, *map(str, arguments)],
            cwd=tmp_path,
            env={**os.environ, "TMPDIR": str(tmp_path)},
            input=TREES,
            stdout=stdout,
            stderr=subprocess.PIPE,
            text=True,
        )
        return done.returncode, done.stderr

    return run


@pytest.mark.parametrize("taxa", [4, 5000], ids=["at the end", "within the writer"])
def test_a_closed_pipe_is_quiet_on_windows(on_windows, file, taxa):
    star = file(f"({','.join(f't{i}' for i in range(taxa))});")
    reading, writing = os.pipe()
    os.close(reading)
    assert on_windows("strict", star, stdout=writing) == (141, "")
    os.close(writing)


def test_no_other_invalid_argument_is_a_closed_pipe(monkeypatch):
    monkeypatch.setattr(errors, "_WINDOWS", False)
    assert not errors.is_closed_pipe(OSError(errno.EINVAL, "Invalid argument"))
    monkeypatch.setattr(errors, "_WINDOWS", True)
    assert not errors.is_closed_pipe(OSError(errno.EINVAL, "Invalid argument", "what?.nwk"))


@pytest.mark.parametrize(
    "place",
    ["os.fsync", "streams.files.check_cancelled", "streams.snapshot.check_cancelled"],
    ids=["writing", "spooling", "reading"],
)
def test_ctrl_c_leaves_no_open_file_behind_on_windows(on_windows, file, tmp_path, place):
    before = f"import treemoot.io.streams.files; streams = treemoot.io.streams; {place} = interrupt"
    assert on_windows("strict", "-", "-o", file("old", "out"), before=before) == (130, "")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"out": "old"}


def test_a_drive_without_file_ids(monkeypatch, file, tmp_path):
    def without_id(status):
        fields = (status.st_mode, 0, *status[2:])
        return os.stat_result(fields, {"st_mtime_ns": status.st_mtime_ns})

    trees, old = file(TREES), file("old", "out")
    stat = os.stat
    monkeypatch.setattr(os, "stat", lambda *given, **named: without_id(stat(*given, **named)))
    monkeypatch.setattr(os, "fstat", lambda _: without_id(stat(trees)))  # as standard input
    for name in (str(trees), os.path.relpath(trees), "-"):
        check_output(old, [name])
        with pytest.raises(OutputError, match="this is an input file"):
            check_output(trees, [name])


def test_a_worker_with_our_pid_has_its_own_numbers_for_a_file(file, monkeypatch):
    path = file(TREES)
    sent = pickle.dumps(FileSource(path)._snapshot)
    here = FileSource(path)
    file(TREES, "as seen elsewhere").replace(path)
    with pytest.raises(InputError):
        here.check()
    loaded_anew = runpy.run_path(snapshot.__file__)
    monkeypatch.setattr(snapshot, "_THIS_PROCESS", loaded_anew["_THIS_PROCESS"])
    with io.FileIO(path) as stored:
        reader = pickle.loads(sent).reader_of(stored)
        assert reader.read() == TREES.encode()


def test_memory_is_guarded_without_proc(monkeypatch, tmp_path):
    def no_counters():
        raise RuntimeError("PdhAddEnglishCounterW failed")

    monkeypatch.setattr(memory, "_PROC", tmp_path)
    monkeypatch.setitem(sys.modules, "resource", None)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=2e9))
    monkeypatch.setattr(psutil, "swap_memory", lambda: SimpleNamespace(free=1e9))
    treemoot.require_memory(3e9, "a table")
    with pytest.raises(TooLargeError, match=r"3\.1 GB of memory, and 3\.0 GB is left"):
        treemoot.require_memory(3.1e9, "a table")
    monkeypatch.setattr(psutil, "swap_memory", no_counters)
    assert memory.available() == 2e9


def test_highs_takes_one_thread_and_lets_go_of_its_scheduler_there(monkeypatch):
    events, run = [], highspy.Highs.run

    def note(event):
        events.append((event, threading.current_thread().name))

    def noted_run(solver):
        note(solver.getOptionValue("threads")[1])
        run(solver)

    monkeypatch.setattr(highspy.Highs, "run", noted_run)
    for name in ("resetThreadScheduler", "resetGlobalScheduler"):
        monkeypatch.setattr(highspy.Highs, name, lambda *_: note("reset"), raising=False)
    zero, one = np.zeros(1, np.int64), np.ones(1, np.int64)
    amounts, bound = highs.pack(zero, zero, one, one, Budget())
    assert (amounts.tolist(), bound) == ([1], 1)
    assert events == [(1, "treemoot-highs"), ("reset", "treemoot-highs")]
