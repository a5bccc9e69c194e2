"""What the link checker has found, which searches can filter by."""
