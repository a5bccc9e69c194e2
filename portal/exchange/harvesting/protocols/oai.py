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
# In a position: the repository wants a token with the first request's arguments, as pycsw 3 does.
_REPEATS = "repeats arguments"
_NO_METADATA = "it has no metadata"


class _ExpiredError(DeclinedError):
    """The repository no longer knows a resumption token."""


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
        page = self._list(position)
        is_first = "resumptionToken" not in position
        if is_first and position["metadataPrefix"] != "oai_dc" and _is_barren(page):
            # That nothing has changed says nothing about the format.
            everything = {name: value for name, value in position.items() if name != "from"}
            if everything == position or _is_barren(self._list(everything)):
                raise DeclinedError("The repository offers ISO 19139, but has no records in it.")
        return page

    def _list(self, position: Position) -> Page:
        token, prefix = position.get("resumptionToken"), position["metadataPrefix"]
        is_token_alone = token and _REPEATS not in position
        names = ["resumptionToken"] if is_token_alone else position.keys() - {_REPEATS}
        try:
            asked = {name: position[name] for name in sorted(names)}
            answer, root = self._ask("ListRecords", "noRecordsMatch", **asked)
        except DeclinedError as error:
            if not is_token_alone or isinstance(error, _ExpiredError):
                raise
            return self._list(position | {_REPEATS: "yes"})
        if not xml.find(root, "ListRecords", "error"):
            raise RemoteError("The answer to ListRecords holds no list.")
        items = [self._item(each, prefix) for each in xml.find(root, "ListRecords/record")]
        following, total = None, None
        for each in xml.find(root, "ListRecords/resumptionToken"):
            total, token = whole_number(each.get("completeListSize")), (each.text or "").strip()
            # pycsw ends a list as CSW does, with 0.
            is_end = token == "0" and (_REPEATS in position or total == len(items))
            if token and not is_end:
                following = position | {"resumptionToken": token}
        clock = source_time(xml.text(root, "responseDate"), answer)
        return Page(
            items, following, None if "from" in position else total, clock, is_estimate=True
        )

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
        return Item(short_key(key), Reject(place="", reason=_NO_METADATA))

    def _address(self, verb: str, **arguments: str) -> str:
        return with_parameters(self.url, _ARGUMENTS, verb=verb, **arguments)

    def _ask(self, verb: str, harmless: str = "", /, **arguments: str) -> tuple[Response, Element]:
        answer = fetch(self._address(verb, **arguments), self.limits)
        root = parse_xml_root(answer, "OAI-PMH", "OAI-PMH")
        for error in xml.find(root, "error"):
            if (code := error.get("code") or "an error") != harmless:
                said = f"{code[:40]}: {xml.text(root, 'error')[:200]}".rstrip(":. ")
                kind = _ExpiredError if code == "badResumptionToken" else DeclinedError
                raise kind(f"The repository answers {said}.")
        return answer, root


def _is_barren(page: Page) -> bool:
    """Whether a first page shows that its format holds nothing: no records, or only empty ones."""
    given = [item.found for item in page.items if item.found]
    are_empty = all(isinstance(each, Reject) and each.reason == _NO_METADATA for each in given)
    return are_empty and bool(given or not page.following)
