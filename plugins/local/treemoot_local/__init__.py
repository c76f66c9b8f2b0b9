"""Rooted consensus trees and supertrees that rest on triplets.

The common triplets are found in one pass, within each vertex of the strict consensus.

On a set S of leaves, join a and b if some a,b|c lies within S. The children of the root are unions
of this graph's components. Lemma 4 of Jansson, Rajaby and Sung (2018) says that components of one
leaf can be ignored, and its recurrence then demands at least two blocks among the others. But
beside a lone leaf, all the others can be one block. `((a,b),(c,d),e);` and `((a,b,c,d),e);` have
the components ab, cd and e. The paper gives 3 nodes, and `((a,b,c,d),e);` has 2. Nor are the 93
triplets of its example in section 2.2 optimal: 61 are. The rules here are:

- Nodes. N(S) is 1 plus the least sum of N over the blocks of a partition of the components of two
  or more leaves. A single block is allowed, unless it is S.
- Triplets. A block B costs T(B) + C(|B|, 2) (|S| - |B|). At most one block is a union of several
  components, lone leaves included, and then 3 |B| > 2 (|S| + 1).

No table over all subsets is filled. Each vertex of the strict consensus is solved alone, with its
children weighted by their taxa. The search keeps each component in a block or leaves it out,
remembers bounds for each set, and drops a block in which no component falls apart.

For triplets, the leaves that are kept so far bound the rest. A further taxon is unresolved only
with the pairs that part at the node where it hangs, and a well resolved tree has no node that parts
many. Nor is it unresolved with a pair to which the input makes it an outgroup. Lone leaves that are
outgroups to the same pairs are kept or left out together.
"""
