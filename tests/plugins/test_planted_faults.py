"""`check` catches plausible faults in copies of the built-in methods."""

import functools
import pkgutil
from collections import Counter

import attrs
import numpy as np
import pytest

import treemoot
from treemoot import Budget, Certificate, Forest, SplitSet, Tree
from treemoot.registry import discovery
from treemoot.testing import check, harness, hooks
from treemoot.testing.law import rule_of


def on_trees(edit, **reading):
    """The method sees each tree edited."""

    def fault(function, forest, **options):
        return function(
            Forest.from_runs((map(edit, run) for run in forest.runs()), **reading), **options
        )

    return fault


def on_result(edit):
    return lambda function, data, **options: edit(function(data, **options))


def with_option(name, edit):
    return lambda function, data, **options: function(data, **options | {name: edit(options[name])})


def patched(target, edit):
    """One part of the method is replaced by what `edit` makes of it."""

    def fault(function, data, **options):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(target, edit(pkgutil.resolve_name(target)))
            result = function(data, **options)
            result.comparable()  # some results are worked out on demand
            return result

    return fault


def answering_as(other):
    return lambda function, data, **options: treemoot.TreeResult(treemoot.run(other, data).tree)


def proven(result):
    objective = result.certificate.objective
    return attrs.evolve(result, certificate=Certificate(objective, objective, True))


def never_searching(function, data, **options):
    """It gives its first tree, and calls that optimal."""
    return proven(function(data, **options | {"budget": Budget(0)}))


def with_splits(edit):
    def edited(result):
        tree = result.tree
        kept = edit(tree.splits().as_sets(), tree.taxa)
        splits = SplitSet.from_sets(tree.taxa, kept, rooted=tree.rooted)
        return attrs.evolve(result, tree=Tree.from_splits(splits))

    return on_result(edited)


def with_cells(column, edit):
    def edited(table):
        at = list(table.columns).index(column)
        rows = [[*row[:at], edit(row[at]), *row[at + 1 :]] for row in table.rows]
        return attrs.evolve(table, rows=rows)

    return on_result(edited)


def without_last_optimum(result):
    class Fewer(treemoot.Solutions):
        def __iter__(self):
            listed = list(result.optima)
            return iter(listed[:-1] or listed)

    return attrs.evolve(result, optima=Fewer())


def without_last_tree(function, forest, **options):
    trees = list(forest)
    return function(Forest.from_trees(trees[:-1] or trees), **options)


def as_one_run(function, forest, **options):
    return function(Forest.from_trees(forest), **options)


def ess_of_every_tree(real):
    return lambda points: type(real(points))(*[len(points)] * 3)


def always_zero(real):
    return lambda *arguments: 0 * real(*arguments)


def pool_that_finds_nothing(real):
    return type("Idle", (real,), {"map": lambda *_: iter(())})


def on_tree(edit):
    return lambda function, tree, **options: function(edit(tree), **options)


UNWEIGHTED = on_trees(lambda tree: attrs.evolve(tree, weight=1))
UNROOTED = on_trees(lambda tree: tree, rooted=False)
REROOTED = on_trees(lambda tree: tree.rooted_on(tree.taxa[0]) if tree.rooted else tree)
UNIT_LENGTHS = on_trees(lambda tree: attrs.evolve(tree, length=0 * tree.length + 1))
FALSE_PROOF = on_result(proven)
LOSES_FIRST_TAXON = with_splits(lambda splits, taxa: [s for s in splits if taxa[1] not in s])
PAIRS = "treemoot_distances.hooks.measure_pairs"

# The method, what is wrong with it, and words of a law that must fail.
FAULTS = [
    ("amt", "ignores weights", UNWEIGHTED, "weight 2"),
    ("amt", "claims a proof when stopped", FALSE_PROOF, "wherever it is stopped"),
    ("amt", "misses an optimum", on_result(without_last_optimum), "optimal by brute force"),
    ("nelson", "is majority", answering_as("majority"), "what all heaviest sets share"),
    ("majority", "ignores weights", UNWEIGHTED, "dendropy"),
    ("majority", "keeps half", with_option("threshold", lambda t: t or 0.5), "over half"),
    ("strict", "skips the last tree", without_last_tree, "dendropy"),
    ("greedy", "slights a taxon", LOSES_FIRST_TAXON, "names of taxa"),
    ("loose", "ignores the root", REROOTED, "refines strict"),
    (
        "convergence",
        "has an ESS that is the number of trees",
        patched("treemoot_convergence.measuring.topology_ess", ess_of_every_tree),
        "agrees with distances",
    ),
    ("convergence", "ignores weights", UNWEIGHTED, "agrees with splits"),
    ("convergence", "ignores lengths", UNIT_LENGTHS, "tree lengths"),
    (
        "convergence",
        "passes any run",
        patched(
            "treemoot_convergence.convergence.diagnose",
            lambda real: lambda *given: attrs.evolve(real(*given), faults=[]),
        ),
        "passes no run",
    ),
    ("distances", "has a cid of 0", patched(PAIRS, always_zero), "cid distance"),
    ("distances", "has a kf of 0 for all pairs", patched(PAIRS, always_zero), "metric='kf', ref"),
    ("distances", "ignores lengths", UNIT_LENGTHS, "dendropy"),
    ("distances", "ignores the root", UNROOTED, "agrees with median"),
    (
        "islands",
        "finds one island",
        patched(
            "treemoot_distances.islands.find_islands",
            lambda _: lambda space, step: np.zeros(len(space), int),
        ),
        "agrees with topologies",
    ),
    ("topologies", "ignores weights", UNWEIGHTED, "agrees with splits"),
    ("median-dtree", "ignores weights", UNWEIGHTED, "weight 2"),
    (
        "draw",
        "ignores lengths",
        on_tree(lambda t: attrs.evolve(t, length=0 * t.length + 1)),
        "agrees",
    ),
    ("draw", "moves the root", on_tree(lambda tree: tree.rooted_at_midpoint()), "agrees"),
    ("draw", "hides short edges", on_tree(lambda tree: tree.collapsed(length=1)), "it is given"),
    ("hunt", "claims a proof when stopped", FALSE_PROOF, "wherever it is stopped"),
    ("amt-dtree", "claims a proof when stopped", FALSE_PROOF, "wherever it is stopped"),
    ("weight-dtree", "claims a proof when stopped", FALSE_PROOF, "wherever it is stopped"),
    ("weight-dtree", "ignores lengths", UNIT_LENGTHS, "true to the tree"),
    ("hunt", "allows a degree more", with_option("degree", lambda d: 5 if d == 4 else d), "lists"),
    ("adams", "ignores the root", REROOTED, "refines strict"),
    ("rstar", "ignores weights", UNWEIGHTED, "weight 2"),
    ("minrlc", "calls its first tree optimal", never_searching, "optimal by brute force"),
    ("local", "is strict", answering_as("strict"), "every common triplet"),
    ("lengths", "is one step short", with_cells("length", lambda n: n - 1), "agrees with mpr"),
    ("lengths", "ignores the root", REROOTED, "agrees with mpr"),
    (
        "changes",
        "ignores the weights of characters",
        with_option("states", lambda m: m.weighted([1] * len(m))),
        "agrees with lengths",
    ),
    (
        "bremer",
        "ignores the weights of characters",
        with_option("states", lambda m: m.weighted([1] * len(m))),
        "has witnesses",
    ),
    (
        "bremer",
        "looks only one NNI away",
        patched("treemoot_mpr.bremer.method.ThreadPool", pool_that_finds_nothing),
        "by brute force",
    ),
    ("timescale", "moves the root", REROOTED, "agrees with splits"),
    ("timescale", "ignores --length", with_option("length", lambda _: None), "the least age"),
    ("mpr", "ignores the model", with_option("model", lambda _: None), "agrees with lengths"),
    ("mcc", "ignores weights", UNWEIGHTED, "agrees with splits"),
    ("hipstr", "ignores --majority", with_option("majority", lambda _: False), "brute force"),
    ("ccd1", "misses an optimum", on_result(without_last_optimum), "brute force"),
    ("ccd0", "claims a proof when stopped", FALSE_PROOF, "wherever it is stopped"),
    ("ccd0", "ignores weights", UNWEIGHTED, "weight 2"),
    ("quartet", "ignores weights", UNWEIGHTED, "weight 2"),
    ("quartet", "claims a proof when stopped", FALSE_PROOF, "wherever it is stopped"),
    ("mrp", "ignores weights", UNWEIGHTED, "agrees with splits"),
    ("mrp", "ignores the root", UNROOTED, "agrees with splits"),
    ("support", "ignores weights", UNWEIGHTED, "agrees with splits"),
    ("support", "skips the last tree", without_last_tree, "measures gcf"),
    ("support", "ignores the root", REROOTED, "measures support"),
    ("conflicts", "ignores weights", UNWEIGHTED, "agrees with splits"),
    ("outliers", "finds none", with_option("min_ratio", lambda _: 1000), "dendropy"),
    ("splits", "ignores weights", UNWEIGHTED, "dendropy"),
    ("clades", "ignores the root", UNROOTED, "agrees with support"),
    ("trees", "thins by one too many", with_option("thin", lambda n: n + (n > 1)), "every other"),
    ("trees", "loses the last tree", without_last_tree, "agrees with splits"),
    ("mast", "ignores the last tree", without_last_tree, "agrees with trees"),
    (
        "network",
        "leaves out splits at the threshold",
        with_option("threshold", lambda t: t + 1e-6),
        "enough support",
    ),
    ("compare", "ignores weights", UNWEIGHTED, "sums the distances"),
    ("compare", "calls all trees equal", with_cells("group", lambda _: "A"), "one letter"),
    ("compare", "halves the distances", with_cells("rf", lambda rf: rf / 2), "sums the distances"),
    ("transitions", "ignores weights", UNWEIGHTED, "counts each edge"),
    ("transitions", "counts none", with_cells("mean", lambda _: 0), "agrees with splits"),
    ("lineages", "forgets the first", with_cells("mean", lambda n: n - 1), "counts the edges"),
    ("parameters", "ignores the burn-in", with_option("burnin", lambda _: "0"), "drops the start"),
    (
        "parameters",
        "takes the samples as independent",
        patched("treemoot_logs.statistics.tracer_ess", lambda _: len),
        "Tracer",
    ),
    (
        "parameters",
        "reads the first run alone",
        lambda function, logs, **options: function(type(logs)([logs.runs[:1]]), **options),
        "agrees with splits",
    ),
    ("rogues", "ignores weights", UNWEIGHTED, "agrees with majority"),
    ("transfer", "claims a proof when stopped", FALSE_PROOF, "wherever it is stopped"),
]


@pytest.mark.parametrize(
    ("name", "fault", "law"),
    [pytest.param(m, f, law, id=f"{m} {what}") for m, what, f, law in FAULTS],
)
def test_check_catches_a_fault(monkeypatch, name, fault, law):
    real, load = discovery.load(name), discovery._import
    faulty = attrs.evolve(real, function=functools.partial(fault, real.function))
    monkeypatch.setattr(discovery, "_import", lambda p: faulty if p.name == name else load(p))
    failures = [verdict.failure for verdict in check(name, trials=6, only=law) if verdict.failure]
    assert failures
    # A fault that crashes, or a law that never ran, would prove nothing.
    assert [text for text in failures if " raised " in text or "no input exercised" in text] == []


def on_matrix(edit):
    return lambda real: lambda *given: edit(real(*given))


def with_cells_of_matrix(edit):
    return on_matrix(lambda matrix: attrs.evolve(matrix, cells=tuple(map(edit, matrix.cells))))


def shifted(coded):
    return attrs.evolve(coded, codings=(coded.codings[-1], *coded.codings[:-1]))


# The family `matrices` has readers and no methods.
FAULTS_OF_READERS = [
    ("nexus.reading._assumed", on_matrix(lambda m: m.weighted([1] * len(m))), "NEXUS"),
    ("tnt.read_tnt", on_matrix(shifted), "TNT"),
    ("phylip.read_phylip", with_cells_of_matrix(lambda cell: cell or 0), "PHYLIP"),
    ("fasta.read_fasta", on_matrix(lambda matrix: matrix.select([f"2-{len(matrix)}"])), "FASTA"),
    (
        "reading.read_traits",
        with_cells_of_matrix(lambda cell: min(cell) if isinstance(cell, frozenset) else cell),
        "a table",
    ),
    ("reading.is_matrix", lambda _: lambda source: True, "leave alone"),
]


@pytest.mark.parametrize(("target", "edit", "law"), FAULTS_OF_READERS)
def test_check_catches_a_fault_of_a_reader(monkeypatch, target, edit, law):
    target = f"treemoot_matrices.{target}"
    monkeypatch.setattr(target, edit(pkgutil.resolve_name(target)))
    [verdict] = hooks.checkers()["readers of matrices"](trials=0, only=law)
    assert verdict.failure and " raised " not in verdict.failure


def own_families():
    return [
        family
        for family in discovery.families()
        if all(
            getattr(declared, "distribution", None) == "treemoot"
            for declared in family.methods.values()
        )
    ]


def test_each_family_has_three_faults():
    planted = Counter(name for name, *_ in FAULTS)
    counts = {
        family.name: sum(planted[name] for name in family.methods) for family in own_families()
    }
    assert {family for family, count in counts.items() if count < 3} == set()


def test_another_method_vouches_for_each():
    alone = [
        name
        for family in own_families()
        for name, declared in family.methods.items()
        if {rule_of(law).peer for law in harness._laws_of(declared)} <= {None, name}
    ]
    assert alone == []
