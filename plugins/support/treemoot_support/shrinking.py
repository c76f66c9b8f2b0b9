"""How much each tip adds to its tree's diameter, by the k-shrink of Mai and Mirarab (2018)."""

from typing import TYPE_CHECKING

import numpy as np

from treemoot import TreeBatch, load_kernel, views
from treemoot.solving import Floats

if TYPE_CHECKING:
    from treemoot_support import _shrink as kernel
else:
    kernel = load_kernel("treemoot_support._shrink")


def shrink_ratios(batch: TreeBatch, lengths: Floats) -> Floats:
    """Return the ratio of each tip that is in some best set of tips to remove, and else 0.

    The best set of i tips leaves the least diameter. Its ratio is the diameter that the best i - 1
    leave, over that. A tip has the highest ratio among its sets. A negative length counts as 0.
    """
    starts, nodes = batch.offsets[:-1], np.diff(batch.offsets)
    tips = np.add.reduceat(batch.codes >= 0, starts, dtype=np.int32)
    most = np.minimum(tips // 5, np.sqrt(4 * tips)).astype(np.int32)
    lengths = lengths.clip(min=0)
    lengths[batch.roots] = 0
    _, exponents = np.frexp(np.add.reduceat(lengths, starts))
    lengths = np.ldexp(lengths, -np.repeat(exponents, nodes))
    furthest = np.empty((most.max() + 2) * (most.max() + 1), np.int32)
    scratch = np.empty(4 * nodes.max()), np.empty(3 * nodes.max(), np.int32), furthest
    ratios = np.zeros(len(lengths))
    given = views(batch.codes, batch.parent, lengths, batch.offsets, most, ratios)
    kernel.Shrinker(*views(*scratch)).rate(*given)
    return ratios
