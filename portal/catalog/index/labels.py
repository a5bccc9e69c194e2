"""Values that entries share (types, themes, authors, words), each under a number."""

import functools
from collections.abc import Collection, Iterable
from typing import NamedTuple

from sqlalchemy import Text, any_, bindparam, select, text
from sqlalchemy.dialects.postgresql import ARRAY
from sqlalchemy.orm import Session

from portal.catalog.index.facet_table import AUTHOR, QUICK_FACETS, SCANNED_FACETS
from portal.catalog.index.lexemes import GERMAN
from portal.catalog.index.models import LabelRow
from portal.core.text.words import fold, plain
from portal.formats.identifiers import MEMBERSHIPS, identifier_keys, relation_keys
from portal.formats.record import FLAGS, Record

# A facet's name, one that `labels_of` gives, or for words "word", "german" or "common".
Kind = str

MAX_KEY = 250
_FIELDS: tuple[Kind, ...] = (
    "subtype",
    "project",
    "source",
    "medium",
    "supplier",
    "owner_agency",
    "financial_code",
)
_REMEMBERED = 100_000
COUNTED = "counted"
# The kind of the labels that name the own fields in which an entry has a value.
HOLDS = "field"
_COMMON = select(LabelRow.key, LabelRow.name).where(LabelRow.kind == "common")


class Label(NamedTuple):
    """A value that entries share, such as one theme or one author."""

    kind: Kind
    name: str


class Labels(NamedTuple):
    """The labels of one record, grouped by how the index stores them."""

    facets: list[Label]
    authors: list[Label]
    others: list[Label]


# Finding a label that many entries share is quicker than making it again.
_shared = functools.lru_cache(maxsize=2000)(Label)


@functools.lru_cache(maxsize=50_000)
def key_of(name: str) -> str:
    """Equal for names that differ only in case, accents or punctuation."""
    return (plain(name) or fold(name))[:MAX_KEY]


def labels_of(record: Record) -> Labels:
    """A record's labels: those of the quick facets, its authors, and those that only filter."""
    facets = [_shared(f.name, value) for f in QUICK_FACETS for value in f.values(record) if value]
    others = [Label(kind, value) for kind in _FIELDS if (value := getattr(record, kind))]
    others += [Label(f.name, value) for f in SCANNED_FACETS for value in f.values(record) if value]
    others += [Label(HOLDS, each.name) for each in record.own_values]
    others += [Label("flag", flag) for flag in FLAGS if getattr(record, flag)]
    others += [Label("related", str(related.catno)) for related in record.related]
    others += [Label("file_type", each.file_type) for each in record.stored_files if each.file_type]
    others += [Label("file_theme", each.theme) for each in record.stored_files if each.theme]
    others += [Label("identifier", key) for key in identifier_keys(record)]
    linked = (each for each in record.relations if each.kind not in MEMBERSHIPS)
    others += [Label("relation", key) for each in linked for key in sorted(relation_keys(each))]
    authors = [Label(AUTHOR.name, name) for name in AUTHOR.values(record)]
    return Labels(facets, authors, others)


def numbers_of(db: Session, kind: Kind, names: Iterable[str]) -> list[int]:
    """The numbers that these values already have."""
    keys = bindparam("keys", [key_of(name) for name in names], ARRAY(Text))
    return list(
        db.scalars(select(LabelRow.id).where(LabelRow.kind == kind, LabelRow.key == any_(keys)))
    )


def common_words(db: Session) -> dict[str, bool]:
    """The lexemes that are tallied by sheet, and whether older entries have been counted in."""
    return {key: name == COUNTED for key, name in db.execute(_COMMON)}


class Numbering:
    """Finds or gives numbers. It remembers them, so it must not outlive its transaction."""

    def __init__(self, db: Session) -> None:
        self._db = db
        self._numbers: dict[Label, int] = {}
        self._words: set[str] = set()

    def number(self, labels: Collection[Label]) -> dict[Label, int]:
        if len(self._numbers) > _REMEMBERED:
            self._numbers.clear()
        # In the order given, so that a value is shown as it was first spelt.
        new = {label: key_of(label.name) for label in labels if label not in self._numbers}
        if new:
            spellings = {(label.kind, key): label.name for label, key in reversed(new.items())}
            found = self._find_or_add(spellings)
            self._numbers.update({label: found[label.kind, key] for label, key in new.items()})
        return self._numbers

    def note_words(self, words: set[str]) -> None:
        """Keeps the words that a search may try as other forms, or offer after a typo."""
        if len(self._words) > _REMEMBERED:
            self._words.clear()
        new = words - self._words
        self._words |= new
        if worth := [word for word in new if 3 <= len(word) <= 30 and word.isalpha()]:
            self._find_or_add({("word", word): "" for word in worth})
        if german := [word[1:] for word in new if word[0] == GERMAN]:
            self._find_or_add({("german", stems): "" for stems in german})

    def _find_or_add(self, names: dict[tuple[Kind, str], str]) -> dict[tuple[str, str], int]:
        kinds, keys = zip(*names, strict=True)
        values = {"kinds": list(kinds), "keys": list(keys), "names": list(names.values())}
        return {(kind, key): n for kind, key, n in self._db.execute(_FIND_OR_ADD, values)}


_FIND_OR_ADD = text("""
    WITH wanted AS MATERIALIZED (
        SELECT kind, key, name,
               (SELECT id FROM label WHERE (kind, key) = (given.kind, given.key) LIMIT 1) AS id
        FROM unnest(CAST(:kinds AS text[]), CAST(:keys AS text[]), CAST(:names AS text[]))
             AS given (kind, key, name)
    ), added AS (
        INSERT INTO label (kind, key, name) SELECT kind, key, name FROM wanted WHERE id IS NULL
        RETURNING kind, key, id
    )
    SELECT kind, key, id FROM wanted WHERE id IS NOT NULL UNION ALL SELECT * FROM added
""")
