"""A customer who keeps pressing the button while the portal cannot take the order."""

from portal.core.errors import UnavailableError
from portal.orders import checkout, emails


def test_tries_that_the_portal_failed_do_not_use_up_the_limit(
    customer, product, clerk, monkeypatch
):
    def no_room(*arguments):
        raise UnavailableError("The database is out of room.")

    monkeypatch.setattr(checkout, "ORDERS_IN_AN_HOUR", 1)
    buyer = customer().add(product("Map", "20"))
    page = buyer.review()
    with monkeypatch.context() as outage:
        outage.setattr(emails, "send_confirmation", no_room)
        assert [buyer.confirm(page).status_code for _ in range(2)] == [503, 503]
    assert buyer.confirm(page).location.startswith("/orders/")
