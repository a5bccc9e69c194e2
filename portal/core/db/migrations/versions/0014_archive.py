"""Archived datasets with their versions, files, uploads and downloads, and those who register."""

from typing import Any

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

revision = "0014"
down_revision = "0013"

MOMENT = sa.DateTime(timezone=True)


def upgrade() -> None:
    op.create_table(
        "dataset",
        _id(),
        sa.Column("name", sa.Text, unique=True),
        sa.Column("catno", sa.Integer, unique=True),
        sa.Column("owner", sa.Text, sa.ForeignKey("account.name"), index=True),
        _text("origin", ""),
        sa.Column("import_key", sa.Text, unique=True),
        _text("password_hash", ""),
        sa.Column("embargo", sa.Date),
        sa.Column("tells_owner", sa.Boolean, nullable=False, server_default=sa.false()),
        sa.Column("told_up_to", sa.BigInteger, nullable=False, server_default="0"),
    )
    op.create_table(
        "dataset_version",
        _id(),
        sa.Column("dataset_id", sa.BigInteger, sa.ForeignKey("dataset.id"), nullable=False),
        sa.Column("number", sa.Integer, nullable=False),
        sa.Column("name", sa.Text, unique=True),
        _text("state"),
        sa.Column("by", sa.Text, nullable=False, index=True),
        sa.Column("record", JSONB, nullable=False),
        sa.Column("extras", JSONB, nullable=False),
        _text("nature"),
        sa.Column("sources", ARRAY(sa.Text), nullable=False),
        _text("changes"),
        sa.Column("tells_takers", sa.Boolean, nullable=False),
        sa.Column("is_imported", sa.Boolean, nullable=False, server_default=sa.false()),
        _text("doi", ""),
        _text("quality", "unchecked"),
        _text("quality_note", ""),
        _text("reviewer", ""),
        _text("reason", ""),
        _text("deleted_by", ""),
        _now("started_at"),
        sa.Column("submitted_at", MOMENT),
        sa.Column("published_at", MOMENT),
        sa.Column("deleted_at", MOMENT),
        sa.CheckConstraint(
            "state IN ('draft', 'submitted', 'rejected', 'published', 'deleted')", name="state"
        ),
        sa.CheckConstraint(
            "(name IS NOT NULL) = (state IN ('published', 'deleted'))", name="named"
        ),
        sa.UniqueConstraint("dataset_id", "number"),
    )
    op.create_index(
        "ix_dataset_version_open",
        "dataset_version",
        ["dataset_id"],
        unique=True,
        postgresql_where=sa.text("name IS NULL"),
    )
    op.create_table(
        "dataset_file",
        _version(primary_key=True),
        sa.Column("name", sa.Text, primary_key=True),
        _text("given_name"),
        sa.Column("size", sa.BigInteger, nullable=False),
        _text("checksum"),
        sa.Column("held", sa.Text, sa.ForeignKey("file.checksum"), index=True),
        sa.CheckConstraint("held = checksum", name="held"),
    )
    op.create_table(
        "transfer",
        sa.Column("key", sa.Text, primary_key=True),
        _version(index=True),
        _text("name"),
        sa.Column("size", sa.BigInteger, nullable=False),
        sa.Column("received", sa.BigInteger, nullable=False),
        _text("checksum"),
        _text("state"),
        _now("touched_at"),
    )
    op.create_table(
        "transfer_piece",
        sa.Column(
            "transfer", sa.Text, sa.ForeignKey("transfer.key", ondelete="CASCADE"), primary_key=True
        ),
        sa.Column("start", sa.BigInteger, primary_key=True),
        sa.Column("checksum", sa.Text, sa.ForeignKey("file.checksum"), nullable=False, index=True),
    )
    op.create_table(
        "download",
        _id(),
        _version(),
        _text("file"),
        sa.Column("account", sa.Text, sa.ForeignKey("account.name")),
        _text("visit"),
        _now("at"),
        sa.UniqueConstraint("version_id", "visit"),
    )
    op.create_table(
        "applicant",
        _id(),
        _text("state"),
        sa.Column("digest", sa.Text, unique=True),
        sa.Column("account", sa.Text, sa.ForeignKey("account.name"), unique=True),
        _text("full_name"),
        _text("email"),
        _text("agency"),
        _text("purpose"),
        _now("asked_at"),
        _text("decided_by", ""),
    )


def _id() -> sa.Column[Any]:
    return sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True)


def _text(name: str, default: str | None = None) -> sa.Column[Any]:
    return sa.Column(name, sa.Text, nullable=False, server_default=default)


def _now(name: str) -> sa.Column[Any]:
    return sa.Column(name, MOMENT, nullable=False, server_default=sa.func.now())


def _version(**options: Any) -> sa.Column[Any]:
    key = sa.ForeignKey("dataset_version.id")
    return sa.Column("version_id", sa.BigInteger, key, nullable=False, **options)
