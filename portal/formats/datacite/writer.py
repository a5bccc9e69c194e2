"""An entry in DataCite's schema 4.5, as the `attributes` that its REST API takes."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import shapely

from portal.formats import access, dates, entry_types, json_stream, languages, licences
from portal.formats.datacite import mapping
from portal.formats.identifiers import all_relations, identifier
from portal.formats.json_stream import Json
from portal.formats.json_values import filled
from portal.formats.links import doi_among, is_followable
from portal.formats.record import Author, Entry, Record
from portal.formats.writing import WriteOptions
from spatial.footprint import Part
from spatial.rectangle import Rectangle

# A shape with more corners than this is given as its bounding rectangle.
MAX_CORNERS = 1000

_ACCESS = {
    access.OPEN: "info:eu-repo/semantics/openAccess",
    access.RESTRICTED: "info:eu-repo/semantics/restrictedAccess",
}
_SCHEMES = {"ARK": "ARK", "Handle": "Handle", "ISBN": "ISBN", "ISSN": "ISSN", "UUID": "URN"}


def attributes(entry: Entry, options: WriteOptions, *, doi: str = "") -> Json:
    """Builds an entry's DataCite metadata. `doi` is one to register, in place of the record's."""
    record = entry.record
    creators = [each for each in record.authors if each.role == "author"]
    # The year is mandatory, so an undated item takes that of its entry.
    year = record.year or (entry.first_published or entry.entered_at).year
    spoken = (languages.code(each) for each in languages.listed(record.language))
    return filled(
        {
            "doi": doi or doi_among((record.doi,)),
            "url": options.address(entry.catno),
            "types": filled(
                {
                    "resourceTypeGeneral": mapping.TYPES[entry_types.family(record.type)],
                    "resourceType": record.type,
                }
            ),
            "creators": [*map(name_of, creators)] or [{"name": mapping.UNAVAILABLE}],
            "titles": _once(_titles(record)),
            "publisher": {"name": record.publisher or options.site_name},
            "publicationYear": f"{year:04}",
            "subjects": _once({"subject": each} for each in (*record.themes, *record.keywords)),
            "contributors": list(_contributors(record)),
            "dates": list(_dates(record)),
            "language": next(filter(None, spoken), ""),
            "alternateIdentifiers": _once(_identifiers(record)),
            "relatedIdentifiers": _once([*_relations(record, options), *_files(entry, options)]),
            "sizes": [record.file_size] if record.file_size else [],
            "formats": [record.available_format] if record.available_format else [],
            "version": record.edition,
            "rightsList": _once(_rights(record)),
            "descriptions": _once(_descriptions(record)),
            "geoLocations": _once(
                [
                    *({"geoLocationPlace": each} for each in record.places),
                    *map(_location, record.footprint.counted),
                ]
            ),
            "schemaVersion": mapping.NAMESPACE,
        }
    )


def write(entries: Iterable[Entry], path: Path, options: WriteOptions) -> None:
    json_stream.write_each((attributes(entry, options) for entry in entries), path, b"[", b"]")


def name_of(author: Author) -> Json:
    """Builds a creator or a contributor."""
    if author.corporate:
        return {"name": author.name, "nameType": "Organizational"}
    family, _, given = author.name.partition(", ")
    parts = {"familyName": family, "givenName": given} if given else {}
    return {"name": author.name, "nameType": "Personal", **parts}


def box_of(box: Rectangle) -> Json:
    """Builds the location of a rectangle, which may be only a point."""
    if (box.west, box.south) == (box.east, box.north):
        return {"geoLocationPoint": _point(box.west, box.south)}
    return {"geoLocationBox": dict(zip(mapping.EDGES, box.bounds, strict=True))}


def _once(items: Iterable[Json]) -> list[Json]:
    return list({json_stream.text_of(each): each for each in items}.values())


def _titles(record: Record) -> Iterator[Json]:
    yield {"title": record.title}
    if record.alternative_title:
        yield {"title": record.alternative_title, "titleType": "AlternativeTitle"}
    for each in record.translations:
        if each.of == "title":
            language = languages.code(each.language)
            yield filled({"title": each.text, "titleType": "TranslatedTitle", "lang": language})


def _contributors(record: Record) -> Iterator[Json]:
    for each in record.authors:
        if each.role != "author":
            yield {**name_of(each), "contributorType": mapping.ROLES[each.role]}
    for kind, field in mapping.PARTIES.items():
        if name := getattr(record, field):
            yield {"name": name, "contributorType": kind}


def _dates(record: Record) -> Iterator[Json]:
    if issued := dates.iso_date(record.year, record.date):
        yield {"date": issued, "dateType": "Issued"}
    if record.period_start or record.period_end:
        period = f"{record.period_start or ''}/{record.period_end or ''}"
        yield {"date": period, "dateType": "Collected"}


def _identifiers(record: Record) -> Iterator[Json]:
    said = [(record.isbn, "ISBN"), *((each.value, each.scheme) for each in record.identifiers)]
    for value, scheme in said:
        if value:
            yield {"alternateIdentifier": value, "alternateIdentifierType": scheme or "Local"}


def _relations(record: Record, options: WriteOptions) -> Iterator[Json]:
    """DataCite takes a relation only where the other's identifier is of a kind that it lists."""
    for other in all_relations(record, options.address):
        target, doi = other.identifier, doi_among((other.identifier,))
        scheme = next((_SCHEMES.get(each.scheme) for each in identifier(target)), None)
        if doi or is_followable(target):
            scheme = "DOI" if doi else "URL"
        if scheme := scheme or "URN" * target.startswith("urn:"):
            yield {
                "relationType": mapping.RELATIONS.get(other.kind, "References"),
                "relatedIdentifier": doi or target,
                "relatedIdentifierType": scheme,
            }


def _files(entry: Entry, options: WriteOptions) -> Iterator[Json]:
    """The schema has no place for downloads, so public files are parts of the item."""
    for each in options.downloads(entry):
        yield {
            "relationType": "HasPart",
            "relatedIdentifier": each.url,
            "relatedIdentifierType": "URL",
        }


def _rights(record: Record) -> Iterator[Json]:
    if record.licence:
        spdx = licences.spdx_id(record.licence)
        address = re.fullmatch(r"https?://\S+", record.licence) and record.licence
        yield filled(
            {
                "rights": record.licence if spdx or address else access.licence_statement(record),
                "rightsUri": address or (spdx and f"https://spdx.org/licenses/{spdx}.html"),
                "rightsIdentifier": spdx,
                "rightsIdentifierScheme": spdx and "SPDX",
            }
        )
    if level := access.level_of(record):
        yield {"rights": access.STATEMENTS[level], "rightsUri": _ACCESS[level]}
    if record.access_constraints:
        yield {"rights": record.access_constraints}


def _descriptions(record: Record) -> Iterator[Json]:
    texts = [(kind, getattr(record, field)) for kind, field in mapping.DESCRIPTIONS.items()]
    texts += [
        (
            "SeriesInformation",
            record.source and ", ".join(filter(None, (record.source, record.volpart))),
        ),
        ("TechnicalInfo", record.scale and f"Scale 1:{record.scale:,}"),
    ]
    yield from ({"description": text, "descriptionType": kind} for kind, text in texts if text)
    for each in record.translations:
        if each.of == "abstract" and (language := languages.code(each.language)):
            yield {"description": each.text, "descriptionType": "Abstract", "lang": language}


def _point(longitude: float, latitude: float) -> Json:
    return {"pointLongitude": longitude, "pointLatitude": latitude}


def _location(part: Part) -> Json:
    """DataCite has no lines, and no holes in a polygon."""
    shape = part.shape
    if not isinstance(shape, shapely.Polygon) or len(shape.exterior.coords) > MAX_CORNERS:
        return box_of(part.rectangle)
    corners = shapely.get_coordinates(shape.exterior).tolist()
    return {"geoLocationPolygon": [{"polygonPoint": _point(*each)} for each in corners]}
