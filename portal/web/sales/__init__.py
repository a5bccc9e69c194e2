"""The sales centre's pages."""

from portal.web.sales import ledger, orders, prices, terms
from portal.web.sales.routes import blueprint

__all__ = ["blueprint", "ledger", "orders", "prices", "terms"]
