"""The table of the DOIs that the portal looks after."""

import datetime as dt

from sqlalchemy import BigInteger, ForeignKey, func, true
from sqlalchemy.orm import Mapped, mapped_column

from portal.core.db.base import Base


class DoiRow(Base):
    """A DOI of an entry or of an archived version, and what DataCite last had of it."""

    __tablename__ = "doi"

    # In lower case, since case does not tell DOIs apart.
    doi: Mapped[str] = mapped_column(primary_key=True)
    # For a version, its dataset's entry, which is saved with every change that is public.
    catno: Mapped[int] = mapped_column(ForeignKey("entry.catno"), index=True)
    version_id: Mapped[int | None] = mapped_column(ForeignKey("dataset_version.id"), unique=True)
    # DataCite's "findable" or "registered". Empty until it has the DOI.
    state: Mapped[str] = mapped_column(server_default="")
    # Where the portal last pointed it. Set before the first request, whose answer may be lost.
    url: Mapped[str] = mapped_column(server_default="")
    # A hash of what DataCite took last. Empty while that is in doubt.
    digest: Mapped[str] = mapped_column(server_default="")
    sent_at: Mapped[dt.datetime | None]
    # The entry's last change that the job has noticed.
    noticed: Mapped[int] = mapped_column(BigInteger, server_default="0")
    is_pending: Mapped[bool] = mapped_column(server_default=true())
    due_at: Mapped[dt.datetime] = mapped_column(server_default=func.now(), index=True)
    failures: Mapped[int] = mapped_column(server_default="0")
    error: Mapped[str] = mapped_column(server_default="")
