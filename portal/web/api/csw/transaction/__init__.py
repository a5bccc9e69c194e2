"""Transaction (CSW-T): inserting, updating and deleting, by the same service as the forms."""
