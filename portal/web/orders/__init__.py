"""Pages for orders: the customer's shop, and the sales centre."""
