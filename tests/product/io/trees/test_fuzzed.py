"""The part of tests/core/io/trees/test_fuzzed.py that needs the built-in families."""

import pytest

import fuzz


@pytest.mark.parametrize(("data", "readers"), fuzz.SAMPLES, ids=range(len(fuzz.SAMPLES)))
def test_a_sample_reads_the_same_wherever_a_block_ends(tmp_path, data, readers):
    assert fuzz.check(data, readers[0], tmp_path / "input", range(1, len(data)))


def test_damaged_samples_are_read_or_refused(tmp_path):
    assert 100 < sum(fuzz.rounds(0, 1000, tmp_path / "input")) < 900
