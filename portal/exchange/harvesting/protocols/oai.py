"""The OAI-PMH 2.0 client."""

import datetime as dt
from urllib.parse import parse_qs, urlsplit

from portal.core.http.client import Response, fetch
from portal.core.http.errors import DeclinedError, RemoteError
from portal.exchange.harvesting.protocols.client import (
    ISO,
    Client,
    Item,
    Page,
    Position,
    children,
    parse_xml_root,
    short_key,
    source_time,
    whole_number,
    with_parameters,
    xml_item,
)
from portal.formats import xml
from portal.formats.reading import Reject
from portal.formats.xml import Element

_ARGUMENTS = ("verb", "metadataPrefix", "set", "from", "until", "identifier", "resumptionToken")


class Catalogue(Client):
    """A client of one OAI-PMH repository."""

    def beginnings(self, since: dt.datetime | None) -> list[Position]:
        # People paste the address of a list.
        pasted = parse_qs(urlsplit(self.url).query).get("set", [""])[0]
        asked = {"set": self.oai_set or pasted}
        if since:
            has_time = "T" in xml.text(self._ask("Identify")[1], "Identify/granularity")
            form = "%Y-%m-%dT%H:%M:%SZ" if has_time else "%Y-%m-%d"
            asked["from"] = since.astimezone(dt.UTC).strftime(form)
        formats = xml.find(self._ask("ListMetadataFormats")[1], "*/metadataFormat")
        # ISO 19139 says more, and has a place for the extent.
        richer = [
            xml.text(each, "metadataPrefix")
            for each in formats
            if xml.text(each, "metadataNamespace").rstrip("/") == ISO
        ]
        return [asked | {"metadataPrefix": prefix} for prefix in (*richer[:1], "oai_dc")]

    def page(self, position: Position) -> Page:
        token, prefix = position.get("resumptionToken"), position["metadataPrefix"]
        asked = {"resumptionToken": token} if token else position
        answer, root = self._ask("ListRecords", "" if token else "noRecordsMatch", **asked)
        if not xml.find(root, "ListRecords", "error"):
            raise RemoteError("The answer to ListRecords holds no list.")
        following, total = None, None
        for each in xml.find(root, "ListRecords/resumptionToken"):
            # It may be an estimate, which is reason enough for doubt only where absence counts.
            total = None if "from" in position else whole_number(each.get("completeListSize"))
            if token := (each.text or "").strip():
                following = position | {"resumptionToken": token}
        items = [self._item(each, prefix) for each in xml.find(root, "ListRecords/record")]
        return Page(items, following, total, source_time(xml.text(root, "responseDate"), answer))

    def has(self, key: str) -> bool:
        # The standard keeps this error for a record that exists.
        asked = {"identifier": key, "metadataPrefix": "oai_dc"}
        _, root = self._ask("GetRecord", "cannotDisseminateFormat", **asked)
        signs = xml.find(root, "error", "*/record/header")
        return any(each.get("status") != "deleted" for each in signs)

    def _item(self, record: Element, prefix: str) -> Item:
        key = xml.text(record, "header/identifier")
        if xml.find(record, "header[@status='deleted']"):
            return Item(short_key(key), None)
        for metadata in xml.find(record, "metadata"):
            for element in children(metadata):
                page = self._address("GetRecord", identifier=key, metadataPrefix=prefix)
                return xml_item(key, element, page)
        return Item(short_key(key), Reject(place="", reason="it has no metadata"))

    def _address(self, verb: str, **arguments: str) -> str:
        return with_parameters(self.url, _ARGUMENTS, verb=verb, **arguments)

    def _ask(self, verb: str, harmless: str = "", /, **arguments: str) -> tuple[Response, Element]:
        answer = fetch(self._address(verb, **arguments), self.limits)
        root = parse_xml_root(answer, "OAI-PMH", "OAI-PMH")
        for error in xml.find(root, "error"):
            if (code := error.get("code") or "an error") != harmless:
                said = f"{code[:40]}: {xml.text(root, 'error')[:200]}".rstrip(":. ")
                raise DeclinedError(f"The repository answers {said}.")
        return answer, root
