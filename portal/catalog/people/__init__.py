"""Persons and units, and whose work an entry is. `portal.curation.people` changes them."""
