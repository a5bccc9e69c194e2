"""The text inside files, and searches that are followed by mail."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import TSVECTOR

revision = "0028"
down_revision = "0027"

_HAS_ATTACHMENTS = "record ? 'attachments'"


def upgrade() -> None:
    op.create_index("ix_entry_attached", "entry", ["catno"], postgresql_where=_HAS_ATTACHMENTS)
    op.create_table(
        "document",
        sa.Column("checksum", sa.Text, primary_key=True),
        sa.Column("suffix", sa.Text, nullable=False),
        sa.Column("version", sa.Integer, nullable=False, server_default="0"),
        sa.Column("next_page", sa.Integer, server_default="1"),
        sa.Column("parts", sa.Integer, nullable=False, server_default="0"),
        sa.Column("unread_scans", sa.Integer, nullable=False, server_default="0"),
        sa.Column("warning", sa.Text, nullable=False, server_default=""),
    )
    op.create_table(
        "document_part",
        sa.Column("checksum", sa.Text, _of_document(), primary_key=True),
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("page", sa.Integer),
        sa.Column("text", sa.Text, nullable=False),
        sa.Column("words", TSVECTOR, nullable=False),
    )
    op.create_index("ix_document_part_words", "document_part", ["words"], postgresql_using="gin")
    op.create_table(
        "document_holding",
        sa.Column("catno", sa.Integer, primary_key=True),
        sa.Column("version", sa.Text, primary_key=True),
        sa.Column("checksum", sa.Text, _of_document(), primary_key=True, index=True),
    )
    op.create_table(
        "subscription",
        sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
        sa.Column("email", sa.Text, nullable=False, index=True),
        sa.Column("parameters", sa.Text, nullable=False),
        sa.Column("title", sa.Text, nullable=False),
        sa.Column("digest", sa.Text, nullable=False, unique=True),
        sa.Column("key", sa.Text, nullable=False, unique=True),
        sa.Column(
            "asked_at", sa.DateTime(timezone=True), nullable=False, server_default=sa.func.now()
        ),
        sa.Column("position", sa.BigInteger),
    )


def _of_document() -> sa.ForeignKey:
    return sa.ForeignKey("document.checksum", ondelete="CASCADE")
