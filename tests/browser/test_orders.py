from decimal import Decimal

from playwright.sync_api import expect

from portal.orders.models import TermsRow


def test_on_a_phone_from_a_sheet_to_an_order_and_its_dispatch(
    catalog, db, phone, sign_in, violations
):
    for title in ("Mount Isa GIS package", "Prospector digital geology"):
        catalog.publish(title, sheet="SF54-01", product=True, price=Decimal(500), tax=Decimal(0))
    db.add(TermsRow(terms={"destinations": [["Australia", "15", "0"]]}, by="test"))
    db.commit()

    page = phone.open("at=138.75,-20.5,7").page
    page.touchscreen.tap(*phone.pixel(138.75, -20.4))
    page.get_by_role("button", name="Add to basket Mount Isa").tap()
    page.get_by_role("link", name="Keep looking").tap()
    page.get_by_role("button", name="Add to basket Prospector").tap()
    page.get_by_label("Quantity").first.press("Enter")
    expect(page.get_by_text("Added to your basket")).to_be_hidden()
    page.get_by_role("button", name="Continue to delivery").tap()
    page.get_by_label("Name", exact=True).fill("Test Customer")
    page.get_by_label("Address, with town").fill("1 Example Street\nCanberra 2600")
    page.get_by_label("Email address").fill("buyer@customer.example")
    page.get_by_role("link", name="Back to the basket").tap()
    page.get_by_role("button", name="Continue to delivery").tap()
    expect(page.get_by_label("Address, with town")).to_have_value("1 Example Street\nCanberra 2600")
    assert violations(page) == []
    page.get_by_role("button", name="Review the order").tap()
    page.get_by_role("button", name="Confirm order for A$1,015.00").dblclick()
    expect(page.get_by_text("We have received your order")).to_be_visible()
    link = page.url
    page.wait_for_load_state()
    assert page.evaluate("sessionStorage.getItem('delivery')") is None

    sign_in(page, "sales")
    page.goto("/staff/sales/orders")
    page.locator(".orders a").tap()
    page.get_by_role("button", name="Mark as paid").tap()
    expect(page.locator(".kicker .badge")).to_have_text("Paid")
    page.get_by_label("Note to the customer").fill("Parcel 77")
    assert violations(page) == []
    page.get_by_role("button", name="Mark as sent").tap()
    expect(page.locator(".kicker .badge")).to_have_text("Sent")

    page.context.clear_cookies()
    page.goto(link)
    expect(page.locator(".timeline li").last).to_contain_text("Order sent")
    expect(page.get_by_text("Parcel 77")).to_be_visible()
