"""ISO 19139: written here, in the order that its schema demands, and read in `iso`."""

import re
from collections.abc import Iterable
from pathlib import Path

from portal.formats import access, dates, entry_types, gml, iso, languages, topics, xml
from portal.formats.identifiers import all_relations
from portal.formats.iso import parse_record, read
from portal.formats.protocols import protocol_of, standard_name
from portal.formats.record import SOURCE_RELATIONS, Entry, Link, Record, SourceRelation, Translation
from portal.formats.source import Source
from portal.formats.writing import WriteOptions
from portal.formats.xml import Element
from portal.formats.xml_writer import Builder, decimal, write_each
from spatial.rectangle import Rectangle

__all__ = ["element", "level_of", "parse_record", "read", "recognises", "write"]

NAMESPACE = "http://www.isotc211.org/2005/gmd"

_CODE_LISTS = "http://standards.iso.org/iso/19139/resources/gmxCodelists.xml"
_LEVELS = {"Collection": "series", "Service": "service"}
_FORMS = {"Map": "map", "Image": "image"}
_ASSOCIATIONS = {
    "member of": "largerWorkCitation",
    "part of": "largerWorkCitation",
    "source": "source",
}
_STATES = ("historicalArchive", "obsolete", "planned", "required", "underDevelopment")
_PROGRESS = {iso.PROGRESS.get(c) or iso.code_label(c): c for c in (*iso.PROGRESS, *_STATES)}
_FREQUENCIES = {
    iso.code_label(code): code
    for code in (
        *("continual", "daily", "weekly", "fortnightly", "monthly", "quarterly", "biannually"),
        *("annually", "asNeeded", "irregular", "notPlanned"),
    )
}

_builder = Builder(
    {
        "gmd": NAMESPACE,
        "gco": "http://www.isotc211.org/2005/gco",
        "gml": gml.NAMESPACE,
        "xsi": "http://www.w3.org/2001/XMLSchema-instance",
    },
    "gmd",
)
_add = _builder.add


def recognises(source: Source) -> bool:
    opening = xml.opening(source)
    return iso.has_record(opening) and "/19115/-3/mdb/" not in opening


def write(entries: Iterable[Entry], path: Path, options: WriteOptions) -> None:
    whole = (f'<gmd:DS_DataSet xmlns:gmd="{NAMESPACE}">\n'.encode(), b"</gmd:DS_DataSet>\n")
    around = (b"<gmd:has>\n", b"</gmd:has>\n")
    write_each(entries, path, lambda entry: element(entry, options), whole, around)


def level_of(type: str) -> str:
    """The ISO hierarchy level of one of the catalogue's types."""
    return _LEVELS.get(entry_types.family(type), "dataset")


def element(entry: Entry, options: WriteOptions) -> Element:
    """Builds the `gmd:MD_Metadata` element of an entry."""
    record = entry.record
    level = level_of(record.type)
    root = _builder.root("MD_Metadata")
    _text(root, "fileIdentifier", options.identifier(entry.catno))
    _code(root, "characterSet/MD_CharacterSetCode", "utf8")
    parents = (each.identifier for each in record.relations if each.kind == "member of")
    _text(root, "parentIdentifier", next(filter(None, parents), ""))
    _code(root, "hierarchyLevel/MD_ScopeCode", level)
    _text(root, "hierarchyLevelName", record.type)
    _party(root, "contact", options.site_name, "pointOfContact")
    _add(root, "dateStamp/gco:DateTime", dates.timestamp(entry.updated_at))
    _text(root, "metadataStandardName", "ISO 19115:2003/19139")
    _text(root, "metadataStandardVersion", "1.0")
    _text(root, "dataSetURI", options.address(entry.catno))
    for language in dict.fromkeys(_locale(each.language) for each in record.translations):
        locale = _add(root, "locale/PT_Locale", id=f"{language}-{entry.catno}")
        _code(locale, "languageCode/LanguageCode", languages.three_letters(language))
        _code(locale, "characterEncoding/MD_CharacterSetCode", "utf8")
    for system in filter(None, record.reference_system.split("; ")):
        path = "referenceSystemInfo/MD_ReferenceSystem/referenceSystemIdentifier/RS_Identifier"
        _text(_add(root, path), "code", system)
    about = _add(root, "identificationInfo/MD_DataIdentification")
    _identification(about, entry, options)
    _translate(about, entry)
    _distribution(_add(root, "distributionInfo/MD_Distribution"), entry, options)
    _quality(root, record, level)
    return root


def _text(parent: Element, path: str, *texts: str) -> None:
    _builder.each(parent, f"{path}/gco:CharacterString", *texts)


def _locale(language: str) -> str:
    return languages.code(language) or "und"


def _translate(about: Element, entry: Entry) -> None:
    """Adds the translations beside the title and the abstract. Keywords are not paired."""
    for of, path in (("title", "citation/*/title"), ("abstract", "abstract")):
        versions = [each for each in entry.record.translations if each.of == of]
        if versions:
            _free_text(xml.find(about, path)[0], versions, entry.catno)
    keywords = [each for each in entry.record.translations if each.of == "keyword"]
    if keywords and (groups := xml.find(about, "descriptiveKeywords")):
        group = _add(about, "descriptiveKeywords/MD_Keywords")
        for each in keywords:
            _free_text(_add(group, "keyword"), [each], entry.catno)
        groups[-1].addnext(about[-1])


def _free_text(element: Element, versions: list[Translation], catno: int) -> None:
    element.set(_builder.tag("xsi:type"), "gmd:PT_FreeText_PropertyType")
    whole = _add(element, "PT_FreeText")
    for each in versions:
        locale = f"#{_locale(each.language)}-{catno}"
        _add(whole, "textGroup/LocalisedCharacterString", each.text, locale=locale)


def _unknown(parent: Element, path: str) -> None:
    _add(parent, path).set(_builder.tag("gco:nilReason"), "unknown")


def _required(parent: Element, path: str, text: str) -> None:
    if text:
        _text(parent, path, text)
    else:
        _unknown(parent, path)


def _code(parent: Element, path: str, code: str | None) -> None:
    if code:
        listed = f"{_CODE_LISTS}#{path.rpartition('/')[2]}"
        _add(parent, path, code, codeList=listed, codeListValue=code)


def _party(parent: Element, path: str, name: str, role: str, city: str = "") -> None:
    if name:
        party = _add(parent, f"{path}/CI_ResponsibleParty")
        _text(party, "organisationName", name)
        _text(party, "contactInfo/CI_Contact/address/CI_Address/city", city)
        _code(party, "role/CI_RoleCode", role)


def _citation(citation: Element, record: Record) -> None:
    _required(citation, "title", record.title)
    _text(citation, "alternateTitle", record.alternative_title)
    if day := dates.iso_date(record.year, record.date):
        event = _add(citation, "date/CI_Date")
        _add(event, "date/gco:Date", day)
        _code(event, "dateType/CI_DateTypeCode", "publication")
    else:
        _unknown(citation, "date")
    _text(citation, "edition", record.edition)
    _text(citation, "identifier/MD_Identifier/code", record.doi and f"https://doi.org/{record.doi}")
    for each in record.identifiers:
        known_as = _add(citation, "identifier/RS_Identifier")
        _text(known_as, "code", each.value)
        _text(known_as, "codeSpace", each.scheme)
    for author in record.authors:
        party = _add(citation, "citedResponsibleParty/CI_ResponsibleParty")
        _text(party, "organisationName" if author.corporate else "individualName", author.name)
        _text(party, "positionName", "" if author.role == "author" else author.role)
        _code(party, "role/CI_RoleCode", "author")
    place = record.publication_place
    _party(citation, "citedResponsibleParty", record.publisher, "publisher", place)
    _code(citation, "presentationForm/CI_PresentationFormCode", _form_of(record))
    if record.source or record.volpart or record.pages:
        series = _add(citation, "series/CI_Series")
        for path, field in iso.SERIES.items():
            _text(series, path, getattr(record, field))
    for path, field in iso.CITATION_END.items():
        _text(citation, path, getattr(record, field))


def _form_of(record: Record) -> str:
    """Each code says digital or hardcopy, so there is none where the record does not tell."""
    family = entry_types.family(record.type)
    form = _FORMS.get(family, "document" * (entry_types.KINDS[family].flag == "publication"))
    if form and re.search(r"(?i)paper|print|hard ?copy|film", record.medium):
        return f"{form}Hardcopy"
    is_digital = record.attachments or any(each.kind == "download" for each in record.links)
    return f"{form}Digital" if form and is_digital else ""


def _identification(about: Element, entry: Entry, options: WriteOptions) -> None:
    record = entry.record
    _citation(_add(about, "citation/CI_Citation"), record)
    _required(about, "abstract", record.abstract)
    _code(about, "status/MD_ProgressCode", _PROGRESS.get(record.progress.capitalize()))
    for role, field in iso.PARTIES.items():
        if role != "publisher":
            _party(about, "pointOfContact", getattr(record, field), role)
    _code(
        about,
        "resourceMaintenance/MD_MaintenanceInformation/maintenanceAndUpdateFrequency"
        "/MD_MaintenanceFrequencyCode",
        _FREQUENCIES.get(record.update_frequency.capitalize()),
    )
    for link in options.links(entry):
        if link.kind == "thumbnail":
            picture = _add(about, "graphicOverview/MD_BrowseGraphic")
            _text(picture, "fileName", link.url)
            _text(picture, "fileDescription", link.label)
    _keywords(about, record.themes, "theme", iso.THEMES)
    _keywords(about, record.keywords, "theme")
    _keywords(about, record.places, "place")
    _text(about, "resourceConstraints/MD_Constraints/useLimitation", record.access_constraints)
    if level := access.level_of(record):
        rule = _add(about, "resourceConstraints/MD_LegalConstraints")
        if level == access.RESTRICTED:
            _code(rule, "accessConstraints/MD_RestrictionCode", "restricted")
        _code(rule, "accessConstraints/MD_RestrictionCode", "otherRestrictions")
        _text(rule, "otherConstraints", access.STATEMENTS[level])
    for code, terms in (("license", record.licence), ("copyright", record.copyright)):
        if terms:
            rule = _add(about, "resourceConstraints/MD_LegalConstraints")
            _code(rule, "useConstraints/MD_RestrictionCode", code)
            _code(rule, "useConstraints/MD_RestrictionCode", "otherRestrictions")
            _text(rule, "otherConstraints", terms)
    for other in all_relations(record, options.address):
        _relation(about, other)
    if record.scale:
        fraction = "spatialResolution/MD_Resolution/equivalentScale/MD_RepresentativeFraction"
        _add(about, f"{fraction}/denominator/gco:Integer", str(record.scale))
    for language in languages.listed(record.language) or [""]:
        _required(about, "language", languages.three_letters(language))
    categories = [topics.CODES[theme] for theme in record.themes if theme in topics.CODES]
    _builder.each(about, "topicCategory/MD_TopicCategoryCode", *categories)
    if record.footprint or record.period_start or record.period_end:
        _extent(_add(about, "extent/EX_Extent"), record, f"entry-{entry.catno}")
    _text(about, "supplementalInformation", record.comments)


def _relation(about: Element, other: SourceRelation) -> None:
    found = _add(about, "aggregationInfo/MD_AggregateInformation")
    if other.title:
        citation = _add(found, "aggregateDataSetName/CI_Citation")
        _text(citation, "title", other.title)
        _unknown(citation, "date")
    _text(found, "aggregateDataSetIdentifier/MD_Identifier/code", other.identifier)
    code = _ASSOCIATIONS.get(other.kind, "crossReference")
    _code(found, "associationType/DS_AssociationTypeCode", code)
    found[-1][0].text = SOURCE_RELATIONS.get(other.kind, code)


def _keywords(about: Element, terms: tuple[str, ...], kind: str, thesaurus: str = "") -> None:
    if terms:
        group = _add(about, "descriptiveKeywords/MD_Keywords")
        _text(group, "keyword", *terms)
        _code(group, "type/MD_KeywordTypeCode", kind)
        if thesaurus:
            citation = _add(group, "thesaurusName/CI_Citation")
            _text(citation, "title", thesaurus)
            _unknown(citation, "date")


def _extent(extent: Element, record: Record, name: str) -> None:
    shapes = [part.shape for part in record.footprint.counted]
    boxes = [shape for shape in shapes if isinstance(shape, Rectangle)]
    # Most catalogues search by boxes alone, so shapes get their envelope.
    for box in boxes or filter(None, [record.footprint.rectangle]):
        bounds = _add(extent, "geographicElement/EX_GeographicBoundingBox")
        _add(bounds, "westBoundLongitude/gco:Decimal", decimal(box.west))
        _add(bounds, "eastBoundLongitude/gco:Decimal", decimal(box.east))
        _add(bounds, "southBoundLatitude/gco:Decimal", decimal(box.south))
        _add(bounds, "northBoundLatitude/gco:Decimal", decimal(box.north))
    for count, shape in enumerate(shapes, 1):
        if not isinstance(shape, Rectangle):
            outline = _add(extent, "geographicElement/EX_BoundingPolygon/polygon")
            gml.add(_builder, outline, shape, f"{name}-shape-{count}")
    if record.period_start or record.period_end:
        period = _add(extent, "temporalElement/EX_TemporalExtent/extent/gml:TimePeriod")
        period.set(_builder.tag("gml:id"), f"{name}-period")
        for end, day in (("begin", record.period_start), ("end", record.period_end)):
            position = _add(period, f"gml:{end}Position", str(day or ""))
            if day is None:
                position.set("indeterminatePosition", "unknown")


def _distribution(distribution: Element, entry: Entry, options: WriteOptions) -> None:
    record = entry.record
    if record.available_format:
        named = _add(distribution, "distributionFormat/MD_Format")
        _text(named, "name", record.available_format)
        _unknown(named, "version")
    transfer = _add(distribution, "transferOptions/MD_DigitalTransferOptions")
    for each in (*options.links(entry), Link(options.address(entry.catno))):
        if each.kind == "thumbnail":
            continue
        online = _add(transfer, "onLine/CI_OnlineResource")
        _add(online, "linkage/URL", _as_uri(each.url))
        _text(online, "protocol", standard_name(protocol_of(each)))
        _text(online, "name", each.layer or each.label)
        _text(online, "description", each.layer and each.label)
        function = each.kind if each.kind in ("download", "order") else "information"
        _code(online, "function/CI_OnLineFunctionCode", function)


def _as_uri(url: str) -> str:
    """The schema refuses a stray `%`, brackets and a second `#`, all of which browsers forgive."""
    address, mark, fragment = url.partition("#")
    escaped = address + mark + fragment.replace("#", "%23")
    return re.sub(r"%(?![0-9A-Fa-f]{2})|[\[\]]", lambda found: f"%{ord(found[0]):X}", escaped)


def _quality(root: Element, record: Record, level: str) -> None:
    reports = {
        name: said for name, field in iso.QUALITY.items() if (said := getattr(record, field))
    }
    if reports or record.lineage:
        quality = _add(root, "dataQualityInfo/DQ_DataQuality")
        _code(quality, "scope/DQ_Scope/level/MD_ScopeCode", level)
        for name, said in reports.items():
            report = _add(quality, f"report/{name}")
            _text(report, "measureDescription", said)
            _unknown(report, "result")
        _text(quality, "lineage/LI_Lineage/statement", record.lineage)
