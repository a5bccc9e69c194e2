"""Turns DataCite's JSON into its XML, and back, so that one reader and one writer serve both."""

from portal.formats import xml
from portal.formats.datacite.mapping import NAMESPACE, UNAVAILABLE
from portal.formats.json_stream import Json
from portal.formats.xml import Element
from portal.formats.xml_writer import Builder, decimal

_XSI = "http://www.w3.org/2001/XMLSchema-instance"
_LANG = "{http://www.w3.org/XML/1998/namespace}lang"
_SCHEMA = f"{NAMESPACE} https://schema.datacite.org/meta/kernel-4.5/metadata.xsd"
# Each list, and the name of its items, which is also the member that holds an item's text.
_LISTS = {
    "titles": "title",
    "subjects": "subject",
    "dates": "date",
    "alternateIdentifiers": "alternateIdentifier",
    "relatedIdentifiers": "relatedIdentifier",
    "rightsList": "rights",
    "descriptions": "description",
}
_NAMES = {"creators": "creator", "contributors": "contributor"}
_WORDS = {"sizes": "size", "formats": "format"}
_TEXTS = ("publicationYear", "language", "version")
_ATTRIBUTES = {"lang": _LANG, "rightsUri": "rightsURI"}
_MEMBERS = {attribute: member for member, attribute in _ATTRIBUTES.items()}

_builder = Builder({"datacite": NAMESPACE, "xsi": _XSI}, "datacite")
_add = _builder.add


def to_element(said: Json) -> Element:
    """Builds the `resource` element of what `attributes` gave."""
    root = _builder.root("resource")
    root.set(_builder.tag("xsi:schemaLocation"), _SCHEMA)
    _add(root, "identifier", said.get("doi", UNAVAILABLE), identifierType="DOI")
    for plural, name in _NAMES.items():
        if plural in said:
            parent = _add(root, plural)
            for each in said[plural]:
                _add_name(parent, name, each)
    _add(root, "publisher", said["publisher"]["name"])
    kind = said["types"]
    general = kind["resourceTypeGeneral"]
    _add(root, "resourceType", kind.get("resourceType", ""), resourceTypeGeneral=general)
    for name in _TEXTS:
        _builder.each(root, name, said.get(name, ""))
    # The XML has no place for the landing page but this.
    page = {"alternateIdentifier": said["url"], "alternateIdentifierType": "URL"}
    said = said | {"alternateIdentifiers": [page, *said.get("alternateIdentifiers", ())]}
    for plural, name in _LISTS.items():
        if plural in said:
            parent = _add(root, plural)
            for each in said[plural]:
                rest = {_ATTRIBUTES.get(key, key): each[key] for key in each if key != name}
                _add(parent, name, each[name], **rest)
    for plural, name in _WORDS.items():
        if plural in said:
            _builder.each(_add(root, plural), name, *said[plural])
    if "geoLocations" in said:
        parent = _add(root, "geoLocations")
        for each in said["geoLocations"]:
            _add_members(_add(parent, "geoLocation"), each)
    return root


def _add_name(parent: Element, name: str, said: Json) -> None:
    party = _add(parent, name, **{key: said[key] for key in said.keys() & {"contributorType"}})
    kind = {key: said[key] for key in said.keys() & {"nameType"}}
    _add(party, f"{name}Name", said["name"], **kind)
    for part in ("givenName", "familyName"):
        _builder.each(party, part, said.get(part, ""))


def _add_members(parent: Element, members: Json) -> None:
    for name, value in members.items():
        if isinstance(value, dict | list):
            child = _add(parent, name)
            for each in value if isinstance(value, list) else [value]:
                _add_members(child, each)
        else:
            _add(parent, name, value if isinstance(value, str) else decimal(value))


def to_json(resource: Element) -> Json:
    """The JSON of a `resource` element of any version of the schema."""
    said: Json = {name: xml.text(resource, name) for name in (*_TEXTS, "publisher")}
    said["doi"] = xml.text(resource, "identifier")
    said["types"] = next((_item(each) for each in xml.find(resource, "resourceType")), {})
    for plural, name in _LISTS.items():
        # Before version 3 there was one `rights`, in no list.
        said[plural] = [_item(each) for each in xml.find(resource, f"{plural}/{name}", name)]
    for plural, name in _WORDS.items():
        said[plural] = list(xml.texts(resource, f"{plural}/{name}"))
    for plural, name in _NAMES.items():
        said[plural] = [_name(each, name) for each in xml.find(resource, f"{plural}/{name}")]
    places = xml.find(
        resource, "geoLocations/geoLocation/*", "geoLocations/*/geoLocationPolygons/*"
    )
    said["geoLocations"] = [_location(each) for each in places]
    said["fundingReferences"] = [
        {"awardTitle": each} for each in xml.texts(resource, "fundingReferences/*/awardTitle")
    ]
    return said


def _item(element: Element) -> Json:
    for each in xml.find(element, "br"):
        each.text = "\n"
    members = {_MEMBERS.get(str(name), str(name)): value for name, value in element.items()}
    return {**members, xml.name_of(element): "".join(element.itertext())}


def _name(party: Element, name: str) -> Json:
    said = next((_item(each) for each in xml.find(party, f"{name}Name")), {})
    return {
        "name": said.get(f"{name}Name"),
        "nameType": said.get("nameType"),
        "contributorType": party.get("contributorType"),
        **{part: xml.text(party, part) for part in ("givenName", "familyName")},
    }


def _location(element: Element) -> Json:
    name = xml.name_of(element)
    if name == "geoLocationPolygon":
        return {name: [_location(each) for each in xml.find(element, "polygonPoint")]}
    return {name: {xml.name_of(each): each.text for each in element} or element.text}
