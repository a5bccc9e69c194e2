"""The lines of a dBase file, with the field names as the first."""

import struct
import warnings
from collections.abc import Iterator

from portal.formats.reading import UnreadableError
from portal.formats.rows.lines import Grid, Line
from portal.formats.rows.workbook import cell_text
from portal.formats.source import Source
from spatial.gisfile.encodings import STRAY_BYTES

_VERSIONS = b"\x03\x30\x31\x83\x8b\xf5"
_HEADER = struct.Struct("<4xIHH20x")


def is_dbase(source: Source) -> bool:
    with source.path.open("rb") as file:
        start = file.read(64)
    return len(start) == 64 and start[0] in _VERSIONS and start[2] <= 12 and start[42] == 0


def grid(source: Source) -> Grid:
    return Grid(_lines(source))


def _lines(source: Source) -> Iterator[Line]:
    from shapefile import DbfReader, ShapefileException

    with source.open_bytes() as file:
        count, start, length = _HEADER.unpack(file.read(_HEADER.size))
        if source.path.stat().st_size < start + count * length:
            raise UnreadableError(f"the DBF file is cut short: it should hold {count:,} records")
        encoding = source.dbf_encoding(source.path)
        try:
            with warnings.catch_warnings(action="ignore"):
                table = DbfReader(file, encoding=encoding, encodingErrors=STRAY_BYTES)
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
