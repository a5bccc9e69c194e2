"""RIS, as reference managers and literature databases write it, and its near kin."""

import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from portal.core.text.cleaning import line, lines
from portal.formats import access, dates, entry_types, names, references, ris_dialects
from portal.formats.file_keys import FileKeys, described_key
from portal.formats.html_text import plain_line, plain_text
from portal.formats.identifiers import add_identifiers, identifier
from portal.formats.links import deduplicate
from portal.formats.reading import (
    FileWarning,
    ParsedRecord,
    ReadOptions,
    ReadResult,
    Reject,
    UnreadableError,
)
from portal.formats.record import FIELDS, Author, Entry, Record, Role
from portal.formats.scales import scale_of
from portal.formats.source import Source, bounded_lines
from portal.formats.urls import bare_doi, doi_in, links_in
from portal.formats.writing import WriteOptions
from spatial.gisfile.sizes import Gauge
from spatial.repair import Warn

_START = re.compile(r"^[ \t]*TY\s+-\s*[A-Z]", re.MULTILINE | re.IGNORECASE)
_TAG = re.compile(r"\s*([A-Za-z][A-Za-z0-9])(?:\s\s+|\t)[-–](.*)|([A-Z][A-Z0-9]) -( .*|$)")
_CODES = {
    "Journal article": "JOUR",
    "Book": "BOOK",
    "Book chapter": "CHAP",
    "Conference paper": "CPAPER",
    "Report": "RPRT",
    "Thesis": "THES",
    "Map": "MAP",
    "Dataset": "DATA",
    "Image": "FIGURE",
}
# The tags of each plain field; the first is written.
_TAGS = {
    "title": ("TI", "T1", "CT"),
    "alternative_title": ("ST", "TT"),
    "abstract": ("AB", "N2"),
    "edition": ("ET",),
    "publication_place": ("CY", "PP"),
    "language": ("LA",),
    "comments": ("N1",),
    "repository": ("AV",),
}
_ROLES: dict[str, Role] = {
    **{"AU": "author", "A1": "author", "A2": "editor", "ED": "editor"},
    **{"A3": "contributor", "A4": "contributor"},
}
_ROLE_TAGS = {"author": "AU", "editor": "A2", "compiler": "A2"}
# Where programs put a DOI. EBSCO uses L3, and publishers use M3 and N1.
_DOI_TAGS = ("DO", "DI", "L3", "M3", "M1", "N1", "U1", "U2", "U3", "C7", "AN", "ID")
_ISSN = re.compile(r"\d{4}-?\d{3}[\dXx]")


@dataclass(slots=True)
class _Item:
    """The tagged lines of one reference."""

    first: int
    texts: list[str] = field(default_factory=list)
    tags: list[tuple[str, list[str]]] = field(default_factory=list)
    is_closed: bool = False

    def all(self, *wanted: str) -> list[str]:
        return ["\n".join(rows).strip() for tag, rows in self.tags if tag in wanted]

    def one(self, *wanted: str) -> str:
        return next((line(text) for tag in wanted for text in self.all(tag) if text), "")

    def listed(self, *wanted: str) -> tuple[str, ...]:
        """EndNote gives each further value a line without a tag."""
        return lines("\n".join(self.all(*wanted)).split("\n"))


def recognises(source: Source) -> bool:
    start = source.head[:5000]
    return not source.is_binary and bool(_START.search(start) or ris_dialects.dialect_of(start))


def read(source: Source, options: ReadOptions) -> Iterator[ReadResult]:
    keys = FileKeys()
    with source.open_text() as text:
        texts, dialect = bounded_lines(text), ris_dialects.dialect_of(source.head[:5000])
        for item in _dialect_items(texts, dialect) if dialect else _items(texts):
            place, original = f"line {item.first}", "\n".join(item.texts).strip()
            warnings = [] if item.is_closed else ["it has no ER line, so it may be cut short"]
            record = _record(item, warnings.append)
            if not record.title:
                if item.all("TY") or item.is_closed:
                    yield Reject(place=place, reason="it has no title (TI)", original=original)
                else:
                    yield FileWarning(place=place, message="tags outside any record were skipped")
                continue
            # A DOI from elsewhere is no key: entries that were saved without it are known again.
            doi = bare_doi(item.one("DO")).lower()
            pubmed = item.one("AN") if dialect is ris_dialects.MEDLINE else ""
            reading = ParsedRecord(
                record=references.fill_defaults(record, options),
                place=place,
                original=original,
                key=item.one("ID") or pubmed or doi or described_key(record),
                local=True,
                warnings=warnings,
            )
            yield keys.settle(reading, "ID" if item.one("ID") else doi and "DOI")


def write(entries: Iterable[Entry], path: Path, options: WriteOptions) -> None:
    with path.open("w", encoding="utf-8", newline="\r\n") as file:
        for entry in entries:
            file.write(f"{reference(entry, options)}\n")


def reference(entry: Entry, options: WriteOptions) -> str:
    """Formats an entry as one RIS reference."""
    record = entry.record
    code = _CODES.get(entry_types.family(record.type), "GEN")
    volume, number = references.volume_and_number(record)
    first, last = references.page_range(record.pages)
    date = dates.iso_date(record.year, record.date)
    tags = [
        ("TY", code),
        ("ID", str(entry.catno)),
        # A closing comma tells reference managers not to take a body for a person.
        *((_ROLE_TAGS.get(a.role, "A4"), a.name + "," * a.corporate) for a in record.authors),
        *((tags[0], getattr(record, name)) for name, tags in _TAGS.items()),
        ("T2", record.larger_work if code == "CHAP" else record.source),
        ("T3", record.source if code == "CHAP" else ""),
        ("PY", str(record.year or "")),
        ("DA", date.replace("-", "/") if len(date) > 4 else ""),
        *(("VL", volume), ("IS", number), ("SP", first), ("EP", last)),
        ("PB", (code == "THES" and record.institution) or record.publisher),
        ("M3", record.degree if code == "THES" else record.subtype),
        ("C2", f"1:{record.scale}" if record.scale and code == "MAP" else ""),
        *(("SN", record.isbn), ("SN", record.issn), ("DO", record.doi)),
        *(("AN", each.value) for each in record.identifiers),
        *(("N1", each) for each in access.rights_of(record)),
        *(("KW", keyword) for keyword in record.keywords or record.themes),
        *(("UR", url) for url in references.addresses(entry, options)),
    ]
    return "".join(f"{tag}  - {line(text)}\n" for tag, text in tags if text) + "ER  - \n"


def _items(texts: Iterable[str]) -> Iterator[_Item]:
    item, gauge = None, Gauge(UnreadableError)
    for number, text in enumerate(texts, 1):
        text = text.strip("\ufeff").rstrip()
        found = _TAG.fullmatch(text)
        tag = (found[1] or found[3]).upper() if found else ""
        if item and tag == "TY" and item.all("TY"):
            yield item
            item = None
        if item is None:
            if tag in ("", "ER"):
                continue
            item = _Item(number)
            gauge.next_record()
        gauge.line(text)
        item.texts.append(text)
        if tag == "ER":
            item.is_closed = True
            yield item
            item = None
        elif found:
            item.tags.append((tag, [found[2] or found[4] or ""]))
        else:
            item.tags[-1][1].append(text)
    if item:
        yield item


def _dialect_items(texts: Iterable[str], dialect: ris_dialects.Dialect) -> Iterator[_Item]:
    item, gauge = None, Gauge(UnreadableError)
    for number, text in enumerate(itertools.chain(texts, [None]), 1):
        found = dialect.line.fullmatch(said := (text or "").strip("\ufeff").rstrip())
        if text is None or (found and found[1] == dialect.first):
            if item:
                item.tags = ris_dialects.as_ris(dialect, item.texts)
                yield item
            item = _Item(number, is_closed=True)
            gauge.next_record()
        if item:
            gauge.line(said)
            item.texts.append(said)


def _record(item: _Item, warn: Warn) -> Record:
    code = item.one("TY").upper()
    record = Record(
        type=known if (known := entry_types.type_of(code)) in entry_types.KINDS else "Other"
    )
    for name, tags in _TAGS.items():
        texts = next(filter(None, (list(filter(None, item.all(tag))) for tag in tags)), [])
        if name == "comments":
            texts = [each for each in references.take_rights(record, texts) if not doi_in([each])]
        whole = plain_text("\n".join(texts)) if FIELDS[name].long else plain_line(item.one(*tags))
        setattr(record, name, whole)
    if record.type == "Book chapter":
        record.larger_work, record.source = item.one("T2", "BT"), item.one("T3")
    else:
        book = "" if record.title else item.one("BT")
        record.source = item.one("T2", "JF", "JO", "JA", "J2", "J1", "T3", "" if book else "BT")
        record.title = record.title or book
    if record.alternative_title == record.title:
        record.alternative_title = ""
    genre = next((each for each in item.listed("M3") if not doi_in([each])), "")
    if record.type == "Thesis":
        record.institution, record.degree = item.one("PB"), genre
    else:
        record.publisher, record.subtype = item.one("PB"), genre
    record.authors = tuple(
        _author(name, _ROLES[tag])
        for tag, rows in item.tags
        if tag in _ROLES
        for name in lines(rows)
        if name.strip(" ,") and not (tag == "A2" and _is_cited_list(name))
    )
    record.year, record.date = _dated(item.one("PY", "Y1", "YR"), item.one("DA"))
    record.volpart = references.volpart(item.one("VL"), item.one("IS"))
    pages = (*references.page_range(item.one("SP")), item.one("EP"))
    record.pages = "-".join(dict.fromkeys(filter(None, pages)))
    if code == "JOUR" and not (record.pages or doi_in(item.all("C7"))):
        record.pages = item.one("C7")  # the article's number
    record.scale = scale_of(item.one("C2")) if code == "MAP" else None
    _standard_numbers(record, item.listed("SN"))
    found = doi_in(
        each for tag in _DOI_TAGS for each in item.listed(tag)[: 1 if tag == "N1" else None]
    )
    record.doi = found or bare_doi(item.one("DO"))
    database = "; ".join(item.listed("DB"))
    add_identifiers(
        record, (one for each in item.listed("AN") for one in identifier(each, database))
    )
    # Ovid and PubMed put a star before a main subject.
    record.keywords = lines([re.sub(r"^\*(?=[A-Z])", "", each) for each in item.listed("KW")])
    links = [link for url in item.listed("UR", "LK") for link in links_in(url, warn)]
    # These mostly name files on the exporter's own disk.
    links += links_in(" ".join(u for u in item.listed("L1", "L2") if u.startswith("http")), warn)
    record.links = deduplicate(links)
    return record


def _is_cited_list(name: str) -> bool:
    """Ovid gives the surnames of all the authors that a paper cites as one `A2`."""
    return name.count(", ") >= 3 and not names.is_organisation(name.partition(",")[0])


def _author(name: str, role: Role) -> Author:
    if stated := names.marked(name, role):
        return stated
    name = name.removesuffix(", null")  # RefWorks
    if name.endswith(","):
        return names.body(name[:-1].replace(",,", ","), role)
    if "," in name and not names.is_organisation(name.partition(",")[2]):
        return Author(re.sub(r",(?=\S)", ", ", name), role)
    return names.author(name, role)


def _dated(year: str, date: str) -> tuple[int | None, str]:
    """Either may be `2001/06/30/` or `2001///`; a date of another year is when it was fetched."""
    found = dates.year_of(year) or dates.year_of(date)
    if re.fullmatch(r"[01]\d/[0-3]\d", date):  # RefWorks gives the month and day alone
        date = f"{found}/{date}"
    for text in (date, year):
        if parts := re.match(rf"{found}[/-](\d\d?)(?:[/-](\d\d?))?(?!\d)", text):
            day = "-".join([str(found), *(part.zfill(2) for part in parts.groups() if part)])
            return dates.year_and_date(dates.iso_date(found, day))
    return dates.year_and_date(year.rstrip("/")) if year else (found, "")


def _standard_numbers(record: Record, texts: Iterable[str]) -> None:
    for text in (each for listed in texts for each in listed.split(";")):
        number = re.sub(r"\(.{0,200}\)", "", text).strip()
        if _ISSN.fullmatch(number):
            record.issn = record.issn or f"{number[:4]}-{number[-4:]}"
        elif len(re.findall(r"[\dXx]", number)) in (10, 13):
            record.isbn = record.isbn or number
        elif not record.volpart:
            record.volpart = number  # EndNote keeps a report's number here.
