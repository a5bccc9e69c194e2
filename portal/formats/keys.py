"""The keys that make importing idempotent: a record is known again by its key."""

import hashlib

from portal.core.text.words import plain
from portal.formats.record import Record

GLOBAL_LENGTH = 10


def is_local(identifier: str) -> bool:
    """Whether another file may well use the same identifier for another record."""
    return len(identifier) < GLOBAL_LENGTH or identifier.replace(".", "", 1).isdigit()


def content_key(record: Record) -> str:
    """The key of a record with no identifier: title, authors, year, edition, part, rectangle."""
    said = (record.title, *(each.name for each in record.authors), record.edition, record.volpart)
    facts = (*map(plain, said), str(record.year), str(record.footprint.rectangle))
    return hashlib.sha256("|".join(facts).encode()).hexdigest()[:32]
