"""BibTeX and BibLaTeX bibliographies."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from portal.core.text.cleaning import line
from portal.core.text.words import words
from portal.formats import access, dates, entry_types, references
from portal.formats.bibtex.latex import to_latex, to_text, verbatim
from portal.formats.bibtex.people import has_et_al, read_names, write_names
from portal.formats.bibtex.syntax import Item, items
from portal.formats.file_keys import FileKeys, described_key
from portal.formats.identifiers import add_identifiers, identifier
from portal.formats.links import deduplicate
from portal.formats.list_values import join, split
from portal.formats.reading import ParsedRecord, ReadOptions, ReadResult, Reject
from portal.formats.record import Entry, Record
from portal.formats.scales import scale_of
from portal.formats.source import Source, bounded_lines
from portal.formats.urls import bare_doi, doi_in, links_in
from portal.formats.writing import WriteOptions

_ENTRY = re.compile(r"^[ \t]*@\s*([A-Za-z]+)\s*[{(]\s*[^\s,=]*\s*[,=]", re.MULTILINE)
_KINDS = {
    "Journal article": "article",
    "Book": "book",
    "Book chapter": "incollection",
    "Conference paper": "inproceedings",
    "Report": "techreport",
    "Thesis": "phdthesis",
}
_DEGREES = {"phdthesis": "Ph.D. dissertation", "mastersthesis": "Master's thesis"}
# The fields of a record that BibTeX holds as they are.
_AS_IS = {
    "title": "title",
    "alternative_title": "shorttitle",
    "abstract": "abstract",
    "edition": "edition",
    "publication_place": "address",
    "other_details": "howpublished",
    "comments": "note",
    "language": "language",
    "isbn": "isbn",
    "issn": "issn",
    "copyright": "copyright",
    "licence": "license",
}
_BIBLATEX = {"journaltitle": "journal", "location": "address", "keyword": "keywords"}


def recognises(source: Source) -> bool:
    found = _ENTRY.search(source.head)
    return bool(found) and not source.is_binary and source.head.lstrip()[0] not in "<{["


def read(source: Source, options: ReadOptions) -> Iterator[ReadResult]:
    keys = FileKeys()
    parents = _parents(source)
    with source.open_text() as text:
        for item in items(bounded_lines(text)):
            if isinstance(item, Reject):
                yield item
                continue
            place = f"line {item.line}"
            record = _record(item, parents.get(item.fields.get("crossref", "").lower(), {}))
            if not record.title:
                yield Reject(place=place, reason="it has no title", original=item.original)
                continue
            reading = ParsedRecord(
                record=references.fill_defaults(record, options),
                place=place,
                original=item.original,
                key=line(item.key) or described_key(record),
                local=True,
                warnings=item.warnings,
            )
            yield keys.settle(reading, item.key and f"citation key {item.key[:60]!r}")


def write(entries: Iterable[Entry], path: Path, options: WriteOptions) -> None:
    with path.open("w", encoding="utf-8") as file:
        for entry in entries:
            file.write(f"{reference(entry, options)}\n")


def reference(entry: Entry, options: WriteOptions) -> str:
    """Formats an entry as one BibTeX reference."""
    record = entry.record
    kind = _KINDS.get(entry_types.family(record.type), "misc")
    if kind == "phdthesis" and record.degree[:1].upper() == "M":
        kind = "mastersthesis"
    fields = {
        "author": write_names(
            (a for a in record.authors if a.role == "author"), record.more_authors
        ),
        "editor": write_names(a for a in record.authors if a.role in ("editor", "compiler")),
        **{name: to_latex(text) for name, text in _texts(record, kind).items()},
        "doi": re.sub(r"[{}\\]", "", record.doi),
    }
    # The second pair of braces keeps the capitals of place names.
    fields["title"] = f"{{{fields['title']}}}"
    first, last = references.page_range(record.pages)
    fields["pages"] = "--".join(map(to_latex, filter(None, (first, last))))
    for number, url in enumerate(references.addresses(entry, options), 1):
        safe = re.sub(r"[{}\\\s]", lambda found: f"%{ord(found[0]):02X}", url)
        fields["url" if number == 1 else f"bdsk-url-{number}"] = safe
    body = "".join(f"  {name} = {{{value}}},\n" for name, value in fields.items() if value)
    surname = record.authors[0].name.partition(",")[0] if record.authors else ""
    stem = re.sub("[^a-z]", "", "".join(words(surname)))[:20] or "entry"
    return f"@{kind}{{{stem}{record.year or ''}-{entry.catno},\n{body}}}\n"


def _texts(record: Record, kind: str) -> dict[str, str]:
    volume, number = references.volume_and_number(record)
    is_thesis = kind in _DEGREES
    source = {"article": "journal", "inproceedings": "booktitle"}.get(kind, "series")
    date = dates.iso_date(record.year, record.date)
    return {
        **{name: getattr(record, field) for field, name in _AS_IS.items()},
        "year": str(record.year or ""),
        "date": date if len(date) > 4 else "",
        "type": record.degree if is_thesis else record.type if kind == "misc" else record.subtype,
        "booktitle": record.larger_work,
        source: record.source,
        "volume": volume,
        "number": number,
        "institution" if kind == "techreport" else "publisher": record.publisher,
        "school": record.institution,
        "scale": f"1:{record.scale}" if record.scale else "",
        "access": access.STATEMENTS.get(access.level_of(record), ""),
        "identifiers": join(tuple(each.value for each in record.identifiers)),
        "keywords": join(record.keywords or record.themes),
    }


def _parents(source: Source) -> dict[str, dict[str, str]]:
    """The entries that others take fields from. They stand after those, so this reads ahead."""
    with source.open_text() as text:
        named = (
            re.search(r'(?i)crossref\s*=\s*[{"]\s*([^\s}"]+)', each) for each in bounded_lines(text)
        )
        wanted = {found[1].lower() for found in named if found}
    if not wanted:
        return {}
    with source.open_text() as text:
        return {
            item.key.lower(): {"booktitle": item.fields.get("title", "")} | item.fields
            for item in items(bounded_lines(text))
            if isinstance(item, Item) and item.key.lower() in wanted
        }


def _record(item: Item, parent: dict[str, str]) -> Record:
    inherited = {k: v for k, v in parent.items() if k not in ("title", "doi", "abstract", "url")}
    raw = inherited | {_BIBLATEX.get(name, name): value for name, value in item.fields.items()}
    warn = item.warnings.append

    def text(*names: str) -> str:
        return next((line(to_text(raw[name])) for name in names if raw.get(name)), "")

    record = Record()
    for field, name in _AS_IS.items():
        setattr(record, field, text(name))
    record.title = ": ".join(filter(None, (record.title, text("subtitle"))))
    record.type = entry_types.type_of({"manual": "report"}.get(item.kind, item.kind)).capitalize()
    if record.type == "Thesis":
        record.degree = text("type") or _DEGREES.get(item.kind, "")
        record.institution, record.publisher = text("school", "institution"), text("publisher")
    else:
        record.institution = text("school")
        record.publisher = text("publisher", "institution", "organization")
        if item.kind == "misc":
            record.type = text("type") or record.type
        else:
            record.subtype = text("type")
    if record.type == "Conference paper" and item.kind != "misc":
        record.source = text("booktitle", "journal", "series")
    else:
        record.source, record.larger_work = text("journal", "series"), text("booktitle")
    record.authors = (
        *read_names(raw.get("author", ""), "author"),
        *read_names(raw.get("editor", ""), "editor"),
    )
    record.more_authors = has_et_al(raw.get("author", ""))
    record.year, record.date = _dated(text("year"), text("month"), text("date"))
    if record.year is None and record.date:
        warn(f"{record.date[:40]!r} names no year")
    record.volpart = references.volpart(text("volume"), text("number", "issue"))
    record.pages = "-".join(filter(None, references.page_range(text("pages", "pagetotal"))))
    record.scale = scale_of(text("scale"))
    record.keywords = split(text("keywords", "author_keywords"))
    record.access_level = access.level_in([text("access")])
    record.doi = bare_doi(line(verbatim(raw.get("doi", "")))) or doi_in(
        line(verbatim(raw.get(name, ""))) for name in ("note", "eprint", "ee", "howpublished")
    )
    numbers = [one for each in split(text("identifiers")) for one in identifier(each)]
    add_identifiers(record, numbers + identifier(text("pmid"), "PMID"))
    urls = [verbatim(raw[name]) for name in raw if name == "url" or name.startswith("bdsk-url-")]
    urls += re.findall(r"^https?://\S+$", record.other_details)
    record.links = deduplicate([link for url in urls for link in links_in(line(url), warn)])
    return record


def _dated(year: str, month: str, date: str) -> tuple[int | None, str]:
    if date and (not year or date.startswith(year)):
        return dates.year_and_date(date)
    try:
        day = dates.date_of(f"{month} {year}") if month and year else None
    except ValueError:
        day = None
    return dates.year_and_date(f"{day:%Y-%m}" if day else year)
