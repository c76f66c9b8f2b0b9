"""The core's tests run with no family installed, but with the methods of alone/stand_ins.py."""

import os
from importlib import metadata
from pathlib import Path

import pytest

from treemoot.runtime.plugins import installed as plugins

ALONE = str(Path(__file__).parent / "alone")


@pytest.fixture(autouse=True)
def _alone(monkeypatch):
    points_in = plugins._points_in

    def others(group, path):
        found = points_in(group, path)
        return metadata.EntryPoints(p for p in found if not p.value.startswith("treemoot_"))

    monkeypatch.setattr(plugins, "_points_in", others)
    monkeypatch.syspath_prepend(ALONE)
    monkeypatch.setenv("PYTHONPATH", ALONE, prepend=os.pathsep)
