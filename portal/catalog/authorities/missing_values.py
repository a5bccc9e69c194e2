"""The values that block a release because no table has them, in all tables at once."""

from sqlalchemy.orm import Session

from portal.catalog.authorities import lookup, usage, values
from portal.catalog.authorities.tables import TABLES, Table
from portal.catalog.authorities.usage import Use
from portal.catalog.index.labels import key_of
from portal.formats.record import Record


def missing_by_table(db: Session, record: Record | None = None) -> dict[str, list[Use]]:
    """The values that each table lacks: those of one record, or of the whole catalogue."""
    found = {name: _lacking(db, table, record) for name, table in TABLES.items()}
    return {name: uses for name, uses in found.items() if uses}


def adopt_all(db: Session, record: Record | None = None) -> int:
    """Add all missing values to their tables, and return how many."""
    values.lock_tables(db)
    return sum(
        values.adopt(db, TABLES[name], uses) for name, uses in missing_by_table(db, record).items()
    )


def _lacking(db: Session, table: Table, record: Record | None) -> list[Use]:
    if table.is_open:
        return []
    # An empty list asks nothing, and would begin to if it were given a value.
    asking = {row.parent for row in lookup.values_of(db, table)}
    keys = [key_of(name) for name in table.held_by(record)] if record else None
    if record and table.parent:
        above = lookup.find_value(db, TABLES[table.parent], getattr(record, table.parent_field))
        asking &= {above.id if above else None}
    if not asking or keys == []:
        return []
    strays = usage.unlisted_values(db, table, usage.uses(db, table, keys))
    return [use for use in strays if use.parent in asking]
