"""The part of tests/core/io/parallel/test_parallel.py that needs the built-in families."""

from random import Random

import pytest

from core.io.parallel.test_parallel import client as client
from core.io.parallel.test_parallel import small_pieces as small_pieces
from treemoot.io.samples.profile import ProfileFiles


@pytest.mark.parametrize("method", ["mcc", "ccd1"])
def test_later_passes_run_on_the_cluster(cli, client, file, monkeypatch, method):
    random = Random(3)
    shapes = "[&R](((a:1,b:1)[&rate={}]:1,c:2):{},d:4);\n", "[&R]((a:1,c:1):{},(b:1,d:2):{});\n"
    trees = (random.choice(shapes).format(random.random(), random.random()) for _ in range(200))
    flags = file("".join(trees)), "--burnin", "25%", "--heights", "ca", "--format", "nexus"
    expected = cli(method, *flags, "--jobs", 1).stdout
    monkeypatch.setattr(ProfileFiles, "_prepare", None)  # which the workers' processes keep
    done = cli(method, *flags, "--scheduler", client.scheduler.address)
    assert (done.exit_code, done.stdout) == (0, expected)
