"""A query to and from named text values, as a URL, a form or the command line gives them."""

import calendar
import datetime as dt
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, get_args

import shapely
from shapely.geometry.base import BaseGeometry

from phrases import gettext as _
from phrases import grouped
from portal.core.errors import BadInputError
from portal.formats.record import FLAGS, MAX_CATNO, Status
from portal.search.query import Circle, Match, Query, Relation, Sort, Span
from sheets.errors import SheetError
from sheets.grids import Grids
from spatial.coordinates import parse_degrees
from spatial.errors import SpatialError
from spatial.rectangle import EDGES, Rectangle
from spatial.region import MAX_VERTICES, Region

MAX_TEXT = 1000
MAX_AUTHORS = 3
MAX_VALUES = 200
MAX_OFFSET = 10_000_000
MAX_LIMIT = 10_000

DAY_SPANS = ("released", "period", "entered", "updated")
SPANS = ("year", "scale", *DAY_SPANS)
NAMES = frozenset(
    {"q", "title", "author", "theme", "type", "subtype", "flag", "project", "source", "catno"}
    | {"sheet", "bbox", *EDGES, "point", "distance", "polygon", "relation", "match", "located"}
    | {name + end for name in SPANS for end in ("", "_from", "_to")}
    | {"person", "unit", "validated", "entered_by", "updated_by", "status", "sort"}
)

Pairs = Iterable[tuple[str, str]]
End = TypeVar("End", int, dt.date)


def parse_query(pairs: Pairs, grids: Grids, *, relation: Relation = "overlaps") -> Query:
    """Names that are not in `NAMES` are passed over, and an empty value is no value.

    A fault raises `BadInputError` with the parameter as its `field`. For a sheet, its
    `__cause__` is the `SheetError` that holds the choices or suggestions.
    """
    given = _Given(pairs)
    with _blame("sheet"):
        sheets = tuple(dict.fromkeys(grids.resolve(name) for name in given.all("sheet")))
    located = given.choice("located", ("yes", "no"))
    validated = given.choice("validated", ("yes", "no"))
    return Query(
        sheets=sheets,
        bbox=_rectangle(given),
        circle=_circle(given),
        polygon=_polygon(given.one("polygon")),
        relation=given.choice("relation", get_args(Relation)) or relation,
        match=given.choice("match", get_args(Match)) or "footprint",
        located=located and located == "yes",
        text=" ".join(given.all("q")),
        title=" ".join(given.all("title")),
        authors=given.all("author", most=MAX_AUTHORS),
        persons=given.all("person"),
        units=given.all("unit"),
        validated=validated and validated == "yes",
        themes=given.all("theme"),
        types=given.all("type"),
        flags=given.choices("flag", FLAGS),
        subtype=given.one("subtype"),
        project=given.one("project"),
        source=given.one("source"),
        scale=_span(given, "scale", r"\s*(?:[-–]|\.\.)\s*", _scale),
        years=_span(given, "year", r"\s*(?:[-–/]|\.\.)\s*", _year),
        released=_days(given, "released"),
        period=_days(given, "period"),
        entered=_days(given, "entered"),
        updated=_days(given, "updated"),
        entered_by=given.one("entered_by"),
        updated_by=given.one("updated_by"),
        catnos=_catnos(given),
        statuses=given.choices("status", get_args(Status)),
        sort=given.choice("sort", get_args(Sort)) or "fit",
    )


def query_parameters(query: Query) -> list[tuple[str, str]]:
    """The shortest parameters that give this query back."""
    circle, polygon = query.circle, query.polygon
    values: dict[str, Iterable[object]] = {
        "q": [query.text],
        "sheet": [sheet.key for sheet in query.sheets],
        "bbox": [query.bbox],
        "point": [circle and f"{circle.longitude:.12g},{circle.latitude:.12g}"],
        "distance": [circle and f"{circle.kilometres:.12g}"],
        "polygon": [None if polygon is None else polygon.wkt],
        "relation": [query.relation != "overlaps" and query.relation],
        "match": [query.match != "footprint" and query.match],
        "located": [{True: "yes", False: "no", None: ""}[query.located]],
        "title": [query.title],
        "author": query.authors,
        "person": query.persons,
        "unit": query.units,
        "validated": [{True: "yes", False: "no", None: ""}[query.validated]],
        "theme": query.themes,
        "type": query.types,
        "subtype": [query.subtype],
        "flag": query.flags,
        "project": [query.project],
        "source": [query.source],
        "scale": [_written(query.scale, "-")],
        "year": [_written(query.years, "-")],
        **{name: [_written(getattr(query, name), "/")] for name in DAY_SPANS},
        "entered_by": [query.entered_by],
        "updated_by": [query.updated_by],
        "catno": query.catnos,
        "status": query.statuses,
        "sort": [query.sort != "fit" and query.sort],
    }
    return [(name, str(value)) for name, each in values.items() for value in each if value]


def parse_integer(name: str, text: str | None, default: int, least: int, most: int) -> int:
    """A parameter such as `page`, `offset` or `limit`."""
    if text is None or not (text := text.strip()):
        return default
    if not re.fullmatch(r"[0-9]{1,18}", text) or not least <= int(text) <= most:
        raise BadInputError(
            _(
                "%(name)s must be a whole number from %(least)s to %(most)s, not %(text)s.",
                name=name,
                least=grouped(least),
                most=grouped(most),
                text=repr(text[:30]),
            ),
            name,
        )
    return int(text)


class _Given:
    def __init__(self, pairs: Pairs) -> None:
        self._values: dict[str, list[str]] = {}
        for name, value in pairs:
            if name in NAMES and (value := value.strip()):
                _check_text(name, value)
                self._values.setdefault(name, []).append(value)

    def all(self, name: str, most: int = MAX_VALUES) -> tuple[str, ...]:
        values = tuple(dict.fromkeys(self._values.get(name, ())))
        if len(values) > most:
            allowed = _("once") if most == 1 else _("up to %(most)s times", most=most)
            raise BadInputError(
                _(
                    "%(name)s can be given %(allowed)s, not %(count)s times.",
                    name=name,
                    allowed=allowed,
                    count=len(values),
                ),
                name,
            )
        return values

    def one(self, name: str) -> str:
        return "".join(self.all(name, most=1))

    def choices(self, name: str, allowed: tuple[str, ...], most: int = MAX_VALUES) -> Any:
        values = tuple(value.lower() for value in self.all(name, most))
        for value in values:
            if value not in allowed:
                listed = ", ".join(allowed)
                raise BadInputError(
                    _(
                        "%(name)s must be one of %(listed)s, not %(value)s.",
                        name=name,
                        listed=listed,
                        value=repr(value[:30]),
                    ),
                    name,
                )
        return values

    def choice(self, name: str, allowed: tuple[str, ...]) -> Any:
        return "".join(self.choices(name, allowed, most=1)) or None


def _check_text(name: str, value: str) -> None:
    most = MAX_VERTICES * 50 if name == "polygon" else MAX_TEXT
    if len(value) > most:
        raise BadInputError(
            _(
                "%(name)s has %(count)s characters; the limit is %(most)s.",
                name=name,
                count=grouped(len(value)),
                most=grouped(most),
            ),
            name,
        )
    if "\0" in value:
        raise BadInputError(_("%(name)s holds a NUL character.", name=name), name)
    if re.search("[\ud800-\udfff]", value):
        raise BadInputError(_("%(name)s is not valid UTF-8.", name=name), name)


@contextmanager
def _blame(name: str) -> Iterator[None]:
    try:
        yield
    except SheetError as error:
        raise BadInputError(str(error), name) from error
    except SpatialError as error:
        raise BadInputError(f"{name}: {str(error).rstrip('.')}.", name) from error


def _rectangle(given: _Given) -> Rectangle | None:
    typed = [given.one(edge) for edge in EDGES]
    if not any(typed):
        with _blame("bbox"):
            return Rectangle.parse(text) if (text := given.one("bbox")) else None
    numbers = []
    for edge, text in zip(EDGES, typed, strict=True):
        if not text:
            raise BadInputError(
                _("%(edge)s is missing: a rectangle needs all four edges.", edge=edge), edge
            )
        with _blame(edge):
            numbers.append(parse_degrees(text, "longitude" if edge in EDGES[::2] else "latitude"))
    with _blame("bbox"):
        return Rectangle.wrapped(*numbers)


def _circle(given: _Given) -> Circle | None:
    if not (text := given.one("point")):
        return None
    try:
        longitude, latitude = map(float, re.split(r"\s*,\s*|\s+", text.replace("−", "-")))
    except ValueError:
        message = _(
            "point must be longitude,latitude in degrees, not %(text)s.", text=repr(text[:40])
        )
        raise BadInputError(message, "point") from None
    distance = given.one("distance")
    try:
        kilometres = float(distance.lower().removesuffix("km") or 0)
    except ValueError:
        message = _(
            "distance must be a number of kilometres, not %(distance)s.",
            distance=repr(distance[:30]),
        )
        raise BadInputError(message, "distance") from None
    with _blame("point"):
        centre = Rectangle.wrapped(longitude, latitude, longitude, latitude)
    with _blame("distance"):
        Region.around(centre.west, latitude, kilometres)
    return Circle(centre.west, latitude, kilometres)


def _polygon(text: str) -> BaseGeometry | None:
    if not text:
        return None
    # Collections are left out: they nest without end, and a search area has one dimension.
    is_simple = re.match(r"(MULTI)?(POLYGON|LINESTRING|POINT)\b", text, re.IGNORECASE)
    shape = shapely.from_wkt(text, on_invalid="fix") if is_simple else None
    if shape is None:
        message = _("polygon must be WKT, such as POLYGON((138 -21, 139 -21, 139 -20, 138 -21)).")
        raise BadInputError(message, "polygon")
    with _blame("polygon"):
        Region.drawn(shape)
    return shape


def _span(given: _Given, name: str, between: str, read: Callable[[str, bool], End]) -> Span[End]:
    texts = [given.one(f"{name}_from"), given.one(f"{name}_to")]
    if not any(texts):
        ends = re.split(between, given.one(name), maxsplit=1)
        texts = [ends[0], ends[-1]]
    try:
        first = read(texts[0], False) if texts[0] else None
        last = read(texts[1], True) if texts[1] else None
    except ValueError as error:
        raise BadInputError(f"{name}: {error}.", name) from None
    if first is not None and last is not None and first > last:
        # "From 1:250 000 to 1:100 000" is as natural as the other way round.
        if name == "scale":
            return Span(last, first)
        raise BadInputError(
            _(
                "%(name)s starts at %(first)s, after it ends at %(last)s.",
                name=name,
                first=first,
                last=last,
            ),
            name,
        )
    return Span(first, last)


def _days(given: _Given, name: str) -> Span[dt.date]:
    return _span(given, name, r"\s*(?:/|\.\.)\s*", _day)


def _year(text: str, is_last: bool) -> int:
    if re.fullmatch(r"[0-9]{3}0s", text):
        return int(text[:4]) + 9 * is_last
    if not re.fullmatch(r"[0-9]{1,4}", text):
        raise ValueError(
            _("%(text)s is not a year; write 1995, 1990-1999 or 1990-", text=repr(text[:30]))
        )
    return int(text)


def _scale(text: str, is_last: bool) -> int:
    found = re.fullmatch(r"(?:1:)?([0-9]{1,9})([km]?)", re.sub(r"[\s,]", "", text.lower()))
    scale = int(found[1]) * {"": 1, "k": 1000, "m": 1_000_000}[found[2]] if found else 0
    if not 0 < scale < 2**31:
        raise ValueError(
            _("%(text)s is not a scale; write 250000 or 1:100k-1:250k", text=repr(text[:30]))
        )
    return scale


def _day(text: str, is_last: bool) -> dt.date:
    """A year or a month stands for its first or its last day."""
    found = re.fullmatch(r"([0-9]{4})(?:-([0-9]{1,2})(?:-([0-9]{1,2}))?)?", text)
    try:
        if found:
            year, month = int(found[1]), int(found[2] or (12 if is_last else 1))
            days = calendar.monthrange(year, month)[1]
            return dt.date(year, month, int(found[3] or (days if is_last else 1)))
    except ValueError:
        pass
    raise ValueError(
        _("%(text)s is not a date; write 1998-06-30, 1998-06 or 1997/1998", text=repr(text[:30]))
    )


def _catnos(given: _Given) -> tuple[int, ...]:
    texts = " ".join(given.all("catno")).replace(",", " ").split()
    return tuple(parse_integer("catno", text, 0, 1, MAX_CATNO) for text in texts)


def _written(span: Span[Any], between: str) -> str:
    ends = ["" if end is None else str(end) for end in (span.first, span.last)]
    return ends[0] if ends[0] == ends[1] else between.join(ends)
