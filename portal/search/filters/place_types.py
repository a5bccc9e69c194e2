"""The types of filter values that are places: sheets, names, rectangles, points and shapes."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal
from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry

from phrases import gettext as _
from phrases import grouped
from portal.core.errors import BadInputError
from portal.search.filters.raw_parameters import Pairs, RawParameters
from portal.search.filters.value_types import ChipContext, Parameter, Texts, ValueType, Widget
from portal.search.named_places import Place, places_named
from portal.search.query import Circle, SavedShape
from portal.search.shapes.store import find_shape
from sheets.errors import SheetError
from sheets.grids import Grids
from sheets.sheet import Sheet
from spatial.coordinates import parse_degrees
from spatial.errors import SpatialError
from spatial.rectangle import EDGES, Rectangle
from spatial.region import MAX_KILOMETRES, MAX_VERTICES, Region, check_distance


class Sheets(Texts):
    """Map sheets, by key, id or name."""

    def __init__(self) -> None:
        super().__init__("SHEET")

    def parse(self, given: RawParameters, name: str, grids: Grids) -> tuple[Any, ...]:
        with _as_bad_input(name):
            return tuple(dict.fromkeys(map(grids.resolve, given.all(name))))

    def write(self, name: str, value: tuple[Sheet, ...]) -> Pairs:
        return [(name, sheet.key) for sheet in value]

    @staticmethod
    def chip(text: str, context: ChipContext) -> str:
        return context.grids.label(sheet) if (sheet := context.grids.get(text)) else ""


class NamedPlace(ValueType):
    """A place as `Place.key` writes it. The code can be left out where the name is enough."""

    metavar = "NAME"

    def parse(self, given: RawParameters, name: str, grids: Grids) -> Place | None:
        return self._resolve(text, grids) if (text := given.one(name)) else None

    def write(self, name: str, value: Place) -> Pairs:
        return [(name, value.key)]

    @classmethod
    def chip(cls, text: str, context: ChipContext) -> str:
        place = cls._resolve(text, context.grids)
        if "distance" in context.parameters and "point" not in context.parameters:
            return place.name
        is_plain = place.kind not in ("town", "state")
        return place.label if is_plain else f"{place.label}, {place.detail(context.grids)}"

    @staticmethod
    def _resolve(text: str, grids: Grids) -> Place:
        reach = re.search(r"~(\d{1,4}(?:\.\d+)?)km$", text)
        name, _at, code = text[: reach.start() if reach else None].partition("@")
        found = places_named(grids, name.strip())
        if not code and found and found[0].kind in ("country", "state"):
            found = [each for each in found if each.kind in ("country", "state", "sheet")]
        if len(chosen := [each for each in found if code in ("", each.code)]) > 1 and not code:
            choices = "; ".join(f"{each.key} ({each.detail(grids)})" for each in chosen[:5])
            message = _(
                "Several places are called %(text)s: use %(choices)s.",
                text=repr(name),
                choices=choices,
            )
            raise BadInputError(message, "place")
        if not chosen:
            raise BadInputError(_("No place is called %(text)s.", text=repr(text[:60])), "place")
        if reach and float(reach[1]) > MAX_KILOMETRES:
            message = _("the distance must be from 0 to %(most)s km", most=grouped(MAX_KILOMETRES))
            raise BadInputError(f"place: {message}.", "place")
        return replace(chosen[0], kilometres=float(reach[1]) or None) if reach else chosen[0]


class Bbox(ValueType):
    """A rectangle, given whole or by its four edges."""

    widget: Widget = "rectangle"
    metavar = "W,S,E,N"

    def parse(self, given: RawParameters, name: str, grids: Grids) -> Rectangle | None:
        typed = [given.one(edge) for edge in EDGES]
        if not any(typed):
            with _as_bad_input(name):
                return Rectangle.parse(text) if (text := given.one(name)) else None
        numbers = []
        for edge, text in zip(EDGES, typed, strict=True):
            if not text:
                raise BadInputError(
                    _("%(edge)s is missing: a rectangle needs all four edges.", edge=edge), edge
                )
            with _as_bad_input(edge):
                numbers.append(
                    parse_degrees(text, "longitude" if edge in EDGES[::2] else "latitude")
                )
        with _as_bad_input(name):
            return Rectangle.wrapped(*numbers)

    def form_values(self, name: str, text: str) -> Mapping[str, str]:
        return dict(zip(EDGES, text.split(","), strict=True))

    def parameters(self, name: str, help: str) -> list[Parameter]:
        edges = (Parameter(e, f"The {e} edge of a rectangle, in any notation.") for e in EDGES)
        return [*super().parameters(name, help), *edges]

    @staticmethod
    def chip(text: str, context: ChipContext) -> str:
        from portal.catalog import notation  # It loads Flask, which few commands need.

        return notation.bounds(Rectangle.parse(text))


class Point(ValueType):
    """A position. `Query` gives it the `distance` as its radius."""

    widget: Widget = "point"
    metavar = "LON,LAT"

    def parse(self, given: RawParameters, name: str, grids: Grids) -> Circle | None:
        if not (text := given.one("point")):
            return None
        try:
            longitude, latitude = map(float, re.split(r"\s*,\s*|\s+", text.replace("−", "-")))
        except ValueError:
            message = _(
                "point must be longitude,latitude in degrees, not %(text)s.", text=repr(text[:40])
            )
            raise BadInputError(message, "point") from None
        with _as_bad_input("point"):
            centre = Rectangle.wrapped(longitude, latitude, longitude, latitude)
        return Circle(centre.west, latitude)

    def write(self, name: str, value: Circle) -> Pairs:
        position = f"{value.longitude:.12g},{value.latitude:.12g}"
        return [(name, position), ("distance", f"{value.kilometres:.12g}")]

    @staticmethod
    def chip(text: str, context: ChipContext) -> str:
        from portal.catalog import notation

        x, y = map(float, text.split(","))
        point = f"{notation.longitude(x)}, {notation.latitude(y)}"
        if distance := float(context.parameters.get("distance", 0)):
            return _("%(km)s km around %(point)s", km=grouped(distance), point=point)
        return point


class Polygon(ValueType):
    """A shape as WKT."""

    widget: Widget = "wkt"
    metavar, max_length = "WKT", MAX_VERTICES * 50

    def parse(self, given: RawParameters, name: str, grids: Grids) -> BaseGeometry | None:
        if not (text := given.one(name)):
            return None
        # Collections are left out: they nest without end, and a search area has one dimension.
        is_simple = re.match(r"(MULTI)?(POLYGON|LINESTRING|POINT)\b", text, re.IGNORECASE)
        shape = shapely.from_wkt(text, on_invalid="fix") if is_simple else None
        if shape is None:
            message = _(
                "polygon must be WKT, such as POLYGON((138 -21, 139 -21, 139 -20, 138 -21))."
            )
            raise BadInputError(message, "polygon")
        with _as_bad_input("polygon"):
            Region.drawn(shape)
        return shape

    def is_set(self, value: Any) -> bool:
        return value is not None

    def write(self, name: str, value: BaseGeometry) -> Pairs:
        return [(name, value.wkt)]


class Shape(ValueType):
    """A saved shape, by its key."""

    metavar = "KEY"

    def parse(self, given: RawParameters, name: str, grids: Grids) -> SavedShape | None:
        return find_shape(key) if (key := given.one(name)) else None

    def write(self, name: str, value: SavedShape) -> Pairs:
        return [(name, value.key)]

    @staticmethod
    def chip(text: str, context: ChipContext) -> str:
        shape = context.shape if context.shape and context.shape.key == text else find_shape(text)
        return shape.name or _("Drawn shape")


class Distance(ValueType):
    """Kilometres around a place."""

    widget: Widget = "decimal"

    def parse(self, given: RawParameters, name: str, grids: Grids) -> float:
        return parse_distance(given.one(name))

    def write(self, name: str, value: float) -> Pairs:
        return [(name, f"{value:.12g}")]

    def parameters(self, name: str, help: str) -> list[Parameter]:
        return [Parameter(name, help, "KM", json_type="number")]

    @staticmethod
    def chip(text: str, context: ChipContext) -> str:
        """A point's own chip has its distance."""
        if "point" in context.parameters:
            return ""
        return _("Within %(km)s km", km=grouped(Decimal(text)))


def parse_distance(text: str) -> float:
    """Kilometres from "5", "2.5 km", "2,5" or "500 m". "1,500" could be either, and is refused."""
    number = re.sub(r"^(\d+),(\d\d?)$", r"\1.\2", re.sub(r"\s*k?m$", "", text.lower()))
    try:
        kilometres = float(number if text else 0)
    except ValueError:
        message = _(
            "distance must be a number of kilometres, not %(distance)s.", distance=repr(text[:30])
        )
        raise BadInputError(message, "distance") from None
    kilometres /= 1000 if re.search(r"[\d ]m$", text.lower()) else 1
    with _as_bad_input("distance"):
        check_distance(kilometres)
    return kilometres


@contextmanager
def _as_bad_input(name: str) -> Iterator[None]:
    try:
        yield
    except SheetError as error:
        raise BadInputError(str(error), name) from error
    except SpatialError as error:
        raise BadInputError(f"{name}: {str(error).rstrip('.')}.", name) from error
