"""An entry's sign-off state: its stage, and who has signed what."""

import datetime as dt
import hashlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, cast

import orjson
from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.catalog.document import json_of
from portal.curation.signoff.models import ReviewRow, SignOffRow
from portal.curation.signoff.policy import Step, current_policy
from portal.formats.record import FIELDS, Entry, Record

Stage = Literal["draft", "submitted", "returned", "scheduled", "published", "withdrawn", "deleted"]

# The library and the sales centre fill these in after the officers have signed.
_UNSIGNED: dict[str, Any] = {
    name: each.default
    for name, each in FIELDS.items()
    if each.group == "sales"
    or name in ("isbn", "issn", "volpart", "financial_code", "bookscan_id", "staff_notes")
}


@dataclass(frozen=True, slots=True)
class SignOff:
    """One sign-off. `holds` is false once a later change has made it lapse."""

    step: Step
    by: str
    at: dt.datetime
    revision: int
    # False once an unreleased entry says something other than what was signed.
    holds: bool


@dataclass(frozen=True, slots=True)
class SignOffState:
    """An entry with its stage, and its required and given sign-offs."""

    entry: Entry
    required: tuple[Step, ...]
    signed: dict[Step, SignOff]
    stage: Stage
    # Who brought it to this stage, when and why, if anyone did.
    by: str = ""
    since: dt.datetime | None = None
    reason: str = ""

    @property
    def missing(self) -> tuple[Step, ...]:
        return tuple(step for step in self.required if not self.has(step))

    def has(self, step: Step) -> bool:
        return step in self.signed and self.signed[step].holds


def signoff_state(db: Session, entry: Entry) -> SignOffState:
    return signoff_states(db, [entry])[0]


def signoff_states(db: Session, entries: Sequence[Entry]) -> list[SignOffState]:
    catnos, policy = [entry.catno for entry in entries], current_policy(db)
    turns = select(ReviewRow.__table__).where(ReviewRow.catno.in_(catnos))
    reviews = {row.catno: row for row in db.execute(turns)}
    signatures = defaultdict(list)
    for row in db.execute(select(SignOffRow.__table__).where(SignOffRow.catno.in_(catnos))):
        signatures[row.catno].append(row)
    found = []
    for entry in entries:
        review = reviews.get(entry.catno)
        stage = _stage(entry, review.stage if review else "")
        digest = signed_digest(entry.record) if signatures[entry.catno] else b""
        signed = {
            row.step: SignOff(
                row.step, row.by, row.at, row.revision, stage == "published" or row.digest == digest
            )
            for row in signatures[entry.catno]
            # The sales centre signs one release, not the next.
            if row.step != "sales" or stage in ("scheduled", "published")
        }
        each = SignOffState(entry, policy.required(entry.record), signed, stage)
        if review and review.stage == stage:
            each = replace(each, by=review.by, since=review.at, reason=review.reason)
        found.append(each)
    return found


def signed_digest(record: Record) -> bytes:
    """Hash the fields that a sign-off covers, to detect later changes."""
    document = orjson.loads(json_of(replace(record, **_UNSIGNED)))
    return hashlib.sha256(orjson.dumps(document, option=orjson.OPT_SORT_KEYS)).digest()


def _stage(entry: Entry, last_turn: str) -> Stage:
    is_open = entry.status in ("draft", "withdrawn")
    if is_open and last_turn in ("submitted", "returned", "scheduled"):
        return cast(Stage, last_turn)
    return entry.status
