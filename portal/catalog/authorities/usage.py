"""Which entries hold a value, drafts and deleted ones included. It all comes from the index."""

from collections.abc import Collection
from dataclasses import dataclass

from sqlalchemy import ColumnElement, Integer, false, literal, select, text
from sqlalchemy.dialects.postgresql import ARRAY
from sqlalchemy.orm import Session

from portal.catalog.authorities.lookup import values_of
from portal.catalog.authorities.models import AuthorityRow
from portal.catalog.authorities.tables import TABLES, Table
from portal.catalog.index.labels import key_of
from portal.catalog.index.models import LabelRow, ListingRow
from portal.core.accounts.models import AccountRow

# The number of a value's parent, if it has one, and its own key.
Place = tuple[int | None, str]


@dataclass(frozen=True, slots=True)
class Use:
    """A value, and how many entries hold it."""

    name: str
    parent: int | None
    entries: int


def uses(db: Session, table: Table, keys: Collection[str] | None = None) -> dict[Place, Use]:
    """Count the entries of each value in use, or of the values with these keys.

    A subtype or series counts only under a type or agency that is in its own table.
    """
    if table.parent:
        return _uses_by_parent(db, table, keys)
    asked = {"kind": table.label, "others": list(table.other_labels), "table": table.name}
    rows = db.execute(_COUNTS, asked | {"keys": None if keys is None else list(keys)})
    return {(None, key): Use(name, None, entries) for key, name, entries in rows if entries}


def unlisted_values(db: Session, table: Table, used: dict[Place, Use]) -> list[Use]:
    """The values in use that the table lacks, most used first."""
    known = {(row.parent, row.key) for row in values_of(db, table, former=True)}
    lacking = (use for place, use in used.items() if place not in known)
    return sorted(lacking, key=lambda use: (-use.entries, key_of(use.name)))


def holding(db: Session, table: Table, keys: Collection[str]) -> ColumnElement[bool]:
    """The SQL condition on `listing` for having one of these keys, under whichever parent."""
    kinds = LabelRow.kind.in_([table.label, *table.other_labels])
    numbers = list(db.scalars(select(LabelRow.id).where(kinds, LabelRow.key.in_(keys))))
    return ListingRow.labels.overlap(literal(numbers, ARRAY(Integer))) if numbers else false()


def members_of(db: Session, agency: AuthorityRow) -> list[AccountRow]:
    """The users who belong to an agency under this very name."""
    if agency.table_name != "agencies":
        return []
    accounts = db.scalars(select(AccountRow).where(AccountRow.agency != ""))
    return [account for account in accounts if key_of(account.agency) == agency.key]


def _uses_by_parent(db: Session, table: Table, keys: Collection[str] | None) -> dict[Place, Use]:
    parents = values_of(db, TABLES[table.parent], former=True)
    numbers = {row.key: row.successor or row.id for row in parents}
    asked = {"kind": table.label, "above": table.parent_field, "parents": list(numbers)}
    found: dict[Place, Use] = {}
    for above, key, name, entries in db.execute(
        _COUNTS_BY_PARENT, asked | {"keys": None if keys is None else list(keys)}
    ):
        place = (numbers[above], key)
        earlier = found[place].entries if place in found else 0
        found[place] = Use(name, numbers[above], earlier + entries)
    return found


_WANTED = "(CAST(:keys AS text[]) IS NULL OR key = ANY(:keys))"
_COUNTS = text(f"""
    SELECT key, name, (SELECT count(*) FROM listing WHERE labels && numbers)
    FROM (
        SELECT key, (array_agg(name ORDER BY id))[1] AS name, array_agg(id) AS numbers
        FROM label
        WHERE {_WANTED} AND (kind = :kind OR kind = ANY(CAST(:others AS text[]))
                             AND key IN (SELECT key FROM authority WHERE table_name = :table))
        GROUP BY key
    ) AS value
""")
_COUNTS_BY_PARENT = text(f"""
    WITH own AS MATERIALIZED (SELECT id, key, name FROM label WHERE kind = :kind AND {_WANTED})
    SELECT parent.key, own.key, min(own.name), count(*)
    FROM label AS parent, LATERAL (
        SELECT unnest(labels) AS id FROM listing WHERE labels && ARRAY[parent.id]
    ) AS held JOIN own USING (id)
    WHERE parent.kind = :above AND parent.key = ANY(CAST(:parents AS text[]))
    GROUP BY parent.key, own.key
""")
