"""`data.json`, the catalogue file of DCAT-US 1.1 (Project Open Data)."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from urllib.parse import quote

from portal.formats import access, dates, json_stream, languages, licences
from portal.formats.dcat_reader import FREQUENCIES, parse_record
from portal.formats.identifiers import all_relations
from portal.formats.json_stream import Json
from portal.formats.json_values import filled
from portal.formats.links import is_followable
from portal.formats.protocols import PROTOCOLS, protocol_of
from portal.formats.reading import ReadOptions, ReadResult
from portal.formats.record import Entry, Link, Record
from portal.formats.source import Source
from portal.formats.writing import WriteOptions
from portal.formats.xml_writer import decimal

SCHEMA = "https://project-open-data.cio.gov/v1.1/schema"
# The schema's limit for `rights`.
_LONGEST_RIGHTS = 255
_CODES = {words: code for code, words in FREQUENCIES.items()}
_EMAIL = re.compile(r"[\w.+-]{1,64}@[\w-]+(?:\.[\w-]+)+")


def recognises(source: Source) -> bool:
    if not json_stream.has_member(source, "dataset", "accessLevel"):
        return False
    marks = {"dataset.item.title", "dataset.item.accessLevel", "item.accessLevel", "accessLevel"}
    return not marks.isdisjoint(json_stream.paths_in(source))


def read(source: Source, options: ReadOptions) -> Iterator[ReadResult]:
    return json_stream.read_each(source, parse_record, ("dataset.item",))


def write(entries: Iterable[Entry], path: Path, options: WriteOptions) -> None:
    unreachable = unstated = 0

    def datasets() -> Iterator[Json]:
        nonlocal unreachable, unstated
        for entry in entries:
            found = dataset(entry, options)
            unreachable += "hasEmail" not in found["contactPoint"]
            unstated += not access.level_of(entry.record)
            yield found

    catalogue = {
        "@context": f"{SCHEMA}/catalog.jsonld",
        "@type": "dcat:Catalog",
        "conformsTo": SCHEMA,
    }
    opening = json_stream.text_of(catalogue).removesuffix("}") + ',"dataset":['
    json_stream.write_each(datasets(), path, opening.encode(), b"]}")
    if unstated:
        options.warn(
            "data.json asks for an access level. "
            f"Entries that state none, and were written as public: {unstated:,}."
        )
    if unreachable:
        options.warn(
            "data.json asks for an e-mail address. "
            f"Entries whose contact has none: {unreachable:,}."
        )


def dataset(entry: Entry, options: WriteOptions) -> Json:
    """Builds an entry's dataset."""
    record, address = entry.record, options.address(entry.catno)
    is_restricted = access.level_of(record) == access.RESTRICTED
    rights = record.access_constraints or access.STATEMENTS[access.RESTRICTED] * is_restricted
    box, email = record.footprint.rectangle, _EMAIL.search(record.contact)
    wholes = (
        each.identifier
        for each in all_relations(record, options.address)
        if each.kind in ("part of", "member of")
    )
    links = options.links(entry)
    return filled(
        {
            "@type": "dcat:Dataset",
            "identifier": address,
            "title": record.title,
            "description": record.abstract or record.title,
            "keyword": list(record.keywords or record.themes) or [record.type or "Other"],
            "theme": list(record.themes),
            "issued": dates.iso_date(record.year, record.date),
            "modified": dates.timestamp(entry.updated_at),
            "publisher": {
                "@type": "org:Organization",
                "name": record.publisher or options.site_name,
            },
            "contactPoint": filled(
                {
                    "@type": "vcard:Contact",
                    "fn": record.contact or options.site_name,
                    "hasEmail": email and f"mailto:{email[0]}",
                }
            ),
            "accessLevel": "restricted public" if is_restricted else "public",
            "rights": rights
            if len(rights) <= _LONGEST_RIGHTS
            else rights[: _LONGEST_RIGHTS - 1] + "…",
            "license": _licence(record),
            "spatial": ",".join(map(decimal, box.bounds)) if box else "; ".join(record.places),
            "temporal": record.period_start
            and record.period_end
            and f"{record.period_start}/{record.period_end}",
            "accrualPeriodicity": _CODES.get(record.update_frequency.capitalize()),
            "language": list(filter(None, map(languages.code, languages.listed(record.language)))),
            "landingPage": address,
            "isPartOf": next(filter(None, wholes), ""),
            "references": [_uri(f"https://doi.org/{record.doi}")] if record.doi else [],
            "distribution": [_distribution(each) for each in links if each.kind != "thumbnail"],
        }
    )


def _uri(url: str) -> str:
    return quote(url, safe="%/:?#[]@!$&'()*+,;=")


def _licence(record: Record) -> str:
    """The schema takes only an address."""
    if is_followable(record.licence):
        return _uri(record.licence)
    spdx = licences.spdx_id(record.licence)
    return spdx and f"https://spdx.org/licenses/{spdx}"


def _distribution(link: Link) -> Json:
    is_file, protocol = link.kind == "download", PROTOCOLS.get(protocol_of(link))
    return filled(
        {
            "@type": "dcat:Distribution",
            "title": link.label,
            "downloadURL" if is_file else "accessURL": _uri(link.url),
            "mediaType": link.media_type.partition(";")[0] or "application/octet-stream" * is_file,
            "format": link.format or (protocol and protocol.label),
        }
    )
