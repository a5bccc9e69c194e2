"""Keys for the records of tables and bibliographies, whose identifiers cannot be trusted."""

import hashlib

from portal.core.text.words import plain
from portal.formats.reading import ParsedRecord
from portal.formats.record import Record

# What a `described_key` looks like, perhaps with the suffix that keeps repeats apart.
DESCRIBED = "^[0-9a-f]{24}(#|$)"


def key_of(*parts: object) -> str:
    """Makes a key that is equal for parts that differ only in case, accents and punctuation."""
    said = (str(part or "") for part in parts)
    return _digest("|".join(plain(text) or text for text in said)).hex()


def described_key(record: Record) -> str:
    """A key from what tells works apart. Not the extent: a corrected one updates its entry."""
    surname = record.authors[0].name.partition(",")[0] if record.authors else ""
    path = record.stored_files[0].path if record.stored_files else ""
    return key_of(
        record.title, record.year, surname, record.volpart, record.edition, record.scale, path
    )


class FileKeys:
    """Keeps the keys of one file apart: only a record's exact repeat shares its key."""

    def __init__(self) -> None:
        self._counts: dict[bytes, int] = {}
        self._suffixes: dict[bytes, str] = {}

    def settle(self, reading: ParsedRecord, stated: str = "") -> ParsedRecord:
        """`stated` names an identifier that the file gave, and that should not have repeated."""
        whole = _digest(f"{reading.key}\n{reading.original}")
        if whole not in self._suffixes:
            self._suffixes[whole] = self._suffix(reading.key, reading.record.title)
        if suffix := self._suffixes[whole]:
            reading.key += suffix
            if stated:
                reading.warnings.append(
                    f"an earlier record has the same {stated}; each is an entry of its own"
                )
        return reading

    def _suffix(self, key: str, title: str) -> str:
        if self._count(key) == 1:
            return ""
        # By title first, so that the order of the later records does not matter.
        suffix = f"#{key_of(title)[:8]}"
        return f"{suffix}-{self._count(key + suffix)}"

    def _count(self, text: str) -> int:
        digest = _digest(text)
        count = self._counts[digest] = self._counts.get(digest, 0) + 1
        return count


def _digest(text: str) -> bytes:
    return hashlib.blake2b(text.encode(errors="replace"), digest_size=12).digest()
