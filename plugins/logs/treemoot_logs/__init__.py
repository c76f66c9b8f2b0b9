"""The logs of parameters that a Bayesian analysis writes beside its trees."""

from treemoot_logs.beside import log_beside
from treemoot_logs.log import Log, Logs
from treemoot_logs.reading import line_of_step, read_logs
from treemoot_logs.statistics import Parameter, summarise_logs
from treemoot_logs.traces import copied_start, lagged_sums

__all__ = [
    "Log",
    "Logs",
    "Parameter",
    "copied_start",
    "lagged_sums",
    "line_of_step",
    "log_beside",
    "read_logs",
    "summarise_logs",
]
