"""Every authority table: what it holds, and where a record holds its values."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal

from portal.catalog.index.labels import key_of
from portal.core.errors import NotFoundError
from portal.formats.record import SINGLE_FIELDS, Record


@dataclass(frozen=True, slots=True)
class Detail:
    """An attribute of a table's values. Forms, lists and files follow from these."""

    name: str
    label: str
    kind: type = str  # str, bool, date or Decimal
    default: str | bool = ""
    hint: str = ""
    # Other headings for its column, parted by commas.
    headings: str = ""
    # The only values that it takes, each with its label; several of them if `many`.
    options: Mapping[str, str] = field(default_factory=dict)
    many: bool = False
    # The row of the permission table that it takes to see it.
    right: str = ""


@dataclass(frozen=True, slots=True, kw_only=True)
class Table:
    """The definition of one authority table."""

    name: str
    title: str
    noun: str
    purpose: str
    # The field of a record that must hold one of its values, and the kind of that label.
    field: str
    label: str
    # Labels of other fields that may hold one of its values, or anything else.
    other_labels: tuple[str, ...] = ()
    # The table that each value belongs under, and the record's field that names that value.
    parent: str = ""
    parent_field: str = ""
    # Whether the field also takes values that are not in the table.
    is_open: bool = False
    headings: str = ""
    code: Detail | None = None
    details: tuple[Detail, ...] = ()

    def held_by(self, record: Record) -> list[str]:
        """The values of this table that a record holds."""
        if self.field == "stored_files":
            return [each.file_type for each in record.stored_files if each.file_type]
        value = getattr(record, self.field)
        return list(value) if isinstance(value, tuple) else [value] if value else []


_DESCRIPTION = Detail("description", "Description", headings="comments, comment, project desc")

REQUIRABLE = {
    "authors": "Authors",
    "themes": "Themes",
    "keywords": "Keywords",
    "footprint": "Footprint",
    "links": "Links",
} | {
    name: each.label
    for name, each in SINGLE_FIELDS.items()
    if each.group in ("about", "publication", "rights") and each.kind is not bool
    if name not in ("title", "type")
}
# By their names in the Citation Style Language.
CITATION_FORMATS = {
    "article-journal": "Journal article",
    "article-magazine": "Magazine article",
    "paper-conference": "Conference paper",
    "speech": "Talk or poster",
    "book": "Book",
    "chapter": "Book chapter",
    "report": "Report",
    "thesis": "Thesis",
    "map": "Map",
    "dataset": "Dataset",
    "software": "Software",
    "patent": "Patent",
    "graphic": "Image",
    "webpage": "Web page",
    "manuscript": "Unpublished",
    "document": "Other",
}
VENUE_CLASSES = {
    "journal": "Journal",
    "conference": "Conference",
    "publisher": "Publisher",
    "patent": "Patent office",
}

_ALL = (
    Table(
        name="types",
        title="Types",
        noun="type",
        purpose="The types of item that an entry can describe.",
        field="type",
        label="type",
        headings="cat type",
        details=(
            _DESCRIPTION,
            Detail(
                "cited_as",
                "Citation format",
                hint="How citation styles format this type. If empty, the type's name decides.",
                options=CITATION_FORMATS,
            ),
            Detail(
                "required",
                "Required fields",
                hint=(
                    "An entry of this type needs these fields before it can be signed off or "
                    "released."
                ),
                options=REQUIRABLE,
                many=True,
            ),
        ),
    ),
    Table(
        name="subtypes",
        title="Subtypes",
        noun="subtype",
        purpose="The subdivisions of each type.",
        field="subtype",
        label="subtype",
        parent="types",
        parent_field="type",
        headings="cat sub",
        details=(_DESCRIPTION,),
    ),
    Table(
        name="themes",
        title="Themes",
        noun="theme",
        purpose="Subjects, by which the public narrows a search.",
        field="themes",
        label="theme",
        other_labels=("file_theme",),
        details=(_DESCRIPTION,),
    ),
    Table(
        name="media",
        title="Media",
        noun="medium",
        purpose="The media that items are stored or supplied on.",
        field="medium",
        label="medium",
        details=(_DESCRIPTION,),
    ),
    Table(
        name="projects",
        title="Projects",
        noun="project",
        purpose="Scientific projects, past and present.",
        field="project",
        label="project",
        headings="project name",
        code=Detail("code", "Project ID"),
        details=(
            _DESCRIPTION,
            Detail("leader", "Leader", headings="project leader"),
            Detail("manager", "Manager", headings="project manager"),
            Detail("division", "Division"),
            Detail("start", "Start date", dt.date),
            Detail("end", "End date", dt.date),
            Detail(
                "web_visible",
                "Web visible",
                bool,
                default=True,
                hint=(
                    "Lists it on the public projects page while it runs. Its released entries "
                    "show the project either way."
                ),
            ),
        ),
    ),
    Table(
        name="financial-codes",
        title="Financial codes",
        noun="financial code",
        purpose="The accounts to which a product’s revenue goes. Never public.",
        field="financial_code",
        label="financial_code",
        headings="code, fin code",
        details=(
            Detail("description", "Description", headings="fin name"),
            Detail("leader", "Leader", headings="fin leader"),
        ),
    ),
    Table(
        name="suppliers",
        title="Suppliers",
        noun="supplier",
        purpose="The organisations that supply items.",
        field="supplier",
        label="supplier",
        code=Detail("code", "Acronym"),
        details=(
            Detail("address", "Address"),
            Detail("telephone", "Telephone", headings="phone"),
            Detail("fax", "Fax"),
            Detail("email", "Email"),
            Detail("default", "Default", bool, False, "A new entry starts with this supplier."),
        ),
    ),
    Table(
        name="agencies",
        title="Agencies",
        noun="agency",
        purpose="The organisations that own or publish items, and that users belong to.",
        field="owner_agency",
        label="owner_agency",
        other_labels=("publisher",),
        headings="agency name",
        code=Detail("code", "Agency ID", hint="What MDIRA files give as its AGENCY_ID."),
        details=(_DESCRIPTION,),
    ),
    Table(
        name="venues",
        title="Journals and conferences",
        noun="journal or conference",
        purpose="Where publications appear, with the class and weight that evaluations use.",
        field="source",
        label="source",
        is_open=True,
        headings="journal",
        details=(
            Detail("media_class", "Class", options=VENUE_CLASSES, headings="media class"),
            Detail(
                "rank",
                "Rank",
                hint="Your own name for media of similar standing, such as Refereed.",
                headings="media type",
            ),
            Detail(
                "weight",
                "Weight",
                Decimal,
                hint="What one publication here adds to a weighted sum, such as 1.5.",
                right="see-weights",
            ),
            _DESCRIPTION,
        ),
    ),
    Table(
        name="series",
        title="Series",
        noun="series",
        purpose="The numbered series of each publishing agency.",
        field="source",
        label="source",
        parent="agencies",
        parent_field="publisher",
        is_open=True,
        headings="series name",
        code=Detail(
            "code",
            "Abbreviation",
            hint="What MDIRA files give as its SERIES_ABBRV.",
            headings="series abbrv, series abbreviation",
        ),
        details=(_DESCRIPTION,),
    ),
    Table(
        name="file-types",
        title="File types",
        noun="file type",
        purpose="The kinds of file in the survey’s data store.",
        field="stored_files",
        label="file_type",
        details=(_DESCRIPTION,),
    ),
)
TABLES = {table.name: table for table in _ALL}
_CALLED = {key_of(name): table for table in _ALL for name in (table.name, table.noun, table.field)}


def table_named(name: str) -> Table:
    """Find a table by its name, its singular, or the record field that it serves."""
    if table := _CALLED.get(key_of(name)):
        return table
    raise NotFoundError(f"There is no table {name[:40]!r}. Use one of: {', '.join(TABLES)}.")
