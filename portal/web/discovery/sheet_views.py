"""The index of sheets, and the page of one sheet."""

import itertools
import math
from collections import defaultdict

from flask import Blueprint, render_template, url_for

from portal.core.text.words import plain
from portal.search.query import Query
from portal.search.service import search
from portal.search.timeline import timeline_of
from portal.web.common.paging import requested_page
from portal.web.context import current_viewer, db, grids, shown_grids
from portal.web.discovery.locator import locate
from portal.web.discovery.map_areas import with_sheets
from portal.web.discovery.results_page import ResultsPage, SearchLinks
from portal.web.discovery.timeline import lay_out
from sheets.sheet import Sheet
from sheets.tables import SheetTable

# Of the entries that name a sheet but have no footprint, so many are listed on its page.
MENTIONS = 5
# Of a series by rule or a large one.
PER_PAGE = 400

blueprint = Blueprint("sheets", __name__)


@blueprint.get("/sheets")
@blueprint.get("/sheets/<series>")
def index(series: str | None = None) -> str:
    """All named sheets, or every sheet of one series."""
    if series and (table := grids().tables.get(series.strip().lower())):
        return _in_pages(table)
    sheets = grids().sheets(series) if series else [s for s in shown_grids().listed if s.name]
    named = sorted((sheet for sheet in sheets if sheet.name), key=lambda sheet: plain(sheet.name))
    letters = itertools.groupby(named, lambda sheet: plain(sheet.name)[:1].upper() or "#")
    return render_template(
        "discovery/sheets/index.html",
        areas=with_sheets(shown_grids()),
        series=grids().series[series.strip().lower()] if series else None,
        letters=[(letter, list(run)) for letter, run in letters],
        unnamed=[sheet for sheet in sheets if not sheet.name],
    )


def _in_pages(table: SheetTable) -> str:
    pages = math.ceil(len(table) / PER_PAGE)
    page = min(pages, requested_page())
    return render_template(
        "discovery/sheets/index.html",
        areas=with_sheets(shown_grids()),
        series=table.series,
        paged=table[(page - 1) * PER_PAGE : page * PER_PAGE],
        page=page,
        pages=pages,
        page_link=lambda number: url_for("sheets.index", series=table.series.id, page=number),
    )


@blueprint.get("/sheets/<series>/<path:sheet_id>")
def sheet_page(series: str, sheet_id: str) -> str:
    sheet = grids().find(series, sheet_id)
    links = SearchLinks("sheets.sheet_page", [], {"series": sheet.series, "sheet_id": sheet.id})
    neighbours: dict[str, list[Sheet]] = defaultdict(list)
    for direction, neighbour in grids().neighbours(sheet):
        neighbours[direction].append(neighbour)
    naming = Query(text='"{}"'.format(sheet.name.replace('"', " ")), located=False)
    return render_template(
        "discovery/sheets/page.html",
        sheet=sheet,
        listing=ResultsPage.of(Query(sheets=(sheet,)), links, group=True),
        timeline=lay_out(timeline_of(db(), sheet, current_viewer()), sheet),
        locator=locate(sheet.geometry, grids(), sheet.series),
        neighbours=neighbours,
        naming=naming,
        mentions=search(db(), naming, current_viewer(), limit=MENTIONS) if sheet.name else None,
    )
