"""What a larger program needs: results that pickle, threads, and a way to cancel."""

import concurrent.futures
import contextlib
import gc
import io
import itertools
import pickle
import random
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest

import treemoot
from oracle import random_trees
from treemoot import Budget, CancelledError, Profile, Progress, Tree, TreemootError, cancellable
from treemoot.registry import discovery
from treemoot_amt import highs

EXAMPLES = Path(__file__).parents[2] / "examples"
TREES = """
[&R] ((((a:1,b:1):1,c:2):1,d:3):1,(e:2,f:2):2);
[&R] ((((a:1,c:1):1,b:2):1,d:3):1,(e:2,f:2):2);
[&R] ((((a:1,b:1):1,c:2):1,e:3):1,(d:2,f:2):2);
[&R] ((((a:1,c:1):1,b:2):1,e:3):1,(d:2,f:2):2);
"""
METHODS = {name: one for name, one in treemoot.methods().items() if name != "compare"}
STATES = {name: [number, "xy"[number % 2]] for number, name in enumerate("abcdef")}
AGES = [["taxon", "FAD", "LAD"], *([name, 9 + n, n] for n, name in enumerate("abcdef"))]

pytestmark = pytest.mark.filterwarnings("ignore::treemoot.TreemootWarning")


def outcome(name, profile, **options):
    """Return a method's result or its error. One that needs a tree gets the first."""
    spec, first = METHODS[name], Tree.from_newick(TREES.split("\n")[1])
    if spec.input == "tree":
        profile = first
    if make := discovery.load(name).traits.checked_on:
        profile = make(profile)
    required = {str: "state", Tree: first, treemoot.Characters: STATES, Path: AGES}
    options |= {p.name: required[p.kind] for p in discovery.load(name).parameters if p.required}
    if name == "convergence":  # which needs more trees
        profile = Profile.from_trees([*profile] * 10)
    try:
        return treemoot.run(name, profile, **options)
    except (treemoot.NoTreeError, treemoot.UndecidedError) as error:
        return error


def content(found):
    """Draw out all that a result or an error holds, what is lazy too."""
    if isinstance(found, TreemootError):
        return type(found), str(found), found.provenance
    if isinstance(found, treemoot.TableResult):
        return found.columns, list(found.rows), found.details, found.provenance
    if isinstance(found, treemoot.StatesResult):
        return found.tree, [
            (c.name, c.length, list(c.sets), c.optima.count(), list(map(list, c.optima)))
            for c in found.characters
        ]
    if not isinstance(found, treemoot.TreeResult):
        return found.comparable(), dict(found.details), found.provenance
    lazy = [(s.count(), list(s)) for s in (found.optima, found.feasible) if s is not None]
    return found.tree, found.certificate, found.details, found.provenance, lazy


# Pickling


@pytest.mark.parametrize("way", ["text", "file", "standard input", "two trees"])
def test_every_result_pickles_with_all_that_is_lazy(way, file, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(TREES.encode())))
    if way in ("text", "two trees"):
        profile = Profile.from_newick(TREES if way == "text" else TREES[: len(TREES) // 2])
    else:
        profile = treemoot.read(file(TREES) if way == "file" else "-", progress=lambda _: None)
    with cancellable(threading.Event()):
        found = {name: outcome(name, profile, progress=lambda _: None) for name in METHODS}
    fresh = pickle.dumps(found)
    wanted = {name: content(result) for name, result in found.items()}
    used = pickle.dumps(found)
    del found, profile
    gc.collect()  # which removes what was spooled
    for data in fresh, used:
        assert {name: content(copy) for name, copy in pickle.loads(data).items()} == wanted


def test_results_of_a_matrix_a_forest_and_heights_pickle(file):
    matrix = treemoot.read_characters(EXAMPLES / "alignment.fasta")
    forest = treemoot.read_forest(file(TREES + "[&R] ((a,b),(c,d));"))
    for found in (
        treemoot.run("hunt", matrix, degree=9),
        treemoot.run("minrs", treemoot.read_triplets(file("a,b|c\nc,d|a\n", "triplets.txt"))),
        outcome("support", forest, measure="gcf"),
        outcome("mcc", treemoot.read(file(TREES, "dated.nwk")), heights="median"),
    ):
        assert content(pickle.loads(pickle.dumps(found))) == content(found)
    assert list(pickle.loads(pickle.dumps(forest))) == list(forest)
    assert pickle.loads(pickle.dumps(matrix)).column(matrix.names[0]) == matrix.column("1")


def test_a_profile_in_a_plugins_format_pickles(plugin, file):
    source = """
        import treemoot

        @treemoot.hook
        def treemoot_read_trees(path):
            return map(treemoot.Tree.from_newick, path.read_text().splitlines()[2:])
    """
    plugin(source, hooks=True)
    profile = treemoot.read(file("<trees>\n" + TREES))
    assert list(pickle.loads(pickle.dumps(profile))) == list(profile)


def test_a_result_is_whole_in_another_process(file, tmp_path):
    found = [outcome(name, treemoot.read(file(TREES, name))) for name in ("mcc", "amt", "ccd0")]
    script = "import pickle, sys; r = pickle.load(sys.stdin.buffer)\n"
    script += "pickle.dump([list(each.optima) for each in r], sys.stdout.buffer)"
    done = subprocess.run(
        [sys.executable, "-c", script], input=pickle.dumps(found), capture_output=True, check=True
    )
    assert pickle.loads(done.stdout) == [list(result.optima) for result in found]


def test_a_copy_whose_file_is_gone_keeps_its_tree_and_says_what_it_lacks(file):
    path = file(TREES)
    result = treemoot.run("mcc", treemoot.read(path, keep=False))
    data = pickle.dumps(result)
    path.unlink()
    copy = pickle.loads(data)
    assert copy.tree == result.tree
    with pytest.raises(treemoot.InputError, match="no such file"):
        list(copy.optima)


def test_every_error_pickles():
    kinds = [getattr(treemoot, name) for name in treemoot.__all__ if name.endswith("Error")]
    assert len(kinds) > 8
    for kind in kinds:
        error = kind("first", "second")
        copy = pickle.loads(pickle.dumps(error))
        assert (type(copy), str(copy), vars(copy)) == (kind, str(error), vars(error))


# Threads


@pytest.fixture
def at_once():
    """Map over threads that start together and change places as often as they can."""
    before = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)

    def mapped(work, items):
        start = threading.Barrier(len(items))
        with concurrent.futures.ThreadPoolExecutor(len(items)) as pool:
            return list(pool.map(lambda item: (start.wait(), work(item))[1], items))

    yield mapped
    sys.setswitchinterval(before)


def test_threads_may_compare_at_once_and_the_result_pickles(at_once):
    profile = Profile.from_newick(TREES)

    def work(_):
        copy = pickle.loads(pickle.dumps(treemoot.compare(profile, methods=["majority", "amt"])))
        return [row[:4] for row in copy.rows]

    assert at_once(work, range(4)) == [work(0)] * 4


@pytest.mark.parametrize("way", ["text", "file"])
def test_threads_share_one_profile(way, file, at_once):
    path = file(TREES.replace("(e:2,f:2)", "((e:1,x:1):1,f:2)"))

    def read():
        return Profile.from_newick(TREES) if way == "text" else treemoot.read(path, drop="x")

    wanted, shared = {name: content(outcome(name, read())) for name in METHODS}, read()

    def work(seed):  # two threads keep step, and two go their own ways
        names = random.Random(seed).sample(sorted(METHODS), len(METHODS))
        return {name: content(outcome(name, shared)) for name in names}

    assert at_once(work, [0, 0, 1, 2]) == [wanted] * 4


@pytest.mark.parametrize(
    ("name", "options", "taxa", "count"), [("amt", {}, 12, 8), ("amt-dtree", {"degree": 8}, 9, 5)]
)
def test_threads_share_one_result_whose_optima_search_on(name, options, taxa, count, at_once):
    for seed in range(3):
        profile = Profile.from_newick(random_trees(taxa, count, seed))
        shared, alone = (treemoot.run(name, profile, **options).optima for _ in range(2))

        def drawn(optima):
            return optima.count(), list(itertools.islice(optima, 10))

        assert at_once(drawn, [shared] * 4) == [drawn(alone)] * 4


def test_a_plugins_solutions_need_no_lock_of_their_own(at_once):
    class Careless(treemoot.Solutions):
        users = 0

        def count(self, budget=None):
            self.users += 1
            most = max(time.sleep(0) or self.users for _ in range(20))
            self.users -= 1
            return most

        def __iter__(self):
            return (Tree.from_newick("(a,b,c,d,e,f);") for _ in range(5) if self.count() == 1)

    @treemoot.method(enumerates=True)
    def careless(profile: Profile) -> treemoot.TreeResult:
        return treemoot.TreeResult(next(iter(profile)), optima=Careless())

    shared = treemoot.run(careless, Profile.from_newick(TREES)).optima
    assert at_once(lambda optima: (optima.count(), len(list(optima))), [shared] * 4) == [(1, 5)] * 4


def test_threads_each_have_a_solver(at_once):
    def matched(size):  # the edges of a cycle
        columns, ones = np.repeat(np.arange(size), 2), np.ones(size, np.int64)
        rows = (columns + np.tile([0, 1], size)) % size
        return highs.pack(columns, rows, ones, ones, Budget())[1]

    assert at_once(matched, [31, 45, 57, 71]) == [15, 22, 28, 35]


def test_threads_may_be_the_first_to_use_treemoot(file):
    script = """
import concurrent.futures, sys, treemoot
sys.setswitchinterval(1e-5)
def work(name):
    return treemoot.run(name, treemoot.read(sys.argv[1]), heights="mean").tree.to_newick()
print(*concurrent.futures.ThreadPoolExecutor(6).map(work, sys.argv[2:]))
"""
    path, names = file(TREES), ["majority", "amt", "amt-dtree", "minrlc", "ccd0", "rstar"]
    done = subprocess.run([sys.executable, "-c", script, path, *names], capture_output=True)
    wanted = [outcome(name, treemoot.read(path), heights="mean").tree for name in names]
    assert done.stdout.decode().split() == [tree.to_newick() for tree in wanted], done.stderr


# Cancelling


def set_from_afar(event):
    """Return a progress callback at which another thread sets the event."""

    def report(_):
        thread = threading.Thread(target=event.set)
        thread.start()
        thread.join()

    return report


def when(stage, report):
    return lambda progress: progress.stage.startswith(stage) and report(progress)


@pytest.mark.parametrize(
    ("name", "options", "stage"),
    [
        ("amt", {}, "Searching"),
        ("amt-dtree", {"degree": "auto"}, "Searching"),
        ("median-dtree", {"degree": 30}, "Searching"),
    ],
)
def test_a_cancelled_search_gives_its_best_tree(name, options, stage, file):
    profile, event = treemoot.read(file(random_trees(40, 300, seed=0))), threading.Event()
    progress = when(stage, set_from_afar(event))
    with cancellable(event):
        found = outcome(name, profile, time_limit=float("inf"), progress=progress, **options)
        with pytest.raises(CancelledError):  # only that run could read on
            list(profile)
    assert event.is_set()
    assert (found.tree.taxa, found.certificate.optimal) == (profile.taxa, False)


@pytest.mark.parametrize("name", ["amt", "amt-approx", "nelson", "amt-dtree", "ccd0", "rogues"])
def test_after_a_cancel_no_warning_blames_the_time(name):
    rogue = "(((a,r),b),(c,d),e);((a,b),((c,r),d),e);((a,b),(c,d),(e,r));"
    profile = Profile.from_newick(rogue if name == "rogues" else random_trees(20, 40, seed=0))
    event = threading.Event()

    @treemoot.method
    def outer(profile: Profile, *, budget: Budget) -> treemoot.TreeResult:
        event.set()
        assert budget.expired()
        options = {"degree": "auto"} if name == "amt-dtree" else {}
        with contextlib.suppress(treemoot.UndecidedError):
            list(getattr(treemoot.run(name, profile, **options), "optima", None) or ())
        return treemoot.TreeResult(next(iter(profile)))

    with cancellable(event), pytest.warns(treemoot.TreemootWarning) as caught:
        treemoot.run(outer, profile)
    messages = [str(warning.message) for warning in caught]
    assert all("was cancelled" in message and "time" not in message for message in messages)


def test_a_cancelled_search_is_finished_from_its_files_and_stops_the_runs_within_it(file):
    event = threading.Event()

    @treemoot.method
    def inner(profile: Profile, *, budget: Budget) -> treemoot.TreeResult:
        before = budget.expired()
        budget.report(Progress("Searching"))
        seen = {"expired": [before, budget.expired()]}
        return treemoot.TreeResult(next(iter(profile)), details=seen)

    @treemoot.method
    def outer(profile: Profile) -> treemoot.TreeResult:
        return treemoot.run(inner, profile, progress=set_from_afar(event))

    with cancellable(event):
        result = treemoot.run(outer, treemoot.read(file(TREES)), heights="mean")
    assert result.details == {"expired": [False, True]}
    assert result.tree.annotations[len(result.tree.parent) - 1]["height"] == 4


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_cancelled_read_goes_no_further(jobs, file):
    path, event, reports = file(TREES * 30_000), threading.Event(), []
    cancel = set_from_afar(event)
    with pytest.raises(CancelledError), cancellable(event):
        treemoot.read(path, jobs=jobs, progress=lambda p: cancel(reports.append(p)))
    assert len(reports) == 1


def test_nothing_starts_once_the_event_is_set(file):
    profile, event = Profile.from_newick(TREES), threading.Event()
    optima = treemoot.run("amt", Profile.from_newick(random_trees(12, 8, seed=0))).optima
    event.set()
    with cancellable(event), cancellable(threading.Event()):
        for call in (
            lambda: treemoot.run("strict", profile),
            lambda: treemoot.read_forest(file(TREES)),
            lambda: treemoot.read_triplets(file("a,b|c")),
            lambda: treemoot.read_characters(EXAMPLES / "alignment.fasta"),
            lambda: list(treemoot.read_trees(file(TREES))),
            lambda: Profile.from_trees(profile),
        ):
            with pytest.raises(CancelledError):
                call()
        assert optima.count() is None
        with concurrent.futures.ThreadPoolExecutor(1) as pool:  # other threads go on
            assert pool.submit(treemoot.run, "strict", profile).result().tree.taxa == profile.taxa
    assert optima.count() == len(list(optima))


def test_a_cancelled_count_can_be_made_again():
    profile, event = Profile.from_newick(random_trees(9, 1, seed=0)), threading.Event()
    with cancellable(event):
        found = outcome("median-dtree", profile, degree=4, progress=set_from_afar(event)).feasible
        assert found.count() is None
    assert found.count() == outcome("median-dtree", profile, degree=4).feasible.count() > 0


def test_nobody_waits_for_the_solver_of_a_cancelled_search(monkeypatch):
    event, released = threading.Event(), threading.Event()
    monkeypatch.setattr("highspy.Highs.run", lambda _: (event.set(), released.wait(60)))
    monkeypatch.setattr(highs, "_GRACE", 0)
    zero, one = np.zeros(1, np.int64), np.ones(1, np.int64)
    with cancellable(event):
        highs.pack(zero, zero, one, one, Budget())
    assert "treemoot-highs" in [thread.name for thread in threading.enumerate()]
    released.set()


def test_what_is_no_event_is_refused():
    with pytest.raises(treemoot.OptionError, match="not an event"), cancellable(True):
        pass
