"""Finds a preview, and has it made when it is first wanted. The caller checks permission."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import func, select
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from config import settings
from portal.core.jobs.models import JobRow
from portal.curation.previews import parts, tasks
from portal.curation.previews.making import VERSION
from portal.curation.previews.models import PreviewRow
from portal.curation.previews.outside import picture_links
from portal.curation.previews.sources import Source
from portal.formats.record import Record

# So that a crawler cannot put hours of fetching ahead of what people are looking at.
MAX_WAITING_FETCHES = 200


@dataclass(frozen=True, slots=True)
class Preview:
    """A preview's state ("waiting", "ready" or "failed"), and its facts."""

    key: str
    state: str
    facts: dict[str, Any] = field(default_factory=dict)

    def has(self, part: str) -> bool:
        return part in self.facts.get("parts", ())


def preview_of(db: Session, source: Source) -> Preview:
    files = [list(each) for each in source.files.items()]
    key = _key(files, source.crs)
    return _kept(db, key) or _want(
        db,
        key,
        sorted(set(source.files.values())),
        lambda: tasks.make.enqueue(db, key, source.kind, files, source.crs),
    )


def outside_picture(db: Session, record: Record) -> Preview | None:
    """The picture that a record's links lead to. None if there are none, or none may be fetched."""
    if not (links := picture_links(record)):
        return None
    key = _key(links)
    if (kept := _kept(db, key)) or settings().background_fetches == "off":
        return kept
    queued = select(func.count()).where(JobRow.lane == "fetch", JobRow.run_at.is_not(None))
    if db.execute(queued).scalar_one() >= MAX_WAITING_FETCHES:
        return Preview(key, "waiting")
    return _want(db, key, [], lambda: tasks.fetch.enqueue(db, key, links))


def may_have_outside_picture(db: Session, record: Record) -> bool:
    """Whether one is kept, or is still to be fetched. This changes nothing."""
    if not (links := picture_links(record)):
        return False
    state = db.scalar(select(PreviewRow.state).filter_by(key=_key(links)))
    return state == "ready" or (state != "failed" and settings().background_fetches == "on")


def _key(*recipe: object) -> str:
    return hashlib.sha256(json.dumps([VERSION, *recipe]).encode()).hexdigest()


def _kept(db: Session, key: str) -> Preview | None:
    is_due = PreviewRow.retry_at <= func.now()
    row = db.execute(select(PreviewRow.state, PreviewRow.facts, is_due).filter_by(key=key)).first()
    if row is None or row[2]:
        return None
    # A restored backup has the rows, but not the parts.
    first = next(iter(row.facts.get("parts", ())), None)
    return Preview(key, row.state, row.facts) if not first or parts.exists(key, first) else None


def _want(db: Session, key: str, sources: list[str], enqueue: Callable[[], object]) -> Preview:
    waiting: dict[str, Any] = {"state": "waiting", "facts": {}, "retry_at": None}
    row = insert(PreviewRow).values(key=key, version=VERSION, sources=sources, **waiting)
    once = row.on_conflict_do_update(
        index_elements=["key"], set_=waiting, where=PreviewRow.state != "waiting"
    )
    if db.scalar(once.returning(PreviewRow.key)):
        enqueue()
    return Preview(key, "waiting")
