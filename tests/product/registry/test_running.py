"""The part of tests/core/registry/test_running.py that needs the built-in families."""

import treemoot
from treemoot import (
    Profile,
)

PROFILE = Profile.from_newick("((a:1,b:1):2,c:1,(d:1,e:1):4);")


def test_a_search_may_be_given_its_budget_by_that_name():
    result = treemoot.run("amt", PROFILE, budget=treemoot.Budget(7))
    assert 6 < result.provenance.options["time_limit"] <= 7
