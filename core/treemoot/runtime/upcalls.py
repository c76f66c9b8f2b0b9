"""The one way in which a lower layer calls a higher one.

Some public methods of the value types read or write text, draw, copy another library's trees, or
name a method. The code for that lives where they may not import it, so each such call is listed.
"""

import importlib
from typing import Any

_MODULES = {
    "trees_in_text": "treemoot.io.reading",
    "newick_of_tree": "treemoot.io.writing.marked",
    "find_zero": "treemoot.io.samples.zero",
    "sample_of": "treemoot.model.samples.sample",
    "listed_triplets": "treemoot.model.samples.listed_triplets",
    "names_of_rows": "treemoot.io.characters.reading",
    "tree_in_notebook": "treemoot.results.tree",
    "forest_of_trees": "treemoot.interop.samples",
    "forest_of_runs": "treemoot.interop.samples",
    "trees_among": "treemoot.interop.samples",
    "holds_trees": "treemoot.interop.libraries",
    "triplets_of_trees": "treemoot.interop.samples",
    "methods_for_differing_taxa": "treemoot.registry.discovery",
    "commands_for_repeats": "treemoot.registry.discovery",
    "import_tree": "treemoot.interop.libraries",
    "export_tree": "treemoot.interop.libraries",
}


def upcall(function: str, *arguments: Any) -> Any:
    """Call one of the listed functions. Its module is imported at the first call."""
    module = importlib.import_module(_MODULES[function])
    return getattr(module, function)(*arguments)
