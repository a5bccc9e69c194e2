"""Reading places, years, scales, kinds of entry and authors out of a search box."""
