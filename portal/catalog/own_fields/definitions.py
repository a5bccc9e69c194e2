"""Reading the definitions of a survey's own fields. Nothing keeps them between requests."""

import dataclasses
from collections.abc import Sequence

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.catalog.own_fields.models import OwnFieldRow
from portal.catalog.viewer import STAFF, Viewer
from portal.formats.own_fields.model import OwnField, defined
from portal.formats.record import Record

_ALL = select(*(OwnFieldRow.__table__.c[f.name] for f in dataclasses.fields(OwnField))).order_by(
    OwnFieldRow.id
)


def all_fields(db: Session) -> list[OwnField]:
    """Every field in the order of its making, the removed ones too."""
    return [
        OwnField(name, label, kind, unit, tuple(types), tuple(terms), tuple(columns), *switches)
        for name, label, kind, unit, types, terms, columns, *switches in db.execute(_ALL)
    ]


def own_fields(db: Session, viewer: Viewer = STAFF) -> list[OwnField]:
    """The fields in use that a viewer may know of."""
    return [each for each in all_fields(db) if not each.removed and (viewer.staff or each.public)]


def define_values(db: Session, records: Sequence[Record]) -> None:
    """Give the records' own values their definitions, without which none is public."""
    if having := [record for record in records if record.own_values]:
        fields = all_fields(db)
        for record in having:
            record.own_values = defined(record.own_values, fields)
