import gzip
import io
import lzma
import os
import subprocess
import sys

import pytest

import treemoot
from treemoot import InputError

TREE, OTHER = "((a,b),c,(d,e));\n", "((a,c),b,(d,e));\n"
MIB = 1 << 20


@pytest.fixture
def low_limits(monkeypatch):
    monkeypatch.setattr("treemoot.io.streams.window.LONGEST", MIB)
    monkeypatch.setattr("treemoot.io.streams.sources.LONGEST", MIB)
    monkeypatch.setattr("treemoot.io.streams.files._LARGE", 4 * MIB)
    monkeypatch.setattr("treemoot.io.trees.scanner._MANY_NODES", 20)
    monkeypatch.setattr("treemoot.io.trees.scanner._MOST_NODES", 1000)


@pytest.mark.parametrize(
    ("start", "unit", "cause"),
    [
        ("", "(", "more nodes than the limit"),
        (TREE + "(", "a,", "tree 2: the tree has more nodes"),
        ("(a,", "x", "a name is longer"),
        ("(a,'", "x ", "a name is longer"),
        ("(a,b[", "x", "comment or command is longer"),
        ("", "[", "comment or command is longer"),
        ("#NEXUS begin trees; translate ", "1 a, ", "comment or command is longer"),
        (f"n\tpsi\n0\t{TREE}1\t", "(", "a line is longer"),
    ],
)
def test_what_never_ends_is_refused(file, low_limits, start, unit, cause):
    with pytest.raises(InputError, match=cause):
        treemoot.read(file(start + unit * (6 * MIB // len(unit))))


def test_the_room_for_nodes_is_reused_and_grows(file, low_limits):
    deep = "(" * 990 + "a,b" + ")" * 990 + ";"
    sizes = [len(tree.parent) for tree in treemoot.read_trees(file(TREE * 9 + deep + TREE))]
    assert sizes == [*[8] * 9, 992, 8]


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: lzma.compress(data, preset=0)])
def test_an_archive_may_be_large_or_repetitive_but_not_both(file, low_limits, pack):
    data = f"{TREE}[{' ' * (MIB // 2)}]".encode()
    member = pack(data)
    assert len(treemoot.read(file(member * 7))) == 7
    with pytest.raises(InputError, match="unpacks to over 4 MiB"):
        treemoot.read(file(member * 1000))
    assert len(treemoot.read(file(gzip.compress(data, 0) * 12))) == 12


def test_an_endless_pipe_is_not_copied(low_limits, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"(" * 9 * MIB)))
    with pytest.raises(InputError, match="without a ';'"):
        treemoot.read("-")
    assert sys.stdin.buffer.tell() == 2 * MIB


@pytest.mark.skipif(sys.platform != "linux" or "LD_PRELOAD" in os.environ, reason="needs ulimit -v")
def test_the_real_limit_on_nodes_is_reached_within_a_gigabyte(file):
    command = 'ulimit -v 1000000 && exec "$0" -m treemoot majority "$1"'
    arguments = ["sh", "-c", command, sys.executable, file("(" * 20_000_000)]
    done = subprocess.run(arguments, capture_output=True, text=True)
    assert done.returncode == 1
    assert "more nodes than the limit of 10,000,000" in done.stderr


def test_a_run_that_writes_over_its_end_is_one_snapshot(file):
    begun = "#NEXUS begin trees;\n" + f"tree t = {TREE}" * 200
    profile = treemoot.read(path := file(begun + "End;" + "\n" * 40), keep=False)
    path.write_text(begun + f"tree t = {OTHER}" * 9 + "End;\n")
    assert len(list(profile)) == 200


def test_a_run_that_starts_anew_in_the_same_file_is_noticed(file):
    profile = treemoot.read(path := file(TREE * 200), keep=False)
    path.write_text(OTHER * 300)
    with pytest.raises(InputError, match="replaced or cut"):
        list(profile)


def test_a_file_that_is_cut_during_a_pass_is_noticed(file):
    trees = treemoot.read_trees(path := file(f"{TREE}[{' ' * MIB}]" * 4))
    next(trees)
    os.truncate(path, 2 * MIB + 100)
    with pytest.raises(InputError, match="replaced or cut"):
        list(trees)
