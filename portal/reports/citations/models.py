"""Uploaded citation styles."""

from sqlalchemy import false
from sqlalchemy.orm import Mapped, mapped_column

from portal.core.db.base import Base


class StyleRow(Base):
    """An uploaded CSL style. A retired one is no longer listed, but still works."""

    __tablename__ = "citation_style"

    name: Mapped[str] = mapped_column(primary_key=True)
    title: Mapped[str]
    source: Mapped[bytes]
    # No longer offered, but still served: other sites hold addresses that name it.
    is_retired: Mapped[bool] = mapped_column(server_default=false())
