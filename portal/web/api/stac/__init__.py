"""The STAC API at `/stac`: the public entries as the items of one collection."""
