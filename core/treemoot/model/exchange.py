"""Trees to and from DendroPy, which is imported only when one is asked for."""

import math
from typing import TYPE_CHECKING, Any

from treemoot.model.errors import InputError
from treemoot.model.newick import support_in
from treemoot.model.taxa import identity

if TYPE_CHECKING:
    from treemoot.model.tree import Tree


def from_dendropy(tree: Any) -> dict[str, Any]:
    """Return the arguments of `Tree`."""
    if not hasattr(tree, "postorder_node_iter"):
        raise InputError(
            f"a {type(tree).__name__} is not a tree",
            "Give treemoot or DendroPy trees; Profile.from_newick reads text.",
        )
    nodes = list(tree.postorder_node_iter())
    number = {id(node): i for i, node in enumerate(nodes)}
    taxa: list[str] = []
    taxon, labels, annotations = [], {}, {}
    for i, node in enumerate(nodes):
        text = node.label if node.taxon is None else node.taxon.label
        taxon.append(len(taxa) if node.is_leaf() else -1)
        if node.is_leaf():
            taxa.append(text)
        elif text is not None:
            labels[i] = str(text)
        if node.has_annotations:
            annotations[i] = {
                note.name: tuple(note.value) if isinstance(note.value, list) else note.value
                for note in node.annotations
            }
    return {
        "taxa": taxa,
        "parent": [number.get(id(node.parent_node), -1) for node in nodes],
        "taxon": taxon,
        "length": [math.nan if node.edge.length is None else node.edge.length for node in nodes],
        "support": [support_in(labels.get(i, "")) for i in range(len(nodes))],
        "labels": labels,
        "annotations": annotations,
        "rooted": tree.is_rooted,
        "weight": 1.0 if tree.weight is None else float(tree.weight),
        "name": tree.label,
    }


def to_dendropy(tree: "Tree", namespace: Any) -> Any:
    import dendropy

    if namespace is None:
        namespace = dendropy.TaxonNamespace(is_case_sensitive=True)
    # DendroPy's own look-up is linear, and by default blind to letter case.
    known = {identity(taxon.label): taxon for taxon in namespace if taxon.label}
    taxa = [known.get(identity(name)) or namespace.new_taxon(name) for name in tree.taxa]
    labels = tree._shown_labels()
    nodes = [dendropy.Node(label=labels.get(i)) for i in range(len(tree.parent))]
    children: list[list[Any]] = [[] for _ in nodes]
    for i, node in enumerate(nodes):
        if tree.taxon[i] >= 0:
            node.taxon = taxa[tree.taxon[i]]
        if not math.isnan(tree.length[i]):
            node.edge.length = float(tree.length[i])
        notes = dict(tree.annotations.get(i, {}))
        if not math.isnan(tree.support[i]):
            notes["support"] = float(tree.support[i])
        for key, value in notes.items():
            node.annotations.add_new(key, value)
        node.set_child_nodes(children[i])
        children[tree.parent[i]].append(node)
    result = dendropy.Tree(seed_node=nodes[-1], taxon_namespace=namespace, label=tree.name)
    result.is_rooted = tree.rooted
    result.weight = tree.weight
    return result
