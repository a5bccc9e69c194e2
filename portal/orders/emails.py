"""Mail about orders. It waits in the outbox, where the sales centre alone may read it."""

from sqlalchemy.orm import Session

from config import settings
from phrases import gettext as _
from portal.core.accounts.users import users_with
from portal.core.mail.addresses import link_to
from portal.core.mail.language import in_english
from portal.core.mail.outbox import Attachment, send_mail
from portal.orders import labels, parts
from portal.orders.models import OrderEventRow, OrderRow
from portal.orders.money import money
from portal.orders.terms import Terms

AUDIENCE = "sales"

_Paper = tuple[str, OrderEventRow | None]


def send_confirmation(db: Session, order: OrderRow, terms: Terms) -> None:
    lines = [
        f"{line.quantity} × {line.title}: {money(line.amount, order.currency)}"
        for line in order.lines
    ]
    sums = [f"{label}: {amount}" for label, amount in labels.sums(order)]
    subject = _("We have received your order %(reference)s", reference=order.reference)
    _send(db, order, terms, subject, ["\n".join(lines), "\n".join(sums)], [("confirmation", None)])


@in_english
def notify_customer(
    db: Session, order: OrderRow, terms: Terms, event: OrderEventRow, *, with_invoice: bool
) -> None:
    said = {"reference": order.reference}
    subject = {
        "invoice": _("The invoice for your order %(reference)s", **said),
        "pay": _("We have received payment for your order %(reference)s", **said),
        "send": _("Your order %(reference)s has been sent", **said),
        "send-part": _("Part of your order %(reference)s has been sent", **said),
        "credit": _("Part of your order %(reference)s has been credited", **said),
        "return": _("Part of your order %(reference)s has been credited", **said),
        "charge-tax": _("Tax has been added to your order %(reference)s", **said),
        "cancel": _("Your order %(reference)s has been cancelled", **said),
        "refund": _("Your order %(reference)s has been refunded", **said),
    }[event.act]
    listed = labels.contents(parts.of_event(order, event)) if event.copies else []
    papers: list[_Paper] = [("invoice", None)] if with_invoice else []
    if event in parts.credit_notes(order):
        papers.append(("credit-note", event))
    if event.act == "charge-tax":
        listed = [f"{label}: {amount}" for label, amount in labels.sums(order)]
        papers.append(("confirmation", None))
    _send(db, order, terms, subject, ["\n".join(listed), event.note], papers)


@in_english
def notify_sales_centre(db: Session, order: OrderRow) -> None:
    """Email the sales centre, without personal data, since sent mail cannot be erased."""
    subject = _("New order %(reference)s", reference=order.reference)
    link = link_to(f"/staff/sales/orders/{order.id}")
    text = f"{subject}: {money(order.total, order.currency)}\n\n{link}\n"
    for clerk in users_with(db, AUDIENCE):
        if clerk.email and not clerk.disabled:
            send_mail(db, clerk.email, subject, text, audience=AUDIENCE)


def _send(
    db: Session, order: OrderRow, terms: Terms, subject: str, body: list[str], papers: list[_Paper]
) -> None:
    from portal.orders.pdfs import file_name, render_pdf

    if order.customer is None:
        return
    paragraphs = [
        f"{subject}.",
        *body,
        f"{labels.how_to_pay(order, terms)}\n{labels.payment_link(order, terms)}".strip(),
        _("Track your order at this private link:")
        + f"\n{link_to(f'/orders/{order.customer.token}')}",
        "\n".join(filter(None, [terms.seller or settings().site_name, terms.contact])),
    ]
    files = [
        Attachment(file_name(order, *each), render_pdf(order, terms, *each)) for each in papers
    ]
    text = "\n\n".join(filter(None, paragraphs)) + "\n"
    send_mail(db, order.customer.email, subject, text, files, audience=AUDIENCE)
