"""What the search index holds of a survey's own fields.

Only public fields add words. Labels are kept for all fields in use, under the field's key as their
kind; a search checks that its viewer may know the field before it reads them.
"""

from collections.abc import Sequence
from decimal import Decimal

from portal.catalog.index.record_labels import Label
from portal.formats.own_fields.model import OwnField, OwnValue, defined
from portal.formats.record import Record

# Between the ends of a range, and before an end that is not in it.
TO, BELOW = "..", "<"
_STEPS = (1, 2, 5, 10)


def own_labels_and_texts(
    record: Record, fields: Sequence[OwnField]
) -> tuple[list[Label], list[str]]:
    """The labels of a record's own values, and the texts among them whose words are searched."""
    labels, said = list[Label](), list[str]()
    for value in defined(record.own_values, fields) if record.own_values else ():
        if value.definition and not value.definition.removed:
            labels += (Label(value.definition.key, name) for name in _facet_values(value))
            said += value.texts * (value.is_public and value.kind in ("text", "terms"))
    return labels, said


def _facet_values(value: OwnValue) -> Sequence[str]:
    """Each is also what a click on it gives the filter."""
    if value.kind == "number":
        return [_band(Decimal(value.texts[0]))]
    if value.kind == "date":
        return [value.texts[0][:4]]
    return () if value.kind == "link" else value.texts


def _band(number: Decimal) -> str:
    """The range that holds a number, between steps of 1, 2 and 5: `100..<200`."""
    if not number:
        return "0"
    sizes = [Decimal(step).scaleb(number.adjusted() + up) for up in (-1, 0) for step in _STEPS]
    edges = [size.copy_sign(number).normalize() for size in sizes]
    low, high = max(e for e in edges if e <= number), min(e for e in edges if e > number)
    return f"{low:f}{TO}{BELOW}{high:f}"
