"""What the clients of protocols in JSON share."""

from collections.abc import Callable

import orjson

from portal.core.http.client import Limits, Response, fetch, joined
from portal.core.http.errors import RemoteError
from portal.core.text.cleaning import line
from portal.exchange.harvesting.protocols.client import Item, short_key
from portal.formats.json_stream import Json
from portal.formats.json_values import objects
from portal.formats.links import link
from portal.formats.reading import ParsedRecord, Reject

ACCEPT = {"Accept": "application/geo+json, application/schema+json, application/json"}


def fetch_json(url: str, limits: Limits, protocol: str) -> tuple[Response, Json]:
    """Fetches a JSON object, and raises `RemoteError` for any other answer."""
    answer = fetch(url, limits, headers=ACCEPT)
    try:
        document = orjson.loads(answer.body.removeprefix(b"\xef\xbb\xbf"))
    except orjson.JSONDecodeError:
        document = None
    if not isinstance(document, dict):
        raise RemoteError(f"The answer is not {protocol}: it is no JSON object.")
    return answer, document


def json_item(
    key: str, document: Json, parse: Callable[[Json], ParsedRecord | Reject], page: str
) -> Item:
    """Reads a JSON object as an item."""
    try:
        return Item(short_key(key), parse(document), page, (key,))
    except orjson.JSONEncodeError:
        return Item(short_key(key), Reject(place="", reason="it is nested too deeply"))


def link_in(document: Json, base: str, relation: str, media: str = "json") -> str:
    """The address of a document's first link with this relation and kind of media, or ""."""
    for each in objects(document.get("links")):
        # A relation may also be written as an address that ends with its name.
        is_wanted = line(each.get("rel")).rpartition("/")[2] == relation
        if is_wanted and media in (line(each.get("type")) or "json") and line(each.get("href")):
            for found in link(joined(base, line(each["href"]))):
                return found.url
    return ""
