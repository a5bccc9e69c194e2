"""The version of the search index that each entry was indexed with."""

import sqlalchemy as sa
from alembic import op

revision = "0019"
down_revision = "0018"


def upgrade() -> None:
    op.add_column(
        "listing", sa.Column("version", sa.SmallInteger, nullable=False, server_default="1")
    )
    op.create_index("ix_listing_version", "listing", ["version"])
