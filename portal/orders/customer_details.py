"""The checkout form: the customer's address, destination and payment method."""

from collections.abc import Mapping
from dataclasses import dataclass

from phrases import gettext as _
from portal.core.errors import BadInputError
from portal.core.mail.addresses import MAX_LENGTH, mail_address
from portal.orders.forms import FormError, clean_text
from portal.orders.terms import Destination, Terms

# In characters, and in the order of the form.
LENGTHS = {
    "name": 120,
    "organisation": 120,
    "address": 400,
    "country": 60,
    "email": MAX_LENGTH,
    "telephone": 40,
    "account": 40,
    "exemption": 40,
    "comments": 1000,
}
FIELDS = (*LENGTHS, "destination", "method")
MAX_ADDRESS_LINES = 8

_LONG = ("address", "comments")
_IDENTIFIERS = ("email", "telephone", "account", "exemption")


@dataclass(frozen=True, slots=True)
class CustomerDetails:
    """The validated checkout form."""

    customer: dict[str, str]
    destination: Destination
    method: str


def parse_details(form: Mapping[str, str], terms: Terms) -> CustomerDetails:
    """Validate the checkout form. Raises FormError with every invalid field."""
    said, errors = {}, {}
    method, destination = form.get("method", ""), terms.destination(form.get("destination", ""))
    for name in LENGTHS:
        try:
            said[name] = _read(name, form.get(name, ""), method)
        except BadInputError as error:
            errors[name] = str(error)
    if method not in terms.methods:
        errors["method"] = _("Choose how you will pay.")
    if destination is None:
        errors["destination"] = _("Choose where the order is going.")
    if errors or destination is None:
        raise FormError(errors)
    return CustomerDetails(said, destination, method)


def _read(name: str, typed: str, method: str) -> str:
    text = clean_text(
        typed, name, LENGTHS[name], long=name in _LONG, identifier=name in _IDENTIFIERS
    )
    needed = {
        "name": _("Enter the recipient's name."),
        "address": _("Enter the delivery address."),
        "account": _("Enter your account number with us.") if method == "account" else "",
    }
    if not text and needed.get(name):
        raise BadInputError(needed[name], name)
    if name == "exemption" and text and not any(c.isdecimal() and int(c) for c in text):
        raise BadInputError(_("This is not an exemption number. Leave it empty if you have none."))
    if name == "address":
        text = text.replace("\n\n", "\n")
        if text.count("\n") >= MAX_ADDRESS_LINES:
            raise BadInputError(_("Keep the address to %(most)s lines.", most=MAX_ADDRESS_LINES))
    if name == "account" and method != "account":
        return ""
    return mail_address(text) if name == "email" else text
