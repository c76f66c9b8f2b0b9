"""Refuse a plugin that asks for a later treemoot, before its import can fail on what is new."""

import re
from importlib import metadata

from treemoot.runtime.errors import PluginError
from treemoot.runtime.version import VERSION


def check_requirement(point: metadata.EntryPoint) -> None:
    if point.dist is None:
        return
    for requirement in _requirements(point.dist):
        # One with a marker is left to the installer: it may be for an extra, or another platform.
        # Our own methods have no other that names us, so their start does not load packaging.
        if "treemoot" not in requirement.lower() or ";" in requirement:
            continue
        if floor := _unmet_floor(requirement):
            raise PluginError(
                point.name,
                f"{point.dist.name} is written for treemoot{floor}, and this is treemoot {VERSION}",
                f"Upgrade treemoot, or install an earlier {point.dist.name}.",
            )


def _requirements(distribution: metadata.Distribution) -> list[str]:
    text = distribution.read_text("METADATA")
    if text is None:
        return distribution.requires or []
    # `requires` would parse the whole of it as a mail, at every start.
    return re.findall(r"^Requires-Dist:(.*)", text.partition("\n\n")[0], re.MULTILINE)


def _unmet_floor(text: str) -> str | None:
    """Return the clause of a requirement that asks for a later treemoot, if it has one."""
    from packaging.requirements import InvalidRequirement, Requirement
    from packaging.version import InvalidVersion, Version

    try:
        requirement = Requirement(text.strip())
        if requirement.name.lower() != "treemoot":
            return None
        for clause in sorted(requirement.specifier, key=str):
            if clause.operator in ("<", "<=", "!=") or clause.contains(VERSION, prereleases=True):
                continue
            if Version(clause.version.removesuffix(".*")) >= Version(VERSION):
                return str(clause)
    except (InvalidRequirement, InvalidVersion):  # an old installer took it, so the plugin may work
        pass
    return None
