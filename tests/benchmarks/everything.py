"""Time every registered method, and list the jobs by their ratio to `majority` on the same bytes.

    python tests/benchmarks/everything.py FOLDER [METHOD...] [--shape NAME...] [--size NAME...]

FOLDER holds the simulated inputs, which are made once. Each method runs at a usual size, with ten
times the trees and the taxa, on each shape, in each format, with each of its switches and choices,
and through Python. One of these is varied at a time. With --shape, --size, --format or --route,
every combination of those that are named is run instead.

A figure is CPU time in one thread, with start-up. A method that takes one tree has a site for each
tree of the size, and one that takes a log has a row; their ratio is to `majority` on the sample.
"""

import argparse
import functools
import itertools
import operator
import os
import resource
import signal
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import NamedTuple

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does, before NumPy loads
sys.path.append(str(Path(__file__).parents[1]))

from timing import TREEMOOT

import treemoot
import treemoot.cli.app
from shaped_inputs import SHAPES, Inputs
from treemoot.__main__ import main as run_command
from treemoot.registry.discovery import load

FACTORS = {"usual": (1, 1), "trees": (1, 10), "taxa": (10, 1)}  # of the taxa, and of the trees
ROUTES = "command", "python"
CHARACTERS = 100  # of a matrix that goes with a sample
# What a method needs beside its inputs, by the name of the option.
NEEDED = {"trait": "place", "clade": "pair=taxon1,taxon2"}
# Options that lead some methods another way, and are no switch or choice.
OTHER_WAYS = {"outgroup": "taxon1", "drop": "taxon1", "thin": 2, "size": 2, "degree": 4}
READERS = {
    "profile": functools.partial(treemoot.read, jobs=1),
    "splits": functools.partial(treemoot.read, jobs=1),
    "forest": treemoot.read_forest,
    "triplets": treemoot.read_triplets,
    "tree": lambda path, rooted: next(treemoot.read_trees(path)),
    "characters": lambda path, rooted: treemoot.read_characters(path),
}


class Job(NamedTuple):
    method: str
    format: str
    shape: str = "plain"
    size: str = "usual"
    route: str = "command"
    options: tuple = ()


class Outcome(NamedTuple):
    """`refusal` is what a job that gave no answer said."""

    seconds: float
    megabytes: float
    written: int
    refusal: str | None
    is_cut_short: bool


def flags_of(options):
    for name, value in options.items():
        flag = name.replace("_", "-")
        if isinstance(value, bool):
            yield f"--{flag}" if value else f"--no-{flag}"
        else:
            yield f"--{flag}={value}"


def arguments_of(job, inputs):
    """Return the files and the options that the method's kinds of input call for."""
    declared, options = load(job.method), dict(job.options)
    second = {
        treemoot.Tree: inputs.tree,
        treemoot.Characters: lambda: inputs.matrix(
            CHARACTERS if declared.kind.takes_samples else inputs.trees
        ),
        treemoot.Forest: lambda: inputs.sample()[0],
    }
    for one in declared.parameters:
        if one.kind in second and (one.required or one.name in options):
            options[one.name] = second[one.kind]()
        elif one.name == "ages":
            options[one.name] = inputs.ages()
        elif one.name in NEEDED:
            options[one.name] = NEEDED[one.name]
    if declared.kind.takes_samples:
        return inputs.sample(), options
    main = {"logs": inputs.log, "characters": second[treemoot.Characters]}
    return [main.get(declared.kind.name, inputs.tree)()], options


def through_command(job, files, options, output):
    rooting = ["--rooted"] if load(job.method).needs_roots else []
    words = [*files, *flags_of(options), *rooting, "--format", job.format, "--output", output]
    sys.argv = ["treemoot", job.method, *map(str, words)]
    run_command()


def through_python(job, files, options, output):
    declared, data = load(job.method), files
    if read := READERS.get(declared.kind.name):
        data = read(*files, rooted=declared.needs_roots or None)
    treemoot.write(treemoot.run(job.method, data, **options), output, format=job.format)


class Bench:
    """Runs each job in a fork of this process, and adds the start-up that a fork is spared."""

    def __init__(self, folder, usual_size, limit, patience):
        self.folder, self.usual_size, self.limit, self.patience = (
            folder,
            usual_size,
            limit,
            patience,
        )
        self.start_up = 0
        self.outcomes = {}
        usual = Job("majority", "newick")
        command = [TREEMOOT, "majority", *self.inputs(usual).sample(), "--quiet", "--jobs", "1"]
        cold = min(cpu_time_of(command) for _ in range(5))
        self.start_up = cold - min(self.attempt(usual).seconds for _ in range(5))

    def inputs(self, job):
        size = map(operator.mul, self.usual_size, FACTORS[job.size])
        return Inputs(self.folder, job.shape, *size)

    def describe(self, job):
        _, shape, taxa, trees = self.inputs(job)
        words = " ".join([job.method, *flags_of(dict(job.options))])
        return f"{words:38} {job.format:8}{shape:12}{taxa:>5} x {trees:<5} {job.route:8}"

    def run(self, job):
        if job not in self.outcomes:
            self.outcomes[job] = self.attempt(job)
            print(f"{self.outcomes[job].seconds:6.2f} s  {self.describe(job)}", file=sys.stderr)
        return self.outcomes[job]

    def ratio(self, job):
        """Many files are set against one, and trees that lack taxa against those that have all."""
        shape = "plain" if job.shape in ("files", "missing") else job.shape
        return self.outcomes[job].seconds / self.yardstick(shape, job.size)

    @functools.cache  # noqa: B019 (there is one bench)
    def yardstick(self, shape, size):
        return min(self.attempt(Job("majority", "newick", shape, size)).seconds for _ in range(3))

    def attempt(self, job):
        files, options = arguments_of(job, self.inputs(job))
        options["jobs"] = 1
        if load(job.method).is_search:
            options["time_limit"] = self.limit
        with tempfile.TemporaryDirectory() as scratch:
            output, errors = Path(scratch, "output"), Path(scratch, "errors")
            if not (child := os.fork()):
                self._be_the_job(job, files, options, output, errors)
            _, status, usage = os.wait4(child, 0)
            code, said = os.waitstatus_to_exitcode(status), errors.read_text()
            written = output.stat().st_size if output.exists() else 0
        seconds = usage.ru_utime + usage.ru_stime
        is_cut_short = code in (-signal.SIGKILL, -signal.SIGXCPU) or "time ran out" in said
        last_words = said.strip().rpartition("\n")[2] if code > 0 else f"signal {-code}"
        refusal = None if code == 0 or is_cut_short else last_words
        megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
        return Outcome(seconds + self.start_up, megabytes, written, refusal, is_cut_short)

    def _be_the_job(self, job, files, options, output, errors):
        os.dup2(os.open(errors, os.O_WRONLY | os.O_CREAT | os.O_TRUNC), 2)
        resource.setrlimit(resource.RLIMIT_CPU, (self.patience,) * 2)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        warnings.simplefilter("default")
        time.monotonic = time.process_time  # so that a busy machine does not shorten a search
        code = 0
        try:
            through = through_command if job.route == "command" else through_python
            through(job, files, options, output)
        except SystemExit as end:
            code = end.code or 0
        except BaseException as error:
            print(f"{type(error).__name__}: {error}", file=sys.stderr)
            code = 1
        sys.stderr.flush()
        os._exit(code)


def cpu_time_of(command):
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, _, usage = os.wait4(child.pid, 0)
    return usage.ru_utime + usage.ru_stime


def shapes_of(declared):
    if not declared.kind.takes_samples:
        return ["plain", "ladder", "annotations"] if declared.kind.name == "tree" else ["plain"]
    return [shape for shape in SHAPES if shape != "missing" or declared.kind.allows_missing_taxa]


def other_ways(parameters):
    """Yield each option that leads a method another way than its default."""
    for one in parameters:
        if one.name in OTHER_WAYS:
            yield ((one.name, OTHER_WAYS[one.name]),)
        elif one.kind in (treemoot.Tree, treemoot.Forest) and not one.required:
            yield ((one.name, one.kind.__name__),)
        elif one.kind is bool and one.name not in ("all", "feasible"):  # those have no end
            yield ((one.name, not one.default),)
        else:
            yield from (((one.name, choice),) for choice in one.choices if choice != one.default)


def vary_each(bench, method, results_seen):
    """Vary one thing at a time, from the first shape that the method takes."""
    declared = load(method)
    formats, shapes = list(declared.result.formats()), shapes_of(declared)
    candidates = [Job(method, formats[0], shape) for shape in shapes]
    usual = next((job for job in candidates if not bench.run(job).refusal), None)
    if usual is None:
        return
    if bench.run(usual).is_cut_short:  # and so would all else be
        return
    larger = {size: usual._replace(size=size) for size in ("trees", "taxa")}
    jobs = [*larger.values(), larger["trees"]._replace(route="python")]
    jobs += [usual._replace(format=format) for format in formats]
    jobs += [larger["trees"]._replace(options=way) for way in other_ways(declared.parameters)]
    for shape in sorted(set(shapes) - {"plain", "agreeing"}):
        jobs.append(usual._replace(shape=shape, size="taxa" if shape == "ladder" else "trees"))
    if declared.result not in results_seen:  # methods with one class of result share this work
        results_seen.add(declared.result)
        rich = usual._replace(shape="annotations") if "annotations" in shapes else usual
        for size, format in itertools.product(larger, formats):
            jobs.append(rich._replace(size=size, format=format))
        for way in other_ways(declared.finishing_options):
            jobs.append(rich._replace(size="trees", options=way))
    for job in jobs:
        if job.size not in larger or not bench.run(larger[job.size]).is_cut_short:
            bench.run(job)


def combine_all(bench, method, given):
    declared = load(method)
    formats = list(declared.result.formats())
    formats = [one for one in formats if one in (given.format or formats[:1])]
    shapes = [one for one in shapes_of(declared) if one in (given.shape or ["plain"])]
    for parts in itertools.product(
        formats, shapes, given.size or FACTORS, given.route or ROUTES[:1]
    ):
        bench.run(Job(method, *parts))


def report(bench, least):
    ranked, stopped, refused = [], [], []
    for job, outcome in bench.outcomes.items():
        if outcome.refusal is not None:
            refused.append(f"{bench.describe(job)} {outcome.refusal[:160]}")
        elif outcome.is_cut_short and load(job.method).is_search:
            stopped.append(f"{bench.describe(job)} {outcome.seconds:5.1f} s")
        else:
            ranked.append((bench.ratio(job), job, outcome))
    print(f"{'Ratio':>6} {'CPU s':>6} {'MB':>5} {'MB out':>7}  Job")
    for ratio, job, outcome in sorted(ranked, key=lambda row: -row[0]):
        if ratio >= least:
            figures = (
                f"{outcome.seconds:6.2f} {outcome.megabytes:5.0f} {outcome.written / 1e6:7.1f}"
            )
            shown = ">" * outcome.is_cut_short + f"{ratio:.1f}"
            print(f"{shown:>6} {figures}  {bench.describe(job)}".rstrip())
    print(f"\n{sum(row[0] > 5 for row in ranked)} of {len(ranked)} jobs are above 5.")
    print(f"\nSearches that ran to their limit of {bench.limit} s", *stopped, sep="\n")
    print("\nJobs that were refused, or had no tree", *refused, sep="\n")


def main():
    about = {"description": __doc__, "formatter_class": argparse.RawDescriptionHelpFormatter}
    parser = argparse.ArgumentParser(**about)
    parser.add_argument("folder", type=Path)
    parser.add_argument("methods", nargs="*")
    parser.add_argument("--shape", nargs="+", choices=SHAPES)
    parser.add_argument("--size", nargs="+", choices=FACTORS)
    parser.add_argument("--usual", nargs=2, type=int, default=(100, 500), metavar=("TAXA", "TREES"))
    parser.add_argument("--format", nargs="+")
    parser.add_argument("--route", nargs="+", choices=ROUTES)
    parser.add_argument("--limit", type=float, default=2, help="seconds for a search")
    parser.add_argument("--patience", type=int, default=5, help="seconds until any job is ended")
    parser.add_argument("--above", type=float, default=0, help="list only from this ratio up")
    given = parser.parse_args()
    given.folder.mkdir(exist_ok=True)
    methods = given.methods or sorted(treemoot.methods(), key=lambda name: name != "majority")
    bench, results_seen = Bench(given.folder, given.usual, given.limit, given.patience), set()
    for method in methods:
        if given.shape or given.size or given.format or given.route:
            combine_all(bench, method, given)
        else:
            vary_each(bench, method, results_seen)
    report(bench, given.above)


if __name__ == "__main__":
    main()
