"""The part of tests/core/testing/test_harness.py that needs the built-in families."""

from oracle import caterpillar


def test_the_command_reports_and_exits_by_the_verdicts(cli, file):
    done = cli("check", "strict", "--trials", 5, "--file", file(caterpillar(9)))
    assert (done.exit_code, done.stdout.splitlines()[-1]) == (0, "7 laws held, 0 failed")
    assert "keeps the splits of every tree (46 inputs)" in done.stdout
    assert "strict  is vouched for by dendropy_consensus" in done.stdout
    one = cli("check", "strict", "--trials", 0, "--law", "children")
    assert one.stdout.splitlines()[-1] == "1 laws held, 0 failed"
    assert "no law has" in cli("check", "strict", "--law", "nonesuch").stderr
