"""A plugin says which treemoot it needs as any distribution does."""

import sys

import pytest

import treemoot
from treemoot import PluginError, Profile, TreemootWarning

NOW = treemoot.__version__
TREES = "((a,b),c,d);"
WORKING = '''
    from treemoot import Profile, TreeResult, method

    @method
    def later(profile: Profile) -> TreeResult:
        """Take the first tree."""
        return TreeResult(next(iter(profile)))
'''


@pytest.mark.parametrize(
    "source",
    [
        WORKING,
        "from treemoot import Network",
        WORKING.replace("@method", "@method(networks=True)"),
    ],
    ids=["would import", "new name", "new argument"],
)
def test_a_plugin_for_a_later_version_is_refused_by_name_and_alone(plugin, cli, file, source):
    name = plugin(source, ["later"], requires=["numpy", "treemoot>=99.1"])
    message = (
        f"plugin 'later': {name} is written for treemoot>=99.1, and this is treemoot {NOW}. "
        f"Upgrade treemoot, or install an earlier {name}."
    )
    done = cli("later", file(TREES))
    assert (done.exit_code, done.stderr) == (1, f"treemoot: error: {message}\n")
    with pytest.warns(TreemootWarning) as warned:
        listed = treemoot.methods()
    assert [str(warning.message) for warning in warned] == [message]
    assert ("later" in listed, "strict" in listed, name in sys.modules) == (False, True, False)
    assert cli("strict", file(TREES)).exit_code == cli("--help").exit_code == 0


@pytest.mark.parametrize(
    "requirement",
    [
        "TreeMoot (>=99)",
        "treemoot[test]<100,>=99",
        "treemoot~=99.0",
        "treemoot==99.*",
        f"treemoot>{NOW}",
        f"treemoot >= {NOW}.1",
    ],
)
def test_each_way_to_ask_for_a_later_version(plugin, requirement):
    plugin(WORKING, ["later"], requires=[requirement])
    with pytest.raises(PluginError, match="is written for treemoot"):
        treemoot.run("later", Profile.from_newick(TREES))


@pytest.mark.parametrize(
    "requirement",
    [
        "treemoot",
        f"treemoot>={NOW}.0",
        "treemoot>0.0.9,!=99,<=100",
        "treemoot-extras>=99",
        'treemoot>=99; extra == "next"',
    ],
)
def test_other_requirements_are_no_obstacle(plugin, requirement):
    plugin(WORKING, ["later"], requires=[requirement])
    assert treemoot.run("later", Profile.from_newick(TREES)).tree.to_newick() == "((a,b)1,c,d);"


def test_hooks_for_a_later_version_are_left_out(plugin, cli, file):
    name = plugin("from treemoot import Network", hooks=True, requires=["treemoot>=99"])
    done = cli("strict", file(TREES), "-o", "out.other")
    assert done.exit_code == 0
    assert f"warning: plugin '{name}': {name} is written for treemoot>=99" in done.stderr
