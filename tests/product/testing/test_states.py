"""Deliberately wrong methods show that every law on ancestral states can fail."""

import attrs
import pytest

import treemoot
from treemoot import Characters, Reconstructions, StatesResult, Tree, method
from treemoot.testing import check, laws


def difference(a, b):
    return abs(a - b)


def declare(change, *declared):
    @method(laws=declared)
    def wrong(tree: Tree, *, states: Characters) -> StatesResult:
        (found,) = treemoot.run("mpr", tree, states=states).characters
        return StatesResult(tree, [attrs.evolve(found, **change(found))])

    return wrong


def listing(change, miscount=0):
    def changed(found):
        class Listed(Reconstructions):
            def __iter__(self):
                return iter(change(list(found.optima)))

            def count(self, budget=None):
                return super().count(budget) + miscount

        return {"optima": found.optima and Listed()}

    return changed


LEAST, LISTS = laws.has_least_length(difference), laws.lists_shortest(difference)
SETS = laws.uses_its_sets(difference)


@pytest.mark.parametrize(
    ("change", "law", "name", "failure"),
    [
        (lambda f: {"states": []}, None, "each inner node", "did not give a state"),
        (lambda f: {"sets": f.sets[:1] * len(f.sets)}, None, "order of children", "other sets"),
        (lambda f: {"length": f.length + 1}, LEAST, "least length", "it claims"),
        (lambda f: {}, laws.has_least_length(lambda a, b: abs(a - b) + 1), "least", "it claims"),
        (listing(lambda found: found[:1]), LISTS, "lists", "does not list"),
        (listing(lambda found: [*found, [9] * len(found[0])]), LISTS, "lists", "the longer"),
        (listing(lambda found: found * 2), LISTS, "lists", "it counts"),
        (listing(list, miscount=1), LISTS, "lists", "it counts"),
        (lambda f: {"optima": None, "infinite": True}, LISTS, "lists", "lists nothing"),
        (lambda f: {"sets": [(low, low) for low, _ in f.sets]}, SETS, "are used", "the set"),
        (lambda f: {"sets": [(low, high + 1) for low, high in f.sets]}, SETS, "used", "the set"),
        (lambda f: {"length": f.states[-1]}, laws.ignores_rooting(), "rooting", "from n"),
    ],
)
def test_a_wrong_method_fails_its_law(change, law, name, failure):
    verdicts = check(declare(change, *filter(None, [law])), trials=0)
    (verdict,) = (verdict for verdict in verdicts if name in verdict.law)
    assert failure in verdict.failure


def test_a_longer_reconstruction_fails_on_a_smallest_input():
    @method(laws=[LEAST])
    def zeros(tree: Tree, *, states: Characters) -> StatesResult:
        cells = [cell for cell in states.column("1").values() if cell is not None]
        length = sum(cell[0] if isinstance(cell, tuple) else cell for cell in cells)
        inner = len(tree.parent) - len(tree.taxa)
        found = treemoot.AncestralStates("1", length, [0] * inner, [(0, 0)] * inner, True)
        return StatesResult(tree, [found])

    failure = check(zeros, trials=0)[-1].failure
    assert "it gives length" in failure
    assert "(t1)n0;\n\n  taxon,x\n  t1," in failure


def test_a_law_of_the_other_kind_is_refused():
    with pytest.raises(treemoot.PluginError, match="another kind"):
        check(declare(lambda found: {}, laws.refines("strict")))
