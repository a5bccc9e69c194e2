"""Writing FGDC CSDGM, in the order that its schema demands."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import shapely

from portal.formats import access, dates
from portal.formats.fgdc_attributes import UNKNOWN, add_attributes, add_reference_system
from portal.formats.identifiers import all_relations
from portal.formats.protocols import protocol_of, standard_name
from portal.formats.record import SOURCE_RELATIONS, Entry, Record, SourceRelation
from portal.formats.writing import WriteOptions
from portal.formats.xml import Element
from portal.formats.xml_writer import Builder, decimal, write_each
from spatial.footprint import Footprint
from spatial.rectangle import Rectangle
from spatial.shapes import members

THEMES = "Catalogue themes"
# The standard has no identifiers. The USGS gives them as keywords of a thesaurus so named.
IDENTIFIER = "Identifier"
# The fields that are only text, by their path in `citeinfo` and in `dataqual`.
CITATION = {
    "title": "title",
    "edition": "edition",
    "serinfo/sername": "source",
    "serinfo/issue": "volpart",
    "pubinfo/pubplace": "publication_place",
    "pubinfo/publish": "publisher",
    "othercit": "other_details",
}
QUALITY = {
    "attracc/attraccr": "attribute_accuracy",
    "logic": "logical_consistency",
    "complete": "completeness",
    "posacc/horizpa/horizpar": "positional_accuracy",
}

_PROGRESS = {
    "in progress": "In work",
    "in work": "In work",
    "planned": "Planned",
    "complete": "Complete",
    "completed": "Complete",
}
_ACCESS = {access.OPEN: "None", access.RESTRICTED: access.STATEMENTS[access.RESTRICTED]}

_builder = Builder({})
_add, _each = _builder.add, _builder.each


def write(entries: Iterable[Entry], path: Path, options: WriteOptions) -> None:
    write_each(entries, path, lambda entry: element(entry, options))


def element(entry: Entry, options: WriteOptions) -> Element:
    """Builds the `metadata` element of an entry."""
    record = replace(entry.record, links=options.links(entry))
    root = _builder.root("metadata")
    about = _add(root, "idinfo")
    _citation(_add(about, "citation/citeinfo"), record, options.address(entry.catno))
    description = _add(about, "descript")
    _add(description, "abstract", record.abstract or UNKNOWN)
    _add(description, "purpose", UNKNOWN)
    _each(description, "supplinf", record.comments)
    _period(_add(about, "timeperd"), record.period_start, record.period_end)
    status = _add(about, "status")
    _add(status, "progress", _PROGRESS.get(record.progress.lower(), UNKNOWN))
    _add(status, "update", record.update_frequency or UNKNOWN)
    if box := record.footprint.rectangle:
        if not _domain(_add(about, "spdom"), box, record.footprint):
            options.warn(f"entry {entry.catno}: FGDC holds points and lines only as a rectangle")
    else:
        options.warn(f"entry {entry.catno} has no extent, which FGDC requires")
    keywords = _add(about, "keywords")
    _terms(keywords, "theme", THEMES, record.themes)
    _terms(keywords, "theme", "None", record.keywords or (() if record.themes else ("None",)))
    for each in record.identifiers:
        _terms(keywords, "theme", f"{IDENTIFIER}: {each.scheme}".rstrip(": "), (each.value,))
    _terms(keywords, "place", "None", record.places)
    _add(about, "accconst", _ACCESS.get(access.level_of(record), UNKNOWN))
    terms = filter(None, (access.licence_statement(record), record.access_constraints))
    _add(about, "useconst", "\n\n".join(terms) or UNKNOWN)
    if record.contact:
        _contact(_add(about, "ptcontac"), record.contact)
    for picture in record.links:
        if picture.kind == "thumbnail":
            browse = _add(about, "browse")
            _add(browse, "browsen", picture.url)
            _add(browse, "browsed", picture.label or UNKNOWN)
            _add(browse, "browset", picture.media_type or UNKNOWN)
    for other in all_relations(record, options.address):
        if other != SourceRelation("part of", "", record.larger_work):
            _relation(_add(about, "crossref/citeinfo"), other)
    if record.scale or record.lineage or any(getattr(record, f) for f in QUALITY.values()):
        _quality(_add(root, "dataqual"), record)
    add_reference_system(root, record.reference_system)
    add_attributes(root, record)
    _services(root, record)
    meta = _add(root, "metainfo")
    _add(meta, "metd", _day(entry.updated_at.date()))
    _contact(_add(meta, "metc"), options.site_name)
    _add(meta, "metstdn", "FGDC Content Standard for Digital Geospatial Metadata")
    _add(meta, "metstdv", "FGDC-STD-001-1998")
    return root


def _day(day: dt.date | None) -> str:
    return day.isoformat().replace("-", "") if day else UNKNOWN


def _cite(parent: Element, title: str, origins: Iterable[str] = (), date: str = "") -> None:
    _each(parent, "origin", *(list(origins) or [UNKNOWN]))
    _add(parent, "pubdate", date or UNKNOWN)
    _add(parent, "title", title)


def _citation(citation: Element, record: Record, address: str) -> None:
    date = dates.iso_date(record.year, record.date).replace("-", "")
    _cite(citation, record.title, (author.name for author in record.authors), date)
    _each(citation, "edition", record.edition)
    _each(citation, "geoform", record.type)
    for group, values in (
        ("serinfo", {"sername": record.source, "issue": record.volpart}),
        ("pubinfo", {"pubplace": record.publication_place, "publish": record.publisher}),
    ):
        if any(values.values()):
            parent = _add(citation, group)
            for name, value in values.items():
                _add(parent, name, value or UNKNOWN)
    _each(citation, "othercit", record.other_details)
    doi = record.doi and f"https://doi.org/{record.doi}"
    pages = (e.url for e in record.links if e.kind != "thumbnail" and not protocol_of(e))
    _each(citation, "onlink", address, doi, *pages)
    if record.larger_work:
        _cite(_add(citation, "lworkcit/citeinfo"), record.larger_work)


def _relation(citation: Element, other: SourceRelation) -> None:
    """A cross-reference has no kind and no identifier, so its details say both."""
    _cite(citation, other.title or UNKNOWN)
    label = SOURCE_RELATIONS.get(other.kind, SOURCE_RELATIONS["related"])
    _add(citation, "othercit", ": ".join(filter(None, (label, other.identifier))))
    _each(citation, "onlink", other.identifier * other.identifier.startswith("http"))


def _services(root: Element, record: Record) -> None:
    if not (links := [each for each in record.links if protocol_of(each)]):
        return
    distribution = _add(root, "distinfo")
    _contact(_add(distribution, "distrib"), record.custodian or UNKNOWN)
    _add(distribution, "distliab", UNKNOWN)
    order = _add(distribution, "stdorder")
    for each in links:
        form = _add(order, "digform")
        said = _add(form, "digtinfo")
        _add(said, "formname", standard_name(protocol_of(each)))
        _each(said, "formcont", each.layer)
        _add(form, "digtopt/onlinopt/computer/networka/networkr", each.url)
    _add(order, "fees", UNKNOWN)


def _period(period: Element, first: dt.date | None, last: dt.date | None) -> None:
    if first == last:
        _add(period, "timeinfo/sngdate/caldate", _day(first))
    else:
        span = _add(period, "timeinfo/rngdates")
        _add(span, "begdate", _day(first))
        _add(span, "enddate", _day(last))
    _add(period, "current", UNKNOWN)


def _domain(domain: Element, box: Rectangle, footprint: Footprint) -> bool:
    """Whether the footprint could be written as it is."""
    bounds = _add(domain, "bounding")
    for edge in ("west", "east", "north", "south"):
        _add(bounds, f"{edge}bc", decimal(getattr(box, edge)))
    if [part.shape for part in footprint.counted] == [box]:
        return True
    shapes = [shape for part in footprint.counted for shape in members(part.geometry)]
    polygons = [shape for shape in shapes if isinstance(shape, shapely.Polygon)]
    for polygon in polygons:
        outline = _add(domain, "dsgpoly")
        for ring in (polygon.exterior, *polygon.interiors):
            parent = _add(outline, "dsgpolyx" if len(outline) else "dsgpolyo")
            for x, y in ring.coords:
                point = _add(parent, "grngpoin")
                _add(point, "gringlat", decimal(y))
                _add(point, "gringlon", decimal(x))
    return len(polygons) == len(shapes) or not (box.width or box.height)


def _terms(keywords: Element, kind: str, thesaurus: str, terms: tuple[str, ...]) -> None:
    if terms:
        group = _add(keywords, kind)
        _add(group, f"{kind}kt", thesaurus)
        _each(group, f"{kind}key", *terms)


def _contact(parent: Element, name: str) -> None:
    contact = _add(parent, "cntinfo")
    _add(contact, "cntorgp/cntorg", name)
    address = _add(contact, "cntaddr")
    for required in ("addrtype", "city", "state", "postal"):
        _add(address, required, UNKNOWN)
    _add(contact, "cntvoice", UNKNOWN)


def _quality(quality: Element, record: Record) -> None:
    for path, field in QUALITY.items():
        is_required = "/" not in path
        _each(quality, path, getattr(record, field) or UNKNOWN * is_required)
    lineage = _add(quality, "lineage")
    if record.scale:
        source = _add(lineage, "srcinfo")
        _cite(_add(source, "srccite/citeinfo"), record.title)
        _add(source, "srcscale", str(record.scale))
        _add(source, "typesrc", UNKNOWN)
        time = _add(source, "srctime")
        _add(time, "timeinfo/sngdate/caldate", UNKNOWN)
        _add(time, "srccurr", "publication date")
        _add(source, "srccitea", "This item")
        _add(source, "srccontr", "Its scale")
    step = _add(lineage, "procstep")
    _add(step, "procdesc", record.lineage or UNKNOWN)
    _add(step, "procdate", UNKNOWN)
