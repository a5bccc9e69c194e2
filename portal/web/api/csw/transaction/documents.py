"""A whole record in a transaction: reading it, and what it changes in an entry."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, replace

from portal.catalog.authorities.former_names import FormerNames
from portal.catalog.uuids.lookup import with_uuids
from portal.core.accounts.users import User
from portal.core.errors import BadInputError
from portal.curation.editing.diff import changed_fields, three_way_merge, with_fields_from
from portal.curation.editing.permissions import editable_fields
from portal.formats import dublin_core, fgdc, iso, iso19115_3, iso19139, xml
from portal.formats.identifiers import RECORD_ID, add_identifiers, identifier
from portal.formats.reading import ParsedRecord, Reject
from portal.formats.record import FLAGS, Entry, Record
from portal.formats.writing import WriteOptions
from portal.formats.xml import Element
from portal.web.api.csw.transaction.properties import with_subjects
from portal.web.api.csw.transaction.targets import own_catno
from portal.web.context import db, write_options


@dataclass(frozen=True, slots=True)
class Schema:
    """How the records of one standard are read and written."""

    parse: Callable[[Element], ParsedRecord | Reject]
    write: Callable[[Entry, WriteOptions], Element]


@dataclass(frozen=True, slots=True)
class SentRecord:
    """A record as its client sent it, and as it is to be saved."""

    schema: Schema
    reading: ParsedRecord
    record: Record
    # By which its sender knows it, or "".
    identifier: str

    def replacing(self, entry: Entry, user: User) -> Record:
        """The entry's record with what this one changes. What its standard cannot say stays."""
        served = self.schema.parse(self.schema.write(entry, with_uuids(db(), write_options())))
        assert isinstance(served, ParsedRecord)  # Only a record without a title is rejected.
        before, after = (self._comparable(each, entry) for each in (served.record, self.record))
        merged, _ = three_way_merge(before, after, entry.record)
        # As in the OGC API, to omit what the user may not change is no fault.
        allowed = editable_fields(db(), user, entry) | set(changed_fields(Record(), after))
        return with_fields_from(entry.record, merged, allowed)

    def _comparable(self, record: Record, entry: Entry) -> Record:
        """Without what the portal adds as it writes, and with what no standard says."""
        own = entry.record
        record = replace(
            with_fields_from(write_options().without_added_links(entry, record), own, FLAGS),
            identifiers=tuple(x for x in record.identifiers if own_catno(x.value) != entry.catno),
        )
        if self.schema.parse is dublin_core.parse_record:
            return with_subjects(record, record.keywords, own.themes)
        return record


def read(element: Element) -> SentRecord:
    """Reads a record. Unlike an import, it refuses one of which a part would be lost."""
    schema = _schema_of(element)
    if isinstance(reading := schema.parse(copy.deepcopy(element)), Reject):
        raise BadInputError(f"The record cannot be used: {reading.reason}.")
    if lost := [each for each in reading.warnings if "left out" in each]:
        raise BadInputError(f"A part of the record would be lost: {lost[0]}.")
    reading.record = FormerNames(db())(reading.record)
    record = replace(reading.record)
    # FGDC has no identifier of its own; catalogue clients use this one of its extensions.
    add_identifiers(record, identifier(xml.text(element, "idinfo/datasetid"), RECORD_ID))
    own = (each.value for each in record.identifiers if each.scheme == RECORD_ID)
    return SentRecord(schema, reading, record, next(own, ""))


def _schema_of(element: Element) -> Schema:
    name = xml.name_of(element)
    if iso.has_record(f"<{name}>"):
        is_new = "/19115/-3/" in str(element.tag)
        return Schema(iso.parse_record, (iso19115_3 if is_new else iso19139).element)
    if name == "metadata" and xml.find(element, "idinfo"):
        return Schema(fgdc.parse_record, fgdc.element)
    if name == "Record":
        return Schema(dublin_core.parse_record, dublin_core.csw_element)
    if name == "dc":
        return Schema(dublin_core.parse_record, dublin_core.element)
    raise BadInputError(
        f"{name[:40]!r} is not a whole record. "
        "Send ISO 19139 or 19115-3, FGDC, a csw:Record or oai_dc."
    )
