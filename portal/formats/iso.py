"""Reading ISO 19115 records, in the XML of 19139 or of 19115-3.

The two differ in namespaces and in a few paths, so each field lists the paths of both.
"""

import re
from collections.abc import Iterator
from typing import get_args

from portal.core.text.cleaning import lines
from portal.formats import (
    dates,
    entry_types,
    extents,
    gml,
    iso_references,
    iso_values,
    languages,
    names,
    topics,
    xml,
)
from portal.formats.html_text import plain_text
from portal.formats.identifiers import RECORD_ID, add_identifiers, identifier
from portal.formats.links import doi_among
from portal.formats.reading import ParsedRecord, ReadOptions, ReadResult, Reject
from portal.formats.record import Attribute, Author, Record, Role, Translation
from portal.formats.scales import scale_in, scale_of, stated_scale
from portal.formats.source import Source
from portal.formats.urls import bare_doi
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
_LOCALES = ("defaultLocale/*/language", "otherLocale/*/language")
# National profiles put their own letters first, as in the Swiss `CHE_MD_Metadata`.
_ROOT = re.compile(r"<(?:\w+:)?((?:[A-Z]+_)?M[DI]_Metadata)[\s>]")
_TRANSLATED = {
    "title": "citation/*/title",
    "abstract": "abstract",
    "keyword": "descriptiveKeywords/*/keyword",
}


def has_record(opening: str) -> bool:
    """Whether the start of an XML file has an ISO metadata element."""
    return bool(_ROOT.search(opening))


def read(source: Source, options: ReadOptions) -> Iterator[ReadResult]:
    roots = {"MD_Metadata", "MI_Metadata", "CHE_MD_Metadata", *_ROOT.findall(xml.opening(source))}
    return xml.read_each(source, tuple(roots), parse_record)


def parse_record(element: Element, place: str = "") -> ParsedRecord | Reject:
    """Parses one ISO metadata element into a record."""
    record = Record()
    warnings: list[str] = []
    key = text(element, "fileIdentifier", "metadataIdentifier/*/code")
    add_identifiers(record, identifier(key, RECORD_ID))
    if citations := find(element, "identificationInfo/*/citation/*"):
        about = find(element, "identificationInfo/*[{*}citation]")[0]
        for other in citations[1:]:
            warnings.append(f"it also describes {text(other, 'title')!r}; only its extent was read")
        _read_citation(record, citations[0])
        _read_parties(record, citations[0], about)
        _read_description(record, about)
        _read_keywords(record, about)
        _read_translations(record, about)
        _read_distribution(record, element)
        iso_references.read_rights(record, about)
        record.relations = iso_references.relations_of(element, about)
        record.reference_system = iso_references.reference_system_of(element)
        record.attributes = _attributes(element)
        _read_quality(record, element)
        record.type = _type(element, about)
        entry_types.flag(record)
        record.footprint = _footprint(element, warnings.append)
        record.period_start, record.period_end = _period(about, warnings.append)
    found = xml.to_result(element, place, record, key, warnings)
    if key and isinstance(found, ParsedRecord) and found.local:
        # A short identifier is unique within the organisation that keeps the record.
        found.local = False
        found.issuer = text(element, "contact/*/organisationName", "contact/*/party/*/name")
    return found


def _read_citation(record: Record, citation: Element) -> None:
    record.title = text(citation, "title")
    record.alternative_title = "; ".join(texts(citation, "alternateTitle"))
    record.edition = text(citation, "edition")
    _read_identifiers(record, citation)
    for path, field in SERIES.items():
        setattr(record, field, text(citation, f"series/*/{path}"))
    for path, field in CITATION_END.items():
        setattr(record, field, text(citation, path))
    events = [(text(each, "dateType"), text(each, "date")) for each in find(citation, "date/*")]
    events.sort(key=lambda event: (event[0] != "publication", event[0] != "creation"))
    record.year, record.date = dates.year_and_date(
        next((d for _, d in events if dates.year_of(d)), "")
    )


def _read_identifiers(record: Record, citation: Element) -> None:
    found = []
    for each in find(citation, "identifier/*"):
        code, space = text(each, "code"), text(each, "codeSpace")
        anchors = iso_references.addresses(each, "code")
        record.doi = record.doi or doi_among(tuple(map(bare_doi, (code, *anchors))))
        # Words beside an address are only its label.
        found += identifier("" if anchors and " " in code else code, space)
        found += (one for anchor in anchors for one in identifier(anchor))
    add_identifiers(record, found)


def _read_translations(record: Record, about: Element) -> None:
    found = (
        Translation(language, of, plain_text(said))
        for of, path in _TRANSLATED.items()
        for each in find(about, path)
        for language, said in iso_values.in_languages(each)
        if plain_text(said) != plain_text(xml.content(each))
    )
    record.translations = tuple(dict.fromkeys(found))


def _period(about: Element, warn: Warn) -> dates.Period:
    """From the first start to the last end of the record's periods and instants."""
    within = "extent/*/temporalElement/*/extent/"
    instants = texts(about, within + "TimeInstant/timePosition")
    starts = (*instants, *texts(about, within + "/beginPosition", within + "/begin//timePosition"))
    ends = (*instants, *texts(about, within + "/endPosition", within + "/end//timePosition"))
    return dates.period_of(min(starts, default=""), max(ends, default=""), warn)


def _attributes(element: Element) -> tuple[Attribute, ...]:
    """From a feature catalogue inside the record."""
    found = (
        Attribute(
            text(each, "memberName"),
            text(each, "definition"),
            text(each, "valueType/*/aName"),
            "; ".join(" = ".join(texts(v, "code", "label")) for v in find(each, "listedValue/*")),
        )
        for each in find(element, "contentInfo//FC_FeatureAttribute")
    )
    return tuple(each for each in found if each.name)


def _read_parties(record: Record, citation: Element, about: Element) -> None:
    cited, contacts = find(citation, "citedResponsibleParty/*"), find(about, "pointOfContact/*")
    record.authors = _authors(cited) or _authors(contacts)
    named: dict[str, list[str]] = {field: [] for field in PARTIES.values()}
    for party in (*cited, *contacts):
        if field := PARTIES.get(text(party, "role")):
            named[field].append(text(party, "organisationName", "party/*/name", "individualName"))
            if field == "publisher":
                record.publication_place = record.publication_place or text(party, ".//city")
    for field, said in named.items():
        # An entry has one owner and one custodian, from the authority tables.
        kept = lines(said) if field in ("publisher", "contact") else lines(said)[:1]
        setattr(record, field, "; ".join(kept))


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
            if swiss := texts(each, "individualLastName", "individualFirstName"):
                found.append(Author(", ".join(swiss), role))
            elif persons:
                found += [names.author(name, role) for name in persons]
            else:
                found += [names.body(name, role) for name in own or texts(each, "organisationName")]
    return tuple(dict.fromkeys(found))


def _read_description(record: Record, about: Element) -> None:
    record.abstract = prose(find(about, "abstract"))
    record.comments = prose(find(about, "purpose", "supplementalInformation"))
    record.language = languages.joined(
        # ISO lets a country follow the language: "eng; USA".
        tuple(each.partition(";")[0] for each in texts(about, "language", *_LOCALES))
    )
    status = text(about, "status")
    record.progress = PROGRESS.get(status) or code_label(status)
    frequency = text(about, "resourceMaintenance/*/maintenanceAndUpdateFrequency")
    record.update_frequency = code_label(frequency)
    record.scale = (
        scale_of(text(about, "spatialResolution/*/equivalentScale/*/denominator"))
        or scale_in(record.title)
        or stated_scale(record.abstract)
    )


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
    formats = "distributionInfo//{}/*/"
    named = texts(
        element,
        *(
            formats.format(holder) + path
            for holder in ("distributionFormat", "distributorFormat")
            for path in ("name", "formatSpecificationCitation/*/title")
        ),
    )
    record.available_format = ", ".join(named)
    record.links = iso_references.links_of(element)


def _read_quality(record: Record, element: Element) -> None:
    record.lineage = prose(
        find(element, "dataQualityInfo/*/lineage/*/statement", "resourceLineage/*/statement")
    )
    for report, field in QUALITY.items():
        path = f"dataQualityInfo/*/report/{report}//measureDescription"
        setattr(record, field, prose(find(element, path)))


def _type(element: Element, about: Element) -> str:
    level = text(element, "hierarchyLevel", "metadataScope/*/resourceScope") or "dataset"
    # In 19115-3 the scope's name is often a remark, so only one of the catalogue's types counts.
    named = (each for each in texts(element, "metadataScope/*/name") if each in entry_types.KINDS)
    stated = text(element, "hierarchyLevelName") or next(named, "")
    if stated and stated.lower() != level.lower() and len(stated) <= _LONGEST_TYPE:
        return entry_types.type_of(stated)
    if xml.name_of(about).endswith("ServiceIdentification"):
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
    shapes = gml.check_axis_order(boxes, shapes, warn)
    return extents.merge_parts(boxes, extents.in_own_boxes(boxes, shapes, warn))
