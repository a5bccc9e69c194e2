"""The tables of the link checker."""

from datetime import datetime
from typing import Literal

from sqlalchemy import ColumnElement, Index, Integer, and_, any_, func
from sqlalchemy.dialects.postgresql import ARRAY
from sqlalchemy.orm import Mapped, mapped_column

from portal.catalog.models import EntryRow
from portal.core.db.base import Base

# Dead is the server's own word. Unchecked is where it, or the portal's guard, allows no check.
State = Literal["dead", "unreachable", "unchecked", "working"]


class LinkRow(Base):
    """An address that published entries link to, and what its last check found."""

    __tablename__ = "link_check"
    __table_args__ = (Index("ix_link_check_due", "host", postgresql_where="is_due"),)

    # A hash of the address, which may be too long to index.
    key: Mapped[str] = mapped_column(primary_key=True)
    url: Mapped[str]
    # With the scheme and the port.
    host: Mapped[str]
    # The entries that had it when the check started.
    catnos: Mapped[list[int]] = mapped_column(ARRAY(Integer))
    is_due: Mapped[bool]
    # A `State`, or empty before the first check.
    state: Mapped[str] = mapped_column(server_default="", index=True)
    cause: Mapped[str] = mapped_column(server_default="")
    # When it was first found in this state.
    since: Mapped[datetime | None]


class HostRow(Base):
    """A server that still has links to check in this run."""

    __tablename__ = "link_host"

    host: Mapped[str] = mapped_column(primary_key=True)
    next_at: Mapped[datetime] = mapped_column(index=True)
    # Its robots.txt, or None until that has been asked for.
    robots: Mapped[str | None]
    # Requests in a row that got no answer, or were asked to wait.
    failures: Mapped[int] = mapped_column(server_default="0")


class RunRow(Base):
    """The one row that holds the schedule and the latest run."""

    __tablename__ = "link_run"

    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    # 0 is only when staff start it.
    every_days: Mapped[int] = mapped_column(server_default="0")
    # A job of an earlier run ends when it sees a later number.
    number: Mapped[int] = mapped_column(server_default="0")
    # Empty, "starting", "running", "stopped" or "finished".
    state: Mapped[str] = mapped_column(server_default="")
    started: Mapped[datetime | None]
    error: Mapped[str] = mapped_column(server_default="")

    @property
    def is_running(self) -> bool:
        return self.state in ("starting", "running")


def still_links() -> ColumnElement[bool]:
    """Joins a link to the published entries that still have it, so a mended one drops out."""
    link = func.jsonb_build_array(func.jsonb_build_object("url", LinkRow.url))
    return and_(
        EntryRow.catno == any_(LinkRow.catnos),
        EntryRow.status == "published",
        EntryRow.record["links"].contains(link),
    )
