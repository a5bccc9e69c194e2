"""Adding, describing and deleting units. Whoever calls these holds `lock_people`."""

import re

from sqlalchemy import delete
from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.catalog.authorities.values import checked_name
from portal.catalog.index.labels import key_of
from portal.catalog.people.models import FormerUnitNameRow, UnitRow
from portal.catalog.people.persons import members_of
from portal.catalog.people.units import KINDS, Kind, Unit, Units
from portal.core.errors import BadInputError, ConflictError
from portal.core.text.cleaning import line

MAX_CODE = 40
MAX_UNITS = 2000


def parse_kind(typed: str) -> Kind:
    if (kind := key_of(typed)) not in KINDS:
        message = _("The kind is group, institute or faculty, not “%(text)s”.", text=typed[:30])
        raise BadInputError(message, "kind")
    return kind


def parse_code(typed: str) -> str:
    """Parse a unit's code, which a spreadsheet may have turned into a number such as 12.0."""
    return re.sub(r"^(\d+)\.0$", r"\1", line(typed))


def find_unit(units: Units, text: str, field: str) -> Unit:
    """Find a unit by its name or code."""
    found = units.called(parse_code(text))
    if len(found) > 1:
        message = _("Several units are called “%(name)s”: give its code.", name=text[:80])
        raise BadInputError(message, field)
    if not found:
        raise BadInputError(_("There is no unit “%(name)s”.", name=text[:80]), field)
    return found[0]


def save_unit(
    db: Session,
    units: Units,
    old: Unit | None,
    name: str,
    code: str,
    kind: str,
    parent: Unit | None,
) -> Unit:
    """Update `old`, or create a unit if it is None. `units` is kept up to date."""
    above = parent.id if parent else None
    new = Unit(old.id if old else 0, checked_name(name), parse_code(code), parse_kind(kind), above)
    if len(new.code) > MAX_CODE:
        raise BadInputError(_("A code has at most %(most)s characters.", most=MAX_CODE), "code")
    if not old and len(units) >= MAX_UNITS:
        raise BadInputError(_("There can be at most %(most)s units.", most=MAX_UNITS), "name")
    _check_place(units, new, parent)
    for other in units.called(new.code) if new.code else ():
        if other.id != new.id and key_of(other.code) == key_of(new.code):
            message = _("“%(code)s” already stands for “%(name)s”.", code=new.code, name=other.name)
            raise BadInputError(message, "code")
    row = db.get_one(UnitRow, old.id) if old else UnitRow()
    row.name, row.code, row.kind, row.parent = new.name, new.code, new.kind, new.parent
    db.add(row)
    for former in {old.name, old.code} - {new.name, new.code, ""} if old else ():
        db.merge(FormerUnitNameRow(key=key_of(former), unit=row.id))
    db.flush()
    return units.note(Unit(row.id, new.name, new.code, new.kind, new.parent))


def remove_unit(db: Session, units: Units, unit: Unit) -> None:
    if units.children(unit.id) or members_of(db, [unit.id]):
        raise ConflictError(
            _("“%(name)s” has members or units, now or in the past.", name=unit.name)
        )
    db.execute(delete(UnitRow).filter_by(id=unit.id))


def _check_place(units: Units, unit: Unit, parent: Unit | None) -> None:
    size = KINDS.index(unit.kind)
    order = _("A group belongs to an institute or faculty, and an institute to a faculty.")
    if parent and (parent.id == unit.id or KINDS.index(parent.kind) <= size):
        raise BadInputError(order, "parent")
    if any(KINDS.index(child.kind) >= size for child in units.children(unit.id)):
        raise BadInputError(order, "kind")
    for other in units.children(unit.parent):
        if other.id != unit.id and key_of(other.name) == key_of(unit.name):
            raise BadInputError(_("There is already a “%(name)s” there.", name=other.name), "name")
