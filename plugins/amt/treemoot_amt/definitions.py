"""The definitions in plain sets, for the laws."""

from typing import TYPE_CHECKING

from treemoot.testing.laws import Sample, Topology

if TYPE_CHECKING:
    from fractions import Fraction


def value(tree: Topology, sample: Sample) -> "int | Fraction":
    return sum(sample.count(split) for split in tree if sample.count(split) < sample.total)


def allowed(tree: Topology, sample: Sample) -> bool:
    """Say whether a tree has only splits of the input, and all the strict ones."""
    return frozenset.intersection(*sample.trees) <= tree <= sample.candidates


def compatible_sets(sample: Sample) -> list[Topology] | None:
    """List every compatible set of the input's splits, unless there are too many to try."""
    if len(sample.taxa) > 7:
        return None
    found: list[Topology] = [frozenset()]
    for split in sample.candidates:
        found += [tree | {split} for tree in found if sample.fits(split, tree)]
    return found


def nelson_basis(sample: Sample) -> "tuple[int | Fraction, list[Topology]] | None":
    """Return the greatest sum of count - 1, and the compatible sets that have it."""
    sets = compatible_sets(sample)
    if sets is None:
        return None
    scores = [sum(sample.count(split) - 1 for split in tree) for tree in sets]
    best = max(scores)
    return best, [tree for tree, score in zip(sets, scores, strict=True) if score == best]
