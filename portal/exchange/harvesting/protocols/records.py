"""The OGC API Records client. It starts from a landing page, a collection or its items."""

import datetime as dt
import functools
import re
from urllib.parse import parse_qs, quote, urlsplit

import orjson

from portal.core.http.client import Response, fetch
from portal.core.http.errors import DeclinedError, RemoteError
from portal.core.text.cleaning import line
from portal.exchange.harvesting.protocols.client import (
    Client,
    Item,
    Page,
    Position,
    source_time,
    whole_number,
    with_parameters,
)
from portal.exchange.harvesting.protocols.json_answers import ACCEPT, fetch_json, json_item, link_in
from portal.formats import ogc_records
from portal.formats.dates import timestamp
from portal.formats.json_stream import Json
from portal.formats.json_values import objects
from portal.formats.reading import Reject
from spatial.rectangle import Rectangle

PAGE = 500
# An address that was copied from a browser may have these.
_OF_A_PAGE = ("f", "offset", "startindex", "after", "limit", "sortby")


class Catalogue(Client):
    """A client of one OGC API Records collection."""

    def beginnings(self, since: dt.datetime | None) -> list[Position]:
        test = ""
        if since:
            if "updated" not in self._offered("queryables"):
                return []
            own = parse_qs(urlsplit(self._items).query).get("filter", [])
            changed = f"updated >= TIMESTAMP('{timestamp(since)}')"
            test = " AND ".join([*(f"({each})" for each in own), changed])
        first = with_parameters(self._items, filter=test) if test else self._items
        # In the order of their identifiers, records keep their places while others change.
        orders = ["id", ""] if "id" in self._offered("sortables") else [""]
        asked = [{"limit": PAGE, "sortby": order} for order in orders] + [{}]
        return [{"url": with_parameters(first, (), **each)} for each in asked]

    def page(self, position: Position) -> Page:
        answer, document = self._get(position["url"])
        if not isinstance(features := document.get("features"), list):
            raise RemoteError("The answer is not OGC API Records: it has no features.")
        following = link_in(document, answer.url, "next") if features else ""
        return Page(
            [self._item(each, answer.url) for each in features],
            {"url": following} if following else None,
            whole_number(document.get("numberMatched")),
            source_time(document.get("timeStamp"), answer),
        )

    def count(self) -> int | None:
        return self.page({"url": with_parameters(self._items, limit=1)}).total

    def has(self, key: str) -> bool:
        return "properties" in self._get(self._beside(f"items/{quote(key, safe='')}"))[1]

    def search(self, words: str, box: Rectangle | None, limit: int) -> Page:
        # Commas would part alternatives.
        asked = {"q": " ".join(words.replace(",", " ").split()), "bbox": box, "limit": limit}
        given = {name: value for name, value in asked.items() if value}
        return self.page({"url": with_parameters(self._items, (), **given)})

    @functools.cached_property
    def _items(self) -> str:
        url = with_parameters(self.url, _OF_A_PAGE)
        # From the landing page to the collections, to the catalogue among them, to its items.
        for _ in range(3):
            parts = urlsplit(url)
            if found := re.fullmatch(r"(.*/collections/[^/]+)(/items)?/?", parts.path):
                return parts._replace(path=f"{found[1]}/items").geturl()
            answer, document = self._get(url)
            if "features" in document:
                return url
            if "collections" in document:
                document = _catalogue_among(objects(document["collections"]))
            url = link_in(document, answer.url, "items") or link_in(document, answer.url, "data")
            if not url:
                break
            url = with_parameters(url, _OF_A_PAGE)
        raise RemoteError("The answer is not OGC API Records: it leads to no records.")

    def _beside(self, path: str) -> str:
        parts = urlsplit(self._items)
        return parts._replace(path=f"{parts.path.rpartition('/')[0]}/{path}", query="").geturl()

    def _offered(self, schema: str) -> Json:
        """The properties of the queryables or the sortables, which a server need not have."""
        try:
            document = orjson.loads(fetch(self._beside(schema), self.limits, headers=ACCEPT).body)
        except (DeclinedError, orjson.JSONDecodeError):
            return {}
        properties = document.get("properties") if isinstance(document, dict) else None
        return properties if isinstance(properties, dict) else {}

    def _item(self, feature: object, url: str) -> Item:
        if not isinstance(feature, dict):
            return Item("", Reject(place="", reason="it is not a JSON object"))
        key = line(feature.get("id"))
        page = (
            link_in(feature, url, "alternate", "html")
            or link_in(feature, url, "self")
            or self._beside(f"items/{quote(key, safe='')}")
        )
        return json_item(key, feature, ogc_records.parse_record, page)

    def _get(self, url: str) -> tuple[Response, Json]:
        return fetch_json(url, self.limits, "OGC API Records")


def _catalogue_among(collections: list[Json]) -> Json:
    # The standard allows one kind of item or a list of them.
    found = [each for each in collections if "record" in str(each.get("itemType"))] or collections
    if len(found) != 1:
        named = ", ".join(line(each.get("id"))[:60] for each in found[:10]) or "none"
        raise RemoteError(f"Give the address of one collection. The server has: {named}.")
    return found[0]
