"""A batch from its preview to its report. It acts on the entries that the preview counted."""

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
from portal.curation.batches.apply import Verdict, carry_out, judge
from portal.curation.batches.models import BatchItemRow, BatchRow
from portal.curation.batches.operations import BatchOperation
from portal.formats.record import Entry
from portal.search.query import Query
from portal.search.service import count, select_matches

MAX_ENTRIES = 100_000
AT_A_TIME = 200


@dataclass(frozen=True, slots=True)
class Batch:
    id: int
    by: str
    at: dt.datetime
    order: BatchOperation
    confirmed: bool
    # By outcome: pending, done, unchanged or refused.
    counts: Counter[str]

    @property
    def total(self) -> int:
        return self.counts.total()


def propose(db: Session, user: User, query: Query, order: BatchOperation) -> int:
    require(db, user, "change-many")
    order.check()
    if (order.action, order.value) == ("publish", "imported"):
        require(db, user, "publish-many")
    if not 0 < count(db, query, STAFF, up_to=MAX_ENTRIES + 1) <= MAX_ENTRIES:
        message = _("The search must find between 1 and %(n)s entries.", n=grouped(MAX_ENTRIES))
        raise BadInputError(message, "status")
    row = BatchRow(by=user.name, order=asdict(order), confirmed=False)
    db.add(row)
    db.flush()
    found = select(literal(row.id), EntryRow.catno, EntryRow.revision)
    found = found.where(EntryRow.catno.in_(select_matches(db, query, STAFF)))
    db.execute(insert(BatchItemRow).from_select(["batch", "catno", "revision"], found))
    return row.id


def preview(db: Session, batch: Batch) -> list[tuple[Entry, Verdict]]:
    """What would become of the first entries."""
    judged = judge(db, get_user(db, batch.by), batch.order, _pending(db, batch.id))
    return [(now.entry, verdict) for now, verdict in judged]


def confirm(db: Session, user: User, number: int) -> bool:
    """Whether this call did it, and not an earlier one."""
    row = _row(db, number, lock=True)
    if row.by != user.name:
        raise ForbiddenError(_("Only %(name)s, who prepared this, can confirm it.", name=row.by))
    was_confirmed, row.confirmed = row.confirmed, True
    db.flush()
    return not was_confirmed


def advance(db: Session, number: int) -> bool:
    """Deal with some more entries. Whether any are left."""
    row = _row(db, number, lock=True)
    user, order = get_user(db, row.by), BatchOperation(**row.order)
    if judged := judge(db, user, order, _pending(db, number), lock=True):
        passed = [now for now, verdict in judged if verdict.outcome == "done"]
        carry_out(db, user, order, passed, _("Batch %(number)s", number=number))
        items = [{"batch": number, "catno": n.entry.catno, **v._asdict()} for n, v in judged]
        db.execute(update(BatchItemRow), items)
    return bool(_pending(db, number))


def give_up(db: Session, cause: str, number: int) -> None:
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
    """The catalogue number, title and reason of each."""
    return (
        select(EntryRow.catno, EntryRow.record["title"].astext, BatchItemRow.reason)
        .join(BatchItemRow, BatchItemRow.catno == EntryRow.catno)
        .where(BatchItemRow.batch == number, BatchItemRow.outcome == "refused")
        .order_by(BatchItemRow.catno)
    )


def forget_unconfirmed(db: Session) -> None:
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
