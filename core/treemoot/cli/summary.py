"""The lines that tell a user what was done."""

import math

from treemoot.io.writers import Report, digits
from treemoot.model.results import Certificate
from treemoot.model.tree import Tree


def summary(report: Report, output: str | None) -> str:
    result, made = report.result, report.result.provenance
    assert made is not None
    tree = result.tree
    read = f"{_some(made.trees_read or 0, 'tree')} read, {made.trees_used:,} used"
    if made.total_weight != made.trees_used:
        read += f" (total weight {made.total_weight:g})"
    read += f"; {_some(len(tree.taxa), 'taxon', 'taxa')}; {'rooted' if tree.rooted else 'unrooted'}"
    if made.asdsf is not None:
        read += f"; ASDSF {made.asdsf:.4f}"
    found = [f"{made.method}: {_resolution(tree)}"]
    if (proof := result.certificate) is not None:
        state = (
            "proven optimal"
            if proof.optimal
            else f"NOT proven optimal, bound {proof.bound:.12g}{_gap(proof)}"
        )
        found.append(f"objective {proof.objective:.12g}, {state}")
    if report.optima is not None:
        found.append(f"optimal trees: {_abridged(report.optima)}")
    for key, value in result.details.items():
        if isinstance(value, int | float | str):
            found.append(f"{key} {_abridged(value) if type(value) is int else value}")
    if output is not None:
        found.append(f"written to {output}")
    return f"{read}\n{'; '.join(found)}"


def _gap(proof: Certificate) -> str:
    gap, larger = abs(proof.bound - proof.objective), max(abs(proof.bound), abs(proof.objective))
    return f", gap {gap:.6g} ({100 * gap / larger:.2g}%)" if 0 < gap < math.inf else ""


def _resolution(tree: Tree) -> str:
    possible = max(0, len(tree.taxa) - (2 if tree.rooted else 3))
    forked = not tree.rooted and len(tree._root_children()) == 2
    groups = max(0, len(tree.parent) - len(tree.taxa) - 1 - int(forked))
    share = 100 * groups // possible if possible else 100
    kind = "possible clade" if tree.rooted else "possible split"
    return f"{groups:,} of {_some(possible, kind)} ({share}% resolved)"


def _some(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def _abridged(number: int) -> str:
    text = digits(number)
    return f"{number:,}" if len(text) <= 18 else f"about {text[0]}.{text[1:3]}e{len(text) - 1}"
