"""Finds the columns of a table that hold a survey's own fields, and reads their cells."""

from collections.abc import Iterable, Mapping, Sequence

from portal.core.errors import BadInputError
from portal.formats.columns.names import mapping_key
from portal.formats.own_fields.model import PREFIX, OwnField, Values, in_order
from portal.formats.own_fields.values import parse_own


def headings_of(field: OwnField) -> set[str]:
    """The `mapping_key` of each heading that stands for a field. No other unit does."""
    names = (field.name, field.label, *field.columns)
    return set(map(mapping_key, (*names, *(f"{n} {field.unit}" for n in names))))


def own_columns(
    names: Iterable[str], fields: Sequence[OwnField], chosen: Mapping[str, str]
) -> dict[str, OwnField]:
    """The field of each column that has one. `chosen` is a user's mapping, which comes first."""
    fields = sorted(fields, key=lambda each: not each.removed)
    by_key = {each.key: each for each in fields}
    if unknown := [t for t in chosen.values() if t.startswith(PREFIX) and t not in by_key]:
        raise BadInputError(
            f"{unknown[0]!r} is no field; `graticule fields list` has all", "column"
        )
    targets = {heading: each.key for each in fields for heading in headings_of(each)} | dict(chosen)
    found = {name: targets.get(mapping_key(name), "") for name in names}
    return {name: by_key[target] for name, target in found.items() if target in by_key}


def read_own(
    columns: Mapping[str, OwnField],
    texts: Mapping[str, str],
    entry_type: str,
    warnings: list[str],
    day_first: bool | None,
    decimal_comma: bool,
) -> Values:
    """The values in one row. A cell that cannot be used is left out, with a warning."""
    found = []

    def warn(message: str) -> None:
        warnings.append(f"column {column!r}: {message}")

    for column, field in columns.items():
        try:
            value = parse_own(
                field,
                texts.get(column, ""),
                day_first=day_first,
                decimal_comma=decimal_comma,
                warn=warn,
            )
        except BadInputError as error:
            warn(f"{str(error).removeprefix(f'{field.label}: ')}; it was left out")
            continue
        if value.texts and field.is_for(entry_type):
            found.append(value)
        elif value.texts:
            warn(f"the type {entry_type!r} has no field {field.label}; it was left out")
    return in_order(found)
