"""The catalogue's own UUIDs, indexes on those of sources, and the former names of units."""

from alembic import op

revision = "0021"
down_revision = "0020"

_TABLES = """
CREATE TABLE uuid_stem (
    stem uuid CONSTRAINT pk_uuid_stem PRIMARY KEY,
    is_default boolean NOT NULL
);
-- Harvesters know the entries of an older catalogue by their addresses.
INSERT INTO uuid_stem SELECT gen_random_uuid(), NOT EXISTS (SELECT FROM entry);

CREATE INDEX ix_entry_identifiers ON entry USING gin ((lower(record ->> 'identifiers')::jsonb))
    WHERE record ? 'identifiers';
CREATE INDEX ix_origin_uuid ON origin ("substring"(lower(key), '([0-9a-f-]{36})[}]?$'));

CREATE TABLE former_unit_name (
    key text,
    unit integer CONSTRAINT fk_former_unit_name_unit REFERENCES unit ON DELETE CASCADE,
    CONSTRAINT pk_former_unit_name PRIMARY KEY (key, unit)
);
"""


def upgrade() -> None:
    op.execute(_TABLES)
