"""Validation on saving. Anything else that a record lacks blocks only its release."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.catalog.authorities import unknown_values
from portal.catalog.authorities.former_names import as_listed
from portal.catalog.authorities.publication_rules import required_of
from portal.catalog.models import EntryRow
from portal.core.errors import BadInputError
from portal.curation.editing.diff import changed_fields, with_fields_from
from portal.curation.editing.models import HAS_BOOKSCAN_ID
from portal.curation.signoff.rules import omissions
from portal.formats.record import MAX_CATNO, Entry, Record


def spelt_as_listed(db: Session, before: Record, record: Record) -> Record:
    """Give each changed value the spelling that its authority table has."""
    return with_fields_from(record, as_listed(db, record), changed_fields(before, record))


def check_record(db: Session, record: Record, entry: Entry | None) -> None:
    """Validate the changed values only, so that faults from an import never block an edit."""
    before = entry.record if entry else Record()
    if new := {each.catno for each in record.related} - {each.catno for each in before.related}:
        _check_related(db, new, entry)
    if record.bookscan_id and record.bookscan_id != before.bookscan_id:
        _check_bookscan_id(db, record.bookscan_id)
    if entry and entry.status == "published":
        known, found = (
            omissions(each, released=True, required=required_of(db, each.type))
            for each in (before, record)
        )
        faults = {name: message for name, message in found.items() if name not in known}
        for name, message in (faults | unknown_values(db, record, before)).items():
            raise BadInputError(
                _("%(message)s A public entry cannot be saved like this.", message=message), name
            )


def _check_related(db: Session, catnos: set[int], entry: Entry | None) -> None:
    if entry and entry.catno in catnos:
        raise BadInputError(_("An entry cannot be related to itself."), "related")
    possible = EntryRow.catno.in_([catno for catno in catnos if 0 < catno <= MAX_CATNO])
    known = db.scalars(select(EntryRow.catno).where(possible, EntryRow.status != "deleted"))
    if missing := catnos - set(known):
        raise BadInputError(
            _("Related entries: there is no entry %(missing)s.", missing=min(missing)), "related"
        )


def _check_bookscan_id(db: Session, given: str) -> None:
    same = EntryRow.record["bookscan_id"].astext == given
    taken = select(EntryRow.catno).where(HAS_BOOKSCAN_ID, same, EntryRow.status != "deleted")
    if catno := db.scalar(taken.limit(1)):
        raise BadInputError(
            _("BookScan ID: entry %(catno)s already has this one.", catno=catno), "bookscan_id"
        )
