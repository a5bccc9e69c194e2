"""Spatial ranking: the very area first, then what lies inside, is wider, or clips an edge."""

from collections.abc import Sequence
from functools import cached_property

from portal.search import boxes
from portal.search.boxes import EPSILON
from portal.search.results import Fit
from portal.search.spatial_sql import geometry_literal, index_test, measure_box, measure_footprint
from portal.search.sql import FALSE, TRUE, Sql, integer_array, sql_and, sql_or
from spatial.local import LOCAL
from spatial.rectangle import Rectangle
from spatial.region import Region

# Shares of area. "The same" holds of both; "inside" of the footprint; an edge is less of either.
SAME = 2 / 3
INSIDE = 0.9
EDGE = 0.05
# A local entry that names a sheet is of that sheet if it covers this much of it.
NAMED = 1 / 3

# In SQL, a fit is its place here.
FITS: tuple[Fit, ...] = ("same", "inside", "wider", "edge", "named")
IS_SAME, IS_INSIDE, IS_WIDER, IS_EDGE = (Sql("fit = {}", place) for place in range(4))


class FitSql:
    """SQL that measures how footprints fit one region.

    `named` are the entries whose titles name the region, which is then a sheet. With
    `with_mentions`, entries that lie elsewhere or nowhere are found too, by the region's name.
    """

    def __init__(
        self, region: Region, named: Sequence[int] = (), *, with_mentions: bool = False
    ) -> None:
        self._is_elsewhere = Sql("area IS NULL OR own <= {}", EPSILON) if with_mentions else FALSE
        self._region = region
        self._named = [Sql("catno = ANY({})", integer_array(named))] if named else []
        self.area = region.area
        self._area = max(self.area, EPSILON)
        self._boxes = region.rectangle.pieces()
        self._is_box = bool(region.is_rectangle and self.area and len(self._boxes) == 1)
        # The area that the two bounding rectangles share.
        self._around = Sql("({})", Sql(" + ").join(map(boxes.shared_area, self._boxes)))
        self._shape = geometry_literal(region.geometry)

    @cached_property
    def own(self) -> Sql:
        """The share of a footprint that lies inside the region."""
        region = self._region
        inner = self._boxes if region.is_rectangle else region.inner_boxes
        is_box = TRUE if self._is_box else FALSE
        by_pieces = Sql("pieces_inside(footprint.catno, {}, {})", self._shape, is_box)
        return Sql(
            "greatest(CASE WHEN {inside} THEN 1 WHEN boxy THEN {box} ELSE {shape} END, {least})",
            inside=sql_or(map(boxes.lies_in, inner)),
            box=self._of_a_box,
            shape=measure_footprint(self._of_a_shape, by_pieces),
            least=EPSILON,
        )

    @cached_property
    def fit(self) -> Sql:
        """The place in `FITS`, from the columns `own` and `area`."""
        of_region = Sql("own * area / {}", self._area)
        # A point or a line has no area to clip: whatever takes it in is wider.
        is_same = Sql("own >= {0} AND {1} >= {0}", SAME, of_region) if self.area else FALSE
        is_edge = Sql("own < {0} AND {1} < {0}", EDGE, of_region) if self.area else FALSE
        return Sql(
            "CASE WHEN {} THEN 4 WHEN {} THEN 0 WHEN own >= {} THEN 1 WHEN {} THEN 3 ELSE 2 END",
            self._is_elsewhere,
            sql_or([is_same, *self._is_named]),
            INSIDE,
            is_edge,
        )

    @property
    def jaccard(self) -> Sql:
        """Shared area over joint area, in hundredths, so that a shift of datum makes no odds."""
        shared = Sql("round(100 * own * area / (area + {} - own * area))", self._area)
        if self._named:
            return Sql("CASE WHEN {} THEN 100 ELSE {} END", *self._is_named, shared)
        return shared

    @cached_property
    def order(self) -> Sql:
        """The order within one fit: the most alike, the largest inside, or the most inside."""
        return Sql(
            "CASE WHEN {same} THEN {jaccard} WHEN {inside} THEN area ELSE own END DESC,"
            " CASE WHEN {same} THEN 0 ELSE area END",
            same=IS_SAME,
            inside=IS_INSIDE,
            jaccard=self.jaccard,
        )

    @property
    def score(self) -> Sql:
        """The fit as a number from 0 to 1, for blending with the relevance of words."""
        return Sql(
            "CASE WHEN {same} THEN 1 WHEN {inside} THEN 0.7 + 0.1 * least(area / {area}, 1)"
            " WHEN {wider} THEN 0.1 + 0.5 * power(own, 0.25)"
            " WHEN area IS NULL THEN 0.25 ELSE 0 END",
            same=IS_SAME,
            inside=IS_INSIDE,
            wider=IS_WIDER,
            area=self._area,
        )

    def may_share(self, least: float) -> Sql:
        """A prefilter: true wherever the two share this much, over a half, of each one's area."""
        least *= 0.999
        tests = [
            Sql("area BETWEEN {} AND {}", self._area * least, self._area / least),
            Sql("{} >= {}", self._around, self._area * least),
        ]
        box = self._region.rectangle
        if self._region.is_rectangle and not box.crosses_180:
            # Over half of a rectangle takes in its centre, which spares a look at the neighbours.
            x, y = box.west + box.width / 2, box.south + box.height / 2
            tests.append(boxes.reaches(Rectangle(x, y, x, y)))
        return sql_or([sql_and(tests), *self._named])

    @property
    def may_be_inside(self) -> Sql:
        """A prefilter: true of all that lies inside."""
        return self._may_own(INSIDE)

    @property
    def may_be_local(self) -> Sql:
        """A prefilter: true of all that is the same or inside."""
        return sql_or([self._may_own(SAME), *self._named])

    @property
    def has_a_fifth(self) -> Sql:
        """The rule of `spatial.local` in SQL: a fifth or more of a footprint lies inside."""
        return Sql("{} >= {}", self.own, LOCAL)

    @property
    def may_have_a_fifth(self) -> Sql:
        """A prefilter for `has_a_fifth`."""
        return self._may_own(LOCAL)

    @property
    def may_be_named(self) -> Sql:
        """A prefilter: true of all that a name could make fit better than it does."""
        least = self._area * NAMED * 0.999
        covers = Sql("area >= {0} AND {1} >= {0}", least, self._around)
        tests = [index_test(self._region), covers, self._may_own(LOCAL)]
        if self._region.is_rectangle:
            fills = Sql("boxy AND area >= {}", self._area * 0.999)
            tests.append(Sql("NOT ({} AND {})", fills, boxes.lies_in(self._boxes[0])))
        if self._is_box:
            # A third of a box reaches in a third from each side, so its neighbours are not read.
            box = self._boxes[0]
            x, y = (side * NAMED * 0.99 for side in (box.width, box.height))
            middle = Rectangle(box.west + x, box.south + y, box.east - x, box.north - y)
            tests[0] = boxes.reaches(middle)
        return sql_and(tests)

    @property
    def _is_named(self) -> list[Sql]:
        is_about = Sql("own >= {} AND own * area >= {}", LOCAL, self._area * NAMED)
        return [sql_and([named, is_about]) for named in self._named]

    def _may_own(self, least: float) -> Sql:
        least *= 0.999
        return Sql("(area <= {} AND {} >= area * {})", self._area / least, self._around, least)

    @property
    def _of_a_box(self) -> Sql:
        if self._region.is_rectangle:
            return Sql("{} / area", self._around)
        clipped = _area_in(Sql("ST_MakeEnvelope(west, south, east, north)"), self._shape)
        return Sql(
            "CASE WHEN {covers} THEN {area} / area{clipped} ELSE {measured} END",
            covers=sql_and(map(boxes.covers, self._boxes)),
            area=self._area,
            clipped=Sql(" WHEN west < east THEN {} / area", clipped) if self.area else Sql(""),
            measured=measure_box(self._measure),
        )

    def _of_a_shape(self, shape: Sql, marks: Sql) -> Sql:
        measured = self._measure(shape, marks)
        if not self._is_box:
            return measured
        clipped = _area_in(self._shape, Sql("ST_CollectionExtract({}, 3)", shape))
        return Sql("CASE WHEN area > 0 THEN {} / area ELSE {} END", clipped, measured)

    def _measure(self, shape: Sql, marks: Sql) -> Sql:
        return Sql("share_inside({}, {})", shape, self._shape)


def _area_in(box: Sql, shape: Sql) -> Sql:
    """Clipping to a box is several times quicker than an intersection."""
    return Sql("ST_Area(ST_ClipByBox2D({}, Box2D({})))", shape, box)
