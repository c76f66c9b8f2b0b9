"""All the largest agreement sets of rooted trees, by Bryant's (1997) dynamic program.

A set is built in just one way. Its first taxon a lies under one child of its root, and x is its
first taxon under another. Each further child is known by its first taxon c, where a, x and c are a
fan in every tree. Only the choice among such fans is hard.

Seen from a, each tree has another taxon at some level, which is where the two join, and on some
branch of that node. Taxa with the same levels in all trees are a group, and with the same branches
a kind. There are far fewer groups than taxa, and the table is filled by groups.
"""

import weakref
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import attrs
import numpy as np

from treemoot import Budget, load_kernel, require_memory, thread_count, views
from treemoot.solving import Bools, Longs, bitset_key, count_outcomes, list_outcomes, taxon_keys
from treemoot_stability.mast.fans import Fans
from treemoot_stability.mast.topologies import Topologies

if TYPE_CHECKING:
    from treemoot_stability.mast import _rows as kernel
else:
    kernel = load_kernel("treemoot_stability.mast._rows")

_EFFORT = 1 << 26


@attrs.frozen
class _Part:
    """A set that starts with a, and that in every tree joins before it meets b."""

    a: int
    b: int


@attrs.frozen(eq=False)
class _Group:
    """The `taxa` of a group that can start a largest part beside that of `a`."""

    a: int
    taxa: list[int]
    fans: Fans


@attrs.frozen
class _Fans:
    """Further children beside that of a group's a. `firsts` says which taxa may start them."""

    group: _Group
    firsts: bytes


_Choice = _Part | _Fans | None  # None stands for any of the largest sets


class _Way(NamedTuple):
    taxa: list[int]
    choices: list[_Choice]


class Table:
    """`size` is the number of taxa in a largest agreement set.

    It holds the size of each `_Part`. The last column is for a taxon outside the trees. `check`
    is called often, and raises an error to stop the work.
    """

    def __init__(self, trees: Topologies, check: Callable[[], None]) -> None:
        count, taxa = trees.tips.shape
        memory = 4 * taxa * (taxa + 8 * count)
        require_memory(thread_count() * memory, "the table of pairs of taxa")
        self._check = check
        self._taxa = taxa
        self._part = np.zeros((taxa, taxa + 1), np.int32)
        self._levels = np.zeros((taxa, count), np.int32)
        self._branches = np.zeros((taxa, count if trees.has_fans else 0), np.int32)
        level_keys, self._branch_keys, sketches = np.zeros((3, taxa), np.uint64)
        by_taxon = np.zeros((10, taxa), np.int32)
        self._leader, self._whole, self._kind_weight, self._contested = by_taxon[:4]
        self._settled: dict[bytes, int] = {}
        self._groups: dict[tuple[int, int], _Group] = {}
        table = weakref.proxy(self)  # a cycle would keep the arrays of each turn
        self._rows = kernel.Rows(
            lambda kinds: table._settle(kinds),
            int(trees.gaps[:, :-1].min(initial=0)) - 1,
            *views(trees.tips, trees.gaps, taxon_keys(count, 1), np.empty_like(self._levels)),
            *views(self._levels, self._branches, self._part, level_keys, self._branch_keys),
            *views(sketches, *by_taxon, np.empty(4 << taxa.bit_length(), np.int32)),
        )
        step = 1 if trees.has_fans else 1 + _EFFORT // (taxa * (taxa + count))
        for start in reversed(range(0, taxa, step)):
            self._fill(start, min(start + step, taxa))
        self.size = int(self._part[:, taxa].max())

    def sets(self) -> Iterator[list[int]]:
        """Yield each largest set once."""
        return list_outcomes(None, self._best_ways)

    def count(self, budget: Budget) -> int:
        return count_outcomes(None, self._best_ways, budget)

    def _fill(self, start: int, stop: int) -> None:
        self._check()
        self._rows.fill(start, stop)

    def _settle(self, count: int) -> int:
        """The same polytomy is seen from each taxon below it."""
        kinds = np.sort(self._contested[:count])
        weights = self._kind_weight[kinds]
        key = self._branch_keys[kinds].tobytes() + weights.tobytes()
        if key not in self._settled:
            fans = Fans(weights, self._branches[kinds], self._check)
            self._settled[key] = fans.heaviest(fans.everything)
        return self._settled[key]

    def _best_ways(self, choice: _Choice) -> Iterator[_Way]:
        if choice is None:
            for a in np.flatnonzero(self._part[:, self._taxa] == self.size).tolist():
                yield _Way([], [_Part(a, self._taxa)])
        elif isinstance(choice, _Part):
            yield from self._ways_of_part(choice.a, choice.b)
        else:
            group = choice.group
            for taken, rests in group.fans.best_ways(int.from_bytes(choice.firsts, "little")):
                parts = [_Part(group.taxa[member], group.a) for member in taken]
                yield _Way([], [*parts, *(_Fans(group, bitset_key(rest)) for rest in rests)])

    def _ways_of_part(self, a: int, b: int) -> Iterator[_Way]:
        size = self._part[a, b]
        if size == 1:
            yield _Way([a], [])
            return
        self._fill(a, a + 1)  # again, for the groups
        later = a + 1 + np.flatnonzero(self._whole[self._leader[a + 1 :]] == size)
        if b < self._taxa:
            later = later[(self._levels[later] < self._levels[b]).all(axis=1)]
        lacking = size - self._part[a, later] - self._part[later, a]
        # The focus moves on while the ways are drawn, so the groups are taken now.
        short = later[lacking > 0].tolist() if self._branches.size else []
        groups = {x: self._group_of(a, x) for x in short}
        for x, rest in zip(later.tolist(), lacking.tolist(), strict=True):
            halves: list[_Choice] = [_Part(a, x), _Part(x, a)]
            if rest == 0:
                yield _Way([], halves)
            elif (group := groups.get(x)) and x in group.taxa:
                member = group.taxa.index(x)
                firsts = (group.fans.everything & ~group.fans.rivals[member]) >> member << member
                if group.fans.heaviest(firsts) == rest:
                    yield _Way([], [*halves, _Fans(group, bitset_key(firsts))])

    def _group_of(self, a: int, x: int) -> _Group:
        key = a, int(self._leader[x])
        if key not in self._groups:
            taxa = self._heaviest_of_each_kind(a, self._leader == self._leader[x])
            fans = Fans(self._part[taxa, a], self._branches[taxa], self._check)
            self._groups[key] = _Group(a, taxa.tolist(), fans)
        return self._groups[key]

    def _heaviest_of_each_kind(self, a: int, is_member: Bools) -> Longs:
        taxa = a + 1 + np.flatnonzero(is_member[a + 1 :])
        weights = self._part[taxa, a]
        kinds = np.unique(self._branch_keys[taxa], return_inverse=True)[1]
        most = np.zeros(len(taxa), np.int32)
        np.maximum.at(most, kinds, weights)
        return taxa.compress(weights == most[kinds])
