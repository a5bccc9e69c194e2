"""The work that the printings of a map share. Rebuilding the index fills it in."""

from alembic import op

revision = "0025"
down_revision = "0024"

_TABLES = """
ALTER TABLE listing ADD COLUMN work bigint;
CREATE INDEX ix_listing_work ON listing (work) INCLUDE (catno, state) WHERE work IS NOT NULL;
DROP INDEX ix_listing_reach;
CREATE INDEX ix_listing_reach ON listing USING gist (reach, area) INCLUDE (
    catno, year, cell_column, cell_row, state, boxy, west, south, east, north, facets, authors, work
) WHERE reach IS NOT NULL;

CREATE TABLE chosen_work (
    catno integer CONSTRAINT pk_chosen_work PRIMARY KEY
        CONSTRAINT fk_chosen_work_catno REFERENCES entry ON DELETE CASCADE,
    work bigint NOT NULL,
    by text NOT NULL,
    at timestamptz NOT NULL
);
"""


def upgrade() -> None:
    op.execute(_TABLES)
