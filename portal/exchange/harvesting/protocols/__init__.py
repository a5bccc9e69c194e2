"""The table of harvesting protocols. A protocol's module is imported when it is needed."""

import importlib
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from portal.core.http.client import Limits
    from portal.exchange.harvesting.models import SourceRow
    from portal.exchange.harvesting.protocols.client import Client


class Protocol(NamedTuple):
    """One way to ask another catalogue."""

    title: str
    # The module that has its `Catalogue`; none for a plain link.
    module: str
    searches: bool


PROTOCOLS = {
    "records": Protocol("OGC API Records", "records", True),
    "csw": Protocol("CSW 2.0.2", "csw", True),
    "oai": Protocol("OAI-PMH", "oai", False),
    "stac": Protocol("STAC API", "stac", False),
    "ckan": Protocol("CKAN", "ckan", False),
    "data-json": Protocol("data.json", "data_json", False),
    "folder": Protocol("Web folder of XML files", "folder", False),
    "wms": Protocol("WMS", "wms", False),
    "link": Protocol("Link only", "", True),
}


def client_for(source: "SourceRow", limits: "Limits") -> "Client":
    """Makes the client for a source's protocol."""
    module = importlib.import_module(f"{__name__}.{PROTOCOLS[source.protocol].module}")
    client: Client = module.Catalogue(source.url, limits, source.oai_set)
    return client
