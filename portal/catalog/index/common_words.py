"""Counts for each sheet of the words that too many entries have to read them all for the grid.

A word is first marked, so that every later save tallies it. The older entries are then counted
from one snapshot, while staff carry on, and only after that is the tally used.
"""

from collections.abc import Iterable

from sqlalchemy import cast, func, insert, select, update
from sqlalchemy.dialects.postgresql import TSQUERY
from sqlalchemy.orm import Session

from portal.catalog.index import count_keys, facet_counts
from portal.catalog.index.facet_counts import Difference
from portal.catalog.index.labels import COUNTED, common_words
from portal.catalog.index.lexemes import GAP_WORD
from portal.catalog.index.models import LabelRow, ListingRow, TallyRow
from portal.catalog.index.writer import count_afresh
from portal.catalog.locks import Lock, acquire_lock, try_acquire_lock
from portal.core.db.database import database

# So many matches take about a tenth of a second to place on the grid.
COMMON = 15_000
# Each makes saving a world-wide entry a little slower.
MOST = 600


def count_common_words() -> None:
    """Start counting by sheet the words that have become common.

    Has transactions of its own, and leaves the work for later during an import.
    """
    with database().transaction() as db:
        _mark(db)
    with database().transaction() as db:
        db.connection(execution_options={"isolation_level": "REPEATABLE READ"})
        if try_acquire_lock(db, Lock.FOLDING):
            _count_in(db, [word for word, is_counted in common_words(db).items() if not is_counted])


def _mark(db: Session) -> None:
    if _unmarked(db) and try_acquire_lock(db, Lock.IMPORT):
        acquire_lock(db, Lock.SHEETS)
        if words := _unmarked(db):
            db.execute(insert(LabelRow), [{"kind": "common", "key": w, "name": ""} for w in words])


def _unmarked(db: Session) -> list[str]:
    marked, start, entries = common_words(db), count_keys.word(""), func.sum(TallyRow.entries)
    chosen = select(TallyRow.scope).where(TallyRow.scope.startswith(start)).group_by(TallyRow.scope)
    common = db.scalars(chosen.having(entries >= COMMON).order_by(entries.desc()))
    words = [scope.removeprefix(start) for scope in common]
    return [word for word in words if word not in marked and word != GAP_WORD][: MOST - len(marked)]


def _count_in(db: Session, words: list[str]) -> None:
    """Appends what the entries add up to, less what saves have tallied since the marking."""
    if not words:
        return
    names = {count_keys.grid(word, local) for word in words for local in (False, True)}

    def keep(differences: Iterable[Difference]) -> None:
        facet_counts.append(db, (each for each in differences if each[0] in names))

    so_far = list(facet_counts.stored(db, facet_counts.among(sorted(names))))
    keep((scope, -entries, sheets, -counts) for scope, entries, sheets, counts in so_far)
    any_of_them = cast(" | ".join(f"'{word}'" for word in words), TSQUERY)
    count_afresh(db, ListingRow.words.bool_op("@@")(any_of_them), keep, only_grids=True)
    marks = update(LabelRow).where(LabelRow.kind == "common", LabelRow.key.in_(words))
    db.execute(marks.values(name=COUNTED))
    facet_counts.fold(db)
