"""What merging, undoing and publishing imports need. Stored entries are read again."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

from portal.core.db.migrations.jobs import queue_job

revision = "0022"
down_revision = "0021"


def upgrade() -> None:
    op.add_column("origin", sa.Column("record", JSONB))
    op.create_table(
        "former_origin",
        sa.Column("change", sa.BigInteger, primary_key=True),
        sa.Column("catno", sa.Integer, primary_key=True),
        sa.Column("lookup", sa.BigInteger, nullable=False),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("issuer", "key", "source", "work")),
        sa.Column("digest", sa.LargeBinary, nullable=False),
        sa.Column("original", sa.Text, nullable=False),
        sa.Column("record", JSONB),
    )
    op.create_table(
        "import_conflict",
        sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
        sa.Column("catno", sa.Integer, nullable=False, index=True),
        sa.Column("field", sa.Text, nullable=False),
        sa.Column("offered", JSONB, nullable=False),
        sa.Column("source", sa.Text, nullable=False),
        sa.Column("change", sa.BigInteger, nullable=False),
    )
    op.create_table("open_source", sa.Column("source", sa.Text, primary_key=True))
    queue_job("imports.reread")
