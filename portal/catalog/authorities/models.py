"""The values of all authority tables, and their former names."""

from typing import Any

from sqlalchemy import ForeignKey, Identity, Index, false, text
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.orm import Mapped, mapped_column

from portal.core.db.base import Base


class AuthorityRow(Base):
    """One value of an authority table, or a former name of one.

    `portal.catalog.authorities.tables` says which `details` the values of each table have.
    """

    __tablename__ = "authority"
    __table_args__ = (
        Index("ix_authority_key", "table_name", "key", text("coalesce(parent, 0)"), unique=True),
    )

    id: Mapped[int] = mapped_column(Identity(), primary_key=True)
    table_name: Mapped[str]
    # The type of a subtype, or the agency of a series.
    parent: Mapped[int | None] = mapped_column(ForeignKey("authority.id", ondelete="CASCADE"))
    key: Mapped[str]
    name: Mapped[str]
    code: Mapped[str] = mapped_column(server_default="")
    details: Mapped[dict[str, Any]] = mapped_column(JSONB, server_default="{}")
    retired: Mapped[bool] = mapped_column(server_default=false())
    # Renamed in case, accents or punctuation alone, so its former name has the same key.
    respelt: Mapped[bool] = mapped_column(server_default=false())
    # Set for a former name, which is no value of its own.
    successor: Mapped[int | None] = mapped_column(ForeignKey("authority.id", ondelete="CASCADE"))
