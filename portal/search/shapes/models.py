"""The table of shapes that visitors search by."""

import datetime as dt

from sqlalchemy.orm import Mapped, mapped_column

from portal.core.db.base import Base


class SavedShapeRow(Base):
    """One shape. Whoever has its key can search by it, and nothing says who sent it."""

    __tablename__ = "saved_shape"

    key: Mapped[str] = mapped_column(primary_key=True)
    name: Mapped[str]
    wkb: Mapped[bytes]
    expires_at: Mapped[dt.datetime] = mapped_column(index=True)
