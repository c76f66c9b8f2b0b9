"""Rogue taxa: those without which the consensus is better supported.

A split is known by a 64-bit key. With `--size N`, the groups that are tried are those of up to N
taxa that alone set a fairly common split apart from another: one with a quarter of the threshold's
support, or an eighth from N = 3 on. Beyond pairs, the two splits must have two taxa in common. From
N = 2 on, clades of the majority-rule tree are tried too, of any size, where a quick estimate says
that they could be the best.
"""
