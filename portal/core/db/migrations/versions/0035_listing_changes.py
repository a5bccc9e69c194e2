"""A log of the search index's changes, by which each process keeps its columns up to date."""

from alembic import op

revision = "0035"
down_revision = "0034"

_LOG = """
CREATE TABLE listing_change (
    id bigint CONSTRAINT pk_listing_change PRIMARY KEY
        DEFAULT uuid_hash_extended(gen_random_uuid(), 0),
    catnos integer[] NOT NULL
);
ALTER TABLE listing_change ALTER catnos SET STORAGE EXTERNAL;
INSERT INTO listing_change (catnos) VALUES ('{0}');

CREATE FUNCTION log_listing_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO listing_change (catnos) SELECT array_agg(catno) FROM changed HAVING count(*) > 0;
    RETURN NULL;
END $$;

CREATE TRIGGER listing_inserted AFTER INSERT ON listing REFERENCING NEW TABLE AS changed
    EXECUTE FUNCTION log_listing_change();
CREATE TRIGGER listing_updated AFTER UPDATE ON listing REFERENCING NEW TABLE AS changed
    EXECUTE FUNCTION log_listing_change();
CREATE TRIGGER listing_deleted AFTER DELETE ON listing REFERENCING OLD TABLE AS changed
    EXECUTE FUNCTION log_listing_change();
"""


def upgrade() -> None:
    op.execute(_LOG)
    # The facets of a word's or a cell's entries are now counted from the columns.
    op.execute("UPDATE tally SET labels = '' WHERE left(scope, 1) IN ('w', 'c')")
