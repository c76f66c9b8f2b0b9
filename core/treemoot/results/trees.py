"""The result that is many trees."""

from collections.abc import Iterable, Mapping
from typing import Any, Self, TextIO

import attrs

from treemoot.model.samples.sample import Sample
from treemoot.model.trees.tree import Tree
from treemoot.results.added_formats import Formats
from treemoot.results.provenance import Provenance
from treemoot.results.result import Format, Job, Result, Rows
from treemoot.results.streams import guard_stream
from treemoot.results.tree_summary import topology_of
from treemoot.results.writers.trees import sample_newicks, write_sample_newick, write_sample_nexus


@attrs.frozen(eq=False)
class TreesResult(Result):
    """Trees that are written as they are, with their weights, rooting and annotations.

    Args:
        trees: Any iterable that can be read again. It is streamed, and a `Forest` is
            written in bulk, which is many times as fast.
        details: Further figures for the JSON and the summary.

    Example:
        >>> result = TreesResult([Tree.from_newick("((a,b),c,d);")])
        >>> list(result.fields()["trees"])
        ['((a,b),c,d);']
    """

    trees: Iterable[Tree]
    details: Mapping[str, object] = attrs.field(factory=dict, kw_only=True)
    provenance: Provenance | None = attrs.field(default=None, kw_only=True)

    @classmethod
    def formats(cls) -> Mapping[str, Format]:
        """Return `newick`, `nexus`, `json`, and those that plugins add."""
        own = {"newick": Format(_write_newick), "nexus": Format(_write_nexus)}
        return Formats(cls, {**own, **super().formats()})

    def trees_to_write(self) -> Iterable[Tree]:
        """Return the `trees`."""
        return self.trees

    def fields(self) -> Mapping[str, object]:
        """Return the trees as Newick."""
        return {"trees": sample_newicks(self.trees)}

    def comparable(self) -> object:
        """Return each tree's taxa, splits and weight, in an order of their own."""
        return sorted((*topology_of(tree), tree.weight) for tree in self.trees)

    def to_pandas(self) -> Any:
        """Join the frames of the trees. The index is the tree's position and the node."""
        from treemoot.interop.pandas import frame_of_trees

        return frame_of_trees(self.trees)

    def finish(self, job: Job) -> Self:
        """See that the trees can be read again, and that a fault in them names the method."""
        if isinstance(self.trees, Sample):
            return self
        return attrs.evolve(self, trees=guard_stream(self.trees, "trees", job, _check_tree))

    def _table(self) -> Rows:
        rows = ((tree.name, len(tree.taxa), tree.weight, tree.to_newick()) for tree in self.trees)
        return Rows(["name", "taxa", "weight", "tree"], rows)


def _check_tree(tree: object) -> str | None:
    return None if isinstance(tree, Tree) else f"it gave a {type(tree).__name__}, not a Tree"


def _write_newick(result: TreesResult, out: TextIO) -> None:
    write_sample_newick(result.trees, out)


def _write_nexus(result: TreesResult, out: TextIO) -> None:
    write_sample_nexus(result.trees, result.provenance.method if result.provenance else "tree", out)
