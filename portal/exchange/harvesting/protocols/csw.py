"""The CSW 2.0.2 client."""

import datetime as dt
import re
from dataclasses import replace

from lxml import etree

from portal.core.http.client import Response, fetch
from portal.core.http.errors import BusyError, DeclinedError, RemoteError
from portal.exchange.harvesting.protocols import csw_paging as paging
from portal.exchange.harvesting.protocols.client import (
    ISO,
    Client,
    Item,
    Page,
    Position,
    children,
    parse_xml_root,
    source_time,
    whole_number,
    with_parameters,
    xml_item,
)
from portal.formats import xml
from portal.formats.dublin_core import CSW_NAMESPACE as CSW
from portal.formats.xml import Element
from portal.formats.xml_writer import Builder, decimal
from spatial.rectangle import Rectangle

_SERVICE = {"service": "CSW", "version": "2.0.2"}
_MOST_WORDS = 12
_build = Builder(
    {
        "csw": CSW,
        "ogc": "http://www.opengis.net/ogc",
        "gml": "http://www.opengis.net/gml",
        "ows": "http://www.opengis.net/ows",
        "dc": "http://purl.org/dc/elements/1.1/",
        "dct": "http://purl.org/dc/terms/",
    },
    "ogc",
)


class Catalogue(Client):
    """A client of one CSW catalogue."""

    def beginnings(self, since: dt.datetime | None) -> list[Position]:
        address = with_parameters(self.url, request="GetCapabilities", **_SERVICE)
        capabilities = _root(fetch(address, self.limits), "Capabilities")
        offered = xml.texts(capabilities, "*/Operation[@name='GetRecords']/Parameter/Value")
        # Modified is often a bare day, in a time zone that nobody states.
        day = str(since.date() - dt.timedelta(days=1)) if since else ""
        schema = ISO if ISO in offered else CSW
        return [
            {"schema": schema, "since": day, "order": order, "start": "1"}
            for order in ("dc:identifier", "")
        ]

    def page(self, position: Position) -> Page:
        start, depth = int(position["start"]), int(position.get("depth", 0))
        size = min(paging.PAGE, depth - start + 1) if depth else paging.PAGE
        tests = _modified(position["since"], position.get("until", ""))
        can_slice = start > 1 and not depth
        is_deep = can_slice and start + size - 1 > paging.USUAL_DEPTH
        try:
            page, stated = self._get_records(
                tests, size, position["schema"], start, position["order"]
            )
        except RemoteError as error:
            is_refusal = is_deep or (can_slice and isinstance(error, DeclinedError))
            if isinstance(error, BusyError) or not is_refusal:
                raise
            return self.page(paging.first_slice(position, self._count_between))
        if is_deep and not page.items:
            return self.page(paging.first_slice(position, self._count_between))
        after = paging.stepped(position, [item.key for item in page.items], page.total, stated)
        # Servers get nextRecord wrong in many ways, so it only counts where there is no total.
        if page.total is None:
            return replace(page, following=after if stated and page.items else None)
        page = replace(page, is_estimate=True, is_bounded=True)
        if depth:
            return self._in_slice(page, after)
        return replace(page, following=after if int(after["start"]) <= (page.total or 0) else None)

    def _in_slice(self, page: Page, after: Position) -> Page:
        """A slice's page as a page of the whole listing."""
        reach, whole = min(page.total or 0, int(after["depth"])), int(after["whole"])
        if int(after["start"]) <= reach:
            return replace(page, following=after, total=whole)
        covered = int(after["covered"]) + reach
        if after["until"]:
            after = paging.next_slice(after | {"covered": str(covered)}, self._count_between)
            return replace(page, following=after, total=whole)
        # Records without a date are in no slice, and so may have been missed.
        return replace(page, total=whole, is_estimate=covered >= whole)

    def _count_between(self, since: str, until: str) -> int:
        return self._get_records(_modified(since, until), 1)[0].total or 0

    def count(self) -> int | None:
        return self._get_records([], 1)[0].total

    def has(self, key: str) -> bool:
        request = _request("GetRecordById")
        _build.add(request, "csw:Id", key)
        _build.add(request, "csw:ElementSetName", "brief")
        return bool(children(_root(self._post(request), "GetRecordByIdResponse")))

    def search(self, words: str, box: Rectangle | None, limit: int) -> Page:
        tests = [
            _test("PropertyIsLike", "csw:AnyText", f"%{word}%")
            for word in re.findall(r"[^\W_]+", words)[:_MOST_WORDS]
        ]
        for each in tests:
            each.attrib.update({"wildCard": "%", "singleChar": "_", "escapeChar": "\\"})
        if box:
            # Few servers take a box across 180°.
            tests.append(_joined("Or", [_touching(piece) for piece in box.pieces()]))
        return self._get_records(tests, limit)[0]

    def _get_records(
        self, tests: list[Element], limit: int, schema: str = CSW, start: int = 1, order: str = ""
    ) -> tuple[Page, int | None]:
        """A page, and the position that the server says comes next."""
        request = _request("GetRecords")
        paging = {"startPosition": str(start), "maxRecords": str(limit)}
        request.attrib.update({"resultType": "results", "outputSchema": schema, **paging})
        query = _build.add(request, "csw:Query", typeNames="csw:Record")
        _build.add(query, "csw:ElementSetName", "full")
        if tests:
            constraint = _build.add(query, "csw:Constraint", version="1.1.0")
            _build.add(constraint, "Filter").append(_joined("And", tests))
        if order:
            sort = _build.add(query, "SortBy/SortProperty")
            _build.add(sort, "PropertyName", order)
            _build.add(sort, "SortOrder", "ASC")
        answer = self._post(request)
        root = _root(answer, "GetRecordsResponse")
        for results in xml.find(root, "SearchResults"):
            said = next((each.get("timestamp") for each in xml.find(root, "SearchStatus")), "")
            items = [self._item(each) for each in children(results)]
            total = whole_number(results.get("numberOfRecordsMatched"))
            page = Page(items, None, total, source_time(said, answer))
            return page, whole_number(results.get("nextRecord"))
        raise RemoteError("The answer to GetRecords holds no results.")

    def _item(self, element: Element) -> Item:
        key = xml.text(element, "fileIdentifier", "metadataIdentifier/*/code", "identifier")
        asked = {"request": "GetRecordById", "elementSetName": "full", "id": key}
        return xml_item(key, element, with_parameters(self.url, (), **_SERVICE, **asked))

    def _post(self, request: Element) -> Response:
        # People copy the address of the capabilities.
        address = with_parameters(self.url, ("request", "acceptVersions", *_SERVICE))
        body = etree.tostring(request, encoding="utf-8", xml_declaration=True)
        return fetch(address, self.limits, body=body, headers={"Content-Type": "application/xml"})


def _root(answer: Response, name: str) -> Element:
    root = parse_xml_root(answer, "CSW 2.0.2", name, "ExceptionReport")
    if xml.name_of(root) != name:
        said = xml.text(root, "Exception/ExceptionText")[:200].rstrip(".")
        raise DeclinedError(f"The catalogue answers with an error: {said or 'no cause is given'}.")
    return root


def _request(name: str) -> Element:
    request = _build.root(f"csw:{name}")
    request.attrib.update(_SERVICE)
    return request


def _test(operator: str, name: str, value: str) -> Element:
    test = _build.root(operator)
    _build.add(test, "PropertyName", name)
    _build.add(test, "Literal", value)
    return test


def _modified(since: str, until: str) -> list[Element]:
    bounds = {"PropertyIsGreaterThanOrEqualTo": since, "PropertyIsLessThan": until}
    return [_test(operator, "dct:modified", time) for operator, time in bounds.items() if time]


def _joined(operator: str, tests: list[Element]) -> Element:
    if len(tests) == 1:
        return tests[0]
    joined = _build.root(operator)
    joined.extend(tests)
    return joined


def _touching(box: Rectangle) -> Element:
    test = _build.root("BBOX")
    _build.add(test, "PropertyName", "ows:BoundingBox")
    envelope = _build.add(test, "gml:Envelope", srsName="urn:ogc:def:crs:EPSG::4326")
    _build.add(envelope, "gml:lowerCorner", f"{decimal(box.south)} {decimal(box.west)}")
    _build.add(envelope, "gml:upperCorner", f"{decimal(box.north)} {decimal(box.east)}")
    return test
