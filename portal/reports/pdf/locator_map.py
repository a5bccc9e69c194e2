"""A locator map: footprints, sheets and names over an image of the geography."""

import hashlib
import io
import math
from collections.abc import Iterable, Sequence

import shapely
from reportlab.lib.colors import Color, HexColor
from reportlab.lib.utils import ImageReader
from reportlab.platypus import Flowable
from shapely.geometry.base import BaseGeometry

from basemaps import geography, lettering, style
from basemaps.picture import Picture, Trace
from portal.catalog.notation import latitude, longitude
from portal.reports.pdf import layout
from portal.reports.pdf.fonts import REGULAR
from sheets.grids import Grids
from spatial.antimeridian import enclose, envelope
from spatial.rectangle import Rectangle
from spatial.shapes import AREAS, dimension

SHADE = HexColor("#e39a3b2e", hasAlpha=True)
# Degrees of latitude: the closest view, and the view of the inset.
CLOSEST, INSET_SPAN = 1.5, 48
# Degrees of longitude past which the whole world is shown.
WORLD_WIDE = 150
# The size of a picture's pixel, in points.
PIXEL = 0.66

_INKS = {
    "sheet": layout.PRIMARY,
    "town": HexColor(style.LETTERING["town2"].colour),
    "area": HexColor(style.LETTERING["country"].colour),
    "water": HexColor(style.LETTERING["sea"].colour),
}
# ReportLab's alignments.
_ANCHORS = {"start": 0, "middle": 1, "end": 2}


class LocatorMap(Flowable):
    """A map of `shapes`. A `searched` area is outlined and sets the view.

    `origin` is what its distance was measured from. `closest` is the least height, in degrees.
    """

    def __init__(
        self,
        shapes: Sequence[BaseGeometry],
        grids: Grids,
        size: tuple[float, float],
        searched: BaseGeometry | None = None,
        *,
        origin: BaseGeometry | None = None,
        closest: float = CLOSEST,
    ) -> None:
        super().__init__()
        self._shapes, self._searched, self._grids = shapes, searched, grids
        self._origin = origin
        self._around = _to_show(enclose(map(envelope, [searched] if searched else shapes))).geometry
        across, up = (round(side / PIXEL) for side in size)
        self.picture = Picture(self._around, across, up, closest)
        self.width, self.height = self.picture.width * PIXEL, self.picture.height * PIXEL

    def draw(self) -> None:
        canvas, picture = self.canv, self.picture
        is_close = picture.view.height < INSET_SPAN / 2
        inset = Picture(self._around, 72, 54, INSET_SPAN) if is_close else None
        sheets = picture.sheets(self._grids, None)
        canvas.saveState()
        self._ground(picture, 0, self.height)
        grid = (trace for sheet in sheets for trace in picture.traces(sheet.geometry))
        self._paint(grid, HexColor("#8fb0b8"), 0.5)
        self._footprints(picture, self._shapes)
        if self._origin:
            edge = (t for part in picture.parts(self._origin) for t in picture.traces(part))
            self._paint(edge, layout.BRAND, 2.2)
            canvas.setFillColor(layout.BRAND, alpha=1)
            for x, y in picture.spots(self._origin):
                canvas.circle(x, y, 3, stroke=0, fill=1)
        if self._searched:
            canvas.setDash(5, 3)
            edge = (t for part in picture.parts(self._searched) for t in picture.traces(part))
            self._paint(edge, layout.PRIMARY, 2.2)
        canvas.restoreState()
        # Where only the shortest names fit, they would look like a choice of sheets.
        is_roomy = sheets and sheets[0].rectangle.width > picture.view.width * 44 / picture.width
        taken = picture.margins() + [(picture.width - 80, 0, picture.width, 62)] * bool(inset)
        for label in lettering.labels(picture, sheets if is_roomy else [], taken):
            side = _ANCHORS[label.anchor]
            look = layout.style(6.2, colour=_INKS[label.kind], alignment=side)
            name = layout.text(label.text, look)
            name.wrap(200, 20)
            name.drawOn(canvas, label.x * PIXEL - 100 * side, self.height - label.y * PIXEL - 4.6)
            if label.dot:
                x, y = label.dot
                canvas.setFillColor(_INKS["town"])
                canvas.circle(x * PIXEL, self.height - y * PIXEL, 1.1, stroke=0, fill=1)
        self._degrees()
        if inset:
            canvas.saveState()
            self._ground(inset, self.width - inset.width * PIXEL - 4, self.height - 4)
            self._footprints(inset, [self._around])
            self._border(inset.width, inset.height, 1.5)
            canvas.restoreState()
        self._border(self.width, self.height, 0.5)
        canvas.setFont(REGULAR, 4.5)
        canvas.setFillColor(layout.QUIET)
        canvas.drawRightString(self.width, -5.5, geography.CREDIT)

    def _ground(self, picture: Picture, left: float, top: float) -> None:
        """Leaves the canvas in the picture's pixels, and clipped to it."""
        canvas = self.canv
        canvas.translate(left, top)
        canvas.scale(PIXEL, -PIXEL)
        canvas.setLineJoin(1)
        edge = canvas.beginPath()
        edge.rect(0, 0, picture.width, picture.height)
        canvas.clipPath(edge, stroke=0)
        # Many entries share a view, whose ground is then painted and stored only once.
        name = "ground" + hashlib.sha256(f"{picture.view}{picture.width}".encode()).hexdigest()[:16]
        if not canvas.hasForm(name):
            canvas.beginForm(name, 0, 0, picture.width, picture.height)
            file = io.BytesIO()
            picture.ground().save(file, "JPEG", quality=80, subsampling=0)
            canvas.transform(1, 0, 0, -1, 0, picture.height)
            canvas.drawImage(ImageReader(file), 0, 0, picture.width, picture.height)
            canvas.endForm()
        canvas.doForm(name)

    def _footprints(self, picture: Picture, shapes: Sequence[BaseGeometry]) -> None:
        canvas, distinct = self.canv, list({shapely.to_wkb(s): s for s in shapes}.values())
        is_single = len(distinct) == 1
        canvas.saveState()
        parts = [part for shape in distinct for part in picture.parts(shape)]
        # Among several, one that covers the whole view would only hide the others.
        view = picture.view.geometry
        areas = [p for p in parts if dimension(p) == AREAS and (is_single or not p.covers(view))]
        self._paint(picture.traces(shapely.union_all(areas)), None, 0, SHADE)
        edges = (trace for part in parts for trace in picture.traces(part))
        self._paint(edges, layout.ACCENT, 1.5 if is_single else 0.7 if len(distinct) < 40 else 0.2)
        canvas.setFillColor(layout.ACCENT, alpha=1)
        for x, y in sorted({(round(x), round(y)) for s in distinct for x, y in picture.spots(s)}):
            canvas.circle(x, y, 3 if is_single else 2, stroke=0, fill=1)
        canvas.restoreState()

    def _paint(
        self, traces: Iterable[Trace], stroke: Color | None, width: float, fill: Color | None = None
    ) -> None:
        # ReportLab's own paths write six decimals, and take most of a report's time for it.
        steps = [
            " l ".join(f"{x:.1f} {y:.1f}" for x, y in points).replace(" l ", " m ", 1)
            + (" l h" if is_ring else " l")
            for points, is_ring, _ in traces
            if len(points) > 1
        ]
        if not steps:
            return
        if stroke:
            self.canv.setStrokeColor(stroke)
            self.canv.setLineWidth(width)
        if fill:
            self.canv.setFillColor(fill)
        self.canv.addLiteral("\n".join([*steps, "S" if not fill else "B*" if stroke else "f*"]))

    def _degrees(self) -> None:
        canvas = self.canv
        canvas.setFont(REGULAR, 5.8)
        canvas.setFillColor(layout.QUIET)
        canvas.setStrokeColor(layout.EDGE)
        canvas.setLineWidth(0.5)
        for x, _, degrees in self.picture.meridians():
            canvas.line(x * PIXEL, 0, x * PIXEL, 3)
            canvas.drawCentredString(x * PIXEL, 5, longitude(degrees))
        for _, y, degrees in self.picture.parallels():
            canvas.line(0, height := self.height - y * PIXEL, 3, height)
            canvas.drawString(4.5, height - 2, latitude(degrees))
        if bar := self.picture.scale_bar():
            left, right, y = bar.left * PIXEL, bar.right * PIXEL, self.height - bar.y * PIXEL
            canvas.setStrokeColor(layout.QUIET)
            canvas.lines([(left, y + 3, left, y), (left, y, right, y), (right, y, right, y + 3)])
            canvas.drawCentredString((left + right) / 2, y + 2.5, bar.text)

    def _border(self, width: float, height: float, thickness: float) -> None:
        self.canv.setStrokeColor(layout.EDGE)
        self.canv.setLineWidth(thickness)
        self.canv.rect(0, 0, width, height)


def _to_show(around: Rectangle) -> Rectangle:
    """Wide views are rounded outwards, so that similar footprints share one."""
    if around.width > WORLD_WIDE and around.west < around.east:
        return Rectangle(-180, -90, 180, 90)
    if max(around.width, around.height) < 20 or around.width > 340:
        return around
    west, south = (math.floor(edge / 5) * 5 for edge in (around.west, around.south))
    east, north = (math.ceil(edge / 5) * 5 for edge in (around.west + around.width, around.north))
    return Rectangle.wrapped(west, south, east, north)
