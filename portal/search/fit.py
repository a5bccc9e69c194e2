"""Best fit first: the very area, what lies inside it, what is wider, and what clips an edge."""

from portal.search import boxes
from portal.search.boxes import EPSILON
from portal.search.results import Fit
from portal.search.spatial_sql import geometry_literal, measure_box, measure_footprint
from portal.search.sql import Sql, sql_and, sql_or
from spatial.rectangle import Rectangle
from spatial.region import Region

# Shares of area. "The same" holds of both; "inside" of the footprint; an edge is less of either.
SAME = 2 / 3
INSIDE = 0.9
EDGE = 0.05

# In SQL, a fit is its place here.
FITS: tuple[Fit, ...] = ("same", "inside", "wider", "edge")
IS_SAME, IS_INSIDE, IS_WIDER, IS_EDGE = (f"fit = {place}" for place in range(len(FITS)))


class FitSql:
    """SQL about footprints and one region. `own` is the share of a footprint that lies inside."""

    def __init__(self, region: Region) -> None:
        self._region = region
        self.area = region.area
        self._area = max(self.area, EPSILON)
        self._boxes = region.rectangle.pieces()
        # The area that the two bounding rectangles share.
        self._around = f"({' + '.join(map(boxes.shared_area, self._boxes))})"
        self._shape = geometry_literal(region.geometry)

    @property
    def own(self) -> Sql:
        region = self._region
        inner = self._boxes if region.is_rectangle else region.inner_boxes
        share = (
            f"CASE WHEN {sql_or(map(boxes.lies_in, inner))} THEN 1"
            f" WHEN boxy THEN {self._of_a_box} ELSE {measure_footprint(self._of_a_shape)} END"
        )
        return f"greatest({share}, {EPSILON})"

    @property
    def fit(self) -> Sql:
        """From `own` and `area`."""
        of_region = f"own * area / {self._area}"
        # A point or a line has no area to clip: whatever takes it in is wider.
        is_same = f"own >= {SAME} AND {of_region} >= {SAME}" if self.area else "false"
        is_edge = f"own < {EDGE} AND {of_region} < {EDGE}" if self.area else "false"
        return (
            f"CASE WHEN {is_same} THEN 0 WHEN own >= {INSIDE} THEN 1"
            f" WHEN {is_edge} THEN 3 ELSE 2 END"
        )

    @property
    def jaccard(self) -> Sql:
        """Shared area over joint area, in hundredths, so that a shift of datum makes no odds."""
        return f"round(100 * own * area / (area + {self._area} - own * area))"

    @property
    def order(self) -> Sql:
        """Among those of one `fit`: the likest, the largest inside, or the most inside."""
        return (
            f"CASE WHEN {IS_SAME} THEN {self.jaccard} WHEN {IS_INSIDE} THEN area ELSE own END"
            f" DESC, CASE WHEN {IS_SAME} THEN 0 ELSE area END"
        )

    @property
    def score(self) -> Sql:
        """From 0 to 1 in the order of fit, for blending with the relevance of words."""
        return (
            f"CASE WHEN {IS_SAME} THEN 1"
            f" WHEN {IS_INSIDE} THEN 0.7 + 0.1 * least(area / {self._area}, 1)"
            f" WHEN {IS_WIDER} THEN 0.1 + 0.5 * power(own, 0.25) ELSE 0 END"
        )

    def may_share(self, least: float) -> Sql:
        """True wherever the two share this much, over a half, of each one's area."""
        least *= 0.999
        tests = [
            f"area BETWEEN {self._area * least} AND {self._area / least}",
            f"{self._around} >= {self._area * least}",
        ]
        box = self._region.rectangle
        if self._region.is_rectangle and not box.crosses_180:
            # Over half of a rectangle takes in its centre, which spares a look at the neighbours.
            x, y = box.west + box.width / 2, box.south + box.height / 2
            tests.append(boxes.reaches(Rectangle(x, y, x, y)))
        return sql_and(tests)

    @property
    def may_be_inside(self) -> Sql:
        return self._may_own(INSIDE)

    @property
    def may_be_local(self) -> Sql:
        """True of all that is the same or inside."""
        return self._may_own(SAME)

    def _may_own(self, least: float) -> Sql:
        least *= 0.999
        return f"(area <= {self._area / least} AND {self._around} >= area * {least})"

    @property
    def _of_a_box(self) -> Sql:
        if self._region.is_rectangle:
            return f"{self._around} / area"
        box = "ST_MakeEnvelope(west, south, east, north)"
        clipped = f" WHEN west < east THEN {_area_in(box, self._shape)} / area" if self.area else ""
        return (
            f"CASE WHEN {sql_and(map(boxes.covers, self._boxes))} THEN {self._area} / area{clipped}"
            f" ELSE {measure_box(self._measure)} END"
        )

    def _of_a_shape(self, shape: Sql, marks: Sql) -> Sql:
        if not (self._region.is_rectangle and self.area and len(self._boxes) == 1):
            return self._measure(shape, marks)
        clipped = _area_in(self._shape, f"ST_CollectionExtract({shape}, 3)")
        return f"CASE WHEN area > 0 THEN {clipped} / area ELSE {self._measure(shape, marks)} END"

    def _measure(self, shape: Sql, marks: Sql) -> Sql:
        return f"share_inside({shape}, {self._shape})"


def _area_in(box: Sql, shape: Sql) -> Sql:
    """Clipping to a box is several times quicker than an intersection."""
    return f"ST_Area(ST_ClipByBox2D({shape}, Box2D({box})))"
