"""Time treemoot beside PHYLIP's consense, as whole processes, and check that they agree.

    python tests/benchmarks/against_consense.py [--inputs FOLDER] [--runs N]

Run it with the Python of a regular, not editable, install. It exits with 1 if a target is missed.
"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

INPUTS = {"small": (50, 100), "boot": (1000, 1000), "long": (1000, 10000), "wide": (20000, 100)}
BASELINE = "import numpy, typer"


def make_inputs(folder):
    simulate = Path(__file__).with_name("simulate.py")
    for name, size in INPUTS.items():
        if not (folder / f"{name}.nwk").exists():
            print(f"making {name}", file=sys.stderr)
            with (folder / "draft").open("w") as out:
                subprocess.run([sys.executable, simulate, *map(str, size)], stdout=out, check=True)
            (folder / "draft").rename(folder / f"{name}.nwk")


def measure(command, folder, answers=b""):
    """Run a command in an empty folder, and return its seconds and peak megabytes."""
    for name in ("outfile", "outtree"):
        (folder / name).unlink(missing_ok=True)
    start = time.perf_counter()
    with subprocess.Popen(
        command, cwd=folder, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL
    ) as job:
        job.stdin.write(answers)
        job.stdin.close()
        _, status, usage = os.wait4(job.pid, 0)
    if status:
        sys.exit(f"{command} failed")
    return time.perf_counter() - start, usage.ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e6 / 1024
    )


def jobs(inputs):
    """Yield each job's name, command and standard input. Each writes its tree to `outtree`."""
    consense = ["consense"] if shutil.which("consense") else ["phylip", "consense"]
    if not shutil.which(consense[0]):
        sys.exit("PHYLIP's consense is not installed; Debian has it in the package phylip")
    treemoot = Path(sys.executable).with_name("treemoot")
    yield BASELINE, [sys.executable, "-c", BASELINE], b""
    for method, name in [*(("majority", name) for name in INPUTS), ("greedy", "boot")]:
        path = inputs / f"{name}.nwk"
        yield f"{method} {name}", [treemoot, method, path, "--quiet", "-o", "outtree"], b""
        if method == "majority" and name in ("boot", "long"):
            # Its menu: the input, then two steps from extended to plain majority rule.
            yield f"consense {name}", consense, f"{path}\nC\nC\nY\n".encode()


def agree(first, second):
    import treemoot  # only now: a child's peak memory starts from its parent's

    ours, theirs = (next(treemoot.read_trees(path)).splits().as_sets() for path in (first, second))
    return ours == theirs


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--inputs", type=Path, help="keep the inputs (430 MB) here for next time")
    parser.add_argument("--runs", type=int, default=5)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        inputs = (arguments.inputs or Path(scratch)).absolute()
        inputs.mkdir(parents=True, exist_ok=True)
        make_inputs(inputs)
        runs = {}
        for _ in range(arguments.runs):  # in turn, so that a busy spell slows all alike
            for name, command, answers in jobs(inputs):
                Path(scratch, name).mkdir(exist_ok=True)
                runs.setdefault(name, []).append(measure(command, Path(scratch, name), answers))
        for name in ("boot", "long"):
            if not agree(
                *(Path(scratch, f"{who} {name}/outtree") for who in ("majority", "consense"))
            ):
                sys.exit(f"treemoot and consense disagree on {name}")
    seconds = {name: statistics.median(s for s, _ in found) for name, found in runs.items()}
    peak = {name: max(megabytes for _, megabytes in found) for name, found in runs.items()}
    for name in runs:
        print(f"{name:20} {seconds[name]:7.2f} s {peak[name]:6.0f} MB")
    targets = [
        ("consense / majority, boot", seconds["consense boot"] / seconds["majority boot"], ">=", 4),
        (
            "consense / majority, long",
            seconds["consense long"] / seconds["majority long"],
            ">=",
            10,
        ),
        ("MB for majority, long", peak["majority long"], "<=", 150),
        ("MB for majority, wide", peak["majority wide"], "<=", 400),
        ("greedy / majority, boot", seconds["greedy boot"] / seconds["majority boot"], "<=", 2),
        ("majority, small / imports", seconds["majority small"] / seconds[BASELINE], "<=", 2),
    ]
    met = [value >= goal if sign == ">=" else value <= goal for _, value, sign, goal in targets]
    for (what, value, sign, goal), ok in zip(targets, met, strict=True):
        print(f"{what:26} {value:7.2f}  target {sign} {goal:<4} {'met' if ok else 'MISSED'}")
    sys.exit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
