"""The sales centre's side."""

import csv
import io
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import lxml.html
from python_calamine import CalamineWorkbook
from sqlalchemy import select, text

from portal.orders.fulfilment import apply_action
from portal.orders.models import OrderRow


def act(clerk, number, name, note=""):
    path = f"/staff/sales/orders/{number}"
    return clerk.post(path, data={"act": name, "note": note}).status_code


def figures(clerk, query):
    return list(csv.reader(io.StringIO(clerk.get(f"/staff/sales/report.csv?{query}").text)))[1:]


def test_orders_move_by_the_table_into_figures_that_never_change_afterwards(
    customer, product, clerk, catalog, db, words
):
    entry = product("=Map", "20", financial_code="S35")
    links = [customer().add(entry).order(method="account", account="A7") for _ in range(3)]
    catalog.change(entry, financial_code="")
    assert [act(clerk, 1, each) for each in ("refund", "cancel", "pay", "?")] == [
        409,
        303,
        409,
        409,
    ]
    assert act(clerk, 2, "send", "4111111111111111") == 400
    assert [act(clerk, 2, "send", "Parcel 77"), act(clerk, 2, "send")] == [303, 409]
    assert "Sent, not yet paid" in words(clerk.get(links[1]))
    assert [act(clerk, 3, each) for each in ("invoice", "pay", "send")] == [303] * 3
    assert act(clerk, 2, "pay") == 303
    orders = db.scalars(select(OrderRow).order_by(OrderRow.id)).all()
    assert [(o.state, o.invoice) for o in orders] == [("cancelled", None), ("sent", 1), ("sent", 2)]
    assert "UTC · sales Parcel 77" in words(clerk.get("/staff/sales/orders/2"))
    found = words(
        clerk.get("/staff/sales/orders?q=" + orders[2].reference.lower().replace("-", ""))
    )
    assert [order.reference in found for order in orders] == [False, False, True]
    invoice = words(clerk.get("/staff/sales/orders/3/invoice.pdf"))
    assert all(each in invoice for each in ("Invoice 000002", "Tax no. 1", "Total A$37.00", "Paid"))
    slip = words(clerk.get("/staff/sales/orders/3/packing-slip.pdf"))
    assert ("1 Example Street" in slip, "$" in slip) == (True, False)

    db.execute(text("UPDATE sales_order SET sold_at = '2020-03-15' WHERE sold_at IS NOT NULL"))
    db.commit()
    assert act(clerk, 3, "refund") == 303
    assert figures(clerk, "from=2020-03-01&to=2020-03-31&by=product") == [
        ["1", "'=Map", "S35", "AUD", "2", "40.00", "4.00", "44.00"],
        ["", "Postage", "", "AUD", "0", "30.00", "0.00", "30.00"],
    ]
    assert figures(clerk, "by=code")[0] == [
        "S35",
        "products",
        "AUD",
        "-1",
        "-20.00",
        "-2.00",
        "-22.00",
    ]
    assert [row[-1] for row in figures(clerk, "from=2020-01-01&by=month")] == ["74.00", "-37.00"]
    book = clerk.get("/staff/sales/report.xlsx?from=2020-01-01&by=line").data
    rows = CalamineWorkbook.from_filelike(io.BytesIO(book)).get_sheet_by_index(0).to_python()
    assert (len(rows), sum(row[-1] for row in rows[1:])) == (7, 37)
    assert "AUD 1 A$35.00 A$2.00 A$37.00" in words(clerk.get("/staff/sales/report?from=2020-01-01"))
    for bad in ("from=soon", "to=2020-01-01", "by=customer", "from=0001-01-01"):
        assert clerk.get(f"/staff/sales/report?{bad}").status_code == 400


def test_invoice_numbers_have_no_gaps_after_a_failure_or_a_race(customer, product, clerk, database):
    entry = product("Map", "20")
    for _ in range(3):
        customer().add(entry).order()
    with database.session() as failing:
        assert apply_action(failing, clerk.user, 2, "invoice").invoice == 1

    def issue(number):
        with database.transaction() as db:
            return apply_action(db, clerk.user, number, "invoice").invoice

    with ThreadPoolExecutor(3) as pool:
        assert sorted(pool.map(issue, (1, 2, 3))) == [1, 2, 3]


def test_only_the_sales_centre_sees_a_customer_and_erasing_leaves_the_totals(
    customer, product, clerk, client_as, db, mailbox, run_jobs
):
    def traces():
        tables = db.scalars(text("SELECT tablename FROM pg_tables WHERE schemaname = 'public'"))
        search = """SELECT count(*) FROM "{}" AS t WHERE t::text ILIKE '%quartzite%'"""
        own = [name for name in tables.all() if name != "spatial_ref_sys"]
        found = {name for name in own if db.scalar(text(search.format(name)))}
        db.rollback()
        return found

    entry = product("Map", "20")
    link = customer().add(entry).order(name="Q. Quartzite", email="quartzite@customer.example")
    customer().add(entry).order(email="Quartzite@customer.example")
    other = customer().add(entry).order()
    act(clerk, 1, "pay"), act(clerk, 1, "send", "Left with Quartzite's neighbour")
    mailbox.reply = "450 Try quartzite@customer.example later"
    db.execute(text("UPDATE job SET run_at = NULL WHERE id > 1"))
    db.commit()
    run_jobs(failing=True)
    assert traces() == {"customer", "order_event", "mail", "job"}
    administrator = client_as("administrator")
    for path in ("", "/outbox", "/outbox/1", "/jobs", "/sales/orders/1", "/sales/report?by=line"):
        assert "uartzite" not in administrator.get(f"/staff{path}").text

    before = figures(clerk, "by=line")
    assert clerk.post("/staff/sales/orders/1/erase").status_code == 409
    act(clerk, 2, "cancel")
    assert clerk.post("/staff/sales/orders/1/erase").status_code == 303
    assert traces() == set()
    assert figures(clerk, "by=line") == before != []
    assert [clerk.get(each).status_code for each in (link, other)] == [404, 200]
    for path in ("?state=", "/1", "/1/invoice.pdf"):
        assert clerk.get(f"/staff/sales/orders{path}").status_code == 200
    assert act(clerk, 1, "refund") == 303
    assert "buyer@customer.example" in clerk.get("/staff/outbox").text


def test_prices_change_all_or_none_and_never_over_someone_elses(product, clerk, catalog, words):
    def form_of(page):
        return dict(lxml.html.fromstring(page.text).xpath("//main//form")[-1].form_values())

    def save(form):
        return clerk.post("/staff/sales/prices", data=form)

    first, second = product("First", "20"), product("Second", "30", "3")
    form = form_of(clerk.get("/staff/sales/prices")) | {"price-1": "$1,250", "tax-1": "0"}
    del form["available-2"]
    refused = save(form | {"tax-2": "some"})
    assert (refused.status_code, form_of(refused)["price-1"]) == (400, "$1,250")
    catalog.change(second, price=Decimal(31))
    clash = save(form | {"price-2": "32"})
    assert "Someone else changed entry 2" in words(clash)
    assert (form_of(clash)["price-2"], catalog.entry(1)) == ("31.00", first)
    assert save(form).status_code == 303
    now = [catalog.entry(catno).record for catno in (1, 2)]
    assert [(r.price, r.tax, r.available) for r in now] == [(1250, 0, None), (31, 3, False)]
    assert "First" not in words(clerk.get("/staff/sales/prices?q=2"))


def test_terms_start_plainly_unset_and_each_fault_is_named(client_as, set_terms, words):
    clerk = client_as("sales")
    assert "have not been set" in words(clerk.get("/staff/sales/orders"))
    faults = {"currency": "$", "tax_percent": "100", "first-0": "-1", "destination-1": "Australia"}
    refused = set_terms(**faults, payment_url="javascript:{reference}", contact="nobody")
    assert (refused.status_code, "6 things need correcting" in words(refused)) == (400, True)
    assert "Tax no. 1" in refused.text
    set_terms()
    page = clerk.get("/staff/sales/terms")
    assert ('value="2.55"' in page.text, "have not been set" in page.text) == (True, False)
