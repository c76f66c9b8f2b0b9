"""Time treemoot beside PHYLIP's consense, as whole processes, and check that they agree.

    python tests/benchmarks/against_consense.py [--inputs FOLDER] [--runs N]

Run it with the Python of a regular, not editable, install. It exits with 1 if a target is missed.
"""

import argparse
import shutil
import statistics
import sys
import tempfile
from pathlib import Path

from timing import INPUTS, TREEMOOT, conclude, measure, simulated

BASELINE = "import numpy, typer"


def jobs(inputs):
    """Yield each job's name, command and standard input. Each writes its tree to `outtree`."""
    consense = ["consense"] if shutil.which("consense") else ["phylip", "consense"]
    if not shutil.which(consense[0]):
        sys.exit("PHYLIP's consense is not installed; Debian has it in the package phylip")
    yield BASELINE, [sys.executable, "-c", BASELINE], b""
    for method, name in [*(("majority", name) for name in INPUTS), ("greedy", "boot")]:
        path = simulated(name, inputs)
        yield f"{method} {name}", [TREEMOOT, method, path, "--quiet", "-o", "outtree"], b""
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
        runs = {}
        for _ in range(arguments.runs):  # in turn, so that a busy spell slows all alike
            for name, command, answers in jobs(inputs):
                shutil.rmtree(
                    Path(scratch, name), ignore_errors=True
                )  # consense will not overwrite
                Path(scratch, name).mkdir()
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
    conclude(targets)


if __name__ == "__main__":
    main()
