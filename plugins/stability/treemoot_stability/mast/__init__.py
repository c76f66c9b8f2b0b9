"""The largest sets of taxa on which all the trees agree.

`table.py` solves rooted trees, and `search.py` hangs unrooted ones from one taxon after another.
Taxa are compared by 64-bit hashes of their places in all the trees. Beyond 64 taxa, they are taken
in the order of the greedy consensus, which also decides which of several largest sets comes first.
"""
