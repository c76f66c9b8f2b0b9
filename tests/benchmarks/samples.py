"""Time `distances` beside rapidtrees and TreeDist, and the methods for long samples.

    python tests/benchmarks/samples.py FOLDER [JOB...] [--runs N]

FOLDER holds the simulated inputs, which are made once. A peer that is not installed is left out,
and so is the clustering information distance unless TREEMOOT_CORPUS names the real files.
"""

import argparse
import gzip
import itertools
import json
import os
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from timing import TREEMOOT, conclude, measure, simulated

RAPIDTREES = """
import sys, numpy, rapidtrees
count = sum(1 for _ in open(sys.argv[1], "rb"))
names = [str(number) for number in range(count)]
_, cells = rapidtrees.pairwise_rf_from_newick_iter(names, open(sys.argv[1]), [{}], [0] * count)
numpy.save("theirs.npy", numpy.frombuffer(cells, numpy.uint32).reshape(count, count))
"""
TREEDIST = """
options(cli.progress_show_after = Inf)
distances <- TreeDist::ClusteringInfoDistance(ape::read.tree("mammals.nwk"))
writeBin(c(as.matrix(distances)), "theirs.bin")
"""
# In a process of its own: a child's peak memory starts from its parent's.
AGREES = """
import sys, numpy
ours = numpy.load("ours.npy", "r")
name = sys.argv[1]
theirs = numpy.load(name, "r") if name.endswith("npy") else numpy.fromfile(name).reshape(ours.shape)
sys.exit(not all(numpy.allclose(a, b, 0, 1e-8) for a, b in zip(ours, theirs, strict=True)))
"""


def median_of(name, command, folder, runs):
    """Print and return the median run's seconds and megabytes."""
    before = sum(os.times()[2:4])
    seconds, megabytes = sorted(measure(command, folder) for _ in range(runs))[runs // 2]
    processor = (sum(os.times()[2:4]) - before) / runs
    print(f"{name:34} {seconds:6.2f} s  {processor:6.2f} s of CPU {megabytes:6.0f} MB", flush=True)
    return seconds, megabytes


def check_agreement(folder, theirs):
    if subprocess.run([sys.executable, "-c", AGREES, theirs], cwd=folder).returncode:
        sys.exit("the distances differ from the peer's")


def robinson_foulds(folder, runs):
    for name, speed in (("boot", 2), ("long", 2)):
        path = simulated(name, folder)
        command = [TREEMOOT, "distances", path, "--quiet", "-o", "ours.npy"]
        seconds, megabytes = median_of(f"rf, {name}", command, folder, runs)
        if find_spec("rapidtrees") is None:
            print("rapidtrees is not installed")
            continue
        peer = median_of("  rapidtrees", [sys.executable, "-c", RAPIDTREES, path], folder, runs)
        check_agreement(folder, "theirs.npy")
        yield f"rf, {name}: times as fast", peer[0] / seconds, ">=", speed
        if name == "long":
            yield "rf, long: share of the memory", megabytes / peer[1], "<=", 0.5


def missing_taxa(folder, runs):
    seconds = {}
    for missing in ("0", "0.3"):
        path = folder / f"genes-{missing}.nwk"
        if not path.exists():
            simulate = [sys.executable, Path(__file__).with_name("gene_trees.py"), "100", "5000"]
            path.write_bytes(subprocess.check_output([*simulate, "--missing", missing]))
        command = [TREEMOOT, "distances", path, "--quiet"]
        seconds[missing], _ = median_of(f"rf, {float(missing):.0%} missing", command, folder, runs)
    yield "rf, missing taxa: times as long", seconds["0.3"] / seconds["0"], "<=", 8


def reference(folder, runs):
    path = simulated((1000, 500), folder)
    with path.open() as lines:
        (folder / "reference.nwk").write_text(next(lines))
    majority, _ = median_of("majority", [TREEMOOT, "majority", path, "--quiet"], folder, runs)
    for metric in ("quartet", "cid"):
        flags = "--reference", "reference.nwk", "--metric", metric, "--quiet"
        command = [TREEMOOT, "distances", path, *flags]
        seconds, _ = median_of(f"{metric}, to a reference", command, folder, runs)
        yield f"{metric}: times majority", seconds / majority, "<=", 5


def memory(folder, runs):
    for method in ("convergence", "islands"):
        command = [TREEMOOT, method, simulated((100, 50_000), folder), "--quiet"]
        _, megabytes = median_of(f"{method}, 50,000 trees", command, folder, runs)
        yield f"{method}, 50,000 trees: MB", megabytes, "<=", 150


def clustering_information(folder, runs):
    if "TREEMOOT_CORPUS" not in os.environ:
        print("TREEMOOT_CORPUS is not set")
        return
    packed = Path(os.environ["TREEMOOT_CORPUS"], "profiles/mammals.nwk.gz")
    (folder / "mammals.nwk").write_bytes(gzip.decompress(packed.read_bytes()))
    command = [TREEMOOT, "distances", "mammals.nwk", "--metric", "cid", "--quiet", "-o", "ours.npy"]
    seconds, _ = median_of("cid, mammals", command, folder, runs)
    probe = ["Rscript", "-e", "library(TreeDist)"]
    if not shutil.which("Rscript") or subprocess.run(probe, capture_output=True).returncode:
        print("TreeDist is not installed")
        return
    peer, _ = median_of("  TreeDist", ["Rscript", "-e", TREEDIST], folder, runs)
    check_agreement(folder, "theirs.bin")
    yield "cid, mammals: times as fast", peer / seconds, ">=", 5


def convergence(folder, runs):
    whole, figures = simulated((1000, 14000), folder), {}
    for trees in (3500, 7000):
        with whole.open() as lines:
            for name in ("first.nwk", "second.nwk"):
                with (folder / name).open("w") as out:
                    out.writelines(itertools.islice(lines, trees))
        command = [TREEMOOT, "convergence", "first.nwk", "second.nwk", "--quiet", "-o", "out.json"]
        figures[trees] = median_of(f"convergence, 2 runs of {trees:,}", command, folder, runs)
        found = json.loads((folder / "out.json").read_text())
        if not found["converged"] or found["ess"] < 2 * trees / 1.5:
            sys.exit(f"independent trees get an ESS of {found['ess']:.0f}. {found['verdict']}")
    yield "convergence: seconds", figures[7000][0], "<=", 10
    yield "convergence: megabytes", figures[7000][1], "<=", 500
    yield "convergence: time for twice the trees", figures[7000][0] / figures[3500][0], "<=", 2.2


if __name__ == "__main__":
    known = robinson_foulds, missing_taxa, reference, clustering_information, convergence, memory
    jobs = {job.__name__: job for job in known}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("jobs", nargs="*", help=f"some of {', '.join(jobs)}; by default all")
    parser.add_argument("--runs", type=int, default=3)
    arguments = parser.parse_args()
    arguments.folder.mkdir(exist_ok=True)
    folder, chosen = arguments.folder.resolve(), arguments.jobs or jobs
    conclude([target for name in chosen for target in jobs[name](folder, arguments.runs)])
