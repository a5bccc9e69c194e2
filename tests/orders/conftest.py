from decimal import Decimal

import lxml.html
import pytest

from portal.web.app import create_app

HERE = {"Sec-Fetch-Site": "same-origin"}
CUSTOMER = {
    "name": "Test Customer",
    "address": "1 Example Street\r\nCanberra 2600",
    "email": "buyer@customer.example",
    "destination": "Australia",
    "method": "invoice",
}
TERMS = {
    "currency": "aud",
    "tax_name": "GST",
    "tax_percent": "10%",
    "destination-0": "Australia",
    "first-0": "$15",
    "destination-1": "Abroad",
    "first-1": "30",
    "further-1": "2,55",
    "method-invoice": "yes",
    "method-account": "yes",
    "method-link": "yes",
    "payment_url": "https://pay.survey.example/?ref={reference}&sum={amount}",
    "seller": "The Survey\nTax no. 1",
}


class Customer:
    """Has only what pages give: their forms and their cookies."""

    def __init__(self, app):
        self.client = app.test_client()

    def add(self, *entries):
        for entry in entries:
            answer = self.client.post(f"/basket/add/{entry.catno}", headers=HERE)
            assert answer.status_code == 303
        return self

    def form(self, page):
        return dict(lxml.html.fromstring(page.text).xpath("//main//form")[0].form_values())

    def send(self, path, form):
        return self.client.post(path, data=form, headers=HERE)

    def update(self, **typed):
        return self.send("/basket", self.form(self.client.get("/basket")) | typed)

    def review(self, **details):
        form = self.form(self.client.get("/basket/details"))
        return self.send("/basket/review", form | CUSTOMER | details)

    def confirm(self, review):
        return self.send("/basket/review", self.form(review))

    def order(self, **details):
        """Gives the private link."""
        answer = self.confirm(self.review(**details))
        assert answer.location.startswith("/orders/")
        return answer.location


@pytest.fixture(scope="module")
def _apps():
    return []


@pytest.fixture
def app(database, _apps):
    """One for a module, so that templates are compiled once."""
    if not _apps:
        _apps.append(create_app())
    return _apps[0]


@pytest.fixture
def customer(app):
    return lambda: Customer(app)


@pytest.fixture
def set_terms(client_as):
    return lambda **said: client_as("sales").post("/staff/sales/terms", data=TERMS | said)


@pytest.fixture
def clerk(client_as, set_terms):
    """A member of the sales centre, who has set its terms."""
    assert set_terms().status_code == 303
    return client_as("sales")


@pytest.fixture
def product(catalog):
    def publish(title, price, tax=None, **fields):
        money = {"price": price and Decimal(price), "tax": tax and Decimal(tax)}
        return catalog.publish(title, product=True, type="Map", **money, **fields)

    return publish


@pytest.fixture
def words():
    """The text of a page or of a PDF, with single spaces."""

    def read(answer):
        import io

        from pypdf import PdfReader

        content = answer if isinstance(answer, bytes) else answer.data
        if content.startswith(b"%PDF"):
            texts = [page.extract_text() for page in PdfReader(io.BytesIO(content)).pages]
        else:
            texts = lxml.html.fromstring(answer.text).find(".//main").itertext()
        return " ".join(" ".join(texts).split())

    return read
