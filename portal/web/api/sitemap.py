"""For search engines: the sitemap and robots.txt."""

from collections.abc import Iterable
from urllib.parse import quote

from flask import Blueprint, Response, abort, request
from lxml import etree

from portal.curation.site.pages import own_pages
from portal.formats.dates import timestamp
from portal.formats.record import MAX_CATNO
from portal.formats.xml import Element
from portal.formats.xml_writer import Builder
from portal.search.keyset_paging import change_times, count_by_block
from portal.web.api.xml_responses import xml_response
from portal.web.context import db, shown_grids, site_url, write_options

# The protocol's limit for one file.
MAX_ADDRESSES = 50_000

_NAMESPACE = "http://www.sitemaps.org/schemas/sitemap/0.9"
_build = Builder({"map": _NAMESPACE}, "map")
# Searches and exports combine without end. The protocols stay open, for harvesters that ask.
_CLOSED = (
    *("/search?", "/?", "/export", "/coverage?", "/bibliography"),
    *("/staff", "/login", "/basket", "/orders/"),
)

Address = tuple[str, str]

blueprint = Blueprint("sitemap", __name__)


@blueprint.get("/robots.txt")
def robots() -> Response:
    rules = "".join(f"Disallow: {request.script_root}{path}\n" for path in _CLOSED)
    text = f"User-agent: *\n{rules}\nSitemap: {site_url()}/sitemap.xml\n"
    return Response(text, mimetype="text/plain")


@blueprint.get("/sitemap.xml")
def sitemap() -> Response:
    """The sitemap, or an index of its parts if one file cannot hold it."""
    blocks, pages = count_by_block(db(), MAX_ADDRESSES), _pages()
    if sum(blocks.values()) + len(pages) <= MAX_ADDRESSES:
        return _listing("urlset", "url", pages + _entries(1, MAX_CATNO))
    names = [f"pages-{n}" for n in range(-(-len(pages) // MAX_ADDRESSES))]
    names += [f"entries-{block}" for block in blocks]
    return _listing(
        "sitemapindex", "sitemap", [(f"{site_url()}/sitemap-{n}.xml", "") for n in names]
    )


@blueprint.get("/sitemap-<any(pages, entries):kind>-<int:block>.xml")
def part(kind: str, block: int) -> Response:
    """One part of the sitemap. Entries are in blocks by number, so each stays in one file."""
    first = min(block * MAX_ADDRESSES, MAX_CATNO)
    last = min(first + MAX_ADDRESSES - 1, MAX_CATNO)
    if not (found := _pages()[first : last + 1] if kind == "pages" else _entries(first, last)):
        abort(404)
    return _listing("urlset", "url", found)


def _pages() -> list[Address]:
    sheets = shown_grids().listed
    paths = [f"/sheets/{sheet.series}/{quote(sheet.id, safe='')}" for sheet in sheets]
    paths += [f"/pages/{page.name}" for page in own_pages(db())]
    site = site_url()
    return [(site + path, "") for path in ("/", "/search", "/sheets", *paths)]


def _entries(first: int, last: int) -> list[Address]:
    address = write_options().address
    return [(address(catno), timestamp(at)) for catno, at in change_times(db(), first, last)]


def _listing(whole: str, each: str, addresses: Iterable[Address]) -> Response:
    root: Element = etree.Element(_build.tag(whole), nsmap={None: _NAMESPACE})
    for address, changed in addresses:
        listed = _build.add(root, each)
        _build.add(listed, "loc", address)
        _build.each(listed, "lastmod", changed)
    return xml_response(root)
