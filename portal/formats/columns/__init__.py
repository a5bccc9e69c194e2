"""Maps a table's row, or a feature's attributes, to a record by the names of the columns."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from portal.core.errors import BadInputError
from portal.core.text.cleaning import line
from portal.formats import dates, entry_types, references
from portal.formats.columns import bibliographic, extent, lists
from portal.formats.columns.names import IGNORE, guess_target, link_kind, mapping_key, parse_mapping
from portal.formats.file_keys import FileKeys, described_key
from portal.formats.identifiers import add_identifiers, identifier
from portal.formats.names import is_guess
from portal.formats.own_fields.columns import own_columns, read_own
from portal.formats.reading import FileWarning, ParsedRecord, ReadOptions, Reject
from portal.formats.record import MAX_CATNO, SINGLE_FIELDS, Record
from portal.formats.rows import as_original
from portal.formats.rows.workbook import cell_text
from portal.formats.scales import scale_in
from portal.formats.urls import bare_doi, doi_in, links_in
from portal.formats.values import full_date, is_blank, parse_number, parse_value
from spatial.footprint import Footprint
from spatial.repair import Warn

MAX_TURNED = 30

_UNIVERSAL = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}|(https?://|urn:)\S+", re.I)
_ENTRY_ADDRESS = re.compile(r"https?://\S+/entries/\d+")


class Columns:
    """Turns the rows of one table into records. It remembers their keys, so use one for each file.

    `origin` is the file's name; it keeps apart rows of two files that have little but a title.
    """

    def __init__(
        self,
        names: Iterable[str],
        options: ReadOptions,
        *,
        origin: str = "",
        keys: FileKeys | None = None,
    ) -> None:
        self.day_first = options.day_first
        self.decimal_comma = False
        self._options, self._origin, self._keys = options, origin, keys or FileKeys()
        self._names = list(names)
        chosen = parse_mapping(options.columns)
        # Before any guess, which might put a staff-only column into a public field.
        own = own_columns(self._names, options.own_fields, chosen)
        self.own = {name: field for name, field in own.items() if not field.removed}
        others = [name for name in self._names if name not in own]
        self.targets = _targets(others, chosen)
        rest = [n for n in others if n not in self.targets and mapping_key(n) not in chosen]
        self._parts = bibliographic.parts_of(rest)
        self.unread = [name for name in rest if name not in self._parts]
        self._turned: dict[str, None] = {}
        self._named = [name for name, target in self.targets.items() if target in lists.ROLES]
        self._guessed = {
            n for n in self.targets if not guess_target(n) and mapping_key(n) not in chosen
        }
        self._has_year = not {"year", "date"}.isdisjoint(self.targets.values())
        self._type = _implied_type(self.targets)

    @property
    def has_title(self) -> bool:
        return "title" in self.targets.values()

    def notices(self, place: str) -> Iterator[FileWarning]:
        if unread := [name for name in self.unread if not name.startswith("(column ")]:
            yield FileWarning(
                place=place,
                message=f"these columns are kept in the original but not read: {', '.join(unread)}."
                " Map one to a field with --column NAME=FIELD",
            )
        present = set(map(mapping_key, self._names))
        if absent := [name for name in self._options.columns if mapping_key(name) not in present]:
            yield FileWarning(
                place=place, message=f"--column names no column here: {', '.join(absent)}"
            )

    def closing_notices(self, place: str) -> Iterator[FileWarning]:
        """After the last row: how the first names were read that may be an organisation's."""
        if self._turned:
            yield FileWarning(
                place=place,
                message=f"these were read as persons: {'; '.join(list(self._turned)[:MAX_TURNED])}."
                " Write (organisation) after a name that is none",
            )

    def read(
        self,
        cells: Mapping[str, object],
        place: str,
        footprint: Footprint | None = None,
        title: str = "",
    ) -> ParsedRecord | Reject:
        """A `footprint` takes the place of coordinates in the cells; `title` is a fallback."""
        texts = {name: cell_text(value) for name, value in cells.items()}
        if footprint:
            texts["(geometry)"] = "; ".join(part.geometry.wkt for part in footprint.parts)
        original = as_original(texts)
        record = Record()
        warnings: list[str] = []
        others = self._fill(record, texts, warnings)
        record.title = record.title or line(title)
        if not record.title:
            return Reject(place=place, reason="it has no title", original=original)
        if self._parts:
            bibliographic.add_parts(record, self._parts, texts)
        self._note_turned(record, texts)
        self._complete(record, warnings.append)
        if self.own:
            record.own_values = read_own(
                self.own, texts, record.type, warnings, self.day_first, self.decimal_comma
            )
        record.footprint = self._footprint(others, footprint, record.scale, warnings.append)
        reading = ParsedRecord(
            record=record, place=place, original=original, key="", warnings=warnings
        )
        return self._identify(reading, others)

    def _fill(self, record: Record, texts: dict[str, str], warnings: list[str]) -> dict[str, str]:
        """Gives back the filled cells that are no field of the record."""
        others: dict[str, str] = {}

        def warn(message: str) -> None:
            if column not in self._guessed:
                warnings.append(f"column {column!r}: {message}")

        for column, target in self.targets.items():
            text = texts.get(column, "")
            if is_blank(text):
                continue
            if target in SINGLE_FIELDS:
                self._set(record, target, text, warn)
            elif target == "sheets":
                others[target] = f"{others[target]};{text}" if target in others else text
            elif lists.is_list(target):
                lists.add(record, target, column, text, warn)
            else:
                others[target] = text
        return others

    def _set(self, record: Record, name: str, text: str, warn: Warn) -> None:
        try:
            value = parse_value(
                SINGLE_FIELDS[name],
                text,
                day_first=self.day_first,
                decimal_comma=self.decimal_comma,
                warn=warn,
            )
        except BadInputError as error:
            warn(f"{str(error).partition(': ')[2]}; it was left out")
            if name in ("confidential", "classified_until"):
                record.confidential = True
                warn("the entry was marked confidential, to be safe")
            elif name in ("period_start", "released") and not self._has_year:
                # Excel shows an empty date as 1900-01-00.
                record.year = record.year or (None if "1900" in text else dates.year_of(text))
        else:
            if name != "confidential" or value:
                setattr(record, name, value)

    def _note_turned(self, record: Record, texts: dict[str, str]) -> None:
        if len(self._turned) < MAX_TURNED:
            typed = "\n".join(texts.get(column, "") for column in self._named)
            self._turned |= dict.fromkeys(a.name for a in record.authors if is_guess(a, typed))

    def _complete(self, record: Record, warn: Warn) -> None:
        year, record.date = dates.year_and_date(full_date(record.date, warn))
        day = record.released or record.period_start or record.period_end
        record.year = record.year or year
        if not self._has_year:
            record.year = record.year or (day.year if day else _closing_year(record.title))
        record.type = record.type or self._type
        record.scale = record.scale or scale_in(record.title)
        record.doi = bare_doi(record.doi) or doi_in(each.url for each in record.links)
        record.abstract = references.own_abstract(record.abstract)
        record.owner_agency = record.owner_agency or self._options.agency
        # Authors come first, whatever the order of the columns.
        record.authors = tuple(sorted(record.authors, key=lambda each: each.role != "author"))
        entry_types.flag(record)

    def _footprint(
        self, cells: dict[str, str], given: Footprint | None, scale: int | None, warn: Warn
    ) -> Footprint:
        parts = list(given.parts) if given else extent.stated_parts(cells, self._options.crs, warn)
        # Graticule's own exports list the sheets that a shape merely lies on.
        if (named := cells.get("sheets")) and not (parts and "extent_how" in cells):
            parts = extent.merge_with_sheets(
                parts, extent.sheet_parts(named, self._options.grids, scale, warn)
            )
        if cells.get("extent_how", "").lower() == "inferred":
            parts = [replace(part, how="inferred") for part in parts]
        return Footprint(tuple(parts))

    def _identify(self, reading: ParsedRecord, cells: dict[str, str]) -> ParsedRecord:
        record = reading.record
        if "catno" in cells:
            reading.catno = _catno(cells["catno"], reading.warnings.append)
        if not _ENTRY_ADDRESS.fullmatch(cells.get("address", "")):
            record.links += tuple(links_in(cells.pop("address", ""), lambda message: None))
        for said in (cells.get("id", ""), cells.get("uuid", "")):
            # A short number only counts the rows.
            if not re.fullmatch(r"\d{0,4}(\.0)?", said):
                add_identifiers(record, identifier(said))
        stated = next((name for name in ("address", "uuid", "id", "catno") if name in cells), "")
        if stated:
            reading.key = line(cells[stated])
            reading.local = not _UNIVERSAL.fullmatch(reading.key)
        else:
            reading.key, reading.local = described_key(record), True
            if not (record.year or record.authors):
                reading.issuer = self._origin
        return self._keys.settle(reading, stated and f"{stated} {reading.key[:60]!r}")


def _targets(names: list[str], chosen: Mapping[str, str]) -> dict[str, str]:
    """What each column that is read stands for. A single field takes its surest column."""
    ranked: dict[str, tuple[str, int]] = {}
    exported = bibliographic.targets_of(names)
    for name in names:
        if mapping_key(name) in chosen:
            ranked[name] = chosen[mapping_key(name)], -1
        elif name in exported:
            ranked[name] = exported[name], 1
        elif found := guess_target(name):
            ranked[name] = found
        elif kind := link_kind(name):
            ranked[name] = f"{kind}_link", 0
    surest: dict[str, str] = {}
    for name in sorted(ranked, key=lambda name: ranked[name][1]):
        surest.setdefault(ranked[name][0], name)
    return {
        name: target
        for name, (target, _) in ranked.items()
        if target != IGNORE
        and (surest[target] == name or (target not in SINGLE_FIELDS and lists.is_list(target)))
    }


def _implied_type(targets: Mapping[str, str]) -> str:
    """A table with no type column may say what it lists: `Map Name`, `Acquisition start date`."""
    if "type" in targets.values():
        return ""
    named = (entry_types.family(name) for name, target in targets.items() if target == "title")
    if (family := next(named, "Other")) != "Other":
        return family
    return "Dataset" if "period_start" in targets.values() else ""


def _closing_year(title: str) -> int | None:
    found = re.search(r", (\d{4})(?:[-/]\d+)?(?: \(.*\))?$", title)
    return dates.year_of(found[1]) if found else None


def _catno(text: str, warn: Warn) -> int | None:
    try:
        number = parse_number(text)
    except ValueError:
        number = None
    if number is not None and 0 < number <= MAX_CATNO and number == int(number):
        return int(number)
    warn(f"the catalogue number {text[:40]!r} is not a whole number from 1 to {MAX_CATNO:,}")
    return None
