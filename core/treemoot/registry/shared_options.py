"""The options that treemoot gives to methods. A method's own option of the same name prevails."""

from pathlib import Path
from typing import Any

from treemoot.runtime.options import Option, Parameter
from treemoot.runtime.stopping.budget import DEFAULT_TIME_LIMIT


def _switch(name: str, help: str, short: str | None = None) -> Parameter:
    return Parameter(name, bool, False, Option(help=help), short=short)


def _optional(name: str, kind: type, metavar: str, help: str, **limits: Any) -> Parameter:
    return Parameter(name, kind, None, Option(help=help, metavar=metavar, **limits), optional=True)


def _names(name: str, metavar: str, help: str, commas: bool) -> Parameter:
    option = Option(help=help, metavar=metavar, commas=commas)
    return Parameter(name, str, None, option, optional=True, several=True)


BURNIN = Parameter(
    "burnin",
    str,
    "0",
    Option(
        help="Drop from the start of each file: 25%, 0.25, or 100 trees; or by file, as 10%,25%.",
        metavar="AMOUNT",
    ),
)
ROOTED = _switch("rooted", "Take the trees as rooted, whatever the files say.")
UNROOTED = _switch("unrooted", "Take the trees as unrooted, whatever the files say.")
COLLAPSE = _optional(
    "collapse", float, "SUPPORT", "Contract input edges with less support, from 0 to 1."
)
MISSING = Parameter(
    "missing",
    str,
    "error",
    Option(help="When the trees' taxa differ: stop, or keep those that all share."),
    choices=("error", "prune"),
)
INNER_TAXA = _switch("inner_taxa", "Take the labels of inner nodes as taxa, not as supports.")
DROP = _names("drop", "A,B", "Prune these taxa first; @FILE is a list of them.", commas=True)
ANCHOR = _optional("anchor", str, "TAXON=AGE", "Count ages so that this tip has this age.")
LOG = _names(
    "log", "FILE", "A run's log, for the zero of time; by default the one beside it.", commas=False
)
SCHEDULER = _optional("scheduler", str, "ADDRESS", "Read the trees on this Dask cluster.")
WEIGHTS = _optional(
    "weights",
    str,
    "FILE",
    "A weight for each character of a matrix: a file of numbers, or a list such as 2,1,1.",
)
CHARACTER = _names("character", "NAME", "Use these characters: a name, or 1-5,9.", commas=False)
TYPE = _names(
    "type",
    "NAME=TYPE",
    "Make these characters ordered, unordered, irreversible or dollo, or give them a step matrix "
    "in a file; may be repeated.",
    commas=False,
)
NAMES_FROM = _optional(
    "names_from", Path, "MATRIX", "Give numbered or shortened tips the names in this matrix."
)
TAXON_COLUMN = _optional("taxon_column", str, "NAME", "The column of the table that has the taxa.")

# Its commas are dealt with once the taxa are known, since a name may have one.
OUTGROUP = _names("outgroup", "A,B", "Root on these taxa.", commas=False)
SAMPLED_ANCESTORS = _switch(
    "sampled_ancestors",
    "Take a tip on an edge of length 0 as an ancestor, and count clades as BEAST 2 does.",
)
TIME_LIMIT = Parameter(
    "time_limit",
    float,
    DEFAULT_TIME_LIMIT,
    Option(help="Time for an exact search; inf for no limit.", metavar="SECONDS"),
)
JOBS = _optional("jobs", int, "N", "Use at most this many threads.", minimum=1)

OUTPUT = Parameter(
    "output",
    str,
    None,
    Option(help="Write to this file.", metavar="FILE"),
    optional=True,
    short="-o",
)
FORMAT = _optional("format", str, "NAME", "")
QUIET = _switch("quiet", "Leave out the summary and progress.", short="-q")
