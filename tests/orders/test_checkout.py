"""The customer's side."""

from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import pytest
from sqlalchemy import func, select, text

from portal.formats.record import Link
from portal.orders import checkout
from portal.orders.forms import strip_card_numbers
from portal.orders.models import BasketRow, CustomerRow, OrderRow
from portal.orders.money import money, rounded

CARD = "4111 1111 1111 1111"


def count(db, table):
    return db.scalar(select(func.count()).select_from(table))


def test_the_guides_example_is_kept_while_mail_is_down_and_told_later(
    customer, product, clerk, catalog, mailbox, run_jobs, words
):
    packages = [product(title, "500", "0") for title in ("Mount Isa <b>GIS", "Prospector")]
    mailbox.stop()
    link = customer().add(*packages).order(comments="<i>Ring first")
    run_jobs(failing=True)
    catalog.change(packages[0], price=Decimal(900), title="Renamed")
    page = customer().client.get(link)
    sums = "Products A$1,000.00 Postage (Australia) A$15.00 GST A$0.00 Total A$1,015.00"
    assert sums in words(page)
    assert "Mount Isa <b>GIS" in words(page)
    assert "no-store" in page.headers["Cache-Control"]
    assert len(link.removeprefix("/orders/")) == 32
    assert customer().client.get(link[:-1]).status_code == 404
    assert customer().client.get(f"{link}/invoice.pdf").status_code == 404

    mailbox.start()
    run_jobs(waiting=True)
    letters = {each["To"]: each for each in mailbox.messages}
    assert "ustomer" not in letters["sales@survey.example"].as_string()
    letter = letters["buyer@customer.example"]
    assert link in letter.get_body().get_content()
    pdf = words(next(letter.iter_attachments()).get_content())
    assert all(each in pdf for each in (sums, "Mount Isa <b>GIS", "<i>Ring first"))


def test_tax_is_rounded_for_one_copy_and_a_products_own_overrides_it(
    customer, product, set_terms, words
):
    set_terms(taxes_postage="yes")
    rated, own = product("Rated", "0.25"), product("Bulletin", "45", "1.35")
    buyer = customer().add(rated, own, product("Untaxed", "10", "0"), product("Leaflet", "0"))
    assert buyer.update(**{"quantity-1": "1000"}).status_code == 400
    buyer.update(**{"quantity-1": "3"})
    # 3 × 0.03 + 1.35 + 4.28 on the postage of six copies.
    sums = "A$55.75 Postage (Abroad) A$42.75 GST A$5.72 Total A$104.22"
    assert sums in words(buyer.review(destination="Abroad"))
    exempt = words(buyer.review(destination="Abroad", exemption="34567890123"))
    assert "GST (exempt) A$0.00 Total A$98.50" in exempt
    buyer.update(remove="1")
    page = buyer.client.get(buyer.order(method="link"))
    assert "&amp;sum=72.85" in page.text
    assert (rounded(Decimal("2.5"), "JPY"), money(Decimal("2.665"), "USD")) == (3, "$2.67")


def test_a_change_or_withdrawal_is_shown_and_never_applied_silently(
    customer, product, clerk, set_terms, catalog, db, words
):
    kept, gone = product("Kept", "20", "0"), product("Gone", "5")
    buyer = customer().add(kept, gone)
    review = buyer.review()
    catalog.change(kept, price=Decimal(25))
    catalog.change(gone, status="withdrawn", title="Secret")
    again = buyer.confirm(review)
    for page in (again, buyer.client.get("/basket")):
        assert "“Kept” has changed from A$20.00 to A$25.00" in words(page)
        assert "“Gone” is no longer on sale" in words(page)
        assert "Secret" not in page.text
    set_terms(**{"first-0": "16"})
    last = buyer.confirm(again)
    assert "The total was A$40.00 and is now A$41.00" in words(last)
    assert (again.status_code, last.status_code, count(db, OrderRow)) == (409, 409, 0)
    buyer.confirm(last)
    assert db.scalars(select(OrderRow)).one().total == 41


def test_a_double_click_or_a_resent_form_makes_one_order(
    customer, product, clerk, db, words, monkeypatch, run_jobs
):
    entry = product("Map", "20")
    buyer = customer().add(entry, entry)
    form = buyer.form(buyer.review())
    clicks = [customer() for _ in range(3)]
    for each in clicks:
        each.client.set_cookie("graticule_forms", buyer.client.get_cookie("graticule_forms").value)
    with ThreadPoolExecutor(3) as pool:
        links = set(pool.map(lambda each: each.send("/basket/review", form).location, clicks))
    buyer.add(entry)
    assert {buyer.send("/basket/review", form).location} == links
    assert [line.quantity for line in db.scalars(select(OrderRow)).one().lines] == [1]

    monkeypatch.setattr(checkout, "ORDERS_IN_AN_HOUR", 2)
    buyer.order()
    refused = buyer.confirm(buyer.add(entry).review())
    assert (refused.status_code, count(db, OrderRow)) == (429, 2)
    assert buyer.form(refused)["name"] == "Test Customer"

    db.execute(text("UPDATE basket SET changed_at = now() - interval '31 days' WHERE order_id > 0"))
    db.commit()
    run_jobs(periodic=True)
    assert count(db, BasketRow) == 1


def test_bad_details_come_back_whole_but_for_a_card_number(
    customer, product, clerk, db, words, caplog
):
    buyer = customer().add(product("Map", "20"))
    typed = {"comments": f"Charge {CARD} please", "email": "me", "method": "account"}
    refused = buyer.review(**typed, destination="Moon", organisation="x" * 121)
    assert (refused.status_code, "5 things need correcting" in words(refused)) == (400, True)
    assert buyer.form(refused)["comments"] == "Charge  please"
    assert buyer.form(refused)["name"] == "Test Customer"
    agreed = buyer.form(buyer.review())
    for field in ("name", "address", "country", "telephone", "exemption", "account"):
        answer = buyer.send("/basket/review", agreed | {field: CARD})
        assert (answer.status_code, "4111" in words(answer), CARD in answer.text) == (
            400,
            False,
            False,
        )
    assert (count(db, CustomerRow), CARD in caplog.text) == (0, False)
    assert buyer.form(buyer.send("/basket/details", agreed))["email"] == agreed["email"]


@pytest.mark.parametrize(
    ("typed", "is_card"),
    [
        ("5555-5555-5555-4444", True),
        ("3782 822463 10005", True),
        (f"03/01 {CARD} 123", True),
        (CARD.replace(" ", "\n"), True),
        ("４１１１１１１１１１１１１１１１", True),
        ("123456789012345", True),  # the guide's own, which no bank would issue
        (f"+{CARD}", True),
        ("34567890123", False),
        ("+49 30 1234 5678 907", False),
        ("ISBN 978-0-642-27391-8", False),
        ("Records 1991 1992 1993 1994", False),
    ],
)
def test_what_looks_like_a_card_number(typed, is_card):
    assert (strip_card_numbers(typed) != typed) == is_card


def test_each_way_to_get_an_entry_shows_on_pages_that_stay_cacheable(
    customer, product, catalog, words
):
    sold = product("Sold", "45", "1.35", medium="CD-ROM", supplier="AUSLIG")
    society = Link("https://www.society.example/shop", kind="order")
    others = [
        product("Out of print", "5", available=False),
        product("Unpriced", None),
        catalog.publish("Paper", links=[society, Link("https://a.example/p", kind="download")]),
        catalog.draft("Unreleased", product=True, price=Decimal(1)),
    ]
    buyer = customer()
    results, entry = buyer.client.get("/search"), buyer.client.get(f"/entries/{sold.catno}")
    for page in (results, entry):
        assert "A$45.00 + A$1.35 tax Available CD-ROM · Supplied by AUSLIG Add to" in words(page)
        assert page.text.count("Add to basket") == 1
        assert ("Set-Cookie" in page.headers, page.cache_control.public) == (False, True)
    for said in ("Not available", "Price on request", "Free download Order from society.example"):
        assert said in words(results)

    elsewhere = {"Sec-Fetch-Site": "cross-site"}
    assert buyer.client.post("/basket/add/1", headers=elsewhere).status_code == 400
    basket = words(buyer.add(*others).client.get("/basket"))
    assert ("Your basket is empty" in basket, "Unreleased" in basket) == (True, False)
    here = {"Origin": "http://localhost", "Referer": "http://localhost/?sheet=SF54-01"}
    page = buyer.client.post("/basket/add/1", headers=here, follow_redirects=True)
    assert 'href="/?sheet=SF54-01"' in page.text
    assert "other.example" not in buyer.client.get("/basket?back=//other.example").text
    assert "has not set its postage" in words(buyer.client.get("/basket/details"))
    assert "Total A$46.35" in words(buyer.client.get(buyer.order(destination="Any address")))
