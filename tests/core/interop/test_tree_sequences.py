"""Profiles of tskit's tree sequences, against tskit's own account of each tree."""

import collections
import random

import pytest

from treemoot import InputError, Profile, Tree

tskit = pytest.importorskip("tskit", reason="tskit is not installed; it is in the extra test")


def sequence_of(times, samples, edges, length=10):
    tables = tskit.TableCollection(length)
    for node, time in enumerate(times):
        tables.nodes.add_row(flags=int(node in samples), time=time)
    for edge in edges:
        tables.edges.add_row(*edge)
    tables.sort()
    return tables.tree_sequence()


def pedigree(seed):
    """Unsimplified: with unary nodes, dead ends, sampled ancestors and empty flanks."""
    rng, size, generations = random.Random(seed), 5, 6
    times = [generation for generation in range(generations) for _ in range(size)]
    edges = []
    for child, time in enumerate(times):
        cut = rng.randrange(11, 190) / 2
        for left, right in (5, cut), (cut, 95):
            above = len(times) if time == generations - 1 else size * (time + 1) + rng.randrange(3)
            edges.append((left, right, above, child))
    samples = {*range(size), *rng.sample(range(size, len(times) + 1), 3)}
    return sequence_of([*times, generations], samples, edges, 100)


@pytest.mark.parametrize("seed", range(5))
def test_clades_are_weighted_by_span_and_paths_have_their_times(seed):
    sequence = pedigree(seed)
    profile, spans = Profile.from_trees(sequence), collections.Counter()
    theirs = [tree for tree in sequence.aslist() if tree.num_edges]
    assert len(profile) == len(theirs) == sequence.num_trees - 2
    for ours, tree in zip(profile, theirs, strict=True):
        clades = {frozenset(f"n{s}" for s in tree.samples(node)) for node in tree.nodes()}
        clades = {clade for clade in clades if 1 < len(clade) < sequence.num_samples}
        spans.update(dict.fromkeys(clades, tree.span))
        assert (ours.splits().as_sets(), ours.weight) == (clades, tree.span)
        assert ours == Tree.from_object(tree)
        top = tree.time(tree.mrca(*sequence.samples()))
        depth = {len(ours.parent) - 1: 0}
        for node in reversed(range(len(ours.parent) - 1)):
            depth[node] = depth[ours.parent[node]] + ours.length[node]
            if ours.is_tip[node]:
                assert depth[node] == top - tree.time(int(ours.taxa[ours.taxon[node]][1:]))
    splits = profile.splits()
    assert {frozenset(splits.names(i)): w for i, w in enumerate(splits.weight)} == spans
    assert (profile.rooted, profile.total_weight) == (True, 90)


def test_no_tree_is_made_to_count_the_splits(monkeypatch):
    monkeypatch.setattr(Tree, "__init__", None)
    assert len(Profile.from_trees(pedigree(0)).splits())


def test_names_come_from_nodes_then_from_individuals():
    tables = tskit.TableCollection(1)
    tables.nodes.metadata_schema = tskit.MetadataSchema.permissive_json()
    for name in "Ann", "Bob":
        tables.individuals.add_row(metadata=b'{"id": "%s"}' % name.encode())
    for individual, name in (0, ""), (0, ""), (1, ""), (-1, "x"), (-1, "y"), (-1, "y"), (-1, ""):
        node = tables.nodes.add_row(1, individual=individual, metadata={"name": name})
        tables.edges.add_row(0, 1, 7, node)
    tables.nodes.add_row(time=2)
    (tree,) = Profile.from_trees(tables.tree_sequence())
    assert tree.to_newick() == "(Ann_1:2,Ann_2:2,Bob:2,n6:2,x:2,y_n4:2,y_n5:2);"


def test_several_roots_are_refused_with_their_place():
    edges = [(0, 10, 3, 0), (0, 10, 3, 1), (0, 4, 3, 2)]
    sequence = sequence_of([0, 0, 0, 1], {0, 1, 2}, edges)
    for given in sequence, sequence.last():
        with pytest.raises(InputError, match="from position 4 to 10 has 2 roots"):
            Profile.from_trees(given)
    assert len(Profile.from_trees(sequence.delete_intervals([(4, 10)]))) == 1


@pytest.mark.parametrize(("samples", "cause"), [({0, 1}, "no edges"), ((), "no sample nodes")])
def test_an_empty_sequence_is_refused(samples, cause):
    with pytest.raises(InputError, match=cause):
        Profile.from_trees(sequence_of([0, 0], samples, []))


def test_a_sequence_is_refused_in_place_of_one_tree():
    with pytest.raises(InputError, match="a tree sequence is not one tree"):
        Profile.from_trees([pedigree(0), pedigree(1)])


@pytest.mark.parametrize(
    ("threshold", "others"), [(2, []), (3, [(0, 10, 7, 3), (0, 10, 7, 4)]), (9, [])]
)
def test_a_root_threshold_hides_no_sample(threshold, others):
    edges = [(0, 10, 5, 0), (0, 10, 5, 1), (0, 10, 6, 5), (0, 10, 6, 2), *others]
    sequence = sequence_of([0, 0, 0, 0, 0, 1, 2, 1], range(5), edges)
    with pytest.raises(InputError, match="from position 0 to 10 has several roots"):
        Tree.from_object(sequence.first(root_threshold=threshold))


def test_a_whole_tree_is_taken_at_any_root_threshold():
    sequence = tskit.Tree.generate_balanced(5).tree_sequence
    assert Tree.from_object(sequence.first(root_threshold=2)) == Tree.from_object(sequence.first())
