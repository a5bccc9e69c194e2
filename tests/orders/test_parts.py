"""Orders that are sent, cancelled or refunded in parts."""

import csv
import io
from decimal import Decimal

import lxml.html
import pytest
from sqlalchemy import select, text

from portal.orders.models import OrderRow

PAGE = "/staff/sales/orders/1"


@pytest.fixture
def link(customer, product, clerk):
    """Of an order for three maps at 22 and an atlas at 110, with tax, and 15 for postage."""
    buyer = customer().add(product("Map", "20"), product("Atlas", "100"))
    assert buyer.update(**{"quantity-1": "3"}).status_code == 303
    return buyer.order(method="link")


def form_for(clerk, act, *copies, **more):
    [form] = lxml.html.fromstring(clerk.get(PAGE).text).xpath("//form[.//*[@name='steps_seen']]")
    return dict(form.form_values()) | {"act": act, act: list(copies)} | more


def do(clerk, act, *copies, **more):
    return clerk.post(PAGE, data=form_for(clerk, act, *copies, **more)).status_code


def state(db):
    db.rollback()
    return db.scalar(select(OrderRow.state))


def sales(clerk, period="from=2020-01-01"):
    report = clerk.get(f"/staff/sales/report.csv?{period}").text
    rows = csv.DictReader(io.StringIO(report))
    return {row["title"]: (int(row["quantity"]), Decimal(row["total"])) for row in rows}


def test_each_parcel_has_its_slip_and_the_last_one_ends_the_order(link, clerk, db, words):
    do(clerk, "pay")
    form = form_for(clerk, "send-part", "2", "")
    other_tab = form_for(clerk, "send-part", "1", "")
    sent = [clerk.post(PAGE, data=each).status_code for each in (form, form, other_tab)]
    assert sent == [303, 303, 409]
    assert state(db) == "paid"
    assert "1 Map 1 ☐ 2 Atlas 1 ☐" in words(clerk.get(f"{PAGE}/packing-slip.pdf"))
    first = words(clerk.get(f"{PAGE}/packing-slip.pdf?part=1"))
    assert ("Map 2 ☐" in first, "Atlas" in first) == (True, False)
    assert clerk.get(f"{PAGE}/packing-slip.pdf?part=2").status_code == 404
    assert "2 × Map" in words(clerk.get(link))
    assert do(clerk, "send-part", "1", "1") == 303
    assert state(db) == "sent"
    assert "1 Map 1 ☐ 2 Atlas 1 ☐" in words(clerk.get(f"{PAGE}/packing-slip.pdf?part=2"))
    assert sales(clerk) == {"Map": (3, 66), "Atlas": (1, 110), "Postage": (0, 15)}


def test_a_part_cancelled_before_payment_is_neither_charged_nor_sent(link, clerk, db, words):
    assert do(clerk, "credit", "0", "1") == 303
    page = clerk.get(link)
    assert ("Pay A$81.00" in words(page), "sum=81.00" in page.text) == (True, True)
    assert "Total A$191.00" in words(clerk.get(f"{link}/invoice.pdf"))
    note = words(clerk.get(f"{link}/credit-note.pdf?part=1"))
    assert all(each in note for each in ("Credit note 000001-C1", "Atlas", "Total A$110.00"))
    assert "Atlas" not in words(clerk.get(f"{PAGE}/packing-slip.pdf"))
    assert sales(clerk) == {}
    assert [do(clerk, "send-part", "2", "0"), do(clerk, "credit", "1", "0")] == [303, 303]
    assert state(db) == "owing"
    assert "Packed 1 Map 2 ☐ " in words(clerk.get(f"{PAGE}/packing-slip.pdf")) + " "
    assert sales(clerk) == {"Map": (2, 44), "Atlas": (0, 0), "Postage": (0, 15)}


def test_refunds_count_on_their_own_day_and_never_exceed_the_sale(link, clerk, db):
    do(clerk, "pay"), do(clerk, "send")
    db.execute(text("UPDATE sales_order SET sold_at = '2020-03-15'"))
    db.commit()
    assert do(clerk, "credit", "1", "0", with_postage="yes") == 303
    assert do(clerk, "credit", "0", "0", with_postage="yes") == 400
    assert (state(db), sales(clerk, "")) == ("sent", {"Map": (-1, -22), "Postage": (0, -15)})
    assert do(clerk, "credit", "2", "1") == 303
    assert state(db) == "refunded"
    assert set(sales(clerk).values()) == {(0, 0)}
    assert sales(clerk, "from=2020-01-01&to=2020-12-31")["Map"] == (3, 66)


def test_numbers_that_cannot_be_meant_are_refused_and_kept_in_the_form(link, clerk, db):
    for copies in (("4", "0"), ("-1", "1"), ("1½", "0"), ("", ""), ("1",), ("9" * 5000, "0")):
        assert [do(clerk, act, *copies) for act in ("send-part", "credit")] == [400, 400]
    answer = clerk.post(PAGE, data=form_for(clerk, "credit", "3", "1", note="Sorry"))
    assert all(each in answer.text for each in ("credit the postage too", 'value="3"', "Sorry"))
    assert (state(db), db.scalar(select(OrderRow.invoice))) == ("received", None)


def test_a_german_reader_gets_german_days_and_the_german_word_for_tax(
    link, clerk, customer, product, set_terms, words, db
):
    set_terms(tax_name="Tax")
    link = customer().add(product("Folio", "5")).order()
    clerk.post("/staff/sales/orders/2", data={"act": "pay"})
    db.execute(text("UPDATE order_event SET at = '2020-03-05 09:30Z'"))
    db.commit()
    page = words(customer().client.get(link, headers={"Accept-Language": "de"}))
    assert ("Steuer 0,50" in page, "5. März 2020, 09:30 UTC" in page) == (True, True)
