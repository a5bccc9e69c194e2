"""Reads CKAN's packages: bare, or as its API answers `package_show` and `package_search`."""

import re
from collections.abc import Iterator

from portal.core.text.cleaning import line, lines, paragraphs
from portal.formats import (
    access,
    dates,
    entry_types,
    extents,
    json_stream,
    json_values,
    languages,
    names,
    open_data,
)
from portal.formats.html_text import plain_text
from portal.formats.identifiers import RECORD_ID, add_identifiers, identifier
from portal.formats.iso import PROGRESS, code_label
from portal.formats.iso_references import system_name
from portal.formats.json_stream import Json
from portal.formats.json_values import decoded, listed, mapping, objects
from portal.formats.links import deduplicate, doi_among, link
from portal.formats.reading import ParsedRecord, ReadOptions, ReadResult, Reject
from portal.formats.record import Record
from portal.formats.scales import scale_in, stated_scale
from portal.formats.source import Source
from spatial.repair import Warn

_WITHIN = ("result.results.item", "result.item", "result")
_STARTS = ("", "item.", *(f"{path}." for path in _WITHIN))
_MARKS = ("num_resources", "owner_org", "metadata_modified", "extras.item.key", "tags.item.name")
_NO_LICENCE = ("notspecified", "license not specified", "other")
_EDGES = ("west_long", "south_lat", "east_long", "north_lat")


class _Package:
    """A package's members and extras alike, with `-` in their names read as `_`."""

    def __init__(self, package: Json) -> None:
        extras = package.get("extras")
        pairs = {line(each.get("key")): each.get("value") for each in objects(extras)}
        said = (*mapping(extras).items(), *pairs.items(), *package.items())
        self._values = {name.lower().replace("-", "_"): value for name, value in said if value}

    def raw(self, name: str) -> object:
        return self._values.get(name)

    def each(self, *names: str) -> list[object]:
        """Extras hold their lists as JSON in a text."""
        return [each for name in names for each in listed(decoded(self.raw(name)))]

    def texts(self, *names: str) -> tuple[str, ...]:
        return lines([*map(_worded, self.each(*names))])

    def text(self, *names: str) -> str:
        return next(iter(self.texts(*names)), "")


def recognises(source: Source) -> bool:
    if not json_stream.has_member(source, "resources", "extras", "owner_org", "num_resources"):
        return False
    paths = json_stream.paths_in(source)
    return any(start + mark in paths for start in _STARTS for mark in _MARKS)


def read(source: Source, options: ReadOptions) -> Iterator[ReadResult]:
    return json_stream.read_each(source, parse_record, _WITHIN)


def parse_record(document: Json, place: str = "", original: str = "") -> ParsedRecord | Reject:
    """Parses one package into a record."""
    warnings: list[str] = []
    said = _Package(document)
    record = Record(
        type="Service" if said.text("resource_type") == "service" else "Dataset",
        edition=said.text("version"),
        publisher=said.text("publisher", "publisher_name", "dcat_publisher_name", "organization"),
        custodian=said.text("organization"),
        contact=said.text(
            "contact", "contact_name", "contact_point", "contact_email", "maintainer"
        ),
        jurisdiction=said.text("jurisdiction"),
        themes=said.texts("groups"),
        lineage=said.text("provenance", "lineage"),
        progress=PROGRESS.get(said.text("progress")) or code_label(said.text("progress")),
        update_frequency=code_label(
            said.text("frequency", "update_freq", "frequency_of_update").rpartition("/")[2]
        ),
        reference_system=system_name(said.text("spatial_reference_system"), "EPSG"),
        language=languages.joined(_parted(said.texts("language"))),
        doi=doi_among(said.texts("doi", "identifier", "guid")),
    )
    creators = said.texts("creator", "creator_name", "dcat_creator_name") or said.texts("author")
    record.authors = tuple(one for each in creators for one in names.authors(each))
    _read_texts(record, said)
    _read_dates(record, said, warnings.append)
    _read_rights(record, said)
    _read_extent(record, said, warnings.append)
    _read_links(record, said)
    key = line(document.get("id")) or line(document.get("name"))
    add_identifiers(record, identifier(key, RECORD_ID))
    others = said.texts("identifier", "guid", "alternate_identifier")
    add_identifiers(record, (one for each in others for one in identifier(each)))
    entry_types.flag(record)
    found = json_values.to_result(
        document, place, original, record, key, warnings, record.publisher
    )
    if document.get("state") == "deleted":
        return Reject(place=place, reason="it is marked as deleted", original=found.original)
    return found


def _worded(value: object) -> object:
    """The name of an organisation, group or tag, or a text that is given in several languages."""
    if not isinstance(value, dict):
        return value
    named = (value.get(name) for name in ("title", "display_name", "name", "en"))
    return next(filter(line, named), "")


def _parted(texts: tuple[str, ...]) -> tuple[str, ...]:
    return lines([part for each in texts for part in each.split(",")])


def _read_texts(record: Record, said: _Package) -> None:
    def versions(name: str, of: str, plain: list[object]) -> list[str]:
        found = [("", paragraphs(each)) for each in plain if paragraphs(each)]
        translated = mapping(decoded(said.raw(f"{name}_translated"))) or mapping(said.raw(name))
        for language, texts in translated.items():
            found += [(language, paragraphs(each)) for each in listed(texts) if paragraphs(each)]
        return open_data.in_main_language(record, of, found)

    titles = versions("title", "title", [said.raw("title")])
    record.title = line(next(iter(titles), "")) or said.text("name")
    record.abstract = plain_text("\n\n".join(versions("notes", "abstract", [said.raw("notes")])))
    record.keywords = lines(versions("tags", "keyword", [*_parted(said.texts("tags"))]))
    record.scale = scale_in(record.title) or stated_scale(record.abstract)


def _read_dates(record: Record, said: _Package, warn: Warn) -> None:
    events = objects(said.each("dataset_reference_date"))
    published = [line(each.get("value")) for each in events if each.get("type") == "publication"]
    days = (*published, *said.texts("issued", "dcat_issued", "metadata_created"))
    record.year, record.date = dates.year_and_date(next(filter(dates.year_of, days), ""))
    periods = objects(said.each("temporal_coverage"))
    start = said.text("temporal_coverage_from", "temporal_extent_begin", "temporal_start")
    end = said.text("temporal_coverage_to", "temporal_extent_end", "temporal_end")
    start = start or min(lines([each.get("start") for each in periods]), default="")
    end = end or max(lines([each.get("end") for each in periods]), default="")
    open_data.read_period(record, start, end, warn)


def _read_rights(record: Record, said: _Package) -> None:
    of_files = lines([each.get("license") for each in objects(said.each("resources"))])
    named = (*said.texts("license_url", "license_title", "license_id"), *of_files)
    record.licence = next((each for each in named if each.lower() not in _NO_LICENCE), "")
    statements = said.texts("access_rights", "accesslevel", "access_constraints", "licence")
    record.access_constraints = access.read_rights(
        record, (re.sub(r"^accessLevel: ", "", each) for each in statements)
    )
    if said.raw("private") is True:
        # The portal showed it only to its organisation's members.
        record.access_level, record.confidential = access.RESTRICTED, True
    elif said.raw("isopen") is True:
        record.access_level = record.access_level or access.OPEN


def _read_extent(record: Record, said: _Package, warn: Warn) -> None:
    coverage = said.raw("spatial_coverage")
    areas = objects(coverage) if isinstance(coverage, list) else [{"text": coverage}]
    shapes = [said.raw("spatial"), *(each.get("geom") or each.get("bbox") for each in areas)]
    parts = open_data.read_places(record, shapes, warn)
    named = [said.raw("spatial_text"), *(each.get("text") for each in areas)]
    stand_ins = open_data.read_places(record, named, warn)
    west, south, east, north = (said.text(f"bbox_{edge}") for edge in _EDGES)
    parts = parts or stand_ins or extents.from_bounds(west, south, east, north, warn)
    record.footprint = extents.merge_parts([], parts)


def _read_links(record: Record, said: _Package) -> None:
    links = link(said.text("url"), kind="page")
    for each in objects(said.each("resources")):
        format = line(each.get("format"))
        is_page = each.get("resource_locator_function") in ("information", "search")
        links += open_data.file_link(
            each.get("url"),
            _worded(each.get("name")) or line(each.get("description"))[:200],
            "page" if is_page else "download" if format or each.get("url_type") else None,
            format,
            line(each.get("mimetype")),
            each.get("size") or "",
            each.get("wms_layer") or each.get("wfs_layer"),
        )
    links += (one for url in said.texts("documentation") for one in link(url, kind="page"))
    links += link(said.text("graphic_preview_file"), kind="thumbnail")
    record.links = deduplicate(links)
    record.available_format = ", ".join(lines([each.format for each in record.links]))
