"""Values that entries share (types, themes, authors, words), each under a number."""

import functools
from collections.abc import Collection, Iterable

import orjson
from sqlalchemy import Text, any_, bindparam, select, text
from sqlalchemy.dialects.postgresql import ARRAY
from sqlalchemy.orm import Session

from portal.catalog.index.lexemes import GERMAN
from portal.catalog.index.models import LabelRow
from portal.catalog.index.record_labels import Label
from portal.core.text.words import fold, plain

# A facet's name, one that `labels_of` gives, or for words "word", "german" or "common".
Kind = str

MAX_KEY = 250
_REMEMBERED = 40_000
COUNTED = "counted"
_COMMON = select(LabelRow.key, LabelRow.name).where(LabelRow.kind == "common")


@functools.lru_cache(maxsize=10_000)
def key_of(name: str) -> str:
    """Equal for names that differ only in case, accents or punctuation."""
    return (plain(name) or fold(name))[:MAX_KEY]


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
        # The driver writes an array of texts many times as slowly as this.
        lists = {"kinds": kinds, "keys": keys, "names": list(names.values())}
        values = {name: orjson.dumps(texts).decode() for name, texts in lists.items()}
        return {(kind, key): n for kind, key, n in self._db.execute(_FIND_OR_ADD, values)}


_FIND_OR_ADD = text("""
    WITH wanted AS MATERIALIZED (
        SELECT kind, key, name,
               (SELECT id FROM label WHERE (kind, key) = (given.kind, given.key) LIMIT 1) AS id
        FROM ROWS FROM (
            json_array_elements_text(CAST(:kinds AS json)),
            json_array_elements_text(CAST(:keys AS json)),
            json_array_elements_text(CAST(:names AS json))
        ) AS given (kind, key, name)
    ), added AS (
        INSERT INTO label (kind, key, name) SELECT kind, key, name FROM wanted WHERE id IS NULL
        RETURNING kind, key, id
    )
    SELECT kind, key, id FROM wanted WHERE id IS NOT NULL UNION ALL SELECT * FROM added
""")
