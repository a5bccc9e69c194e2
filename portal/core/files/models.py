"""The table of stored files."""

import datetime as dt

from sqlalchemy import BigInteger, false, func
from sqlalchemy.orm import Mapped, mapped_column

from portal.core.db.base import Base


class FileRow(Base):
    """A stored file. A foreign key to `checksum` protects it from the sweep."""

    __tablename__ = "file"

    checksum: Mapped[str] = mapped_column(primary_key=True)
    size: Mapped[int] = mapped_column(BigInteger)
    # When these bytes last came in.
    kept_at: Mapped[dt.datetime] = mapped_column(server_default=func.now())
    # False while they are on their way in or out.
    is_shelved: Mapped[bool] = mapped_column(server_default=false())
