"""Any search as an Atom feed with GeoRSS, and the OpenSearch description that leads to it."""

from dataclasses import replace
from urllib.parse import urlencode

from flask import Blueprint, Response, request
from lxml import etree

from config import settings
from portal.catalog.viewer import PUBLIC
from portal.core import clock
from portal.formats.dates import timestamp
from portal.formats.record import Entry
from portal.formats.writing import WriteOptions
from portal.formats.xml import Element
from portal.formats.xml_writer import Builder, decimal
from portal.search.parameters import MAX_OFFSET, parse_integer, query_parameters
from portal.search.query import Query
from portal.search.service import search
from portal.web.api.geojson import GEOJSON, ITEMS, page_links
from portal.web.api.ogc.landing import description
from portal.web.api.xml_responses import xml_response
from portal.web.context import db, requested_query, site_url, write_options

ATOM = "application/atom+xml"
OPENSEARCH = "application/opensearchdescription+xml"
MAX_ENTRIES = 1000

_NAMESPACES = {
    "atom": "http://www.w3.org/2005/Atom",
    "os": "http://a9.com/-/spec/opensearch/1.1/",
    "geo": "http://a9.com/-/opensearch/extensions/geo/1.0/",
    "georss": "http://www.georss.org/georss",
}
_UNSAID = ("sheet", "sort", "relation", "match", "located", "mode", "shape", "distance")
_build = Builder(_NAMESPACES, "atom")
_add = _build.add

blueprint = Blueprint("feeds", __name__)


@blueprint.get("/feed.atom")
def feed() -> Response:
    """A search as an Atom feed: the last released first, unless another order is asked for."""
    query, options = requested_query(), write_options()
    limit = min(parse_integer("limit", request.args.get("limit"), 50, 0, 10**17), MAX_ENTRIES)
    offset = parse_integer("offset", request.args.get("offset"), 0, 0, MAX_OFFSET)
    ordered = query if request.args.get("sort") else replace(query, sort="released")
    results = search(db(), ordered, PUBLIC, offset=offset, limit=limit)
    address, asked = f"{options.site_url}/feed.atom", urlencode(query_parameters(query))
    root = _root("atom:feed")
    _add(root, "id", f"{address}?{asked}".rstrip("?"))
    _add(root, "title", _title(query, options))
    times = [entry.updated_at for entry in results.entries]
    _add(root, "updated", timestamp(max(times, default=clock.now())))
    _add(root, "author/name", options.site_name)
    pairs = list(request.args.items(multi=True))
    for each in page_links(address, pairs, results.total, offset, limit):
        _add(
            root, "link", rel=each["rel"].replace("prev", "previous"), type=ATOM, href=each["href"]
        )
    _add(root, "link", rel="alternate", type="text/html", href=f"{options.site_url}/search?{asked}")
    _add(root, "link", rel="search", type=OPENSEARCH, href=f"{options.site_url}/opensearch.xml")
    counts = {"totalResults": results.total, "startIndex": offset, "itemsPerPage": limit}
    for name, count in counts.items():
        _add(root, f"os:{name}", str(count))
    for entry in results.entries:
        _entry(_add(root, "entry"), entry, options)
    return xml_response(root, ATOM)


@blueprint.get("/opensearch.xml")
def opensearch() -> Response:
    site = site_url()
    root = _root("os:OpenSearchDescription")
    _add(root, "os:ShortName", settings().site_name[:16].strip())
    _add(root, "os:Description", description())
    _add(root, "os:InputEncoding", "UTF-8")
    _add(root, "os:Url", type="text/html", template=f"{site}/search?q={{searchTerms}}")
    asked = (
        "q={searchTerms?}&bbox={geo:box?}&relation=intersects&limit={count?}&offset={startIndex?}"
    )
    for media_type, path in ((ATOM, "/feed.atom"), (GEOJSON, ITEMS)):
        template = f"{site}{path}?{asked}&sort=fit"
        _add(root, "os:Url", type=media_type, template=template, indexOffset="0")
    _add(root, "os:Url", type=OPENSEARCH, rel="self", template=f"{site}/opensearch.xml")
    return xml_response(root, OPENSEARCH)


def _root(name: str) -> Element:
    own = name.partition(":")[0]
    names = {None if prefix == own else prefix: uri for prefix, uri in _NAMESPACES.items()}
    return etree.Element(_build.tag(name), nsmap=names)


def _title(query: Query, options: WriteOptions) -> str:
    said = [options.grids.label(sheet) for sheet in query.sheets]
    said += [value[:60] for name, value in query_parameters(query) if name not in _UNSAID]
    said += [query.shape.name or "shape"] if query.shape else []
    said += [f"within {km} km" for name, km in query_parameters(query) if name == "distance"]
    return f"{options.site_name}: {', '.join(said) or 'new entries'}"


def _entry(element: Element, entry: Entry, options: WriteOptions) -> None:
    record, address = entry.record, options.address(entry.catno)
    _add(element, "id", address)
    _add(element, "title", record.title)
    _add(element, "updated", timestamp(entry.updated_at))
    if released := record.released or entry.first_published:
        _add(element, "published", f"{released}T00:00:00Z")
    _add(element, "link", rel="alternate", type="text/html", href=address)
    for each in options.links(entry):
        if each.kind == "download":
            kind = each.media_type or "application/octet-stream"
            _add(element, "link", rel="enclosure", type=kind, href=each.url)
    _build.each(element, "author/name", *(author.name for author in record.authors))
    for term in filter(None, (record.type, *record.themes)):
        _add(element, "category", term=term)
    _build.each(element, "summary", record.abstract)
    if box := record.footprint.rectangle:
        corners = [box.south, box.west, box.north, box.east]
        name, numbers = ("box", corners) if box.width or box.height else ("point", corners[:2])
        _add(element, f"georss:{name}", " ".join(map(decimal, numbers)))
