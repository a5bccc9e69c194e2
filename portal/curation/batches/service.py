"""Creating, previewing and running a batch. It acts only on the entries previewed."""

import datetime as dt
from collections import Counter
from dataclasses import asdict, dataclass, replace

from sqlalchemy import Select, delete, func, insert, literal, select, update
from sqlalchemy.orm import Session

from phrases import gettext as _
from phrases import grouped
from portal.catalog.models import ChangeRow, EntryRow
from portal.catalog.own_fields.definitions import own_fields
from portal.catalog.permissions import require
from portal.catalog.viewer import STAFF
from portal.core.accounts.users import User, get_user
from portal.core.db.row_lookup import row_by_id
from portal.core.errors import BadInputError, ForbiddenError, NotFoundError
from portal.curation.batches import undo
from portal.curation.batches.apply import apply_operation, check_entries, edited
from portal.curation.batches.models import BatchItemRow, BatchRow
from portal.curation.batches.operations import BatchOperation
from portal.search.query import Query
from portal.search.service import count, select_matches

MAX_ENTRIES = 100_000
AT_A_TIME = 200
# A harvest follows its source, and would only do the same again.
_IMPORTS = select(ChangeRow).where(undo.IS_IMPORT, ChangeRow.by != "(harvest)")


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
    operation.check(own_fields(db))
    if query.mode != "all":
        raise BadInputError(_("A batch takes only entries that have all of the words."), "status")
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


def finds_the_same_strictly(db: Session, query: Query) -> bool:
    """Whether a search finds just the entries whose records have all of its words."""
    loose, strict = (select_matches(db, q, STAFF) for q in (query, replace(query, mode="all")))
    return not any(db.scalar(a.except_(b).limit(1)) for a, b in ((loose, strict), (strict, loose)))


def create_undo(db: Session, user: User, kind: str, number: int) -> int:
    """Create an unconfirmed batch that undoes a batch or an import, and return its number."""
    require(db, user, "change-many")
    if kind == "batch":
        done = _row(db, number)
        if done.order["action"] == "undo" or _pending(db, number):
            raise BadInputError(_("Only a finished batch can be undone, and only once."))
        changed = undo.changed_by_batch(done).subquery()
    elif 0 < number < 2**63 and db.scalar(_IMPORTS.where(ChangeRow.id == number)):
        changed = undo.changed_by_import(number).subquery()
    else:
        raise NotFoundError(_("There is no such import."))
    if not db.scalar(select(changed.c.catno).limit(1)):
        raise BadInputError(_("It changed no entry, so there is nothing to undo."))
    row = BatchRow(
        by=user.name, order=asdict(BatchOperation("undo", kind, str(number))), confirmed=False
    )
    db.add(row)
    db.flush()
    items = select(literal(row.id), *changed.c)
    db.execute(insert(BatchItemRow).from_select(["batch", "catno", "revision"], items))
    return row.id


def latest_imports(db: Session, most: int = 20) -> list[ChangeRow]:
    """List the imports from the browser and the command line, newest first."""
    return list(db.scalars(_IMPORTS.order_by(ChangeRow.id.desc()).limit(most)))


def preview(db: Session, batch: Batch) -> list[undo.Plan]:
    """Return the first entries, each with its outcome and what it would become."""
    user, operation, pending = get_user(db, batch.by), batch.operation, _pending(db, batch.id)
    if operation.action == "undo":
        return undo.check_reversals(db, user, operation, pending)
    planned = []
    for now, result in check_entries(db, user, operation, pending):
        entry, is_edited = now.entry, operation.changes and result.outcome == "done"
        record = edited(db, operation, entry) if is_edited else entry.record
        planned.append(undo.Plan(entry, result, record, entry.status))
    return planned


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
    pending, note = _pending(db, number), _("Batch %(number)s", number=number)
    items: list[dict[str, object]]
    if operation.action == "undo":
        reversals = undo.check_reversals(db, user, operation, pending, lock=True)
        undo.apply_reversals(db, user, operation, reversals, note)
        items = [{"catno": each.entry.catno, **each.outcome._asdict()} for each in reversals]
    else:
        checked = check_entries(db, user, operation, pending, lock=True)
        passed = [now for now, result in checked if result.outcome == "done"]
        apply_operation(db, user, operation, passed, note)
        # Undoing needs the revision that was changed, which may be later than the preview's.
        items = [
            {"catno": n.entry.catno, "revision": n.entry.revision, **v._asdict()}
            for n, v in checked
        ]
    if items:
        db.execute(update(BatchItemRow), [{"batch": number, **each} for each in items])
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
