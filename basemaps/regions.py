"""Countries, states, ranges, named regions, lakes and seas, with their outlines.

They are Natural Earth's (public domain). Outlines of countries and states are true to about a
kilometre; those of ranges, regions and seas were drawn to place a name, and are rough.
"""

import functools
import json
import zipfile
from dataclasses import dataclass, field
from typing import Literal

import shapely
from shapely.geometry.base import BaseGeometry

from basemaps.store import FOLDER
from sheets import spelling

CREDIT = "Natural Earth"
Kind = Literal["country", "state", "sea", "lake", "continent", "range", "island", "region"]


@dataclass(frozen=True, slots=True)
class NamedRegion:
    name: str
    # Formal, German and other names.
    other_names: tuple[str, ...]
    kind: Kind
    # Of a state.
    country: str
    # ISO 3166 for a country or a state: "AU", "AU-QLD".
    code: str
    _number: int = field(repr=False)

    @property
    def outline(self) -> BaseGeometry:
        """Valid, and split at 180°."""
        return _outline(self._number)


@functools.cache
def all_regions() -> tuple[NamedRegion, ...]:
    """Countries first, then states, seas, lakes and the rest."""
    with zipfile.ZipFile(FOLDER / "regions.zip") as archive:
        index = json.loads(archive.read("index.json"))
    return tuple(
        NamedRegion(**row | {"other_names": tuple(row["other_names"])}, _number=number)
        for number, row in enumerate(index)
    )


def named(text: str) -> list[NamedRegion]:
    """The regions that have this name, whatever its case, accents and abbreviations."""
    return list(_by_name().get(spelling.spelled_out(text), ()))


def starting(text: str) -> list[NamedRegion]:
    """The regions whose own name starts so, in the order of `all_regions`."""
    start = spelling.spelled_out(text)
    return [each for name, each in _own_names() if name.startswith(start)] if start[2:] else []


@functools.cache
def _own_names() -> list[tuple[str, NamedRegion]]:
    return [(spelling.spelled_out(region.name), region) for region in all_regions()]


@functools.cache
def _by_name() -> dict[str, list[NamedRegion]]:
    found: dict[str, list[NamedRegion]] = {}
    for region in all_regions():
        for name in {spelling.spelled_out(each) for each in (region.name, *region.other_names)}:
            found.setdefault(name, []).append(region)
    found.pop("", None)
    return found


@functools.lru_cache(maxsize=64)
def _outline(number: int) -> BaseGeometry:
    with zipfile.ZipFile(FOLDER / "regions.zip") as archive:
        stored = shapely.from_wkb(archive.read(f"{number}.wkb"))
    valid = shapely.make_valid(stored, method="structure", keep_collapsed=False)
    # Simplifying leaves no area of a sliver, such as one part of the Great Barrier Reef.
    return valid if valid.area else shapely.box(*stored.bounds).buffer(0.001, quad_segs=1)
