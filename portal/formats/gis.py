"""GIS files: an entry for each feature, or shapes for one entry or for many that exist."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath

from portal.core.text.cleaning import line
from portal.formats import entry_types
from portal.formats.columns import Columns
from portal.formats.columns.names import mapping_key
from portal.formats.file_keys import FileKeys, key_of
from portal.formats.long_values import LongValues
from portal.formats.reading import (
    FileWarning,
    ParsedRecord,
    ReadOptions,
    ReadResult,
    Reject,
    UnreadableError,
)
from portal.formats.record import MAX_CATNO, Record
from portal.formats.rows import as_original
from portal.formats.rows.workbook import cell_text
from portal.formats.source import Source
from spatial import gisfile
from spatial.footprint import Footprint, Part, parts_of
from spatial.gisfile import Feature
from spatial.shapes import combine

# Up to this many shapes of an entry stay parts of their own, to be edited one by one.
MAX_SEPARATE = 100
MAX_WARNINGS = 20

# In an OpenIndexMap, `date` is when the ground was mapped, and `label` is the sheet's number.
_OPEN_INDEX_MAP = {
    **{"datePub": "year", "label": "volpart", "titleAlt": "alternative_title"},
    **{"inst": "repository", "location": "places", "color": "medium"},
    **dict.fromkeys(("websiteUrl", "digHold"), "links"),
    **dict.fromkeys(("download", "downloadUrl"), "download_link"),
    **dict.fromkeys(("thumbUrl", "thumbnailUrl"), "thumbnail_link"),
    "iiifUrl": "service_link",
}
_ONLY_THERE = {"datePub", "inst", "instCallNo", "websiteUrl", "thumbUrl", "iiifUrl", "downloadUrl"}


def recognises(source: Source) -> bool:
    kind = gisfile.kind_of_file(source.path)
    return source.suffix == ".kmz" if kind == "zip" else kind is not None


def read(source: Source, options: ReadOptions) -> Iterator[ReadResult]:
    features = gisfile.features(source.path, crs=options.crs, encoding=options.encoding)
    if options.join:
        return _joined(features, options.join)
    if options.shapes_for or options.one_entry:
        return _as_one(features, options)
    return _each(features, source, options)


def _each(
    features: Iterable[Feature], source: Source, options: ReadOptions
) -> Iterator[ReadResult]:
    keys, stem = FileKeys(), PurePosixPath(source.own_name).stem
    tables: dict[tuple[str, ...], Columns] = {}
    said: set[str] = set()
    long_values = LongValues(source)
    for feature in features:
        cells = {name: _flat(value) for name, value in feature.attributes.items()}
        long_values.restore(cells)
        if feature.id and "id" not in map(mapping_key, cells):
            cells["id"] = feature.id
        if not (cells or feature.geometry):
            yield Reject(place=feature.place, reason="it has neither a shape nor attributes")
            continue
        # The features of GeoJSON and KML need not all have the same attributes.
        if (columns := tables.get(tuple(cells))) is None:
            columns = tables[tuple(cells)] = Columns(
                cells, _with_conventions(options, cells), origin=stem, keys=keys
            )
            for notice in _notices(columns):
                if notice.message not in said and len(said) < MAX_WARNINGS:
                    said.add(notice.message)
                    yield notice
        title = f"{feature.layer or stem}, feature {feature.number}"
        found = columns.read(cells, feature.place, Footprint.of(*feature.parts()), title)
        if isinstance(found, ParsedRecord):
            found.warnings[:0] = feature.warnings
            if columns.has_title and found.record.title == title:
                found.warnings.append(f"it has no title, so it is called {title!r}")
        yield found
    for columns in list(tables.values())[:1]:
        yield from columns.closing_notices("")


def _with_conventions(options: ReadOptions, names: Collection[str]) -> ReadOptions:
    if "label" not in names or _ONLY_THERE.isdisjoint(names):
        return options
    known = {name: target for name, target in _OPEN_INDEX_MAP.items() if name in names}
    if "title" not in names:
        known["label"] = "title"
    unclaimed = {n: target for n, target in known.items() if target not in options.columns.values()}
    return replace(options, columns={**unclaimed, **options.columns})


def _notices(columns: Columns) -> Iterator[FileWarning]:
    yield from columns.notices("")
    if "files" in columns.targets.values():
        yield FileWarning(place="", message="no files are attached: only a table can name them")
    if not columns.has_title:
        yield FileWarning(
            place="",
            message="no attribute holds a title, so features are named after the file. Choose one "
            "with --column NAME=title, or make one entry of them all with --one-entry TITLE "
            "or --datasets",
        )


def _flat(value: object) -> object:
    if isinstance(value, list):
        return "; ".join(map(cell_text, value))
    return None if isinstance(value, bytes) else value


@dataclass(slots=True)
class _Shapes:
    """The features that belong to one entry."""

    place: str
    parts: list[Part] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def add(self, feature: Feature) -> None:
        self.parts += feature.parts()
        problems = feature.warnings or ([] if feature.geometry else ["it has no shape"])
        self.warnings += (f"{feature.place}: {problem}" for problem in problems)

    def reading(self, title: str = "", catno: int | None = None) -> ParsedRecord | Reject:
        if not self.parts:
            reason = "; ".join(self.warnings[:3]).removeprefix(f"{self.place}: ")
            return Reject(place=self.place, reason=reason)
        parts = list(dict.fromkeys(self.parts))
        if len(parts) > MAX_SEPARATE:
            parts = [
                merged
                for crs in dict.fromkeys(part.crs for part in parts)
                for merged in parts_of(combine(p.geometry for p in parts if p.crs == crs), crs=crs)
            ]
        warnings = [each.removeprefix(f"{self.place}: ") for each in self.warnings[:MAX_WARNINGS]]
        if more := len(self.warnings) - len(warnings):
            warnings.append(f"and {more:,} more warnings about its shapes")
        record = Record(title=title, footprint=Footprint.of(*parts))
        entry_types.flag(record)
        return ParsedRecord(
            record=record,
            place=self.place,
            original="\n".join(part.geometry.wkt for part in parts),
            key=str(catno or key_of(title)),
            local=True,
            catno=catno,
            shapes_only=catno is not None,
            warnings=warnings,
        )


def _as_one(features: Iterable[Feature], options: ReadOptions) -> Iterator[ReadResult]:
    shapes = _Shapes("")
    for feature in features:
        shapes.add(feature)
    if shapes.parts or shapes.warnings:
        yield shapes.reading(line(options.one_entry), options.shapes_for)


def _joined(features: Iterable[Feature], attribute: str) -> Iterator[ReadResult]:
    entries: dict[int, _Shapes] = {}
    names: dict[str, None] = {}
    # Held back until a feature shows that the attribute exists at all.
    rejects: list[Reject] = []
    for feature in features:
        cells = {name: cell_text(_flat(value)) for name, value in feature.attributes.items()}
        if feature.id:
            cells.setdefault("id", feature.id)
        names |= dict.fromkeys(cells)
        text = next(
            (text for name, text in cells.items() if mapping_key(name) == mapping_key(attribute)),
            "",
        )
        number = text.removesuffix(".0")
        if number.isdecimal() and len(number) < 20 and 0 < int(number) <= MAX_CATNO:
            entries.setdefault(int(number), _Shapes(feature.place)).add(feature)
        else:
            cause = f"is {text[:40]!r}, which is no catalogue number" if text else "is empty"
            reason = f"its {attribute} {cause}"
            rejects.append(Reject(place=feature.place, reason=reason, original=as_original(cells)))
    if rejects and mapping_key(attribute) not in map(mapping_key, names):
        listed = ", ".join(list(names)[:30]) or "none"
        raise UnreadableError(f"it has no attribute {attribute!r} to join by; it has: {listed}")
    yield from rejects
    for catno, shapes in entries.items():
        yield shapes.reading(catno=catno)
