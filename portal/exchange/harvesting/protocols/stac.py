"""The STAC API client. A landing page gives its collections, and a collection its items."""

import datetime as dt
import functools
import re
from urllib.parse import quote, urlsplit

from portal.core.http.client import Response
from portal.core.http.errors import RemoteError
from portal.exchange.harvesting.protocols.client import (
    Client,
    Item,
    Page,
    Position,
    source_time,
    whole_number,
    with_parameters,
)
from portal.exchange.harvesting.protocols.json_answers import fetch_json, json_item, link_in
from portal.formats.json_stream import Json
from portal.formats.json_values import mapping, objects
from portal.formats.stac.reader import key_of, parse_record

PAGE = 100
_OF_A_PAGE = ("f", "limit", "token", "next", "page", "offset", "after")
_PATH = re.compile(r"(?P<root>.*?)(?:/search|/collections(?P<one>/[^/]+(?P<items>/items)?)?)/?")


class Catalogue(Client):
    """A client of one STAC API. The core of STAC cannot tell what has changed, so all is read."""

    def beginnings(self, since: dt.datetime | None) -> list[Position]:
        asked = [with_parameters(self._listing, limit=PAGE), self._listing]
        return [] if since else [{"url": each} for each in asked]

    def page(self, position: Position) -> Page:
        answer, document = self._get(position["url"])
        if not isinstance(found := document.get("features", document.get("collections")), list):
            raise RemoteError("The answer is not STAC: it has neither items nor collections.")
        following = link_in(document, answer.url, "next") if found else ""
        matched = document.get("numberMatched", mapping(document.get("context")).get("matched"))
        return Page(
            [self._item(mapping(each), answer.url) for each in found],
            {"url": following} if following else None,
            whole_number(matched),
            source_time(None, answer),
        )

    def has(self, key: str) -> bool:
        return "stac_version" in self._get(self._address(key))[1]

    @functools.cached_property
    def _listing(self) -> str:
        parts = urlsplit(url := with_parameters(self.url, _OF_A_PAGE))
        if found := _PATH.fullmatch(parts.path):
            more = "/items" if found["one"] and not found["items"] else ""
            return parts._replace(path=parts.path.rstrip("/") + more).geturl()
        answer, document = self._get(url)
        if listing := link_in(document, answer.url, "data"):
            return listing
        if "conformsTo" not in document:
            is_static = "stac_version" in document and objects(document.get("links"))
            advice = (
                "it is a static catalogue; import its files" if is_static else "check the address"
            )
            raise RemoteError(f"The answer is not a STAC API: {advice}.")
        return parts._replace(path=f"{parts.path.rstrip('/')}/collections").geturl()

    def _address(self, key: str) -> str:
        parts = urlsplit(self._listing)
        found = _PATH.fullmatch(parts.path)
        if not found or parts.path.endswith("/collections"):
            path = f"{parts.path}/{quote(key, safe='')}"
        else:
            collection, name = (quote(each, safe="") for each in ("", *key.split("/", 1))[-2:])
            own = f"/{collection}/items" if collection else found["one"]
            path = f"{found['root']}/collections{own}/{name}"
        return parts._replace(path=path, query="").geturl()

    def _item(self, document: Json, url: str) -> Item:
        key = key_of(document)
        page = (
            link_in(document, url, "alternate", "html")
            or link_in(document, url, "self")
            or self._address(key)
        )
        return json_item(key, document, functools.partial(parse_record, base=url), page)

    def _get(self, url: str) -> tuple[Response, Json]:
        return fetch_json(url, self.limits, "STAC")
