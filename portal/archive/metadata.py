"""A version's metadata, and the fields that it needs before it is submitted."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import orjson

from phrases import gettext as _
from phrases import grouped
from portal.archive.models import VersionRow
from portal.catalog import document
from portal.catalog.prepared import Prepared
from portal.core.errors import BadInputError
from portal.formats.record import Record

MAX_TEXT = 5000
MAX_SOURCES = 100
MAX_EXTRAS_BYTES = 5_000_000

NATURES = {"measured": "Measured", "derived": "Derived", "computed": "Computed"}
QUALITIES = {
    "unchecked": "Not checked",
    "checked": "Checked",
    "peer-reviewed": "Peer reviewed",
    "anomaly": "Anomaly reported",
}
STATES = {
    "draft": "Draft",
    "submitted": "Under review",
    "rejected": "Rejected",
    "published": "Published",
    "deleted": "Deleted",
}
# By their SPDX identifiers. Any other wording is kept as it is.
LICENCES = {
    "CC-BY-4.0": "https://creativecommons.org/licenses/by/4.0/",
    "CC0-1.0": "https://creativecommons.org/publicdomain/zero/1.0/",
    "CC-BY-SA-4.0": "https://creativecommons.org/licenses/by-sa/4.0/",
    "CC-BY-NC-4.0": "https://creativecommons.org/licenses/by-nc/4.0/",
    "ODbL-1.0": "https://opendatacommons.org/licenses/odbl/1-0/",
}


@dataclass(frozen=True, slots=True)
class Metadata:
    """A version's record, with the fields that only the archive has."""

    record: Record
    nature: str = ""
    # The names, DOIs or addresses of the data that this was made from.
    sources: tuple[str, ...] = ()
    # What differs from the version before.
    changes: str = ""
    # Further public metadata in JSON, under the name of its format.
    extras: Mapping[str, Any] = field(default_factory=dict)


def metadata_of(version: VersionRow) -> Metadata:
    sources = tuple(version.sources)
    return Metadata(record_of(version), version.nature, sources, version.changes, version.extras)


def record_of(version: VersionRow) -> Record:
    return document.record_of(version.record)


def write_metadata(version: VersionRow, metadata: Metadata) -> None:
    """Stores metadata on a version. Bad values are refused; missing ones only stop submission."""
    # Files belong to the version alone, and catalogue numbers mean nothing on a mirror.
    record = replace(metadata.record.public(), attachments=(), related=(), released=None)
    record = replace(record, dataset=True, product=False, publication=False, resource=False)
    prepared = Prepared.of(replace(record, type=record.type or "Dataset"))
    if metadata.nature not in ("", *NATURES):
        raise BadInputError(_("Choose measured, derived or computed."), "nature")
    if record.period_start and record.period_end and record.period_start > record.period_end:
        raise BadInputError(_("The time that the data covers ends before it starts."), "period_end")
    if len(metadata.sources) > MAX_SOURCES:
        raise BadInputError(_("Name up to %(most)s sources.", most=MAX_SOURCES), "sources")
    extras = orjson.dumps(dict(metadata.extras))
    if len(extras) > MAX_EXTRAS_BYTES or b"\\u0000" in extras.replace(b"\\\\", b""):
        raise BadInputError(
            _("The additional metadata is too large, or contains a NUL character."), "extras"
        )
    sources = [text for each in metadata.sources if (text := checked_text(each, "sources"))]
    version.changes = checked_text(metadata.changes, "changes")
    version.record, version.extras = orjson.loads(prepared.json), orjson.loads(extras)
    version.nature, version.sources = metadata.nature, list(dict.fromkeys(sources))


def missing_fields(version: VersionRow) -> dict[str, str]:
    """A message for each field that a version needs before it can be submitted."""
    record = record_of(version)
    needs = {
        "authors": (record.authors, _("Name at least one creator.")),
        "abstract": (record.abstract.strip(), _("Describe the data.")),
        "themes": (record.themes, _("Enter a theme.")),
        "licence": (record.licence.strip(), _("Choose a licence.")),
        "nature": (version.nature, _("Choose measured, derived or computed.")),
        "footprint": (record.footprint, _("Enter the area that the data covers.")),
        "period_start": (record.period_start, _("Enter the period that the data covers.")),
        "changes": (
            version.number == 1 or version.changes,
            _("Describe what this version changes."),
        ),
        "files": (version.files, _("Upload at least one file.")),
    }
    return {name: message for name, (given, message) in needs.items() if not given}


def checked_text(text: str, name: str) -> str:
    """Tidies the text of the field `name`, and refuses it if it is too long."""
    if len(text) > MAX_TEXT:
        raise BadInputError(
            _("This is longer than %(most)s characters.", most=grouped(MAX_TEXT)), name
        )
    return text.replace("\0", "").replace("\r\n", "\n").strip()
