"""Forests, whose trees may differ in their taxa, and profiles, whose trees do not."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal, TypeVar

from numpy.typing import ArrayLike

from treemoot.model.batch import Batch, SupportedBatch, TreeBatch
from treemoot.model.samples.opposition import opposition
from treemoot.model.samples.triplets import TripletSet
from treemoot.model.splits.asdsf import asdsf_between, asdsf_of_trees
from treemoot.model.splits.counting import NoWeightError, count_splits
from treemoot.model.splits.split_set import SplitSet, comparable_table
from treemoot.model.taxa import Taxa
from treemoot.model.trees.tree import Tree
from treemoot.runtime.arrays import Floats
from treemoot.runtime.errors import InputError
from treemoot.runtime.upcalls import upcall

_Found = TypeVar("_Found")
# Which trees later passes may need: all; all, but without their labels and annotations; those of a
# sample with annotations; or none.
Keep = Literal["all", "shapes", "annotated", "nothing"]


class Forest(ABC):
    """Weighted trees that each have some of the taxa, all rooted or all unrooted.

    It can be iterated more than once. A subclass supplies the four abstract members.
    """

    @property
    @abstractmethod
    def taxa(self) -> Taxa:
        """The taxa of all the trees together."""

    @property
    @abstractmethod
    def rooted(self) -> bool:
        """Whether the trees' roots mean something."""

    @abstractmethod
    def __len__(self) -> int:
        """Return the number of trees."""

    @abstractmethod
    def __iter__(self) -> Iterator[Tree]:
        """Yield the trees, with no unary nodes."""

    @staticmethod
    def from_trees(trees: Iterable[Any], *, rooted: bool | None = None) -> "Forest":
        """Hold some trees in memory. If all have the same taxa, the forest is a `Profile`.

        Args:
            trees: Trees of treemoot, or of another library.
            rooted: Overrides what the trees say.

        Example:
            >>> Forest.from_trees([Tree.from_newick("(a,b,c);"), Tree.from_newick("(b,c,d);")])
            <Forest of 2 unrooted trees on 4 taxa>
        """
        forest: Forest = upcall("forest_of_trees", trees, rooted)
        return forest

    @staticmethod
    def from_runs(runs: Iterable[Iterable[Any]], *, rooted: bool | None = None) -> "Forest":
        """Hold the trees of several runs in memory, as `from_trees` does, and keep them apart.

        Args:
            runs: The trees of each run.
            rooted: Overrides what the trees say.

        Example:
            >>> tree = Tree.from_newick("((a,b),c,d);")
            >>> [len(run) for run in Forest.from_runs([[tree], [tree, tree]]).runs()]
            [1, 2]
        """
        forest: Forest = upcall("forest_of_runs", runs, rooted)
        return forest

    def profile(self) -> "Profile":
        """Return the trees as a profile, or raise an `InputError` that names one that differs."""
        return self._sample().profile()

    def batches(self) -> Iterator[Batch]:
        """Yield the trees in bulk, as `TreeBatch`es: far faster than making a `Tree` of each."""
        return self._sample().batches()

    def batches_with_supports(self, first: bool = False) -> Iterator[SupportedBatch]:
        """Yield the trees in bulk with their supports, which are from 0 to 1 whatever the scale.

        Args:
            first: Of a label with several figures, such as `80/95`, take the first, not the last.

        Example:
            >>> batch = next(Profile.from_newick("((a,b)80/95,c,d);").batches_with_supports())
            >>> batch.supports[2].item()
            0.95
        """
        return self._sample().batches_with_supports(first)

    def map_batches(self, function: Callable[[TreeBatch], _Found]) -> Iterator[_Found]:
        """Yield what a function gives for each batch, in order, and work on all cores.

        Args:
            function: It is called in several threads at once, or on the workers of a cluster. So it
                must change nothing outside itself, and it and its result must be fit to pickle.

        Example:
            >>> sum(Profile.from_newick("((a,b),c); (a,b,c);").map_batches(len))
            2
        """
        return self._sample().map_batches(function)

    def runs(self) -> Sequence["Forest"]:
        """Return the trees of each file by themselves, in order. Each has the `taxa` of the whole.

        Trees that did not come from files, or from `from_runs`, are one run.
        """
        return [self]

    def without(self, taxa: str | Iterable[str]) -> "Forest":
        """Return the forest with some taxa pruned from each tree as it is read. No age changes.

        Args:
            taxa: The names to prune. Each tree must keep a taxon.

        Example:
            >>> [tree.to_newick() for tree in Profile.from_newick("((a,x),b,c);").without("x")]
            ['(a,b,c);']
        """
        return self._sample().without(taxa)

    def with_roots(self, outgroup: str | Iterable[str] | None = None) -> "Forest":
        """Return the forest with each tree rooted as it is read.

        Args:
            outgroup: Each tree is rooted on those of these taxa that it has. Without one,
                unmarked trees count as rooted if each has two children at its root.

        Example:
            >>> [tree.to_newick() for tree in Profile.from_newick("(a,b,c);").with_roots("c")]
            ['(c,(a,b));']
        """
        if outgroup is None and self.rooted:
            return self
        return self._sample().with_roots(outgroup)

    def without_roots(self) -> "Forest":
        """Return the same trees as unrooted ones, whatever they say."""
        return self._sample().without_roots() if self.rooted else self

    def rooted_on(self, *outgroups: str | Iterable[str]) -> "Forest":
        """Return the forest with each tree rooted on the first outgroup of which it has a taxon.

        Where that is no clade, the root goes on its first taxon, with a warning.

        Args:
            *outgroups: Each is a name, or several.

        Example:
            >>> forest = Profile.from_newick("(a,b,c,d);").rooted_on("c", "d")
            >>> [tree.to_newick() for tree in forest]
            ['(c,(a,b,d));']
        """
        return self._sample().rooted_on(*outgroups)

    def rooted_at_midpoint(self) -> "Forest":
        """Return the forest with each tree rooted halfway between its two furthest tips."""
        return self._sample().rooted_at_midpoint()

    def collapsed(self, support: float | None = None, length: float | None = None) -> "Forest":
        """Return the forest with some inner edges contracted. In a rooted tree no node moves.

        Args:
            support: Those with less go. It is from 0 to 1, also for trees in percent.
            length: Those of this length or less go.

        Example:
            >>> forest = Profile.from_newick("((a,b)40,(c,d)90,e);").collapsed(support=0.5)
            >>> [tree.to_newick() for tree in forest]
            ['(a,b,(c,d)90,e);']
        """
        return self._sample().collapsed(support, length)

    def renamed(self, mapping: Mapping[str, str]) -> "Forest":
        """Return the forest with other names for some of its taxa.

        Args:
            mapping: The new name by the old. Names that no tree has are passed over.

        Example:
            >>> Profile.from_newick("(a,b,c);").renamed({"a": "x"}).taxa
            Taxa(['b', 'c', 'x'])
        """
        return self._sample().renamed(mapping)

    def select(self, which: ArrayLike) -> "Forest":
        """Return some of the trees, in their old order.

        Args:
            which: Their positions from 0, or a mask.

        Example:
            >>> len(Profile.from_newick("(a,b,c); ((a,b),c);").select([1]))
            1
        """
        return self._sample().select(which)

    def error(self, cause: str, remedy: str = "", tree: int | None = None) -> InputError:
        """Make an error that names the file and line of a tree, where those are known.

        Args:
            cause: What is wrong.
            remedy: What the user can do.
            tree: The tree's position in the forest, from 0.

        Example:
            >>> print(Profile.from_newick("(a,b,c);").error("it has no lengths", "Add them.", 0))
            tree 1: it has no lengths. Add them.
        """
        return InputError(cause, remedy, tree=None if tree is None else tree + 1)

    @property
    def dated(self) -> bool:
        """Whether the lengths look like times, to judge by the first tree."""
        return self._sample().dated

    @property
    def trees_read(self) -> int:
        """The number of trees before burn-in."""
        return len(self)

    @property
    def reading_options(self) -> Mapping[str, Any]:
        """The `files` that the trees came from, and the options of `read`; empty if none."""
        return {}

    def __repr__(self) -> str:
        kind = "rooted" if self.rooted else "unrooted"
        return f"<Forest of {len(self)} {kind} trees on {len(self.taxa)} taxa>"

    def _sample(self) -> "Forest":
        """A subclass is edited as the source of a `Sample`, which does all the work."""
        sample: Forest = upcall("sample_of", self)
        return sample


class Profile(Forest):
    """Weighted trees on one set of taxa, all rooted or all unrooted.

    It can be iterated more than once. A subclass supplies `taxa`, `rooted`, `__len__` and
    `__iter__`.
    """

    @staticmethod
    def from_trees(trees: Iterable[Any], *, rooted: bool | None = None) -> "Profile":
        """Hold some trees on the same taxa in memory.

        Args:
            trees: Trees of treemoot, or of another library. Those of a tskit tree sequence are
                weighted by their spans, and are not held.
            rooted: Overrides what the trees say.

        Example:
            >>> Profile.from_trees([Tree.from_newick("((a,b),c);")], rooted=True)
            <Profile of 1 rooted trees on 3 taxa>
        """
        return Forest.from_trees(trees, rooted=rooted).profile()

    @staticmethod
    def from_newick(text: str, *, rooted: bool | None = None) -> "Profile":
        """Hold the trees of a string in memory.

        Args:
            text: Newick or NEXUS.
            rooted: Overrides what the text says.

        Example:
            >>> Profile.from_newick("((a,b),c,d); ((a,c),b,d);")
            <Profile of 2 unrooted trees on 4 taxa>
        """
        return Profile.from_trees(upcall("trees_in_text", text), rooted=rooted)

    def profile(self) -> "Profile":
        """Return the profile itself."""
        return self

    def runs(self) -> Sequence["Profile"]:
        """As for a `Forest`; each run is a profile."""
        return [self]

    def without(self, taxa: str | Iterable[str]) -> "Profile":
        """As for a `Forest`; the result is a profile."""
        return super().without(taxa).profile()

    def with_roots(self, outgroup: str | Iterable[str] | None = None) -> "Profile":
        """As for a `Forest`; the result is a profile."""
        return super().with_roots(outgroup).profile()

    def splits(self) -> SplitSet:
        """Return each non-trivial split, or cluster if rooted, with its weight and length."""
        return self._splits

    def opposition(self, splits: SplitSet) -> Floats:
        """Return the summed weight of the trees that contradict each of some splits.

        Args:
            splits: Splits on the profile's taxa that are compatible with each other.

        Example:
            >>> profile = Profile.from_newick("((a,b),c,d); ((a,c),b,d); (a,b,c,d);")
            >>> profile.opposition(profile.splits().select([0])).tolist()
            [1.0]
        """
        return opposition(self.batches(), comparable_table(self.splits(), splits))

    def triplets(self) -> TripletSet:
        """Return the triplets common to all trees, rooted as by `with_roots()`."""
        from treemoot.model.samples.common_triplets import CommonTriplets

        trees = self.with_roots()
        splits = trees.splits()
        strict = Tree.from_splits(splits.select(splits.frequency == 1))
        return CommonTriplets.of(strict, splits, trees.batches)

    @property
    def total_weight(self) -> float:
        """The summed weight of the trees."""
        try:
            return self.splits().total_weight
        except NoWeightError:
            return 0.0

    @property
    def asdsf(self) -> float | None:
        """The average standard deviation of split frequencies between runs, if two or more."""
        runs = self.runs()
        if len(runs) < 2:
            return None
        if max(map(len, runs)) == 1 and all((one.weights == 1).all() for one in self.batches()):
            return asdsf_of_trees(self.splits())
        return asdsf_between([run.splits() for run in runs if run.total_weight])

    def __repr__(self) -> str:
        kind = "rooted" if self.rooted else "unrooted"
        return f"<Profile of {len(self)} {kind} trees on {len(self.taxa)} taxa>"

    @functools.cached_property
    def _splits(self) -> SplitSet:
        return count_splits(self.batches(), self.taxa, self.rooted)
