"""The autocomplete endpoint of the entry form."""

from flask import Response, jsonify, request

from phrases import gettext as _
from portal.catalog.authorities import choices, lookup
from portal.catalog.authorities.publication_rules import unfit_venues
from portal.catalog.index.labels import key_of
from portal.catalog.viewer import STAFF
from portal.core.errors import BadInputError
from portal.core.text.words import words
from portal.curation.editing import autocomplete
from portal.formats.record import Entry
from portal.search.query import Query
from portal.search.service import search
from portal.web.context import db, grids
from portal.web.editing.form import EntryForm
from portal.web.editing.routes import blueprint
from portal.web.middleware.auth import needs

MAX_OFFERS = 50
_LABELS = {"authors": "author", "themes": "theme"}


@blueprint.get("/staff/entries/suggest")
@needs("see-staff-pages")
def suggest() -> Response:
    name, typed = request.args.get("field", ""), request.args.get("q", "")[:200]
    if name == "related":
        return jsonify([{"value": str(e.catno), "detail": e.record.title} for e in _named(typed)])
    if name not in (*_LABELS, "file_type", *EntryForm.suggested):
        raise BadInputError(_("There are no suggestions for that field."), "field")
    if name == "scale":
        own = (series.scale for series in grids().series.values())
        return jsonify(
            [{"value": each, "detail": ""} for each in autocomplete.suggest_scales(own, typed)]
        )
    if name == "financial_code" and (codes := lookup.descriptions(db(), name)):
        # Few know a code by heart, so its description is searched too.
        offers = {f"{code} {said}": {"value": code, "detail": said} for code, said in codes.items()}
        return jsonify(
            [offers[each] for each in autocomplete.suggest_from([*offers], typed)[:MAX_OFFERS]]
        )
    parent = request.args.get("type") or None if name == "subtype" else None
    listed = [] if name == "authors" else choices(db(), name, parent)
    if name == "source":
        return jsonify([{"value": each, "detail": ""} for each in _sources(listed, typed)])
    found = autocomplete.suggest_from(listed, typed)[:MAX_OFFERS]
    if not listed:
        found += autocomplete.suggest_used(db(), _LABELS.get(name, name), typed)
    return jsonify([{"value": value, "detail": ""} for value in dict.fromkeys(found)])


def _sources(series: list[str], typed: str) -> list[str]:
    unfit = unfit_venues(db(), request.args.get("type", "")[:200])
    found = autocomplete.suggest_from(series + choices(db(), "venues"), typed)
    found += autocomplete.suggest_used(db(), "source", typed)
    return [each for each in dict.fromkeys(found) if key_of(each) not in unfit][:MAX_OFFERS]


def _named(typed: str) -> list[Entry]:
    if not (said := " ".join(words(typed))):
        return []
    query = Query(text=said) if said.isdigit() else Query(title=f"{said}*")
    return search(db(), query, STAFF, limit=autocomplete.MOST).entries
