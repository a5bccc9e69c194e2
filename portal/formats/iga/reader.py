"""Reading an IGA table, with the abstracts that lie beside it."""

import re
from collections.abc import Iterator
from urllib.parse import quote

from portal.core.errors import BadInputError
from portal.core.text.cleaning import line, paragraphs
from portal.formats import entry_types
from portal.formats.file_keys import FileKeys, key_of
from portal.formats.iga.layout import ABSTRACT, AS_IS, EXTRA, PAPER, STANDARD
from portal.formats.iga.people import ET_AL, read_authors
from portal.formats.links import deduplicate
from portal.formats.list_values import split
from portal.formats.reading import (
    FileWarning,
    ParsedRecord,
    ReadOptions,
    ReadResult,
    Reject,
    UnreadableError,
)
from portal.formats.record import FIELDS, Link, LinkKind, Record
from portal.formats.rows import Row, Table, as_original, is_binary_table, read_tables
from portal.formats.source import Source
from portal.formats.urls import links_in
from portal.formats.values import is_blank, parse_value
from spatial.repair import Warn

MAX_ABSTRACT_BYTES = 1_000_000

_SPELLINGS = {
    **{name: name for name in (*STANDARD, *EXTRA)},
    **{"AUTHOR": "AUTHORS", "PAPERNUMBER": "PAPERNUMBE"},
    **dict.fromkeys(("ORDER", "ORDERLINK", "ORDERWWW", "ORDERWW", "ORDERSITE"), "ORDERURL"),
}
_SAFE = "/%?=&#:@!$'()*+,;~"
# No ordinary table has these.
_TELLING = {"LAST1", "WEBSITEDIR", *ABSTRACT}
_HINT = re.compile(r"LAST.?1|WEBSITE.?DIR|ABSTRACT.?(FL|DR|WW)|PAPER.?NUMBE", re.IGNORECASE)


def recognises(source: Source) -> bool:
    if not (is_binary_table(source) or _HINT.search(source.head[:10_000])):
        return False
    try:
        return any(map(_is_standard, read_tables(source, _known)))
    except UnreadableError:
        return False


def read(source: Source, options: ReadOptions) -> Iterator[ReadResult]:
    keys, has_read = FileKeys(), False
    for table in read_tables(source, _known):
        fields = _fields(table)
        if "TITLE" not in fields:
            if table.name:
                yield FileWarning(place=table.name, message="skipped: it has no TITLE field")
            continue
        has_read = True
        if absent := [name for name in STANDARD if name not in fields]:
            yield FileWarning(
                place=table.place, message=f"standard fields are absent: {', '.join(absent)}"
            )
        if own := [c for c in table.columns if c not in fields.values() and c[0] != "("]:
            message = f"these fields are kept in the original but not read: {', '.join(own)}"
            yield FileWarning(place=table.place, message=message)
        for row in table.rows:
            found = _reading(row, source, options)
            yield keys.settle(found) if isinstance(found, ParsedRecord) else found
    if not has_read:
        raise UnreadableError("it has no TITLE field, which an IGA table needs")


def _standard_name(column: str) -> str | None:
    return _SPELLINGS.get(re.sub(r"[\W_]", "", column).upper()) if len(column) < 30 else None


def _known(column: str) -> bool:
    return _standard_name(column) is not None


def _fields(table: Table) -> dict[str, str]:
    return {name: column for column in reversed(table.columns) if (name := _standard_name(column))}


def _is_standard(table: Table) -> bool:
    fields = _fields(table).keys()
    return bool(fields & _TELLING) or fields >= {"CONFERENCE", "PAPERNUMBE"}


def _reading(row: Row, source: Source, options: ReadOptions) -> ReadResult:
    cells = {_standard_name(column) or column: text for column, text in row.cells.items()}
    said = {name: "" if is_blank(cells.get(name, "")) else line(cells[name]) for name in _SPELLINGS}
    if row.fault or not said["TITLE"]:
        reason = row.fault or "it has no title"
        return Reject(place=row.place, reason=reason, original=as_original(cells))
    warnings: list[str] = []
    warn = warnings.append
    record = Record(type="Conference paper", owner_agency=options.agency)
    for name, field in AS_IS.items():
        setattr(record, field, said[name])
    try:
        record.year = parse_value(FIELDS["year"], said["YEAR"], warn=warn)
    except BadInputError as error:
        warn(f"{error}; it was left out")
    record.authors = read_authors(said["AUTHORS"], said["LAST1"], warn)
    record.more_authors = bool(record.authors and ET_AL.search(said["AUTHORS"]))
    record.keywords = split(said["KEYWORDS"])
    record.links = deduplicate(
        [
            *_link(said, PAPER, "Paper", "download", warn),
            *_link(said, ABSTRACT, "Abstract", "abstract", warn),
            *links_in(said["ORDERURL"], warn, "Order the proceedings", "order"),
        ]
    )
    if not cells.get("ABSTRACT") and said["ABSTRACTFL"]:
        # In the original too, so that a changed abstract updates the entry.
        cells["ABSTRACT"] = _abstract(source, said["ABSTRACTDR"], said["ABSTRACTFL"], warn)
        if not (cells["ABSTRACT"] or said["ABSTRACTWW"]):
            warn(f"no abstract {said['ABSTRACTFL']!r} was found beside the table")
    record.abstract = paragraphs(cells.get("ABSTRACT", ""))
    is_numbered = bool(record.source and record.year and re.search(r"\d", record.volpart))
    surname = record.authors[0].name.partition(",")[0] if record.authors else ""
    paper = (record.volpart,) if is_numbered else (record.title, surname)
    return ParsedRecord(
        record=entry_types.flag(record),
        place=row.place,
        original=as_original(cells),
        key=key_of(record.source, record.year, *paper),
        warnings=warnings,
    )


def _link(
    said: dict[str, str], fields: tuple[str, str, str], label: str, kind: LinkKind, warn: Warn
) -> list[Link]:
    """Site, directory and file, with one slash between them and their case as it is."""
    site, directory, file = (said[name].replace("\\", "/") for name in fields)
    if "://" in file:
        return links_in(file, warn, label, kind)
    if not (site and file):
        if file and fields == PAPER:
            warn(f"{file!r} has no {fields[0]}, so it gives no link")
        return []
    if re.match(r"[\w-]+(\.[\w-]+)+(/|$)", site):
        site = f"http://{site}"
    path = "/".join(filter(None, (directory.strip("/"), file.lstrip("/"))))
    return links_in(f"{site.rstrip('/')}/{quote(path, safe=_SAFE)}", warn, label, kind)


def _abstract(source: Source, directory: str, file: str, warn: Warn) -> str:
    last = re.split(r"[/\\]", directory.strip("/\\"))[-1]
    for folder in dict.fromkeys((directory, last, "abstracts", source.path.stem, "")):
        path = source.beside(f"{folder}/{file}")
        if path is None or not path.is_file():
            continue
        # A table from outside must not publish whatever else lies beside it.
        if path.suffix.lower() != ".txt" or path.stat().st_size > MAX_ABSTRACT_BYTES:
            warn(f"the abstract {file!r} is not a .txt file of at most 1 MB; it was left out")
            return ""
        source.companions.add(path)
        with Source.of(path, source.chosen_encoding).open_text() as opened:
            return paragraphs(opened.read())
    return ""
