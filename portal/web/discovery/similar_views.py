"""Similar entries, for the page of an entry."""

from collections.abc import Iterable

from flask import Blueprint

from portal.formats.record import Entry
from portal.search.results import Printing
from portal.search.similar import similar_entries
from portal.web.context import current_viewer, db

blueprint = Blueprint("similar", __name__)


@blueprint.app_template_global()
def entries_like(entry: Entry, shown: Iterable[Entry | Printing]) -> list[Entry]:
    """Entries like this one, without those that the page shows already."""
    return similar_entries(db(), entry, current_viewer(), [each.catno for each in shown])
