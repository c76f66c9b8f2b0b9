"""The measures of support that come with treemoot. Their kernels load when one is used."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar

from treemoot import Forest, Tree, hook, run
from treemoot.solving import Floats

if TYPE_CHECKING:
    from treemoot_support.measures import Comparison, Figures


class Measure:
    """A measure that gives several `figures` for each edge, and can share a pass with others.

    The figure that is `shown` becomes the tree's support. `pie` is what `--pies` draws; ASTRAL
    and IQ-TREE have the same keys.
    """

    name: str
    shown: str
    figures: tuple[str, ...]
    is_share: ClassVar = True
    needs_all_taxa: ClassVar[bool] = False
    scores_quartets: ClassVar[bool] = False
    pie: ClassVar[Mapping[str, Any]] = {}

    def __call__(self, tree: Tree, trees: Forest) -> Floats:
        result: Any = run("support", trees, reference=tree, measure=[self.name])
        supports: Floats = result.tree.support
        return supports

    def measure(self, comparison: "Comparison") -> "Figures":
        return comparison.by_splits(self.figures)


class _Bootstrap(Measure):
    """The share of the trees that have the edge."""

    name = shown = "fbp"
    figures = ("fbp",)
    needs_all_taxa = True


class _Transfer(Measure):
    """The transfer bootstrap, which gives credit for nearly having it."""

    name = shown = "tbe"
    figures = ("tbe",)
    needs_all_taxa = True


class _Concordance(Measure):
    """The share among the gene trees that have the taxa to tell."""

    name = shown = "gcf"
    figures = ("gcf", "gdf1", "gdf2", "gdfp", "gcf_trees")
    pie: ClassVar = {
        "title": "gene trees",
        "parts": {"gcf": "gCF: this split", "gdf1": "gDF1", "gdf2": "gDF2", "gdfp": "gDFP"},
        "remedy": "'treemoot support --measure gcf' gives it.",
    }


class _Quartets(Measure):
    """The local posterior probability, with ASTRAL's other figures."""

    name, shown = "quartet", "lpp"
    figures = (
        *("q1", "q2", "q3", "lpp", "coalescent", "effective_genes"),
        *("q2_taxa", "q3_taxa", "polytomy_p"),
    )
    scores_quartets = True
    pie: ClassVar = {
        "title": "quartets",
        "parts": {"q1": "q1: this split", "q2": "q2", "q3": "q3"},
        "remedy": "'treemoot support --measure quartet' gives it.",
    }

    def measure(self, comparison: "Comparison") -> "Figures":
        return comparison.by_quartets()


# What every other method gives as a tree's support.
FREQUENCY = _Bootstrap()


@hook
def treemoot_supports() -> Mapping[str, Measure]:
    return {one.name: one for one in (FREQUENCY, _Transfer(), _Concordance(), _Quartets())}
