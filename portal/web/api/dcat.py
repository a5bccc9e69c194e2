"""The catalogue, or any search of it, as DCAT in JSON-LD, paged as CKAN's harvester expects."""

import orjson
from flask import Blueprint, Response, request

from portal.formats.dcat import CONTEXT, dataset, publisher
from portal.formats.record import MAX_CATNO
from portal.search.keyset_paging import page_after
from portal.search.parameters import parse_integer
from portal.web.api.geojson import page_link
from portal.web.api.ogc.landing import description
from portal.web.context import db, requested_query, write_options

PAGE = 200

blueprint = Blueprint("dcat", __name__)


@blueprint.get("/catalog.jsonld")
def catalog() -> Response:
    options = write_options()
    after = parse_integer("after", request.args.get("after"), 0, 0, MAX_CATNO)
    results, last = page_after(db(), requested_query(), after, PAGE)
    address, asked = f"{options.site_url}/catalog.jsonld", list(request.args.items(multi=True))
    whole = {
        "@id": address,
        "@type": "dcat:Catalog",
        "dct:title": options.site_name,
        "dct:description": description(),
        "dct:publisher": publisher(options.site_name),
        "foaf:homepage": {"@id": f"{options.site_url}/"},
        "dcat:dataset": [dataset(entry, options) for entry in results.entries],
    }
    page = {
        "@id": page_link("self", address, asked, after=after)["href"],
        "@type": "hydra:PagedCollection",
        "hydra:totalItems": results.total,
        "hydra:itemsPerPage": PAGE,
    }
    if last:
        following = page_link("next", address, asked, after=last)["href"]
        page |= {"hydra:next": {"@id": following}, "hydra:nextPage": following}
    context = CONTEXT | {"hydra": "http://www.w3.org/ns/hydra/core#"}
    document = {"@context": context, "@graph": [whole, page]}
    return Response(orjson.dumps(document), mimetype="application/ld+json")
