"""Other portals whose archives are mirrored here, and what has come from each."""

import datetime as dt

from sqlalchemy import ForeignKey, Identity, false
from sqlalchemy.orm import Mapped, mapped_column

from portal.core.db.base import Base


class PeerRow(Base):
    """Another portal, which is mirrored here or asked for repairs."""

    __tablename__ = "peer"

    id: Mapped[int] = mapped_column(Identity(), primary_key=True)
    name: Mapped[str]
    # The `origin` of its datasets.
    url: Mapped[str] = mapped_column(unique=True)
    # False for one that is only asked for repairs.
    is_mirrored: Mapped[bool]
    # Hours between syncs; 0 is only on request.
    every: Mapped[int]
    # The row stays, so that its datasets can still name it.
    is_removed: Mapped[bool] = mapped_column(server_default=false())
    # Where its listing goes on.
    cursor: Mapped[str] = mapped_column(server_default="")
    tried_at: Mapped[dt.datetime | None]
    # When its listing was last read to the end.
    synced_at: Mapped[dt.datetime | None]
    # Why the last sync ended early.
    error: Mapped[str] = mapped_column(server_default="")


class MirroredRow(Base):
    """A dataset that a peer has listed, whether or not it was taken."""

    __tablename__ = "mirrored"

    peer: Mapped[int] = mapped_column(ForeignKey("peer.id"), primary_key=True)
    name: Mapped[str] = mapped_column(primary_key=True)
    # It has changed there, and has not been asked for since.
    is_due: Mapped[bool]
    # Why its latest state was not taken. Each sync asks for it again.
    problem: Mapped[str] = mapped_column(server_default="")
    # When an embargo ends, which no listing announces.
    ask_again: Mapped[dt.date | None]


class FetchedRow(Base):
    """A file that has come from a peer, and waits for the other files of its version."""

    __tablename__ = "fetched"

    peer: Mapped[int] = mapped_column(ForeignKey("peer.id"), primary_key=True)
    dataset: Mapped[str] = mapped_column(primary_key=True)
    checksum: Mapped[str] = mapped_column(ForeignKey("file.checksum"), primary_key=True)
