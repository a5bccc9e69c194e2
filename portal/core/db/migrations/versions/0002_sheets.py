"""The sheet series, with the four that come with Graticule."""

import json

import sqlalchemy as sa
from alembic import op
from geoalchemy2 import Geometry
from sqlalchemy.dialects.postgresql import ARRAY

from sheets.supplied import SERIES, supplied_sheets

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    series = op.create_table(
        "series",
        sa.Column("id", sa.Text, nullable=False),
        sa.Column("title", sa.Text, nullable=False),
        sa.Column("scale", sa.Integer),
        sa.Column("credit", sa.Text, nullable=False),
        sa.Column("version", sa.Uuid, nullable=False, server_default=sa.func.gen_random_uuid()),
        sa.PrimaryKeyConstraint("id", name="pk_series"),
    )
    op.create_table(
        "sheet",
        sa.Column("number", sa.Integer, sa.Identity(), nullable=False),
        sa.Column("series", sa.Text, nullable=False),
        sa.Column("id", sa.Text, nullable=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("aliases", ARRAY(sa.Text), nullable=False),
        sa.Column("bounds", ARRAY(sa.Double)),
        sa.Column("geometry", Geometry(srid=4326, spatial_index=False), nullable=False),
        sa.PrimaryKeyConstraint("number", name="pk_sheet"),
        sa.ForeignKeyConstraint(["series"], ["series.id"], name="fk_sheet_series"),
        sa.UniqueConstraint("series", "id", name="uq_sheet_series_id"),
    )
    op.bulk_insert(
        series,
        [{"id": s.id, "title": s.title, "scale": s.scale, "credit": s.credit} for s in SERIES],
    )
    # Every supplied sheet is a rectangle on one side of 180°.
    sheets = [
        {"series": s.series, "id": s.id, "name": s.name, "aliases": s.aliases}
        | {"bounds": s.rectangle.bounds}
        for s in supplied_sheets()
    ]
    op.get_bind().execute(
        sa.text("""
            INSERT INTO sheet (series, id, name, aliases, bounds, geometry)
            SELECT series, id, name, aliases, bounds,
                   ST_MakeEnvelope(bounds[1], bounds[2], bounds[3], bounds[4], 4326)
            FROM json_populate_recordset(NULL::sheet, CAST(:sheets AS json))
        """),
        {"sheets": json.dumps(sheets)},
    )
    op.create_index("ix_sheet_geometry", "sheet", ["geometry"], postgresql_using="gist")
    op.execute("ANALYZE series, sheet")
