"""What BibTeX and RIS say alike about a publication."""

import re

from portal.formats import kinds
from portal.formats.reading import ReadOptions
from portal.formats.record import Entry, Record
from portal.formats.scales import scale_in
from portal.formats.writing import WriteOptions


def volpart(volume: str, number: str) -> str:
    return f"{volume} ({number})" if volume and number else volume or number


def volume_and_number(record: Record) -> tuple[str, str]:
    if found := re.fullmatch(r"(.+) \(([^()]+)\)", record.volpart):
        return found[1], found[2]
    is_numbered = kinds.family(record.type) == "Report"
    return ("", record.volpart) if is_numbered else (record.volpart, "")


def page_range(pages: str) -> tuple[str, str]:
    """The first and last page, or all of it and nothing."""
    found = re.fullmatch(r"(\w+) ?[-–—]+ ?(\w+)", pages)
    return (found[1], found[2]) if found else (pages, "")


def addresses(entry: Entry, options: WriteOptions) -> list[str]:
    """Its links, or else its page in the catalogue."""
    urls = [link.url for link in entry.record.links if link.kind != "thumbnail"]
    return urls or [options.address(entry.catno)]


def complete(record: Record, options: ReadOptions) -> Record:
    record.scale = record.scale or scale_in(record.title)
    record.owner_agency = options.agency
    return kinds.flag(record)
