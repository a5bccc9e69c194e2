"""Reads the survey's own fields from the properties of a record that a client sent."""

from sqlalchemy.orm import Session

from portal.catalog.own_fields.definitions import own_fields
from portal.core.errors import BadInputError
from portal.formats.json_stream import Json
from portal.formats.own_fields.model import OwnField, defined
from portal.formats.own_fields.values import with_own_value
from portal.formats.record import Record


def with_own_values(db: Session, record: Record, properties: Json) -> Record:
    """The record with the fields that the properties name. Null clears one; the rest stay."""
    fields = own_fields(db)
    stored = {each.name: each.as_json() for each in defined(record.own_values, fields)}
    for field in fields:
        if field.name in properties and properties[field.name] != stored.get(field.name):
            record = with_own_value(record, field, _text(field, properties[field.name]))
    return record


def _text(field: OwnField, value: object) -> str:
    if isinstance(value, list) and field.kind == "terms":
        return "".join(f"{_text(field, each)}\n" for each in value)
    if isinstance(value, list | dict):
        raise BadInputError(f"{field.name} takes a plain value.", field.key)
    return "" if value is None else str(value)
