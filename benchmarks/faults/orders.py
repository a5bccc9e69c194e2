"""Ordering, by customers who press the button again when no answer comes."""

from collections.abc import Iterator
from contextlib import suppress

import lxml.html
import requests

from benchmarks.faults.site import Site
from benchmarks.faults.user import NoAnswerError, User

_STORED = """
    SELECT o.id, email, (SELECT count(*) FROM order_line WHERE order_id = o.id),
           (SELECT count(*) FROM order_event WHERE order_id = o.id),
           (SELECT count(*) FROM mail WHERE recipient = email)
    FROM sales_order o LEFT JOIN customer ON order_id = o.id
"""


class Customer(User):
    work = "orders"
    pause = 0.2

    def __init__(self, site: Site, seed: int) -> None:
        super().__init__(site, seed)
        # The private link of each customer's order.
        self.ledger: dict[str, str] = {}

    def act(self, number: int) -> None:
        self.session = self.new_session()
        self.session.headers["X-Forwarded-For"] = f"2001:db8:{number:x}::1"
        for catno in self.site.keys["products"]:
            self.send("POST", f"/basket/add/{catno}", 303)
        email = f"buyer{number}@customer.example"
        details = _form(self.send("GET", "/basket/details", 200)) | {
            "name": f"Test customer {number}",
            "address": "1 Example Street",
            "email": email,
            "destination": "Any address",
            "method": "invoice",
        }
        agreed = _form(self.send("POST", "/basket/review", 200, data=details))
        for _ in self.tries():
            with suppress(NoAnswerError):
                answer = self.write("POST", "/basket/review", 303, data=agreed)
                self.ledger[email] = answer.headers["Location"]
                return

    def audit(self) -> Iterator[str]:
        stored = self.site.ask(_STORED)
        emails = [email for _, email, *_ in stored]
        for order, email, *parts in stored:
            if parts != [2, 1, 1] or emails.count(email) > 1:
                yield f"half-written or doubled: order {order}"
        for email, link in self.ledger.items():
            if (
                not link.startswith("/orders/")
                or email not in self.send("GET", link, 200, 404).text
            ):
                yield f"lost: the order of {email}"


def _form(page: requests.Response) -> dict[str, str]:
    return dict(lxml.html.fromstring(page.text).xpath("//main//form")[0].form_values())
