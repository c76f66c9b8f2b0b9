"""The topologies of many trees as Newick, without a `Tree` for each."""

import itertools
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from treemoot import Profile, load_kernel, quote_name, views

if TYPE_CHECKING:
    from treemoot_distances.topologies import _spelling as kernel
else:
    kernel = load_kernel("treemoot_distances.topologies._spelling")

_BYTES_AT_ONCE = 1 << 26  # of text, for which the trees are gone through once


def spell_topologies(profile: Profile, positions: Sequence[int]) -> Iterator[str]:
    """Yield the topology of the tree at each position, in any order of those."""
    words = [quote_name(name).encode(errors="surrogatepass") for name in profile.taxa]
    names, starts = b"".join(words), np.cumsum([0, *map(len, words)], dtype=np.int32)
    out = np.empty(len(names) + 3 * len(words), np.uint8)
    scratch = views(np.empty(len(words), np.int32), *np.empty((4, 2 * len(words)), np.int32), out)

    def spell(chosen: list[int]) -> Iterator[str]:
        for batch in profile.select(chosen).batches():
            codes, parent, bounds = views(batch.codes, batch.parent, starts)
            for first, stop in itertools.pairwise(batch.offsets.tolist()):
                tree = codes[first:stop], parent[first:stop]
                length = kernel.spell(profile.rooted, first, *tree, names, bounds, *scratch)
                yield str(out.data[:length], errors="surrogatepass")

    step = 1 + _BYTES_AT_ONCE // len(out)
    for start in range(0, len(positions), step):
        wanted = positions[start : start + step]
        texts = dict(zip(sorted(wanted), spell(sorted(wanted)), strict=True))
        yield from map(texts.pop, wanted)
