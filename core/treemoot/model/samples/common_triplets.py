"""The triplets that all trees of a profile show, from one pass over them."""

from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING

import attrs
import numpy as np

from treemoot.model.batch import Batch
from treemoot.model.samples.triplets import TripletPiece, TripletSet, parts_of_vertices
from treemoot.model.splits.clades import taxon_keys
from treemoot.model.splits.split_set import SplitSet
from treemoot.model.taxa import Taxa
from treemoot.model.trees.tree import Tree
from treemoot.runtime.arrays import Bools, Ints, Longs, bitset_of, views
from treemoot.runtime.errors import InputError
from treemoot.runtime.kernels import load_kernel
from treemoot.runtime.memory import require_memory
from treemoot.runtime.stopping.budget import checkpoint

if TYPE_CHECKING:
    from treemoot.model.samples import _refine as kernel
else:
    kernel = load_kernel("treemoot.model.samples._refine")

_MOST_CELLS = 1 << 29  # 2 GiB
_SLICE = 1 << 22
_EFFORT = 1 << 21  # cells: some tens of milliseconds


@attrs.frozen(eq=False, repr=False)
class CommonTriplets(TripletSet):
    """For a fixed c, "ab|c in every tree" is an equivalence, held as in `_refine.Refiner`."""

    strict: Tree
    rank: Ints
    degree: Ints
    offset: Longs
    classes: Ints

    @classmethod
    def of(
        cls, strict: Tree, splits: SplitSet, batches: Callable[[], Iterable[Batch]]
    ) -> "CommonTriplets":
        """`strict` is the strict consensus of the trees in `batches()`, which have `splits`."""
        count = len(strict.taxa)
        degree = np.bincount(strict.parent[:-1], minlength=len(strict.parent)).astype(np.int32)
        cells = np.where(degree > 2, degree.astype(np.int64) ** 2, 0)
        if cells.sum() > _MOST_CELLS:
            raise InputError(
                f"the strict consensus has a vertex with {degree.max():,} children, and the common "
                f"triplets would take {cells.sum() / 2**28:,.1f} GiB, over the limit of 2",
                "Use fewer taxa, or drop the ones that wander.",
            )
        require_memory(4 * int(cells.sum()), "the common triplets")
        siblings = np.argsort(strict.parent[:-1], kind="stable")
        rank = np.zeros(len(degree), np.int32)
        rank[siblings] = np.arange(len(siblings)) - np.repeat(np.cumsum(degree) - degree, degree)
        found = cls(strict, rank, degree, np.cumsum(cells) - cells, np.empty(cells.sum(), np.int32))
        for start in range(0, len(found.classes), _SLICE):
            checkpoint()
            found.classes[start : start + _SLICE] = 0  # claims the pages where Ctrl-C is heard
        units, starts, leader, vertex = np.empty((4, count + 1), np.int32)
        refiner = kernel.Refiner(
            *views(found._tips, strict.parent.copy(), rank, degree, found.offset, found.classes),
            *views(units, starts, np.zeros(count, np.int64), leader),
        )
        for codes in _distinct_shapes(batches(), splits) if cells.any() else ():
            node = 0
            while 0 <= node < len(codes):
                checkpoint()
                node = refiner.add(node, _EFFORT, *views(codes, vertex))
            if node < 0:  # its weight is so slight that a frequency without it rounds to 1
                return cls.of(Tree.from_splits(splits.select([])), splits, batches)
        return found

    @property
    def taxa(self) -> Taxa:
        return self.strict.taxa

    def outgroups(self, a: int, b: int) -> Bools:
        marked, tree = np.zeros(len(self.taxa), np.bool_), self.strict
        if a == b:
            return marked
        one, other = sorted(self._tips[[a, b]].tolist())
        while tree.parent[one] != tree.parent[other]:  # in postorder the lower parent is not common
            one, other = sorted((one, other), key=tree.parent.__getitem__)
            one = int(tree.parent[one])
        vertex = int(tree.parent[one])
        size, stop = tree.size, np.cumsum(tree.is_tip)
        order = tree.taxon[tree.is_tip]
        below = order[stop[vertex] - size[vertex] : stop[vertex]]
        marked[:] = True
        marked[below] = False
        if self.degree[vertex] > 2:
            mine, theirs = self._classes(vertex)[:, self.rank[[one, other]]].T
            together = mine == theirs
            together[self.rank[[one, other]]] = False
            marked[below] = np.repeat(together, size[tree.parent == vertex])
        return marked

    def pieces(self) -> list[TripletPiece]:
        vertices = np.flatnonzero(~self.strict.is_tip).tolist() or [0]
        return [
            TripletPiece(parts, _groups_of(self._classes(vertex)) if len(parts) > 2 else ())
            for vertex, parts in zip(vertices, parts_of_vertices(self.strict), strict=True)
        ]

    @property
    def _tips(self) -> Ints:
        return np.argsort(self.strict.taxon)[-len(self.taxa) :].astype(np.int32)

    def _classes(self, vertex: int) -> Ints:
        degree, start = int(self.degree[vertex]), int(self.offset[vertex])
        return self.classes[start : start + degree**2].reshape(degree, degree)


def _groups_of(classes: Ints) -> tuple[tuple[int, int], ...]:
    """Return each distinct class of two or more, with the outgroups for which it is one."""
    own = np.ascontiguousarray(taxon_keys(len(classes)).T)
    low, high = keys = np.zeros_like(own)
    found: dict[bytes, list[int]] = {}
    for outgroup, row in enumerate(classes):
        checkpoint()
        low[:] = high[:] = 0
        np.add.at(low, row, own[0])
        np.add.at(high, row, own[1])
        size, home = np.bincount(row), row[outgroup : outgroup + 1]
        keys[:, home] -= own[:, outgroup : outgroup + 1]  # the outgroup is in no class
        size[home] -= 1
        leaders = np.flatnonzero(size > 1)
        for leader, key in zip(
            leaders.tolist(), keys[:, leaders].T.copy().view("V16")[:, 0].tolist(), strict=True
        ):
            if key not in found:
                found[key] = [bitset_of(row == leader) & ~(1 << outgroup), 0]
            found[key][1] |= 1 << outgroup
    return tuple(sorted((inside, outside) for inside, outside in found.values()))


def _distinct_shapes(batches: Iterable[Batch], splits: SplitSet) -> Iterator[Ints]:
    """Yield the codes of each topology that has some weight."""
    edge_keys = taxon_keys(len(splits) + len(splits.taxa) + 1)
    seen: set[bytes] = set()
    for batch in batches:
        checkpoint()
        keys = np.add.reduceat(edge_keys[splits.locate(batch)], batch.offsets[:-1])
        counted = np.flatnonzero(batch.weights)
        for tree, key in zip(
            counted.tolist(), keys[counted].view("V16")[:, 0].tolist(), strict=True
        ):
            if key not in seen:
                seen.add(key)
                yield batch.codes[batch.offsets[tree] : batch.offsets[tree + 1]].copy()
