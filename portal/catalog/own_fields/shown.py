"""The values of a survey's own fields as a reader sees them."""

import datetime as dt

from phrases import gettext as _
from portal.formats.own_fields.model import OwnField, OwnValue


def shown_value(value: OwnValue) -> str:
    if not (field := value.definition):
        return "; ".join(value.texts)
    if field.kind == "date":
        from portal.catalog import notation  # It loads Flask, which few commands need.

        return notation.day(dt.date.fromisoformat(value.texts[0]))
    return "; ".join(shown_text(field, text) for text in value.texts)


def shown_text(field: OwnField, text: str) -> str:
    """One stored text in words, with its unit."""
    if field.kind == "yes-no":
        return str(_("Yes") if text == "yes" else _("No"))
    return f"{text} {field.unit}".rstrip()
