"""Former names, and what they have become. Renaming and importing apply the one rule."""

from collections.abc import Collection
from dataclasses import replace

from sqlalchemy import func, select
from sqlalchemy.orm import Session, aliased

from portal.catalog.authorities.models import AuthorityRow
from portal.catalog.authorities.tables import TABLES
from portal.catalog.index.labels import key_of
from portal.formats.record import Record


class FormerNames:
    """Replaces the former names in a record with the current ones.

    As the tables stood when it was made. It can be used without the database.
    """

    def __init__(self, db: Session, also: Collection[str] = ()) -> None:
        """The values that `also` names get the table's capitals and accents, renamed or not."""
        row, now, parent = AuthorityRow, aliased(AuthorityRow), aliased(AuthorityRow)
        changed = (
            select(row.table_name, func.coalesce(parent.key, ""), row.key, now.name)
            .join(now, now.id == func.coalesce(row.successor, row.id))
            .outerjoin(parent, parent.id == row.parent)
            .where(row.successor.is_not(None) | row.respelt | row.key.in_({*map(key_of, also)}))
        )
        self._names = {(table, above, key): name for table, above, key, name in db.execute(changed)}
        tables = {table for table, _, _ in self._names}
        # Parents come first among the tables, so a subtype is sought under its type's new name.
        self._tables = [table for table in TABLES.values() if table.name in tables]

    def __call__(self, record: Record) -> Record:
        """The same object, if it holds no former name."""
        for table in self._tables:
            new: dict[str, object] = {}
            if table.name in ("themes", "file-types"):
                new["stored_files"] = tuple(
                    replace(
                        each,
                        theme=self._now("themes", each.theme),
                        file_type=self._now("file-types", each.file_type),
                    )
                    for each in record.stored_files
                )
            if table.name == "themes":
                new["themes"] = self._themes(record.themes)
            elif table.name != "file-types":
                above = getattr(record, table.parent_field) if table.parent else ""
                for field in (table.field, *table.other_labels):
                    new[field] = self._now(table.name, getattr(record, field), above)
            if any(getattr(record, field) != value for field, value in new.items()):
                record = replace(record, **new)  # type: ignore[arg-type]
        return record

    def _now(self, table: str, name: str, parent: str = "") -> str:
        return name and self._names.get((table, key_of(parent), key_of(name)), name)

    def _themes(self, themes: tuple[str, ...]) -> tuple[str, ...]:
        now = tuple(self._now("themes", theme) for theme in themes)
        return themes if now == themes else tuple(dict.fromkeys(now))


def as_listed(db: Session, record: Record) -> Record:
    """A typed record with each value spelt as its authority table has it."""
    held = [name for table in TABLES.values() for name in table.held_by(record)]
    return FormerNames(db, held)(record)
