"""The customer's pages: the basket, the review, and an order at its private link.

Nothing about a customer is stored before they confirm: the review carries it in its form.
"""

import datetime as dt
import io
import re
from urllib.parse import urlsplit

from flask import (
    Blueprint,
    Flask,
    Response,
    after_this_request,
    flash,
    g,
    redirect,
    render_template,
    request,
    send_file,
    url_for,
)
from flask.typing import ResponseReturnValue

from phrases import gettext as _
from portal.core.accounts.rate_limits import ThrottledError, throttle
from portal.core.errors import BadInputError, NotFoundError
from portal.orders import baskets, offers, parts, states
from portal.orders import labels as order_labels
from portal.orders.checkout import place_order
from portal.orders.customer_details import FIELDS, LENGTHS, parse_details
from portal.orders.forms import FormError, values_to_redisplay
from portal.orders.models import BasketRow, OrderRow
from portal.orders.money import money
from portal.orders.pricing import Quote, fingerprint, quote
from portal.orders.queries import order_numbered, order_of_token
from portal.orders.terms import Terms, current_terms, method_labels
from portal.web.context import db
from portal.web.middleware.auth import PRIVATE, client_address, cookie_options
from portal.web.middleware.csrf import same_origin_only
from portal.web.middleware.idempotency import repeatable

COOKIE = "graticule_basket"
POSTS_IN_AN_HOUR = 600

_OWN_PAGE = re.compile(r"/(?![/\\]|basket|orders/)[!-~]{0,2000}")

blueprint = Blueprint("shop", __name__)


def init_app(app: Flask) -> None:
    app.jinja_env.filters["money"] = money
    app.jinja_env.globals.update(
        sales_terms=sales_terms,
        offers=offers,
        order_wording=order_labels,
        order_states=states,
        order_parts=parts,
        payment_methods=method_labels,
    )


def sales_terms() -> Terms:
    if "terms" not in g:
        g.terms = current_terms(db())
    terms: Terms = g.terms
    return terms


@blueprint.before_request
def limit_posts() -> None:
    if request.method == "POST":
        throttle(f"shop:{client_address()}", POSTS_IN_AN_HOUR, dt.timedelta(hours=1))


@blueprint.after_request
def keep_private(response: Response) -> Response:
    response.headers.update({"Cache-Control": PRIVATE, "X-Robots-Tag": "noindex"})
    return response


@blueprint.get("/basket")
def basket_page() -> ResponseReturnValue:
    return _basket_page(baskets.open_basket(db(), _key()))


@blueprint.post("/basket/add/<int:catno>")
@same_origin_only
def add(catno: int) -> ResponseReturnValue:
    key = _key()
    if not (basket := baskets.open_basket(db(), key, lock=True)):
        key, basket = baskets.new_basket(db(), client_address())
    try:
        is_new = baskets.add(db(), basket, catno)
    except BadInputError as error:
        flash(str(error), "warning")
    except NotFoundError:
        flash(_("That product is not on sale now."), "warning")
    else:
        flash(_("Added to your basket.") if is_new else _("That is in your basket."), "success")
    _set_cookie(key)
    came_from = urlsplit(request.referrer or "")._replace(scheme="", netloc="", fragment="")
    return _to_basket(came_from.geturl())


@blueprint.post("/basket")
def update() -> ResponseReturnValue:
    """Every button of the basket keeps the quantities as they were typed."""
    if basket := baskets.open_basket(db(), _key(), lock=True):
        catnos = [item.catno for item in baskets.items_of(basket)]
        typed = {
            n: request.form[f"quantity-{n}"] for n in catnos if f"quantity-{n}" in request.form
        }
        try:
            baskets.set_quantities(basket, typed | {request.form.get("remove", 0, int): "0"})
        except FormError as error:
            return _basket_page(basket, error.errors), 400
        if "onward" in request.form:
            return redirect(url_for(".details_page"), 303)
    return _to_basket(request.args.get("back", ""))


@blueprint.route("/basket/details", methods=["GET", "POST"])
@repeatable
def details_page() -> ResponseReturnValue:
    """A post comes from the review, with what is to be changed."""
    priced = _quote(baskets.open_basket(db(), _key()))
    return _details_page(priced, {}) if priced.priced else _to_basket()


@blueprint.route("/basket/review", methods=["GET", "POST"])
@repeatable
def review() -> ResponseReturnValue:
    """Shows the order; places it if the form says that the customer has seen this very one."""
    if request.method != "POST":
        return redirect(url_for(".details_page"))
    # The lock makes the second of two clicks wait for the order of the first.
    basket = baskets.find_basket(db(), _key(), lock=True)
    if basket and basket.order_id:
        return _to_order(order_numbered(db(), basket.order_id))
    priced = _quote(basket)
    if not basket or not priced.priced:
        flash(_("Nothing has been ordered: no item in your basket is on sale."), "warning")
        return _to_basket()
    try:
        order = priced.as_order(parse_details(request.form, priced.terms))
    except FormError as error:
        return _details_page(priced, error.errors), 400
    if not (agreed := request.form.get("agreed")):
        return _review_page(priced, order)
    if agreed != fingerprint(order):
        return _review_page(priced, order, has_changed=True), 409
    try:
        place_order(db(), basket, order, priced.terms, client_address())
    except ThrottledError as error:
        wait = {"Retry-After": str(error.seconds)}
        return _review_page(priced, order, trouble=str(error)), 429, wait
    return _to_order(order)


@blueprint.get("/orders/<token>")
def order_page(token: str) -> str:
    return render_template("orders/shop/order.html", order=order_of_token(db(), token))


@blueprint.get("/orders/<token>/<any(confirmation, invoice, 'credit-note'):paper>.pdf")
def order_paper(token: str, paper: str) -> Response:
    return send_pdf(order_of_token(db(), token), paper)


def send_pdf(order: OrderRow, paper: str) -> Response:
    from portal.orders.pdfs import event_of, file_name, render_pdf

    step = event_of(order, paper, request.args.get("part", type=int))
    pdf = io.BytesIO(render_pdf(order, sales_terms(), paper, step))
    return send_file(pdf, "application/pdf", download_name=file_name(order, paper, step))


def _key() -> str:
    """A form names its basket, so that one sent again never orders a later basket."""
    return request.form.get("basket") or request.cookies.get(COOKIE, "")


def _set_cookie(key: str) -> None:
    @after_this_request
    def write(response: Response) -> Response:
        # On this path alone, so that all other pages stay the same for everyone.
        path, lifetime = url_for("shop.basket_page"), baskets.KEPT if key else 0
        response.set_cookie(COOKIE, key, lifetime, path=path, **cookie_options())
        return response


def _quote(basket: BasketRow | None) -> Quote:
    return quote(db(), baskets.items_of(basket), sales_terms())


def _own_page(address: str) -> str | None:
    root = request.script_root
    return address if address.startswith(root) and _OWN_PAGE.fullmatch(address, len(root)) else None


def _to_basket(back: str = "") -> ResponseReturnValue:
    return redirect(url_for(".basket_page", back=_own_page(back)), 303)


def _to_order(order: OrderRow) -> ResponseReturnValue:
    if _key() == request.cookies.get(COOKIE):
        _set_cookie("")
    if order.customer is None:
        return _to_basket()
    return redirect(url_for(".order_page", token=order.customer.token), 303)


def _basket_page(basket: BasketRow | None, errors: dict[str, str] | None = None) -> str:
    return render_template(
        "orders/shop/basket.html",
        quote=_quote(basket),
        errors=errors or {},
        back=_own_page(request.args.get("back", "")),
    )


def _details_page(priced: Quote, errors: dict[str, str]) -> str:
    values = values_to_redisplay({name: request.form.get(name, "") for name in FIELDS}, errors)
    return render_template(
        "orders/shop/details.html",
        quote=priced,
        key=_key(),
        values=values,
        errors=errors,
        most=LENGTHS,
    )


def _review_page(priced: Quote, order: OrderRow, **notices: object) -> str:
    return render_template(
        "orders/shop/review.html",
        quote=priced,
        order=order,
        key=_key(),
        values={name: request.form.get(name, "") for name in FIELDS},
        agreed=fingerprint(order),
        **notices,
    )
