"""MARC 21 in its binary form, ISO 2709. Each record is read, and kept, as MARCXML."""

import re
from collections.abc import Iterator

import pymarc
from pymarc.exceptions import PymarcException

from portal.formats.marc import reader
from portal.formats.marc.fields import BUILDER
from portal.formats.reading import ReadOptions, ReadResult, Reject, UnreadableError
from portal.formats.source import Source
from portal.formats.xml import Element

_END = b"\x1d"
# The format allows 99,999 bytes, and some systems write more.
_LONGEST = 2**20
_LEADER = re.compile(r"\s*\d{5}[a-z ]{3}.{4}\d{5}.{7}\d{12}")


def recognises(source: Source) -> bool:
    return bool(_LEADER.match(source.head)) and "\x1e" in source.head


def read(source: Source, options: ReadOptions) -> Iterator[ReadResult]:
    if reader.recognises(source):
        yield from reader.read(source, options)
        return
    for count, data in enumerate(_records(source), 1):
        place = f"record {count}"
        try:
            element = _element(_decoded(data))
        except (PymarcException, ValueError, IndexError) as error:
            reason = f"it is not a sound MARC record ({error or type(error).__name__})"
            yield Reject(place=place, reason=reason, original=data.decode(errors="replace"))
        else:
            yield reader.parse_record(element, place, is_alone=False)


def _records(source: Source) -> Iterator[bytes]:
    """Parts the file at each record's end, so that a wrong length spoils only its own record."""
    rest = b""
    with source.open_bytes() as file:
        while chunk := file.read(1 << 16):
            *whole, rest = (rest + chunk).split(_END)
            yield from (each.lstrip(b"\xef\xbb\xbf\r\n ") + _END for each in whole)
            if len(rest) > _LONGEST:
                raise UnreadableError("a MARC record has no end within 1 MB")
    if rest := rest.strip(b"\0\x1a\r\n "):
        yield rest


def _decoded(data: bytes) -> pymarc.Record:
    # Many exports are UTF-8 although their leaders say MARC-8.
    is_utf8 = not data.isascii() and data.decode(errors="ignore").encode() == data
    return pymarc.Record(data, force_utf8=is_utf8, hide_utf8_warnings=True, utf8_handling="replace")


def _element(record: pymarc.Record) -> Element:
    root = BUILDER.root("record")
    BUILDER.add(root, "leader", str(record.leader))
    for field in record.fields:
        if field.control_field:
            BUILDER.add(root, "controlfield", field.data or "", tag=field.tag)
            continue
        added = BUILDER.add(
            root, "datafield", tag=field.tag, ind1=field.indicator1, ind2=field.indicator2
        )
        for code, value in field.subfields:
            BUILDER.add(added, "subfield", value, code=code)
    return root
