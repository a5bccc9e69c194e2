"""Orders by their number or private link, and the sales centre's queue."""

from sqlalchemy import ColumnElement, String, cast, func, or_, select, true
from sqlalchemy.orm import Session, selectinload

from phrases import gettext as _
from portal.core.db.row_lookup import row_by_id
from portal.core.errors import NotFoundError
from portal.orders.models import CustomerRow, OrderRow
from portal.orders.states import MOVES, OPEN


def order_numbered(db: Session, number: int, *, lock: bool = False) -> OrderRow:
    order = row_by_id(db, OrderRow, number, lock=lock)
    if order is None:
        raise NotFoundError(_("There is no such order."))
    return order


def order_of_token(db: Session, token: str) -> OrderRow:
    order = db.scalar(select(OrderRow).join(CustomerRow).where(CustomerRow.token == token))
    if order is None:
        raise NotFoundError(
            _(
                "No order was found for this link. Check that the link is complete. It stops "
                "working once your details are erased."
            )
        )
    return order


def count_by_state(db: Session, words: str = "") -> dict[str, int]:
    counted = select(OrderRow.state, func.count()).outerjoin(CustomerRow).where(_matches(words))
    return dict.fromkeys(MOVES, 0) | dict(db.execute(counted.group_by(OrderRow.state)).all())


def queue(db: Session, state: str, words: str, offset: int, limit: int) -> list[OrderRow]:
    """Return a page of orders: open ones oldest first, others newest first.

    No `state` means all.
    """
    chosen = select(OrderRow).outerjoin(CustomerRow).where(_matches(words))
    if state:
        chosen = chosen.where(OrderRow.state == state)
    chosen = chosen.order_by(OrderRow.id if state in OPEN else OrderRow.id.desc())
    return list(
        db.scalars(chosen.options(selectinload(OrderRow.customer)).offset(offset).limit(limit))
    )


def _matches(words: str) -> ColumnElement[bool]:
    if not words:
        return true()
    # Banks drop the hyphen from a reference, or put a space for it.
    bare = words.upper().replace("-", "").replace(" ", "")
    named = (CustomerRow.name, CustomerRow.organisation, CustomerRow.email)
    return or_(
        func.replace(OrderRow.reference, "-", "") == bare,
        cast(OrderRow.invoice, String) == words.lstrip("0"),
        *(column.icontains(words, autoescape=True) for column in named),
    )
