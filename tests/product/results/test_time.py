"""The part of tests/core/results/test_time.py that needs the built-in families."""

import pytest

SERIAL = "[&R]((a:5,b:2):2,(c:3,d:1):1);\n[&R]((a:6,b:3):2,(c:4,d:2):1);"


def test_present_is_the_same_tip_wherever_the_youngest_is_dropped(cli, file):
    dating = "strict", file(SERIAL), "--heights", "mean", "--format", "nexus"
    drawing = "draw", "-", "--present", 2000, "--format", "svg"
    early = cli(*dating, "--drop", "a")
    late = cli(*drawing, "--drop", "a", stdin=cli(*dating).stdout)
    assert late.stdout == cli(*drawing, stdin=early.stdout).stdout
    assert ">Jan 1997<" in late.stdout and "1998<" not in late.stdout


@pytest.mark.parametrize(
    "key", ["height_95%HPD", "height_95.0%_HPD", "height_0.95_HPD", "age_hpd95", "95%", "CI_height"]
)
def test_each_spelling_of_an_interval_gives_the_same_bars(cli, file, key):
    def drawn(key):
        return cli(
            "draw", file(f"[&R]((a:2,b:2)[&{key}={{1,3}}]:3,c:5);"), "--format", "svg"
        ).stdout

    assert drawn(key) == drawn("height_95%_HPD") != drawn("rate_95%_HPD")
