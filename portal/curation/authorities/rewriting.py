"""Replacing an authority value's former names in the entries that use them."""

from collections.abc import Callable, Mapping, Sequence

from sqlalchemy import Select, bindparam, select, update
from sqlalchemy.orm import Session

from portal.catalog.authorities.former_names import FormerNames
from portal.catalog.authorities.models import AuthorityRow
from portal.catalog.authorities.tables import TABLES
from portal.catalog.authorities.usage import holding
from portal.catalog.authorities.values import children_of, former_names
from portal.catalog.change_log import begin_change
from portal.catalog.document import digest_of, json_of, record_of
from portal.catalog.index.models import ListingRow
from portal.catalog.models import EntryRow, OriginRow
from portal.catalog.saving import Version, save_all
from portal.curation.signoff.models import SignOffRow
from portal.curation.signoff.state import signed_digest
from portal.formats.record import Record

AT_A_TIME = 500


def entries_to_rewrite(db: Session, value: AuthorityRow) -> Select[int]:
    """Select the entries that may use a former name of the value or of its children."""
    held = holding(db, TABLES[value.table_name], _old_keys([value, *former_names(db, value)]))
    if children := children_of(db, value):
        held |= holding(db, TABLES[children[0].table_name], _old_keys(children))
    return select(ListingRow.catno).where(held).order_by(ListingRow.catno)


def rewrite(db: Session, catnos: Sequence[int], by: str, note: str) -> int:
    """Update these entries and count the changed ones.

    Each keeps its sign-offs, and imports do not treat it as edited by staff.
    """
    chosen = select(EntryRow.catno, EntryRow.record).where(EntryRow.catno.in_(catnos))
    rows = db.execute(chosen.order_by(EntryRow.catno).with_for_update()).all()
    respell, changed = FormerNames(db), {}
    for catno, document in rows:
        if (new := respell(old := record_of(document))) is not old:
            changed[catno] = (old, new)
    if changed:
        versions = [Version(new, catno=catno) for catno, (_, new) in changed.items()]
        save_all(db, begin_change(db, by, "respelt", note), versions)
        _carry(db, SignOffRow, signed_digest, changed)
        _carry(db, OriginRow, lambda record: digest_of(json_of(record)), changed)
    return len(changed)


def _old_keys(rows: Sequence[AuthorityRow]) -> list[str]:
    return [row.key for row in rows if row.successor or row.respelt]


def _carry(
    db: Session,
    table: type[SignOffRow | OriginRow],
    digest: Callable[[Record], bytes],
    changed: Mapping[int, tuple[Record, Record]],
) -> None:
    """A digest that matched the old record matches the new one. A stale one stays stale."""
    if catnos := set(db.scalars(select(table.catno).where(table.catno.in_(changed)))):
        same = (table.catno == bindparam("entry"), table.digest == bindparam("old"))
        db.connection().execute(
            update(table).where(*same).values(digest=bindparam("new")),
            [
                {"entry": catno, "old": digest(changed[catno][0]), "new": digest(changed[catno][1])}
                for catno in catnos
            ],
        )
