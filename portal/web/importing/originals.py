"""Publishing the original records of a source, and giving them out."""

from flask import Blueprint, Response, make_response, request
from flask.typing import ResponseReturnValue

from phrases import gettext as _
from portal.catalog.entries import load
from portal.core.errors import BadInputError, NotFoundError
from portal.exchange.importing.open_originals import open_sources, public_original, set_open
from portal.exchange.importing.origins import origin_of
from portal.formats.originals import is_document, kind_of
from portal.formats.record import MAX_CATNO
from portal.search.entries import find_entry
from portal.web.context import current_viewer, db
from portal.web.editing.routes import redirect_to_entry
from portal.web.middleware.auth import needs

blueprint = Blueprint("originals", __name__)
blueprint.add_app_template_global(is_document)

_SUFFIXES = {"xml": "xml", "json": "json", "bibtex": "bib", "ris": "ris"}


@blueprint.get("/entries/<int:catno>/original")
def download(catno: int) -> Response:
    is_seen = catno <= MAX_CATNO and find_entry(db(), catno, current_viewer())
    if not (original := is_seen and public_original(db(), catno)):
        raise NotFoundError(_("This entry has no published original."))
    response = make_response(original)
    response.mimetype = "text/plain"
    name = f"original-{catno}.{_SUFFIXES[kind_of(original)]}"
    response.headers["Content-Disposition"] = f"attachment; filename={name}"
    return response


@blueprint.post("/staff/entries/<int:catno>/original")
@needs("publish-many")
def publish(catno: int) -> ResponseReturnValue:
    origin = origin_of(db(), load(db(), catno).catno)
    if not (origin and is_document(origin.original)):
        raise BadInputError(_("Only XML, JSON, BibTeX and RIS originals can be published."))
    is_open = request.form.get("open") == "yes"
    for source in [origin.source] if is_open else open_sources(db(), catno):
        set_open(db(), source, is_open=is_open)
    return redirect_to_entry(catno)


@blueprint.app_template_global()
def has_public_original(catno: int) -> bool:
    return public_original(db(), catno) is not None
