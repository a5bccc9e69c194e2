"""Jobs that fetch the embedding model, and make the vectors of published entries."""

import datetime as dt
import logging
import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor

from sqlalchemy import Select, delete, exists, insert, select
from sqlalchemy.orm import Session

from portal.catalog.document import record_of
from portal.catalog.models import EntryRow
from portal.core.db.arrays import among
from portal.core.errors import UnavailableError
from portal.core.jobs.queue import task
from portal.formats.record import Record
from portal.search.meaning import model, vectors
from portal.search.meaning.models import EmbeddingRow

# The work is a chain of jobs of about this length, so that other long jobs get their turn.
SECONDS_A_JOB = 10
_BATCH = 16

log = logging.getLogger(__name__)


def _has_work(db: Session) -> bool:
    loaded = model.current_model()
    return bool(loaded and db.scalar(_due(loaded).limit(1)))


@task("search.fetch_model", lane="long", every=dt.timedelta(hours=6))
def fetch_model(db: Session) -> None:
    """Fetch the model if it is missing. To have no network is no fault, so the job passes."""
    if model.is_to_be_fetched():
        try:
            model.fetch()
        except (UnavailableError, OSError) as error:
            log.warning("Searches go by words alone for now. %s", error)
        embed.enqueue_if_needed(db)


@task("search.find_unembedded", lane="long", every=dt.timedelta(minutes=5))
def find_unembedded(db: Session) -> None:
    """Start making vectors if any entry has none for its current revision."""
    embed.enqueue_if_needed(db)


@task("search.embed", lane="long", needed=_has_work)
def embed(db: Session, after: int = 0) -> None:
    """Make the missing vectors, from the number `after` on."""
    if not (loaded := model.current_model()):
        return
    end = time.monotonic() + SECONDS_A_JOB
    with ThreadPoolExecutor(1, initializer=_lower_priority) as idle:
        while time.monotonic() < end:
            due = _due(loaded, after).add_columns(EntryRow.revision, EntryRow.record)
            if not (rows := db.execute(due.limit(_BATCH)).all()):
                return
            # No snapshot stays open while the thread waits for an idle processor.
            db.commit()
            made = idle.map(loaded.embed, [_text_of(record_of(row.record)) for row in rows])
            values = [
                {"catno": row.catno, "revision": row.revision, "model": loaded.name}
                | {"signs": vectors.signs(vector), "vector": vectors.packed(vector)}
                for row, vector in zip(rows, made, strict=True)
            ]
            db.execute(delete(EmbeddingRow).where(EmbeddingRow.catno == among(r[0] for r in rows)))
            db.execute(insert(EmbeddingRow), values)
            after = rows[-1].catno
    embed.enqueue(db, after)


def _due(loaded: model.Model, after: int = 0) -> Select[int]:
    is_made = exists().where(
        EmbeddingRow.catno == EntryRow.catno,
        EmbeddingRow.catno > after,
        EmbeddingRow.revision == EntryRow.revision,
        EmbeddingRow.model == loaded.name,
    )
    due = select(EntryRow.catno).where(EntryRow.status == "published", ~is_made)
    return due.where(EntryRow.catno > after).order_by(EntryRow.catno)


def _text_of(record: Record) -> str:
    subjects = ", ".join((*record.themes, *record.keywords)[:12])
    abstract = record.abstract or record.german_abstract
    return ". ".join(filter(None, (record.title, subjects, abstract)))


def _lower_priority() -> None:
    # Elsewhere this would slow the whole worker, and not just the thread.
    if sys.platform == "linux":
        os.nice(10)
