"""Dated trees, each with its fit to stratigraphy."""

import functools
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import IO, Any, TextIO

import attrs
import numpy as np

from treemoot import Format, TableResult, Tree, TreesResult, count_of
from treemoot_mpr.timescale.dating import Congruence

_COLUMNS = "tree", "draw", "root_age", *Congruence._fields


@attrs.frozen(eq=False, slots=False)
class Dating:
    """`number` is that of the cladogram in the input. It and the `draw` count from 1."""

    number: int
    draw: int | None
    _make_tree: Callable[[], Tree] = attrs.field(repr=False)
    ages: list[float]
    congruence: Congruence

    @functools.cached_property
    def tree(self) -> Tree:
        """A table of the indices needs none."""
        return self._make_tree()

    def row(self) -> tuple[object, ...]:
        return self.number, self.draw, self.ages[-1], *self.congruence

    def record(self) -> dict[str, object]:
        inner = np.flatnonzero(~self.tree.is_tip[:-1]).tolist()
        return {
            "tree": self.tree.to_newick(),
            **self.congruence._asdict(),
            "root": {"height": self.ages[-1]},
            "splits": [{"taxa": self.tree.clade(one), "height": self.ages[one]} for one in inner],
        }


@attrs.frozen(eq=False)
class TimescaleResult(TreesResult):
    """`datings` has each of the `trees` with its nodes' ages and its indices."""

    datings: Iterable[Dating] = attrs.field(kw_only=True, repr=False)
    _count: int = attrs.field(kw_only=True, repr=False)

    @classmethod
    def formats(cls) -> Mapping[str, Format]:
        """Return those of any trees, with pictures in million years, and tables of the indices."""
        formats = {
            name: attrs.evolve(one, write=functools.partial(_draw, one))
            if "unit" in one.figure_options
            else one
            for name, one in super().formats().items()
        }
        for name in "table", "tsv", "csv":
            formats[name] = Format(functools.partial(_write_table, TableResult.formats()[name]))
        return formats

    def fields(self) -> Mapping[str, object]:
        """A single tree has its keys at the top too, as a consensus has."""
        single = next(iter(self.datings)).record() if self._count == 1 else {}
        return {**single, **super().fields(), "dated": map(Dating.record, self.datings)}

    def comparable(self) -> object:
        return [
            (
                one.row(),
                sorted(zip(map(one.tree.clade, one.tree.postorder()), one.ages, strict=True)),
            )
            for one in self.datings
        ]

    def summary(self) -> str:
        if self._count > 1:
            return f"{count_of(self._count, 'dated tree')}; --format tsv gives each one's fit"
        (only,) = self.datings
        names = "SCI", "MIG", "GER", "MSM*"
        pairs = zip(names, only.congruence, strict=True)
        indices = [f"{name} {index:.4g}" for name, index in pairs if index is not None]
        return "; ".join([f"root age {only.ages[-1]:.6g}", *indices])

    def to_pandas(self) -> Any:
        """Make a data frame with a row for each tree."""
        return self.table().to_pandas()

    def table(self) -> TableResult:
        """Return each tree's number, its root's age and its indices."""
        return TableResult("congruence", _COLUMNS, map(Dating.row, self.datings))


@attrs.frozen
class TreesOf:
    datings: Iterable[Dating]

    def __iter__(self) -> Iterator[Tree]:
        return (dating.tree for dating in self.datings)


def _draw(picture: Format, result: TimescaleResult, out: IO[Any], **options: Any) -> None:
    picture.write(result, out, **{"unit": "Ma", **options})


def _write_table(table: Format, result: TimescaleResult, out: TextIO) -> None:
    table.write(result.table(), out)
