"""The log by which a process keeps what it holds of the search index up to date."""

from sqlalchemy import BigInteger, Integer, text
from sqlalchemy.dialects.postgresql import ARRAY
from sqlalchemy.orm import Mapped, mapped_column

from portal.core.db.base import Base


class ListingChangeRow(Base):
    """The rows of `listing` that one statement wrote. A trigger adds it, so none is missed."""

    __tablename__ = "listing_change"

    # Random, so that a restored backup never repeats a number that a process has seen.
    id: Mapped[int] = mapped_column(
        BigInteger,
        primary_key=True,
        server_default=text("uuid_hash_extended(gen_random_uuid(), 0)"),
    )
    # The number 0 stands for all of them.
    catnos: Mapped[list[int]] = mapped_column(ARRAY(Integer))
