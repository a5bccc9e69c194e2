"""How a version is cited, and its metadata in DataCite's schema 4.5, to register a DOI with."""

import mimetypes
import re
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import Any

from portal.archive.metadata import LICENCES, NATURES, QUALITIES, record_of
from portal.archive.models import VersionRow
from portal.archive.names import DATASET_NAME, VERSION_NAME, named_versions
from portal.formats.datacite.mapping import NAMESPACE, UNAVAILABLE
from portal.formats.datacite.writer import box_of, name_of
from portal.formats.links import doi_among, link
from portal.formats.record import Record

_TYPES = mimetypes.MimeTypes().types_map[True]


def version_url(version: VersionRow, site: str) -> str:
    """A version's address at the portal that published it, even on a mirror."""
    return f"{(version.dataset.origin or site).rstrip('/')}/archive/{version.name}"


def media_type_of(name: str) -> str:
    """The media type that a file's name suggests, or ""."""
    return _TYPES.get(PurePosixPath(name).suffix.lower(), "")


def citation(version: VersionRow, site: str) -> str:
    """A version's citation, in the order that DataCite recommends."""
    record = record_of(version)
    title = f"{record.title.rstrip('.')} (Version {version.number}) [Data set]"
    creators = "; ".join(author.name for author in record.authors)
    opening = f"{creators} ({record.year}). {title}" if creators else f"{title} ({record.year})"
    where = f"https://doi.org/{version.doi}" if version.doi else version_url(version, site)
    return f"{opening}. {record.publisher.rstrip('.')}. {where}"


def source_url(source: str, site: str) -> str:
    """The address of a source that a contributor named, if it has one."""
    if DATASET_NAME.fullmatch(source) or VERSION_NAME.fullmatch(source):
        return f"{site}/archive/{source}"
    if doi := doi_among((source,)):
        return f"https://doi.org/{doi}"
    found = link(source) if not re.search(r"\s", source) else []
    return found[0].url if found else ""


def datacite(version: VersionRow, site: str) -> dict[str, Any]:
    """A version's metadata as the `attributes` that DataCite's REST API takes."""
    record = record_of(version)
    types = (media_type_of(each.name) for each in version.files)
    identifier = {"alternateIdentifier": version.name, "alternateIdentifierType": "Archive name"}
    said = {
        "doi": version.doi,
        "url": version_url(version, site),
        "types": {"resourceTypeGeneral": "Dataset", "resourceType": _kind(version)},
        "creators": [name_of(each) for each in record.authors] or [{"name": UNAVAILABLE}],
        "titles": [{"title": record.title}],
        "publisher": {"name": record.publisher or UNAVAILABLE},
        "publicationYear": f"{record.year or 0:04}",
        "version": str(version.number),
        "subjects": [{"subject": each} for each in dict.fromkeys(record.themes + record.keywords)],
        "dates": list(_dates(version, record)),
        "alternateIdentifiers": [identifier],
        "relatedIdentifiers": list(_relations(version, site)),
        "sizes": [f"{sum(each.size for each in version.files)} bytes"],
        "formats": sorted(set(filter(None, types))),
        "rightsList": [_rights(record.licence)] if record.licence else [],
        "descriptions": list(_descriptions(version, record)),
        "geoLocations": [box_of(box)] if (box := record.footprint.rectangle) else [],
        "schemaVersion": NAMESPACE,
    }
    return {name: value for name, value in said.items() if value}


def _kind(version: VersionRow) -> str:
    return f"{NATURES[version.nature]} data" if version.nature else "Data"


def _dates(version: VersionRow, record: Record) -> Iterator[dict[str, str]]:
    start, end = record.period_start, record.period_end
    days = {
        "Issued": version.published_at and version.published_at.date(),
        "Collected" if version.nature == "measured" else "Valid": (
            f"{start}/{end}" if start and end else start or end
        ),
        "Available": version.dataset.embargo,
        "Withdrawn": version.deleted_at and version.deleted_at.date(),
    }
    return ({"date": str(day), "dateType": kind} for kind, day in days.items() if day)


def _relations(version: VersionRow, site: str) -> Iterator[dict[str, str]]:
    versions = named_versions(version.dataset)
    place = versions.index(version)
    neighbours = {
        "IsNewVersionOf": versions[:place][-1:],
        "IsPreviousVersionOf": versions[place + 1 : place + 2],
    }
    for kind, others in neighbours.items():
        yield from (_relation(kind, each.doi or version_url(each, site)) for each in others)
    home = (version.dataset.origin or site).rstrip("/")
    for source in version.sources:
        if address := source_url(source, home):
            yield _relation("IsDerivedFrom", address)


def _relation(kind: str, address: str) -> dict[str, str]:
    doi = doi_among((address,))
    return {
        "relationType": kind,
        "relatedIdentifier": doi or address,
        "relatedIdentifierType": "DOI" if doi else "URL",
    }


def _rights(licence: str) -> dict[str, str]:
    if licence not in LICENCES:
        return {"rights": licence}
    return {
        "rights": licence,
        "rightsUri": LICENCES[licence],
        "rightsIdentifier": licence,
        "rightsIdentifierScheme": "SPDX",
    }


def _descriptions(version: VersionRow, record: Record) -> Iterator[dict[str, str]]:
    texts = {
        "Abstract": record.abstract,
        "Methods": record.lineage,
        "TechnicalInfo": f"QA/QC: {QUALITIES[version.quality]}. {version.quality_note}".strip(),
        "Other": version.changes,
    }
    return ({"description": text, "descriptionType": kind} for kind, text in texts.items() if text)
