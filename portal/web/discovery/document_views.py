"""What pages need to show the text inside files: a link to a page, and how far a file is read."""

from flask import Blueprint, url_for

from portal.formats.record import Entry
from portal.search.documents.models import DocumentRow
from portal.search.documents.states import documents
from portal.search.passages import FilePassage
from portal.web.context import db

blueprint = Blueprint("documents", __name__)


@blueprint.app_template_global()
def passage_url(catno: int, found: FilePassage, page: int | None) -> str:
    """The address of a passage's file, at which a browser opens a PDF on that page."""
    is_pdf = found.name.lower().endswith(".pdf")
    anchor = f"page={page}" if page and is_pdf else None
    if not found.version:
        key = found.checksum[:16]
        return url_for("attachments.file", catno=catno, key=key, name=found.name, _anchor=anchor)
    view = "yes" if is_pdf else None
    return url_for("archive.file", name=found.version, file=found.name, view=view, _anchor=anchor)


@blueprint.app_template_global()
def attachment_texts(entry: Entry) -> dict[str, DocumentRow]:
    return documents(db(), [each.checksum for each in entry.record.attachments])
