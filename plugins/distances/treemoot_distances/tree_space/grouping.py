"""Find the groups of like trees that a clear gap sets apart, and the trees that are in none.

The trees are first cut into many small groups, and those are joined again until each two have a
gap between them. One cloud thus becomes one group, whatever its shape.
"""

import itertools

import numpy as np

from treemoot.solving import Bools, Floats, Longs
from treemoot_distances.tree_space.spaces import TreeSpace

OUTLIER = -1

_LEAST_TREES = 3  # of an island
_FEW = 0.1  # of the trees
_MOST_PIECES = 24
_AXES = 12
_MOST_TREES_TO_CUT = 1500  # the others join the nearest piece
_LEAST_CONTRAST = 0.2  # by which the distance between two islands exceeds that within them


def find_islands(space: TreeSpace, interchange: float) -> Longs:
    """Return each tree's island, from 0 and in no order, or `OUTLIER`.

    `interchange` is the distance that the smallest rearrangement makes.
    """
    islands = np.full(len(space), OUTLIER)
    waiting = [(np.arange(len(space)), False)]
    while waiting:  # a group may be several, which looked like one from afar
        trees, are_strays = waiting.pop()
        own = space if len(trees) == len(space) else space.select(trees)
        if parts := _divide(own, interchange):
            waiting += [(trees[part], strays) for part, strays in parts]
        elif are_strays:
            continue
        elif (is_far := _are_outlying(own, interchange)).any():
            waiting.append((trees[~is_far], False))
        else:
            islands[trees] = islands.max() + 1
    return islands


def _divide(space: TreeSpace, interchange: float) -> list[tuple[Bools, bool]]:
    """Return each group's trees, and whether they are strays; nothing if there is no gap.

    A group is scattered if its trees are no nearer to each other than to another group. They are
    strays if that one is larger. But if most trees are scattered, it is a clump in their cloud.
    """
    if len(space) < 2 * _LEAST_TREES:
        return []
    groups = _cut_into_pieces(space)
    summed = list(space.summed_distances(groups).T)  # for each group, a number for each tree
    while len(sizes := np.bincount(groups)) > 1:
        table = _average_by_group(summed, groups)
        pair = _closest_without_gap(summed, groups, table, interchange)
        if pair is None:
            between = np.where(np.eye(len(sizes)), np.inf, table)
            nearest = between.argmin(axis=1)
            is_scattered = between.min(axis=1) < (1 + _LEAST_CONTRAST / 2) * table.diagonal()
            if is_scattered[groups].mean() < 0.5:
                are_strays = is_scattered & (sizes < sizes[nearest])
                return [(groups == group, strays) for group, strays in enumerate(are_strays)]
            cloud = int(np.argmax(sizes * is_scattered))
            pair = cloud, int(nearest[cloud])
        kept, joined = sorted(pair)
        summed[kept] += summed[joined]
        del summed[joined]
        groups = np.where(groups == joined, kept, groups - (groups > joined))
    return []


def _closest_without_gap(
    summed: list[Floats], groups: Longs, table: Floats, interchange: float
) -> tuple[int, int] | None:
    excess = table - np.add.outer(table.diagonal(), table.diagonal()) / 2
    pairs = sorted(itertools.combinations(range(len(table)), 2), key=excess.__getitem__)
    touching = (pair for pair in pairs if not _are_apart(summed, groups, *pair, interchange))
    return next(touching, None)


def _cut_into_pieces(space: TreeSpace) -> Longs:
    """Cut by Ward's method on the main axes. Each piece has enough trees for an island."""
    from scipy.cluster import hierarchy

    chosen = np.sort(np.random.default_rng(0).permutation(len(space))[:_MOST_TREES_TO_CUT])
    coordinates = space.select(chosen).map(_AXES).coordinates
    pieces = np.full(len(space), OUTLIER)
    most = min(_MOST_PIECES, len(space) // _LEAST_TREES + 1)
    pieces[chosen] = hierarchy.fcluster(hierarchy.ward(coordinates), most, "maxclust") - 1
    while True:
        pieces = _nearest_centres(space, pieces)
        sizes = np.bincount(pieces)
        if sizes.min() >= _LEAST_TREES:
            return pieces
        pieces[pieces == np.argmin(sizes)] = OUTLIER  # one by one, so that they can grow together


def _nearest_centres(space: TreeSpace, pieces: Longs) -> Longs:
    """Move each tree to the piece with the nearest centre, and number those that are left."""
    is_placed = pieces != OUTLIER
    pieces[is_placed] = np.unique(pieces[is_placed], return_inverse=True)[1]
    sizes = np.bincount(pieces[is_placed])
    means = space.summed_distances(pieces)
    means /= sizes
    spreads = np.bincount(pieces[is_placed], means[is_placed, pieces[is_placed]]) / sizes / 2
    means -= spreads
    return np.unique(np.argmin(means, axis=1), return_inverse=True)[1]


def _average_by_group(summed: list[Floats], groups: Longs) -> Floats:
    """Return the mean distance between each two groups, and within each."""
    sizes = np.bincount(groups)
    pairs = np.outer(sizes, sizes) - np.diag(sizes)
    return np.asarray(np.column_stack([np.bincount(groups, own) for own in summed]) / pairs.clip(1))


def _are_apart(
    summed: list[Floats], groups: Longs, first: int, second: int, interchange: float
) -> bool:
    if np.count_nonzero(groups == first) < np.count_nonzero(groups == second):
        first, second = second, first
    is_first, is_second = groups == first, groups == second
    # Each tree's mean distance to the other trees of the larger group, and of the smaller.
    means = np.column_stack([summed[first], summed[second]])
    means /= np.column_stack([own.sum() - own for own in (is_first, is_second)]).clip(1)
    larger, smaller = means[is_first], means[is_second]
    between = larger[:, 1].mean()
    within = (larger[:, 0].mean() + smaller[:, 1].mean()) / 2
    if between <= (1 + _LEAST_CONTRAST) * within:
        return False
    # How much nearer each tree is to the larger group. An interchange moves that by twice its own.
    low, high = np.quantile(larger[:, 1] - larger[:, 0], [0.1, 0.9])
    other_low, other_high = np.quantile(smaller[:, 1] - smaller[:, 0], [0.1, 0.9])
    gap = low - other_high
    least_gap = max(4 * interchange, (high - low + other_high - other_low) / 2)
    if len(smaller) >= _FEW * (len(larger) + len(smaller)):
        return bool(gap > least_gap)
    # The edge of a cloud has gaps by chance, and a slow chain repeats a tree there.
    return bool(gap > 2 * least_gap and between > _edge_of_cloud(larger[:, 0], interchange))


def _are_outlying(space: TreeSpace, interchange: float) -> Bools:
    """Mark the trees whose mean distance to the others is far above the usual, beyond a gap."""
    summed = space.summed_distances(np.zeros(len(space), np.int64))[:, 0]
    means = summed / max(1, len(space) - 1)
    rising = np.sort(means)
    follows_gap = np.diff(rising) > max(_deviation(means), 2 * interchange)
    far = rising[1:][follows_gap & (rising[1:] > _edge_of_cloud(means, interchange))]
    return np.asarray(means >= far.min(initial=np.inf))


def _edge_of_cloud(means: Floats, interchange: float) -> float:
    """Return the most that a tree's mean distance to the others of its cloud is expected to be."""
    median = float(np.median(means))
    return median + max(5 * _deviation(means), 2 * interchange, _LEAST_CONTRAST * median)


def _deviation(values: Floats) -> float:
    """Estimate the standard deviation from the quartiles, which outliers do not move."""
    lower, upper = np.quantile(values, [0.25, 0.75])
    return float(upper - lower) / 1.35
