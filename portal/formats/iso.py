"""Reading ISO 19115 records, in the XML of 19139 or of 19115-3.

The two differ in namespaces and in a few paths, so each field lists the paths of both.
"""

import re
from collections.abc import Iterator
from typing import get_args

from portal.core.text.cleaning import lines
from portal.formats import dates, entry_types, extents, gml, names, topics, xml
from portal.formats.links import deduplicate, doi_among, link
from portal.formats.reading import ParsedRecord, ReadOptions, ReadResult, Reject
from portal.formats.record import Author, Link, LinkKind, Record, Role
from portal.formats.scales import scale_in, scale_of, stated_scale
from portal.formats.source import Source
from portal.formats.xml import Element, find, prose, text, texts
from spatial.footprint import Footprint, Part
from spatial.repair import Warn

# Fields that are only text, by their path in the citation; in the order of the schema.
SERIES = {"name": "source", "issueIdentification": "volpart", "page": "pages"}
CITATION_END = {
    "otherCitationDetails": "other_details",
    "collectiveTitle": "larger_work",
    "ISBN": "isbn",
    "ISSN": "issn",
}
QUALITY = {
    "DQ_AbsoluteExternalPositionalAccuracy": "positional_accuracy",
    "DQ_QuantitativeAttributeAccuracy": "attribute_accuracy",
    "DQ_ConceptualConsistency": "logical_consistency",
    "DQ_CompletenessOmission": "completeness",
}
PARTIES = {
    "publisher": "publisher",
    "custodian": "custodian",
    "owner": "owner_agency",
    "pointOfContact": "contact",
}
PROGRESS = {"completed": "Complete", "onGoing": "In progress"}
# The thesaurus under which the catalogue's own themes are written.
THEMES = "Catalogue themes"
LINK_FUNCTIONS: dict[str, LinkKind] = {
    "download": "download",
    "order": "order",
    "information": "page",
    "browseGraphic": "thumbnail",
    "completeMetadata": "metadata",
}

_ROLES: dict[str, Role] = {
    "author": "author",
    "originator": "author",
    "coAuthor": "author",
    "principalInvestigator": "author",
    "editor": "editor",
    "contributor": "contributor",
    "collaborator": "contributor",
}
_FORMS = {"map": "Map", "document": "Report", "image": "Image"}
_LONGEST_TYPE = 40


def has_record(opening: str) -> bool:
    """Whether the start of an XML file has an ISO metadata element."""
    return bool(re.search(r"<(\w+:)?M[DI]_Metadata[\s>]", opening))


def read(source: Source, options: ReadOptions) -> Iterator[ReadResult]:
    return xml.read_each(source, ("MD_Metadata", "MI_Metadata"), parse_record)


def parse_record(element: Element, place: str = "") -> ParsedRecord | Reject:
    """Parses one ISO metadata element into a record."""
    record = Record()
    warnings: list[str] = []
    if citations := find(element, "identificationInfo/*/citation/*"):
        about = find(element, "identificationInfo/*[{*}citation]")[0]
        for other in citations[1:]:
            warnings.append(f"it also describes {text(other, 'title')!r}; only its extent was read")
        _read_citation(record, citations[0])
        _read_parties(record, citations[0], about)
        _read_description(record, about)
        _read_keywords(record, about)
        _read_distribution(record, element)
        _read_quality(record, element)
        record.type = _type(element, about)
        entry_types.flag(record)
        record.footprint = _footprint(element, warnings.append)
        period = "extent/*/temporalElement/*/extent//"
        record.period_start, record.period_end = dates.period_of(
            text(about, period + "beginPosition", period + "begin//timePosition"),
            text(about, period + "endPosition", period + "end//timePosition"),
            warnings.append,
        )
    key = text(element, "fileIdentifier", "metadataIdentifier/*/code")
    found = xml.to_result(element, place, record, key, warnings)
    if key and isinstance(found, ParsedRecord) and found.local:
        # A short identifier is unique within the organisation that keeps the record.
        found.local = False
        found.issuer = text(element, "contact/*/organisationName", "contact/*/party/*/name")
    return found


def _read_citation(record: Record, citation: Element) -> None:
    record.title = text(citation, "title")
    record.alternative_title = text(citation, "alternateTitle")
    record.edition = text(citation, "edition")
    record.doi = doi_among(texts(citation, "identifier/*/code"))
    for path, field in SERIES.items():
        setattr(record, field, text(citation, f"series/*/{path}"))
    for path, field in CITATION_END.items():
        setattr(record, field, text(citation, path))
    events = [(text(each, "dateType"), text(each, "date")) for each in find(citation, "date/*")]
    events.sort(key=lambda event: (event[0] != "publication", event[0] != "creation"))
    record.year, record.date = dates.year_and_date(
        next((d for _, d in events if dates.year_of(d)), "")
    )


def _read_parties(record: Record, citation: Element, about: Element) -> None:
    cited, contacts = find(citation, "citedResponsibleParty/*"), find(about, "pointOfContact/*")
    record.authors = _authors(cited) or _authors(contacts)
    for party in (*cited, *contacts):
        if (field := PARTIES.get(text(party, "role"))) and not getattr(record, field):
            setattr(
                record, field, text(party, "organisationName", "party/*/name", "individualName")
            )
            if field == "publisher":
                record.publication_place = text(party, ".//city")


def _authors(parties: list[Element]) -> tuple[Author, ...]:
    found: list[Author] = []
    for party in parties:
        if not (role := _ROLES.get(text(party, "role"))):
            continue
        # 19139 has no code for an editor or compiler, so the position says it.
        position = text(party, "positionName").lower()
        role = next((each for each in get_args(Role) if each == position), role)
        for each in find(party, "party/*") or [party]:
            own, is_person = texts(each, "name"), xml.name_of(each) == "CI_Individual"
            persons = own if is_person else texts(each, "individualName", "individual/*/name")
            if persons:
                found += [names.author(name, role) for name in persons]
            else:
                found += [names.body(name, role) for name in own or texts(each, "organisationName")]
    return tuple(dict.fromkeys(found))


def _read_description(record: Record, about: Element) -> None:
    record.abstract = prose(find(about, "abstract"))
    record.comments = prose(find(about, "purpose", "supplementalInformation"))
    record.language = text(about, "language", "defaultLocale/*/language")
    status = text(about, "status")
    record.progress = PROGRESS.get(status) or code_label(status)
    frequency = text(about, "resourceMaintenance/*/maintenanceAndUpdateFrequency")
    record.update_frequency = code_label(frequency)
    record.scale = (
        scale_of(text(about, "spatialResolution/*/equivalentScale/*/denominator"))
        or scale_in(record.title)
        or stated_scale(record.abstract)
    )
    notes: dict[str, list[Element]] = {"licence": [], "copyright": [], "": []}
    for rule in find(about, "resourceConstraints/*"):
        codes = set(texts(rule, "useConstraints", "accessConstraints"))
        field = (
            "licence" if codes & {"license", "licence"} else "copyright" * ("copyright" in codes)
        )
        notes[field] += find(rule, "reference/*/title") * bool(field)
        notes[field] += find(rule, "otherConstraints")
        notes[""] += find(rule, "useLimitation")
    record.access_constraints = prose(notes.pop(""))
    for field, said in notes.items():
        setattr(record, field, "; ".join(lines(prose(said).split("\n\n"))))


def code_label(code: str) -> str:
    """A code list's value in words: `asNeeded` is "As needed"."""
    return "" if code == "unknown" else re.sub("(?<=[a-z])(?=[A-Z])", " ", code).capitalize()


def _read_keywords(record: Record, about: Element) -> None:
    themes: list[str] = []
    keywords: list[str] = []
    places = list(texts(about, "extent/*/geographicElement/*/geographicIdentifier/*/code"))
    for group in find(about, "descriptiveKeywords/*"):
        if text(group, "thesaurusName/*/title") == THEMES:
            themes += texts(group, "keyword")
        else:
            (places if text(group, "type") == "place" else keywords).extend(texts(group, "keyword"))
    record.themes = lines(themes) or topics.themes_of(texts(about, "topicCategory"))
    record.keywords, record.places = lines(keywords), lines(places)


def _read_distribution(record: Record, element: Element) -> None:
    formats = "distributionInfo//MD_Format/"
    named = texts(element, formats + "name", formats + "formatSpecificationCitation/*/title")
    record.available_format = ", ".join(named)
    links: list[Link] = []
    for online in find(element, "distributionInfo//onLine/*", "identificationInfo//connectPoint/*"):
        protocol, kind = text(online, "protocol"), LINK_FUNCTIONS.get(text(online, "function"))
        if re.match(r"(?i)OGC[: ]|ESRI:", protocol):
            kind = "service"
        elif "download" in protocol.lower():
            kind = "download"
        links += link(text(online, "linkage"), text(online, "name", "description"), kind)
    for picture in find(element, "identificationInfo/*/graphicOverview/*"):
        links += link(text(picture, "fileName"), text(picture, "fileDescription"), "thumbnail")
    record.links = deduplicate(links + link(text(element, "dataSetURI")))


def _read_quality(record: Record, element: Element) -> None:
    record.lineage = prose(
        find(element, "dataQualityInfo/*/lineage/*/statement", "resourceLineage/*/statement")
    )
    for report, field in QUALITY.items():
        path = f"dataQualityInfo/*/report/{report}//measureDescription"
        setattr(record, field, prose(find(element, path)))


def _type(element: Element, about: Element) -> str:
    level = text(element, "hierarchyLevel", "metadataScope/*/resourceScope") or "dataset"
    stated = text(element, "hierarchyLevelName")
    if stated and stated.lower() != level.lower() and len(stated) <= _LONGEST_TYPE:
        return entry_types.type_of(stated)
    if xml.name_of(about) == "SV_ServiceIdentification":
        return "Service"
    # ArcGIS calls every layer a digital map.
    if level in ("dataset", "nonGeographicDataset") and not text(
        about, "spatialRepresentationType"
    ):
        form = text(about, "citation/*/presentationForm")
        return next((name for start, name in _FORMS.items() if form.startswith(start)), "Dataset")
    return entry_types.family(level)


def _footprint(element: Element, warn: Warn) -> Footprint:
    boxes: list[Part] = []
    shapes: list[Part] = []
    within = "identificationInfo/*/extent//"
    for area in find(element, within + "EX_GeographicBoundingBox", within + "EX_BoundingPolygon"):
        if text(area, "extentTypeCode").lower() in ("false", "0"):
            continue
        if xml.name_of(area) == "EX_BoundingPolygon":
            shapes += gml.parts_in(area, warn)
        else:
            west, east = text(area, "westBoundLongitude"), text(area, "eastBoundLongitude")
            south, north = text(area, "southBoundLatitude"), text(area, "northBoundLatitude")
            boxes += extents.from_bounds(west, south, east, north, warn)
    return extents.merge_parts(boxes, gml.check_axis_order(boxes, shapes, warn))
