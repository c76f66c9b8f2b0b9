"""The consensus network."""

import functools
import io
import re
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, TextIO

import attrs
import numpy as np

from treemoot import (
    Budget,
    Format,
    InputError,
    Option,
    Profile,
    Progress,
    Provenance,
    Result,
    SplitSet,
    Taxa,
    method,
    warn,
)
from treemoot.solving import mask_of, plain_number
from treemoot.testing import laws
from treemoot_draw import chart_formats
from treemoot_stability.network.cycle import Cycle
from treemoot_stability.network.definitions import (
    has_frequent_splits,
    listed_splits,
    shows_all_that_fit,
    the_splits,
)
from treemoot_stability.network.drawing import Arc, draw_outline

_THRESHOLD = Option(help="Keep the splits with at least this support.", minimum=0, maximum=1)
_NEXUS_PUNCTUATION = re.compile(r"""[^\S ]|[()\[\]{}/\\,;:=*'"`+<>-]|^$""")
_SPLIT_KEYS = "taxa", "support", "count", "length", "drawn"
_MOST_NAMED_SPLITS = 5
_MOST_NAMED_TAXA = 4


@attrs.frozen
class NetworkSplit:
    """`side` has the bits of the tips on the side without the first.

    `drawn` says that they are neighbours in the network's `cycle`.
    """

    support: float
    count: float
    length: float
    drawn: bool
    side: int = attrs.field(repr=False)
    _among: Taxa = attrs.field(repr=False, eq=False)
    _rooted: bool = attrs.field(repr=False)

    @property
    def taxa(self) -> tuple[str, ...]:
        """The names in the clade, or on the smaller side."""
        is_member = mask_of(self.side >> self._rooted, len(self._among))
        if not self._rooted and 2 * self.side.bit_count() >= len(self._among):
            is_member = ~is_member
        return self._among.names_of(np.flatnonzero(is_member))


@attrs.frozen(eq=False)
class Network(Result):
    """Splits that may conflict, the commonest first.

    `tips` are the taxa, after a tip for the root if the trees are rooted. `cycle` has their numbers
    in their order around the drawing.
    """

    tips: tuple[str, ...]
    rooted: bool
    splits: tuple[NetworkSplit, ...]
    cycle: tuple[int, ...]
    provenance: Provenance | None = None

    @classmethod
    def formats(cls) -> Mapping[str, Format]:
        pictures = chart_formats(cls._draw, options=("width", "height", "italic"))
        return {"nexus": Format(cls._write_nexus), **super().formats(), **pictures}

    def fields(self) -> Mapping[str, object]:
        first_taxon = int(self.rooted)
        return {
            "taxa": list(self.tips[first_taxon:]),
            "rooted": self.rooted,
            "cycle": [self.tips[tip] for tip in self.cycle[first_taxon:]],
            "splits": [{key: getattr(split, key) for key in _SPLIT_KEYS} for split in self.splits],
        }

    def comparable(self) -> object:
        return [(split.taxa, split.support, split.drawn) for split in self.splits]

    def summary(self) -> str:
        noun = "clade" if self.rooted else "split"
        plural = "" if len(self.splits) == 1 else "s"
        line = f"{len(self.splits):,} {noun}{plural}"
        return f"{line}\n{self._describe_undrawn()}" if self._undrawn else line

    def _repr_svg_(self) -> str:
        out = io.StringIO()
        self.formats()["svg"].write(self, out)
        return out.getvalue()

    @property
    def _undrawn(self) -> list[NetworkSplit]:
        return [split for split in self.splits if not split.drawn]

    def _describe_undrawn(self) -> str:
        undrawn = self._undrawn
        named = "; ".join(map(_describe, undrawn[:_MOST_NAMED_SPLITS]))
        if len(undrawn) > _MOST_NAMED_SPLITS:
            named += "; and the others that JSON lists as not drawn"
        return f"a flat drawing cannot show {len(undrawn):,} of them, which NEXUS has too: {named}"

    def _draw(self, figure: Any, **options: Any) -> None:
        place = np.argsort(self.cycle)
        arcs = []
        for split in self.splits:
            if split.drawn:
                places = place[mask_of(split.side, len(place))]
                arcs.append(Arc(int(places.min()), int(places.max()), split.support))
        caption = self.summary().replace("\n", "; ")
        draw_outline(figure, [self.tips[tip] for tip in self.cycle], arcs, caption, **options)

    def _write_nexus(self, out: TextIO) -> None:
        """phangorn wants tabs between the columns, and each command on a line of its own."""
        count = len(self.tips)
        out.write(f"#NEXUS\n\nBEGIN Taxa;\nDIMENSIONS ntax={count};\nTAXLABELS\n")
        out.writelines(f"\t{_nexus_word(name)}\n" for name in self.tips)
        out.write(";\nEND;\n\nBEGIN Splits;\n")
        out.write(f"DIMENSIONS ntax={count} nsplits={count + len(self.splits)};\n")
        out.write("FORMAT labels=no weights=yes confidences=yes intervals=no;\n")
        out.write(f"CYCLE {' '.join(str(tip + 1) for tip in self.cycle)};\nMATRIX\n")
        numbers = np.array([str(tip + 1) for tip in range(count)], object)
        for number, (side, support) in enumerate(self._sides(), 1):
            tips = " ".join(numbers[mask_of(side, count)].tolist())
            out.write(f"[{number}]\t{support:.12g}\t{support:.12g}\t{tips},\n")
        out.write(";\nEND;\n")

    def _sides(self) -> Iterator[tuple[int, float]]:
        yield from ((1 << tip, 1.0) for tip in range(len(self.tips)))
        yield from ((split.side, split.support) for split in self.splits)


def _describe(split: NetworkSplit) -> str:
    names = ", ".join(split.taxa[:_MOST_NAMED_TAXA])
    if len(split.taxa) > _MOST_NAMED_TAXA:
        names += f" and {len(split.taxa) - _MOST_NAMED_TAXA:,} more"
    return f"{names} ({split.support:.2g})"


def _nexus_word(name: str) -> str:
    """An underscore stands for a blank, at which phangorn would part a name even in quotes."""
    if _NEXUS_PUNCTUATION.search(name):
        return "'" + name.replace("'", "''") + "'"
    return name.replace(" ", "_")


@method(
    laws=[
        laws.satisfies("has the splits of enough support", has_frequent_splits(0.3)),
        laws.satisfies("has them all at 0", has_frequent_splits(0)).given(threshold=0),
        laws.satisfies("draws each split that fits", shows_all_that_fit).given(threshold=0),
        laws.agrees_with("splits", (the_splits, listed_splits)).given(threshold=0),
    ],
    example="boot.nwk --threshold 0.2 -o network.svg",
    splits_suffice=True,
)
def network(
    profile: Profile, *, threshold: Annotated[float, _THRESHOLD] = 0.3, budget: Budget
) -> Network:
    """Show the frequent splits, conflicts and all, as a consensus network.

    An edge's length is its support, and splits that conflict make a box. NEXUS has them all, for
    SplitsTree or phangorn. The drawing is flat: it takes the splits by falling support, each if it
    fits, and names those that do not. Rooted trees get a tip for their root.

    Time: O(k n) for k trees on n taxa, and O(m^2) or more to arrange m splits.

    Source: Holland et al. (2004); Huson et al. (2021).
    """
    tips = (_name_of_root(profile), *profile.taxa) if profile.rooted else tuple(profile.taxa)
    if len(tips) < 3:
        raise InputError("a network needs three taxa", "Give trees with more.")
    counted = profile.splits()
    frequent = counted.select(counted.frequency >= threshold)
    splits = sorted(_splits_of(frequent), key=lambda split: (-split.support, split.side))
    cycle = _arrange(splits, len(tips), budget)
    return Network(tips, profile.rooted, tuple(splits), tuple(cycle.order()))


def _splits_of(splits: SplitSet) -> Iterator[NetworkSplit]:
    """None is drawn yet. Unrooted, the bits lack the first taxon as they are."""
    taxa, rooted, rounded = splits.taxa, splits.rooted, functools.cache(plain_number)
    figures = np.column_stack([splits.frequency, splits.weight, splits.length]).tolist()
    for words, (support, count, length) in zip(splits.bits(), figures, strict=True):
        side = int.from_bytes(words.astype("<u8", copy=False).tobytes(), "little") << rooted
        yield NetworkSplit(
            rounded(support), rounded(count), plain_number(length), False, side, taxa, rooted
        )


def _name_of_root(profile: Profile) -> str:
    name = "root"
    while name in profile.taxa:
        name += "0"
    return name


def _arrange(splits: list[NetworkSplit], tips: int, budget: Budget) -> Cycle:
    """Return the order of the tips, and mark as drawn the splits that are unbroken in it."""
    cycle = Cycle(tips)
    with budget.stoppable():
        for done, split in enumerate(splits):
            budget.check()
            budget.report(Progress("Arranging", done, len(splits)))
            if cycle.add(split.side):
                splits[done] = attrs.evolve(split, drawn=True)
    if budget.stop is not None:
        warn(budget.stop.explain("the drawing lacks splits that might fit"))
    return cycle
