"""Whether an entry is a user's own or their unit's, for the table of permissions."""

from sqlalchemy.orm import Session

from portal.catalog.people.credits import credits_of
from portal.catalog.people.persons import memberships_of, person_of_user
from portal.catalog.people.units import Kind, Unit, Units
from portal.core.accounts.users import User
from portal.core.clock import today
from portal.formats.record import Entry


def wrote(db: Session, user: User, entry: Entry) -> bool:
    """Whether the user is credited as an author of the entry."""
    person = person_of_user(db, user.name)
    return person is not None and any(
        credit.counts and credit.person == person for credit in credits_of(db, entry)
    )


def is_of_unit(db: Session, user: User, entry: Entry, kind: Kind) -> bool:
    """Whether it was entered or written in a unit of this kind that the user is in now."""
    own = {unit.id for unit in _units_of(db, user.name, today().year) if unit.kind == kind}
    if not own:
        return False
    if any(unit.id in own for unit in _units_of(db, entry.entered_by, entry.entered_at.year)):
        return True
    return any(credit.counts and credit.units & own for credit in credits_of(db, entry))


def _units_of(db: Session, account: str, year: int) -> list[Unit]:
    if (person := person_of_user(db, account)) is None:
        return []
    units, held = Units(db), memberships_of(db, [person])[person]
    return [unit for each in held if each.covers(year) for unit in units.lineage(each.unit)]
