"""Writing MDIRA's lines."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from portal.core.text.cleaning import line
from portal.formats import entry_types
from portal.formats.mdira.layout import ACADEMIC, ELEMENTS, OTHER, QUADRANGLES, SERIES, YEAR_TYPES
from portal.formats.record import FIELDS, Entry, Record
from portal.formats.writing import WriteOptions
from sheets.grids import Grids

_ROLES = {"author": "", "editor": ", ed.", "compiler": ", comp."}


def write(entries: Iterable[Entry], path: Path, options: WriteOptions) -> None:
    incomplete = piped = 0
    with path.open("w", encoding="utf-8", newline="\r\n") as file:
        for entry in entries:
            kind = _kind(entry.record)
            links = (*entry.record.links, *options.downloads(entry))
            said = _elements(replace(entry.record, links=links), kind, options.grids)
            cells = [kind, *(line(said[name]) for name in ELEMENTS[kind])]
            incomplete += not (said["year"] and said["authors"] and said["quadrangles"])
            piped += any("|" in cell for cell in cells)
            file.write("|".join(cell.replace("|", "/") or " " for cell in cells) + "\n")
    if incomplete:
        options.warn(
            f"MDIRA asks for a year, an author and an Alaskan quadrangle; entries that lack one: "
            f"{incomplete:,}"
        )
    if piped:
        options.warn(f"MDIRA cannot hold a |, so it became a /; entries with one: {piped:,}")


def _kind(record: Record) -> str:
    if record.degree or entry_types.family(record.type) == "Thesis":
        return ACADEMIC
    is_series = record.publisher and record.source and not record.other_details
    is_paper = entry_types.family(record.type) in ("Journal article", "Conference paper")
    return SERIES if is_series and not is_paper else OTHER


def _elements(record: Record, kind: str, grids: Grids) -> dict[str, str]:
    said = {name: str(getattr(record, name) or "") for name in ELEMENTS[kind] if name in FIELDS}
    year_type = record.year_type.lower()
    imprint = (record.publication_place, record.publisher, record.source, record.volpart)
    return said | {
        "year_type": (year_type if year_type in YEAR_TYPES else YEAR_TYPES[0]).upper(),
        "quadrangles": ";".join(_quadrangles(record, grids)),
        "authors": ";".join(
            author.name.replace(";", ",") + _ROLES[author.role]
            for author in record.authors
            if author.role in _ROLES
        ),
        "links": ";".join(
            link.url.replace("|", "%7C").replace(";", "%3B") for link in record.links
        ),
        "other_details": record.other_details or ", ".join(filter(None, imprint)),
    }


def _quadrangles(record: Record, grids: Grids) -> list[str]:
    """Those that it names, then those that its other shapes lie on."""
    sheets = []
    for part in record.footprint.counted:
        sheet = grids.get(part.sheet or "")
        is_named = sheet and sheet.series == QUADRANGLES
        sheets += [sheet] if sheet and is_named else grids.overlapping(part.shape, QUADRANGLES)
    return list(dict.fromkeys(sheet.name or sheet.id for sheet in sheets))
