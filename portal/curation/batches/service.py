"""Creating, previewing and running a batch. It acts only on the entries previewed."""

import datetime as dt
from collections import Counter
from dataclasses import asdict, dataclass

from sqlalchemy import Select, delete, func, insert, literal, select, update
from sqlalchemy.orm import Session

from phrases import gettext as _
from phrases import grouped
from portal.catalog.models import EntryRow
from portal.catalog.permissions import require
from portal.catalog.viewer import STAFF
from portal.core.accounts.users import User, get_user
from portal.core.db.row_lookup import row_by_id
from portal.core.errors import BadInputError, ForbiddenError, NotFoundError
from portal.curation.batches.apply import Outcome, apply_operation, check_entries
from portal.curation.batches.models import BatchItemRow, BatchRow
from portal.curation.batches.operations import BatchOperation
from portal.formats.record import Entry
from portal.search.query import Query
from portal.search.service import count, select_matches

MAX_ENTRIES = 100_000
AT_A_TIME = 200


@dataclass(frozen=True, slots=True)
class Batch:
    """A batch, with the number of its entries for each outcome."""

    id: int
    by: str
    at: dt.datetime
    operation: BatchOperation
    confirmed: bool
    # By outcome: pending, done, unchanged or refused.
    counts: Counter[str]

    @property
    def total(self) -> int:
        return self.counts.total()


def create_batch(db: Session, user: User, query: Query, operation: BatchOperation) -> int:
    """Create an unconfirmed batch of the entries that a query finds, and return its number."""
    require(db, user, "change-many")
    operation.check()
    if (operation.action, operation.value) == ("publish", "imported"):
        require(db, user, "publish-many")
    if not 0 < count(db, query, STAFF, up_to=MAX_ENTRIES + 1) <= MAX_ENTRIES:
        message = _("The search must find between 1 and %(n)s entries.", n=grouped(MAX_ENTRIES))
        raise BadInputError(message, "status")
    row = BatchRow(by=user.name, order=asdict(operation), confirmed=False)
    db.add(row)
    db.flush()
    found = select(literal(row.id), EntryRow.catno, EntryRow.revision)
    found = found.where(EntryRow.catno.in_(select_matches(db, query, STAFF)))
    db.execute(insert(BatchItemRow).from_select(["batch", "catno", "revision"], found))
    return row.id


def preview(db: Session, batch: Batch) -> list[tuple[Entry, Outcome]]:
    """Return the first entries with the outcome that each would have."""
    checked = check_entries(db, get_user(db, batch.by), batch.operation, _pending(db, batch.id))
    return [(now.entry, result) for now, result in checked]


def confirm(db: Session, user: User, number: int) -> bool:
    """Confirm a batch. Idempotent: returns False if it was already confirmed."""
    row = _row(db, number, lock=True)
    if row.by != user.name:
        raise ForbiddenError(_("Only %(name)s, who prepared this, can confirm it.", name=row.by))
    was_confirmed, row.confirmed = row.confirmed, True
    db.flush()
    return not was_confirmed


def process_chunk(db: Session, number: int) -> bool:
    """Process the next pending entries, and return whether any are left."""
    row = _row(db, number, lock=True)
    user, operation = get_user(db, row.by), BatchOperation(**row.order)
    if checked := check_entries(db, user, operation, _pending(db, number), lock=True):
        passed = [now for now, result in checked if result.outcome == "done"]
        apply_operation(db, user, operation, passed, _("Batch %(number)s", number=number))
        items = [{"batch": number, "catno": n.entry.catno, **v._asdict()} for n, v in checked]
        db.execute(update(BatchItemRow), items)
    return bool(_pending(db, number))


def mark_failed(db: Session, cause: str, number: int) -> None:
    """Mark the pending entries as refused, after the job has failed for good."""
    left = update(BatchItemRow).filter_by(batch=number, outcome="pending")
    db.execute(left.values(outcome="refused", reason=cause))


def find_batch(db: Session, number: int) -> Batch:
    row = _row(db, number)
    counted = select(BatchItemRow.outcome, func.count()).filter_by(batch=number)
    counts = Counter(dict(db.execute(counted.group_by(BatchItemRow.outcome)).all()))
    return Batch(row.id, row.by, row.at, BatchOperation(**row.order), row.confirmed, counts)


def latest_batches(db: Session, most: int = 20) -> list[Batch]:
    numbers = select(BatchRow.id).where(BatchRow.confirmed).order_by(BatchRow.id.desc())
    return [find_batch(db, number) for number in db.scalars(numbers.limit(most)).all()]


def refusals(number: int) -> Select[int, str, str]:
    """Select the catalogue number, title and reason of each refused entry."""
    return (
        select(EntryRow.catno, EntryRow.record["title"].astext, BatchItemRow.reason)
        .join(BatchItemRow, BatchItemRow.catno == EntryRow.catno)
        .where(BatchItemRow.batch == number, BatchItemRow.outcome == "refused")
        .order_by(BatchItemRow.catno)
    )


def delete_unconfirmed(db: Session) -> None:
    """Delete the batches that were not confirmed within a day."""
    old = delete(BatchRow).where(~BatchRow.confirmed, BatchRow.at < func.now() - dt.timedelta(1))
    gone = db.scalars(old.returning(BatchRow.id)).all()
    db.execute(delete(BatchItemRow).where(BatchItemRow.batch.in_(gone)))


def _pending(db: Session, number: int) -> dict[int, int]:
    items = select(BatchItemRow.catno, BatchItemRow.revision)
    items = items.filter_by(batch=number, outcome="pending").order_by(BatchItemRow.catno)
    return dict(db.execute(items.limit(AT_A_TIME)).all())


def _row(db: Session, number: int, *, lock: bool = False) -> BatchRow:
    if row := row_by_id(db, BatchRow, number, lock=lock):
        return row
    raise NotFoundError(_("There is no such batch. A preview is kept for a day."))
