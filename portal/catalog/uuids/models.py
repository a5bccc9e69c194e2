"""What the catalogue's own UUIDs are made from, and the indexes that find a source's."""

import uuid

from sqlalchemy import Index, text
from sqlalchemy.orm import Mapped, mapped_column

from portal.catalog.models import EntryRow, OriginRow
from portal.core.db.base import Base

# Searches must spell these exactly as the indexes do.
IDENTIFIERS = "(lower(record ->> 'identifiers')::jsonb)"
HAS_IDENTIFIERS = "record ? 'identifiers'"
ORIGIN_UUID = """"substring"(lower(key), '([0-9a-f-]{36})[}]?$')"""


class UuidStemRow(Base):
    """The one row that all of this catalogue's UUIDs come from."""

    __tablename__ = "uuid_stem"

    # An entry's UUID is this one, with the catalogue number as its last eight digits.
    stem: Mapped[uuid.UUID] = mapped_column(primary_key=True)
    # False where entries were known by their addresses before there were UUIDs.
    is_default: Mapped[bool]


Index(
    "ix_entry_identifiers",
    text(IDENTIFIERS),
    postgresql_using="gin",
    postgresql_where=text(HAS_IDENTIFIERS),
    _table=Base.metadata.tables[EntryRow.__tablename__],
)
Index("ix_origin_uuid", text(ORIGIN_UUID), _table=Base.metadata.tables[OriginRow.__tablename__])
