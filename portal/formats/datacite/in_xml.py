"""DataCite's metadata as XML files, from version 2 of its schema on."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from portal.formats import xml
from portal.formats.datacite import reader, xml_form
from portal.formats.datacite.writer import attributes
from portal.formats.reading import ParsedRecord, ReadOptions, ReadResult, Reject
from portal.formats.record import Entry
from portal.formats.source import Source
from portal.formats.writing import WriteOptions
from portal.formats.xml import Element
from portal.formats.xml_writer import write_each


def recognises(source: Source) -> bool:
    opening = xml.opening(source)
    return "datacite.org/schema/kernel" in opening and bool(
        re.search(r"<(\w+:)?resource[\s>]", opening)
    )


def read(source: Source, options: ReadOptions) -> Iterator[ReadResult]:
    return xml.read_each(source, ("resource",), parse_record)


def parse_record(element: Element, place: str = "") -> ParsedRecord | Reject:
    """Parses one `resource` element into a record."""
    warnings: list[str] = []
    record, key = reader.record_of(xml_form.to_json(element), warnings.append)
    return xml.to_result(element, place, record, key, warnings)


def element(entry: Entry, options: WriteOptions) -> Element:
    """Builds the `resource` element of an entry."""
    return xml_form.to_element(attributes(entry, options))


def write(entries: Iterable[Entry], path: Path, options: WriteOptions) -> None:
    write_each(entries, path, lambda entry: element(entry, options))
