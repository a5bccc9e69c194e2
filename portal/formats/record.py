"""The plain record: all that is said about one entry, in no particular format.

Formats read and write it, the catalogue saves it, and a search gives it back. `FIELDS`
describes its fields, single and list, so that pages, forms and tables need no list of their own.
"""

import datetime as dt
import operator
from dataclasses import dataclass, field, fields, replace
from decimal import Decimal
from typing import Any, Literal, get_args, get_origin

from portal.formats.own_fields.model import OwnValue
from spatial.footprint import Footprint

Role = Literal["author", "editor", "compiler", "supervisor", "contributor"]
LinkKind = Literal["page", "download", "order", "abstract", "metadata", "service", "thumbnail"]
RelationKind = Literal["related", "describes", "described by", "part of", "has part"]
Status = Literal["draft", "published", "withdrawn", "deleted"]
Group = Literal["about", "publication", "dataset", "rights", "sales", "internal"]

FLAGS = ("product", "publication", "dataset", "resource")
ACCESS_LEVELS = {"open": "Open access", "restricted": "Restricted access"}
# This record is a member of, a part of, ... the other.
SOURCE_RELATIONS = {
    "member of": "Member of",
    "part of": "Part of",
    "has part": "Has part",
    "version of": "Version of",
    "source": "Derived from",
    "replaces": "Replaces",
    "replaced by": "Replaced by",
    "related": "Related to",
}
MAX_CATNO = 2**31 - 1
PAPERS = {
    ".pdf": "application/pdf",
    ".ps": "application/postscript",
    ".doc": "application/msword",
    ".docx": "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
    ".odt": "application/vnd.oasis.opendocument.text",
    ".rtf": "application/rtf",
    ".epub": "application/epub+zip",
    ".djvu": "image/vnd.djvu",
}


@dataclass(frozen=True, slots=True)
class Author:
    """A person, as `Surname, Given names or initials` where the parts are known, or a body."""

    name: str
    role: Role = "author"
    corporate: bool = False


@dataclass(frozen=True, slots=True)
class Link:
    """A web address, and what it leads to."""

    url: str
    label: str = ""
    kind: LinkKind = "page"
    media_type: str = ""
    # A code of `protocols.PROTOCOLS`, such as `wms`, and the layer's name in that service.
    protocol: str = ""
    layer: str = ""
    # Of a download, as the source says them: "Shapefile", "12 MB".
    format: str = ""
    size: str = ""


@dataclass(frozen=True, slots=True)
class Identifier:
    """A number or code by which others know the item: `OF1981-1`, a publication number."""

    value: str = ""
    scheme: str = field(default="", metadata={"searched": False})


@dataclass(frozen=True, slots=True)
class SourceRelation:
    """A relation to another record, which is named as its source names it."""

    kind: str = field(default="", metadata={"choices": SOURCE_RELATIONS, "searched": False})
    identifier: str = field(default="", metadata={"searched": False})
    title: str = field(default="", metadata={"label": "Its title"})


@dataclass(frozen=True, slots=True)
class Attribute:
    """A column of a dataset, with its range or its codes and what they mean."""

    name: str = ""
    definition: str = ""
    data_type: str = field(default="", metadata={"searched": False})
    values: str = field(default="", metadata={"searched": False})


_TRANSLATED = {"title": "Title", "abstract": "Abstract", "keyword": "Keyword"}


@dataclass(frozen=True, slots=True)
class Translation:
    """The title, the abstract or a keyword in another language."""

    language: str = field(default="", metadata={"searched": False})
    of: str = field(
        default="", metadata={"label": "Field", "choices": _TRANSLATED, "searched": False}
    )
    text: str = ""


@dataclass(frozen=True, slots=True)
class Related:
    """This entry `kind` the entry `catno`: a report *describes* a map."""

    catno: int
    kind: RelationKind = "related"


@dataclass(frozen=True, slots=True)
class StoredFile:
    """A file or folder in the survey's own data store."""

    path: str
    file_type: str = ""
    theme: str = ""
    comments: str = ""


@dataclass(frozen=True, slots=True)
class Attachment:
    """A file in the catalogue's own store, which knows it by its SHA-256 checksum."""

    checksum: str
    name: str
    size: int
    media_type: str = ""
    caption: str = ""
    comments: str = ""
    hidden: bool = False
    # Who allowed a paper to be put on the web, and when.
    permission: str = ""
    # The checksums of an image's small and large copies, which any browser can show.
    thumbnail: str = ""
    preview: str = ""
    # Of a scan that staff placed: its sheet as `series:id`, and the `column,row` of the sheet's
    # four corners, clockwise from the north-west.
    sheet: str = ""
    corners: str = ""

    @property
    def is_paper(self) -> bool:
        return self.media_type in PAPERS.values()

    @property
    def is_public(self) -> bool:
        return not self.hidden and (bool(self.permission.strip()) or not self.is_paper)

    @property
    def key(self) -> str:
        """What tells it from the other files of its entry, in an address."""
        return self.checksum[:16]


def _field(label: str, group: Group, default: Any = "", *, long: bool = False) -> Any:
    return field(default=default, metadata={"label": label, "group": group, "long": long})


def _coded(label: str, group: Group, choices: dict[str, str]) -> Any:
    """One of a few codes, each with its label; or "" where none is stated."""
    return field(default="", metadata={"label": label, "group": group, "choices": choices})


def _list(label: str, group: Group, *, commas: bool = True) -> Any:
    """A list of words, or of a frozen dataclass whose parts are all `str = ""`."""
    return field(default=(), metadata={"label": label, "group": group, "commas": commas})


@dataclass(slots=True, kw_only=True)
class Record:
    """All that is said about one entry. `docs/extending.md` shows how to add a field."""

    title: str = _field("Title", "about")
    alternative_title: str = _field("Other title", "about")
    abstract: str = _field("Abstract", "about", long=True)
    german_abstract: str = _field("German abstract", "about", long=True)
    type: str = _field("Type", "about")
    subtype: str = _field("Subtype", "about")
    year: int | None = _field("Year", "about", None)
    scale: int | None = _field("Scale", "about", None)
    medium: str = _field("Medium", "about")
    language: str = _field("Language", "about")
    project: str = _field("Project", "about")
    contact: str = _field("Contact", "about")
    comments: str = _field("Comments", "about", long=True)

    product: bool = _field("Product", "about", False)
    publication: bool = _field("Publication", "about", False)
    dataset: bool = _field("Dataset", "about", False)
    resource: bool = _field("Resource", "about", False)

    source: str = _field("Source or series", "publication")
    volpart: str = _field("Volume, part or number", "publication")
    pages: str = _field("Pages", "publication")
    sheet_count: str = _field("Number of sheets", "publication")
    edition: str = _field("Edition", "publication")
    larger_work: str = _field("Larger work", "publication")
    more_authors: bool = _field("Has further authors, not named", "publication", False)
    publisher: str = _field("Publisher", "publication")
    publication_place: str = _field("Place of publication", "publication")
    # As the source gives it, where that says more than the year: `1998-06-30`, `[1923?]`.
    date: str = _field("Date", "publication")
    year_type: str = _field("Year type", "publication")
    release_year: int | None = _field("Release year", "publication", None)
    institution: str = _field("Institution", "publication")
    degree: str = _field("Degree", "publication")
    session: str = _field("Conference session", "publication")
    other_details: str = _field("Other details", "publication")
    repository: str = _field("Repository", "publication")
    file_size: str = _field("File size", "publication")
    isbn: str = _field("ISBN", "publication")
    issn: str = _field("ISSN", "publication")
    doi: str = _field("DOI", "publication")

    period_start: dt.date | None = _field("Data from", "dataset", None)
    period_end: dt.date | None = _field("Data until", "dataset", None)
    custodian: str = _field("Custodian", "dataset")
    jurisdiction: str = _field("Jurisdiction", "dataset")
    progress: str = _field("Progress", "dataset")
    update_frequency: str = _field("Update frequency", "dataset")
    stored_format: str = _field("Stored format", "dataset")
    available_format: str = _field("Format", "dataset")
    reference_system: str = _field("Reference system", "dataset")
    lineage: str = _field("Lineage", "dataset", long=True)
    positional_accuracy: str = _field("Positional accuracy", "dataset", long=True)
    attribute_accuracy: str = _field("Attribute accuracy", "dataset", long=True)
    logical_consistency: str = _field("Logical consistency", "dataset", long=True)
    completeness: str = _field("Completeness", "dataset", long=True)

    access_level: str = _coded("Access level", "rights", ACCESS_LEVELS)
    owner_agency: str = _field("Owning agency", "rights")
    copyright: str = _field("Copyright", "rights")
    licence: str = _field("Licence", "rights")
    access_constraints: str = _field("Access and use", "rights", long=True)

    supplier: str = _field("Supplier", "sales")
    price: Decimal | None = _field("Price", "sales", None)
    tax: Decimal | None = _field("Tax", "sales", None)
    available: bool | None = _field("Available", "sales", None)
    released: dt.date | None = _field("Released", "sales", None)

    bookscan_id: str = _field("BookScan ID", "internal")
    financial_code: str = _field("Financial code", "internal")
    system_link: str = _field("Record in another system", "internal")
    staff_notes: str = _field("Staff notes", "internal", long=True)
    confidential: bool = _field("Confidential", "internal", False)
    suppressed: bool = _field("Left out of searches", "internal", False)
    classified_until: dt.date | None = _field("Classified until", "internal", None)

    # Themes come from the authority table and make a facet; keywords are free.
    themes: tuple[str, ...] = _list("Themes", "about")
    keywords: tuple[str, ...] = _list("Keywords", "about")
    german_keywords: tuple[str, ...] = _list("German keywords", "about")
    places: tuple[str, ...] = _list("Places", "about", commas=False)
    translations: tuple[Translation, ...] = _list("Translations", "about")
    identifiers: tuple[Identifier, ...] = _list("Identifiers", "publication")
    relations: tuple[SourceRelation, ...] = _list("Relations at the source", "publication")
    attributes: tuple[Attribute, ...] = _list("Attributes", "dataset")

    # These have rules and controls of their own, and are not in `FIELDS`.
    authors: tuple[Author, ...] = ()
    links: tuple[Link, ...] = ()
    related: tuple[Related, ...] = ()
    stored_files: tuple[StoredFile, ...] = ()
    attachments: tuple[Attachment, ...] = ()
    footprint: Footprint = field(default_factory=Footprint)
    # In the fields that the survey has defined, in the order of their names.
    own_values: tuple[OwnValue, ...] = ()

    def public(self) -> "Record":
        """Without what only staff may see."""
        served = tuple(
            # The note of a permission may name people.
            replace(each, permission=each.permission and "recorded")
            for each in self.attachments
            if each.is_public
        )
        # `replace` takes several times as long, and a page of results does this for each.
        values: dict[str, Any] = dict(zip(_NAMES, _values_of(self), strict=True))
        values.update(_INTERNAL, attachments=served)
        if self.own_values:
            values["own_values"] = tuple(each for each in self.own_values if each.is_public)
        return Record(**values)


@dataclass(frozen=True, slots=True)
class Field:
    """The description of one field of `Record`."""

    name: str
    label: str
    group: Group
    kind: type  # str, int, bool, Decimal or date; tuple for a list
    default: object
    long: bool = False
    # For a list: the type of its items, and the label of each part where that is a dataclass.
    item: type = str
    parts: dict[str, str] = field(default_factory=dict, compare=False)
    # Whether commas part its words in a table's cell.
    commas: bool = True
    # The label of each code, for a coded field and for the coded parts of a list's items.
    choices: dict[str, str] = field(default_factory=dict, compare=False)
    part_choices: dict[str, dict[str, str]] = field(default_factory=dict, compare=False)
    # The parts whose words a search finds.
    searched: tuple[str, ...] = ()

    @property
    def is_list(self) -> bool:
        return self.kind is tuple


def _described(declared: Any) -> Field:
    kind = (get_args(declared.type) or [declared.type])[0]
    common = {"name": declared.name, "default": declared.default, **declared.metadata}
    if get_origin(declared.type) is not tuple:
        return Field(kind=kind, **common)
    parts = {} if kind is str else {part.name: part.metadata for part in fields(kind)}
    return Field(
        kind=tuple,
        item=kind,
        parts={n: said.get("label", n.replace("_", " ").capitalize()) for n, said in parts.items()},
        part_choices={name: said["choices"] for name, said in parts.items() if "choices" in said},
        searched=tuple(name for name, said in parts.items() if said.get("searched", True)),
        **common,
    )


FIELDS = {each.name: _described(each) for each in fields(Record) if each.metadata}
SINGLE_FIELDS = {name: each for name, each in FIELDS.items() if not each.is_list}
LIST_FIELDS = {name: each for name, each in FIELDS.items() if each.is_list}

_NAMES = [each.name for each in fields(Record)]
_values_of = operator.attrgetter(*_NAMES)
_INTERNAL: dict[str, Any] = {"stored_files": ()} | {
    name: each.default for name, each in FIELDS.items() if each.group == "internal"
}


@dataclass(frozen=True, slots=True, kw_only=True)
class Entry:
    """A record as the catalogue holds it. The public is not told who entered or changed it."""

    catno: int
    record: Record
    status: Status
    revision: int
    entered_at: dt.datetime
    updated_at: dt.datetime
    first_published: dt.date | None = None
    entered_by: str = ""
    updated_by: str = ""
