"""The check for entries that lack required fields. A finding holds a catalogue number."""

from collections.abc import Iterator, Mapping, Sequence

from sqlalchemy.orm import Session

from portal.catalog.authorities.publication_rules import required_fields
from portal.catalog.index.labels import key_of
from portal.catalog.viewer import STAFF
from portal.curation.integrity.findings import Finding
from portal.curation.signoff.rules import omissions
from portal.formats.record import Entry
from portal.search.entries import all_entries
from portal.search.query import Query


def find(db: Session) -> Iterator[Finding]:
    """Yield the incomplete entries, public ones first."""
    required = required_fields(db)
    for query in (Query(statuses=("published",)), Query(statuses=("draft", "withdrawn"))):
        for entry in all_entries(db, query, STAFF):
            if lacking(entry, required):
                yield Finding(str(entry.catno))


def lacking(entry: Entry, required: Mapping[str, Sequence[str]]) -> dict[str, str]:
    names = required.get(key_of(entry.record.type), ())
    return omissions(entry.record, released=entry.first_published is not None, required=names)
