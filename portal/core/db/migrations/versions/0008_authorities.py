"""The authority tables, with the values that a new catalogue starts with."""

import re

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0008"
down_revision = "0007"

# Each type's description and subtypes.
TYPES = {
    "Map": (
        "A map, chart or atlas, printed or digital",
        "Geological map, Geophysical map, Geochemical map, Hydrogeological map, Hazard map, "
        "Mineral resource map, Topographic map, Atlas, Chart",
    ),
    "Report": (
        "A text that a survey or agency issued",
        "Bulletin, Record, Explanatory notes, Open-file report, Circular, Annual report",
    ),
    "Dataset": (
        "Digital data",
        "GIS dataset, Airborne survey, Seismic survey, Gravity survey, Geochemical analyses, "
        "Boreholes, Database extract, Data package",
    ),
    "External Publication": (
        "A work by staff that someone else published; its author may release it",
        "Scientific paper, Abstract, Conference paper, Monograph, Magazine article",
    ),
    "Journal article": ("An article in a journal or magazine", ""),
    "Conference paper": ("A paper or abstract in the proceedings of a meeting", ""),
    "Book": ("A book or monograph", ""),
    "Book chapter": ("A part of an edited book", ""),
    "Thesis": ("A thesis or dissertation", ""),
    "Image": ("A photograph, satellite image or illustration", ""),
    "Collection": ("A series or set of items, described as a whole", ""),
    "Service": ("A web service or online application", ""),
    "Other": ("What no other type fits", ""),
}
LISTS = {
    "media": "Print, Lithoprint, Plot on demand, Online, CD-ROM, DVD, Disk, Tape, Film, Microfiche",
    "themes": "Agriculture, Biology, Boreholes, Boundaries, Climate, Coal, Economy, Elevation, "
    "Engineering geology, Environment, Geochemistry, Geochronology, Geology, Geomorphology, "
    "Geophysics, Geothermal energy, Gravity, Groundwater, Hazards, Health, Imagery, Inland waters, "
    "Land cover, Location, Magnetics, Marine geology, Metamorphism, Military, Mineral deposits, "
    "Mining, Oceans, Palaeontology, Petroleum, Petrology, Property, Radiometrics, Regolith, "
    "Remote sensing, Seismology, Society, Soils, Stratigraphy, Structural geology, Structure, "
    "Tectonics, Topography, Transportation, Utilities, Volcanoes",
    "file-types": "Folder, Text, CSV, Spreadsheet, Word document, PDF, JPEG, PNG, TIFF, GeoTIFF, "
    "GeoPackage, Shapefile, Geodatabase, NetCDF, SEG-Y, LAS, ZIP, Binary",
}


def upgrade() -> None:
    def link(name: str) -> sa.Column[int]:
        return sa.Column(name, sa.Integer, sa.ForeignKey("authority.id", ondelete="CASCADE"))

    authority = op.create_table(
        "authority",
        sa.Column("id", sa.Integer, sa.Identity(), primary_key=True),
        sa.Column("table_name", sa.Text, nullable=False),
        link("parent"),
        sa.Column("key", sa.Text, nullable=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("code", sa.Text, nullable=False, server_default=""),
        sa.Column("details", JSONB, nullable=False, server_default="{}"),
        sa.Column("retired", sa.Boolean, nullable=False, server_default=sa.false()),
        sa.Column("respelt", sa.Boolean, nullable=False, server_default=sa.false()),
        link("successor"),
    )
    unique = ["table_name", "key", sa.text("coalesce(parent, 0)")]
    op.create_index("ix_authority_key", "authority", unique, unique=True)  # type: ignore[arg-type]

    def add(table: str, names: list[str], **columns: object) -> list[int]:
        rows = [
            {"table_name": table, "name": name, "key": re.sub(r"\W+", " ", name.lower()), **columns}
            for name in names
        ]
        return list(op.get_bind().scalars(authority.insert().returning(authority.c.id), rows))

    for name, (description, subtypes) in TYPES.items():
        [parent] = add("types", [name], details={"description": description})
        if subtypes:
            add("subtypes", subtypes.split(", "), parent=parent)
    for table, names in LISTS.items():
        add(table, names.split(", "))
