"""Plain methods with the names of built-in ones, for tests of the core that need some method."""

import numpy as np

from treemoot import Certificate, Forest, Profile, Solutions, Tree, TreeResult, TreesResult, method
from treemoot.testing import laws

FROM_SPLITS = {"sampled_ancestors": True, "splits_suffice": True}


@method(laws=[laws.keeps("the shared splits", lambda x, s: s.count(x) == s.total)], **FROM_SPLITS)
def strict(profile: Profile) -> TreeResult:
    """Keep the splits that every tree has."""
    splits = profile.splits()
    return TreeResult(Tree.from_splits(splits.select(splits.frequency == 1)))


@method(laws=[laws.refines("strict")], **FROM_SPLITS)
def majority(profile: Profile, *, threshold: float = 0.5) -> TreeResult:
    """Keep the splits that more than half of the trees have, or another share."""
    splits = profile.splits()
    return TreeResult(Tree.from_splits(splits.select(splits.frequency > threshold)))


@method(laws=[laws.refines("majority")], **FROM_SPLITS)
def greedy(profile: Profile) -> TreeResult:
    """Add splits by falling support while they fit."""
    splits = profile.splits()
    order = np.argsort(-splits.weight, kind="stable")
    return TreeResult(Tree.from_splits(splits.select(splits.compatible_subset(order))))


@method(order_matters=True)
def trees(forest: Forest) -> TreesResult:
    """Write the trees out."""
    return TreesResult(forest)


@method(enumerates=True, splits_suffice=True)
def median(profile: Profile) -> TreeResult:
    """Find the trees of least summed Robinson-Foulds distance."""
    splits = profile.splits()
    total = sum(tree.weight for tree in profile)
    distance = float(np.minimum(splits.weight, total - splits.weight).sum())
    medians = Medians(splits)
    return TreeResult(next(iter(medians)), Certificate(distance, distance, True), optima=medians)


class Medians(Solutions):
    """The majority tree, with any of the splits of just half the trees that fit together."""

    def __init__(self, splits):
        self.splits = splits

    def __iter__(self):
        splits = self.splits
        halves = np.flatnonzero(splits.frequency == 0.5).tolist()
        waiting = [(np.flatnonzero(splits.frequency > 0.5).tolist(), 0)]
        while waiting:
            chosen, start = waiting.pop()
            kept = splits.select(splits.compatible_subset(np.array(chosen, np.int64)))
            if len(kept) == len(chosen):
                yield Tree.from_splits(kept)
                waiting += [([*chosen, halves[at]], at + 1) for at in range(start, len(halves))]
