"""The table of search filters. The form, the chips, the API, the command line and the SQL follow.

`docs/extending.md` shows how to add one. Addresses and chips keep the order of the rows.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import get_args

from phrases import gettext as _
from portal.catalog.index.models import ListingRow
from portal.catalog.models import EntryRow
from portal.catalog.people.persons import resolve_persons
from portal.catalog.people.units import Units
from portal.formats.identifiers import identifier_key
from portal.formats.record import ACCESS_LEVELS, FLAGS, Status
from portal.search.filters import clauses, own_fields
from portal.search.filters.clauses import HasLabel, has_label_like, in_range
from portal.search.filters.model import ActiveFilter, Control, Filter
from portal.search.filters.place_types import (
    Bbox,
    Distance,
    NamedPlace,
    Point,
    Polygon,
    Shape,
    Sheets,
)
from portal.search.filters.range_types import Days, Decades, Scales, Years
from portal.search.filters.value_types import Catnos, Choice, Choices, Text, Texts, Words, YesNo
from portal.search.gaps import GAPS, lacks
from portal.search.people_filters import by_persons, by_units
from portal.search.query import Match, Mode, Query, Relation, Sort

MAX_AUTHORS = 3

# The folds of the search form.
SECTIONS = {
    "where": "Sheet, rectangle or point",
    "who": "Title, authors and source",
    "what": "Category, type and theme",
    "when": "Years and scale",
    "saves": "Entered and updated",
}
# The public sees these only while one of their filters is in use.
STAFF_SECTIONS = {"saves"}

_ROWS = (
    Filter(
        "q",
        Words(),
        'Words, "a phrase", -excluded.',
        field="text",
        option="text",
        chip=lambda text, context: f"“{text}”",
        selective=True,
    ),
    Filter(
        "mode",
        Choice(get_args(Mode), "all"),
        "How to take the words: all must occur; best finds the best matches and recognises "
        "places, years and the like, as the search page does; words is best without recognising.",
        field="mode",
    ),
    Filter(
        "sheet",
        Sheets(),
        "A sheet's name, id or series:id. Several make one area.",
        field="sheets",
        chip=Sheets.chip,
        control=Control("where", label="Sheet", hint="By name or number"),
    ),
    Filter(
        "place",
        NamedPlace(),
        "A town, state, country or region. It also finds entries that have the name in their text.",
        field="place",
        chip=NamedPlace.chip,
    ),
    Filter(
        "bbox",
        Bbox(),
        "A rectangle. West greater than east crosses 180°.",
        field="bbox",
        chip=Bbox.chip,
        control=Control("where", label="Rectangle"),
    ),
    Filter(
        "point",
        Point(),
        "Longitude and latitude, with a comma between.",
        field="circle",
        chip=Point.chip,
        control=Control("where", label="Longitude, latitude"),
    ),
    Filter(
        "polygon",
        Polygon(),
        "An area of any shape, as WKT.",
        field="polygon",
        chip=lambda text, context: _("Drawn shape"),
        control=Control("where", label="Polygon, as WKT"),
    ),
    Filter(
        "shape",
        Shape(),
        "The key of a shape that was uploaded to /api/shapes, or dropped on the map.",
        field="shape",
        chip=Shape.chip,
    ),
    Filter(
        "distance",
        Distance(),
        "Kilometres around the point, or without one around each other place.",
        field="distance",
        chip=Distance.chip,
        control=Control(
            "where", label="Distance in km", hint="Around the point, or any other place"
        ),
    ),
    Filter(
        "relation",
        Choice(get_args(Relation), "overlaps"),
        "How a footprint stands to the place.",
        api_help="How a footprint stands to the place. With bbox it is intersects unless given; "
        "otherwise overlaps, which leaves out what only touches the edge.",
        field="relation",
        control=Control(
            "where",
            label="The entry",
            options={
                "": "overlaps the area",
                "intersects": "overlaps or touches it",
                "within": "lies within it",
                "contains": "contains it",
            },
        ),
    ),
    Filter(
        "match",
        Choice(get_args(Match), "footprint"),
        "Search by the footprint, or by its rectangle alone.",
        field="match",
        chip=lambda text, context: _("By bounding rectangle"),
        control=Control(
            "where",
            label="Compare with",
            options={"": "its exact footprint", "rectangle": "its bounding rectangle"},
        ),
    ),
    Filter(
        "located",
        YesNo(),
        "Whether the entry has a footprint.",
        field="located",
        where=clauses.is_located,
        chip=lambda text, context: (
            _("With a footprint") if text == "yes" else _("Without a footprint")
        ),
        control=Control(
            "where",
            label="Footprint",
            options={"": "with or without", "yes": "with one", "no": "without one"},
        ),
    ),
    Filter(
        "title",
        Words(),
        "Words in the title.",
        label="Title",
        field="title",
        where=clauses.in_title,
        control=Control("who", 1, label="Words in the title"),
        selective=True,
    ),
    Filter(
        "author",
        Texts("NAME", most=MAX_AUTHORS, quotable=True),
        "An author, with * and ? as wildcards. Up to three.",
        label="Author",
        field="authors",
        where=has_label_like("author"),
        control=Control("who", 2, hint="Surname first. * stands for any letters: Wyb*"),
        selective=True,
    ),
    Filter(
        "person",
        Texts("PERSON", look_up=resolve_persons),
        "Any of these persons, by number, ORCID or name.",
        label="Person",
        field="persons",
        where=by_persons,
        selective=True,
    ),
    Filter(
        "unit",
        Texts("UNIT", look_up=lambda db, text: Units(db).meant(text)),
        "Any of these units, by number, code or name.",
        label="Unit",
        field="units",
        where=by_units,
        selective=True,
    ),
    Filter(
        "validated",
        YesNo(),
        "Whether the entry is validated.",
        field="validated",
        where=clauses.is_validated,
        chip=lambda text, context: _("Validated") if text == "yes" else _("Not validated"),
    ),
    Filter(
        "theme",
        Texts("THEME"),
        "All of these themes.",
        label="Theme",
        field="themes",
        where=HasLabel("theme", all_of=True),
        control=Control("what", 4),
        selective=True,
    ),
    Filter(
        "type",
        Texts("TYPE"),
        "Any of these types.",
        label="Type",
        field="types",
        where=HasLabel("type"),
        control=Control("what", 2),
    ),
    Filter(
        "subtype",
        Text("SUBTYPE"),
        "This subtype.",
        label="Subtype",
        field="subtype",
        where=HasLabel("subtype"),
        control=Control("what", 3),
    ),
    Filter(
        "flag",
        Choices(FLAGS),
        "Any of these categories.",
        label="Category",
        field="flags",
        where=HasLabel("flag"),
        control=Control(
            "what",
            1,
            options={
                "product": "Products",
                "publication": "Publications",
                "dataset": "Datasets",
                "resource": "Resources",
            },
        ),
    ),
    Filter(
        "access",
        Choices(tuple(ACCESS_LEVELS)),
        "Any of these access levels.",
        label="Access",
        where=HasLabel("access"),
        chip=lambda text, context: _(ACCESS_LEVELS[text]),
        control=Control("what", 5, options=ACCESS_LEVELS),
    ),
    Filter(
        "online",
        YesNo(),
        "Whether the entry has a download, a web service or a public file.",
        where=clauses.is_online,
        chip=lambda text, context: (
            _("Available online") if text == "yes" else _("Not available online")
        ),
    ),
    Filter(
        "keyword",
        Texts("KEYWORD"),
        "All of these keywords.",
        label="Keyword",
        where=HasLabel("keyword", all_of=True),
        selective=True,
    ),
    Filter(
        "file_format",
        Texts("FORMAT"),
        "Available in any of these formats.",
        label="Format",
        where=HasLabel("format"),
    ),
    Filter(
        "publisher",
        Texts("NAME"),
        "Any of these publishers.",
        label="Publisher",
        where=HasLabel("publisher"),
    ),
    Filter(
        own_fields.NAME,
        own_fields.FieldTests(),
        "A test of one of the survey's own fields: formation:Corella, depth:100..250.",
        where_for=own_fields.passes,
        chip=own_fields.FieldTests.chip,
    ),
    Filter(
        "project",
        Text("NAME"),
        "Words of the project's name.",
        label="Project",
        field="project",
        where=has_label_like("project"),
        control=Control("who", 4),
        selective=True,
    ),
    Filter(
        "source",
        Text("NAME"),
        "Words of the source or series.",
        label="Source",
        field="source",
        where=has_label_like("source"),
        control=Control("who", 3, label="Source or series"),
        selective=True,
    ),
    Filter(
        "scale",
        Scales(),
        "A scale or a range: 250000, 1:100k-1:250k.",
        label="Scale",
        field="scale",
        where=in_range(ListingRow.scale),
        control=Control(
            "when",
            2,
            label="Scales",
            ends=("From scale", "To scale"),
            examples=("1:25 000", "1:250 000"),
        ),
    ),
    Filter(
        "year",
        Years(),
        "A year or a range: 1995, 1990-1999, 1990-.",
        label="Year",
        field="years",
        where=in_range(ListingRow.year),
        control=Control(
            "when", 1, label="Years", ends=("From year", "To year"), examples=("1950", "1999")
        ),
    ),
    Filter(
        "decade",
        Decades("DECADE"),
        "Any of these decades: 1990s.",
        where=HasLabel("decade"),
        chip=lambda first, context: _("%(decade)ss", decade=first),
    ),
    Filter(
        "unstated",
        Choices(("year", "scale")),
        "Only entries that do not state this.",
        where=clauses.states_no,
        chip=lambda text, context: _("No year stated") if text == "year" else _("No scale stated"),
    ),
    Filter(
        "released",
        Days(),
        "A day of release or a range: 1998-06, 1997/1998.",
        label="Released",
        field="released",
        where=in_range(ListingRow.released),
        control=Control(
            "when",
            3,
            ends=("Released from", "Released until"),
            examples=("1998-01-01", "1998-06-30"),
        ),
    ),
    Filter(
        "period",
        Days(),
        "Time that the data covers: 1998-06, 1997/2004.",
        label="Data covers",
        field="period",
        where=clauses.covers_period,
        control=Control("when", 4, ends=("Data from", "Data until"), examples=("1998", "2004-06")),
    ),
    Filter(
        "entered",
        Days(),
        "The day of the first save, or a range, in UTC.",
        label="Entered",
        field="entered",
        where=clauses.saved_on(EntryRow.entered),
        control=Control(
            "saves", 2, ends=("Entered from", "Entered until"), examples=("2024-01-01", "2024-06")
        ),
    ),
    Filter(
        "updated",
        Days(),
        "The day of the latest save, or a range, in UTC.",
        label="Updated",
        field="updated",
        where=clauses.saved_on(EntryRow.changed),
        control=Control(
            "saves", 4, ends=("Updated from", "Updated until"), examples=("2024-01-01", "2024-06")
        ),
    ),
    Filter(
        "entered_by",
        Text("USER"),
        "Who saved it first.",
        label="Entered by",
        field="entered_by",
        where=clauses.saved_by(EntryRow.entered),
        control=Control("saves", 1),
        staff_only=True,
    ),
    Filter(
        "updated_by",
        Text("USER"),
        "Who saved it last.",
        label="Updated by",
        field="updated_by",
        where=clauses.saved_by(EntryRow.changed),
        control=Control("saves", 3),
        staff_only=True,
    ),
    Filter(
        "lacks",
        Choices(tuple(GAPS)),
        "Entries that lack any of these.",
        where=lacks,
        chip=lambda text, context: _(GAPS[text]),
        staff_only=True,
    ),
    Filter(
        "catno",
        Catnos(),
        "Catalogue numbers, with commas between.",
        label="Catalogue number",
        field="catnos",
        where=clauses.has_catno,
        control=Control("who", 5, label="Catalogue numbers"),
        selective=True,
    ),
    Filter(
        "collection",
        Texts("NAME"),
        "Any of these collections or series, by the identifier or title that members give.",
        label="Collection or series",
        where=HasLabel("collection"),
        selective=True,
    ),
    Filter(
        "external_id",
        Texts("CODE"),
        "Any of these identifiers, DOIs or ISBNs, however they are punctuated.",
        label="Identifier",
        where=lambda db, said: HasLabel("identifier")(db, tuple(map(identifier_key, said))),
        selective=True,
    ),
    Filter(
        "status",
        Choices(get_args(Status)),
        "With --all: any of these states.",
        api_help="Only published entries are ever listed.",
        label="Status",
        field="statuses",
    ),
    Filter(
        "sort",
        Choice(get_args(Sort), "fit"),
        "The order of the results. A minus sign turns it round.",
        api_help="The portal's own orders; best fit first unless given.",
        field="sort",
    ),
)
FILTERS = {row.name: row for row in _ROWS}
_DEFAULTS = [(row, row.field, getattr(Query, row.field)) for row in _ROWS if row.field]


def active_filters(query: Query) -> Iterator[ActiveFilter]:
    """The filters that a query sets, with their values."""
    values = vars(query)
    for row, field, default in _DEFAULTS:
        if (value := values[field]) is not default and row.type.is_set(value):
            yield ActiveFilter(row, value)
    yield from (each for each in query.conditions if isinstance(each, ActiveFilter))


def without_filter(query: Query, row: Filter) -> Query:
    """The same query with one filter not set."""
    if row.field:
        return replace(query, **{row.field: getattr(Query(), row.field)})
    kept = (c for c in query.conditions if not (isinstance(c, ActiveFilter) and c.filter is row))
    return replace(query, conditions=tuple(kept))
