"""Signals, full disks, closed pipes, faulty plugins and caps on memory. Nothing here is timed."""

import json
import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

import treemoot
from oracle import caterpillar, random_trees
from treemoot import Budget, Profile, Progress, TooLargeError
from treemoot.io.streams.ahead import ahead
from treemoot.registry import discovery
from treemoot.runtime import memory
from treemoot_amt import highs

resource = pytest.importorskip("resource")
linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc and /dev/full")

TREES = "((a,b),c,d);\n((a,c),b,d);\n"
PAIRS = [f"a{i},b{i}" for i in range(300)]
MANY_MEDIANS = f"(x,y,{','.join(PAIRS)});(x,y,({'),('.join(PAIRS)}));"  # 2 ** 300 of them
# Makes `owner.name` send a signal at its `nth` call, so that no test has to wait for the moment.
TRAP = """
def trap(owner, name, number, nth=1):
    real, calls = getattr(owner, name), iter(range(1, 1 << 62))
    def trapped(*given, **named):
        if next(calls) == nth:
            signal.raise_signal(number)
        return real(*given, **named)
    setattr(owner, name, trapped)
def cap(megabytes):
    used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + (megabytes << 20),) * 2)
"""


def command(*arguments, before=""):
    imports = "import os, resource, signal, sys, treemoot, treemoot.__main__"
    listen = "signal.signal(2, signal.default_int_handler); signal.signal(1, signal.SIG_DFL)"
    script = "\n".join([imports, listen, TRAP, before, "treemoot.__main__.main()"])
    return [sys.executable, "-c", script, *map(str, arguments)]


@pytest.fixture
def process(tmp_path):
    """Run the command line as a process, after some code. Its temporary files go to `tmp_path`."""

    def run(*arguments, before="", **more):
        more = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "timeout": 120, **more}
        environment = {**os.environ, "TMPDIR": str(tmp_path), "OPENBLAS_NUM_THREADS": "1"}
        given = command(*arguments, before=before)
        return subprocess.run(given, cwd=tmp_path, env=environment, text=True, **more)

    return run


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


@pytest.mark.parametrize(
    ("method", "number"),
    [("strict", "SIGINT"), ("amt", "SIGTERM"), ("strict", "SIGHUP")],
)
def test_a_signal_leaves_the_old_output_and_nothing_else(process, file, tmp_path, method, number):
    before = f"trap(os, 'fsync', signal.{number})"
    done = process(method, "-", "-o", file("old", "out"), before=before, input=TREES)
    assert (done.returncode, done.stderr) == (128 + getattr(signal, number), "")
    assert contents(tmp_path) == {"out": "old"}


def test_a_search_that_is_interrupted_as_it_ends_keeps_its_answer(process, file, tmp_path):
    before = "trap(os, 'fsync', signal.SIGINT)"
    done = process("amt", "-", "-o", file("old", "out"), before=before, input=TREES)
    assert (done.returncode, list(contents(tmp_path))) == (130, ["out"])
    assert len(treemoot.Tree.from_newick(contents(tmp_path)["out"]).splits()) == 1


def test_a_kill_leaves_the_old_output(process, file):
    out = file("old", "out")
    done = process("strict", file(TREES), "-o", out, before="trap(os, 'fsync', signal.SIGKILL)")
    assert (done.returncode, out.read_text()) == (-signal.SIGKILL, "old")


def test_an_ignored_signal_stays_ignored(process, file):
    before = "signal.signal(1, signal.SIG_IGN); trap(os, 'fsync', signal.SIGHUP)"
    assert process("strict", file(TREES), "-o", "out", before=before).returncode == 0


@pytest.mark.parametrize("method", ["amt", "amt-approx", "nelson", "amt-dtree", "minilc"])
def test_ctrl_c_ends_all_of_a_search_with_its_best_tree(process, file, method):
    trees = random_trees(150, 8, seed=1, shuffles=3) if method == "minilc" else None
    flags = {"amt": ["--count", "--all"], "amt-dtree": ["--degree", "auto", "--count"]}
    done = process(
        *(method, file(trees or random_trees(60, 300, seed=1)), "--rooted", "--format", "json"),
        *("--time-limit", "inf", *flags.get(method, ())),
        before="trap(treemoot.Budget, 'expired', signal.SIGINT)",
    )
    assert (done.returncode, json.loads(done.stdout)["optimal"]) == (130, False)
    assert done.stderr.startswith("treemoot: warning: interrupted")
    assert "Traceback" not in done.stderr


def test_a_second_ctrl_c_does_not_wait_for_the_best_tree(process, file):
    before = (
        "treemoot.cli.signals._ECHO = -1; trap(treemoot.Budget, 'expired', signal.SIGINT); "
        "trap(treemoot.Tree, 'to_newick', signal.SIGINT)"
    )
    done = process("amt", file(random_trees(20, 20, seed=1)), before=before)
    assert (done.returncode, done.stdout, done.stderr) == (130, "", "")


def test_no_search_swallows_ctrl_c_during_a_check(process):
    done = process("check", "amt", before="trap(treemoot.Budget, 'expired', signal.SIGINT)")
    assert (done.returncode, done.stdout, done.stderr) == (130, "", "")


@pytest.mark.parametrize(
    "body",
    [
        "try: signal.raise_signal(2)\n    except BaseException: raise ImportError",
        "type('Held', (), {'__del__': lambda _: signal.raise_signal(2)})()\n    print('went on')",
    ],
)
def test_ctrl_c_is_not_lost_in_an_import_or_a_finaliser(process, file, body):
    before = f"def expired(self):\n    {body}\ntreemoot.Budget.expired = expired"
    done = process("amt", file(random_trees(20, 20, seed=1)), before=before)
    assert (done.returncode, done.stdout, done.stderr) == (130, "", "")


@pytest.mark.parametrize("interrupted", [False, True])
def test_nobody_waits_for_a_solver_that_does_not_stop(monkeypatch, interrupted):
    released = threading.Event()
    monkeypatch.setattr("highspy.Highs.run", lambda _: released.wait(60))
    monkeypatch.setattr(highs, "_GRACE", 60 * interrupted)

    def report(_):
        if interrupted:
            raise KeyboardInterrupt

    zero, one = np.zeros(1, np.int64), np.ones(1, np.int64)
    try:
        amounts, bound = highs.pack(
            zero, zero, one, one, Budget(0, report).share(status=lambda: Progress(""))
        )
        assert (interrupted, amounts.tolist(), bound) == (False, [0], None)
    except KeyboardInterrupt:
        assert interrupted
    assert "treemoot-highs" in [thread.name for thread in threading.enumerate()]
    released.set()


def test_the_command_ends_though_a_thread_goes_on(process, file):
    before = "import threading; threading.Thread(target=threading.Event().wait).start()"
    done = process("strict", file(TREES), before=before)
    assert (done.returncode, done.stdout) == (0, "(a,b,c,d);\n")


def test_ctrl_c_does_not_wait_for_the_reader():
    released, ended = threading.Event(), []

    def slow():
        yield 1
        ended.append(released.wait(60))

    stream = ahead(slow())
    next(stream)
    with pytest.raises(KeyboardInterrupt):
        stream.throw(KeyboardInterrupt)
    assert not ended
    released.set()


def test_the_reader_does_without_a_thread(monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert list(ahead(range(3))) == [0, 1, 2]


def test_a_full_disk_leaves_the_old_output_and_no_draft(process, file, tmp_path):
    before = "resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, 10_000))"
    done = process("median", file(MANY_MEDIANS), "--all", "-o", file("old", "out"), before=before)
    assert done.returncode == 1
    assert done.stderr.startswith(f"treemoot: error: {tmp_path / 'out'}: it cannot be written")
    assert contents(tmp_path) == {"out": "old", "trees.nwk": MANY_MEDIANS}


@linux
@pytest.mark.parametrize("arguments", [["strict", "-", "-q"], ["--version"], ["--help"]])
def test_a_full_standard_output_is_one_line_and_a_closed_one_is_quiet(process, arguments):
    with open("/dev/full", "w") as full:  # noqa: PTH123
        done = process(*arguments, input=TREES, stdout=full)
    message = "treemoot: error: the output cannot be written: No space left on device.\n"
    assert (done.returncode, done.stderr) == (1, message)
    reading, writing = os.pipe()
    os.close(reading)
    done = process(*arguments, input=TREES, stdout=writing)
    os.close(writing)
    assert done.stderr == ""
    assert done.returncode in ((141,) if "strict" in arguments else (1, 141))  # 1 is Typer's


def test_a_closed_standard_error_costs_no_result(process, file):
    reading, writing = os.pipe()
    os.close(reading)
    done = process("strict", file(TREES + "(("), stderr=writing)
    os.close(writing)
    assert (done.returncode, done.stdout) == (0, "(a,b,c,d);\n")


@pytest.mark.parametrize("path", ["absent/out", ".", "trees.nwk/out", "x" * 300, "loop", ""])
def test_every_method_refuses_a_bad_output_before_it_reads(cli, file, tmp_path, path):
    (tmp_path / "loop").symlink_to("loop")
    for name in treemoot.methods():
        required = [one.name for one in discovery.load(name).parameters if one.required]
        done = cli(name, file("no trees"), *(f"--{flag}=absent" for flag in required), "-o", path)
        assert done.exit_code == 1
        assert done.stderr.startswith(f"treemoot: error: {path}: "), name


FAULTY = """
    from treemoot import Profile, Solutions, TreeResult, hook, method

    def fault(place):
        if place == {place!r}:
            raise {error}

    fault("import")

    class Optima(Solutions):
        counted = property(lambda self: fault("counted"))

        def __init__(self, tree):
            self.tree = tree

        def __iter__(self):
            yield self.tree
            fault("optima")

        def count(self, budget=None):
            return fault("count") or 1

    @method(enumerates=True)
    def faulty(profile: Profile) -> TreeResult:
        "Fail."
        fault("method")
        return TreeResult(tree := next(iter(profile)), optima=Optima(tree))

    @hook
    def treemoot_writers():
        return fault("formats") or {{"own": lambda *_: fault("writer")}}
"""


@pytest.mark.parametrize(
    "error", ["ValueError", "SystemExit(0)", "BaseException", "UserWarning", "OSError(2, 'no')"]
)
@pytest.mark.parametrize(
    "place", ["import", "method", "optima", "count", "counted", "formats", "writer"]
)
def test_a_plugin_that_raises_is_named(plugin, cli, file, place, error):
    hooked = place in ("formats", "writer")
    name = plugin(FAULTY.format(place=place, error=error), ["faulty"], hooks=hooked)
    out = file("old", "out.own" if hooked else "out.json")
    done = cli("faulty", file(TREES), "--all", "--count", "-o", out)
    assert (done.exit_code, out.read_text()) == (1, "old")
    assert done.stderr.startswith(f"treemoot: error: plugin '{name if hooked else 'faulty'}")


def test_a_library_that_does_not_fit_in_memory_is_no_fault_of_the_plugin(plugin, cli, file):
    error = "ImportError('x.so: failed to map segment from shared object')"
    plugin(FAULTY.format(place="method", error=error), ["faulty"])
    assert cli("faulty", file(TREES)).stderr.startswith("treemoot: error: out of memory")


@pytest.mark.parametrize("name", ["check", "methods"])
def test_a_method_named_like_a_command_is_told(plugin, process, tmp_path, name):
    owner = plugin("", [name])
    done = process(name, "--help", before=f"sys.path.append({str(tmp_path / owner)!r})")
    assert done.returncode == 0
    assert done.stderr.startswith(f"treemoot: warning: plugin '{name}': treemoot has a command")
    assert owner in done.stderr


@linux
@pytest.mark.parametrize("method", ["median", "amt", "median-dtree"])
def test_astronomically_many_optima_stream_under_a_cap(file, method):
    trees = [
        f"(x,{','.join(f'(({a}{i},{b}{i}),{c}{i})' for i in range(150))});"
        for a, b, c in ("abc", "acb")
    ]
    arguments = [method, file("".join(trees)), "--all", "--format", "nexus", "--time-limit", "inf"]
    arguments += ["--degree", 151] * (method == "median-dtree")
    given = command(*arguments, before="import scipy.sparse.csgraph; cap(200)")
    with subprocess.Popen(given, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as job:
        listed = (line.partition(b"=")[2] for line in job.stdout if b" = " in line)
        assert len({next(listed) for _ in range(30)}) == 30
        job.stdout.close()
        assert (job.stderr.read(), job.wait()) == (b"", 141)


@linux
@pytest.mark.parametrize(
    ("method", "text", "purpose"),
    [
        ("local", f"({','.join(f't{i}' for i in range(15_000))});", "the common triplets"),
        ("build", caterpillar(50_000) + "(a,b);", "the triplets of a tree"),
    ],
    ids=["local", "build"],
)
def test_a_method_that_cannot_fit_says_so_before_it_tries(process, file, method, text, purpose):
    done = process(method, file(text), "--rooted", before="import numpy; cap(300)")
    assert done.returncode == 1
    assert done.stderr.startswith(f"treemoot: error: {purpose} would take 9")


@linux
def test_scipy_is_not_loaded_where_that_would_never_end(process, file):
    done = process("amt-approx", file(TREES), before="import treemoot.cli.app; cap(70)")
    assert done.returncode == 0
    assert "loading SciPy would take" in done.stderr


@linux
def test_too_little_memory_to_start_is_one_line(process, file):
    done = process("strict", file(TREES), before="cap(15)")
    assert done.returncode == 1
    assert done.stderr.startswith("treemoot: error: out of memory")


@pytest.mark.parametrize("method", ["amt", "median-dtree", "adams", "rstar"])
def test_without_memory_a_search_gives_its_best_tree_and_others_refuse(monkeypatch, method):
    profile = Profile.from_newick(random_trees(12, 9, seed=1), rooted=True)
    profile.splits()

    def refuse(size, purpose, limit=None):
        raise TooLargeError(f"{purpose} would take too much memory")

    for user in ("amt.limits", "dtree.limits", "local.outlines"):
        monkeypatch.setattr(f"treemoot_{user}.require_memory", refuse)
    if method in ("adams", "rstar"):
        with pytest.raises(TooLargeError, match="distinct trees"):
            treemoot.run(method, profile)
        return
    options = {"degree": "auto"} if method == "median-dtree" else {}
    with pytest.warns(treemoot.TreemootWarning, match="memory"):
        assert not treemoot.run(method, profile, **options).certificate.optimal


@pytest.mark.parametrize(
    ("line", "folder", "names", "stat"),
    [
        ("0::/job/step", "job", "memory.max memory.current", "inactive_file"),
        ("0::/seen/from/the/host", "", "memory.max memory.current", "active_file"),
        (
            "4:cpu,memory:/job",
            "memory/job",
            "memory.limit_in_bytes memory.usage_in_bytes",
            "total_inactive_file",
        ),
    ],
)
def test_a_control_group_limits_the_memory(monkeypatch, tmp_path, line, folder, names, stat):
    monkeypatch.setattr(memory, "_PROC", tmp_path)
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path)
    limit, used = names.split()
    for name, text in {
        "meminfo": "MemAvailable: 900000 kB\nSwapFree: 100000 kB",
        "self/cgroup": f"1:pids:/\n{line}\n",
        f"./{folder}/step/{limit}": "max",
        f"./{folder}/{limit}": "500000000\n",
        f"./{folder}/{used}": "300000000\n",
        f"./{folder}/memory.stat": f"anon 7\n{stat} 100000000\n",
    }.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    treemoot.require_memory(300e6, "a table")
    with pytest.raises(TooLargeError, match="a table would take 301 MB of memory, and 300 MB is"):
        treemoot.require_memory(301e6, "a table")
    (tmp_path / "self/cgroup").unlink()
    assert memory.available() == 1024e6


@pytest.mark.parametrize("name", ["majority", "splits", "draw"])
def test_a_terminal_gets_no_control_character_of_a_name(process, file, name):
    screen, terminal = os.openpty()
    tree = file("(('a\x9b31m',b),(c,'d\x7f'),e);".encode())
    done = process(name, tree, stdout=terminal)
    shown = os.read(screen, 1 << 16).decode()
    os.close(terminal)
    os.close(screen)
    assert done.returncode == 0
    assert "31m" in shown
    assert set(shown).isdisjoint("\x9b\x7f")


def test_a_message_has_no_control_character_of_a_name(cli, file):
    done = cli("majority", file("(a,b,c);"), "--drop", "z\x1b[2J")
    assert r"z\x1b[2J" in done.stderr
