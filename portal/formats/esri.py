"""Reads ArcGIS's own metadata, which is ISO 19115 with short names and numbered codes."""

from portal.core.text.cleaning import lines
from portal.formats import access, dates, entry_types, extents, languages, names, topics, xml
from portal.formats.fgdc_attributes import attributes_of
from portal.formats.identifiers import RECORD_ID, add_identifiers, identifier, relation
from portal.formats.iso_references import system_name
from portal.formats.links import deduplicate, doi_among, link
from portal.formats.reading import ParsedRecord, Reject
from portal.formats.record import Author, LinkKind, Record
from portal.formats.scales import scale_in, scale_of, stated_scale
from portal.formats.xml import Element, find, prose, text, texts
from spatial.repair import Warn

TITLE = "dataIdInfo/idCitation/resTitle"

# Each code is its place in the standard's list.
_AUTHORS = (6, 8, 11)
_PARTIES = {2: "custodian", 3: "owner_agency", 7: "contact", 10: "publisher"}
_PROGRESS = {1: "Complete", 4: "In progress", 5: "Planned"}
_FREQUENCIES = dict(
    enumerate(
        (
            *("Continual", "Daily", "Weekly", "Fortnightly", "Monthly", "Quarterly", "Biannually"),
            *("Annually", "As needed", "Irregular", "Not planned"),
        ),
        1,
    )
)
_RELATIONS = {2: "part of", 3: "part of", 4: "source"}
_FUNCTIONS: dict[int, LinkKind] = {2: "page", 4: "order"}
_RESTRICTED = 7
_TOPICS = """
    farming biota boundaries climatologyMeteorologyAtmosphere economy elevation environment
    geoscientificInformation health imageryBaseMapsEarthCover intelligenceMilitary inlandWaters
    location oceans planningCadastre society structure transportation utilitiesCommunication
"""


def parse_record(element: Element, place: str = "") -> ParsedRecord | Reject:
    """Parses one `metadata` element into a record."""
    warnings: list[str] = []
    about = find(element, "dataIdInfo")[0]
    cited = texts(about, "idCitation/citId/identCode")
    categories, codes = _TOPICS.split(), _codes(about, "tpCat")
    record = Record(
        title=text(element, TITLE),
        alternative_title="; ".join(texts(about, "idCitation/resAltTitle")),
        abstract=prose(find(about, "idAbs")),
        comments=prose(find(about, "idPurp", "suppInfo")),
        type="Dataset",
        edition=text(about, "idCitation/resEd"),
        source=text(about, "idCitation/datasetSeries/seriesName"),
        volpart=text(about, "idCitation/datasetSeries/issId"),
        larger_work=text(about, "idCitation/collTitle"),
        other_details=text(about, "idCitation/otherCitDet"),
        doi=doi_among(cited),
        language=languages.joined(_values(about, "dataLang/languageCode")),
        progress=_PROGRESS.get(_code(about, "idStatus"), ""),
        update_frequency=_FREQUENCIES.get(_code(about, "resMaint/maintFreq"), ""),
        themes=topics.themes_of(tuple(n for at, n in enumerate(categories, 1) if at in codes)),
        places=texts(about, "placeKeys/keyword"),
        available_format=", ".join(texts(element, "distInfo//formatName")),
        lineage=prose(find(element, "dqInfo/dataLineage/statement")),
        attributes=attributes_of(element),
    )
    keywords = texts(about, "themeKeys/keyword", "searchKeys/keyword", "otherKeys/keyword")
    record.keywords = tuple(each for each in keywords if each not in record.places)
    day = text(about, *(f"idCitation/date/{n}Date" for n in ("pub", "create", "revise")))
    record.year, record.date = dates.year_and_date(day)
    record.scale = (
        scale_of(text(about, "dataScale/equScale/rfDenom"))
        or scale_in(record.title)
        or stated_scale(record.abstract)
    )
    if _RESTRICTED in _codes(about, "resConst/*/accessConsts"):
        record.access_level = access.RESTRICTED
    terms = prose(find(about, "resConst/*/othConsts", "resConst/*/useLimit"))
    record.access_constraints = access.read_rights(record, [terms])
    record.access_level = record.access_level or access.level_in(terms.split("\n\n"))
    key = text(element, "mdFileID")
    add_identifiers(record, identifier(key, RECORD_ID))
    add_identifiers(record, (one for each in cited for one in identifier(each)))
    _read_parties(record, about)
    _read_extent(record, about, warnings.append)
    _read_references(record, element)
    entry_types.flag(record)
    # ArcGIS copies a file's identifier along with its metadata, so the file is the key.
    return xml.to_result(element, place, record, "", warnings)


def _values(element: Element, path: str, attribute: str = "value") -> tuple[str, ...]:
    return lines([each.get(attribute) for each in find(element, path)])


def _codes(element: Element, path: str) -> list[int]:
    return [
        int(each) for each in _values(element, f"{path}/*") if each.isdecimal() and len(each) < 4
    ]


def _code(element: Element, path: str) -> int:
    return next(iter(_codes(element, path)), 0)


def _read_parties(record: Record, about: Element) -> None:
    authors: list[Author] = []
    for party in find(about, "idCitation/citRespParty", "idPoC"):
        role, person, body = (
            _code(party, "role"),
            text(party, "rpIndName"),
            text(party, "rpOrgName"),
        )
        if role in _AUTHORS and (person or body):
            authors.append(names.author(person) if person else names.body(body))
        elif (field := _PARTIES.get(role)) and not getattr(record, field):
            setattr(record, field, body or person)
    record.authors = tuple(dict.fromkeys(authors))


def _read_extent(record: Record, about: Element, warn: Warn) -> None:
    boxes = [
        part
        for box in find(about, "dataExt/geoEle/GeoBndBox") or find(about, "geoBox")
        if box.get("esriExtentType") != "native" and text(box, "exTypeCode") not in ("0", "false")
        for part in extents.from_bounds(
            text(box, "westBL"),
            text(box, "southBL"),
            text(box, "eastBL"),
            text(box, "northBL"),
            warn,
        )
    ]
    record.footprint = extents.merge_parts(boxes, [])
    starts = texts(about, "dataExt//tmBegin", "dataExt//tmPosition")
    ends = texts(about, "dataExt//tmEnd", "dataExt//tmPosition")
    period = dates.period_of(min(starts, default=""), max(ends, default=""), warn)
    record.period_start, record.period_end = period


def _read_references(record: Record, element: Element) -> None:
    systems = [
        system_name(code, text(each, "idCodeSpace"))
        for each in find(element, "refSysInfo/*/refSysID")
        for code in _values(each, "identCode", "code") or texts(each, "identCode")
        if code != "0"
    ]
    named = text(element, "Esri//projcsn", "Esri//geogcsn")
    record.reference_system = "; ".join(lines(systems)) or named
    links = [
        found
        for each in find(element, "distInfo//onLineSrc")
        for found in link(
            text(each, "linkage"),
            text(each, "orName", "orDesc"),
            _FUNCTIONS.get(_code(each, "orFunct")),
            protocol=text(each, "protocol"),
        )
    ]
    record.links = deduplicate(links + link(text(element, "dataSetURI")))
    relations = []
    for each in find(element, "dataIdInfo/aggrInfo"):
        kind = _RELATIONS.get(_code(each, "assocType"), "related")
        relations += relation(kind, text(each, ".//identCode"), text(each, "aggrDSName/resTitle"))
    if (parent := text(element, "mdParentID")) not in (each.identifier for each in relations):
        relations += relation("member of", parent)
    record.relations = tuple(dict.fromkeys(relations))
