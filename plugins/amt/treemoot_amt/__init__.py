"""Asymmetric median and Nelson trees (Phillips and Warnow 1996), and two measures of theirs."""

from treemoot_amt.measures import IncompatibilityGraph, incompatibility_graph, resolution

__all__ = ["IncompatibilityGraph", "incompatibility_graph", "resolution"]
