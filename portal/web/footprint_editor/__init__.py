"""The footprint editor's form field and JSON endpoints. Nothing here saves anything."""
