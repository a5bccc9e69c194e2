"""Imports that were sent through the browser."""

import datetime as dt
from typing import Any

from sqlalchemy import BigInteger, ForeignKey, Identity, func
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.orm import Mapped, mapped_column

from portal.core.db.base import Base


class UploadRow(Base):
    """One uploaded file, with its options, its state and its report."""

    __tablename__ = "upload"

    id: Mapped[int] = mapped_column(BigInteger, Identity(), primary_key=True)
    account: Mapped[str] = mapped_column(ForeignKey("account.name"), index=True)
    made_at: Mapped[dt.datetime] = mapped_column(server_default=func.now())
    name: Mapped[str]
    # None once the file has been let go.
    checksum: Mapped[str | None] = mapped_column(ForeignKey("file.checksum"))
    choices: Mapped[dict[str, Any]] = mapped_column(JSONB)
    # See `portal.exchange.importing.uploads.service.State`.
    state: Mapped[str]
    # None until a worker has begun.
    percent: Mapped[int | None]
    # Of the latest run: how many records had each verdict, and the first few of them.
    counts: Mapped[dict[str, int]] = mapped_column(JSONB, server_default="{}")
    listed: Mapped[dict[str, list[dict[str, Any]]]] = mapped_column(JSONB, server_default="{}")
    rejects: Mapped[str | None] = mapped_column(ForeignKey("file.checksum"))
    error: Mapped[str] = mapped_column(server_default="")
