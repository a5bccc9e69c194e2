"""Merging and splitting persons. Neither changes any entry."""

from collections.abc import Collection, Iterable

from sqlalchemy import delete, update
from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.catalog.index.labels import key_of
from portal.catalog.people.credits import Work, credits_by_entry
from portal.catalog.people.models import AssignmentRow, PersonRow, VariantRow
from portal.catalog.people.persons import Membership, memberships_of
from portal.core.errors import BadInputError
from portal.curation.people.persons import overlap, set_identifiers, set_memberships
from portal.formats.record import Entry


def merge(db: Session, person: PersonRow, into: PersonRow) -> None:
    """Merge `person` into another, to whom the old number then redirects."""
    if person is into:
        raise BadInputError(_("Choose another person."), "into")
    if person.orcid and into.orcid:
        message = _("They have different ORCIDs. If they are one person, remove one first.")
        raise BadInputError(message, "into")
    if person.account and into.account:
        message = _("They have different user accounts. If they are one person, unlink one first.")
        raise BadInputError(message, "into")
    orcid, account = into.orcid or person.orcid, into.account or person.account
    set_identifiers(db, person, None, None)
    set_identifiers(db, into, orcid, account)
    held = memberships_of(db, [person.id, into.id])
    set_memberships(db, person, [])
    set_memberships(db, into, _joined(held[person.id] + held[into.id]))
    for table in (VariantRow, AssignmentRow):
        db.execute(update(table).filter_by(person=person.id).values(person=into.id))
    db.execute(update(PersonRow).filter_by(successor=person.id).values(successor=into.id))
    person.successor = into.id
    db.flush()


def split(
    db: Session,
    person: PersonRow,
    to: PersonRow | None,
    entries: Iterable[Entry] = (),
    keys: Collection[str] = (),
) -> None:
    """Give these entries, and the names with these keys, to another person or to nobody."""
    if to is person:
        raise BadInputError(_("Choose another person."), "other")
    credited = credits_by_entry(db, map(Work.of, entries))
    variants = (VariantRow.person == person.id, VariantRow.key.in_(keys))
    moved = update(VariantRow).values(person=to.id) if to else delete(VariantRow)
    db.execute(moved.where(*variants))
    for catno, credits in credited.items():
        for credit in credits:
            if credit.person == person.id:
                assign(db, catno, credit.author.name, to)


def assign(db: Session, catno: int, name: str, person: PersonRow | None) -> None:
    """Say who a name stands for on one entry, whoever it stands for elsewhere or later."""
    db.merge(AssignmentRow(catno=catno, key=key_of(name), person=person.id if person else None))
    db.flush()


def _joined(memberships: list[Membership]) -> list[Membership]:
    joined: list[Membership] = []
    for each in sorted(memberships, key=lambda m: (m.unit, m.first_year or 0)):
        if joined and joined[-1].unit == each.unit and overlap(joined[-1], each):
            earlier = joined.pop()
            last = earlier.last_year and each.last_year and max(earlier.last_year, each.last_year)
            joined.append(Membership(each.unit, earlier.first_year, last))
        else:
            joined.append(each)
    return joined
