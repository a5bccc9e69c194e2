"""The CKAN client. It starts from a portal's address, an organisation's page or a search."""

import datetime as dt
import re
from urllib.parse import parse_qsl, quote, urlsplit

from portal.core.http.client import Response
from portal.core.http.errors import RemoteError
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
from portal.exchange.harvesting.protocols.json_answers import fetch_json, json_item
from portal.formats import ckan
from portal.formats.dates import timestamp
from portal.formats.json_stream import Json
from portal.formats.json_values import mapping

PAGE = 200
_PATH = re.compile(
    r"(?P<root>.*?)(?:/api(?:/.*)?|/dataset|/(?P<kind>organization|group)/(?P<name>[\w-]+))?/?"
)
# The filters in the address of a portal's own search page.
_FACETS = ("organization", "groups", "tags", "res_format", "license_id")


class Catalogue(Client):
    """A client of one CKAN portal."""

    def beginnings(self, since: dt.datetime | None) -> list[Position]:
        return [{"start": "0", "since": timestamp(since) if since else ""}]

    def page(self, position: Position) -> Page:
        start = int(position["start"])
        answer, result = self._search(position["since"], start=start, rows=PAGE)
        found, total = result["results"], whole_number(result.get("count"))
        end = start + len(found)
        is_last = not found or (total is not None and end >= total)
        return Page(
            [self._item(mapping(each)) for each in found],
            None if is_last else position | {"start": str(end)},
            total,
            source_time(None, answer),
        )

    def count(self) -> int | None:
        return whole_number(self._search("", rows=1)[1].get("count"))

    def has(self, key: str) -> bool:
        return line(self._ask("package_show", id=key)[1].get("state")) in ("", "active")

    @property
    def _parts(self) -> re.Match[str]:
        found = _PATH.fullmatch(urlsplit(self.url).path)
        assert found  # Every part of the pattern is optional.
        return found

    @property
    def _root(self) -> str:
        return urlsplit(self.url)._replace(path=self._parts["root"], query="", fragment="").geturl()

    def _search(self, since: str, **paging: int) -> tuple[Response, Json]:
        own = parse_qsl(urlsplit(self.url).query)
        if kind := self._parts["kind"]:
            own.append(("groups" if kind == "group" else kind, self._parts["name"]))
        tests = [f'+{name}:"{value}"' for name, value in own if name in _FACETS]
        tests += [f"+({value})" for name, value in own if name == "fq"]
        tests += [f"+metadata_modified:[{since} TO *]"] * bool(since)
        # In the order of their identifiers, packages keep their places while others change.
        answer, result = self._ask(
            "package_search", q=dict(own).get("q"), fq=" ".join(tests), sort="id asc", **paging
        )
        if not isinstance(result.get("results"), list):
            raise RemoteError("The answer is not CKAN: it has no results.")
        return answer, result

    def _ask(self, action: str, **parameters: object) -> tuple[Response, Json]:
        url = with_parameters(f"{self._root}/api/3/action/{action}", (), **parameters)
        answer, document = fetch_json(url, self.limits, "CKAN")
        if not isinstance(result := document.get("result"), dict):
            raise RemoteError("The answer is not CKAN: it has no result. Check the address.")
        return answer, result

    def _item(self, package: Json) -> Item:
        key = line(package.get("id"))
        page = f"{self._root}/dataset/{quote(line(package.get('name')) or key, safe='')}"
        return json_item(key, package, ckan.parse_record, page)
