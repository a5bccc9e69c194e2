"""The fields that a survey defines for itself, and their values. See `docs/fields.md`."""
