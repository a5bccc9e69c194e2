"""The staff's pages on use, searches that found nothing, and what entries lack."""

import datetime as dt
import re

from flask import Blueprint, Response, render_template, request

from phrases import gettext as _
from portal.core.errors import BadInputError
from portal.curation.usage import figures
from portal.curation.usage.figures import Month, Period
from portal.formats.spreadsheet import write_csv
from portal.search.gaps import GAPS, count_gaps
from portal.web.common.paging import paged
from portal.web.common.table_files import send_table
from portal.web.context import db
from portal.web.middleware.auth import needs
from portal.web.statistics.counting import counter

blueprint = Blueprint("statistics", __name__, url_prefix="/staff/statistics")

PAGE_SIZE = 50


@blueprint.get("")
@needs("see-staff-pages")
def usage() -> str:
    counter().store()
    period, by_downloads = _period(), request.args.get("by") == "downloads"
    page, pages = paged(figures.count_entries(db(), period), PAGE_SIZE)
    # One month is shown among those around it.
    around = period if period.first != period.last else _around(period.first)
    return render_template(
        "statistics/usage.html",
        period=period,
        years=figures.years(db()),
        months=figures.by_month(db(), around),
        entries=figures.most_used(db(), period, by_downloads, (page - 1) * PAGE_SIZE, PAGE_SIZE),
        by_downloads=by_downloads,
        page=page,
        pages=pages,
    )


@blueprint.get("/usage.csv")
@needs("see-staff-pages")
def usage_table() -> Response:
    headings = ["month", "catno", "title", "views", "downloads"]
    rows = figures.usage_rows(db(), _period())
    return send_table("usage", lambda path: write_csv(path, headings, rows))


@blueprint.get("/searches")
@needs("see-staff-pages")
def searches() -> str:
    counter().store()
    period = _period()
    page, pages = paged(figures.count_empty_searches(db(), period), PAGE_SIZE)
    found = figures.empty_searches(db(), period, (page - 1) * PAGE_SIZE, PAGE_SIZE)
    months = list(Period.recent().months())[::-1]
    return render_template(
        "statistics/searches.html", searches=found, months=months, page=page, pages=pages
    )


@blueprint.get("/gaps")
@needs("see-staff-pages")
def gaps() -> str:
    return render_template("statistics/gaps.html", gaps=GAPS, counts=count_gaps(db()))


@blueprint.app_template_global()
def usage_of(catno: int) -> list[Month]:
    """An entry's last twelve months."""
    return figures.by_month(db(), Period.recent(), catno)


def _period() -> Period:
    """The year or month in the address, or else the last twelve months."""
    if not (typed := request.args.get("in", "")):
        return Period.recent()
    if not (found := re.fullmatch(r"(2[0-9]{3})(?:-(0[1-9]|1[0-2]))?", typed)):
        raise BadInputError(_("Give a year or a month, such as 2026 or 2026-03."), "in")
    year, month = int(found[1]), int(found[2] or 0)
    return Period(dt.date(year, month or 1, 1), dt.date(year, month or 12, 1))


def _around(month: dt.date) -> Period:
    recent = Period.recent()
    if recent.first <= month <= recent.last:
        return recent
    return Period(month.replace(month=1), month.replace(month=12))
