"""The stable address of an entry by a UUID, its own or its source's."""

from flask import Blueprint, redirect, url_for
from werkzeug import Response

from portal.catalog.entries import no_such_entry
from portal.catalog.merges import merged_into
from portal.catalog.uuids.lookup import find_catnos
from portal.catalog.viewer import Viewer
from portal.search.entries import get_entries
from portal.web.context import current_viewer, db, site_url
from portal.web.middleware.auth import staff_see_all

blueprint = Blueprint("permalinks", __name__)


@blueprint.get("/entries/<identifier>")
@staff_see_all
def entry(identifier: str) -> Response:
    return redirect(url_for("entries.entry_page", catno=catno_of(identifier, current_viewer())))


def catno_of(identifier: str, viewer: Viewer) -> int:
    """The number of the entry that a UUID stands for. A hidden entry's is not given away."""
    (catno,) = find_catnos(db(), [identifier], site_url())
    catno = merged_into(db(), catno) or catno
    if not get_entries(db(), [catno], viewer):
        raise no_such_entry(identifier)
    return catno
