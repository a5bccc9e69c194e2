"""The queue of orders, and the work on one."""

from flask import Response, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from phrases import gettext as _
from phrases import ngettext
from portal.core.errors import BadInputError, ConflictError
from portal.core.text.cleaning import line
from portal.orders import erasure, fulfilment
from portal.orders import queries as order_queries
from portal.orders.forms import strip_card_numbers
from portal.orders.states import CREDITS, IN_PARTS, MOVES, act_labels
from portal.web.common.paging import paged
from portal.web.context import db
from portal.web.middleware.auth import needs, signed_in
from portal.web.middleware.idempotency import previews
from portal.web.orders.sales.routes import PAGE_SIZE, blueprint
from portal.web.orders.shop import send_pdf

_PAPERS = "confirmation, invoice, 'credit-note', 'packing-slip'"


@blueprint.app_template_global()
def orders_by_state() -> dict[str, int]:
    return order_queries.count_by_state(db())


@blueprint.get("/orders")
@needs("handle-orders")
def queue_page() -> str:
    words = line(request.args.get("q", ""))[:200]
    state = request.args.get("state", "" if words else "received")
    state = state if state in MOVES else ""
    counts = order_queries.count_by_state(db(), words)
    page, pages = paged(counts[state] if state else sum(counts.values()), PAGE_SIZE)
    orders = order_queries.queue(db(), state, words, (page - 1) * PAGE_SIZE, PAGE_SIZE)
    return render_template(
        "orders/sales/queue.html",
        orders=orders,
        counts=counts,
        state=state,
        words=words,
        page=page,
        pages=pages,
    )


@blueprint.get("/orders/<int:number>")
@needs("handle-orders")
def order_page(number: int) -> str:
    return _order_page(number)


@blueprint.post("/orders/<int:number>")
@needs("handle-orders")
@previews
def act(number: int) -> ResponseReturnValue:
    form = request.form
    chosen, note = form.get("preview") or form.get("act", ""), form.get("note", "")
    copies = [_copies(each) for each in form.getlist(chosen)]
    with_postage = chosen == "credit" and "with_postage" in form
    steps_seen = form.get("steps_seen", type=int)
    # A credit is issued only for the copies whose amount was shown.
    asked = f"{chosen} {copies} {with_postage}"
    try:
        _refuse_unused_copies(chosen)
        if chosen in CREDITS and ("preview" in form or form.get("shown", asked) != asked):
            order = order_queries.order_numbered(db(), number)
            amount = fulfilment.credit_amount(order, chosen, copies, with_postage, steps_seen)
            credit = {"act": chosen, "amount": amount, "shown": asked}
            return _order_page(number, note=strip_card_numbers(note), credit=credit)
        order = fulfilment.apply_action(
            db(),
            signed_in(),
            number,
            chosen,
            note,
            copies=copies,
            with_postage=with_postage,
            steps_seen=steps_seen,
        )
    except ConflictError as error:
        return _order_page(number, trouble=str(error), note=strip_card_numbers(note)), 409
    except BadInputError as error:
        errors = {error.field: str(error)}
        return _order_page(number, errors=errors, note=strip_card_numbers(note)), 400
    flash(f"{act_labels()[order.events[-1].act]}.", "success")
    return redirect(url_for(".order_page", number=number), 303)


@blueprint.get(f"/orders/<int:number>/<any({_PAPERS}):paper>.pdf")
@needs("handle-orders")
def order_paper(number: int, paper: str) -> Response:
    return send_pdf(order_queries.order_numbered(db(), number), paper)


@blueprint.post("/orders/<int:number>/erase")
@needs("handle-orders")
def erase(number: int) -> ResponseReturnValue:
    try:
        count = erasure.erase_customer(db(), signed_in(), number)
    except ConflictError as error:
        return _order_page(number, trouble=str(error)), 409
    done = ngettext(
        "The customer's details were erased from %(num)d order.",
        "The customer's details were erased from %(num)d orders.",
        count,
    )
    flash(done if count else _("The customer's details had already been erased."), "success")
    return redirect(url_for(".order_page", number=number), 303)


def _refuse_unused_copies(chosen: str) -> None:
    """Copies that were typed for one button say that another was not the one meant."""
    for act in IN_PARTS:
        has_postage = act == "credit" and "with_postage" in request.form
        if act != chosen and (has_postage or any(map(_copies, request.form.getlist(act)))):
            raise BadInputError(
                _("Nothing was done. Use the button below these copies, or clear them."), act
            )


def _copies(typed: str) -> int:
    """What is no number is out of range."""
    typed = typed.strip() or "0"
    return int(typed) if typed.isdecimal() and len(typed) < 10 else -1


def _order_page(number: int, errors: dict[str, str] | None = None, **said: object) -> str:
    order = order_queries.order_numbered(db(), number)
    return render_template(
        "orders/sales/order.html",
        order=order,
        acts=fulfilment.available_actions(order),
        theirs=erasure.orders_of_customer(db(), order),
        max_note=fulfilment.MAX_NOTE,
        errors=errors or {},
        **said,
    )
