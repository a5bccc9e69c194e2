"""ISO 19115-3, the XML of ISO 19115-1 and of today's ANZLIC records.

It is read in `iso`, and written by recasting an entry's ISO 19139, so that the two say the same.
"""

from collections.abc import Iterable
from pathlib import Path

from portal.formats import gml, iso, iso19139, xml
from portal.formats.iso import parse_record, read
from portal.formats.record import Entry
from portal.formats.source import Source
from portal.formats.writing import WriteOptions
from portal.formats.xml import Element, find, name_of, text
from portal.formats.xml_writer import Builder, write_each

__all__ = ["element", "parse_record", "read", "recognises", "write"]

_ISO = "http://standards.iso.org/iso/"
_CODE_LISTS = "https://schemas.isotc211.org/19115/resources/Codelist/cat/codelists.xml"
_VERSIONS = {"mdb": 2, "cit": 2, "mrl": 2} | dict.fromkeys(
    ("mcc", "mri", "mco", "mmi", "mrd", "mrs", "gex", "lan", "gco"), 1
)
_builder = Builder(
    {prefix: f"{_ISO}19115/-3/{prefix}/{version}.0" for prefix, version in _VERSIONS.items()}
    | {
        "mdq": f"{_ISO}19157/-2/mdq/1.0",
        "gml": gml.NAMESPACE,
        "xsi": "http://www.w3.org/2001/XMLSchema-instance",
    }
)
_add = _builder.add

# The package of each class, by the start of its name. A property is in that of its class.
_PACKAGES = {
    "cit": ("CI_",),
    "gex": ("EX_",),
    "mdq": ("DQ_",),
    "mrl": ("LI_",),
    "lan": ("PT_", "LanguageCode", "MD_CharacterSetCode", "LocalisedCharacterString"),
    "mcc": ("MD_Identifier", "MD_Scope", "MD_ProgressCode", "MD_BrowseGraphic"),
    "mco": ("MD_Constraints", "MD_LegalConstraints", "MD_RestrictionCode"),
    "mmi": ("MD_Maintenance",),
    "mrd": ("MD_Distribution", "MD_Format", "MD_DigitalTransferOptions"),
    "mrs": ("MD_ReferenceSystem",),
    "mri": ("MD_", "DS_"),
    "gco": ("",),
}
_RENAMED = {
    "RS_Identifier": "MD_Identifier",
    "URL": "CharacterString",
    "DQ_Scope": "MD_Scope",
    "languageCode": "language",
    "aggregationInfo": "associatedResource",
}
_ORDER = """
    citation abstract status pointOfContact spatialResolution topicCategory extent
    resourceMaintenance graphicOverview descriptiveKeywords resourceConstraints associatedResource
    defaultLocale otherLocale supplementalInformation
"""


def recognises(source: Source) -> bool:
    opening = xml.opening(source)
    return iso.has_record(opening) and "/19115/-3/mdb/" in opening


def write(entries: Iterable[Entry], path: Path, options: WriteOptions) -> None:
    write_each(entries, path, lambda entry: element(entry, options))


def element(entry: Entry, options: WriteOptions) -> Element:
    """Builds the `mdb:MD_Metadata` element of an entry."""
    old, root = iso19139.element(entry, options), _builder.root("mdb:MD_Metadata")
    _text(root, "mdb:metadataIdentifier/mcc:MD_Identifier/mcc:code", text(old, "fileIdentifier"))
    if parent := text(old, "parentIdentifier"):
        _citation(root, "mdb:parentMetadata", "", parent)
    scope = _add(root, "mdb:metadataScope/mdb:MD_MetadataScope")
    _code(scope, "mdb:resourceScope/mcc:MD_ScopeCode", text(old, "hierarchyLevel"))
    _text(scope, "mdb:name", entry.record.type)
    _recast_each(root, "mdb", old, "contact")
    event = _add(root, "mdb:dateInfo/cit:CI_Date")
    _add(event, "cit:date/gco:DateTime", text(old, "dateStamp"))
    _code(event, "cit:dateType/cit:CI_DateTypeCode", "revision")
    _citation(root, "mdb:metadataStandard", "ISO 19115-1:2014", "")
    for each in find(old, "locale/*"):
        _recast(_add(root, "mdb:otherLocale"), each, "lan")
    page = "mdb:metadataLinkage/cit:CI_OnlineResource/cit:linkage"
    _text(root, page, options.address(entry.catno))
    _recast_each(root, "mdb", old, "referenceSystemInfo", "identificationInfo", "distributionInfo")
    if find(old, "dataQualityInfo/*/report"):
        _recast_each(root, "mdb", old, "dataQualityInfo")
    for each in find(old, "dataQualityInfo/*/lineage/*"):
        _recast(_add(root, "mdb:resourceLineage"), each, "mrl")
    (about,) = find(root, "identificationInfo/*")
    order = _ORDER.split()
    about[:] = sorted(about, key=lambda each: order.index(name_of(each)))
    return root


def _text(parent: Element, path: str, said: str) -> None:
    _builder.each(parent, f"{path}/gco:CharacterString", said)


def _code(parent: Element, path: str, code: str) -> None:
    listed = f"{_CODE_LISTS}#{path.rpartition(':')[2]}"
    _add(parent, path, code, codeList=listed, codeListValue=code)


def _citation(parent: Element, path: str, title: str, code: str) -> None:
    citation = _add(parent, f"{path}/cit:CI_Citation")
    if title:
        _text(citation, "cit:title", title)
    else:
        _add(citation, "cit:title").set(_builder.tag("gco:nilReason"), "unknown")
    _text(citation, "cit:identifier/mcc:MD_Identifier/mcc:code", code)


def _recast_each(parent: Element, package: str, old: Element, *paths: str) -> None:
    for each in find(old, *paths):
        _recast(parent, each, package)


def _recast(parent: Element, old: Element, package: str) -> None:
    """Adds an element of ISO 19139, and all that is in it, in its new form."""
    name = _RENAMED.get(name_of(old), name_of(old))
    if _remodel(parent, old, name):
        return
    if gml.NAMESPACE in str(old.tag):
        package = "gml"
    elif name[0].isupper() and name not in ("ISBN", "ISSN"):  # Those are properties, not classes.
        package = next(each for each, starts in _PACKAGES.items() if name.startswith(starts))
    new = _add(parent, f"{package}:{name}", old.text or "")
    for attribute, value in old.items():
        if attribute.endswith("}nilReason"):
            new.set(_builder.tag("gco:nilReason"), value)
        elif attribute == "codeList":
            new.set(attribute, f"{_CODE_LISTS}#{name}")
        else:
            new.set(attribute, value.replace("gmd:PT_", "lan:PT_"))
    for each in old:
        _recast(new, each, package)


def _remodel(parent: Element, old: Element, name: str) -> bool:
    """Adds what ISO 19115-1 models in another way, and says whether this is such an element."""
    if name == "CI_ResponsibleParty":
        party = _add(parent, "cit:CI_Responsibility")
        _recast_each(party, "cit", old, "role")
        person, position = text(old, "individualName"), text(old, "positionName")
        if position in ("editor", "contributor", "compiler", "supervisor"):
            code = "editor" if position == "editor" else "contributor"
            party[0][0].text = code
            party[0][0].set("codeListValue", code)
        who = _add(party, "cit:party/cit:CI_" + ("Individual" if person else "Organisation"))
        _text(who, "cit:name", person or text(old, "organisationName"))
        _recast_each(who, "cit", old, "contactInfo")
    elif name == "MD_AggregateInformation":
        other = _add(parent, "mri:MD_AssociatedResource")
        title, code = text(old, "aggregateDataSetName/*/title"), text(old, ".//code")
        _citation(other, "mri:name", title, code)
        _recast_each(other, "mri", old, "associationType")
    elif name == "MD_Format":
        _citation(parent, "mrd:MD_Format/mrd:formatSpecificationCitation", text(old, "name"), "")
    elif name_of(old) == "language":
        if code := xml.content(old):
            which = "other" if find(parent, "defaultLocale") else "default"
            locale = _add(parent, f"mri:{which}Locale/lan:PT_Locale")
            _code(locale, "lan:language/lan:LanguageCode", code)
            _code(locale, "lan:characterEncoding/lan:MD_CharacterSetCode", "utf8")
    elif name == "measureDescription":
        measure = _add(parent, "mdq:measure/mdq:DQ_MeasureReference")
        _text(measure, "mdq:measureDescription", xml.content(old))
    else:
        # The lineage has moved to the top, and a citation has no collective title any more.
        return name in ("lineage", "collectiveTitle")
    return True
