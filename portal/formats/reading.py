"""What a format's reader is given, and what it yields."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from portal.core.errors import GraticuleError
from portal.formats.own_fields.model import OwnField
from portal.formats.record import Record

if TYPE_CHECKING:
    from sheets.grids import Grids


@dataclass(slots=True, kw_only=True)
class ParsedRecord:
    """One usable record from a file, with its key and its original."""

    record: Record
    # Where it stands, for messages: "line 12", "row 7", "maps.zip/a.xml".
    place: str
    # The record as the file had it; it is kept, and tells whether the record has changed.
    original: str
    # What the record is known again by: its identifier, or the format's documented key.
    key: str
    # Who issued a key that is only unique among that issuer's records.
    issuer: str = ""
    # True for a key that means something only inside its file, such as `smith2001` or feature 1.
    local: bool = False
    # A catalogue number that the file states, to keep or to join on.
    catno: int | None = None
    # True where only the record's footprint counts: shapes for the existing entry `catno`.
    shapes_only: bool = False
    warnings: list[str] = field(default_factory=list)
    # For a table's row: the text of each column that is read, empty or not, by what it stands for.
    cells: dict[str, str] = field(default_factory=dict)
    # To be attached. They are only sure to be there until the next finding is asked for.
    files: list[Path] = field(default_factory=list)


@dataclass(frozen=True, slots=True, kw_only=True)
class Reject:
    """A record, or the rest of a file, that cannot be used."""

    place: str
    reason: str
    original: str = ""


@dataclass(frozen=True, slots=True, kw_only=True)
class FileWarning:
    """A warning about a file as a whole, such as a column that is not read."""

    place: str
    message: str


ReadResult = ParsedRecord | Reject | FileWarning


class UnreadableError(GraticuleError):
    """A file, or the rest of it, cannot be read. The message gives the cause, without the name."""


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """What a reader may need to know besides its file."""

    grids: "Grids"
    # The system of a file that states none, such as `EPSG:4283`.
    crs: str = ""
    # The encoding of all text files, by Python's name for it; empty to detect that of each.
    encoding: str = ""
    # A GIS file gives one entry a feature, unless one of these three is set: the title of one new
    # entry for all its shapes, the entry that they are for, or the attribute that numbers theirs.
    one_entry: str = ""
    shapes_for: int | None = None
    join: str = ""
    # Each GIS file and raster is one entry, with its files attached, and nothing else is read.
    datasets: bool = False
    # A table's own column names, and the field that each stands for.
    columns: Mapping[str, str] = field(default_factory=dict)
    # The fields that the survey has defined. The column of a removed one is not read at all.
    own_fields: tuple[OwnField, ...] = ()
    # How to read `3/6/1998` in a table whose other dates do not show it.
    day_first: bool | None = None
    # The owning agency of records that name none.
    agency: str = ""
    # Each agency in the authority table, with its series.
    series: Mapping[str, Collection[str]] = field(default_factory=dict)
    # The name of the agency that an AGENCY_ID stands for.
    agency_ids: Mapping[str, str] = field(default_factory=dict)
    # The name of the series that an agency's name and a SERIES_ABBRV stand for.
    series_abbreviations: Mapping[tuple[str, str], str] = field(default_factory=dict)
    # Gives a record with each former name of a type, theme or the like replaced.
    respell: Callable[[Record], Record] = field(default=lambda record: record)
