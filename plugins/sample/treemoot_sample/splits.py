"""The table of a sample's splits."""

import functools
import io
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, TextIO

import attrs
import numpy as np

from treemoot import Format, Option, Profile, SplitSet, TableResult, method
from treemoot.solving import Longs, checkpoint, plain_number
from treemoot.testing import laws
from treemoot_sample.by_run import Entries, SplitsByRun
from treemoot_sample.origins import Origins

_CELLS_AT_ONCE = 1 << 18
_ROWS_AT_ONCE = 256  # each has the names of its taxa


def _lists_each_split(table: TableResult, sample: laws.Sample) -> bool:
    counts = {sample.split(names): count for names, _, count, *_ in table.rows}
    is_sorted = list(counts.values()) == sorted(counts.values(), reverse=True)
    is_right = all(abs(count - sample.count(split)) < 1e-9 for split, count in counts.items())
    return is_sorted and is_right and counts.keys() == sample.candidates


@method
def dendropy_splits(profile: Profile) -> TableResult:
    """Have DendroPy count the splits, for a law."""
    import dendropy

    counted = dendropy.SplitDistribution(use_tree_weights=True)
    names = counted.taxon_namespace
    for tree in profile:
        counted.count_splits_on_tree(tree.to_dendropy(names))
    rows = [
        [tuple(taxon.label for taxon in names.bitmask_taxa_list(bits)), frequency]
        for bits, frequency in counted.split_frequencies.items()
    ]
    most = len(profile.taxa) - (1 if profile.rooted else 2)
    return TableResult("splits", ["taxa", "frequency"], [r for r in rows if 1 < len(r[0]) <= most])


def _the_frequencies(table: TableResult, sample: laws.Sample) -> dict[laws.Split, float]:
    return {sample.split(names): frequency for names, frequency, *_ in table.rows}


@attrs.frozen(eq=False)
class _Rows:
    """The splits at some `positions`. The rows are made as they are read: many files are wide."""

    splits: SplitSet
    positions: Longs
    files: Sequence[str]
    by_run: SplitsByRun | None

    @property
    def shared_columns(self) -> list[str]:
        """Those before the files' own."""
        has_ancestors = bool((self.splits.sampled_ancestors >= 0).any())
        extra = [*["ancestor"] * has_ancestors, *["sd"] * bool(self.files)]
        return ["taxa", "frequency", "count", "length", *extra]

    @property
    def columns(self) -> list[str]:
        own = (f"{figure} {file}" for figure in ("frequency", "length") for file in self.files)
        return [*self.shared_columns, *own]

    def __iter__(self) -> Iterator[list[Any]]:
        for record in self.records():
            by_file = record.pop("files", [])
            frequencies = [figures["support"] for figures in by_file]
            yield [*record.values(), *frequencies, *(figures["length"] for figures in by_file)]

    def records(self) -> Iterator[dict[str, Any]]:
        """Yield each row as JSON has it."""
        pairs = zip(self.files, self.absent_frequencies(), strict=True)
        absent = [{"file": file, **_named(frequency, 0, math.nan)} for file, frequency in pairs]
        for records, entries in self.blocks():
            for record, own in zip(records, entries, strict=False):
                record["files"] = absent.copy()
                for run, *figures in zip(*(column.tolist() for column in own[1:]), strict=True):
                    record["files"][run] = {"file": self.files[run], **_named(*figures)}
            yield from records

    def absent_frequencies(self) -> list[float]:
        has_weight = [] if self.by_run is None else self.by_run.has_weight.tolist()
        return [0 if has else math.nan for has in has_weight]

    def blocks(self) -> Iterator[tuple[list[dict[str, Any]], list[Entries]]]:
        """Yield the shared columns of some rows, and the figures of the files that have each."""
        splits, has_ancestors = self.splits, "ancestor" in self.shared_columns
        overall = np.column_stack([splits.frequency, splits.weight, splits.length])
        ancestors = splits.sampled_ancestors
        step = min(_ROWS_AT_ONCE, _CELLS_AT_ONCE // max(1, len(self.files)) + 1)
        for start in range(0, len(self.positions), step):
            checkpoint()
            block, records = self.positions[start : start + step], []
            for at, figures in zip(block.tolist(), overall[block].tolist(), strict=True):
                record: dict[str, Any] = {"taxa": splits.names(at), **_named(*figures)}
                if has_ancestors:
                    record["ancestor"] = None if ancestors[at] < 0 else splits.taxa[ancestors[at]]
                records.append(record)
            entries = []
            if self.by_run is not None:
                entries = self.by_run.of_splits(block)
                for record, sd in zip(records, self.by_run.spread(entries).tolist(), strict=True):
                    record["sd"] = plain_number(sd)
            yield records, entries


def _named(*figures: float) -> dict[str, float]:
    return dict(zip(("support", "count", "length"), map(plain_number, figures), strict=True))


def _write(name: str, separator: str, table: "SplitsTable", out: TextIO) -> None:
    """Most cells of most files are alike, so only the others are spelled for each row."""
    write, rows = TableResult.formats()[name].write, table.source
    if not rows.files:
        write(table, out)
        return
    write(TableResult(table.name, rows.columns, []), out)
    count = len(rows.files)
    # Each cell has four bytes, of which the zeros are dropped.
    nothing, zero, figure = (f"{separator}{text}".encode() for text in ("NA", "0", "@"))
    absent = np.array([zero if f == 0 else nothing for f in rows.absent_frequencies()], "S4")
    absent = np.append(absent, np.full(count, nothing, "S4"))
    for records, entries in rows.blocks():
        shared = [list(record.values()) for record in records]
        write(TableResult(table.name, rows.shared_columns, shared), text := io.StringIO())
        for start, own in zip(text.getvalue().split("\n")[1:-1], entries, strict=True):
            cells = absent.copy()
            is_measured = ~np.isnan(own.length)
            cells[own.run] = cells[count + own.run[is_measured]] = figure
            form = cells.tobytes().translate(None, b"\0").replace(b"@", b"%.12g")
            figures = form % (*own.frequency.tolist(), *own.length[is_measured].tolist())
            out.write(f"{start}{figures.decode()}\n")


@attrs.frozen(eq=False, kw_only=True)
class SplitsTable(TableResult):
    """In JSON each file's figures are an object. `seen` counts the splits, listed or not."""

    source: _Rows
    seen: int

    @classmethod
    def formats(cls) -> Mapping[str, Format]:
        separators = {"table": "\t", "tsv": "\t", "csv": ","}
        own = {name: Format(functools.partial(_write, name, s)) for name, s in separators.items()}
        return {**super().formats(), **own}

    def fields(self) -> Mapping[str, object]:
        return {**super().fields(), self.name: self.source.records()}

    def summary(self) -> str:
        noun = "clade" if self.rooted else "split"
        plural = "" if self.seen == 1 else "s"
        return f"{len(self.source.positions):,} of {self.seen:,} {noun}{plural} listed"


@method(
    laws=[
        laws.satisfies("lists each split with its count, commonest first", _lists_each_split),
        laws.agrees_with(dendropy_splits, _the_frequencies),
    ],
    sampled_ancestors=True,
    example="run1.t run2.t --burnin 25% --threshold 0.1",
)
def splits(
    profile: Profile,
    *,
    threshold: Annotated[
        float,
        Option(
            help="List only those that reach this frequency in some file.", minimum=0, maximum=1
        ),
    ] = 0.0,
) -> SplitsTable:
    """List the splits, or clades, with their frequencies and mean lengths.

    The commonest come first. With two or more files, the table also has each file's figures, and
    the standard deviation of the frequency between them.

    Time: O(k n) for k trees on n taxa, and the size of the table.

    Source: the bipartition table of MrBayes' sumt.
    """
    counted, runs = profile.splits(), profile.runs()
    is_common, files, by_run = counted.frequency >= threshold, [], None
    if len(runs) > 1:
        files = [run.file for run in Origins.of_runs(runs).runs]
        by_run = SplitsByRun.of(profile, runs)
        # A split that only one run favours is the very one to look at.
        is_common[by_run.entries.split[by_run.entries.frequency >= threshold]] = True
    order = np.argsort(-counted.frequency, kind="stable")
    rows = _Rows(counted, order[is_common[order]], files, by_run)
    return SplitsTable("splits", rows.columns, rows, source=rows, seen=len(counted))
