"""Harvests of STAC APIs, CKAN, data.json, web folders and WMS, from local servers."""

import json
from http.server import SimpleHTTPRequestHandler
from urllib.parse import urlsplit

import pytest
from sqlalchemy import select

from portal.catalog.document import record_of
from portal.catalog.models import EntryRow
from portal.core.http.client import Limits
from portal.core.http.errors import RemoteError
from portal.exchange.harvesting.protocols import ckan, folder, listings, stac, wms

LIMITS = Limits(size=10**7, seconds=30)
NAMES = ("a", "b", "c", "d e", "f")
DC = '<dc xmlns:dc="http://purl.org/dc/elements/1.1/"><dc:title>{}</dc:title></dc>'


def stac_api(titles, request):
    def item(name):
        said = {"title": titles[name], "datetime": "2020-05-01T00:00:00Z"}
        own = {"id": name, "collection": "maps", "assets": {"data": {"href": "/files/a.tif"}}}
        return {"stac_version": "1.0.0", "type": "Feature", "properties": said, **own}

    path, start = urlsplit(request.path).path, int(request.query.get("token", 0))
    if path == "/":
        return {"conformsTo": [], "links": [{"rel": "data", "href": "/collections"}]}
    if path == "/collections":
        return {"collections": [{"stac_version": "1.0.0", "type": "Collection", "id": "maps"}]}
    if path == "/collections/maps/items":
        more = [{"rel": "next", "href": f"?token={start + 2}"}] * (start + 2 < len(titles))
        return {"features": [*map(item, sorted(titles)[start : start + 2])], "links": more}
    return item(name) if (name := path.removeprefix("/collections/maps/items/")) in titles else None


def ckan_api(titles, request):
    packages = [{"id": name, "title": title} for name, title in sorted(titles.items())]
    if "package_show" in request.path:
        return next(({"result": e} for e in packages if e["id"] == request.query["id"]), None)
    start = int(request.query.get("start", 0))
    return {"result": {"count": len(packages), "results": packages[start : start + 2]}}


def data_json(titles, request):
    return {"dataset": [{"identifier": name, "title": title} for name, title in titles.items()]}


def web_folder(titles, request):
    files = {f"/waf/{'old/' * (n < 'c')}{n.replace(' ', '%20')}.xml": t for n, t in titles.items()}
    if request.path in files:
        return DC.format(files[request.path])
    inside = [each for each in files if each.rpartition("/")[0] + "/" == request.path]
    links = ["../", "?C=N;O=D", "/other/x.xml", "/waf/old/", "notes.txt", *inside]
    return "".join(f'<a href="{each}">x</a>' for each in links)


def capabilities(titles, request):
    layers = "".join(
        f"<Layer><Name>{n}</Name><Title>{t}</Title></Layer>" for n, t in titles.items()
    )
    return (
        '<!DOCTYPE WMT_MS_Capabilities SYSTEM "capabilities.dtd" [<!ELEMENT Vendor EMPTY>]>'
        "<WMT_MS_Capabilities><Service><Title>Geology</Title><AccessConstraints>CC BY 4.0"
        "</AccessConstraints></Service><Capability><Layer><Title>All</Title><LatLonBoundingBox "
        f'minx="138" miny="-21" maxx="139.5" maxy="-20"/>{layers}</Layer></Capability>'
        "</WMT_MS_Capabilities>"
    )


def serving(answer, titles):
    def reply(request):
        said = answer(titles, request)
        request.reply(said if isinstance(said, str) else json.dumps(said), 200 if said else 404)

    return reply


def first_page(client):
    return client.page(client.beginnings(None)[0]).items


@pytest.mark.parametrize(
    ("protocol", "answer", "path"),
    [
        ("stac", stac_api, "/collections/maps"),
        ("ckan", ckan_api, "/dataset"),
        ("data-json", data_json, "/data.json"),
        ("folder", web_folder, "/waf/"),
        ("wms", capabilities, "/wms?map=geology"),
    ],
)
def test_a_harvest_follows_its_source(
    remote, add_source, harvest, database, monkeypatch, protocol, answer, path
):
    def published():
        with database.transaction() as db:
            found = db.scalars(select(EntryRow.record).where(EntryRow.status == "published"))
            return sorted(record_of(each).title for each in found)

    monkeypatch.setattr(listings.Listing, "page_size", 2)
    monkeypatch.setattr(folder.Catalogue, "page_size", 2)
    titles = {name: f"Map {name}" for name in NAMES}
    source = add_source("Other", protocol, remote(serving(answer, titles)).url + path)
    assert (harvest(source).state, published()) == ("done", sorted(titles.values()))
    titles["a"] = "Map a, revised"
    del titles["b"]
    run = harvest(source)
    assert (run.state, published()) == ("done", sorted(titles.values()))
    assert [run.counts.get(each, 0) for each in ("created", "updated", "withdrawn")] == [0, 1, 1]


def test_a_stac_landing_page_gives_collections_and_items_get_whole_addresses(remote):
    url = remote(serving(stac_api, {"a": "Map"})).url
    assert [each.key for each in first_page(stac.Catalogue(url, LIMITS))] == ["maps"]
    client = stac.Catalogue(f"{url}/collections/maps/items?limit=1", LIMITS)
    assert first_page(client)[0].found.record.links[0].url == f"{url}/files/a.tif"
    assert client.has("maps/a")


def test_a_ckan_organisations_page_gives_only_its_packages(remote):
    server = remote(serving(ckan_api, {"a": "Map"}))
    first_page(ckan.Catalogue(f"{server.url}/data/organization/survey?tags=gold", LIMITS))
    (request,) = server.requests
    assert urlsplit(request.path).path == "/data/api/3/action/package_search"
    assert request.query["fq"] == '+tags:"gold" +organization:"survey"'


def test_a_layer_inherits_its_box_and_links_to_its_service(remote):
    url = remote(serving(capabilities, {"faults": "Faults"})).url
    (item,) = first_page(wms.Catalogue(f"{url}/wms?map=g&REQUEST=GetCapabilities", LIMITS))
    record, (service,) = item.found.record, item.found.record.links
    assert (record.footprint.rectangle.bounds, record.licence) == (
        (138, -21, 139.5, -20),
        "CC BY 4.0",
    )
    assert (service.url, service.protocol, service.layer) == (f"{url}/wms?map=g", "wms", "faults")


def test_a_real_servers_folder_of_real_records(remote, shared):
    def served(request):
        request.__class__ = SimpleHTTPRequestHandler
        request.directory, request.log_message = str(shared / "records/formats"), lambda *a: None
        request.do_GET()

    items = first_page(folder.Catalogue(remote(served).url + "/mods", LIMITS))
    titles = {each.key: each.found.record.title for each in items}
    assert (len(titles), titles["stanford-bb013fz9675.xml"]) == (10, "North west Europe 1:250,000")


@pytest.mark.parametrize("module", [stac, ckan, wms])
def test_a_web_page_at_the_address_is_named_as_the_fault(remote, module):
    with pytest.raises(RemoteError, match="The answer is not"):
        first_page(module.Catalogue(remote(lambda r: r.reply("<html/>")).url, LIMITS))
