"""Distances between two trees, on the taxa that they share.

Splits are compared by 64-bit keys. `rf`, `wrf` and `kf` need no pruning. `quartet` compares only
nodes between the same shared clades, and `cid` matches only the splits that one tree has alone, so
both are far quicker on like trees.
"""
