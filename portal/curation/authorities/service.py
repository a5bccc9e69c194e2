"""Renaming and merging authority values. The old name is kept as a former name.

Each function gives the number of entries that it rewrote, or None where a job will.
"""

from sqlalchemy import func, select, update
from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.catalog.authorities.models import AuthorityRow
from portal.catalog.authorities.tables import TABLES, Table
from portal.catalog.authorities.usage import members_of
from portal.catalog.authorities.values import checked_name, children_of, former_names, lock_tables
from portal.catalog.index.labels import key_of
from portal.catalog.index.models import LabelRow
from portal.core.errors import BadInputError, ConflictError
from portal.curation.authorities import rewriting
from portal.curation.authorities.tasks import rewrite_rest
from portal.curation.signoff.rules import EXTERNAL_TYPE


def rename(db: Session, value: AuthorityRow, name: str, by: str) -> int | None:
    _lock(db, value)
    table, old, name = TABLES[value.table_name], value.name, checked_name(name)
    if name == old:
        return 0
    if key_of(name) == value.key:
        value.name, value.respelt = name, True
    else:
        _check_is_free(value, "name")
        _take_name(db, value, name)
    return propagate_name(db, value, by, f"The {table.noun} “{old}” was renamed “{name}”.")


def merge(db: Session, value: AuthorityRow, into: AuthorityRow, by: str) -> int | None:
    """Merge `value` into another value, which also takes its children."""
    _lock(db, value, into)
    table = TABLES[value.table_name]
    if value is into or (value.table_name, value.parent) != (into.table_name, into.parent):
        raise BadInputError(_("Choose another value of the same list."), "into")
    _check_is_free(value, "into")
    _give_way(db, value, into)
    return propagate_name(
        db, into, by, f"The {table.noun} “{value.name}” was merged into “{into.name}”."
    )


def merge_unlisted(db: Session, name: str, into: AuthorityRow, by: str) -> int | None:
    """Merge a value that entries use but the table does not list."""
    _lock(db, into)
    if _same_key(db, into, name):
        raise BadInputError(_("The table already has “%(name)s”.", name=name[:80]), "into")
    stray = _remember(db, into, name)
    return merge(db, stray, into, by)


def propagate_name(db: Session, value: AuthorityRow, by: str, note: str) -> int | None:
    """Replace the value's former names wherever they are still used."""
    db.flush()
    _relabel(db, TABLES[value.table_name], value)
    for row in (value, *former_names(db, value)):
        for account in members_of(db, row):
            account.agency = value.name
    catnos = db.scalars(
        rewriting.entries_to_rewrite(db, value).limit(rewriting.AT_A_TIME + 1)
    ).all()
    if len(catnos) <= rewriting.AT_A_TIME:
        return rewriting.rewrite(db, catnos, by, note)
    rewrite_rest.enqueue(db, value.id, by, note)
    return None


def _lock(db: Session, *values: AuthorityRow) -> None:
    numbers = {value.id for value in values}
    lock_tables(db)
    standing = select(func.count()).where(
        AuthorityRow.id.in_(numbers), AuthorityRow.successor.is_(None)
    )
    if db.scalar(standing) != len(numbers):
        raise ConflictError(_("Someone else has merged or deleted this value in the meantime."))


def _check_is_free(value: AuthorityRow, field: str) -> None:
    if (value.table_name, value.key) == ("types", key_of(EXTERNAL_TYPE)):
        message = _("The release rules depend on this type's name, so it can only be retired.")
        raise BadInputError(message, field)


def _same_key(db: Session, beside: AuthorityRow, name: str) -> AuthorityRow | None:
    place = {"table_name": beside.table_name, "parent": beside.parent, "key": key_of(name)}
    return db.scalar(select(AuthorityRow).filter_by(**place))


def _remember(db: Session, beside: AuthorityRow, name: str) -> AuthorityRow:
    row = AuthorityRow(
        table_name=beside.table_name, parent=beside.parent, key=key_of(name), name=name
    )
    db.add(row)
    db.flush()
    return row


def _take_name(db: Session, value: AuthorityRow, name: str) -> None:
    other, old = _same_key(db, value, name), value.name
    if other and other.successor != value.id:
        owner = db.get_one(AuthorityRow, other.successor or other.id).name
        message = _("That name belongs to “%(name)s”. Merge the two instead.", name=owner)
        raise BadInputError(message, "name")
    if other:
        db.delete(other)
        db.flush()
    # Back at a former name, it stands for every spelling of it, as that did.
    value.name, value.key, value.respelt = name, key_of(name), other is not None
    db.flush()
    _remember(db, value, old).successor = value.id


def _give_way(db: Session, value: AuthorityRow, into: AuthorityRow) -> None:
    for row in (value, *former_names(db, value)):
        row.successor = into.id
    # A former name keeps its code, so that files which give that still find the value.
    value.respelt = False
    there = {child.key: child for child in children_of(db, into)}
    for child in children_of(db, value):
        if (twin := there.get(child.key)) is None:
            child.parent = into.id
            continue
        for former in former_names(db, child):
            former.successor = twin.successor or twin.id
        twin.code = twin.code or child.code
        db.flush()
        db.delete(child)


def _relabel(db: Session, table: Table, value: AuthorityRow) -> None:
    """Facets show a value as its label spells it."""
    kinds = LabelRow.kind.in_([table.label, *table.other_labels])
    db.execute(update(LabelRow).where(kinds, LabelRow.key == value.key).values(name=value.name))
