"""The clades that a figure is to name, or to collapse."""

from collections.abc import Iterable

import numpy as np

from treemoot import InputError, Label, OptionError, Tree, split_names, suggestion, warn
from treemoot_draw.annotations.traits import Columns, keys_of, state_text, states_of


def find_clades(tree: Tree, option: str, texts: Iterable[str], columns: Columns) -> dict[int, str]:
    """Return the name of each node that an option asks for, by its taxa, its label or a key."""
    clades: dict[int, str] = {}
    for text in texts:
        name, has_taxa, taxa = text.partition("=")
        if has_taxa:
            found = {_common_ancestor(tree, option, taxa): name.strip()}
        else:
            found = _labelled(tree, text) or _of_one_value(tree, option, text, columns)
        for node in found.keys() & clades.keys():
            if found[node] != clades[node]:
                warn(f"--{option}: {found[node]!r} is the same clade as {clades[node]!r}")
        clades |= found
    return clades


def _common_ancestor(tree: Tree, option: str, listed: str) -> int:
    names = split_names(listed, tree.taxa)
    if not names:
        raise OptionError(option, "it names no taxon", "Write it as NAME=A,B.")
    try:
        is_named = np.isin(tree.taxon, [tree.taxa.index(name) for name in names])
    except InputError as error:
        raise InputError(f"--{option}: {error.cause}", error.remedy) from None
    rank = np.cumsum(tree.is_tip)  # of the last tip below each node, from 1
    first = rank - tree.size + 1
    return int(np.argmax((first <= rank[is_named].min()) & (rank >= rank[is_named].max())))


def _labelled(tree: Tree, name: str) -> dict[int, str]:
    """A label may have supports after its name, as Aves/95."""
    return {
        node: name
        for node, label in tree.labels.items()
        if name.replace("_", " ") in (spaced := label.replace("_", " "), spaced.partition("/")[0])
    }


def _of_one_value(tree: Tree, option: str, key: str, columns: Columns) -> dict[int, str]:
    """Return the largest clades whose tips all have the same state."""
    keys = [*columns, *keys_of(tree)]
    if key not in keys:
        names = [label for label in tree.labels.values() if Label(label).is_name]
        hint = suggestion(key, [*keys, *names])
        cause = f"--{option}: no node's label, annotation or column of --table is {key!r}"
        raise InputError(cause, f"{hint}To give a clade by its taxa, write NAME=A,B.")
    states, parents = states_of(tree, key, columns), tree.parent.tolist()
    shared: dict[int, str | None] = {}
    for node, parent in enumerate(parents):
        if tree.taxon[node] >= 0:
            own = states.get(node, {})
            shared[node] = state_text(next(iter(own))) if len(own) == 1 else None
        shared[parent] = shared[node] if shared.get(parent, shared[node]) == shared[node] else None
    shared[-1] = None
    return {
        node: state
        for node, parent in enumerate(parents)
        if (state := shared[node]) is not None and shared[parent] is None
    }
