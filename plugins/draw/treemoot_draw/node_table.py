"""A tree as a table, with a row for each node."""

import itertools
import math
from collections.abc import Iterator
from typing import Any, TextIO

import numpy as np

from treemoot import OptionError, TableResult, Tree, TreesResult
from treemoot.solving import Floats, Longs
from treemoot_draw.lengths import ROUNDING, in_time
from treemoot_draw.time.calendar import day_of, present_in, years_in

_AGE_KEYS = frozenset({"height", "height_median", "height_mean", "age_median", "age_mean"})


def one_tree_of(result: Any, what: str = "this format holds") -> Tree:
    trees = result.trees if isinstance(result, TreesResult) else [result.tree]
    tree: Tree
    tree, *others = itertools.islice(trees, 2)
    if others:
        raise OptionError("output", f"{what} one tree", "Choose one, or draw a consensus.")
    return tree


def node_numbers(tree: Tree) -> Longs:
    """Number the inner nodes from 1 at the root, each before those below it, and then the tips."""
    preorder = tree.preorder()
    is_tip = tree.is_tip[preorder]
    tips_last = np.concatenate([preorder[~is_tip], preorder[is_tip]])
    return np.argsort(tips_last) + 1


def has_ages(tree: Tree) -> bool:
    """Say whether the lengths are times, by the tips' places or by what is annotated."""
    if tree.youngest_age is not None:
        return not math.isnan(tree.youngest_age)
    tips = tree.depth[tree.is_tip]
    is_level = np.ptp(tips) <= ROUNDING * tips.max() and tree.rooted is not False
    at_tips = (own for node, own in tree.annotations.items() if tree.taxon[node] >= 0)
    has_intervals = not np.isnan(tree.age_interval).all()
    return bool(is_level) or has_intervals or any(not _AGE_KEYS.isdisjoint(own) for own in at_tips)


def node_records(
    tree: Tree,
    *,
    with_taxa: bool = True,
    present: float | str | None = None,
    unit: str | None = None,
    offset: float | None = None,
) -> Iterator[tuple[int, dict[str, Any]]]:
    """Yield each node with its figures, in the order of the numbers."""
    numbers = node_numbers(tree)
    figures: dict[str, Floats] = {"support": tree.support, "length": tree.length}
    is_asked = any(option is not None for option in (present, unit, offset))
    if is_asked or (not np.isnan(tree.length[:-1]).any() and has_ages(tree)):
        ages = np.vstack([tree.age, tree.age_interval.T]) + (offset or 0)
        figures["length"] = in_time(tree).length
        figures |= dict(zip(("age", "age_low", "age_high"), ages, strict=True))
        if present is not None:
            oldest_end_first = ages[[0, 2, 1]]  # the greater age is the earlier date
            dates = present_in(tree, present, unit) - oldest_end_first * years_in(unit)
            figures |= dict(zip(("date", "date_low", "date_high"), dates, strict=True))
    columns = {name: values.tolist() for name, values in figures.items()}
    for node in np.argsort(numbers).tolist():
        record: dict[str, Any] = {
            "node": int(numbers[node]),
            "parent": None if node == tree.root else int(numbers[tree.parent[node]]),
            "taxon": tree.taxa[tree.taxon[node]] if tree.is_tip[node] else None,
            "size": int(tree.size[node]),
        }
        record |= {k: None if math.isnan(v[node]) else v[node] for k, v in columns.items()}
        if "date" in record:
            record["day"] = day_of(record["date"])
        if with_taxa:
            record["taxa"] = tree.clade(node)
        yield node, record


def write_nodes(result: Any, format: str, out: TextIO, **calendar: Any) -> None:
    tree = one_tree_of(result)
    _, first = next(node_records(tree, **calendar))
    own = [*first, "label"] if tree.labels else list(first)
    keys = list(dict.fromkeys(key for items in tree.annotations.values() for key in items))
    rows = (
        [
            *map({**record, "label": tree.labels.get(node)}.get, own),
            *map(tree.annotations.get(node, {}).get, keys),
        ]
        for node, record in node_records(tree, **calendar)
    )
    headings = [f"{key}_annotation" if key in own else key for key in keys]
    TableResult.formats()[format].write(TableResult("nodes", [*own, *headings], rows), out)
