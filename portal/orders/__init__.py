"""Selling products: the basket, orders, and the sales centre's work on them."""
