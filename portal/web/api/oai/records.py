"""GetRecord, ListIdentifiers and ListRecords."""

import datetime as dt
import re

from portal.catalog.uuids.lookup import with_uuids
from portal.catalog.viewer import PUBLIC
from portal.core.errors import BadInputError
from portal.formats.dates import timestamp
from portal.formats.xml import Element
from portal.search.entries import get_entries
from portal.search.keyset_paging import Change, Cursor, changes
from portal.search.query import Query
from portal.web.api.oai import protocol, sets
from portal.web.api.oai.protocol import FORMATS, Arguments, Format, OaiError, build
from portal.web.context import db, write_options

PAGE = 500


def get_record(answer: Element, arguments: Arguments) -> None:
    _add(answer, [protocol.find_record(arguments["identifier"])], _format(arguments))


def list_records(answer: Element, arguments: Arguments) -> None:
    _list(answer, arguments, with_metadata=True)


def list_identifiers(answer: Element, arguments: Arguments) -> None:
    _list(answer, arguments, with_metadata=False)


def _list(answer: Element, arguments: Arguments, *, with_metadata: bool) -> None:
    after = Cursor()
    if token := arguments.get("resumptionToken"):
        arguments = protocol.decode_token(token, "metadataPrefix", "after")
        if not (place := re.fullmatch(r"([0-9]{1,18})\.([0-9]{1,10})", arguments["after"])):
            raise protocol.bad_token()
        after = Cursor(int(place[1]), int(place[2]))
    window, form = _window(arguments), _format(arguments)
    query = sets.set_query(arguments["set"]) if "set" in arguments else Query()
    if not (found := changes(db(), query, after, PAGE + 1, *window)):
        raise OaiError("noRecordsMatch", "No record matches.")
    _add(answer, found[:PAGE], form if with_metadata else None)
    if len(found) > PAGE:
        state = arguments | {"after": "{}.{}".format(*found[PAGE - 1].bookmark)}
        build.add(answer, "resumptionToken", protocol.encode_token(state))
    elif token:
        build.add(answer, "resumptionToken")


def _add(answer: Element, found: list[Change], form: Format | None) -> None:
    catnos = [change.bookmark.catno for change in found]
    public = {entry.catno: entry for entry in get_entries(db(), catnos, PUBLIC)}
    options, prefix = with_uuids(db(), write_options()), protocol.identifier_of("")
    for catno, change in zip(catnos, found, strict=True):
        entry = public.get(catno)
        parent = build.add(answer, "record") if form else answer
        header = build.add(parent, "header", **({} if entry else {"status": "deleted"}))
        build.add(header, "identifier", f"{prefix}{catno}")
        build.add(header, "datestamp", timestamp(change.at))
        if entry:
            build.each(header, "setSpec", *sets.set_specs(entry.record))
            if form:
                build.add(parent, "metadata").append(form.element(entry, options))


def _format(arguments: Arguments) -> Format:
    if not (form := FORMATS.get(arguments["metadataPrefix"])):
        raise OaiError("cannotDisseminateFormat", f"The formats are {' and '.join(FORMATS)}.")
    return form


def _window(arguments: Arguments) -> tuple[dt.datetime | None, dt.datetime | None]:
    """Its start, and the moment just past its end."""
    first, last = arguments.get("from", ""), arguments.get("until", "")
    start, end = _moment("from", first), _moment("until", last)
    if start and end and (len(first) != len(last) or start > end):
        raise BadInputError("from and until must both be days or both be times, in that order.")
    if not end or end.year == dt.MAXYEAR:
        return start, None
    return start, end + (dt.timedelta(seconds=1) if "T" in last else dt.timedelta(days=1))


def _moment(name: str, text: str) -> dt.datetime | None:
    if not text:
        return None
    try:
        if re.fullmatch(r"\d{4}-\d\d-\d\d(T\d\d:\d\d:\d\dZ)?", text):
            return dt.datetime.fromisoformat(text).replace(tzinfo=dt.UTC)
    except ValueError:
        pass
    raise BadInputError(f"{name} must be like 1998-06-30 or 1998-06-30T12:00:00Z.")
