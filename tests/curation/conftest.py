import datetime as dt

import pytest
from sqlalchemy import text

from portal.curation.signoff.state import signoff_state

PRODUCT = {"type": "Map", "product": True, "financial_code": "S35"}
KINDS = {
    "product": PRODUCT,
    "dataset": {"type": "Dataset", "dataset": True},
    "resource": {"type": "Image", "resource": True},
    "paper": {"type": "External Publication", "publication": True},
}


class Office:
    """Staff at work on entries, through the pages. The initiator is kim."""

    def __init__(self, catalog, database, client_as, user):
        self.catalog, self.database, self.client_as = catalog, database, client_as
        self.kim, self.clients = user("staff", name="kim"), {}

    def draft(self, kind="product", title="Cloncurry geology", by="kim", **fields):
        return self.catalog.draft(title, by=by, **{**KINDS[kind], **fields})

    def client(self, who):
        if who not in self.clients:
            self.clients[who] = self.client_as(self.kim if who == "kim" else who)
        return self.clients[who]

    def post(self, who, entry, act, **form):
        form.setdefault("revision", self.catalog.entry(entry.catno).revision)
        return self.client(who).post(f"/staff/entries/{entry.catno}/{act}", data=form)

    def do(self, who, entry, act, **form):
        answer = self.post(who, entry, act, **form)
        assert answer.status_code == 303, answer.text[answer.text.find("<main") :]

    def checked(self, kind="product", **fields):
        entry = self.draft(kind, **fields)
        for step in self.standing(entry).missing:
            if step != "sales":
                self.do(step, entry, f"sign/{step}")
        return entry

    def released(self, kind="product", **fields):
        entry = self.checked(kind, **fields)
        self.do("sales", entry, "release")
        return self.catalog.entry(entry.catno)

    def standing(self, entry):
        with self.database.transaction() as db:
            return signoff_state(db, self.catalog.entry(entry.catno))

    def sql(self, statement, **values):
        with self.database.transaction() as db:
            found = db.execute(text(statement), values)
            return [tuple(row) for row in found] if found.returns_rows else None

    def age(self, days):
        """As if all that has happened so far had happened that much earlier."""
        for table in ("change", "review_event"):
            self.sql(f"UPDATE {table} SET at = at - :span", span=dt.timedelta(days))


@pytest.fixture
def office(app, catalog, database, client_as, user):
    return Office(catalog, database, client_as, user)
