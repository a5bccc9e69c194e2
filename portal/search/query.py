"""A search as a value. Every filter that is set must hold."""

import datetime as dt
import functools
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Generic, Literal, Protocol, TypeVar

from shapely.geometry.base import BaseGeometry

from portal.formats.record import Status
from sheets.sheet import Sheet
from spatial.rectangle import Rectangle
from spatial.region import Region

if TYPE_CHECKING:
    from sqlalchemy import ColumnElement
    from sqlalchemy.orm import Session

    from portal.search.named_places import Place

Relation = Literal["overlaps", "intersects", "within", "contains"]
Match = Literal["footprint", "rectangle"]
# How words are taken: `all` of them must occur, or the `best` matches are found. `words` is `best`
# with no place, year or other filter read out of them.
Mode = Literal["all", "best", "words"]
# `year` and `released` put the newest first; a leading minus turns an order round.
Sort = Literal[
    "fit", "year", "-year", "title", "-title", "released", "-released", "catno", "-catno"
]

End = TypeVar("End", int, dt.date)


@dataclass(frozen=True, slots=True)
class Span(Generic[End]):
    """A range from `first` to `last`, both included. Either end may be open."""

    first: End | None = None
    last: End | None = None

    def __bool__(self) -> bool:
        return self.first is not None or self.last is not None


@dataclass(frozen=True, slots=True)
class Circle:
    """A position and a distance around it."""

    longitude: float
    latitude: float
    kilometres: float = 0


@dataclass(frozen=True, slots=True)
class SavedShape:
    """A shape that is stored for a while, so that an address can name it by its key."""

    key: str
    # The name of the file that it came in; empty for a polygon that was typed.
    name: str
    # Valid, of one dimension, and split at 180°.
    geometry: BaseGeometry
    expires_at: dt.datetime


class Condition(Protocol):
    """A filter that the fields of `Query` cannot express, such as a protocol's."""

    def clause(self, db: "Session") -> "ColumnElement[bool]":
        """The condition as SQL on the `listing` table."""


@dataclass(frozen=True, kw_only=True)
class Query:
    """What a search asks for: filters, of which each that is set must hold, and an order."""

    # Several sheets make one area together.
    sheets: tuple[Sheet, ...] = ()
    bbox: Rectangle | None = None
    circle: Circle | None = None
    # As drawn: its longitudes run past ±180° where it crosses.
    polygon: BaseGeometry | None = None
    shape: SavedShape | None = None
    # Entries that have its name in their text are found too, wherever they lie.
    place: "Place | None" = None
    # Kilometres around each place. With a circle, they become its radius and widen nothing else.
    distance: float = 0
    relation: Relation = "overlaps"
    match: Match = "footprint"
    located: bool | None = None

    text: str = ""
    mode: Mode = "all"
    title: str = ""
    authors: tuple[str, ...] = ()
    # Any of these persons, by number, ORCID or name; any of these units, by number, code or name.
    persons: tuple[str, ...] = ()
    units: tuple[str, ...] = ()
    validated: bool | None = None
    themes: tuple[str, ...] = ()
    # Any of these types, and any of these flags.
    types: tuple[str, ...] = ()
    flags: tuple[str, ...] = ()
    subtype: str = ""
    project: str = ""
    source: str = ""
    scale: Span[int] = Span()
    years: Span[int] = Span()
    released: Span[dt.date] = Span()
    # Shares a day with the time that an entry's data covers.
    period: Span[dt.date] = Span()
    # The first save and the latest. For the public, a user's name finds nothing.
    entered: Span[dt.date] = Span()
    updated: Span[dt.date] = Span()
    entered_by: str = ""
    updated_by: str = ""
    catnos: tuple[int, ...] = ()
    # These only narrow what the viewer may see.
    statuses: tuple[Status, ...] = ()
    # Protocols' filters, and the rows of the filter table that have no field above.
    conditions: tuple[Condition, ...] = ()

    sort: Sort = "fit"

    def __post_init__(self) -> None:
        # Without words the mode says nothing, so it neither shows in links nor tells queries apart.
        if not self.text:
            object.__setattr__(self, "mode", "all")
        if self.circle and self.distance:
            object.__setattr__(self, "circle", replace(self.circle, kilometres=self.distance))
            object.__setattr__(self, "distance", 0)

    @functools.cached_property
    def regions(self) -> tuple[Region, ...]:
        """Each place asked about. The first one decides the fit."""
        found = []
        if len(self.sheets) == 1:
            found.append(Region.of(self.sheets[0].shape))
        elif self.sheets:
            found.append(Region.union(sheet.geometry for sheet in self.sheets))
        if self.polygon is not None:
            found.append(Region.drawn(self.polygon))
        if self.shape:
            found.append(Region.of(self.shape.geometry))
        if circle := self.circle:
            found.append(Region.around(circle.longitude, circle.latitude, circle.kilometres))
        if self.bbox:
            found.append(Region.of(self.bbox))
        found = [region.widened(self.distance) for region in found]
        if place := self.widened_place:
            found.append(place.region)
        return tuple(found)

    @property
    def widened_place(self) -> "Place | None":
        """The named place, with `distance` as its reach if there is one."""
        if self.place and self.distance:
            return replace(self.place, kilometres=self.distance)
        return self.place

    @property
    def is_by_relevance(self) -> bool:
        """Whether words or a place's name decide the order, beside the fit."""
        return self.sort == "fit" and bool(self.text.strip() or self.place)

    def anywhere(self) -> "Query":
        """The same filters without the place."""
        nowhere = replace(self, sheets=(), bbox=None, circle=None, polygon=None, place=None)
        return replace(nowhere, shape=None, distance=0, relation="overlaps", match="footprint")
