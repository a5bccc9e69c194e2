"""The definitions of a survey's own fields as a table: loading it, and writing it."""

from dataclasses import replace
from pathlib import Path

from sqlalchemy.orm import Session

from portal.catalog.authorities.csv_files import Loaded, read_columns
from portal.catalog.own_fields.definitions import all_fields, own_fields
from portal.catalog.own_fields.editing import MAX_FIELDS, field_from, name_from, save_field
from portal.core.errors import BadInputError
from portal.formats.reading import UnreadableError
from portal.formats.source import Source
from portal.formats.spreadsheet import Cell, write_csv

COLUMNS = ("name", "label", "kind", "unit", "types", "terms", "columns", "public", "facet")


def load_fields(db: Session, source: Source) -> Loaded:
    """Add or change the fields that a CSV or Excel file lists: all of them, or none."""
    loaded = Loaded()
    headings = [(name, name) for name in COLUMNS]
    try:
        rows = read_columns(
            source,
            headings,
            lambda found: "label" * ("label" not in found),
            loaded.notes,
            MAX_FIELDS,
        )
    except UnreadableError as error:
        return Loaded(faults=[f"{source.name}: {error}."])
    known, seen = {each.name: each for each in all_fields(db)}, dict[str, str]()
    with db.begin_nested() as attempt:
        for row in rows:
            old = known.get(name := name_from(row.cells))
            try:
                if row.fault:
                    raise BadInputError(f"{row.fault}.")
                if seen.setdefault(name, row.place) != row.place:
                    raise BadInputError(f"“{name}” is also on {seen[name]}.")
                new = field_from(row.cells, old and replace(old, removed=False))
                if new != old:
                    save_field(db, new)
            except BadInputError as error:
                loaded.faults.append(f"{source.name}, {row.place}: {error}")
                continue
            loaded.added += not old
            loaded.changed += old not in (None, new)
            loaded.unchanged += old == new
        if loaded.faults:
            attempt.rollback()
            return Loaded(faults=loaded.faults, notes=loaded.notes)
    return loaded


def write_fields(db: Session, path: Path) -> None:
    rows = [[_cell(getattr(each, name)) for name in COLUMNS] for each in own_fields(db)]
    write_csv(path, list(COLUMNS), rows)


def _cell(value: str | bool | tuple[str, ...]) -> Cell:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return value if isinstance(value, str) else "; ".join(value)
