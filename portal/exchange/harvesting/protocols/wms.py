"""The client of a Web Map Service. Each named layer of its capabilities is a record."""

from portal.core.http.client import fetch
from portal.exchange.harvesting.protocols.client import (
    Item,
    parse_xml_root,
    short_key,
    with_parameters,
)
from portal.exchange.harvesting.protocols.listings import Listing
from portal.formats import wms, xml
from portal.formats.xml import Element


class Catalogue(Listing[Element]):
    """A client of one WMS, of version 1.1 or 1.3."""

    def fetch_list(self) -> list[tuple[str, Element]]:
        answer = fetch(self._capabilities, self.limits)
        root = parse_xml_root(answer, "WMS", "WMS_Capabilities", "WMT_MS_Capabilities")
        return [(short_key(xml.text(each, "Name")), each) for each in wms.named_layers(root)]

    def items_of(self, key: str, listed: Element) -> list[Item]:
        service = with_parameters(self.url, ("service", "request", "version"))
        return [Item(key, wms.parse_layer(listed, service), self._capabilities)]

    @property
    def _capabilities(self) -> str:
        return with_parameters(self.url, service="WMS", request="GetCapabilities")
