"""The index that counts the matches of words also holds their works, to group editions."""

from alembic import op

revision = "0033"
down_revision = "0032"


def upgrade() -> None:
    op.drop_index("ix_listing_counted", "listing")
    op.create_index(
        "ix_listing_counted", "listing", ["catno"], postgresql_include=["state", "facets", "work"]
    )
