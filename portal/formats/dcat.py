"""An entry as a DCAT dataset in JSON-LD, for data portals."""

from urllib.parse import quote

from portal.formats import access, dates
from portal.formats.json_stream import Json
from portal.formats.record import Entry, Link, Record
from portal.formats.writing import WriteOptions

CONTEXT = {
    "dcat": "http://www.w3.org/ns/dcat#",
    "dct": "http://purl.org/dc/terms/",
    "foaf": "http://xmlns.com/foaf/0.1/",
    "gsp": "http://www.opengis.net/ont/geosparql#",
    "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
    "xsd": "http://www.w3.org/2001/XMLSchema#",
}
_PRECISIONS = {4: "xsd:gYear", 7: "xsd:gYearMonth", 10: "xsd:date"}


def dataset(entry: Entry, options: WriteOptions) -> Json:
    """Builds the `dcat:Dataset` node of an entry."""
    record, address = entry.record, options.address(entry.catno)
    issued = dates.iso_date(record.year, record.date)
    numbers = [each.value for each in record.identifiers]
    ways = [e for e in options.links(entry) if e.kind in ("download", "service", "order", "page")]
    return _filled(
        {
            "@id": address,
            "@type": "dcat:Dataset",
            "dct:identifier": [address, *numbers] if numbers else address,
            "dct:title": record.title,
            "dct:description": record.abstract or record.title,
            "dcat:landingPage": {"@id": address},
            "dct:type": record.type and {"rdfs:label": record.type},
            "dcat:keyword": list(dict.fromkeys((*record.themes, *record.keywords))),
            "dct:creator": [
                {
                    "@type": "foaf:Organization" if a.corporate else "foaf:Person",
                    "foaf:name": a.name,
                }
                for a in record.authors
            ],
            "dct:publisher": record.publisher and publisher(record.publisher),
            "dct:issued": issued and _typed(issued, _PRECISIONS[len(issued)]),
            "dct:modified": _typed(dates.timestamp(entry.updated_at), "xsd:dateTime"),
            "dct:license": _terms(record.licence, "dct:LicenseDocument"),
            "dct:accessRights": _terms(access.URIS.get(access.level_of(record), ""), ""),
            "dct:rights": _terms(record.access_constraints, "dct:RightsStatement"),
            "dct:spatial": _place(record),
            "dct:temporal": _period(record),
            "dcat:distribution": [_distribution(link, record) for link in ways],
        }
    )


def publisher(name: str) -> Json:
    """Builds the node of a publishing organisation."""
    return {"@type": "foaf:Agent", "foaf:name": name}


def _filled(node: Json) -> Json:
    return {name: value for name, value in node.items() if value}


def _typed(value: object, kind: str) -> Json:
    return {"@value": str(value), "@type": kind}


def _reference(url: str) -> Json:
    return {"@id": quote(url, safe="%/:?#[]@!$&'()*+,;=")}


def _terms(text: str, kind: str) -> Json:
    if text.startswith(("http://", "https://")) and " " not in text:
        return _reference(text)
    return {"@type": kind, "rdfs:label": text} if text else {}


def _place(record: Record) -> Json:
    if not (box := record.footprint.rectangle) or (shape := record.footprint.geometry) is None:
        return {}
    return {
        "@type": "dct:Location",
        "dcat:bbox": _typed(box.geometry.wkt, "gsp:wktLiteral"),
        "http://www.w3.org/ns/locn#geometry": _typed(shape.wkt, "gsp:wktLiteral"),
    }


def _period(record: Record) -> Json:
    ends = _filled({"dcat:startDate": record.period_start, "dcat:endDate": record.period_end})
    typed = {name: _typed(day, "xsd:date") for name, day in ends.items()}
    return typed and {"@type": "dct:PeriodOfTime", **typed}


def _distribution(link: Link, record: Record) -> Json:
    return _filled(
        {
            "@type": "dcat:Distribution",
            "dct:title": link.label,
            "dcat:accessURL": _reference(link.url),
            "dcat:downloadURL": link.kind == "download" and _reference(link.url),
            "dcat:mediaType": link.media_type
            and _reference(f"https://www.iana.org/assignments/media-types/{link.media_type}"),
            "dct:license": _terms(record.licence, "dct:LicenseDocument"),
        }
    )
