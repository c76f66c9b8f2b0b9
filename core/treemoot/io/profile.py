"""The profile that is backed by files, and keeps no trees."""

import contextlib
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence

import attrs
import numpy as np

from treemoot.io import formats
from treemoot.io.ahead import ahead
from treemoot.io.chunks import MARKS, ROOTED, UNROOTED, Chunk
from treemoot.io.names import Names
from treemoot.io.settings import Burnin, Settings
from treemoot.io.sources import Source
from treemoot.model.arrays import Floats, Ints
from treemoot.model.batch import Batch
from treemoot.model.budget import Progress
from treemoot.model.counting import SplitCounter
from treemoot.model.errors import InputError, folded, listing, warn
from treemoot.model.profile import MIXED_ROOTING, Profile
from treemoot.model.splits import SplitSet
from treemoot.model.taxa import Taxa, differing_taxa
from treemoot.model.tree import Tree

_WORTH_A_THREAD = 1 << 21  # stored bytes


@attrs.define
class _Run:
    """One file, and what is known of it: its trees, its burn-in, and its scale of support."""

    source: Source
    trees: int | None = None
    skip: int = 0
    scale: int = 1


class FileProfile(Profile):
    """Checks the files and counts their splits when it is made; iterating reads them again.

    One pass is enough unless something depends on a whole file: a burn-in given as a share,
    the common taxa, the scale of the supports, or a rooting mark that comes late.
    """

    def __init__(
        self,
        sources: Sequence[Source],
        settings: Settings,
        jobs: int = 1,
        progress: Callable[[Progress], None] | None = None,
    ) -> None:
        self._settings, self._burnin = settings, Burnin.parse(settings.burnin)
        self._runs = [_Run(source, skip=self._burnin.count) for source in sources]
        self._threaded = jobs > 1 and sum(source.size for source in sources) > _WORTH_A_THREAD
        self._progress, self._names, self._mark = (
            progress,
            Names(settings.inner_taxa),
            settings.rooted,
        )
        self._taxa: Taxa | None = None
        self._first = sources[0], 0  # the source and offset of the first tree in use
        self._numbers = np.empty(0, np.int32)  # for each name; those of no taxon come after
        if self._burnin.numerator or settings.collapse is not None:
            self._survey()
        if settings.missing == "prune":
            self._keep_common_taxa()
        counter = self._count() or self._count()
        assert counter is not None
        self._counted, self._asdsf = counter.splits(), counter.asdsf()
        self._progress = None

    @property
    def taxa(self) -> Taxa:
        assert self._taxa is not None
        return self._taxa

    @property
    def rooted(self) -> bool:
        return bool(self._mark)

    def __len__(self) -> int:
        return self.trees_read - sum(run.skip for run in self._runs)

    def __iter__(self) -> Iterator[Tree]:
        for run, chunk, skip in self._in_use("Reading"):
            batch = self._prepared(run, chunk, skip)
            for at in range(len(batch)):
                yield chunk.tree(skip + at, batch, at, self.taxa, self._mark)

    def _batches(self) -> Iterator[Batch]:
        return (self._prepared(*place) for place in self._in_use("Reading"))

    def splits(self) -> SplitSet:
        return self._counted

    @property
    def trees_read(self) -> int:
        return sum(run.trees or 0 for run in self._runs)

    @property
    def asdsf(self) -> float | None:
        return self._asdsf

    @property
    def _options(self) -> Mapping[str, object]:
        return {"files": [run.source.name for run in self._runs], **attrs.asdict(self._settings)}

    def _stream(self) -> Generator[tuple[_Run, Chunk], None, None]:
        for run in self._runs:
            trees = 0
            for chunk in formats.chunks(run.source, self._names):
                trees += len(chunk)
                yield run, chunk
            if run.trees not in (None, trees):
                raise run.source.changed()
            run.trees, run.skip = trees, self._burnin.of(trees)
            if run.skip >= trees:
                raise run.source.error(
                    f"a burn-in of {self._settings.burnin} leaves none of its {trees:,} trees",
                    "Give a share such as 25%, or a number of trees, not of generations.",
                )

    def _chunks(self, stage: str) -> Iterator[tuple[_Run, Chunk]]:
        total, finished, current = sum(run.source.size for run in self._runs), 0, self._runs[0]
        stream = ahead(self._stream()) if self._threaded else self._stream()
        with contextlib.closing(stream):
            for run, chunk in stream:
                self._heed_marks(chunk)
                if run is not current:
                    finished, current = finished + current.source.size, run
                if self._progress is not None:
                    self._progress(Progress(stage, finished + run.source.position, total or None))
                yield run, chunk

    def _in_use(self, stage: str) -> Iterator[tuple[_Run, Chunk, int]]:
        """Yield the chunks with trees past the burn-in, and how many of their trees are not."""
        for run, chunk in self._chunks(stage):
            if (skip := max(0, run.skip - chunk.before)) < len(chunk):
                yield run, chunk, skip

    def _heed_marks(self, chunk: Chunk) -> None:
        marks = chunk.heads[:, MARKS]
        if self._settings.rooted is not None or not marks.any():
            return
        if self._mark is None:
            self._mark = bool(marks[np.flatnonzero(marks)[0]] & ROOTED)
        if (against := marks & (UNROOTED if self._mark else ROOTED) != 0).any():
            raise chunk.error(int(np.argmax(against)), *MIXED_ROOTING)

    def _survey(self) -> None:
        """Count each file's trees, and find the scale of its supports."""
        collapsing, supported = self._settings.collapse is not None, False
        for run, chunk in self._chunks("Surveying"):
            if collapsing and not np.isnan(chunk.supports).all():
                supported, highest = True, np.nanmax(chunk.supports)
                run.scale = 100 if highest > 1 + 1e-6 else run.scale  # beyond a sum's rounding
                if highest > 100 + 1e-4:
                    message = f"supports are taken as percentages, but one is {highest:g}"
                    run.source.warn(message, topic="scale")
        if collapsing and not supported:
            raise InputError(
                "no edge has a support to collapse by",
                "Leave out --collapse, or use trees with support labels.",
                path=self._runs[0].source.name,
            )

    def _keep_common_taxa(self) -> None:
        trees, times = 0, np.zeros(0, np.int64)
        for _, chunk, skip in self._in_use("Finding common taxa"):
            batch, _ = self._relabelled(chunk, skip, chunk.named, 0)
            more = np.bincount(batch.codes[batch.codes >= 0], minlength=len(times))
            more[: len(times)] += times
            trees, times = trees + len(batch), more
        names = self._names.spelled
        self._taxa = Taxa(names[number] for number in np.flatnonzero(times == trees))
        dropped = sorted(names[number] for number in np.flatnonzero((times > 0) & (times < trees)))
        if dropped and len(self._taxa) < 3:
            remedy = "Check the names, or leave out the trees with few taxa."
            raise InputError(f"the trees share {len(self._taxa)} of their taxa, too few", remedy)
        if dropped:
            warn(
                f"pruned {len(dropped):,} of {len(dropped) + len(self._taxa):,} taxa, "
                f"which some trees lack: {listing(dropped)}{_misspelled(dropped)}"
            )

    def _count(self) -> SplitCounter | None:
        """Count the splits. Return None if a late mark shows that the trees are rooted."""
        counter, current, rooted = None, self._runs[0], False
        for run, chunk, skip in self._in_use("Reading"):
            batch = self._prepared(run, chunk, skip)
            if counter is None:
                rooted = self.rooted
                counter = SplitCounter(self.taxa, rooted, by_run=len(self._runs) > 1)
            elif rooted != self.rooted:
                return None
            if run is not current:
                counter.end_run()
                current = run
            counter.add(batch)
        assert counter is not None
        counter.end_run()
        return counter

    def _prepared(self, run: _Run, chunk: Chunk, skip: int) -> Batch:
        """Return a chunk's trees past `skip`: checked, renumbered, pruned and collapsed."""
        if self._taxa is None:
            self._taxa = Taxa(self._names.spelled[tip] for tip in chunk.tips(skip).tolist())
            self._first = chunk.source, chunk.start_of(skip)
        taxa, known = self._taxa, len(self._numbers)
        if new := self._names.spelled[known:]:
            numbers = [
                taxa.index(n) if n in taxa else len(taxa) + i for i, n in enumerate(new, known)
            ]
            self._numbers = np.append(self._numbers, np.array(numbers, np.int32))
        batch, tips = self._relabelled(chunk, skip, self._numbers[chunk.named], len(taxa))
        pruning = self._settings.missing == "prune"
        if (differs := (tips[:, : 1 if pruning else 2] != len(taxa)).any(axis=1)).any():
            raise self._differing(chunk, skip + int(np.argmax(differs)))
        if self._settings.collapse is not None:
            batch = attrs.evolve(batch, supports=chunk.supports[batch.original_nodes()])
        batch = batch.without(batch.codes >= len(taxa)) if pruning else batch.without_unary()
        if self._settings.collapse is not None:
            supports: Floats = batch.inner_supports(self.rooted) / run.scale
            batch = batch.without(supports < self._settings.collapse - 1e-12)
        return batch

    @staticmethod
    def _relabelled(chunk: Chunk, skip: int, numbers: Ints, known: int) -> tuple[Batch, Ints]:
        batch = chunk.batch.without_first(skip) if skip else chunk.batch
        batch, tips, repeated = batch.relabelled(numbers, known)
        if repeated >= 0:
            chunk.tips(chunk.tree_of(chunk.batch.offsets[skip] + repeated))  # raises
        return batch, tips

    def _differing(self, chunk: Chunk, tree: int) -> InputError:
        source, offset = self._first
        line = source.line_at(offset)
        where = f"line {line}" if source is chunk.source else f"{source.name}:{line}"
        found = (self._names.spelled[tip] for tip in chunk.tips(tree).tolist())
        error = differing_taxa(found, self.taxa, f" ({where})" if line else "")
        return chunk.error(tree, error.cause, error.remedy)


def _misspelled(names: Sequence[str]) -> str:
    seen: dict[str, str] = {}
    for name in names:
        if (other := seen.setdefault(folded(name), name)) != name:
            return f". Are {other!r} and {name!r} one taxon?"
    return ""
