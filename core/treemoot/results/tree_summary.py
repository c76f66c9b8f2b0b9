"""What the summary says of one tree."""

import math
from typing import Any

from treemoot.model.trees.tree import Tree
from treemoot.results.height_keys import HEIGHT_KEYS, INTERVAL_KEYS
from treemoot.results.optima import Certificate
from treemoot.runtime.wording import abridge_number, count_of


def topology_of(tree: Tree) -> tuple[list[str], list[list[str]]]:
    return list(tree.taxa), sorted(map(sorted, tree.splits().as_sets()))


def resolution_of(tree: Tree) -> tuple[int, int]:
    """Return the number of its groups, and that of a fully resolved tree."""
    possible = max(0, len(tree.taxa) - (2 if tree.rooted else 3))
    groups = len(tree.parent) - len(tree.taxa) - 1
    if not tree.rooted and tree.child_count[-1] == 2:  # those two edges are one
        groups -= 1
    return max(0, groups), possible


def describe_resolution(tree: Tree) -> str:
    groups, possible = resolution_of(tree)
    share = 100 * groups // possible if possible else 100
    noun = "possible clade" if tree.rooted else "possible split"
    return f"{groups:,} of {count_of(possible, noun)} ({share}% resolved)"


def describe_certificate(certificate: Certificate) -> str:
    objective = f"objective {_figure(certificate.objective)}"
    if certificate.optimal:
        return f"{objective}, proven optimal"
    return f"{objective}, NOT proven optimal, bound {_figure(certificate.bound)}{_gap(certificate)}"


def describe_count(adjective: str, count: int) -> str:
    return f"{adjective} trees: {abridge_number(count)}"


def describe_root(tree: Tree, heights: str, in_time: bool) -> str:
    root: Any = tree.annotations[tree.root]
    low, high = root[INTERVAL_KEYS[heights]]
    text = f"root at {root[HEIGHT_KEYS[heights]]:.6g} (95% HPD {low:.6g} to {high:.6g})"
    return f"{text}, in time: heights are divided by each tree's clock rate" if in_time else text


def _figure(number: float) -> str:
    return str(number) if isinstance(number, int) else f"{number:.12g}"


def _gap(certificate: Certificate) -> str:
    gap = abs(certificate.bound - certificate.objective)
    if not 0 < gap < math.inf:
        return ""
    percent = 100 * gap / max(abs(certificate.bound), abs(certificate.objective))
    size = _figure(gap if isinstance(gap, int) else float(f"{gap:.6g}"))
    return f", gap {size} ({percent:.0f}%)" if percent >= 10 else f", gap {size} ({percent:.2g}%)"
