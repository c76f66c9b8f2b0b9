"""Where a tree's parts go, in the units of its lengths, whatever it is drawn on."""

from types import MappingProxyType

import attrs
import numpy as np

from treemoot import Tree, warn
from treemoot.solving import Floats
from treemoot_draw.annotations.supports import Supports, annotation_labels, supports_of
from treemoot_draw.annotations.traits import (
    Columns,
    Trait,
    keys_of,
    keys_with_states,
    trait_of,
    usual_key,
)
from treemoot_draw.lengths import ROUNDING, depths, in_time
from treemoot_draw.node_table import has_ages, node_numbers
from treemoot_draw.style import Style
from treemoot_draw.time.axis import TimeAxis, round_step

NO_TABLE: Columns = MappingProxyType({})


@attrs.frozen(eq=False)
class Layout:
    """Each node is at `x`, from `left` to `right`. `bars` are the ends of HPD intervals there.

    A dated tree has an `axis`. `trait` is what is shown at the nodes, and `columns` are those of
    the table of the taxa.
    """

    tree: Tree
    style: Style
    x: Floats
    left: float
    right: float
    measured: bool
    axis: TimeAxis | None
    bars: dict[int, tuple[float, float]]
    supports: Supports
    trait: Trait | None
    columns: Columns
    is_on_outgroup: bool = False

    @classmethod
    def of(cls, tree: Tree, style: Style, columns: Columns = NO_TABLE) -> "Layout":
        numbers = _numbers_of(tree, style) if style.node_numbers else None
        tree = ladderize(tree) if style.ladderize else tree
        measured = is_measured(tree, style)
        tree = in_time(tree) if measured else tree
        x = depths(tree, np.nan_to_num(tree.length) if measured else np.ones(len(tree.parent)))
        # A cloud hides the bars, but needs them to know which tips are fixed.
        ages = _intervals(tree) if measured and (style.bars or style.cloud) else {}
        timing = [
            name for name in ("present", "unit", "offset") if getattr(style, name) is not None
        ]
        age_zero = _age_zero(tree, bool(timing)) if measured else None
        if style.layout == "unrooted":
            age_zero = None
        axis, bars = None, {}
        if age_zero is not None:
            axis = TimeAxis.of(tree, x, age_zero, style.present, style.unit, style.offset)
            bars = {node: (age_zero - high, age_zero - low) for node, (low, high) in ages.items()}
        elif timing:
            warn(f"--{timing[0]} has no effect, since the tree is drawn without lengths")
        reach = [*x.tolist(), *(end for bar in bars.values() for end in bar)]
        left = min(reach)
        right = max(reach) if max(reach) > left else left + 1
        trait = _trait(tree, style, columns)
        supports = numbers or supports_of(tree, style, named=trait is None)
        if style.node_label is not None:
            labels = annotation_labels(tree, style.node_label, _node_ages(tree, style, timing))
            supports = Supports(labels, supports.dots)
        return cls(tree, style, x, left, right, measured, axis, bars, supports, trait, columns)

    @property
    def is_unrooted(self) -> bool:
        """A file that does not say so shows it by a base of three or more branches."""
        if self.is_on_outgroup:
            return False
        if self.tree.rooted is None:
            return self.axis is None and bool(self.tree.child_count[-1] > 2)
        return not self.tree.rooted

    @property
    def scale(self) -> float:
        """The length of the scale bar."""
        return round_step((self.right - self.left) / 10)


def _numbers_of(tree: Tree, style: Style) -> Supports:
    """The nodes are numbered before they are turned, as the table has them."""
    numbered = attrs.evolve(tree, support=node_numbers(tree))
    numbered = ladderize(numbered) if style.ladderize else numbered
    inner = np.flatnonzero(~numbered.is_tip).tolist()
    return Supports({node: f"{numbered.support[node]:.0f}" for node in inner}, {})


def _node_ages(tree: Tree, style: Style, timing: list[str]) -> Floats | None:
    return np.asarray(tree.age + (style.offset or 0)) if timing or has_ages(tree) else None


def is_measured(tree: Tree, style: Style) -> bool:
    return style.lengths and bool(np.nan_to_num(tree.length[:-1]).any())


def _trait(tree: Tree, style: Style, columns: Columns) -> Trait | None:
    """States are shown unasked only where no other colours could be taken for theirs."""
    key = style.show
    if key is None and style.colour is not None:
        key = style.colour if style.colour in keys_with_states(tree) else None
    elif key is None and style.pies is None and not style.cloud:
        key = usual_key(tree)
    if key is None or (key == "none" and key not in keys_of(tree)):
        return None
    return trait_of(tree, key, columns, style.palette)


def ladderize(tree: Tree) -> Tree:
    """Put the smaller of any two sisters first."""
    return tree.sorted_by(tree.size)


def turn_like(tree: Tree, model: Tree) -> Tree:
    """Turn each node so that the tips come near to their order in a tree of the same taxa."""
    rank = np.argsort(model.taxon[model.is_tip])
    size, stop = tree.size, np.cumsum(tree.is_tip)
    sums = np.append(0, np.cumsum(rank[tree.taxon[tree.is_tip]]))
    return tree.sorted_by((sums[stop] - sums[stop - size]) / size)


def _intervals(tree: Tree) -> dict[int, tuple[float, float]]:
    """A tip of known age has an interval of rounding errors, which is not drawn."""
    low, high = tree.age_interval.T
    nodes = np.flatnonzero(high - low > ROUNDING * np.nanmax(high, initial=0))
    return {node: (low[node], high[node]) for node in nodes.tolist()}


def _age_zero(tree: Tree, is_asked: bool) -> float | None:
    """Return the place from which ages count, or None if the tree is not one of time."""
    tree = attrs.evolve(tree, length=np.nan_to_num(tree.length))
    if not is_asked and not has_ages(tree):
        return None
    return float(tree.age[tree.root])
