"""What the BibTeX and RIS formats share."""

import re

from portal.formats import access, entry_types
from portal.formats.reading import ReadOptions
from portal.formats.record import Entry, Record
from portal.formats.scales import scale_in
from portal.formats.urls import doi_in
from portal.formats.writing import WriteOptions

_NOTICE = re.compile(
    r"\[ABSTRACT FROM \w+\]|Copyright of .{1,300} is the property of .{1,900}Abstracts\.\)$"
    r"|\(Psyc(?i:info) Database Record[^\n]{0,60}reserved\)$|^\[No abstract available\]$"
)


def volpart(volume: str, number: str) -> str:
    """Joins a volume and a number, as in `56 (3)`."""
    return f"{volume} ({number})" if volume and number else volume or number


def volume_and_number(record: Record) -> tuple[str, str]:
    """Splits a record's `volpart` into its volume and its number."""
    if found := re.fullmatch(r"(.+) \(([^()]+)\)", record.volpart):
        return found[1], found[2]
    is_numbered = entry_types.family(record.type) == "Report"
    return ("", record.volpart) if is_numbered else (record.volpart, "")


def page_range(pages: str) -> tuple[str, str]:
    """The first and last page, or all of it and nothing."""
    found = re.fullmatch(r"(\w+) ?[-–—]+ ?(\w+)", pages)
    return (found[1], found[2]) if found else (pages, "")


def addresses(entry: Entry, options: WriteOptions) -> list[str]:
    """An entry's links, or else the address of its page in the catalogue; then its public files."""
    urls = [link.url for link in entry.record.links if link.kind != "thumbnail"]
    files = [link.url for link in options.downloads(entry)]
    return (urls or [options.address(entry.catno)]) + files


def take_rights(record: Record, notes: list[str]) -> list[str]:
    """Takes the access level and the licence from a reference's notes, and gives back the rest."""
    rest = []
    for note in notes:
        if (
            note in access.STATEMENTS.values()
            or re.match("Licence: ", note)
            or access.is_licence(note)
        ):
            access.read_rights(record, [note])
        else:
            rest.append(note)
    return rest


def own_abstract(abstract: str) -> str:
    """An abstract without the notice that a literature database puts after it, or in its place."""
    return _NOTICE.sub("", abstract).rstrip()


def fill_defaults(record: Record, options: ReadOptions) -> Record:
    """Fills in what a reference does not state: the scale in its title, its agency, its flag."""
    record.scale = record.scale or scale_in(record.title)
    record.abstract = own_abstract(record.abstract)
    record.doi = record.doi or doi_in(each.url for each in record.links)
    record.owner_agency = options.agency
    return entry_types.flag(record)
