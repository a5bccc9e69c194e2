"""Compares a version's files with those of the version before it."""

from typing import Literal

from portal.archive.models import VersionRow
from portal.archive.names import named_versions

Difference = Literal["new", "changed", "removed"]


def previous(version: VersionRow) -> VersionRow | None:
    """The named version before this one, if there is one."""
    earlier = [each for each in named_versions(version.dataset) if each.number < version.number]
    return earlier[-1] if earlier else None


def differences(version: VersionRow) -> dict[str, Difference]:
    """Says which files are new, changed or removed, by name. A first version has none."""
    if not (before := previous(version)):
        return {}
    old, new = ({file.name: file.checksum for file in each.files} for each in (before, version))
    return {
        name: "removed" if name not in new else "changed" if name in old else "new"
        for name in sorted(old | new)
        if old.get(name) != new.get(name)
    }
