"""The encoding that a user chooses for an import, and the log of those that it used."""

from collections import Counter

from phrases import gettext as _
from portal.core.errors import BadInputError
from portal.formats.rows.dbase import is_dbase
from portal.formats.source import Source
from spatial.gisfile.encodings import codec_named, encoding_label


def parse_encoding(name: str) -> str:
    """Python's name for the encoding that a user named, or "" where none was named."""
    if name and not codec_named(name):
        message = _(
            "%(name)s is not a known text encoding. Give one such as UTF-8 or Windows-1251.",
            name=repr(name[:40]),
        )
        raise BadInputError(message, "encoding")
    return name and codec_named(name)


class EncodingLog:
    """Counts the files of an import by the encoding in which they were read."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._first: dict[str, str] = {}

    def note(self, source: Source) -> None:
        if encoding := _encoding_of(source):
            self._counts[label := encoding_label(encoding)] += 1
            self._first.setdefault(label, source.name)

    def summary(self) -> str:
        """`UTF-8`, or with several `UTF-8 (a.csv +2), Windows-1251 (b.csv)`; empty for none."""
        if len(self._counts) < 2:
            return "".join(self._counts)
        return ", ".join(
            f"{label} ({self._first[label]}{f' +{count - 1}' if count > 1 else ''})"
            for label, count in self._counts.most_common()
        )


def _encoding_of(source: Source) -> str:
    """Empty for a workbook, a GeoPackage and the like, whose formats fix their encoding."""
    if source.suffix == ".shp":
        table = source.beside(f"{source.path.stem}.dbf")
        return source.dbf_encoding(table) if table and table.is_file() else ""
    if is_dbase(source):
        return source.dbf_encoding(source.path)
    if source.is_binary:
        return ""
    # ASCII reads the same in most encodings, so the one that was detected says nothing.
    is_in_doubt = not source.chosen_encoding and not source.encoding.startswith(("utf", "iso2022"))
    return "utf-8" if is_in_doubt and _is_ascii(source) else source.encoding


def _is_ascii(source: Source) -> bool:
    with source.path.open("rb") as file:
        return all(chunk.isascii() for chunk in iter(lambda: file.read(2**20), b""))
