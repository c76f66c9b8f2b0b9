"""The other programs' commands for each job, and checks that their answers are ours."""

import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path


@dataclass
class Peer:
    """A command that writes its tree to `output`, with supports out of `scale`."""

    name: str
    command: list
    output: str
    answers: bytes = b""
    scale: int = 100

    def located(self):
        """Return the command with its program's path, or None if that is not installed."""
        beside = shutil.which(self.command[0], path=Path(sys.executable).parent)
        program = beside or shutil.which(self.command[0])
        if program and self.command[0] == "Rscript":
            probe = [program, "-e", f"library({self.name})"]
            program = subprocess.run(probe, capture_output=True).returncode == 0 and program
        return [program, *self.command[1:]] if program else None


def _in_r(package, call, path):
    script = f"ape::write.tree({package}::{call}(ape::read.tree('{path}'), p = 0.5), 'out')"
    return Peer(package, ["Rscript", "-e", script], "out")


def consensus_peers(path, greedy):
    """They come roughly by speed, since a slow one is stopped once it cannot be the fastest."""
    kind = "MRE" if greedy else "MR"
    output = f"RAxML_MajorityRule{'Extended' * greedy}ConsensusTree.out"
    yield Peer("RAxML", ["raxmlHPC", "-m", "GTRGAMMA", "-J", kind, "-z", path, "-n", "out"], output)
    consense = ["consense"] if shutil.which("consense") else ["phylip", "consense"]
    # Its menu: the input, then two steps from extended to plain majority rule.
    keys = [str(path), *([] if greedy else "CC"), "Y", ""]
    yield Peer("consense", consense, "outtree", "\n".join(keys).encode())
    flags = [] if greedy else ["-minsup", "0.5"]
    yield Peer("IQ-TREE", ["iqtree2", "-con", "-t", path, *flags, "-pre", "out"], "out.contree")
    if not greedy:
        yield _in_r("TreeTools", "Consensus", path)
        yield _in_r("ape", "consensus", path)
    kind = "all" if greedy else "con"
    flags = f"--{kind}", "--biplen", "--informat", "newick", "-q", "--basename", "out"
    # With more than one process it cannot read Newick.
    yield Peer("sumt", ["sumt", *flags, "--cpus", "1", path], f"out.{kind}")
    flags = "--unrooted", "-q", "-f", "0" if greedy else "0.500001", "-F", "newick", "-o", "out"
    yield Peer("SumTrees", ["sumtrees", *flags, path], "out")


def mcc_peers(path):
    yield Peer("TreeAnnotator", ["treeannotator", "-heights", "median", path, "out"], "out")
    yield Peer(
        "sumt",
        ["sumt", "--mcc", "--cladeheight", "--ci", "0.95", "-q", "--basename", "out", path],
        "out.mcc",
    )


def support_peers(path, best, measure):
    flags = "--support", "--tree", best, "--bs-trees", path, "--bs-metric", measure
    scale = 100 if measure == "fbp" else 1
    yield Peer(
        "RAxML-NG", ["raxml-ng", *flags, "--prefix", "out"], "out.raxml.support", scale=scale
    )
    if measure == "fbp":  # these two have no command for the TBE of given trees
        flags = "-m", "GTRGAMMA", "-f", "b", "-t", best, "-z", path, "-n", "out"
        yield Peer("RAxML", ["raxmlHPC", *flags], "RAxML_bipartitions.out")
        yield Peer("IQ-TREE", ["iqtree2", "-sup", best, "-t", path, "-pre", "out"], "out.suptree")


def agrees(job, sample, ours, theirs, scale):
    """Say whether the trees in two files are the same answer to a job."""
    import numpy as np

    import treemoot

    rooted = job == "mcc"
    trees = [treemoot.read(path, rooted=rooted) for path in (ours, theirs)]
    own, other = (profile.splits() for profile in trees)
    if job in ("majority", "greedy"):
        # Programs differ at ties. Settled their way, the rule must give just their tree.
        splits = treemoot.read(sample).splits()
        has = other.find(splits) >= 0
        if job == "majority":
            extra = splits.frequency[has & (own.find(splits) < 0)]
            return (other.find(own) >= 0).all() and has.sum() == len(other) and (extra == 0.5).all()
        return np.array_equal(splits.compatible_subset(np.lexsort((~has, -splits.weight))), has)
    if len(own) != len(other) or (own.find(other) < 0).any():
        return False
    (first, at), (second, to) = (
        (next(iter(profile)), own.locate(next(profile.batches()))) for profile in trees
    )
    node_of = dict(zip(at.tolist(), range(len(at)), strict=True))
    pairs = [(node_of[edge], node) for node, edge in enumerate(to.tolist()) if 0 <= edge < len(own)]
    if not rooted:
        return all(abs(first.support[a] - second.support[b] / scale) < 0.00501 for a, b in pairs)
    return all(
        np.allclose(first.annotations[a][key], value, rtol=0, atol=1e-8)
        for a, b in pairs
        for key, value in second.annotations[b].items()
        if key in ("posterior", "height_95%_HPD", "rate", "rate_95%_HPD")
    )


if (
    __name__ == "__main__"
):  # in a process of its own: a child's peak memory starts from its parent's
    sys.exit(0 if agrees(*sys.argv[1:5], int(sys.argv[5])) else 1)
