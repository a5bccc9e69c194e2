"""The lines of a dBase file, with the field names as the first."""

import codecs
import struct
import warnings
from collections.abc import Iterator

from portal.formats.reading import UnreadableError
from portal.formats.rows.lines import Grid, Line
from portal.formats.rows.workbook import cell_text
from portal.formats.source import Source

_VERSIONS = b"\x03\x30\x31\x83\x8b\xf5"
# The header's language byte, for the code pages that are not Windows-1252.
_CODE_PAGES = {
    **{0x01: "cp437", 0x02: "cp850", 0x13: "cp932", 0x26: "cp866", 0x4D: "cp936", 0x64: "cp852"},
    **{0x65: "cp866", 0x67: "cp861", 0x7B: "cp932", 0xC8: "cp1250", 0xC9: "cp1251", 0xCA: "cp1254"},
}
_HEADER = struct.Struct("<B3xIHH17xB2x")


def is_dbase(source: Source) -> bool:
    with source.path.open("rb") as file:
        start = file.read(64)
    return len(start) == 64 and start[0] in _VERSIONS and start[2] <= 12 and start[42] == 0


def grid(source: Source) -> Grid:
    return Grid(_lines(source))


def _lines(source: Source) -> Iterator[Line]:
    from shapefile import DbfReader, ShapefileException

    with source.open_bytes() as file:
        _, count, start, length, language = _HEADER.unpack(file.read(_HEADER.size))
        if source.path.stat().st_size < start + count * length:
            raise UnreadableError(f"the DBF file is cut short: it should hold {count:,} records")
        encoding = _stated_encoding(source) or _CODE_PAGES.get(language, "utf-8")
        try:
            with warnings.catch_warnings(action="ignore"):
                table = DbfReader(file, encoding=encoding, encodingErrors="graticule-windows")
            # A memo field holds only a block number of another file.
            kept = [field.field_type != "M" for field in table.data_fields]
            names = [
                field.name if keep else f"memo field {field.name}"
                for field, keep in zip(table.data_fields, kept, strict=True)
            ]
            yield Line("header", names)
            for number in range(count):
                if (record := table.record(number)) is not None:
                    yield Line(f"record {number + 1}", list(map(cell_text, record)))
        except (ShapefileException, struct.error, KeyError) as error:
            raise UnreadableError(f"the DBF file is damaged ({error})") from None


def _stated_encoding(source: Source) -> str | None:
    if (path := source.beside(f"{source.path.stem}.cpg")) and path.is_file():
        with path.open(encoding="ascii", errors="ignore") as file:
            name = file.read(40).strip().removeprefix("ANSI ")
        try:
            return codecs.lookup(name).name
        except (LookupError, ValueError):
            return None
    return None
