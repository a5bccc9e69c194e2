"""Finds a file's preview for someone who may download the file. Every route to one asks here."""

from collections.abc import Iterator
from dataclasses import dataclass

from phrases import gettext as _
from portal.archive.access import Reader, denial_reason
from portal.archive.models import VersionRow
from portal.archive.names import dataset_of_entry, named_versions
from portal.core.errors import NotFoundError
from portal.curation.previews.service import Preview, preview_of
from portal.curation.previews.sources import Source, sources_among
from portal.formats.record import Attachment, Entry
from portal.search.entries import find_entry
from portal.web.archive.readers import current_reader
from portal.web.context import current_viewer, db


@dataclass(frozen=True, slots=True)
class Found:
    """A file of an entry, with its preview. An archived file has no `attachment`."""

    entry: Entry
    source: Source
    attachment: Attachment | None
    preview: Preview


def find_preview(catno: int, key: str) -> Found:
    entry = find_entry(db(), catno, current_viewer())
    for source in _downloadable(entry):
        if source.key == key:
            attachment = next((each for each in entry.record.attachments if each.key == key), None)
            return Found(entry, source, attachment, preview_of(db(), source))
    raise NotFoundError(_("The entry has no such file."))


def find_ready(catno: int, key: str, part: str) -> Found:
    """As `find_preview`, for one that is made and has this part."""
    found = find_preview(catno, key)
    if found.preview.state == "waiting":
        db().commit()  # The job must outlive this refusal.
        raise NotFoundError(_("The preview is being prepared."))
    if not found.preview.has(part):
        raise no_such_preview()
    return found


def no_such_preview() -> NotFoundError:
    return NotFoundError(_("The file has no such preview."))


def attached_sources(entry: Entry, *, public: bool = False) -> list[Source]:
    files = [each for each in entry.record.attachments if each.is_public or not public]
    return sources_among(files, entry.record.reference_system)


def archived_sources(version: VersionRow, reader: Reader) -> list[Source]:
    if denial_reason(db(), version, reader):
        return []
    return sources_among(version.files, version.record.get("reference_system", ""))


def versions_of(entry: Entry) -> list[VersionRow]:
    """The published versions of an archived dataset, newest first."""
    dataset = dataset_of_entry(db(), entry.catno) if entry.record.dataset else None
    versions = named_versions(dataset)[::-1] if dataset else []
    return [each for each in versions if each.state == "published"]


def _downloadable(entry: Entry) -> Iterator[Source]:
    yield from attached_sources(entry)
    for version in versions_of(entry):
        yield from archived_sources(version, current_reader())
