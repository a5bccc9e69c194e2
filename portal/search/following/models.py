"""The table of searches that people follow by mail."""

import datetime as dt

from sqlalchemy import BigInteger, Identity, func
from sqlalchemy.orm import Mapped, mapped_column

from portal.core.db.base import Base


class SubscriptionRow(Base):
    """One address that follows one search, or has been asked whether it wants to."""

    __tablename__ = "subscription"

    id: Mapped[int] = mapped_column(BigInteger, Identity(), primary_key=True)
    email: Mapped[str] = mapped_column(index=True)
    # The search as a query string, and in words.
    parameters: Mapped[str]
    title: Mapped[str]
    # The hash of the token that confirms it.
    digest: Mapped[str] = mapped_column(unique=True)
    # The token that ends it, and can do nothing else. Every message needs it, so it is kept.
    key: Mapped[str] = mapped_column(unique=True)
    asked_at: Mapped[dt.datetime] = mapped_column(server_default=func.now())
    # The position in the log of changes up to which it has been told. None until it is confirmed.
    position: Mapped[int | None] = mapped_column(BigInteger)
