"""The page of one entry."""

from collections import defaultdict
from dataclasses import replace

import shapely
from flask import Blueprint, render_template
from flask_babel import get_locale
from shapely.geometry.base import BaseGeometry

from phrases import gettext as _
from portal.catalog.index.lexemes import is_german
from portal.core.errors import NotFoundError
from portal.core.text.words import plain
from portal.formats.record import FIELDS, FLAGS, MAX_CATNO, Entry, Field, Record
from portal.reports.citations.service import Citer
from portal.search.entries import find_entry, related_entries
from portal.search.outlines import outlines
from portal.web.context import current_viewer, db, grids, shown_grids, site_url, write_options
from portal.web.discovery.locator import MOST_POINTS, Locator, locate
from portal.web.discovery.schema_org import linked_data
from portal.web.middleware.auth import staff_see_all

# These have a place of their own on the page; internal fields have none.
SHOWN_APART = {"title", "abstract", "german_abstract", *FLAGS}
# A series of which an entry covers more sheets is only counted.
MAX_SHEETS = 40

blueprint = Blueprint("entries", __name__)


@blueprint.get("/entries/<int:catno>")
@staff_see_all
def entry_page(catno: int) -> str:
    if catno > MAX_CATNO:
        raise NotFoundError(_("There is no entry with so high a number."))
    entry = find_entry(db(), catno, current_viewer())
    record, geometry = entry.record, entry.record.footprint.geometry
    sheets = {} if geometry is None else shown_grids().by_series(geometry)
    address = f"{site_url().rstrip('/')}/entries/{catno}"
    return render_template(
        "discovery/entry/page.html",
        entry=entry,
        record=record,
        permanent_url=address,
        fields=_fields(record),
        abstracts=_by_language(record, record.abstract, record.german_abstract),
        keywords=_by_language(record, *map("; ".join, (record.keywords, record.german_keywords))),
        citation=Citer(db()).reference(entry),
        linked_data=linked_data(entry, write_options()),
        locator=None if geometry is None else _locator(entry, geometry),
        sheets=sheets,
        max_sheets=MAX_SHEETS,
        related=related_entries(db(), entry, current_viewer()),
    )


def _locator(entry: Entry, geometry: BaseGeometry) -> Locator:
    """A footprint of very many points is drawn by its outline, as on the map."""
    is_large = shapely.get_num_coordinates(geometry) > MOST_POINTS
    if is_large and (outline := outlines(db(), [entry]).get(entry.catno)):
        return replace(locate(outline.split_shape, grids()), is_outline=True)
    return locate(geometry, grids())


def _by_language(record: Record, usual: str, german: str) -> list[tuple[str, str]]:
    """Each text after its language, the reader's first. That is empty where it is not known."""
    if german or not record.language or plain(record.language).startswith("en"):
        language = "en"
    else:
        language = "de" if is_german(record.language) else ""
    texts = [(code, text) for code, text in ((language, usual), ("de", german)) if text]
    return texts[::-1] if str(get_locale()).startswith("de") else texts


def _fields(record: Record) -> dict[str, list[tuple[Field, object]]]:
    """The public fields that have a value, by group."""
    groups: dict[str, list[tuple[Field, object]]] = defaultdict(list)
    for name, field in FIELDS.items():
        value = getattr(record, name)
        if field.group != "internal" and name not in SHOWN_APART and value != field.default:
            groups[field.group].append((field, value))
    return groups
