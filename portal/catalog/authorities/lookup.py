"""Reading the tables: what may be chosen, and what a record holds that they lack."""

from collections.abc import Iterator

from sqlalchemy import ColumnElement, Select, false, func, select
from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.catalog.authorities.models import AuthorityRow
from portal.catalog.authorities.tables import TABLES, Table, table_named
from portal.catalog.index.labels import key_of
from portal.catalog.notation import in_sentence
from portal.core.clock import today
from portal.core.db.row_lookup import row_by_id
from portal.core.errors import NotFoundError
from portal.formats.record import Record

_ORDER = (AuthorityRow.key.collate("C"), AuthorityRow.id)


def choices(db: Session, table: str, parent: str | None = None) -> list[str]:
    """The names that are not retired, in order; only those under `parent`, if one is named."""
    known = table_named(table)
    offered = _of(known).where(AuthorityRow.successor.is_(None), ~AuthorityRow.retired)
    if parent is not None and known.parent:
        offered = offered.where(_under(db, known, parent))
    return list(dict.fromkeys(db.scalars(offered.with_only_columns(AuthorityRow.name))))


def unknown_values(db: Session, record: Record, before: Record | None = None) -> dict[str, str]:
    """Each field that holds a value which its table lacks. An empty table asks nothing.

    With `before`, only values that are new to the record count, and a retired one does too.
    """
    found: dict[str, str] = {}
    for table in TABLES.values():
        if not table.is_open and (faults := list(_faults(db, table, record, before))):
            found[table.field] = " ".join(faults[:5])
    return found


def values_of(db: Session, table: Table, *, former: bool = False) -> list[AuthorityRow]:
    """The values of a table; with `former`, their former names too."""
    rows = _of(table)
    return list(db.scalars(rows if former else rows.where(AuthorityRow.successor.is_(None))))


def value_by_id(db: Session, table: Table, number: int) -> AuthorityRow:
    """The value of a table with this id. Raises if there is none."""
    row = row_by_id(db, AuthorityRow, number)
    if row is None or row.table_name != table.name:
        raise NotFoundError(_("The table no longer has this value."))
    return row


def find_value(db: Session, table: Table, name: str) -> AuthorityRow | None:
    """Find a value by name, former name or code, in a table whose values have no parent."""
    row = db.scalar(_of(table).where(AuthorityRow.key == key_of(name)))
    if row is None and table.code and name.strip():
        row = db.scalar(_of(table).where(func.lower(AuthorityRow.code) == name.strip().lower()))
    return db.get(AuthorityRow, row.successor) if row and row.successor else row


def default_supplier(db: Session, agency: str) -> str:
    """The supplier marked as default, or else the initiator's agency if the table allows."""
    table = TABLES["suppliers"]
    if not (rows := values_of(db, table)):
        return agency
    marked = [row for row in rows if row.details.get("default")]
    own = find_value(db, table, agency)
    return next((row.name for row in (*marked, own) if row and not row.retired), "")


def descriptions(db: Session, table: str) -> dict[str, str]:
    """The description of each value that may be chosen."""
    rows = values_of(db, table_named(table))
    return {row.name: row.details.get("description", "") for row in rows if not row.retired}


def sizes(db: Session) -> dict[str, int]:
    """The number of values in each table."""
    values = select(AuthorityRow.table_name, func.count()).where(AuthorityRow.successor.is_(None))
    return dict(db.execute(values.group_by(AuthorityRow.table_name)).all())


def public_projects(db: Session) -> list[AuthorityRow]:
    """The projects that are web visible and run today."""
    day = today().isoformat()
    return [
        row
        for row in values_of(db, TABLES["projects"])
        if row.details.get("web_visible", True) and not row.retired
        if row.details.get("start", day) <= day <= row.details.get("end", day)
    ]


def _of(table: Table) -> Select[AuthorityRow]:
    return select(AuthorityRow).where(AuthorityRow.table_name == table.name).order_by(*_ORDER)


def _under(db: Session, table: Table, parent: str) -> ColumnElement[bool]:
    row = find_value(db, TABLES[table.parent], parent)
    return AuthorityRow.parent == row.id if row else false()


def _faults(db: Session, table: Table, record: Record, before: Record | None) -> Iterator[str]:
    held = {key_of(name): name for name in table.held_by(record)}
    parent = getattr(record, table.parent_field) if table.parent else ""
    if before and (not table.parent or parent == getattr(before, table.parent_field)):
        for name in table.held_by(before):
            held.pop(key_of(name), None)
    if not held:
        return
    listed = _of(table).where(_under(db, table, parent)) if table.parent else _of(table)
    if not db.scalar(listed.limit(1)):
        return
    rows = {row.key: row for row in db.scalars(listed.where(AuthorityRow.key.in_(held)))}
    for key, name in held.items():
        row, name = rows.get(key), name[:80]
        if row is None and table.parent:
            yield _("“%(name)s” is not a subtype of “%(type)s”.", name=name, type=parent[:80])
        elif row is None:
            title = in_sentence(_(table.title))
            yield _("“%(name)s” is not in the table of %(title)s.", name=name, title=title)
        elif row.successor:
            now = db.get_one(AuthorityRow, row.successor).name
            yield _("“%(name)s” is now called “%(now)s”.", name=name, now=now)
        elif row.retired and before:
            yield _("“%(name)s” is retired: choose another.", name=name)
