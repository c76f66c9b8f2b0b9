"""What a tree's root says, and the ways of moving it that only treemoot needs."""

import attrs
import numpy as np

from treemoot.model.trees import edits
from treemoot.model.trees.ages import ages_fit_lengths
from treemoot.model.trees.annotations import at_hand
from treemoot.model.trees.labels import is_name
from treemoot.model.trees.tree import (
    Tree,
    as_batch,
    batch_of,
    edited,
    heights_of,
    root_or_refuse,
    with_fields,
    without_unary,
    youngest_age_by_annotations,
)
from treemoot.runtime.arrays import Longs
from treemoot.runtime.errors import InputError


def root_children(tree: Tree) -> Longs:
    return np.flatnonzero(tree.parent == tree.root)


def looks_dated(tree: Tree) -> bool:
    """Say whether a tree is one of a clock. BEAST names the trees of a sample STATE_n."""
    if np.isnan(tree.length[:-1]).any():
        return False
    if tree.clock_rate is not None or (tree.name or "").startswith("STATE_"):
        return True
    if edits.are_level(batch_of(tree))[0] or not np.isnan(tree.age_interval).all():
        return True
    # A tree in substitutions may have the dates of its tips too.
    tips = np.flatnonzero(tree.is_tip).tolist()
    is_fitted = ages_fit_lengths(at_hand(tree.annotations), heights_of(tree), tips)
    return is_fitted or youngest_age_by_annotations(tree) is not None


def has_root(tree: Tree) -> bool:
    """An unmarked tree has one if it forks there."""
    if tree.rooted is not None:
        return tree.rooted
    return bool(batch_of(tree).without_unary().codes[-1] == -2)


def root_on(tree: Tree, outgroup: list[int]) -> Tree | None:
    """Hang a tree from the outgroup's edge, or return None if it has none.

    It keeps all its annotations, and its `rooted`. One that is rooted there is returned as it is.
    """
    tree = without_unary(tree)
    trees = as_batch(tree)
    try:
        turned = edits.root_on(trees, [outgroup])
    except InputError:
        return None
    if not turned.steps:
        return tree
    hung = edited(attrs.evolve(turned, moves=trees.moves, rooted=tree.rooted))
    return with_fields(hung, youngest_age=None) if turned.moves[0] else hung


def root_keeping_names(tree: Tree, outgroup: list[str]) -> Tree:
    """As `Tree.rooted_on`, but a label that is a name stays with its node, and not its edge."""
    tree = without_unary(tree)
    trees = root_or_refuse(tree, outgroup)
    rooted = edited(trees)
    figures = {node: label for node, label in rooted.labels.items() if not is_name(label)}
    labels = {node: tree.labels.get(old) for node, old in enumerate(trees.nodes_before(0).tolist())}
    names = {node: label for node, label in labels.items() if label and is_name(label)}
    return attrs.evolve(rooted, labels=figures | names)
