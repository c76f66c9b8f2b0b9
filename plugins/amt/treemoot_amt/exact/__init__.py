"""The exact search for the heaviest compatible splits.

For two trees of equal weight it is a bipartite matching, and lists the optima with polynomial
delay. Otherwise:

1. A split that outweighs every compatible set of its rivals is fixed, and those are dropped. The
   rest falls into parts that do not conflict with each other.
2. The best tree inside a cluster is the cluster and a packing of disjoint smaller ones. A linear
   program bounds that for each cluster, by rising size. One on which the simplex method stalls goes
   to HiGHS. Each bound is checked in integers, whichever found it.
3. Where the upper and lower bounds differ and it matters, branch and bound closes them. After 5,000
   branches on one cluster HiGHS takes over, if the weights are small whole numbers; the proof then
   rests on its tolerances.
4. To count, list or intersect the optima, the programs' prices pick the few clusters that can be in
   one, and a memoised search finds all their exact covers.
5. Weights with too many digits for 64 bits are rounded up for steps 1 to 3. Step 4 then takes every
   cluster that comes near the best, and chooses among those by the exact weights.
"""
