"""The archive's tables: datasets, versions, files, uploads, downloads and applicants."""

import datetime as dt
from typing import Any

from sqlalchemy import (
    BigInteger,
    CheckConstraint,
    ForeignKey,
    Identity,
    Index,
    Text,
    UniqueConstraint,
    false,
    func,
    text,
)
from sqlalchemy.dialects.postgresql import ARRAY, JSONB
from sqlalchemy.orm import Mapped, mapped_column, relationship

from portal.core.db.base import Base


class DatasetRow(Base):
    """A dataset: what all its versions share. Lock this row before changing any of them."""

    __tablename__ = "dataset"

    id: Mapped[int] = mapped_column(BigInteger, Identity(), primary_key=True)
    # Both are given at the first publication, so that a rejected submission leaves no trace.
    name: Mapped[str | None] = mapped_column(unique=True)
    catno: Mapped[int | None] = mapped_column(unique=True)
    # None for one that was imported or is mirrored.
    owner: Mapped[str | None] = mapped_column(ForeignKey("account.name"), index=True)
    # The address of the portal that published it, if that is not this one.
    origin: Mapped[str] = mapped_column(server_default="")
    # How an import knows it again.
    import_key: Mapped[str | None] = mapped_column(unique=True)
    password_hash: Mapped[str] = mapped_column(server_default="")
    # The first day on which its files can be had.
    embargo: Mapped[dt.date | None]
    tells_owner: Mapped[bool] = mapped_column(server_default=false())
    # The last download that the owner was told of.
    told_up_to: Mapped[int] = mapped_column(BigInteger, server_default="0")

    versions: Mapped[list["VersionRow"]] = relationship(
        back_populates="dataset", order_by="VersionRow.number", cascade="all, delete-orphan"
    )


class VersionRow(Base):
    """One version of a dataset. Once named, it stays, and its record and files never change."""

    __tablename__ = "dataset_version"
    __table_args__ = (
        CheckConstraint(
            "state IN ('draft', 'submitted', 'rejected', 'published', 'deleted')", name="state"
        ),
        CheckConstraint("(name IS NOT NULL) = (state IN ('published', 'deleted'))", name="named"),
        UniqueConstraint("dataset_id", "number"),
        Index(
            "ix_dataset_version_open",
            "dataset_id",
            unique=True,
            postgresql_where=text("name IS NULL"),
        ),
    )

    id: Mapped[int] = mapped_column(BigInteger, Identity(), primary_key=True)
    dataset_id: Mapped[int] = mapped_column(ForeignKey("dataset.id"))
    number: Mapped[int]
    name: Mapped[str | None] = mapped_column(unique=True)
    state: Mapped[str]
    by: Mapped[str] = mapped_column(index=True)
    # As `portal.catalog.document` writes it.
    record: Mapped[dict[str, Any]] = mapped_column(JSONB)
    # Further public metadata, under the name of its format.
    extras: Mapped[dict[str, Any]] = mapped_column(JSONB)
    nature: Mapped[str]
    # The names, DOIs or addresses of the data that this was made from.
    sources: Mapped[list[str]] = mapped_column(ARRAY(Text))
    # What differs from the version before.
    changes: Mapped[str]
    tells_takers: Mapped[bool]
    # As an import left it, so the next import may follow it.
    is_imported: Mapped[bool] = mapped_column(server_default=false())
    doi: Mapped[str] = mapped_column(server_default="")
    quality: Mapped[str] = mapped_column(server_default="unchecked")
    quality_note: Mapped[str] = mapped_column(server_default="")
    reviewer: Mapped[str] = mapped_column(server_default="")
    # Why it was sent back, rejected or deleted.
    reason: Mapped[str] = mapped_column(server_default="")
    deleted_by: Mapped[str] = mapped_column(server_default="")
    started_at: Mapped[dt.datetime] = mapped_column(server_default=func.now())
    submitted_at: Mapped[dt.datetime | None]
    published_at: Mapped[dt.datetime | None]
    deleted_at: Mapped[dt.datetime | None]

    dataset: Mapped[DatasetRow] = relationship(back_populates="versions")
    files: Mapped[list["VersionFileRow"]] = relationship(
        order_by="VersionFileRow.name", cascade="all, delete-orphan"
    )
    transfers: Mapped[list["TransferRow"]] = relationship(
        back_populates="version", order_by="TransferRow.name", cascade="all, delete-orphan"
    )


class VersionFileRow(Base):
    """One file of a version."""

    __tablename__ = "dataset_file"
    __table_args__ = (CheckConstraint("held = checksum", name="held"),)

    version_id: Mapped[int] = mapped_column(ForeignKey("dataset_version.id"), primary_key=True)
    name: Mapped[str] = mapped_column(primary_key=True)
    # As it was sent, which tells the same file sent again from another with a like name.
    given_name: Mapped[str]
    size: Mapped[int] = mapped_column(BigInteger)
    checksum: Mapped[str]
    # None where the bytes are gone with their version, or are closed to this mirror.
    held: Mapped[str | None] = mapped_column(ForeignKey("file.checksum"), index=True)


class TransferRow(Base):
    """A resumable upload that has not become a file yet."""

    __tablename__ = "transfer"

    key: Mapped[str] = mapped_column(primary_key=True)
    version_id: Mapped[int] = mapped_column(ForeignKey("dataset_version.id"), index=True)
    name: Mapped[str]
    size: Mapped[int] = mapped_column(BigInteger)
    received: Mapped[int] = mapped_column(BigInteger)
    # The SHA-256 that the sender expects, if it said.
    checksum: Mapped[str]
    # "open", "joining", "done", or "damaged" where the bytes were not those expected.
    state: Mapped[str]
    touched_at: Mapped[dt.datetime] = mapped_column(server_default=func.now())

    version: Mapped[VersionRow] = relationship(back_populates="transfers")


class PieceRow(Base):
    """One stored chunk of a resumable upload."""

    __tablename__ = "transfer_piece"

    transfer: Mapped[str] = mapped_column(
        ForeignKey("transfer.key", ondelete="CASCADE"), primary_key=True
    )
    start: Mapped[int] = mapped_column(BigInteger, primary_key=True)
    checksum: Mapped[str] = mapped_column(ForeignKey("file.checksum"), index=True)


class DownloadRow(Base):
    """One line of the download log."""

    __tablename__ = "download"
    __table_args__ = (UniqueConstraint("version_id", "visit"),)

    id: Mapped[int] = mapped_column(BigInteger, Identity(), primary_key=True)
    version_id: Mapped[int] = mapped_column(ForeignKey("dataset_version.id"))
    # Empty for the bundle.
    file: Mapped[str]
    account: Mapped[str | None] = mapped_column(ForeignKey("account.name"))
    # A keyed hash of who, what and the day, so that a download in many ranges counts once.
    visit: Mapped[str]
    at: Mapped[dt.datetime] = mapped_column(server_default=func.now())


class ApplicantRow(Base):
    """Someone who registered. There is no account until the address is confirmed."""

    __tablename__ = "applicant"

    id: Mapped[int] = mapped_column(BigInteger, Identity(), primary_key=True)
    # "unconfirmed", "waiting", "approved" or "declined".
    state: Mapped[str]
    digest: Mapped[str | None] = mapped_column(unique=True)
    account: Mapped[str | None] = mapped_column(ForeignKey("account.name"), unique=True)
    full_name: Mapped[str]
    email: Mapped[str]
    agency: Mapped[str]
    # What they mean to publish. Empty for those who only want to download by name.
    purpose: Mapped[str]
    asked_at: Mapped[dt.datetime] = mapped_column(server_default=func.now())
    decided_by: Mapped[str] = mapped_column(server_default="")
