"""Reading and writing record files in tests, and records of every shape to write."""

import datetime as dt
from decimal import Decimal

import shapely
from hypothesis import strategies as st

from portal.formats.csl.items import citation_item
from portal.formats.csl.markup import as_text
from portal.formats.csl.style import built_in_source, compile_style
from portal.formats.files import read_files
from portal.formats.reading import ParsedRecord, ReadOptions
from portal.formats.record import SINGLE_FIELDS, Author, Entry, Link, Record, Related
from portal.formats.writing import WriteOptions
from spatial.footprint import Footprint, Part
from spatial.rectangle import Rectangle

WRITING = WriteOptions(grids=None, site_url="https://survey.example", site_name="Test Survey")
MOMENT = dt.datetime(2001, 2, 3, 4, 5, 6, tzinfo=dt.UTC)


def found_in(*paths, **arguments):
    return [found for _, found in read_files(paths, ReadOptions(grids=None), **arguments)]


def readings_in(*paths):
    found = found_in(*paths)
    assert [each for each in found if not isinstance(each, ParsedRecord)] == []
    return found


def usgs_citation(record):
    return as_text(compile_style(built_in_source("usgs")).reference(citation_item(record)))


def entry_of(record, catno=7):
    return Entry(
        catno=catno,
        record=record,
        status="published",
        revision=1,
        entered_at=MOMENT,
        updated_at=MOMENT,
    )


def _some(strategy, most=3, **arguments):
    return st.lists(strategy, max_size=most, unique=not arguments, **arguments).map(tuple)


_WORDS = ("Isa", "Geología", "<b>", "R&D", '"x"', "l'Est", "地図", "]]>", "=A", "50%", "\\n")
_lines = st.lists(st.sampled_from(_WORDS), min_size=1, max_size=3).map(" ".join)
_VALUES = {
    bool: st.booleans(),
    int: st.integers(1500, 2100),
    Decimal: st.decimals(0, 9999, places=2),
    dt.date: st.dates(dt.date(1500, 1, 1), dt.date(2100, 1, 1)),
}
_roles = st.sampled_from(["author", "editor", "compiler", "supervisor", "contributor"])
_authors = st.builds(
    Author, st.sampled_from(["Blake, D.H.", "Lima Lobato, Enrique M.", "Ōta, K."]), _roles
) | st.builds(
    Author, st.sampled_from(["Geoscience Australia", "Smith & Sons"]), _roles, st.just(True)
)
_links = st.builds(
    Link,
    st.sampled_from(["https://a.example/x?a=1&b=2", "http://b.example/m.pdf", "ftp://c.example"]),
    st.just("") | _lines,
    st.sampled_from(["page", "download", "order", "abstract", "metadata", "service", "thumbnail"]),
    st.sampled_from(["", "application/pdf"]),
)
_SHAPES = [
    shapely.from_wkt(text)
    for text in (
        "POINT (139.49 -20.72)",
        "MULTIPOINT (20 30, 21.000000001 0.00000001)",
        "LINESTRING (150 -30, 151 -31, 152 -30.5)",
        "MULTILINESTRING ((179 52, 180 52), (-180 52, -179 53))",
        "POLYGON ((10 10, 14 10, 12 15, 10 10), (11.5 11, 12 12, 12.5 11, 11.5 11))",
        "MULTIPOLYGON (((178 60, 180 60, 180 62, 178 60)), ((-180 60, -178 60, -180 62, -180 60)))",
    )
]


@st.composite
def rectangles(draw):
    west = draw(st.sampled_from([-180.0, -0.00001, 138.0, 172.5]) | st.integers(-179, 179))
    south = draw(st.sampled_from([-90.0, -21.123456789, 51.0]))
    width, height = draw(st.sampled_from([0, 1.5, 20])), draw(st.sampled_from([0, 1, 39]))
    return Rectangle.wrapped(float(west), south, west + float(width), south + height)


_parts = st.builds(
    Part,
    rectangles() | st.sampled_from(_SHAPES),
    st.sampled_from(["imported", "drawn", "typed"]),
    st.sampled_from(["EPSG:4326", "EPSG:28355"]),
) | st.just(Part(Rectangle(138.0, -21.0, 139.5, -20.0), "sheet", sheet="au-250k:SF54-01"))


@st.composite
def records(draw):
    """Sparse or full, with each field of its own type and text that needs escaping."""
    chosen = draw(
        st.just(SINGLE_FIELDS) | st.lists(st.sampled_from(list(SINGLE_FIELDS)), max_size=12)
    )
    values = {}
    for name in ("title", *chosen):
        field = SINGLE_FIELDS[name]
        if field.choices:
            values[name] = draw(st.sampled_from(list(field.choices)))
        elif field.kind is not str:
            values[name] = draw(_VALUES[field.kind])
        else:
            text = f"{draw(st.sampled_from(_WORDS))} {name}"
            values[name] = f"{text}\n\nMore {name}." if field.long else text
    record = Record(
        **values,
        authors=draw(_some(_authors, unique_by=lambda author: author.name)),
        themes=draw(_some(st.sampled_from(["Geology", "Gold & silver", "Inland waters"]))),
        keywords=draw(_some(_lines)),
        german_keywords=draw(_some(_lines)),
        places=draw(_some(st.sampled_from(["Mount Isa", "São Tomé"]))),
        links=draw(_some(_links, unique_by=lambda link: link.url)),
        related=draw(_some(st.builds(Related, st.integers(1, 99), st.just("describes")))),
        footprint=Footprint(draw(_some(_parts))),
    )
    if record.period_start and record.period_end:
        record.period_start, record.period_end = sorted((record.period_start, record.period_end))
    record.doi = record.doi and "10.1000/x<1>"
    record.date = (record.date and record.year and f"{record.year}-06-30") or ""
    return record
