"""A map sheet and the series that it belongs to."""

from dataclasses import dataclass

from shapely.geometry.base import BaseGeometry

from spatial.antimeridian import envelope
from spatial.footprint import How, Part
from spatial.rectangle import Rectangle


@dataclass(frozen=True, slots=True)
class Series:
    """A set of map sheets at one scale."""

    id: str
    title: str
    scale: int | None = None
    credit: str = ""


@dataclass(frozen=True, slots=True)
class Sheet:
    """One map sheet, with its outline and names."""

    series: str
    id: str
    shape: Rectangle | BaseGeometry
    name: str = ""
    aliases: tuple[str, ...] = ()

    @property
    def key(self) -> str:
        """The text that identifies it in a catalogue: `series:id`."""
        return f"{self.series}:{self.id}"

    @property
    def rectangle(self) -> Rectangle:
        return self.shape if isinstance(self.shape, Rectangle) else envelope(self.shape)

    @property
    def geometry(self) -> BaseGeometry:
        return self.shape.geometry if isinstance(self.shape, Rectangle) else self.shape

    def part(self, how: How = "sheet") -> Part:
        """Return the whole sheet as a part of a footprint."""
        return Part(self.shape, how, sheet=self.key)
