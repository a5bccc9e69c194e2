"""Saving a shape under a key that cannot be guessed, and finding it until it expires.

Both use a transaction of their own on the primary database: a search may be reading a replica,
which cannot be written and may not have a new shape yet.
"""

import datetime as dt
import secrets
from collections.abc import Collection

import shapely
from shapely.geometry.base import BaseGeometry
from sqlalchemy import delete, update
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.core import clock
from portal.core.db.database import database
from portal.core.errors import BadInputError
from portal.search.query import SavedShape
from portal.search.shapes.models import SavedShapeRow

LIFETIME = dt.timedelta(days=30)


def save_shape(geometry: BaseGeometry, name: str, key: str = "") -> SavedShape:
    """Store a shape under a random key. One that is saved again under a given `key` is renewed."""
    shape = SavedShape(key or secrets.token_hex(16), name, geometry, clock.now() + LIFETIME)
    renewed = {"expires_at": shape.expires_at}
    row = insert(SavedShapeRow).values(key=shape.key, name=name, wkb=geometry.wkb, **renewed)
    with database().transaction() as db:
        db.execute(row.on_conflict_do_update(index_elements=["key"], set_=renewed))
    return shape


def find_shape(key: str) -> SavedShape:
    with database().transaction() as db:
        row = db.get(SavedShapeRow, key)
        if row and row.expires_at > clock.now():
            return SavedShape(key, row.name, shapely.from_wkb(row.wkb), row.expires_at)
    message = _(
        "The shape in this link has expired, or the link is incomplete. Shapes are kept for "
        "%(days)s days. Add the file again.",
        days=LIFETIME.days,
    )
    raise BadInputError(message, "shape")


def renew_shapes(db: Session, keys: Collection[str]) -> None:
    renewed = update(SavedShapeRow).values(expires_at=clock.now() + LIFETIME)
    db.execute(renewed.where(SavedShapeRow.key.in_(keys)))


def delete_expired(db: Session) -> None:
    db.execute(delete(SavedShapeRow).where(SavedShapeRow.expires_at <= clock.now()))
