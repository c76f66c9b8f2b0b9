"""What searches have in common. `treemoot.Budget` times and stops them."""

from treemoot.model.splits.clades import taxon_keys
from treemoot.runtime.arrays import Bools, Floats, Ints, Longs, Words, bitset_of, mask_of
from treemoot.runtime.stopping.budget import checkpoint
from treemoot.runtime.stopping.stops import Stop, StoppedError
from treemoot.runtime.threads import Report, ThreadPool, map_in_order, work_through
from treemoot.runtime.wording import plain_number
from treemoot.solving.bitsets import bitset_key, members
from treemoot.solving.choices import count_outcomes, keep_best_ways, list_outcomes
from treemoot.solving.conflicts import ConflictGraph, ConflictPart
from treemoot.solving.recursion import Call, CallStack, run_without_recursion
from treemoot.solving.rivals import clashes, first_rivals, nesting
from treemoot.solving.weights import ExactWeights, certify, exact_value, split_positions

__all__ = [
    "Bools",
    "Call",
    "CallStack",
    "ConflictGraph",
    "ConflictPart",
    "ExactWeights",
    "Floats",
    "Ints",
    "Longs",
    "Report",
    "Stop",
    "StoppedError",
    "ThreadPool",
    "Words",
    "bitset_key",
    "bitset_of",
    "certify",
    "checkpoint",
    "clashes",
    "count_outcomes",
    "exact_value",
    "first_rivals",
    "keep_best_ways",
    "list_outcomes",
    "map_in_order",
    "mask_of",
    "members",
    "nesting",
    "plain_number",
    "run_without_recursion",
    "split_positions",
    "taxon_keys",
    "work_through",
]
