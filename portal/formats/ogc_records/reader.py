"""A feature from any catalogue, as a record."""

import datetime as dt
from collections.abc import Iterator
from decimal import Decimal
from typing import Any, get_args

from portal.core.text.cleaning import line, lines, paragraphs
from portal.formats import (
    access,
    dates,
    entry_types,
    geojson_parts,
    json_stream,
    keys,
    list_values,
    names,
)
from portal.formats.identifiers import RECORD_ID, add_identifiers, identifier
from portal.formats.json_stream import Json
from portal.formats.links import DETAILS, doi_among, link
from portal.formats.ogc_records import coded
from portal.formats.ogc_records.mapping import LISTS, PROPERTIES, RELS
from portal.formats.reading import ParsedRecord, ReadOptions, ReadResult, Reject
from portal.formats.record import Author, Field, Link, LinkKind, Record, Related, RelationKind, Role
from portal.formats.scales import scale_in, scale_of
from portal.formats.source import Source
from spatial.repair import Warn

_ROLES: dict[str, Role] = {role: role for role in get_args(Role)} | {
    "creator": "author",
    "originator": "author",
    "producer": "author",
    "coauthor": "author",
    "principalinvestigator": "author",
}
_CONTACT_FIELDS = {"publisher": "publisher", "custodian": "custodian", "owner": "owner_agency"}
_LINK_KINDS: dict[str, LinkKind] = {rel: kind for kind, rel in RELS.items()} | {
    "describedby": "metadata",
    "download": "download",
    "data": "download",
    "icon": "thumbnail",
    "thumbnail": "thumbnail",
}
# These lead around the catalogue that served the record, not to the thing described.
_NAVIGATION = ("self", "collection", "root", "parent", "next", "prev", "profile")

_CORE_MEMBERS = {"type", "title", "description", "created", "updated", "language", "license"}


def recognises(source: Source) -> bool:
    """Whether a file holds OGC API records.

    Plain GeoJSON has titles too, but none of a record's own members.
    """
    if not json_stream.has_member(source, "geometry", "properties"):
        return False
    sample = json_stream.sample(source)
    if not sample:
        return json_stream.has_member(source, "conformsTo", "contacts", "time")
    return any(map(_is_record, sample))


def _is_record(feature: Json) -> bool:
    properties = feature.get("properties")
    if not isinstance(properties, dict):
        return False
    return (
        "conformsTo" in feature
        or any(isinstance(properties.get(name), list) for name in ("contacts", "keywords"))
        or ("title" in properties and ("time" in feature or "links" in feature))
        # The least that the standard asks of a record, and no attribute that it does not know.
        or ("id" in feature and {"type", "title"} <= properties.keys() <= _CORE_MEMBERS)
    )


def read(source: Source, options: ReadOptions) -> Iterator[ReadResult]:
    return json_stream.read_each(source, parse_record)


def parse_record(feature: Json, place: str = "", original: str = "") -> ParsedRecord | Reject:
    """Parses one feature into a record."""
    original = original or json_stream.text_of(feature)
    properties = feature.get("properties")
    if not isinstance(properties, dict):
        return Reject(place=place, reason="it is no feature with properties", original=original)
    warnings: list[str] = []
    record = Record(footprint=geojson_parts.footprint_of(feature, warnings.append))
    for name, value in properties.items():
        if value is not None and (field := PROPERTIES.get(name)):
            _set(record, field, value, warnings.append)
    if not record.title:
        return Reject(place=place, reason="it has no title", original=original)

    # What Graticule wrote is complete, so nothing is guessed for it.
    catno = properties.get("catno")
    is_own = type(catno) is int and catno > 0
    coded.read_stated(record, properties)
    _read_contacts(record, properties.get("contacts"), is_own)
    _read_lists(record, properties)
    key = line(feature.get("id"))
    if links := _objects(feature.get("links")):
        skipped = (*_NAVIGATION, "alternate", "license") if is_own else _NAVIGATION
        record.links = tuple(_links(links, skipped, warnings.append))
        pages = (each.get("href") for each in links if is_own and each.get("rel") == "alternate")
        key = line(next(pages, key))
    record.access_level = access.level_named(record.access_level)
    if not is_own:
        stated = [line(properties.get(name)) for name in ("accessRights", "rights")]
        record.access_level = record.access_level or access.level_in(stated)
        add_identifiers(record, identifier(key, otherwise=RECORD_ID))
        for each in _objects(properties.get("externalIds")):
            add_identifiers(record, identifier(each.get("value"), line(each.get("scheme"))))
        _read_time(record, feature.get("time"), warnings.append)
        if "themes" not in properties:
            record.themes, record.keywords = record.keywords, ()
        record.type = entry_types.type_of(record.type) or "Other"
        record.scale = record.scale or scale_in(record.title)
        entry_types.flag(record)
    return ParsedRecord(
        record=record,
        place=place,
        original=original,
        key=key or keys.content_key(record),
        local=bool(key) and keys.is_local(key),
        catno=catno if is_own else None,
        warnings=warnings,
    )


def _objects(value: object) -> list[Json]:
    listed = value if isinstance(value, list) else [value]
    return [each for each in listed if isinstance(each, dict)]


def _set(record: Record, field: Field, value: Any, warn: Warn) -> None:
    if field.kind is str:
        if isinstance(value, dict):
            value = value.get("code") or value.get("name") or value.get("en")
        elif isinstance(value, list):
            value = "; ".join(lines(value))
        setattr(record, field.name, paragraphs(value) if field.long else line(value))
    elif (typed := _typed(field, value)) is not None:
        setattr(record, field.name, typed)
    elif value != "":
        warn(f"{field.name} was left out: {str(value)[:40]!r} cannot be read")


def _typed(field: Field, value: Any) -> object:
    try:
        if field.kind is int:
            return scale_of(value) if field.name == "scale" else dates.year_of(value)
        if field.kind is Decimal:
            return amount if 0 <= (amount := Decimal(str(value))) < 10**8 else None
        if field.kind is dt.date:
            return dates.date_of(value)
    except (ValueError, ArithmeticError):
        return None
    return value if isinstance(value, bool) else None


def _read_contacts(record: Record, contacts: object, is_own: bool) -> None:
    authors = []
    for contact in contacts if isinstance(contacts, list) else [contacts]:
        if not isinstance(contact, dict):
            contact = {"name": contact}
        given, body = line(contact.get("name")), line(contact.get("organization"))
        if not (name := given or body):
            continue
        roles = contact.get("roles") or ["author"]
        roles = roles if roles == ["author"] else [role.lower() for role in lines(roles)]
        for role in roles:
            if role in _ROLES:
                is_body = name == body or (
                    not is_own and "," not in name and names.is_organisation(name)
                )
                authors.append(Author(name, _ROLES[role], is_body))
                break
        else:
            field = next((_CONTACT_FIELDS[r] for r in roles if r in _CONTACT_FIELDS), "contact")
            setattr(record, field, getattr(record, field) or body or name)
    record.authors = tuple(authors)


def _read_lists(record: Record, properties: Json) -> None:
    for name, field in LISTS.items():
        if given := properties.get(name):
            setattr(record, name, list_values.from_json(field, given))
    if themes := properties.get("themes"):
        concepts = [each for theme in _objects(themes) for each in _objects(theme.get("concepts"))]
        record.themes = lines([each.get("title") or each.get("id") for each in concepts] or themes)
    if formats := properties.get("formats"):
        named = lines([each.get("name") for each in _objects(formats)] or formats)
        record.available_format = record.available_format or ", ".join(named)
    if identifiers := properties.get("externalIds"):
        values = lines([each.get("value") for each in _objects(identifiers)])
        record.doi = record.doi or doi_among(values)
    if related := properties.get("related"):
        record.related = tuple(
            Related(each["catno"], each["kind"])
            for each in _objects(related)
            if type(each.get("catno")) is int and each.get("kind") in get_args(RelationKind)
        )


def _links(links: list[Json], skipped: tuple[str, ...], warn: Warn) -> Iterator[Link]:
    for each in links:
        if (rel := line(each.get("rel"))) in skipped:
            continue
        kind = "abstract" if each.get("kind") == "abstract" else _LINK_KINDS.get(rel)
        details = {name: each.get(name) for name in DETAILS}
        found = link(each.get("href"), each.get("title"), kind, each.get("type"), **details)
        if not found:
            warn(f"the link {line(each.get('href'))[:60]!r} was left out: it is no web address")
        yield from found


def _read_time(record: Record, time: object, warn: Warn) -> None:
    if not time:
        return
    if not isinstance(time, dict):
        time = {"date": time}
    moment = line(time.get("date") or time.get("timestamp"))
    if isinstance(interval := time.get("interval"), list) and len(interval) == 2:
        start, end = (line(each).strip(".") for each in interval)
        moment = moment or start or end
        record.period_start, record.period_end = dates.period_of(start, end, warn)
    elif moment and not moment.endswith("-01-01"):
        # The first of January is how a bare year is written where a whole date is required.
        record.date = record.date or dates.year_and_date(moment)[1]
    record.year = record.year or dates.year_of(moment)
    if moment and not record.year:
        warn(f"no year was found in the time {moment[:40]!r}")
