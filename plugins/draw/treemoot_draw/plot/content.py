"""All that a figure of a tree is to show, before it has a size."""

import functools
from typing import NamedTuple

import attrs
import numpy as np

from treemoot import InputError, listing, warn
from treemoot.solving import Bools, Floats
from treemoot_draw.annotations.clades import find_clades
from treemoot_draw.annotations.traits import Trait, branch_colours, pies_of
from treemoot_draw.appearance.colours import INK
from treemoot_draw.appearance.fonts import width_of
from treemoot_draw.appearance.palettes import saved_colours
from treemoot_draw.layout import Layout
from treemoot_draw.lengths import ROUNDING, depths
from treemoot_draw.plot import looks
from treemoot_draw.plot.cloud import Cloud, cloud_of, slanted_depths
from treemoot_draw.plot.rows import Rows
from treemoot_draw.wording import name_text, printable

_STUB = 0.06  # of the tree's depth, for an edge that has no length


class Bracket(NamedTuple):
    """It stands outside the brackets of a lower `level`, which it encloses."""

    node: int
    name: str
    level: int


@attrs.frozen(eq=False, slots=False)
class Content:
    """`names` are by leaf, and `reach` is where each leaf ends, with its bar or triangle.

    `labels` are by inner node. `ancestors` are the sampled ones, and `is_stub` marks the edges that
    are drawn with a length that they lack.
    """

    layout: Layout
    rows: Rows
    reach: Floats
    names: dict[int, str]
    labels: dict[int, str]
    folds: dict[int, str]
    brackets: list[Bracket]
    ancestors: set[int]
    is_stub: Bools
    colouring: Trait | None
    colours: list[str] | None
    widths: looks.Widths | None
    strips: list[Trait]
    highlights: list[looks.Highlight]
    pies: Trait | None
    cloud: Cloud | None

    @classmethod
    def of(cls, layout: Layout) -> "Content":
        tree, style = layout.tree, layout.style
        folds = _folds(layout)
        ancestors = _sampled_ancestors(layout)
        rows = Rows.of(tree, folds, {node for node in ancestors if tree.taxon[node] >= 0})
        if hidden := [name for node, name in folds.items() if not rows.is_shown[node]]:
            warn(f"--fold has no effect on {listing(hidden)}, which another triangle hides")
        layout, is_stub = _with_stubs(_levelled(layout, rows))
        cloud = None
        if style.cloud is not None:
            cloud = cloud_of(style.cloud, layout)
            if cloud.is_slanted:
                rows = attrs.evolve(rows, y=(rows.top + rows.bottom) / 2)
            layout = attrs.evolve(layout, left=cloud.left, right=cloud.right, bars={})
        colouring = looks.colouring_of(layout)
        strips, highlights = looks.strips_of(layout, colouring), looks.highlights_of(layout)
        if style.palette is not None:
            traits = [trait for trait in (layout.trait, colouring, *strips) if trait is not None]
            looks.check_palette(style.palette, traits, highlights)
        return cls(
            layout=layout,
            rows=rows,
            reach=_reach(layout, rows, folds),
            names=_names(layout, rows, folds),
            labels=_labels(layout, rows),
            folds={node: name for node, name in folds.items() if rows.is_shown[node]},
            brackets=_brackets(layout, rows),
            ancestors={node for node in ancestors if rows.is_shown[node]},
            is_stub=is_stub,
            colouring=colouring,
            colours=_branch_colours(layout, colouring),
            widths=looks.widths_of(layout),
            strips=strips,
            highlights=[one for one in highlights if rows.is_shown[one.node]],
            pies=None if style.pies is None else pies_of(tree, style.pies),
            cloud=cloud,
        )

    def is_italic(self, leaf: int) -> bool:
        return bool(self.layout.style.italic) and leaf not in self.folds

    def name_colour(self, leaf: int) -> str:
        """Only the colours that FigTree saved go to the names too."""
        return self.colours[leaf] if self.colours and self.colouring is None else INK

    @functools.cached_property
    def widest_name(self) -> float:
        """At size 1, as is the next."""
        widths = (width_of(name, 1, self.is_italic(leaf)) for leaf, name in self.names.items())
        return max(widths, default=0)

    @functools.cached_property
    def widest_label(self) -> float:
        return max((width_of(text, 1) for text in set(self.labels.values())), default=0)

    @property
    def is_slanted(self) -> bool:
        return self.cloud is not None and self.cloud.is_slanted

    @property
    def has_level_tips(self) -> bool:
        ends = self.reach[self.rows.is_leaf]
        return bool(np.ptp(ends) <= 10 * ROUNDING * (self.layout.right - self.layout.left))


def _folds(layout: Layout) -> dict[int, str]:
    tree = layout.tree
    found = find_clades(tree, "fold", layout.style.fold, layout.columns)
    if (name := found.get(tree.root)) is not None:
        remedy = "Name other taxa, or root the tree with --outgroup."
        raise InputError(f"--fold: the clade {name!r} is the whole tree", remedy)
    folds = {node: name for node, name in found.items() if tree.taxon[node] < 0}
    if found and not folds:
        warn("--fold has no effect, since each of its clades is a single tip")
    return folds


def _sampled_ancestors(layout: Layout) -> set[int]:
    """BEAST makes one a tip on an edge of length 0, and RevBayes a named node of one child."""
    tree = layout.tree
    shares = {
        node: own["sampled_ancestor"]
        for node, own in tree.annotations.items()
        if "sampled_ancestor" in own
    }
    if not (shares or layout.axis):
        return set()
    children = tree.child_count
    is_zero = tree.is_tip & (tree.length == 0)
    at_zero = np.bincount(tree.parent[:-1], is_zero[:-1], minlength=len(tree.parent))
    has_heir = (at_zero < children)[tree.parent]
    found = np.flatnonzero(is_zero & has_heir).tolist()
    found += (node for node in tree.labels if children[node] == 1 and node in shares)
    return {node for node in found if shares.get(node) != 0}


def _levelled(layout: Layout, rows: Rows) -> Layout:
    """Bring the tips of a cladogram into one column."""
    tree, style = layout.tree, layout.style
    if layout.measured or not (style.align or style.cloud):
        return layout
    steps = [0.0] * len(tree.parent)
    for node, parent in enumerate(tree.parent[:-1].tolist()):
        steps[parent] = max(steps[parent], steps[node] + 1 if rows.is_shown[node] else 1)
    x = slanted_depths(tree) if style.cloud else -np.array(steps)
    return attrs.evolve(layout, x=x, left=min(-1.0, float(x[-1])), right=0.0)


def _with_stubs(layout: Layout) -> tuple[Layout, Bools]:
    """A species tree in coalescent units has no lengths at its tips."""
    tree = layout.tree
    is_stub = np.isnan(tree.length) & (layout.measured and layout.axis is None)
    is_stub[-1] = False
    if not is_stub.any():
        return layout, is_stub
    x = depths(tree, np.where(is_stub, _STUB * (layout.right - layout.left), tree.length))
    return attrs.evolve(layout, x=x, left=float(x.min()), right=float(x.max())), is_stub


def _branch_colours(layout: Layout, colouring: Trait | None) -> list[str] | None:
    if colouring is not None:
        return branch_colours(layout.tree, colouring)
    saved = saved_colours(layout.tree, "!color")
    return [saved.get(node, INK) for node in range(len(layout.x))] if saved else None


def _reach(layout: Layout, rows: Rows, folds: dict[int, str]) -> Floats:
    reach = layout.x.copy()
    for node in folds:
        reach[node] = layout.x[rows.start[node] : node].max()
    for node, (_, end) in layout.bars.items():
        reach[node] = max(reach[node], end)
    return reach


def _names(layout: Layout, rows: Rows, folds: dict[int, str]) -> dict[int, str]:
    tree, style, trait = layout.tree, layout.style, layout.trait
    names = {}
    for leaf in np.flatnonzero(rows.is_leaf).tolist():
        if leaf in folds:
            names[leaf] = printable(f"{folds[leaf]} ({rows.size[leaf]:,})".strip())
        elif style.names:
            names[leaf] = name_text(tree.taxa[tree.taxon[leaf]], bool(style.italic))
            if trait is not None and trait.numeric and leaf in trait.texts:
                names[leaf] += f" [{trait.texts[leaf]}]"
    if not style.names and style.italic is not None:
        warn("--italic has no effect, since --no-names leaves the names out")
    return names


def _labels(layout: Layout, rows: Rows) -> dict[int, str]:
    labels, trait = dict(layout.supports.labels), layout.trait
    if layout.style.italic:
        labels = {node: text.replace("_", " ") for node, text in labels.items()}
    if trait is not None and trait.numeric:
        for node, text in trait.texts.items():
            has_others = bool(layout.supports.labels)
            labels[node] = f"{labels.get(node, '')} [{text}]".strip() if has_others else text
    is_tip = layout.tree.is_tip
    return {node: text for node, text in labels.items() if rows.is_shown[node] and not is_tip[node]}


def _brackets(layout: Layout, rows: Rows) -> list[Bracket]:
    clades = find_clades(layout.tree, "clade", layout.style.clade, layout.columns)
    if hidden := [name for node, name in clades.items() if not rows.is_shown[node]]:
        warn(f"--clade has no effect on {listing(hidden)}, which a triangle hides")
    brackets: list[Bracket] = []
    outermost: list[Bracket] = []
    for node in sorted(node for node in clades if rows.is_shown[node]):
        level = 0
        while outermost and outermost[-1].node >= rows.start[node]:
            level = max(level, outermost.pop().level + 1)
        brackets.append(Bracket(node, printable(clades[node]), level))
        outermost.append(brackets[-1])
    return brackets
