"""The table of the staff's decisions on which entries are editions of one map."""

import datetime as dt

from sqlalchemy import BigInteger, DateTime, ForeignKey, Text
from sqlalchemy.orm import Mapped, mapped_column

from portal.core.db.base import Base


class ChosenWorkRow(Base):
    """The work that staff gave a map. The search index takes it instead of the derived one."""

    __tablename__ = "chosen_work"

    catno: Mapped[int] = mapped_column(
        ForeignKey("entry.catno", ondelete="CASCADE"), primary_key=True
    )
    work: Mapped[int] = mapped_column(BigInteger)
    by: Mapped[str] = mapped_column(Text)
    at: Mapped[dt.datetime] = mapped_column(DateTime(timezone=True))
