"""Reads what an ISO record points to: its links, related records, rights and reference system."""

import re

from portal.core.text.cleaning import line, lines
from portal.formats import access, iso_values, xml
from portal.formats.identifiers import relation
from portal.formats.links import deduplicate, link
from portal.formats.protocols import LAYERED, protocol_at, protocol_named
from portal.formats.record import SOURCE_RELATIONS, Link, LinkKind, Record, SourceRelation
from portal.formats.xml import Element, find, prose, text, texts

_FUNCTIONS: dict[str, LinkKind] = {
    "download": "download",
    "order": "order",
    "information": "page",
    "browseGraphic": "thumbnail",
    "completeMetadata": "metadata",
}
_ASSOCIATIONS = {
    "largerWorkCitation": "part of",
    "partOfSeamlessDatabase": "part of",
    "collectiveTitle": "member of",
    "series": "member of",
    "isComposedOf": "has part",
    "source": "source",
    "revisionOf": "version of",
}
# The code list has few relations, so the words beside a code may say more.
_BY_LABEL = {label: kind for kind, label in SOURCE_RELATIONS.items()}
_CLOSED = {"restricted", "confidential", "private", "in-confidence", "secret", "topSecret"}


def addresses(element: Element, *paths: str) -> tuple[str, ...]:
    """Where the Anchors at these paths point to."""
    return lines([iso_values.address_of(each) for each in find(element, *paths)])


def links_of(element: Element) -> tuple[Link, ...]:
    """The downloads, services, pages and pictures of a record."""
    links: list[Link] = []
    for online in find(
        element,
        "distributionInfo//onLine/*",
        "identificationInfo//connectPoint/*",
        "identificationInfo/*/citation/*/onlineResource/*",
    ):
        links += _online(online)
    for picture in find(element, "identificationInfo/*/graphicOverview/*"):
        said = (*addresses(picture, "fileName"), *texts(picture, "fileName", "linkage/*/linkage"))
        found = [
            one for url in said for one in link(url, text(picture, "fileDescription"), "thumbnail")
        ]
        links += found[:1]
    return deduplicate(links + link(text(element, "dataSetURI")))


def _online(online: Element) -> list[Link]:
    url, name, said = text(online, "linkage"), text(online, "name"), text(online, "protocol")
    label, kind = name or text(online, "description"), _FUNCTIONS.get(text(online, "function"))
    named = map(protocol_named, (said, *addresses(online, "protocol")))
    if code := next(filter(None, named), ""):
        # Catalogues put the layer in `name`, and its title in `description`.
        if code in LAYERED and name and " " not in name and not protocol_named(name):
            return link(url, text(online, "description"), protocol=code, layer=name)
        return link(url, label, protocol=code)
    if re.match(r"(?i)OGC[: ]|ESRI:", said) or (kind != "download" and protocol_at(url)):
        kind = "service"
    elif "download" in said.lower():
        kind = "download"
    elif "thumbnail" in said.lower():
        kind = "thumbnail"
    return link(url, label, kind)


def relations_of(element: Element, about: Element) -> tuple[SourceRelation, ...]:
    """The parent, the associated resources, the sources, and the data that a service serves."""
    found: list[SourceRelation] = []
    for each in find(about, "aggregationInfo/*", "associatedResource/*"):
        worded = (line(code.text) for code in find(each, "associationType/*"))
        kind = _BY_LABEL.get(next(worded, "")) or _ASSOCIATIONS.get(text(each, "associationType"))
        target = text(each, "aggregateDataSetIdentifier/*/code")
        for other in find(each, "metadataReference", "aggregateDataSetName", "name"):
            target = target or _target(other)
        title = text(each, "aggregateDataSetName/*/title", "name/*/title")
        found += relation(kind or "related", target, title)
    for each in find(element, "parentIdentifier", "parentMetadata"):
        title = text(each, "*/title")
        target = _target(each) or ("" if title else xml.content(each))
        if not any(line(target) == other.identifier != "" for other in found):
            found += relation("member of", target, title)
    for each in find(element, "dataQualityInfo/*/lineage/*/source", "resourceLineage/*/source"):
        target = _target(each) or text(each, "*/sourceCitation/*/identifier/*/code")
        found += relation("source", target, text(each, "*/sourceCitation/*/title"))
    for each in find(about, "operatesOn"):
        found += relation("related", _target(each))
    return tuple(dict.fromkeys(found))


def _target(reference: Element) -> str:
    stated = reference.get("uuidref") or text(reference, "*/identifier/*/code")
    return stated or ("" if text(reference, ".") else iso_values.address_of(reference))


def read_rights(record: Record, about: Element) -> None:
    """Reads the access level, the licence, the copyright and any other terms."""
    notes: dict[str, list[str]] = {"licence": [], "copyright": [], "": []}
    levels: list[str] = []
    for rule in find(about, "resourceConstraints/*"):
        of_access, others = texts(rule, "accessConstraints"), find(rule, "otherConstraints")
        codes = {*texts(rule, "useConstraints"), *of_access}
        field = (
            "licence" if codes & {"license", "licence"} else "copyright" * ("copyright" in codes)
        )
        anchors = addresses(rule, "otherConstraints", "useLimitation")
        pointed = (*anchors, *texts(rule, "reference/*/onlineResource/*/linkage"))
        notes[field] += [prose(find(rule, "reference/*/title")) * bool(field), prose(others)]
        notes[""].append(prose(find(rule, "useLimitation")))
        record.licence = record.licence or next(filter(access.is_licence, pointed), "")
        levels += map(access.level_named, (*anchors, *of_access))
        if _CLOSED.intersection((*of_access, *texts(rule, "classification"))):
            levels.append(access.RESTRICTED)
        if of_access:
            levels.append(access.level_in(map(xml.content, others)))
    record.access_level = access.level_in(levels)
    said = {field: lines("\n\n".join(found).split("\n\n")) for field, found in notes.items()}
    record.copyright = "; ".join(said["copyright"])
    if record.licence:
        notes[""] += (each for each in said["licence"] if each != record.licence)
    else:
        record.licence = "; ".join(said["licence"])
    record.access_constraints = access.read_rights(record, dict.fromkeys(notes[""]))


def reference_system_of(element: Element) -> str:
    """The reference systems of a record, as `EPSG:4283` where it gives a code."""
    found = []
    for each in find(element, "referenceSystemInfo/*/referenceSystemIdentifier/*"):
        code, space = text(each, "code"), text(each, "codeSpace", "authority/*/title")
        found.append(system_name(code, space, *addresses(each, "code")))
    return "; ".join(lines(found))


def system_name(code: str, space: str, *anchors: str) -> str:
    """A reference system's name, from its code and whose code that is."""
    for said in (code, *anchors):
        if found := re.fullmatch(r"(?i)(?:urn:|https?:)\S*EPSG[:/]\S*?(\d+)", said):
            return f"EPSG:{found[1]}"
    return f"{space}:{code}" if code.isdigit() and space.isalpha() else code
