"""A plugin written for treemoot 0.1 runs unchanged. Never edit its source."""

import json

import pytest

import treemoot
from treemoot import Profile

WRITTEN_FOR_0_1 = '''
    from typing import Annotated, Literal
    from treemoot import Option, Profile, TableResult, TreeResult, Tree, method
    from treemoot.testing import laws

    @method(laws=[laws.equals("strict")])
    def old_tree(
        profile: Profile,
        *,
        keep: Annotated[float, Option(help="The least support.", minimum=0.6, maximum=1)] = 1,
        thin: int = 1,
        seed: int | None = None,
        page: Literal["front", "back"] = "front",
        discrete: bool = False,
        sampled_ancestors: int = 0,
    ) -> TreeResult:
        """Keep the splits with some support."""
        splits = profile.splits()
        got = [keep, thin, seed, page, discrete, sampled_ancestors]
        return TreeResult(Tree.from_splits(splits.select(splits.frequency >= keep)), details={"got": got})

    @method
    def old_table(profile: Profile, *, keep: str = "", thin: int = 1, seed: int = 0, page: int = 1) -> TableResult:
        """List the options."""
        return TableResult("options_given", ["keep", "thin", "seed", "page"], [[keep, thin, seed, page]])
'''  # noqa: E501
TREES = "((a,b),c,d);((a,b),c,d);((a,c),b,d);"


@pytest.fixture(autouse=True)
def installed(plugin):
    plugin(WRITTEN_FOR_0_1, ["old-tree", "old-table"], requires=["treemoot>=0.1"])


def test_its_options_keep_their_names_on_the_command_line(cli, file):
    flags = "--keep", 0.6, "--thin", 2, "--seed", 3, "--page", "back", "--discrete"
    done = cli("old-tree", file(TREES), *flags, "--sampled-ancestors", 4, "--format", "json")
    found = json.loads(done.stdout)
    assert (found["got"], found["tree"]) == ([0.6, 2, 3, "back", True, 4], "(a,b,(c,d)0.666667);")
    assert cli("old-tree", file(TREES), *flags, "-o", "tree.svg").exit_code == 0
    done = cli("old-table", file(TREES), "--keep", "a,b", "--thin", 2, "--seed", 3, "--page", 4)
    assert done.stdout.splitlines()[1] == "a,b\t2\t3\t4"


def test_and_in_python():
    result = treemoot.run("old-tree", Profile.from_newick(TREES), keep=0.6, seed=3, discrete=True)
    assert result.details["got"] == [0.6, 1, 3, "front", True, 0]


def test_it_passes_the_harness_and_is_compared(cli, file):
    assert cli("check", "old-tree", "old-table", "--trials", 5).exit_code == 0
    assert "old-tree" in cli("compare", file(TREES), "--methods", "old-tree").stdout


def test_an_option_takes_the_place_of_any_shared_flag(plugin, cli, file):
    names = "burnin", "outgroup", "output", "format", "quiet", "time_limit", "heights", "files"
    source = f"""
        from treemoot import Profile, TableResult, method

        @method
        def greedy_for_names(p: Profile, *, {", ".join(f"{n}: int = 0" for n in names)}) -> TableResult:
            return TableResult("given", ["trees", "sum"], [[len(p), {" + ".join(names)}]])
    """  # noqa: E501
    plugin(source, ["greedy-for-names"])
    flags = [word for name in names for word in (f"--{name.replace('_', '-')}", 1)]
    assert cli("greedy-for-names", file(TREES), *flags, "-q").output == "trees\tsum\n3\t8\n"
    table = treemoot.run("greedy-for-names", Profile.from_newick(TREES), **dict.fromkeys(names, 2))
    assert table.rows == [[3, 16]]
