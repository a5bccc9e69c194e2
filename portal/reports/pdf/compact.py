"""The compact list of a search: a map, then two lines for each entry, under the user's title."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from reportlab.platypus import CondPageBreak, Flowable
from shapely import make_valid
from sqlalchemy.orm import Session

from phrases import gettext as _
from phrases import grouped, ngettext
from portal.catalog import notation
from portal.catalog.viewer import Viewer
from portal.formats.record import Entry
from portal.formats.writing import WriteOptions
from portal.reports.pdf import layout, record_text
from portal.reports.pdf.fonts import BOLD, REGULAR, truncate
from portal.reports.pdf.limits import MAX_IN_LIST
from portal.reports.pdf.locator_map import LocatorMap
from portal.reports.pdf.record_text import joined
from portal.reports.pdf.search_text import describe_query
from portal.search.local import count_local
from portal.search.outlines import outlines
from portal.search.query import Query
from portal.search.results import Hit
from portal.search.service import search, select_matches
from spatial.antimeridian import split

# Footprints on the map. More would only hide each other.
MAX_DRAWN = 300
# Of one that is larger than so many search areas, only stray edges would show.
_NEAR_SIZE = 5
# The least height of the map, in degrees.
_CLOSEST = 0.05
# In points.
_NUMBER, _YEAR, _SCALE, _PADDING = 40, 34, 66, 2.5
_TEXT = layout.WIDTH - _NUMBER - _YEAR - _SCALE
_TITLE, _DETAILS = layout.style(8, leading=10), layout.style(6.8, colour=layout.QUIET, leading=9)
_GROUP = layout.style(9, BOLD, layout.PRIMARY, spaceBefore=11, spaceAfter=3)


def search_list(
    db: Session, query: Query, viewer: Viewer, options: WriteOptions, heading: str = ""
) -> bytes:
    """Render the first `MAX_IN_LIST` entries in the query's order; exports refuse more."""
    hits = search(db, query, viewer, limit=MAX_IN_LIST).hits
    title, entries = heading or _("Search results"), [hit.entry for hit in hits]
    story: list[Flowable] = [
        layout.text(title, layout.TITLE),
        layout.text(joined(_count(hits), describe_query(query, options)), layout.LEAD),
        *_map(db, query, entries, options),
    ]
    nearby = _nearby(db, query, viewer, entries)
    rows = {hit.entry.catno: _Row(hit, options, hit.entry.catno in nearby) for hit in hits}
    story += layout.missing_glyph_note([title, *(t for row in rows.values() for t in row.texts)])
    if nearby:
        note = _(
            "“Nearby” marks an entry within the distance that does not touch the place itself."
        )
        story.append(layout.text(note, layout.SMALL))
    local = count_local(db, query, viewer) if query.regions and query.regions[0].area else 0
    for name, group in _groups(query, hits, local):
        story += [CondPageBreak(70), layout.text(joined(name, _count(group)), _GROUP)]
        story += [rows[hit.entry.catno] for hit in group]
    mark = _("For staff only") if viewer.staff else ""
    return layout.document(story, title=title, issuer=options.site_name, mark=mark)


def _count(hits: Sequence[Hit]) -> str:
    return ngettext("%(count)s entry", "%(count)s entries", len(hits), count=grouped(len(hits)))


def _nearby(db: Session, query: Query, viewer: Viewer, entries: list[Entry]) -> set[int]:
    """The entries that only the distance brings in."""
    if not (query.distance and entries) or query.place:
        return set()
    catnos = tuple(entry.catno for entry in entries)
    touching = replace(query, distance=0, relation="intersects", text="", catnos=catnos)
    return set(catnos) - set(db.scalars(select_matches(db, touching, viewer)))


def _groups(query: Query, hits: Sequence[Hit], local: int) -> Iterator[tuple[str, list[Hit]]]:
    """By fit where that alone decides the order. The first `local` hits are of the place itself."""
    names = {
        "same": _("Of this area"),
        "inside": _("Inside the area"),
        "partly": _("Partly in the area"),
        "wider": _("Regional and wider"),
        "edge": _("Only on the edge"),
    }
    is_by_fit = query.sort == "fit" and not (query.is_by_relevance or query.title)

    def name_of(numbered: tuple[int, Hit]) -> str:
        place, hit = numbered
        fit = "partly" if hit.fit == "wider" and place < local else hit.fit
        return names.get(fit or "", "") if is_by_fit else ""

    for name, run in groupby(enumerate(hits), name_of):
        yield name, [hit for _place, hit in run]


def _map(db: Session, query: Query, entries: list[Entry], options: WriteOptions) -> list[Flowable]:
    region = query.regions[0] if query.regions else None
    searched = region.geometry if region else None
    shapes = [
        split(make_valid(each.shape))
        for each in outlines(db, entries[:MAX_DRAWN]).values()
        if not (region and region.area) or each.rectangle.area <= _NEAR_SIZE * region.rectangle.area
    ]
    if not (shapes or searched):
        return []
    is_measured = query.distance and searched and not query.place
    origin = replace(query, distance=0).regions[0].geometry if is_measured else None
    legend = joined(
        origin and _("Solid: the place that the distance is measured from"),
        searched and _("Dashed: the area searched"),
        shapes and _("The footprints of %(some)s entries", some=len(shapes)),
    )
    size = (layout.WIDTH, 290)
    drawn = LocatorMap(shapes, options.grids, size, searched, origin=origin, closest=_CLOSEST)
    return [layout.gap(8), drawn, layout.gap(7), layout.text(legend, layout.SMALL)]


class _Row(Flowable):
    """One entry, as a link to its page. A table of thousands of rows would be slow to split."""

    def __init__(self, hit: Hit, options: WriteOptions, is_nearby: bool) -> None:
        super().__init__()
        entry, record = hit.entry, hit.entry.record
        self._entry, self._url = entry, options.address(entry.catno)
        details = joined(
            is_nearby and _("Nearby"),
            entry.status != "published" and record_text.status(entry),
            record_text.security_marking(record),
            hit.missing and _("Without: %(words)s", words=truncate(", ".join(hit.missing), 40)),
            record_text.kind(record),
            truncate(record_text.authors(record.authors), 80),
        )
        self.texts = truncate(record.title, 200), truncate(details, 200)
        self._lines = [
            layout.text(*each) for each in zip(self.texts, (_TITLE, _DETAILS), strict=True)
        ]
        self.width = layout.WIDTH
        self.height = sum(each.wrap(_TEXT, layout.HEIGHT)[1] for each in self._lines) + 2 * _PADDING

    def wrap(self, aW: float, aH: float) -> tuple[float, float]:
        return self.width, self.height

    def draw(self) -> None:
        canvas, record, y = self.canv, self._entry.record, self.height - _PADDING
        canvas.setStrokeColor(layout.LINE)
        canvas.setLineWidth(0.4)
        canvas.line(0, self.height, self.width, self.height)
        canvas.setFont(REGULAR, 7.5)
        canvas.setFillColor(layout.QUIET)
        canvas.drawString(0, y - 8, str(self._entry.catno))
        canvas.drawRightString(self.width - _SCALE, y - 8, str(record.year or ""))
        canvas.drawRightString(self.width, y - 8, notation.scale(record.scale))
        for each in self._lines:
            y -= each.height
            each.drawOn(canvas, _NUMBER, y)
        canvas.linkURL(self._url, (0, 0, self.width, self.height), relative=1, thickness=0)
