"""Changing persons and units, and validating entries. `portal.catalog.credits` reads them."""
