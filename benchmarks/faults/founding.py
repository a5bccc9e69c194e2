"""Run in a new site's settings: makes its users and products, and prints how to reach them."""

import json
from decimal import Decimal

from portal.catalog.saving import save
from portal.core.accounts.authentication import start_session
from portal.core.accounts.tokens import new_api_token
from portal.core.accounts.users import add_user
from portal.core.db.database import database
from portal.formats.record import Record
from portal.orders.terms import Terms, set_terms
from portal.web.middleware.auth import COOKIE

if __name__ == "__main__":
    with database().transaction() as db:
        user = add_user(db, "tester", ["administrator", "sales", "contributor"])
        set_terms(db, user, Terms())
        products = [
            save(db, Record(title=title, product=True, price=Decimal(10)), by=user.name,
                 status="published").catno
            for title in ("A map for sale", "A report for sale")
        ]  # fmt: skip
        keys = {
            "token": new_api_token(db, user.name, "faults"),
            "cookies": {COOKIE: start_session(db, user.name)},
            "products": products,
        }
    print(json.dumps(keys))
