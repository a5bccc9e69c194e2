"""Best fit first: the very area, what lies inside it, what is wider, and what clips an edge."""

import functools
import operator
from typing import Any

from sqlalchemy import ColumnElement, Double, and_, case, func, literal, true

from portal.search import boxes
from portal.search.boxes import HAIR, Test
from portal.search.geometry import Shape, as_sql, of_box, of_footprint, reaches
from portal.store.models.index import ListingRow
from spatial.rectangle import Rectangle
from spatial.region import Region

# Shares of area. "The same" holds of both; "inside" of the footprint; an edge is less of either.
SAME = 2 / 3
INSIDE = 0.9
EDGE = 0.05

Number = ColumnElement[Any]


class Fitting:
    """SQL about footprints and one region. `own` is the share of a footprint that lies inside."""

    def __init__(self, region: Region) -> None:
        self._region = region
        self.area = region.area
        self._area = max(region.area, HAIR)
        self._boxes = region.rectangle.pieces()

    @functools.cached_property
    def own(self) -> Number:
        region, area = self._region, ListingRow.area
        inner = self._boxes if region.is_rectangle else region.inner_boxes
        if region.is_rectangle:
            of_a_box = self._around / area
        else:
            covers = and_(true(), *map(boxes.covers, self._boxes))
            of_a_box = case((covers, self._area / area), else_=of_box(self._measure))
        share = case(
            (boxes.any_of(map(boxes.lies_in, inner)), 1.0),
            (ListingRow.boxy, of_a_box),
            else_=of_footprint(self._measure),
        )
        return func.greatest(share, HAIR, type_=Double)

    @property
    def may_be_same(self) -> Test:
        sized = ListingRow.area.between(self._area * SAME * 0.999, self._area / SAME * 1.001)
        may_be = sized & (self._around >= self._area * SAME * 0.999)
        box = self._region.rectangle
        if self._region.is_rectangle and not box.crosses_180:
            # Over half of a rectangle takes in its centre, which spares a look at the neighbours.
            x, y = box.west + box.width / 2, box.south + box.height / 2
            return may_be & reaches([Rectangle(x, y, x, y)])[0]
        return may_be

    @property
    def may_be_inside(self) -> Test:
        sized = ListingRow.area <= self._area / INSIDE * 1.001
        return sized & (self._around >= ListingRow.area * (INSIDE * 0.999))

    def fit(self, own: Number, area: Number) -> ColumnElement[str]:
        of_region = own * area / self._area
        # A point or a line has no area to clip: whatever takes it in is wider.
        is_edge = (own < EDGE) & (of_region < (EDGE if self.area else 0))
        return case(
            ((own >= SAME) & (of_region >= SAME) & literal(self.area > 0), "same"),
            (own >= INSIDE, "inside"),
            (is_edge, "edge"),
            else_="wider",
        )

    def likeness(self, own: Number, area: Number) -> Number:
        """Shared area over joint area, in hundredths, so that a shift of datum makes no odds."""
        return func.round(100 * own * area / (area + self._area - own * area))

    def worth(self, own: Number, area: Number) -> Number:
        """From 0 to 1 in the order of fit, for blending with the relevance of words."""
        worths = {
            "same": literal(1.0),
            "inside": 0.7 + 0.1 * func.least(area / self._area, 1.0),
            "wider": 0.1 + 0.5 * func.power(own, 0.25),
        }
        return case(worths, value=self.fit(own, area), else_=0.0)

    @functools.cached_property
    def _around(self) -> Number:
        """The area that the two bounding rectangles share."""
        return functools.reduce(operator.add, map(boxes.shared_area, self._boxes))

    def _measure(self, shape: Shape, marks: Shape) -> Number:
        return func.share_inside(shape, as_sql(self._region.geometry))
