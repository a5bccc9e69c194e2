"""The options of an export, which are validated before any work is done."""

import functools
from dataclasses import dataclass

from shapely.geometry.base import BaseGeometry
from sqlalchemy.orm import Session

from config import settings
from phrases import gettext as _
from portal.archive.public_files import with_archived_files
from portal.catalog.sheets.shown_series import shown
from portal.core.errors import BadInputError
from portal.exchange.exporting.formats import PDF_LIST, ExportFormat
from portal.formats.writing import WriteOptions
from portal.reports.citations.layout import Layout
from portal.reports.pdf.limits import MAX_HEADING
from portal.search.query import Query
from sheets.grids import Grids
from sheets.sheet import Series
from spatial.crs import Crs, CrsError, parse_crs
from spatial.footprint import WGS84
from spatial.shapes import AREAS, gather

LOCAL_URL = "http://127.0.0.1:8000"


@dataclass(frozen=True, kw_only=True)
class Export:
    """A query, a format, and the options of one export."""

    target: ExportFormat
    query: Query
    # A series whose sheets are exported in place of the entries: with counts, or with coverage.
    grid: str = ""
    coverage: str = ""
    rectangles: bool = False
    crs: str = ""
    clip: bool = False
    by_kind: bool = False
    all_fields: bool = False
    # Only for a bibliography.
    layout: Layout = Layout()
    # Only for a PDF list.
    heading: str = ""

    def __post_init__(self) -> None:
        title = self.target.title
        if self.grid and self.coverage:
            raise BadInputError(_("Export a grid or its coverage, not both at once."), "grid")
        if not self.target.has_shapes:
            for name in ("grid", "coverage", "rectangles", "clip"):
                if getattr(self, name):
                    message = _(
                        "%(title)s holds whole records: “%(name)s” needs a GIS format or a table.",
                        title=title,
                        name=name,
                    )
                    raise BadInputError(message, name)
        if self.crs and not (self.target.any_crs or self.system.is_wgs84):
            raise BadInputError(
                _("%(title)s is always in WGS 84: leave the CRS out.", title=title), "crs"
            )
        if self.by_kind and self.target.name not in ("gpkg", "shp"):
            raise BadInputError(
                _("%(title)s has one layer: use GeoPackage for several.", title=title), "by_kind"
            )
        if self.all_fields and self.target.name in ("shp", "kml", "html"):
            message = _(
                "%(title)s cannot hold every field: use a table or GeoPackage.", title=title
            )
            raise BadInputError(message, "all_fields")
        if self.heading and (self.target is not PDF_LIST or len(self.heading) > MAX_HEADING):
            message = _(
                "A heading is for a PDF list, and has up to %(most)s characters.", most=MAX_HEADING
            )
            raise BadInputError(message, "heading")
        if self.clip and self.area is None:
            message = _("Clipping needs a search area: a sheet, rectangle, circle or polygon.")
            raise BadInputError(message, "clip")

    @property
    def system(self) -> Crs:
        """The coordinate reference system to write in."""
        try:
            return parse_crs(self.crs or WGS84)
        except CrsError as error:
            raise BadInputError(f"CRS: {error}.", "crs") from None

    @functools.cached_property
    def area(self) -> BaseGeometry | None:
        """The area to clip to, if the query has one."""
        return area_of(self.query)


def area_of(query: Query) -> BaseGeometry | None:
    """The intersection of a query's places, if that is an area."""
    shapes = [region.geometry for region in query.regions]
    return gather([functools.reduce(BaseGeometry.intersection, shapes)], AREAS) if shapes else None


def likely_series(grids: Grids, query: Query) -> Series:
    """The default series for a query: of those at its place, the nearest to 1:250 000.

    Of two that are as near, the larger wins.
    """
    offered = shown(grids)
    grids = offered if offered.series else grids
    near = grids.by_series(query.regions[0].geometry) if query.regions else {}
    counts = {each: len(sheets) for each, sheets in near.items()} or {
        each: len(grids.lazily(each.id))
        for each in grids.series.values()
        if each.id not in grids.rules or len(grids.rules) == len(grids.series)
    }
    return min(
        counts,
        key=lambda each: (abs((each.scale or 0) - 250_000), each.id in grids.rules, -counts[each]),
    )


def series_named(grids: Grids, name: str) -> Series:
    if series := grids.series.get(name.strip().lower()):
        return series
    known = ", ".join(grids.series)
    raise BadInputError(
        _(
            "There is no sheet series %(name)s. Use one of: %(known)s.",
            name=repr(name[:40]),
            known=known,
        ),
        "series",
    )


def local_options(db: Session, grids: Grids) -> WriteOptions:
    """The options for writing outside a request, with the portal's address from the settings."""
    url = settings().site_url.rstrip("/") or LOCAL_URL
    options = WriteOptions(grids=grids, site_url=url, site_name=settings().site_name)
    return with_archived_files(db, options)
