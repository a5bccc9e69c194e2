"""GetRecords and GetRecordById."""

import copy
import datetime as dt
import re
from typing import Any

from portal.catalog.uuids.lookup import find_by_record_id, find_catnos
from portal.catalog.viewer import PUBLIC, STAFF, Viewer
from portal.core.errors import BadInputError
from portal.formats import xml
from portal.formats.dates import timestamp
from portal.formats.record import Entry
from portal.formats.xml import Element
from portal.search.conditions import cql_text
from portal.search.conditions.queryables import queryable
from portal.search.conditions.tree import apply_filter
from portal.search.entries import get_entries
from portal.search.keyset_paging import BY_NUMBER, SORTABLES, SortKey, high_water_mark, sorted_page
from portal.search.parameters import MAX_OFFSET, parse_integer
from portal.search.query import Query
from portal.web.api.csw.element_sets import requested_element_set
from portal.web.api.csw.levels import with_levels
from portal.web.api.csw.namespaces import ISO, MAX_RECORDS, VERSION, build
from portal.web.api.csw.params import CswError, CswRequest, parse_xml
from portal.web.api.ogc.bearer import known_user
from portal.web.context import db, site_url

_SORTED_AS = {"identifier": "id", "catno": "id", "issued": "year"}


def get_records(asked: CswRequest) -> Element:
    asked.type_names("typeNames")
    if asked.get("ResponseHandler"):
        raise CswError("Answers are only given at once.", "ResponseHandler")
    view, kind, query = requested_element_set(asked), asked.choice("resultType"), _query(asked)
    start = max(1, parse_integer("startPosition", asked.get("startPosition"), 1, 0, MAX_OFFSET))
    limit = min(parse_integer("maxRecords", asked.get("maxRecords"), 10, 0, 10**17), MAX_RECORDS)
    # With nothing to rank by, new entries go last and so do not shift a harvester's pages.
    keys = _keys(asked) or (() if query.regions or query.text else BY_NUMBER)
    settled = high_water_mark(db())
    results = sorted_page(db(), query, keys, offset=start - 1, limit=limit * (kind == "results"))
    if kind == "validate":
        return _acknowledgement(asked, settled)
    root = build.root("GetRecordsResponse")
    root.set("version", VERSION)
    build.each(root, "RequestId", asked.get("requestId"))
    build.add(root, "SearchStatus", timestamp=timestamp(settled))
    following = start + len(results.hits)
    found = build.add(
        root,
        "SearchResults",
        numberOfRecordsMatched=str(results.total),
        numberOfRecordsReturned=str(len(results.hits)),
        nextRecord=str(following if following <= results.total else 0),
        recordSchema=view.schema,
        **({} if view.elements else {"elementSet": view.size}),
    )
    found.extend(map(view.element, results.entries))
    return root


def get_record_by_id(asked: CswRequest) -> Element:
    """Answer GetRecordById.

    An identifier that is not known gives no record and no error, as the standard says. With a
    token, staff can read back the drafts that they are writing.
    """
    asked.required("Id")
    view = requested_element_set(asked)
    if len(identifiers := dict.fromkeys(asked.listed("Id"))) > MAX_RECORDS:
        raise CswError(f"Id takes up to {MAX_RECORDS:,} identifiers.", "Id")
    viewer = STAFF if (user := known_user()) and user.is_staff else PUBLIC
    catnos = dict(zip(identifiers, find_catnos(db(), identifiers, site_url()), strict=True))
    found = _shown(list(catnos.values()), viewer)
    for each, catno in catnos.items():
        # A bare number is always a catalogue number.
        if catno not in found and not each.isdigit():
            found |= _shown(find_by_record_id(db(), each), viewer)
    root = build.root("GetRecordByIdResponse")
    root.extend(map(view.element, found.values()))
    return root


def _shown(catnos: list[int], viewer: Viewer) -> dict[int, Entry]:
    entries = get_entries(db(), catnos, viewer)
    return {entry.catno: entry for entry in entries if entry.status != "deleted"}


def parse_constraint(given: Element) -> Any:
    """Parse the `Filter` or `CqlText` inside a `Constraint`."""
    if xml.name_of(given) == "CqlText":
        return cql_text.parse(given.text or "", any_case=True)
    return _filter(given)


def _query(asked: CswRequest) -> Query:
    if asked.body is not None:
        if not (given := xml.find(asked.body, "Query/Constraint/*")):
            return Query()
        tree = parse_constraint(given[0])
    elif not (text := asked.get("Constraint")):
        return Query()
    elif asked.required("CONSTRAINTLANGUAGE") and asked.choice("CONSTRAINTLANGUAGE") == "FILTER":
        tree = _filter(parse_xml(text.encode(), "Constraint"))
    else:
        tree = cql_text.parse(text, any_case=True)
    if asked.choice("outputSchema") == ISO or "gmd:MD_Metadata" in asked.type_names("typeNames"):
        tree = with_levels(tree)
    return apply_filter(Query(), tree, site_url(), complement=True)


def _keys(asked: CswRequest) -> tuple[SortKey, ...]:
    keys = []
    for each in dict.fromkeys(asked.listed("SortBy")):
        try:
            name = queryable(re.sub(":(A|D|ASC|DESC)$", "", each)).name
        except BadInputError:
            name = ""
        if (name := _SORTED_AS.get(name, name)) not in SORTABLES:
            known = "dc:identifier, dc:title, dc:date, dct:modified and apiso:Denominator"
            raise CswError(f"Records can be sorted by {known}, not {each[:40]!r}.", "SortBy")
        keys.append(SortKey(name, each.endswith((":D", ":DESC"))))
    return tuple(dict.fromkeys(keys))


def _acknowledgement(asked: CswRequest, moment: dt.datetime) -> Element:
    root = build.root("Acknowledgement")
    root.set("timeStamp", timestamp(moment))
    echo = build.add(root, "EchoedRequest")
    if asked.body is not None:
        echo.append(copy.deepcopy(asked.body))
    else:
        query = build.add(build.add(echo, "GetRecords", service="CSW", version=VERSION), "Query")
        query.set("typeNames", "csw:Record")
        build.add(query, "ElementSetName", asked.choice("ElementSetName"))
    return root


def _filter(element: Element) -> Any:
    from portal.search.conditions import filter_xml  # large, and seldom needed

    return filter_xml.parse(element)
