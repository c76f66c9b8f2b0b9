"""The inputs on which laws are tried, and the smaller ones to which a failure shrinks."""

from collections.abc import Iterator
from fractions import Fraction
from random import Random

import attrs

from treemoot.model.samples.forest import Profile
from treemoot.testing.sample import (
    Sample,
    Topology,
    proper_splits,
    shrink_lengths,
    topology_of,
    with_tips,
    with_trees,
)

# Each refutes a claim about consensus trees that is in print or looks true.
_COUNTEREXAMPLES = (
    "((a,b),c,d);((a,c),b,d);",
    "[&W 3]((a,b),c,d,e);[&W 2]((a,d),(b,e),c);",
    "((e,f),(((a,d),b),c),g);(((c,d),b),((a,e),f),g);(((b,f),d),((a,e),c),g);"
    "((d,f),((a,e),(b,c)),g);(((((a,d),b),c),f),e,g);",
    "[&W 3]((a,b),c,d,e);((a,c),(b,d),e);",
    "((a,b),c,d,e,f);((a,b,c),d,e,f);((d,e),a,b,c,f);",
    "((a,b),c,d,e);((a,b),c,d,e);((a,c),(b,d),e);",
    "[&W 4]((b,c),a,d,e);[&W 3]((c,d),(b,e),a);",
    "((a,d,e),b,c,f);((a,d,e),b,c,f);((c,d),(b,e),(a,f));",
    "((a,b),(c,d),e);((a,b,c,d),e);",
    "(a,(b,(c,(d,(e,f)))));(((((a,c),d),e),f),b);",
    "(a,(b,(c,(d,e)),f));((a,(b,(d,e))),(c,f));",
    "[&W 0.1]((a,b),c,d);[&W 0.2]((a,b),c,d);[&W 0.3]((a,c),b,d);",  # half, but not in floats
    "(a,(b,(c,(d,(e,(f,(g,h)))))));" * 4 + "(a,(e,(c,(g,(b,(f,(d,h)))))));" * 3,  # two islands
    "[&W 3]((a,b),c,d);[&W 6]((a,c),b,d);((a,d),b,c);",  # at the usual thresholds
    "(a,b,c,d);",
    "((a,b),c);",
    # The first binary tree that a search meets is not the best, by lengths and by counts.
    "((a,((b,f),c)),(d,e));((a,e),(((b,f),d),c));(((a,b),(c,d)),(e,f));",
    "(((a,c),b),((d,e),f));(a,((b,(c,e)),(d,f)));(a,((((b,f),d),c),e));((a,c),(((b,f),d),e));"
    "(((a,b),(d,f)),(c,e));",
)
_WEIGHTS = (1, 1, 2, 3, Fraction(1, 2), Fraction(1, 3), Fraction(1, 6), Fraction(1, 10))
# The taxa and trees of each sample from a user's file: naive rules are slow on more.
_EXCERPTS = ((30, 50), (30, 49), (12, 20), (7, 10), (6, 4))


def counterexamples() -> Iterator[Sample]:
    for text in _COUNTEREXAMPLES:
        for rooted in (False, True):
            profile = Profile.from_newick(text, rooted=rooted)
            taxa = tuple(profile.taxa)
            trees = tuple(topology_of(tree, taxa, rooted) for tree in profile)
            yield Sample(taxa, rooted, trees, tuple(_exact(tree.weight) for tree in profile))


def draw_sample(random: Random) -> Sample:
    """Draw trees that are near each other, so that there are ties, conflicts and polytomies."""
    rooted = random.random() < 0.5
    size = random.choices([4, 5, 6, 7, 9, 12], [15, 35, 30, 2 if rooted else 10, 7, 3])[0]
    taxa = tuple("abcdefghijkl"[:size])
    resolution = random.choice([1, 1, 0.7, 0.4])
    noise = random.choice([0.1, 0.4, 1])
    trees = [_refine(frozenset(), taxa, rooted, random)]
    for _ in range(random.randint(1, 7)):
        kept = [s for s in sorted(random.choice(trees), key=sorted) if random.random() >= noise]
        trees.append(_refine(frozenset(kept), taxa, rooted, random))
    trees = [
        frozenset(split for split in sorted(tree, key=sorted) if random.random() < resolution)
        for tree in trees[random.randrange(2) :]
    ]
    weighted = random.random() < 0.3
    weights = tuple(random.choice(_WEIGHTS) if weighted else 1 for _ in trees)
    return Sample(taxa, rooted, tuple(trees), weights)


def _refine(tree: Topology, taxa: tuple[str, ...], rooted: bool, random: Random) -> Topology:
    """Resolve every polytomy at random."""
    below_root = taxa if rooted else taxa[1:]
    found = set(tree)
    parts = [frozenset([name]) for name in below_root]
    for group in [*sorted(tree, key=lambda s: (len(s), min(s))), frozenset(below_root)]:
        inside = [part for part in parts if part <= group]
        while len(inside) > 1:
            random.shuffle(inside)
            inside.append(inside.pop() | inside.pop())
            found.add(inside[-1])
        parts = [part for part in parts if not part <= group] + inside
    return proper_splits(found, taxa, rooted)


def excerpts(profile: Profile, random: Random) -> Iterator[Sample]:
    """Draw a few samples from a profile of any size, in one pass over it."""
    plans: list[tuple[tuple[str, ...], set[int], list[tuple[Topology, int | Fraction]]]] = []
    for most_taxa, most_trees in _EXCERPTS:
        names = random.sample(list(profile.taxa), min(most_taxa, len(profile.taxa)))
        numbers = random.sample(range(len(profile)), min(most_trees, len(profile)))
        plans.append((tuple(sorted(names, key=profile.taxa.index)), set(numbers), []))
    for number, tree in enumerate(profile):
        for taxa, chosen, found in plans:
            if number in chosen and tree.weight:
                found.append((topology_of(tree, taxa, profile.rooted), _exact(tree.weight)))
    for taxa, _, found in plans:
        if found:
            trees, weights = zip(*found, strict=True)
            yield Sample(taxa, profile.rooted, trees, weights)


def _exact(weight: float) -> int | Fraction:
    simple = Fraction(weight).limit_denominator(10**6)
    exact = simple if float(simple) == weight else Fraction(repr(weight))
    return int(exact) if exact.denominator == 1 else exact


def cut_into_runs(sample: Sample, random: Random) -> Sample:
    """Make two or three runs of one sample in three, and two of each with unequal weights."""
    if len(set(sample.weights)) > 1 and len(sample.trees) > 2:
        return attrs.evolve(sample, run_numbers=(0,) * (len(sample.trees) - 1) + (1,))
    if random.random() > 1 / 3:
        return sample
    runs = sorted(random.randrange(random.choice([2, 3])) for _ in sample.trees)
    return attrs.evolve(sample, run_numbers=tuple(runs))


def lose_taxa(sample: Sample, random: Random) -> Sample:
    """Take taxa from the trees, as from gene trees. Each keeps three or more."""
    count = len(sample.taxa)
    tips = []
    for _ in sample.trees:
        kept = random.sample(sample.taxa, random.randint(min(count, max(3, count - 3)), count))
        tips.append(tuple(name for name in sample.taxa if name in kept))
    return with_tips(sample, tips)


def companion(sample: Sample) -> Sample:
    """Draw a second sample on the same taxa, which depends on nothing but those."""
    random = Random(len(sample.taxa))
    trees = tuple(_refine(frozenset(), sample.taxa, sample.rooted, random) for _ in range(3))
    return Sample(sample.taxa, sample.rooted, trees, (1, 1, 1))


def smaller(sample: Sample) -> Iterator[Sample]:
    """Yield the samples that lack one tree, taxon, run, weight or split, boldest first."""
    trees, weights = sample.trees, sample.weights
    positions = range(len(trees))
    if len(trees) > 1:
        yield from (with_trees(sample, [k for k in positions if k != i]) for i in positions)
    for gone in sample.taxa:
        tips = [tuple(name for name in own if name != gone) for own in sample.tips]
        if min(map(len, tips)) >= 3:
            yield with_tips(sample, tips)
    if len(sample.runs) > 1:
        yield attrs.evolve(sample, run_numbers=None)
    if any(weight != 1 for weight in weights):
        yield attrs.evolve(sample, weights=(1,) * len(trees))
    for i, tree in enumerate(trees):
        for j in range(i if len(trees) > 2 else 0):  # a tie survives only if trees go in pairs
            yield with_trees(sample, [k for k in positions if k not in (i, j)])
        if weights[i] != 1:
            yield attrs.evolve(sample, weights=(*weights[:i], 1, *weights[i + 1 :]))
        for split in sorted(tree, key=sorted):
            yield attrs.evolve(sample, trees=(*trees[:i], tree - {split}, *trees[i + 1 :]))
    yield from shrink_lengths(sample)
