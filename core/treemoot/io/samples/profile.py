"""The files of trees that have the same taxa."""

import contextlib
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from treemoot.io import formats
from treemoot.io.samples.runs import MisjudgedError
from treemoot.io.samples.settings import Settings
from treemoot.io.samples.tree_files import Contents, TreeFiles
from treemoot.io.streams.sources import Source
from treemoot.io.trees.chunks import START, Chunk
from treemoot.io.trees.names import Names
from treemoot.io.trees.store import TreeStore
from treemoot.model.splits.asdsf import asdsf_of_trees
from treemoot.model.splits.counting import SplitCounter
from treemoot.model.splits.split_set import SplitSet
from treemoot.model.taxa import Taxa, differing_taxa, identity, kept_taxa, union_of
from treemoot.model.trees.annotated_batch import AnnotatedBatch
from treemoot.runtime.arrays import Ints
from treemoot.runtime.errors import InputError, fold_name, listing, warn
from treemoot.runtime.stopping.budget import Progress


class ProfileFiles(TreeFiles):
    """Checks the files and counts their splits when it is made.

    One pass is enough unless something depends on a whole file: the common taxa, or a rooting
    mark that comes late. Later passes read what the store has kept.
    """

    is_complete = True
    _first: tuple[Source, int]  # the source and offset of the first tree in use
    _is_kept = np.zeros(0, np.int32)  # 0 for each name that is to be dropped, and else 1

    def __init__(
        self,
        sources: Sequence[Source],
        settings: Settings,
        store: TreeStore,
        jobs: int = 1,
        progress: Callable[[Progress], None] | None = None,
    ) -> None:
        super().__init__(sources, settings, store, jobs, progress)
        has_shares = any(run.share for run in self._runs)
        if has_shares and settings.missing == "prune":
            self._survey()
        if settings.missing == "prune":
            self._keep_common_taxa()
        self.counted, self.asdsf = self._tally()
        self._finish_reading()
        if unseen := self._drop and self._drop - set(map(identity, self._names.spelled)):
            unknown = [name for name in settings.drop if identity(name) in unseen]
            kept_taxa(union_of([*self.taxa, *self._names.spelled]), unknown)  # raises

    def _read_again(self, **changes: Any) -> "ProfileFiles":
        return ProfileFiles(*self._arguments(**changes))

    def _note_contents(self, chunk: Chunk, trees: AnnotatedBatch) -> None:
        batch = trees.batch
        if self._settings.collapse is not None:
            self._note_supports(trees)
        if Contents.ANNOTATIONS not in self._contents and chunk.has_annotations:
            self._contents |= Contents.ANNOTATIONS
        may_be_rooted = self.rooted or (self.mark is None and batch.codes[-1] >= -2)
        unknown = Contents.ZERO_LENGTH_TIPS not in self._contents
        if may_be_rooted and unknown and len(batch.zero_length_tips()):
            self._contents |= Contents.ZERO_LENGTH_TIPS

    def _keep_common_taxa(self) -> None:
        times = self._times_named()
        trees, names = self.trees_used, self._names.spelled
        times[[identity(name) in self._drop for name in names[: len(times)]]] = 0
        self._taxa = Taxa(names[number] for number in np.flatnonzero(times == trees))
        dropped = sorted(names[number] for number in np.flatnonzero((times > 0) & (times < trees)))
        if (dropped or self._drop) and len(self._taxa) < 3:
            remedy = "Check the names, or leave out the trees with few taxa."
            raise InputError(f"the trees share {len(self._taxa)} of their taxa, too few", remedy)
        if dropped:
            warn(
                f"pruned {len(dropped):,} of {len(dropped) + len(self._taxa):,} taxa, "
                f"which some trees lack: {listing(dropped)}{_suggest_misspelling(dropped)}"
            )

    def _tally(self) -> tuple[SplitSet, float | None]:
        counter = self._count_past_burnin()
        assert counter is not None
        splits = counter.splits()
        return splits, asdsf_of_trees(splits) if self._has_run_for_each_tree else counter.asdsf()

    def _count_past_burnin(self) -> SplitCounter | None:
        """A burn-in that is a share takes a pass of its own only if counting without one fails."""
        if any(run.share for run in self._runs):
            known = self._taxa, self._numbers, self._contents
            # A fault may be in a tree of the burn-in, or not be the first.
            with contextlib.suppress(MisjudgedError, InputError):
                return self._count()
            self._taxa, self._numbers, self._contents = known
            self._survey()
        return self._count()

    def _count(self) -> SplitCounter | None:
        """Count the splits, and start again if a late mark shows that the trees are rooted."""
        counter, current, rooted = None, self._runs[0], False
        for run, chunk, skip in self._in_use("Reading"):
            trees = self._prepare(chunk, skip)
            if counter is None:
                rooted = self.rooted
                counter = SplitCounter(self.taxa, rooted, by_run=len(self._runs) > 1)
            elif rooted != self.rooted:
                break
            if run is not current:
                counter.end_run()
                current = run
            counter.add(trees.batch)
            self._note_contents(chunk, trees)
        if counter is not None:
            counter.end_run()
        return counter if counter is None or rooted == self.rooted else self._count()

    def _prepare(self, chunk: Chunk, skip: int) -> AnnotatedBatch:
        if self._taxa is None:
            first, _ = self._names.taxa_of(chunk.tips(skip))
            self._taxa = kept_taxa(first, [name for name in self._settings.drop if name in first])
            self._first = chunk.source, chunk.start_of(skip)
        taxa, known = self._taxa, len(self._numbers)
        if len(new := self._names.places_in(taxa, known)):
            others = np.arange(len(new), dtype=np.int32) + np.int32(len(taxa) + known)
            self._numbers = np.append(self._numbers, np.where(new < 0, others, new))
        trees, tips = self._relabel(chunk, skip, self._numbers[chunk.named], len(taxa))
        shared, everyone = tips.T
        differs = shared != len(taxa)
        is_pruned = bool((everyone > shared).any())
        if is_pruned and self._settings.missing != "prune":
            differs |= everyone - shared != self._count_dropped(chunk)[skip:]
        if differs.any():
            raise self._differing_taxa(chunk, skip + int(np.argmax(differs)))
        return self._simplify(trees, is_pruned)

    def _count_dropped(self, chunk: Chunk) -> Ints:
        if new := self._names.spelled[len(self._is_kept) :]:
            is_kept = [identity(name) not in self._drop for name in new]
            self._is_kept = np.append(self._is_kept, is_kept).astype(np.int32)
        return chunk.batch.relabel(self._is_kept[chunk.named], 1)[1][:, 0]

    def _differing_taxa(self, chunk: Chunk, tree: int) -> InputError:
        source, offset = self._first
        line = source.line_at(offset)
        where = f"line {line}" if source.name == chunk.source.name else f"{source.name}:{line}"
        found = (self._names.spelled[tip] for tip in chunk.tips(tree).tolist())
        kept = Taxa(name for name in found if identity(name) not in self._drop)
        error = differing_taxa(kept, self.taxa, f" ({where})" if line else "")
        inner = [*chunk.labels(chunk.notes_of(tree)).values(), *_inner_labels_at(source, offset)]
        if ancestors := [name for name in inner if (name in kept) != (name in self.taxa)]:
            remedy = f"{ancestors[0]!r} is an inner node in one of them, as a sampled ancestor is."
            return chunk.error(tree, error.cause, f"{remedy} Use --inner-taxa to keep it.")
        return error.placed_like(chunk.error(tree, error.cause))


def _inner_labels_at(source: Source, offset: int) -> list[str]:
    """Read again the labels of the tree that starts at an offset."""
    with contextlib.suppress(InputError):  # a later fault must not hide the one in hand
        for chunk in formats.chunks(source, Names()):
            for tree in np.flatnonzero(chunk.offset + chunk.heads[:, START] >= offset).tolist():
                return list(chunk.labels(chunk.notes_of(tree)).values())
    return []


def _suggest_misspelling(names: Sequence[str]) -> str:
    seen: dict[str, str] = {}
    for name in names:
        if (other := seen.setdefault(fold_name(name), name)) != name:
            return f". Are {other!r} and {name!r} one taxon?"
    return ""
