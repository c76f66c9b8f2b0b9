"""Counting in pieces gives what one reader gives, and the same warnings and errors."""

import gzip
import json
import math
import os
import pickle
import re
import socket
import threading
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import treemoot
from oracle import random_trees
from treemoot.io.parallel import cutting, orders, workers
from treemoot.io.parallel.profile import ParallelFiles

NEWICK = [
    *["((a:1,b:2):3,c,(d,e));\n", "((a,c)0.9,b,(d,e)0.2);", "[&W 1/3]((a,d),b,(c,e));\r\n"] * 6,
    "((a,b)[;\n(a,b);\n],c,(d,e));\n",
    "((a,b)';(',c,(d,e)[&rate=2]);\n",
    "[;\n((a,e),b,(c,d));\n]",
    "[&R]((a,b),(c,(d,e)));\n",
    "[&U]((a,b),(c,(d,e)));\n",
    "[&W 0]((a,e),b,(c,d));\n",
    "((a,b),c,(d,x));\n",
    "((a,b),c,(d,e);\n",
    "5\n",
    "// end of file\n",
]
NEXUS = [
    *["tree t = ((1:1,2:2):3,3,(4,5));\n", "tree t = [&W 2] ((1,3),2,(4,5));\n"] * 8,
    "tree STATE_1 = ((1,4),(2,(3,5)));\n",
    "[;\ntree t = ((1,5),2,(3,4));\n]\n",
    "end;\nbegin trees;\ntranslate 1 e, 2 d, 3 c, 4 b, 5 a;\n",
    "end;\nbegin paup;\n",
    "end;\n",
    "tree t = ((1,2),3,(4,6));\n",
]
HEADER = "#NEXUS\nbegin trees;\ntranslate 1 a, 2 b, 3 c, 4 d, 5 e;\n"
FILES = st.one_of(
    st.tuples(st.sampled_from(["", "\ufeff"]), st.lists(st.sampled_from(NEWICK), min_size=3)),
    st.tuples(st.just(HEADER), st.lists(st.sampled_from(NEXUS), min_size=3)),
)
OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "burnin": st.sampled_from([1, 4, 0.3, 0.6]),
        "rooted": st.booleans(),
        "drop": st.sampled_from(["e", "x"]),
        "missing": st.just("prune"),
        "collapse": st.just(0.5),
    },
)


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(cutting, "_LEAST_PIECE", 30)
    monkeypatch.setattr("treemoot.io.samples.runs._LEAST_DOUBT", 20)


def outcome(*paths, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            profile = treemoot.read(*paths, jobs=1, **options)
        except treemoot.InputError as error:
            return str(error)
    splits = profile.splits()
    arrays = splits.weight, splits.frequency, splits.length, splits.bits()
    names = list(profile.taxa), list(splits.taxa)
    about = names, profile.rooted, profile.trees_read, len(profile), profile.asdsf
    said = sorted(str(warning.message) for warning in caught)
    return (
        *about,
        profile.source.may_have_annotations(),
        said,
        [array.tobytes() for array in arrays],
        list(profile),
    )


@settings(max_examples=100)
@given(st.lists(FILES, min_size=1, max_size=2), st.sampled_from([0, 0, 0, 5]), OPTIONS)
def test_any_cuts_give_the_answer_of_one_reader(file, texts, cut_off, options):
    texts = [start + "".join(parts) for start, parts in texts]
    paths = [file(text[: len(text) - cut_off], f"{at}.t") for at, text in enumerate(texts)]
    with ThreadPoolExecutor(2) as threads:
        assert outcome(*paths, executor=threads, **options) == outcome(*paths, **options)


SPELLINGS = [
    *["((A_x,b),c,(d,e));\n", "(('A x',b),c,(d,e));\n", "((A\u00a0x,c),b,(d,e));\n"] * 3,
    *["[&W 0](('A x',b),c,(d,e));\n", "[&W 0]((A_x,b),c,(d,e));\n"] * 2,
    "((A_x,b),c,(d,e),y_z);\n",
    "(('A x',b),c,(d,e),'y z');\n",
    "((b,d),c,e);\n",
]


@settings(max_examples=60)
@given(st.lists(st.lists(st.sampled_from(SPELLINGS), min_size=4), min_size=1, max_size=2), OPTIONS)
def test_a_name_has_its_first_spelling_however_the_files_are_cut(file, texts, options):
    paths = [file("".join(parts), f"{at}.t") for at, parts in enumerate(texts)]
    with ThreadPoolExecutor(2) as threads:
        assert outcome(*paths, executor=threads, **options) == outcome(*paths, **options)


@pytest.mark.parametrize("options", [{}, {"missing": "prune"}, {"drop": "e"}])
def test_a_spelling_of_the_burnin_reaches_the_result(file, options):
    path = file(SPELLINGS[0] * 5 + SPELLINGS[1] * 45)
    with ThreadPoolExecutor(2) as threads:
        profile = treemoot.read(path, burnin=0.5, executor=threads, **options)
    assert treemoot.run("majority", profile).tree.taxa[0] == "A_x"


def test_clean_pieces_are_all_counted_by_the_workers(file, monkeypatch):
    readers, fulfil = [], orders.fulfil
    monkeypatch.setattr(
        orders, "fulfil", lambda o: readers.append(threading.get_ident()) or fulfil(o)
    )
    for text in (NEWICK[0] * 99, HEADER + NEXUS[0] * 99 + "end;\n"):
        with ThreadPoolExecutor(2) as threads:
            assert len(treemoot.read(file(text), burnin=0.5, executor=threads)) == 50
    assert len(readers) > 30 and threading.get_ident() not in readers


def test_threads_take_large_files_by_default(file, monkeypatch):
    monkeypatch.setattr("treemoot.io.reading._WORTH_PIECES", 10)
    text = random_trees(30, 60, seed=1, shuffles=2)
    paths = file(text), file(gzip.compress(text[: text.index("\n", 4000)].encode()), "b.gz")
    profile = treemoot.read(*paths, jobs=3)
    assert isinstance(profile.source, ParallelFiles)
    alone = treemoot.read(*paths, jobs=1)
    assert (profile.asdsf, profile.splits().weight.tolist()) == (
        alone.asdsf,
        alone.splits().weight.tolist(),
    )
    assert list(pickle.loads(pickle.dumps(profile))) == list(alone)


def test_mean_lengths_are_the_same_to_the_last_bit(file):
    random = Random(1)
    path = file("".join(f"((a,b):{random.expovariate(20)},c,d);\n" for _ in range(999)))
    with ThreadPoolExecutor(2) as threads:
        found = [
            treemoot.read(path, executor=one).splits().summed_length[0] for one in (None, threads)
        ]
    assert found == [math.fsum(tree.length[2] for tree in treemoot.read_trees(path))] * 2


def test_the_real_files_in_pieces(corpus):
    with ThreadPoolExecutor(2) as threads:
        for path in sorted((corpus / "dialects").iterdir()):
            assert outcome(path, executor=threads)[:8] == outcome(path)[:8], path.name


def test_a_pool_of_processes(file):
    path = file(HEADER + "".join(NEXUS[:16]) * 3)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert outcome(path, burnin=0.2, executor=pool) == outcome(path, burnin=0.2)
        assert pool.submit(os._exit, 1).exception()
        with pytest.raises(treemoot.WorkerError, match="BrokenProcessPool"):
            treemoot.read(path, executor=pool)


@pytest.fixture(scope="module")
def client():
    from distributed import Client, LocalCluster

    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
        "silence_logs": 50,
    }
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster, set_as_default=False) as own,
    ):
        yield own


def on_each_worker(client, change):
    """Make the workers call `change(order)` before each piece, until the test ends."""

    def install(change):
        from treemoot.io.parallel import orders

        orders.usual = getattr(orders, "usual", orders.attempt)
        orders.attempt = lambda order, beside: change(order) or orders.usual(order)

    client.run(install, change)


@pytest.fixture
def sample(file, client):
    text = random_trees(30, 200, seed=2, shuffles=2)
    yield file(text, "run1.t"), file(text[: text.index("\n", 9000)], "run2.t")
    on_each_worker(client, lambda order: None)


def test_a_dask_cluster_gives_the_answer_of_one_core(cli, client, sample):
    flags = "--burnin", "25%", "--format", "json"
    done = cli("greedy", *sample, *flags, "--scheduler", client.scheduler.address)
    assert json.loads(done.stdout) == json.loads(cli("greedy", *sample, *flags, "--jobs", 1).stdout)
    assert outcome(*sample, executor=client.get_executor()) == outcome(*sample)


def test_a_worker_that_is_killed_midway_changes_nothing(client, sample, tmp_path):
    def die_once(order):
        if order.piece.span[0] > 10_000 and not (tmp_path / "killed").exists():
            (tmp_path / "killed").touch()
            os.kill(os.getpid(), 9)

    on_each_worker(client, die_once)
    assert outcome(*sample, executor=client) == outcome(*sample)
    assert (tmp_path / "killed").exists()
    client.wait_for_workers(2)


def test_a_file_that_a_worker_cannot_see_is_named(cli, client, sample):
    on_each_worker(
        client,
        lambda order: setattr(order.piece.whole, "path", order.piece.whole.path.with_stem("gone")),
    )
    done = cli("greedy", sample[0], "--scheduler", client.scheduler.address)
    assert done.exit_code == 1
    assert re.search(
        "a worker on .* cannot see .*gone.t as it is here: there is no such file", done.stderr
    )


def test_a_scheduler_that_cannot_be_reached_is_named(cli, file, monkeypatch):
    monkeypatch.setattr(workers, "_CONNECTING", 0.2)
    with socket.socket() as ours:  # bound, so that nothing else has the port, but not listening
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        done = cli("greedy", file(NEWICK[0]), "--scheduler", address)
    assert (done.exit_code, f"the scheduler at {address} cannot be reached" in done.stderr) == (
        1,
        True,
    )
