"""Time treemoot beside every installed peer, as whole processes, and check that they agree.

    python tests/benchmarks/against_peers.py [--inputs FOLDER] [--alone] [--only PART]

Run it with the Python of a regular, not editable, install. It exits with 1 if a target is missed.
"""

import argparse
import math
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import peers
from timing import INPUTS, TREEMOOT, conclude, measure, simulated

RUNS = 5
# A peer may take this long, or a fifth more than the fastest before it.
LEAST_PATIENCE, FIRST_PATIENCE = 15, 60


class Bench:
    def __init__(self, inputs, scratch, alone):
        self.inputs, self.scratch, self.alone = inputs, scratch, alone
        self.disagreements = 0

    def run(self, name, command, runs=RUNS, **more):
        """Print and return the median seconds, the peak megabytes, and the folder of the output."""
        folder, found = self.scratch / name, []
        while len(found) < runs and (not found or found[0][0] < 5):
            shutil.rmtree(folder, ignore_errors=True)  # some programs will not overwrite
            folder.mkdir()
            found.append(measure(command, folder, **more))
        seconds, peak = statistics.median(s for s, _ in found), max(mb for _, mb in found)
        stopped = " (stopped)" * (seconds >= more.get("patience", math.inf))
        print(f"{name:44} {seconds:7.2f} s {peak:6.0f} MB{stopped}", flush=True)
        return seconds, peak, folder

    def ours(self, method, name, *flags, label=""):
        command = [TREEMOOT, method, simulated(name, self.inputs), *flags, "-q", "-o", "out"]
        command += ["--format", "nexus"] * ("--heights" in flags)
        return self.run(f"{method} {name} {label}".strip(), command)

    def fastest(self, job, name, ours, rivals):
        """Return the fastest peer's seconds, or a lower bound; NaN if none is installed."""
        best = math.inf
        for peer in () if self.alone else rivals:
            if (command := peer.located()) is None:
                print(f"  {peer.name} is not installed")
                continue
            patience = min(FIRST_PATIENCE, max(LEAST_PATIENCE, 1.2 * best))
            more = {"answers": peer.answers, "patience": patience, "quiet": True}
            try:
                seconds, _, folder = self.run(f"  {peer.name}, {job} {name}", command, 3, **more)
            except subprocess.CalledProcessError as error:
                print(f"  {peer.name} failed with code {error.returncode}")
                continue
            if seconds < patience and not (folder / peer.output).exists():
                print(f"  {peer.name} wrote no tree")
                continue
            files = simulated(name, self.inputs), ours[2] / "out", folder / peer.output
            check = [sys.executable, peers.__file__, job, *files, str(peer.scale)]
            if seconds < patience and subprocess.run(check).returncode:
                print(f"  {peer.name} DISAGREES")
                self.disagreements += 1
            best = min(best, seconds)
        return best if best < math.inf else math.nan


def consensus(bench):
    plain = {name: bench.ours("majority", name) for name in INPUTS}
    libraries = "import numpy, attrs, typer"
    imports, *_ = bench.run(libraries, [sys.executable, "-c", libraries])
    yield "majority small / imports", plain["small"][0] / imports, "<=", 1.2
    for job, name, goal in [
        ("majority", "boot", 6),
        ("majority", "long", 26),
        ("majority", "wide", 10),
        ("greedy", "boot", 5),
        ("greedy", "wide", 5),
    ]:
        ours = bench.ours(job, name)  # again, since a shared machine's speed drifts
        rivals = peers.consensus_peers(simulated(name, bench.inputs), job == "greedy")
        yield f"peer / {job} {name}", bench.fastest(job, name, ours, rivals) / ours[0], ">=", goal
    one, two = (bench.ours("majority", "long", "--jobs", n, label=f"--jobs {n}")[0] for n in "12")
    hashed, *_ = bench.run("md5sum long", ["md5sum", simulated("long", bench.inputs)])
    yield "majority long, one core / md5sum", one / hashed, "<=", 3
    yield "majority long, one core / two", one / two, ">=", 1.7
    for name in ("long", "post"):
        yield f"MB for majority {name}", plain[name][1], "<=", 120
    for method in ("loose", "frequency", "majority-plus"):
        for name in ("boot", "wide"):
            yield (
                f"{method} / majority {name}",
                bench.ours(method, name)[0] / plain[name][0],
                "<=",
                5,
            )


def reading(bench):
    """Jobs as users have them, each beside a program that only reads the same file."""
    long, post = simulated("long", bench.inputs), simulated("post", bench.inputs)
    packed = long.with_name("long.nwk.gz")
    if not packed.exists():
        subprocess.run(["gzip", "--keep", long], check=True)
    ours = bench.ours("majority", "long", "--burnin", "25%", label="--burnin 25%")
    hashed = bench.run("md5sum long", ["md5sum", long])
    yield "majority long, burn-in / md5sum", ours[0] / hashed[0], "<=", 1.15
    command = [TREEMOOT, "majority", packed, "--burnin", "25%", "-q", "-o", "out"]
    unpacked = bench.run("majority long.gz --burnin 25%", command)
    tested = bench.run("gzip -t long.gz", ["gzip", "-t", packed])
    yield "majority long.gz, burn-in / gzip -t", unpacked[0] / tested[0], "<=", 0.4
    bench.disagreements += (ours[2] / "out").read_text() != (unpacked[2] / "out").read_text()
    ours = bench.ours("mcc", "post", "--burnin", "10%", "--heights", "median", label="--burnin 10%")
    hashed = bench.run("md5sum post", ["md5sum", post])
    yield "mcc post, burn-in / md5sum", ours[0] / hashed[0], "<=", 2.3
    yield "MB for mcc post, burn-in", ours[1], "<=", 400
    yield "seconds for rstar boot", bench.ours("rstar", "boot", "--outgroup", "taxon1")[0], "<=", 3


def posterior(bench):
    mcc = bench.ours("mcc", "post", "--heights", "median")
    rivals = peers.mcc_peers(simulated("post", bench.inputs))
    yield "peer / mcc post", bench.fastest("mcc", "post", mcc, rivals) / mcc[0], ">=", 25
    yield "MB for mcc post", mcc[1], "<=", 400
    for method in ("hipstr", "ccd0", "ccd1"):
        yield (
            f"{method} / mcc",
            bench.ours(method, "post", "--heights", "median")[0] / mcc[0],
            "<=",
            2,
        )


def support(bench):
    boot, best, theirs = simulated("boot", bench.inputs), bench.scratch / "best.nwk", math.nan
    with boot.open() as trees:
        best.write_text(next(trees))
    for kind, goal in (("fbp", 4), ("tbe", 2)):
        ours = bench.ours("support", "boot", "--reference", best, "--measure", kind, label=kind)
        found = bench.fastest(kind, "boot", ours, peers.support_peers(boot, best, kind))
        # Where no peer computes TBE, its FBP stands in, which is the easier job.
        theirs = theirs if math.isnan(found) else found
        yield f"peer / {kind} boot", theirs / ours[0], ">=", goal


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--inputs", type=Path, help="keep the inputs (900 MB) here for next time")
    parser.add_argument("--alone", action="store_true", help="leave out the peers")
    parts = {part.__name__: part for part in (consensus, reading, posterior, support)}
    parser.add_argument("--only", choices=parts, help="run just this part")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        inputs = (given.inputs or Path(scratch)).absolute()
        inputs.mkdir(parents=True, exist_ok=True)
        bench = Bench(inputs, Path(scratch), given.alone)
        targets = [t for name in parts if given.only in (None, name) for t in parts[name](bench)]
        targets.append(("answers that differ", bench.disagreements, "<=", 0))
    conclude(targets)


if __name__ == "__main__":
    main()
