"""A spatial index of the maps alone, to group the editions on a sheet."""

from alembic import op

revision = "0034"
down_revision = "0033"


def upgrade() -> None:
    op.create_index(
        "ix_listing_maps",
        "listing",
        ["reach"],
        postgresql_using="gist",
        postgresql_include=[
            *("catno", "state", "boxy", "west", "south", "east", "north", "area", "work")
        ],
        postgresql_where="reach IS NOT NULL AND work IS NOT NULL",
    )
