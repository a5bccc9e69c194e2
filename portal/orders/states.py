"""The state machine of an order: its states, and the actions that lead between them."""

from phrases import gettext as _

# An order that is sent before it is paid, as one on account is, is "owing".
MOVES: dict[str, dict[str, str]] = {
    "received": {"pay": "paid", "send": "owing", "cancel": "cancelled"},
    "paid": {"send": "sent", "refund": "refunded"},
    "owing": {"pay": "sent", "cancel": "cancelled"},
    "sent": {"refund": "refunded"},
    "cancelled": {},
    "refunded": {},
}
# Acts on some copies, which leave the state alone.
IN_PARTS = ("send-part", "credit", "return")
# A credit takes copies that are still to be sent, if there are any. A return takes sent ones.
CREDITS = ("credit", "return")
UNPAID = ("received", "owing")
# The sales centre still has something to do or to collect.
OPEN = ("received", "paid", "owing")
UNDONE = ("cancelled", "refunded")


def state_labels() -> dict[str, str]:
    return {
        "received": _("Received"),
        "paid": _("Paid"),
        "owing": _("Sent, not yet paid"),
        "sent": _("Sent"),
        "cancelled": _("Cancelled"),
        "refunded": _("Refunded"),
    }


def act_labels() -> dict[str, str]:
    return {
        "place": _("Order placed"),
        "invoice": _("Invoice issued"),
        "pay": _("Payment received"),
        "send": _("Order sent"),
        "send-part": _("Part of the order sent"),
        "credit": _("Part of the order credited"),
        "return": _("Sent copies credited"),
        "charge-tax": _("Tax exemption refused"),
        "cancel": _("Order cancelled"),
        "refund": _("Order refunded"),
        "erase": _("Customer's details erased"),
    }
