"""The two approximations of Phillips and Warnow (1996).

A pair can have many AMTs, and the paper allows any. A fully resolved tree is one for each of its
pairs, so such pairs are matched only among the 16 most valuable trees, where a better AMT is
likely. Other pairs are skipped when a bound shows that they cannot win. With weights of more than
nine digits the matching is only maximal, which keeps the guarantee.
"""
