"""The form for the terms of sale."""

import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any

from babel.numbers import is_currency
from flask import flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from phrases import gettext as _
from portal.core.errors import BadInputError
from portal.core.mail.addresses import mail_address
from portal.core.text.cleaning import line, paragraphs
from portal.formats.record import FIELDS
from portal.formats.values import parse_value
from portal.orders.forms import FormError
from portal.orders.terms import METHODS, Destination, Terms, latest_terms, set_terms
from portal.web.common import form_states
from portal.web.context import db
from portal.web.middleware.auth import needs, signed_in
from portal.web.middleware.stale_forms import watches
from portal.web.orders.sales.routes import blueprint
from portal.web.orders.shop import sales_terms

MAX_DESTINATIONS = 50
MAX_TEXT = 500
MAX_NAME = 60
SPARE_ROWS = 2


@blueprint.get("/terms")
@needs("set-terms")
@watches(form_states.terms_of_sale)
def terms_page() -> str:
    terms = sales_terms()
    values = {name: str(getattr(terms, name)) for name in _READERS}
    values |= {f"method-{method}": "yes" for method in terms.methods}
    values["taxes_postage"] = "yes" if terms.taxes_postage else ""
    for row, each in enumerate(terms.destinations):
        values[f"destination-{row}"] = each.name
        values |= {f"first-{row}": f"{each.first:.2f}", f"further-{row}": f"{each.further:.2f}"}
    return _page(values, {})


@blueprint.post("/terms")
@needs("set-terms")
@watches(form_states.terms_of_sale)
def save_terms() -> ResponseReturnValue:
    try:
        set_terms(db(), signed_in(), _read(request.form))
    except FormError as error:
        return _page(request.form, error.errors), 400
    flash(_("The terms have been saved. Orders already placed keep their old terms."), "success")
    return redirect(url_for(".terms_page"), 303)


def _page(values: Mapping[str, str], errors: dict[str, str]) -> str:
    rows = min(max(_filled_rows(values), default=0) + 1 + SPARE_ROWS, MAX_DESTINATIONS)
    return render_template(
        "orders/sales/terms.html", values=values, errors=errors, rows=rows, saved=latest_terms(db())
    )


def _filled_rows(form: Mapping[str, str]) -> list[int]:
    return [
        row
        for row in range(MAX_DESTINATIONS)
        if any(
            form.get(f"{name}-{row}", "").strip() for name in ("destination", "first", "further")
        )
    ]


def _read(form: Mapping[str, str]) -> Terms:
    errors: dict[str, str] = {}

    def take(name: str, read: Callable[[str], Any]) -> Any:
        try:
            return read(form.get(name, ""))
        except BadInputError as error:
            errors[name] = str(error)
            return None

    said = {name: take(name, read) for name, read in _READERS.items()}
    destinations: dict[str, Destination] = {}
    for row in _filled_rows(form):
        name = take(f"destination-{row}", _name)
        if name and name in destinations:
            errors[f"destination-{row}"] = _("“%(name)s” is listed twice.", name=name)
        rates = (take(f"{rate}-{row}", _rate) for rate in ("first", "further"))
        destinations[name] = Destination(name, *rates)
    if not destinations:
        errors["destination-0"] = _("Enter at least one destination.")
    if not (methods := tuple(each for each in METHODS if form.get(f"method-{each}"))):
        errors["methods"] = _("Choose at least one way to pay.")
    if "link" in methods and said["payment_url"] == "":
        errors["payment_url"] = _("Online payment needs the address of your payment page.")
    if errors:
        raise FormError(errors)
    return Terms(
        **said,
        taxes_postage=bool(form.get("taxes_postage")),
        destinations=tuple(destinations.values()),
        methods=methods,
    )


def _currency(text: str) -> str:
    if not is_currency(code := line(text).upper()):
        raise BadInputError(_("Enter the currency's three-letter code, such as AUD, USD or EUR."))
    return code


def _name(text: str) -> str:
    if not 0 < len(name := line(text)) <= MAX_NAME:
        raise BadInputError(_("Enter a name of up to %(most)s characters.", most=MAX_NAME))
    return name


def _text(text: str) -> str:
    if len(text := paragraphs(text)) > MAX_TEXT:
        raise BadInputError(_("Keep this to %(most)s characters.", most=MAX_TEXT))
    return text


def _percent(text: str) -> Decimal:
    number = line(text).removesuffix("%").strip().replace(",", ".") or "0"
    if not re.fullmatch(r"[0-9]{1,2}(\.[0-9]{1,4})?", number):
        raise BadInputError(_("Enter the tax rate as a percentage under 100, such as 10 or 7.5."))
    return Decimal(number)


def _rate(text: str) -> Decimal:
    try:
        return parse_value(FIELDS["price"], text) or Decimal(0)
    except BadInputError as error:
        raise BadInputError(_("Enter the postage as an amount, such as 15 or 7.50.")) from error


def _payment_url(text: str) -> str:
    url = _text(text)
    is_address = re.fullmatch(
        r"https://[^\s/{}]+/\S*", re.sub(r"^(https://[^/?]+)\?", r"\1/?", url)
    )
    unknown = set(re.findall(r"\{[^}]*\}", url)) - {"{reference}", "{amount}", "{currency}"}
    if url and (not is_address or "{reference}" not in url or unknown):
        raise BadInputError(
            _(
                "The payment page's address must start with https:// and contain {reference}. "
                "It may also contain {amount} and {currency}."
            )
        )
    return url


_READERS: dict[str, Callable[[str], object]] = {
    "currency": _currency,
    "tax_name": _name,
    "tax_percent": _percent,
    "payment_url": _payment_url,
    "how_to_pay": _text,
    "seller": _text,
    "contact": lambda text: text.strip() and mail_address(text),
}
