"""The names that `import treemoot` gives."""

from typing import TYPE_CHECKING

from treemoot.io.reading import read, read_characters, read_forest, read_trees, read_triplets
from treemoot.io.writing.newick import quote_name
from treemoot.model.batch import SupportedBatch, TreeBatch
from treemoot.model.characters.matrix import Characters
from treemoot.model.samples.forest import Forest, Profile
from treemoot.model.samples.logged_ages import LoggedAges
from treemoot.model.samples.triplets import TripletPiece, TripletSet
from treemoot.model.splits.split_set import SplitSet
from treemoot.model.taxa import Taxa
from treemoot.model.trees.labels import Label
from treemoot.model.trees.tree import Tree
from treemoot.registry.declaration import Measure, Method, method
from treemoot.registry.discovery import methods, methods_by_family
from treemoot.results.finishing.supports import with_supports
from treemoot.results.optima import Certificate, Solutions
from treemoot.results.provenance import Provenance
from treemoot.results.result import Format, Job, Result
from treemoot.results.tree import TreeResult
from treemoot.results.trees import TreesResult
from treemoot.runtime.arrays import views
from treemoot.runtime.errors import (
    CancelledError,
    DisagreementWarning,
    IncompatibleSplitsError,
    InputError,
    NoTreeError,
    OptionError,
    OutputError,
    PluginError,
    TooLargeError,
    TreemootError,
    TreemootWarning,
    UndecidedError,
    WorkerError,
    listing,
    note,
    suggestion,
    warn,
)
from treemoot.runtime.held_files import TableInput
from treemoot.runtime.kernels import load_kernel
from treemoot.runtime.memory import require_memory
from treemoot.runtime.options import Option, split_names
from treemoot.runtime.plugins.hooks import hook, metrics, supports
from treemoot.runtime.stopping.budget import Budget, Progress
from treemoot.runtime.stopping.cancelling import cancellable
from treemoot.runtime.threads import thread_count
from treemoot.runtime.wording import aligned, count_of

if TYPE_CHECKING:
    from treemoot.io.lists import read_rows, read_table
    from treemoot.io.tables.table import Table
    from treemoot.model.characters.coding import Coding, StepMatrix
    from treemoot.registry.applications import compare
    from treemoot.registry.inputs.added import InputKind
    from treemoot.results.ancestral_states import AncestralStates, Reconstructions
    from treemoot.results.finishing.node_states import Jumps, StatesBatch, node_states
    from treemoot.results.finishing.node_statistics import summarise_values
    from treemoot.results.finishing.nodes import node_heights, summarise_nodes
    from treemoot.results.marked_tree import BranchMark, MarkedTree, marked_tree_formats
    from treemoot.results.states import StatesResult
    from treemoot.results.table import TableResult
    from treemoot.signatures import draw, run, write

# Every plugin imports this module, and few of them need these. The types of `draw`, `run` and
# `write` are generated, and stand in a stub.
IMPORTED_ON_USE = {
    "AncestralStates": "treemoot.results.ancestral_states",
    "BranchMark": "treemoot.results.marked_tree",
    "Coding": "treemoot.model.characters.coding",
    "InputKind": "treemoot.registry.inputs.added",
    "Jumps": "treemoot.results.finishing.node_states",
    "MarkedTree": "treemoot.results.marked_tree",
    "Reconstructions": "treemoot.results.ancestral_states",
    "StatesBatch": "treemoot.results.finishing.node_states",
    "StatesResult": "treemoot.results.states",
    "StepMatrix": "treemoot.model.characters.coding",
    "Table": "treemoot.io.tables.table",
    "TableResult": "treemoot.results.table",
    "compare": "treemoot.registry.applications",
    "draw": "treemoot.registry.applications",
    "marked_tree_formats": "treemoot.results.marked_tree",
    "node_heights": "treemoot.results.finishing.nodes",
    "node_states": "treemoot.results.finishing.node_states",
    "read_rows": "treemoot.io.lists",
    "read_table": "treemoot.io.lists",
    "run": "treemoot.registry.running",
    "summarise_nodes": "treemoot.results.finishing.nodes",
    "summarise_values": "treemoot.results.finishing.node_statistics",
    "write": "treemoot.results.writing",
}

__all__ = [
    "AncestralStates",
    "BranchMark",
    "Budget",
    "CancelledError",
    "Certificate",
    "Characters",
    "Coding",
    "DisagreementWarning",
    "Forest",
    "Format",
    "IncompatibleSplitsError",
    "InputError",
    "InputKind",
    "Job",
    "Jumps",
    "Label",
    "LoggedAges",
    "MarkedTree",
    "Measure",
    "Method",
    "NoTreeError",
    "Option",
    "OptionError",
    "OutputError",
    "PluginError",
    "Profile",
    "Progress",
    "Provenance",
    "Reconstructions",
    "Result",
    "Solutions",
    "SplitSet",
    "StatesBatch",
    "StatesResult",
    "StepMatrix",
    "SupportedBatch",
    "Table",
    "TableInput",
    "TableResult",
    "Taxa",
    "TooLargeError",
    "Tree",
    "TreeBatch",
    "TreeResult",
    "TreemootError",
    "TreemootWarning",
    "TreesResult",
    "TripletPiece",
    "TripletSet",
    "UndecidedError",
    "WorkerError",
    "aligned",
    "cancellable",
    "compare",
    "count_of",
    "draw",
    "hook",
    "listing",
    "load_kernel",
    "marked_tree_formats",
    "method",
    "methods",
    "methods_by_family",
    "metrics",
    "node_heights",
    "node_states",
    "note",
    "quote_name",
    "read",
    "read_characters",
    "read_forest",
    "read_rows",
    "read_table",
    "read_trees",
    "read_triplets",
    "require_memory",
    "run",
    "split_names",
    "suggestion",
    "summarise_nodes",
    "summarise_values",
    "supports",
    "thread_count",
    "views",
    "warn",
    "with_supports",
    "write",
]
