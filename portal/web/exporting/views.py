"""Downloading a search, and the form that offers the choices."""

import re
from pathlib import Path
from typing import Any

from flask import Blueprint, Response, make_response, render_template, request

from config import settings
from phrases import gettext as _
from portal.core.errors import BadInputError
from portal.core.text.cleaning import line
from portal.core.text.words import words
from portal.exchange.exporting import formats
from portal.exchange.exporting.request import Export, area_of, likely_series
from portal.reports.citations.layout import Layout
from portal.reports.pdf.limits import MAX_HEADING
from portal.search.parameters import query_parameters
from portal.search.query import Query
from portal.search.service import count
from portal.web.context import (
    current_viewer,
    db,
    grids,
    requested_query,
    shown_grids,
    write_options,
)
from portal.web.discovery.results_page import SearchLinks
from portal.web.exporting.streaming import Download
from portal.web.middleware.auth import may
from portal.web.middleware.rate_limits import limit_file_rate
from spatial.crs import CODE

blueprint = Blueprint("exports", __name__)

# Fewer entries at a time than the command takes, so that pages get their turn between them.
BATCH = 1000
SWITCHES = ("rectangles", "clip", "by_kind", "all_fields")
SYSTEMS = {
    "EPSG:4326": "WGS 84",
    "EPSG:3857": "Web Mercator",
    "EPSG:7844": "GDA2020",
    "EPSG:4283": "GDA94",
    "EPSG:3577": "GDA94 / Australian Albers",
    "EPSG:4269": "NAD83",
    "EPSG:3338": "NAD83 / Alaska Albers",
}

_YES, _NO = ("yes", "true", "on", "1"), ("no", "false", "off", "0", "")


@blueprint.get("/export")
def export() -> Response:
    """Sends a search as a file, or shows the form if no format is chosen."""
    query = requested_query()
    if not request.args.get("format", "").strip():
        return make_response(_choices(query))
    try:
        return _download(_wanted(query))
    except BadInputError as error:
        if request.accept_mimetypes.best == "application/json":
            raise
        return make_response(_choices(query, error), 400)


@blueprint.get("/export/list")
def pdf_list() -> str:
    """Asks for the title of a PDF list."""
    search = query_parameters(requested_query())
    labels = [each.label for each in SearchLinks("search.search_page", search).removals()]
    said = " · ".join(labels) or _("The whole catalogue")
    return render_template("exporting/list.html", search=search, said=said, most=MAX_HEADING)


def all_series() -> dict[str, str]:
    """The titles of the series on offer, by id."""
    return {series.id: series.title for series in shown_grids().series.values()}


def _wanted(query: Query) -> Export:
    args = request.args
    crs = args.get("crs", "").strip()
    if crs and not (CODE.fullmatch(crs) or re.fullmatch(r"(urn:|https?:|OGC:)[\w:./]{1,80}", crs)):
        raise BadInputError(
            _("CRS: give a code such as EPSG:4283, not %(crs)s.", crs=repr(crs[:40])), "crs"
        )
    return Export(
        target=formats.find_format(args["format"]),
        query=query,
        grid=args.get("grid", "").strip(),
        coverage=args.get("coverage", "").strip(),
        crs=crs,
        layout=Layout.of(args),
        heading=line(args.get("heading", "")),
        **{name: _switch(name) for name in SWITCHES},
    )


def _switch(name: str) -> bool:
    if (text := request.args.get(name, "").strip().lower()) not in _YES + _NO:
        raise BadInputError(
            _("%(name)s must be yes or no, not %(text)s.", name=name, text=repr(text[:30])), name
        )
    return text in _YES


def _most() -> int | None:
    return None if may("export-all") else settings().export_limit


def _download(wanted: Export) -> Response:
    from portal.exchange.exporting import (
        service,  # Arrow and GDAL: only a worker that exports needs them.
    )

    limit_file_rate()
    sheets = wanted.query.sheets
    place = sheets[0].id if len(sheets) == 1 else wanted.grid or wanted.coverage
    subject = "coverage" if wanted.coverage else "sheets" if wanted.grid else "entries"
    name = (
        "-".join(words(wanted.heading)[:12] or [subject, *words(place)]) + wanted.target.suffixes[0]
    )
    viewer, options, most = current_viewer(), write_options(), _most()

    def write(path: Path, **told: Any) -> None:
        service.export(db(), wanted, viewer, path, options, most=most, batch_size=BATCH, **told)

    response = Download(write, name, wanted.target.media_type).response()
    response.headers["X-Robots-Tag"] = "noindex"
    return response


def _choices(query: Query, error: BadInputError | None = None) -> str:
    args = request.args
    subject = next((name for name in ("coverage", "grid") if args.get(name)), "")
    search, kept = query_parameters(query), {subject: args[subject]} if subject else {}
    total = count(db(), query, current_viewer())
    # A format that would refuse so many entries is not offered.
    fitting = {n: t for n, t in formats.TARGETS.items() if subject or total <= (t.most or total)}
    return render_template(
        "exporting/choices.html",
        error=error,
        search=search,
        removals=SearchLinks("exports.export", [*search, *kept.items()]).removals(),
        total=total,
        most=_most(),
        has_area=area_of(query) is not None,
        subject=subject,
        series=args.get(subject) or likely_series(grids(), query).id,
        all_series=all_series(),
        targets=list(fitting.values()),
        chosen=args["format"] if args.get("format") in fitting else "gpkg",
        ticked={name: args.get(name, "").lower() in _YES for name in SWITCHES},
        systems=SYSTEMS,
    )
