"""The staff's pages for DOIs, and the page that the DOI of a withdrawn entry leads to."""

from collections.abc import Sequence

from flask import Blueprint, abort, flash, redirect, render_template, url_for
from flask.typing import ResponseReturnValue

from config import settings
from phrases import gettext as _
from portal.catalog.viewer import PUBLIC
from portal.core.errors import MovedError, NotFoundError
from portal.exchange.dois import service
from portal.exchange.dois.models import DoiRow
from portal.search.entries import find_entry
from portal.web.common.paging import paged
from portal.web.context import db
from portal.web.middleware.auth import needs, signed_in

PAGE_SIZE = 50

blueprint = Blueprint("dois", __name__)
blueprint.add_app_template_global(service.is_foreign, "has_foreign_doi")


@blueprint.app_template_global()
def registers_dois() -> bool:
    return bool(settings().datacite_url)


@blueprint.app_template_global()
def dois_of(catno: int) -> Sequence[object]:
    return service.listed(db(), catno)


@blueprint.app_template_global()
def failed_dois() -> int:
    return service.counts(db())[1]


@blueprint.get("/staff/dois")
@needs("see-staff-pages")
def index() -> str:
    total, failed = service.counts(db())
    page, pages = paged(total, PAGE_SIZE)
    dois = service.listed(db(), offset=(page - 1) * PAGE_SIZE, limit=PAGE_SIZE)
    return render_template("dois/index.html", dois=dois, failed=failed, page=page, pages=pages)


@blueprint.post("/staff/entries/<int:catno>/doi")
@needs("register-doi")
def register(catno: int) -> ResponseReturnValue:
    doi = service.register(db(), catno, signed_in().name)
    flash(_("%(doi)s is registered as soon as the entry is public.", doi=doi), "success")
    return redirect(url_for("editing.entry_page", catno=catno), 303)


@blueprint.post("/staff/dois/retry")
@needs("register-doi")
def retry() -> ResponseReturnValue:
    service.retry_failed(db())
    flash(_("They are tried again within a minute."), "success")
    return redirect(url_for(".index"), 303)


@blueprint.get("/doi/<path:doi>")
def tombstone(doi: str) -> ResponseReturnValue:
    """Says that the entry is gone and, as to a harvester, nothing else about it."""
    row = db().get(DoiRow, doi.lower())
    if not row or not row.url:
        abort(404)
    try:
        catno = find_entry(db(), row.catno, PUBLIC).catno
    except MovedError as moved:
        catno = moved.successor
    except NotFoundError:
        contact = settings().contact_email
        return render_template("dois/tombstone.html", doi=row.doi, contact=contact), 410
    return redirect(url_for("entries.entry_page", catno=catno))
