"""The slot through which `from_newick` reaches the reader, which the model may not import."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from treemoot.model.tree import Tree

# Filled by `treemoot/__init__.py`, which runs before any module of the package.
trees_in_text: "Callable[[str], Iterator[Tree]]"
