"""Classical scaling: the few axes along which the trees differ most."""

from collections.abc import Callable

import attrs
import numpy as np

from treemoot.solving import Floats

_MOST_FOR_DENSE = 200  # trees
_TOLERANCE = 1e-3  # no eye tells more


@attrs.frozen(eq=False)
class TreeMap:
    """A row of `coordinates` for each tree, and each axis' share of all the variation."""

    coordinates: Floats
    shares: Floats


def map_squared_distances(squares: Floats, axes: int = 2) -> TreeMap:
    variation = float(squares.sum()) / (2 * len(squares))
    return map_inner_products(lambda vector: squares @ vector / -2, len(squares), variation, axes)


def map_inner_products(
    multiply: Callable[[Floats], Floats], trees: int, variation: float, axes: int
) -> TreeMap:
    """`multiply` applies their matrix, which need not be centred, to a vector."""

    def multiply_centred(vector: Floats) -> Floats:
        product = multiply(vector - vector.mean())
        return np.asarray(product - product.mean())

    coordinates, shares = np.zeros((trees, axes)), np.zeros(axes)
    if variation == 0:
        return TreeMap(coordinates, shares)
    if trees <= _MOST_FOR_DENSE:
        values, vectors = np.linalg.eigh([multiply_centred(unit) for unit in np.eye(trees)])
    else:
        from scipy.sparse import linalg

        operator = linalg.LinearOperator((trees, trees), multiply_centred, dtype=np.float64)
        start = np.random.default_rng(0).normal(size=trees)
        values, vectors = linalg.eigsh(operator, axes, which="LA", v0=start, tol=_TOLERANCE)
    for axis, at in enumerate(np.argsort(-values)[:axes]):
        if values[at] > 1e-9 * variation:
            vector = vectors[:, at]
            sign = np.sign(vector[np.argmax(np.abs(vector))])
            coordinates[:, axis] = sign * vector * np.sqrt(values[at])
            shares[axis] = values[at] / variation
    return TreeMap(coordinates, shares)
