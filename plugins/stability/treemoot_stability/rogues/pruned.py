"""The splits of a sample from which taxa are pruned, without going through the trees again."""

import functools
from typing import TYPE_CHECKING, Self

import attrs
import numpy as np

from treemoot import Profile, load_kernel, require_memory, views
from treemoot.solving import Bools, Floats, Ints, Longs, Words, taxon_keys

if TYPE_CHECKING:
    from treemoot_stability.rogues import _pruning as kernel
else:
    kernel = load_kernel("treemoot_stability.rogues._pruning")

__all__ = ["ROUNDING", "Bools", "Floats", "Ints", "Longs", "PrunedSample", "Words", "kernel"]


ROUNDING = 1e-10  # in sums of frequencies


@attrs.frozen(eq=False)
class _Trees:
    """Each taxon has a `place` among each tree's tips.

    `packed` says which trees have a split: where each split's entries start, and for each entry the
    number of a word of 64 trees, and its bits. `weights` has each tree's share, or just one if they
    are equal.
    """

    rooted: bool
    weights: Floats
    place: Ints
    packed: tuple[Longs, Ints, Words]


@attrs.frozen(eq=False)
class PrunedSample:
    """Has a row for each distinct split of the kept taxa, the trivial ones too, by rising `size`.

    A row's taxa are a run of tips in one tree, and `inside` is their number. `size` is the same
    for a clade, and that of the smaller side for a split. The kernel explains keys and sketches.
    The consensus has the rows whose `share` of the trees is at least `least`.
    """

    trees: _Trees
    least: float
    taxon_keys: Words
    row_of: Ints  # for each split of the whole trees
    runs: Ints
    keys: Words
    sketches: Words
    inside: Ints
    size: Ints
    share: Floats
    # Of the last pruning: each earlier row's new one, and the rows that shrank or were merged.
    moved_to: Ints = attrs.field(factory=lambda: np.empty(0, np.int32))
    is_changed: Bools = attrs.field(factory=lambda: np.empty(0, np.bool_))

    @classmethod
    def of(cls, profile: Profile, threshold: float) -> Self:
        """Prune nothing yet. The consensus has the splits over 1/2, and of at least `threshold`."""
        taxa, splits = len(profile.taxa), profile.splits()
        require_memory(20 * taxa * len(profile), "the topologies of the trees")
        keys = taxon_keys(taxa, words=1).reshape(-1)
        bits = np.uint64(1) << (np.arange(taxa, dtype=np.uint64) & np.uint64(63))
        place = np.empty((len(profile), taxa), np.int32)
        runs = np.zeros((2, len(splits), 3), np.int32)
        sums = np.zeros((2, len(splits)), np.uint64)
        scratch = np.empty(taxa + 1, np.int32), np.empty(taxa + 1, np.uint64)
        packed, weights = [], []
        done = 0
        for batch in profile.batches():
            split_of = splits.locate(batch)
            tree = views(batch.codes, batch.offsets, split_of)
            for kind, words in enumerate((keys, bits)):
                kernel.find_runs(
                    done, *tree, *views(words, *scratch, place, runs[kind], sums[kind])
                )
            packed.append(_pack_trees(batch.offsets, split_of, done, len(splits)))
            weights.append(batch.weights / profile.total_weight)
            done += len(batch)
        shares = np.concatenate(weights)
        which, words_of, masks = map(np.concatenate, zip(*packed, strict=True))
        distinct = shares if np.ptp(shares) else shares[:1]
        order = np.argsort(which)
        starts = np.append(0, np.cumsum(np.bincount(which, minlength=len(splits))))
        trees = _Trees(profile.rooted, distinct, place, (starts, words_of[order], masks[order]))

        tips = np.column_stack([np.zeros(taxa, np.int32), place[0], place[0] + 1])
        all_runs = np.vstack([runs[0], tips, [(0, 0, 0), (0, 0, taxa)]]).astype(np.int32)
        row_keys, sketches = (
            np.concatenate([own, words, np.array([0, np.bitwise_xor.reduce(words)], np.uint64)])
            for own, words in zip(sums, (keys, bits), strict=True)
        )
        inside = all_runs[:, 2] - all_runs[:, 1]
        least = max(threshold - ROUNDING, 0.5 + ROUNDING)
        row_of = np.arange(len(splits), dtype=np.int32)
        share = np.append(splits.frequency, np.zeros(taxa + 2))
        unmerged = cls(
            trees, least, keys, row_of, all_runs, row_keys, sketches, inside, inside, share
        )
        return unmerged.without([])

    @functools.cached_property
    def score(self) -> float:
        """The summed support of the consensus."""
        return float(self.share[self.share >= self.least].sum())

    @property
    def is_trivial(self) -> Bools:
        is_everyone: Bools = self.size == np.count_nonzero(self.taxon_keys)
        return is_everyone | (self.size < 2)

    @functools.cached_property
    def whole(self) -> Words:
        """The key and the sketch of all the kept taxa."""
        kept = np.flatnonzero(self.taxon_keys).astype(np.uint64)
        bits = np.uint64(1) << (kept & np.uint64(63))
        return np.array([np.bitwise_xor.reduce(words) for words in (self.taxon_keys, bits)])

    def members(self, row: int) -> Longs:
        """Return the kept taxa of a clade, or of a split's smaller side."""
        tree, start, stop = self.runs[row]
        is_inside = (self.trees.place[tree] >= start) & (self.trees.place[tree] < stop)
        is_member = is_inside if self.inside[row] == self.size[row] else ~is_inside
        return np.flatnonzero(is_member & (self.taxon_keys != 0))

    def have(self, rows: Longs | slice, taxon: Longs | int) -> Bools:
        """Say of some rows whether a taxon is in their runs."""
        tree, start, stop = self.runs[rows].T
        place = self.trees.place[tree, taxon]
        is_inside: Bools = (start <= place) & (place < stop)
        return is_inside

    def trees_with(self, is_wanted: Bools) -> Words:
        """Return a bit for each tree, for each of the wanted rows."""
        count, width = int(np.count_nonzero(is_wanted)), (len(self.trees.place) + 63) // 64
        require_memory(8 * width * count, "the trees of each split")
        slot = np.full(len(is_wanted), -1, np.int32)
        slot[is_wanted] = np.arange(count)
        bits = np.zeros((count, width), np.uint64)
        kernel.mark_trees(width, *views(*self.trees.packed, slot[self.row_of], bits))
        return bits

    def either_side(self, keys: Words) -> Words:
        """Give both sides of a split one key."""
        return keys if self.trees.rooted else np.minimum(keys, keys ^ self.whole[0])

    def without(self, taxa: list[int]) -> Self:
        """Prune more taxa, and merge the rows that they alone set apart."""
        kept_keys = self.taxon_keys.copy()
        keys, sketches, inside = self.keys.copy(), self.sketches.copy(), self.inside.copy()
        for taxon in taxa:
            rows = np.flatnonzero(self.have(slice(None), taxon))
            keys[rows] ^= kept_keys[taxon]
            sketches[rows] ^= np.uint64(1 << taxon % 64)
            inside[rows] -= 1
            kept_keys[taxon] = 0
        pruned = attrs.evolve(self, taxon_keys=kept_keys)
        outside = int(np.count_nonzero(kept_keys)) - inside
        size = inside if self.trees.rooted else np.minimum(inside, outside)
        merged = np.empty(len(keys), np.int32)
        slots = np.full(4 << len(keys).bit_length(), -1, np.int32)
        kernel.find_first_equals(*views(pruned.either_side(keys), slots, merged))
        rows = np.flatnonzero(merged == np.arange(len(keys)))  # the first stands for them all
        narrow = size[rows].astype(np.min_scalar_type(len(kept_keys)))  # is sorted by counting
        rows = rows[np.argsort(narrow, kind="stable")]
        position = np.empty(len(keys), np.int32)
        position[rows] = np.arange(len(rows))
        moved_to = position[merged]
        is_merged = np.bincount(moved_to) > 1
        pruned = attrs.evolve(
            pruned,
            moved_to=moved_to,
            is_changed=is_merged | (size != self.size)[rows],
            row_of=moved_to[self.row_of],
            runs=self.runs.take(rows, axis=0),
            keys=keys[rows],
            sketches=sketches[rows],
            inside=inside[rows],
            size=size[rows],
            share=self.share[rows],
        )
        bits, shares = pruned.trees_with(is_merged), np.zeros(np.count_nonzero(is_merged))
        kernel.weigh_trees(bits.shape[1], *views(bits, self.trees.weights, shares))
        pruned.share[is_merged] = shares
        pruned.share[pruned.is_trivial] = 0
        return pruned


def _pack_trees(
    offsets: Ints, split_of: Ints, first_tree: int, splits: int
) -> tuple[Ints, Ints, Words]:
    which, words = np.empty((2, len(split_of)), np.int32)
    masks, latest = np.empty(len(split_of), np.uint64), np.full(splits, -1, np.int32)
    arrays = views(latest, which, words, masks)
    count = kernel.pack_trees(first_tree, *views(offsets, split_of), *arrays)
    return which[:count].copy(), words[:count].copy(), masks[:count].copy()
