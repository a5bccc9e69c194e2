"""Changing persons and units, and validating entries. `portal.catalog.people` reads them."""
