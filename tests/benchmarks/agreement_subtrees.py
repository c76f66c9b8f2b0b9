"""Time `mast` on published parsimony trees, and on unrooted samples of 1,000 taxa.

    TREEMOOT_CORPUS=FOLDER python tests/benchmarks/agreement_subtrees.py [--peer]

With --peer, RogueNaRok's `rnr-mast` is timed too. It exits with 1 if a target is missed.
"""

import gzip
import os
import subprocess
import sys
import tempfile
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1]))

from timing import TREEMOOT, conclude, measure, simulated, solve

from shaped_inputs import Inputs


def published(data, folder):
    times = {}
    for name in ("debast", "rose", "gunnell"):
        times[name], _, _ = solve(folder, "mast", data / f"{name}.trees.gz")
    yield "mast, gunnell, seconds", times["gunnell"], "<=", 3
    if "--peer" in sys.argv:
        (folder / "trees").write_bytes(gzip.decompress((data / "gunnell.trees.gz").read_bytes()))
        theirs, _ = measure(["rnr-mast", "-i", "trees", "-n", "peer"], folder)
        tree = (folder / "RnR-mast_MaximumAgreementSubtree.peer").read_text().splitlines()[0]
        print(f"rnr-mast, gunnell: {theirs:.1f} s, {tree.count(',') + 1} taxa")


def thousand_taxa(folder):
    samples = {f"{trees:,} trees": simulated((1000, trees), folder) for trees in (2, 10, 100, 1000)}
    (samples["ladders"],) = Inputs(folder=folder, shape="ladder", taxa=1000, trees=100).sample()
    samples["polytomies"] = folder / "polytomies.nwk"
    collapse = "--collapse-length", "0.02", "--quiet", "-o", samples["polytomies"]
    subprocess.run([TREEMOOT, "trees", samples["10 trees"], *collapse], check=True)
    for name, path in samples.items():
        _, _, found = solve(folder, "mast", path, runs=1)
        yield f"mast, {name}, taxa unproven", found["bound"] - found["objective"], "<=", 0


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        corpus = Path(os.environ["TREEMOOT_CORPUS"]).absolute()
        folder = Path(scratch)
        conclude([*published(corpus / "parsimony", folder), *thousand_taxa(folder)])
