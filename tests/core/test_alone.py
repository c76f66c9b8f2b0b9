"""The core, with no family installed, runs another package's method from file to file."""

import os
import subprocess
import sys

FIRST = '''
    from treemoot import Profile, Tree, TreeResult, method

    @method
    def common(profile: Profile) -> TreeResult:
        """Keep what all the trees have."""
        splits = profile.splits()
        return TreeResult(Tree.from_splits(splits.select(splits.frequency == 1)))
'''


def test_the_command_line_needs_no_family(file, plugin, tmp_path):
    folder = tmp_path / plugin(FIRST, ["common"])
    environment = os.environ | {"PYTHONPATH": f"{folder}{os.pathsep}{os.environ['PYTHONPATH']}"}

    def treemoot(*arguments):
        command = [sys.executable, "-X", "importtime", "-m", "treemoot", *arguments]
        done = subprocess.run(command, capture_output=True, text=True, env=environment, check=True)
        assert "treemoot_" not in done.stderr
        return done.stdout

    trees = file("[&R] (((a:1,b:1):1,c:2):1,d:3); [&R] (((a:1,c:1):1,b:2):3,d:5);")
    assert treemoot("common", trees, "--heights", "mean") == "((a:2,b:2,c:2)1:2,d:4);\n"
    assert "common" in treemoot("--help") and "mcc" not in treemoot("methods")
    assert "0 failed" in treemoot("check", "--trials", "0")
