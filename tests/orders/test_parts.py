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


def test_copies_typed_for_a_part_stop_the_buttons_that_take_all(link, clerk, db):
    do(clerk, "pay")
    for act, part in (("send", "send-part"), ("refund", "credit")):
        answer = clerk.post(PAGE, data=form_for(clerk, act) | {part: ["2", ""]})
        assert (answer.status_code, 'value="2"' in answer.text, state(db)) == (400, True, "paid")
    older = form_for(clerk, "send")
    do(clerk, "credit", "1", "0")
    assert (clerk.post(PAGE, data=older).status_code, state(db)) == (409, "paid")


def test_refunding_a_delivered_copy_leaves_the_rest_to_send(link, clerk, db, words):
    do(clerk, "pay"), do(clerk, "send-part", "2", "1")
    assert [do(clerk, "credit", "0", "1"), do(clerk, "return", "3", "0")] == [400, 400]
    assert (do(clerk, "return", "1", "0"), state(db)) == (303, "paid")
    assert "1 Map 1 ☐" in words(clerk.get(f"{PAGE}/packing-slip.pdf"))
    assert (do(clerk, "send"), state(db), sales(clerk)["Map"]) == (303, "sent", (2, 44))


def test_each_credit_is_shown_first_and_stands_on_the_invoice(link, clerk, db, words, mailbox):
    do(clerk, "pay")
    form = form_for(clerk, "credit", "1", "0", preview="credit")
    for copies, amount in (("1", "A$22.00"), ("2", "A$44.00")):
        page = clerk.post(PAGE, data=form | {"credit": [copies, "0"]})
        assert f"The credit note will be for {amount}." in words(page)
        [shown] = lxml.html.fromstring(page.text).xpath("//input[@name='shown']/@value")
        form = form_for(clerk, "credit", copies, "0", shown=shown)
    assert "Credit note" not in words(clerk.get(link))
    assert clerk.post(PAGE, data=form).status_code == 303
    invoice = words(clerk.get(f"{link}/invoice.pdf"))
    assert "Total A$191.00 Credit note 000001-C1 -A$44.00 After credits A$147.00" in invoice
    assert "The credit note will be for A$147.00." in words(clerk.get(PAGE))
    assert do(clerk, "refund") == 303
    [note] = mailbox.received()[-1].iter_attachments()
    assert note.get_filename() == "credit-note-000001-C2.pdf"
    assert "Total A$147.00" in words(note.get_content())
    assert "After credits A$0.00" in words(clerk.get(f"{link}/invoice.pdf"))
    assert set(sales(clerk).values()) == {(0, 0)}


def test_only_a_number_exempts_and_the_clerk_can_refuse_it(customer, product, clerk, words):
    buyer = customer().add(product("Map", "20"), product("Data", "10", tax="0"))
    for typed in ("N/A", "none", "-", "000"):
        assert "not an exemption number" in buyer.review(exemption=typed).text
    link = buyer.order(exemption="EX 12")
    assert "Total A$45.00" in words(clerk.get(link))
    assert [do(clerk, "charge-tax"), do(clerk, "charge-tax"), do(clerk, "pay")] == [303, 409, 303]
    invoice = words(clerk.get(f"{link}/invoice.pdf"))
    assert ("GST A$2.00 Total A$47.00" in invoice, "EX 12" in invoice) == (True, False)
