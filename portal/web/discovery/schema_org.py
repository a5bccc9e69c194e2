"""An entry in schema.org's words, for search engines."""

from typing import Any

from portal.formats import access, languages
from portal.formats.entry_types import family
from portal.formats.record import Entry, Record
from portal.formats.writing import WriteOptions
from portal.web.common.template_filters import doi_url, safe_url
from spatial.rectangle import Rectangle

TYPES = {
    "Map": "Map",
    "Dataset": "Dataset",
    "Report": "Report",
    "Book": "Book",
    "Book chapter": "Chapter",
    "Thesis": "Thesis",
    "Journal article": "ScholarlyArticle",
    "Conference paper": "ScholarlyArticle",
    "Image": "ImageObject",
    "Collection": "Collection",
}
MAX_PLACES = 20


def linked_data(entry: Entry, options: WriteOptions) -> dict[str, Any]:
    """An entry as schema.org JSON-LD."""
    record, url = entry.record, options.address(entry.catno)
    kind = TYPES.get(family(record.type), "Dataset" if record.dataset else "CreativeWork")
    parts = record.footprint.counted
    rectangles = [part.rectangle for part in parts]
    if len(parts) > MAX_PLACES and (around := record.footprint.rectangle):
        rectangles = [around]
    numbers = [each.value for each in record.identifiers]
    level = access.STATEMENTS.get(access.level_of(record))
    document = {
        "@context": "https://schema.org",
        "@type": kind,
        "@id": url,
        "url": url,
        "identifier": [str(entry.catno), *numbers] if numbers else str(entry.catno),
        "name": record.title,
        "alternateName": record.alternative_title,
        "description": record.abstract,
        "author": [
            {"@type": "Organization" if author.corporate else "Person", "name": author.name}
            for author in record.authors
        ],
        "publisher": record.publisher and {"@type": "Organization", "name": record.publisher},
        "datePublished": record.year and f"{record.year:04}",
        "dateModified": entry.updated_at.date().isoformat(),
        "inLanguage": languages.code(record.language) or record.language,
        "keywords": list(dict.fromkeys(record.themes + record.keywords)),
        "license": safe_url(record.licence),
        "conditionsOfAccess": record.access_constraints or level,
        "sameAs": record.doi and doi_url(record.doi),
        "isPartOf": record.source and {"@type": "CreativeWorkSeries", "name": record.source},
        "temporalCoverage": _period(record),
        "spatialCoverage": [{"@type": "Place", "geo": _geo(each)} for each in rectangles],
        "distribution" if kind == "Dataset" else "encoding": [
            {
                "@type": "DataDownload" if kind == "Dataset" else "MediaObject",
                "contentUrl": link.url,
            }
            for link in options.links(entry)
            if link.kind == "download" and safe_url(link.url)
        ],
    }
    return {name: value for name, value in document.items() if value}


def _period(record: Record) -> str:
    ends = (record.period_start, record.period_end)
    return "/".join(end.isoformat() if end else ".." for end in ends) if any(ends) else ""


def _geo(box: Rectangle) -> dict[str, Any]:
    if not (box.width or box.height):
        return {"@type": "GeoCoordinates", "latitude": box.south, "longitude": box.west}
    corners = (box.south, box.west, box.north, box.east)
    return {"@type": "GeoShape", "box": " ".join(f"{degrees:.10g}" for degrees in corners)}
