"""The table of posting lists."""

from sqlalchemy import BigInteger, Identity, Text
from sqlalchemy.orm import Mapped, mapped_column

from portal.core.db.base import Base


class PostingRow(Base):
    """A part of one lexeme's posting list. See `portal.catalog.index.postings.lists`."""

    __tablename__ = "posting"

    lexeme: Mapped[str] = mapped_column(Text(collation="C"), primary_key=True)
    id: Mapped[int] = mapped_column(BigInteger, Identity(), primary_key=True)
    entries: Mapped[bytes]
