"""The part of tests/core/cli/test_commands.py that needs the built-in families."""

import json
import os
import re
import subprocess
import sys

import pytest

import treemoot
from core.cli.test_commands import TIED, many_medians


def test_json_has_the_keys_of_the_contract(cli, file):
    file(TIED, "one"), file(TIED, "two")
    flags = "--all", "--count", "--time-limit", "inf", "--format", "json"
    assert json.loads(cli("median", "one", "two", *flags).stdout) == {
        "schema": 1,
        "version": treemoot.__version__,
        "method": "median",
        "options": {
            "files": ["one", "two"],
            "burnin": "0",
            "rooted": None,
            "missing": "error",
            "collapse": None,
            "inner_taxa": False,
            "drop": [],
            "outgroup": None,
            "time_limit": "inf",
            "heights": None,
            "annotations": False,
        },
        "taxa": list("abcd"),
        "rooted": False,
        "trees_read": 4,
        "trees_used": 4,
        "total_weight": 4,
        "asdsf": 0,
        "sites": None,
        "tree": "(a,b,c,d);",
        "splits": [],
        "objective": 4,
        "bound": 4,
        "optimal": True,
        "optima": 3,
        "trees": ["(a,b,c,d);", "(a,b,(c,d)0.5);", "(a,(b,d)0.5,c);"],
    }


def test_all_limit_and_count(cli, file):
    assert len(cli("median", file(TIED), "--all").stdout.splitlines()) == 3
    assert cli("median", file(TIED), "--all", "--format", "nexus").stdout.count("\ttree ") == 3
    path = file(many_medians(200))
    assert len(set(cli("median", path, "--limit", 5).stdout.splitlines())) == 5
    assert cli("median", path, "--count").stdout == f"{2**200}\n"


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        ("compatibility t", 3, "(a, b) and (a, c) conflict"),
        ("majority t --outgroup z", 1, "no taxon 'z'"),
        ("majority t -o t", 1, "input file"),
        ("majority absent -o no/where", 1, "folder does not exist"),
        ("majority t -o t.zip", 1, "zip archives are not written"),
        ("majority absent -o .", 1, "is a folder"),
        ("majority absent --threshold 70", 2, "--threshold: 70.0 is out of range"),
        ("majority absent --burnin much", 2, "--burnin"),
        ("majority absent --time-limit nan", 2, "--time-limit"),
        ("majority absent --format nexos", 2, "mean 'nexus'"),
        ("majority absent --rooted --unrooted", 2, "--unrooted"),
        ("majority - -", 2, "at most once"),
        ("majority t --all", 2, "--all"),
        ("majority", 2, "FILE"),
        ("majorty t", 2, "majority"),
        ("check majorty", 2, "mean 'majority'"),
        ("check t", 2, "--file"),
    ],
)
def test_exit_codes(cli, file, arguments, code, message):
    path = file(TIED, "t")
    done = cli(*arguments.split())
    assert (done.exit_code, done.stdout, path.read_text()) == (code, "", TIED)
    assert message in done.stderr


@pytest.mark.parametrize(
    "name", [*treemoot.methods(), "methods", "check", "splits", "compare", "draw"]
)
def test_every_command_has_an_example(cli, name):
    assert f"  treemoot {name} " in cli(name, "--help").stdout.partition("Example:")[2]
    assert name in cli("--help").stdout


def test_a_method_loads_one_plugin_and_nothing_heavy(file):
    script = "import sys, treemoot.__main__ as m\ntry: m.main()\nfinally: print(*sys.modules)"
    arguments = [sys.executable, "-c", script, "majority", file(TIED)]
    loaded = set(subprocess.run(arguments, capture_output=True, text=True).stdout.split())
    assert {name for name in loaded if re.match(r"treemoot_\w+\.", name)} == {
        "treemoot_classic.peers",
        "treemoot_classic.majority",
    }
    assert not loaded & {"dendropy", "hypothesis", "pytest", "rich", "pluggy", "scipy"}
    assert not loaded & {"attr.validators", "treemoot.results.states", "treemoot.testing.harness"}


def test_the_help_groups_the_methods_and_is_short(cli):
    text = cli("--help").stdout
    assert "ccd0, ccd1, hipstr, mcc" in text.partition(" posterior: ")[2].splitlines()[1]
    assert len(text.splitlines()) <= 60
    common = text.partition("Common commands:\n")[2].partition("\n\n")[0]
    assert common.split()[0] == "majority" and "mcc" in common and "minilc" not in common
    assert text.index("Common commands") < text.index("minilc") < text.index("--version")
    assert "Did you mean 'greedy'" in cli("gredy").stderr


@pytest.mark.parametrize(
    ("line", "offered"),
    [
        ("hip", "hipstr"),
        ("mcc x --hei", "--height --heights"),
        ("mcc x --heights me", "mean median"),
    ],
)
def test_the_shell_completes(line, offered):
    words = {"COMP_WORDS": f"treemoot {line}", "COMP_CWORD": str(len(line.split()))}
    environment = {**os.environ, **words, "_TREEMOOT_COMPLETE": "complete_bash"}
    found = subprocess.check_output([sys.executable, "-m", "treemoot"], env=environment, text=True)
    assert sorted(found.split()) == offered.split()
