"""Each tree is scanned once, and what is kept of it gives what its file would."""

import gzip
import json
import pickle
import shutil
import tempfile
import types
from concurrent.futures import ThreadPoolExecutor
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import treemoot
from treemoot.io.streams import spool
from treemoot.io.trees.scanner import Scanner

TREES = 120


def dated_tree(random, padding=0):
    """Return a tree on six taxa, with rates and hosts."""
    nodes = [(name, 0.0) for name in "abcdef"]

    def edge(node, top):
        notes = f"[&rate={random.random():.3f},host={random.choice('XY')}]"
        return f"{node[0]}{notes}:{top - node[1]:.6f}"

    while len(nodes) > 1:
        pair = nodes.pop(0), nodes.pop(random.randrange(min(2, len(nodes))))
        top = max(height for _, height in pair) + random.random()
        nodes.append((f"({edge(pair[0], top)},{edge(pair[1], top)}){random.random():.2f}", top))
    return f"[&R]{' ' * padding}{nodes[0][0]};\n"


def sample(count=TREES, seed=1):
    random = Random(seed)
    return "".join(dated_tree(random) for _ in range(count))


def gzipped(path):
    packed = path.with_name("packed.gz")
    packed.write_bytes(gzip.compress(path.read_bytes()))
    return packed


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch):
    monkeypatch.setattr("treemoot.io.streams.sources.BLOCK", 1000)
    monkeypatch.setattr("treemoot.io.formats._ENOUGH", 100)
    monkeypatch.setattr("treemoot.runtime.threads._WORTH_A_THREAD", 0)
    monkeypatch.setattr("treemoot.io.samples.runs._LEAST_DOUBT", 2000)
    monkeypatch.setattr("treemoot.io.parallel.cutting._LEAST_PIECE", 5000)


@pytest.fixture
def scanned(monkeypatch):
    """A list of the number of trees in each scan."""
    counts, scan = [], Scanner._scan

    def counting_scan(scanner):
        status, chunk = scan(scanner)
        counts.append(len(chunk or ()))
        return status, chunk

    monkeypatch.setattr(Scanner, "_scan", counting_scan)
    return counts


def summary(profile):
    tree = treemoot.run("mcc", profile, heights="median").tree
    return tree.to_newick(), dict(tree.annotations)


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize(
    "command",
    [
        "majority --burnin 25%",
        "majority --burnin 25% --format nexus",
        "majority --burnin 7 --heights ca",
        "majority --burnin 25% --collapse 0.2",
        "greedy --burnin 25% --missing prune --drop a",
        "mcc --burnin 10% --heights median",
        "ccd1 --burnin 50% --outgroup a",
        "clades --burnin 10% --clade x=a,b",
        "trees --burnin 10% --thin 3",
    ],
)
def test_no_tree_is_scanned_twice(cli, file, scanned, monkeypatch, command, jobs):
    monkeypatch.setattr("treemoot.io.reading._WORTH_PIECES", 10)
    done = cli(*command.split(), file(sample()), "--jobs", jobs)
    assert done.exit_code == 0, done.stderr
    assert TREES <= sum(scanned) <= TREES + 12  # the first few show what kind the trees are


def test_a_method_of_splits_keeps_no_trees(cli, file, monkeypatch):
    kept, put = [], spool.Spool.put
    monkeypatch.setattr(spool.Spool, "put", lambda own, data: kept.append(data) or put(own, data))
    assert cli("majority", file(sample())).exit_code == 0
    assert not kept
    assert cli("mcc", file(sample())).exit_code == 0
    assert kept


@pytest.mark.parametrize("flags", [["--heights", "median"], ["--collapse", "0.2"], []])
def test_newick_needs_no_annotations_kept(cli, file, monkeypatch, flags):
    path = gzipped(file(sample()))
    expected = cli("mcc", path, *flags, "--format", "json").stdout
    kept, put = [], spool.Spool.put
    monkeypatch.setattr(spool.Spool, "put", lambda own, data: kept.append(data) or put(own, data))
    assert cli("mcc", path, *flags).stdout.strip() == json.loads(expected)["tree"]
    assert any(b"[&rate" in data for data in kept) == ("--collapse" in flags)


def test_trees_beyond_the_cap_go_to_a_file_without_a_name(file, scanned, monkeypatch, tmp_path):
    path = file(sample())
    expected = summary(treemoot.read(path, burnin=0.1, keep=False))
    assert sum(scanned) > 2 * TREES
    scanned.clear()
    (folder := tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.setattr(spool, "MOST_IN_MEMORY", 5000)
    profile = treemoot.read(path, burnin=0.1)
    assert summary(profile) == expected
    assert sum(scanned) < TREES + 12
    assert not list(folder.iterdir())


def test_the_temporary_file_serves_on_windows_too(monkeypatch):
    monkeypatch.delattr("os.pread", raising=False)
    monkeypatch.setattr(spool, "MOST_IN_MEMORY", 0)
    held = spool.Spool()
    first, second = held.put(b"first"), held.put(b"second")
    assert first() == b"first"
    third = held.put(b"third")
    assert [second(), third(), first()] == [b"second", b"third", b"first"]


@pytest.mark.parametrize("free", [0, 3000, 40_000])
def test_without_room_on_disk_the_file_is_read_again(file, monkeypatch, free):
    path = file(sample())
    expected = summary(treemoot.read(path, burnin=0.1))
    monkeypatch.setattr(spool, "MOST_IN_MEMORY", 0)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: types.SimpleNamespace(free=free))
    with ThreadPoolExecutor(2) as threads:
        for executor in (None, threads):
            assert summary(treemoot.read(path, burnin=0.1, executor=executor)) == expected


@settings(max_examples=40)
@given(
    paddings=st.lists(st.sampled_from([0, 0, 0, 300, 4000]), min_size=2, max_size=50),
    percent=st.sampled_from([1, 10, 25, 50, 90]),
    way=st.sampled_from(["plain", "gzip", "pieces"]),
    keep=st.booleans(),
)
def test_a_share_is_of_the_trees_however_their_sizes_differ(file, paddings, percent, way, keep):
    random = Random(0)
    lines = [dated_tree(random, padding) for padding in paddings]
    text = "".join(lines)
    path = file(gzip.compress(text.encode()) if way == "gzip" else text)
    expected = treemoot.Profile.from_newick("".join(lines[len(lines) * percent // 100 :]))
    with ThreadPoolExecutor(2) as threads:
        executor = threads if way == "pieces" else None
        profile = treemoot.read(path, burnin=f"{percent}%", executor=executor, keep=keep)
    assert (profile.trees_read, len(profile)) == (len(lines), len(expected))
    assert profile.splits().weight.tolist() == expected.splits().weight.tolist()
    assert [tree.to_newick() for tree in profile] == [tree.to_newick() for tree in expected]


def test_a_tree_of_the_burnin_may_have_other_taxa(file):
    lines = sample().splitlines(keepends=True)
    lines[TREES // 4 - 1] = "[&R]((a,b),z);\n"
    with ThreadPoolExecutor(2) as threads:
        for executor in (None, threads):
            profile = treemoot.read(file("".join(lines)), burnin=0.25, executor=executor)
            assert (list(profile.taxa), len(profile)) == (list("abcdef"), 90)


def test_a_fault_in_a_kept_tree_is_placed_by_its_line(cli, file, monkeypatch):
    monkeypatch.setattr("treemoot.io.reading._WORTH_PIECES", 10)
    lines = sample().splitlines(keepends=True)
    lines[99] = "[&R](((a,b),c),((d,e),f));\n"
    done = cli("mcc", file("".join(lines), "run.t"), "--burnin", "10%", "--heights", "mean")
    assert "run.t:100" in done.stderr and "no length" in done.stderr


def test_a_pickled_profile_takes_no_trees_along(file):
    profile = treemoot.read(file(sample(600)))
    assert len(pickled := pickle.dumps(profile)) < 20_000
    assert summary(pickle.loads(pickled)) == summary(profile)


def test_batches_are_mapped_in_order(file):
    profile = treemoot.read(file(sample()), jobs=3)
    firsts = [batch.lengths[0] for batch in profile.batches()]
    assert len(firsts) > 20
    assert list(profile.map_batches(lambda batch: batch.lengths[0])) == firsts


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize("saved", ["plain", "marked", "wrapped"])
def test_a_command_leaves_the_text_in_a_plain_file(cli, file, monkeypatch, jobs, saved):
    monkeypatch.setattr("treemoot.io.reading._WORTH_PIECES", 10)
    text = sample()
    flags = "--burnin", "10%", "--heights", "median", "--format", "nexus", "--jobs", jobs
    expected = cli("mcc", gzipped(file(text)), *flags).stdout
    middle = text.index("]:", len(text) // 2) + 6  # inside a length
    texts = {"marked": "\ufeff" + text, "wrapped": f"{text[:middle]}\n{text[middle:]}"}
    kept, put = [], spool.Spool.put
    monkeypatch.setattr(spool.Spool, "put", lambda own, data: kept.append(data) or put(own, data))
    assert cli("mcc", file(texts.get(saved, text)), *flags).stdout == expected
    assert "rate_median" in expected
    if saved != "wrapped":
        assert sum(data.count(b"[&rate") for data in kept) < text.count("[&rate") / 2
