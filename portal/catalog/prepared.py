"""Validating a record and deriving what is stored for it, without the database."""

from dataclasses import dataclass

from portal.catalog.document import json_of
from portal.core.errors import BadInputError
from portal.core.text.words import plain
from portal.formats.record import Record
from spatial.extent import Extent

MAX_THEMES = 200
# An index row must stay under 2.7 kB, so the author facet counts only this many of an entry's.
FACET_AUTHORS = 300
MAX_RECORD_BYTES = 40_000_000
SORTED_LETTERS = 100


@dataclass(frozen=True, slots=True)
class Prepared:
    """A record with its JSON and its extent, ready to save."""

    record: Record
    json: bytes
    extent: Extent | None

    @classmethod
    def of(cls, record: Record) -> "Prepared":
        """Prepare a record, or refuse one that cannot be stored. Business rules gate sign-off."""
        _check(record)
        try:
            json = json_of(record)
        except TypeError as error:
            raise BadInputError(f"The record cannot be stored: {error}.") from None
        if b"\\u0000" in json and b"\\u0000" in json.replace(b"\\\\", b""):
            raise BadInputError("The record holds a NUL character.")
        if len(json) > MAX_RECORD_BYTES:
            raise BadInputError(f"The record is larger than {MAX_RECORD_BYTES // 10**6} MB.")
        return cls(record, json, Extent.of(record.footprint))


def sort_title(title: str) -> str:
    """The key that titles are sorted by."""
    return plain(title)[:SORTED_LETTERS]


def _check(record: Record) -> None:
    if not record.title.strip():
        raise BadInputError("An entry needs a title.", "title")
    if len(record.themes) > MAX_THEMES:
        message = f"The record has {len(record.themes)} themes; the limit is {MAX_THEMES}."
        raise BadInputError(message, "themes")
    if record.year is not None and not 0 <= record.year <= 9999:
        raise BadInputError(f"The year {record.year} is not between 0 and 9999.", "year")
    if record.scale is not None and not 0 < record.scale < 2**31:
        raise BadInputError(f"1:{record.scale} is not a map's scale.", "scale")
