"""The largest agreement sets of rooted or unrooted trees, with the best so far at any time."""

import functools
from collections.abc import Callable, Iterator

import numpy as np

from treemoot import Budget, CancelledError, Profile, Tree
from treemoot.solving import Ints, Longs, ThreadPool, checkpoint
from treemoot_stability.mast.table import Table
from treemoot_stability.mast.topologies import Topologies, gather_topologies

_GROUP = 64  # taxa, which take a moment
_MOST_TAXA_UNGROUPED = 200
_ROOTS_OF_A_GUESS = 3


def trivial_set(taxa: Longs, rooted: bool) -> Longs:
    """Return as many of the taxa as any trees agree on."""
    return taxa[: 2 if rooted else 3]


def line_up(profile: Profile, budget: Budget) -> tuple[Longs, Ints]:
    """Order the taxa so that relatives are neighbours, and give the level of each gap.

    That is the order of the greedy consensus, which does not depend on the order of the trees.
    """
    if len(profile.taxa) <= _GROUP:
        return np.arange(len(profile.taxa)), np.zeros(len(profile.taxa), np.int32)
    splits = profile.splits()
    chosen = splits.compatible_subset(np.argsort(-splits.weight, kind="stable"))
    consensus = Profile.from_trees([Tree.from_splits(splits.select(chosen))])
    guide = gather_topologies(consensus, budget)
    return guide.tips[0].astype(np.int64), guide.gaps[0]


class Search:
    """Looks among some `taxa`. `best` is the largest set so far, and none has over `bound` taxa.

    Unrooted trees are hung from each taxon in turn, which is then the first of the sets that are
    found. Rooted trees need one turn. The trees agree on any part of an agreement set, so searches
    in two halves of the taxa, parted at a wide one of the `gaps`, bound the turns that are left.
    """

    def __init__(
        self, trees: Topologies, rooted: bool, taxa: Longs, gaps: Ints | None = None
    ) -> None:
        self.taxa = taxa
        self.best = trivial_set(taxa, rooted)
        self.bound = len(taxa)
        self._trees = trees.on(taxa)
        self._rooted = rooted
        self._gaps = gaps
        self._sizes: dict[int, int] = {}  # of the largest set of each turn so far
        self._largest: dict[int, int] = {}

    def run(self, pool: ThreadPool, ceiling: int | None = None, turns: int | None = None) -> None:
        """Go on until `best` is proven, or has reached a known `ceiling`, or for so many turns."""
        turn = 0
        while len(self.best) < min(self.bound, ceiling or self.bound) and turn != turns:
            if turn == 0 or self._size_of(turn, pool) > len(self.best):
                found = self._taxa_of(next(self._table(turn, pool.budget.check).sets()), turn)
                self._sizes[turn] = len(found)
                self.best = max(self.best, found, key=len)
            turn += 1
            if len(self.best) != ceiling:
                self.bound = max(len(self.best), self._bound_from(turn, pool))

    def sets(self) -> Iterator[Longs]:
        """Yield each set that is as large as a proven `best`."""
        # A listing has a budget that it cannot hand down.
        for turn in self._best_turns(Budget()):
            for found in self._table(turn, checkpoint).sets():
                yield self._taxa_of(found, turn)

    def count(self, budget: Budget) -> int:
        tables = (self._table(turn, budget.check) for turn in self._best_turns(budget))
        return sum(table.count(budget) for table in tables)

    @functools.cached_property
    def _halves(self) -> tuple["Search", "Search"] | None:
        count = len(self.taxa)
        if self._gaps is None or count <= _GROUP:
            return None
        middle = np.arange(count // 3, count - count // 3)
        cut = middle[np.lexsort((abs(2 * middle - count), -self._gaps[middle - 1]))[0]]
        first, second = np.split(np.arange(count), [cut])
        return (
            Search(self._trees, False, first, self._gaps[first]),
            Search(self._trees, False, second, self._gaps[second]),
        )

    def _bound_from(self, turn: int, pool: ThreadPool) -> int:
        """Bound the sets of a turn and of the later ones."""
        if self._rooted:
            return 0 if turn else len(self.taxa)
        if self._halves is None:
            return len(self.taxa) - turn
        first, second = self._halves
        in_second = second._largest_from(max(0, turn - len(first.taxa)), pool)
        return first._largest_from(turn, pool) + in_second

    def _largest_from(self, turn: int, pool: ThreadPool) -> int:
        """Return the size of the largest set of a turn and of the later ones."""
        if turn not in self._largest:
            largest, later = min(3, max(0, len(self.taxa) - turn)), turn
            while later < len(self.taxa) and self._bound_from(later, pool) > largest:
                largest = max(largest, self._size_of(later, pool))
                later += 1
            self._largest[turn] = largest
        return self._largest[turn]

    def _size_of(self, turn: int, pool: ThreadPool) -> int:
        """Each spare thread takes one of the next turns, which are likely to be wanted."""

        def check() -> None:
            if pool.must_stop():
                raise CancelledError("the search was stopped")

        def measure(turn: int) -> int:
            return self._table(turn, check).size + (not self._rooted)

        if turn not in self._sizes:
            last = 1 if self._rooted else len(self.taxa) - 1
            turns = [own for own in range(turn, last)[: pool.size] if own not in self._sizes]
            self._sizes.update(zip(turns, pool.map(measure, turns), strict=True))
        return self._sizes[turn]

    def _best_turns(self, budget: Budget) -> Iterator[int]:
        for turn in range(len(self.taxa)):
            checkpoint()
            with ThreadPool(budget) as pool:
                if self._bound_from(turn, pool) < len(self.best):
                    return
                size = self._size_of(turn, pool)
            if size == len(self.best):
                yield turn

    def _table(self, turn: int, check: Callable[[], None]) -> Table:
        trees = self._trees
        if not self._rooted:
            trees = trees.on(np.arange(turn, len(self.taxa))).rooted_on_first()
        return Table(trees, check)

    def _taxa_of(self, found: list[int], turn: int) -> Longs:
        if not self._rooted:
            found = [turn, *(turn + 1 + taxon for taxon in found)]
        return self.taxa.take(sorted(found))


class Estimate:
    """A good set and a bound, from groups of taxa that are neighbours.

    The trees agree on any part of an agreement set, so the groups' largest sets add up to a bound.
    Those sets are then joined two by two, and searched again.
    """

    def __init__(self, taxa: int, rooted: bool) -> None:
        self.best = trivial_set(np.arange(taxa), rooted)
        self.bound = taxa
        self._rooted = rooted

    def improve(self, trees: Topologies, neighbours: Longs, pool: ThreadPool) -> None:
        if trees.taxa <= _MOST_TAXA_UNGROUPED:
            return
        groups = []
        for group in np.array_split(neighbours, len(neighbours) // _GROUP):
            groups.append(self._solve(trees, group, pool, None))
            self.bound -= len(group) - len(groups[-1])
        while len(groups) > 1:
            joined = [np.concatenate(groups[at : at + 2]) for at in range(0, len(groups), 2)]
            groups = [self._solve(trees, group, pool, _ROOTS_OF_A_GUESS) for group in joined]

    def _solve(self, trees: Topologies, taxa: Longs, pool: ThreadPool, turns: int | None) -> Longs:
        search = Search(trees, self._rooted, taxa)
        search.run(pool, turns=turns)
        if len(search.best) > len(self.best):
            self.best = search.best
        return search.best
