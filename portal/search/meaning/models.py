"""The table of entries' vectors, which a job derives from their text."""

from sqlalchemy import BigInteger, Identity, Text
from sqlalchemy.orm import Mapped, mapped_column

from portal.core.db.base import Base


class EmbeddingRow(Base):
    """The vector of one revision of an entry."""

    __tablename__ = "embedding"

    catno: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    # The order of writing, by which a process catches up on the vectors that it holds.
    serial: Mapped[int] = mapped_column(BigInteger, Identity(), unique=True)
    revision: Mapped[int]
    model: Mapped[str] = mapped_column(Text)
    # One bit, and one signed byte, for each dimension.
    signs: Mapped[bytes]
    vector: Mapped[bytes]
