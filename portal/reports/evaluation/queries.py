"""Saving, finding and deleting stored queries, each in a named set."""

import datetime as dt
import re
from dataclasses import asdict, dataclass

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.catalog.index.labels import key_of
from portal.catalog.permissions import require
from portal.core.accounts.users import User
from portal.core.db.row_lookup import row_by_id
from portal.core.errors import BadInputError, ConflictError, NotFoundError
from portal.reports.evaluation.conditions import Alternatives, Condition, check_size, filters_of
from portal.reports.evaluation.models import StoredQueryRow

MAX_NAME = 120
MAX_DESCRIPTION = 2000
MAX_IN_SET = 100


@dataclass(frozen=True, slots=True, kw_only=True)
class StoredQuery:
    """A named query. An entry matches if it meets all the conditions of any alternative."""

    name: str = ""
    query_set: str = ""
    description: str = ""
    alternatives: Alternatives = ((),)
    # These are known once it is saved.
    id: int = 0
    revision: int = 0
    by: str = ""
    at: dt.datetime | None = None


def find_query(db: Session, number: int) -> StoredQuery:
    return _query_of(_row(db, number))


def query_sets(db: Session) -> dict[str, list[StoredQuery]]:
    """List the sets and their queries in natural order: “2 Books” before “10 Talks”."""
    sets: dict[str, list[StoredQuery]] = {}
    rows = db.scalars(select(StoredQueryRow))
    for row in sorted(rows, key=lambda row: (_natural(row.query_set), _natural(row.name), row.id)):
        sets.setdefault(row.query_set, []).append(_query_of(row))
    return sets


def validation_errors(db: Session, query: StoredQuery) -> dict[str, str]:
    """Return the errors by field. A condition's field is `value-A-N`: alternative A, position N."""
    found = {}
    for field, most in (
        ("name", MAX_NAME),
        ("query_set", MAX_NAME),
        ("description", MAX_DESCRIPTION),
    ):
        if len(text := getattr(query, field)) > most or "\0" in text:
            found[field] = _("Use plain text of up to %(most)s characters.", most=most)
    others = [each for each in _set_called(db, query.query_set) if each.id != query.id]
    if not query.name:
        found["name"] = _("Give the query a name.")
    elif key_of(query.name) in {key_of(each.name) for each in others}:
        found["name"] = _("Another query of this set has that name.")
    if not query.query_set:
        found["query_set"] = _("Name the set that it belongs to.")
    elif len(others) >= MAX_IN_SET:
        found["query_set"] = _("A set holds at most %(most)s queries.", most=MAX_IN_SET)
    try:
        check_size(query.alternatives)
    except BadInputError as error:
        return found | {error.field: str(error)}
    for a, conditions in enumerate(query.alternatives):
        for n, condition in enumerate(conditions):
            try:
                filters_of(db, condition)
            except BadInputError as error:
                found[f"value-{a}-{n}"] = str(error)
    return found


def save_query(db: Session, user: User, query: StoredQuery) -> int:
    require(db, user, "edit-queries")
    for field, message in validation_errors(db, query).items():
        raise BadInputError(message, field)
    row = _row(db, query.id, lock=True) if query.id else StoredQueryRow(revision=0)
    if query.id and row.revision != query.revision:
        message = _("%(name)s has changed this query. Save again to overwrite that.", name=row.by)
        raise ConflictError(message)
    spelt = [each.query_set for each in _set_called(db, query.query_set) if each.id != query.id]
    row.query_set = spelt[0] if spelt else query.query_set
    row.name, row.description = query.name, query.description
    row.alternatives = [[asdict(each) for each in group] for group in query.alternatives] or [[]]
    row.revision, row.by, row.at = row.revision + 1, user.name, func.now()
    db.add(row)
    db.flush()
    return row.id


def delete_query(db: Session, user: User, number: int) -> None:
    require(db, user, "edit-queries")
    db.delete(_row(db, number, lock=True))
    db.flush()


def find_set(db: Session, name: str) -> list[StoredQuery]:
    if found := _set_called(db, name):
        return found
    raise NotFoundError(_("There is no set of queries called “%(name)s”.", name=name[:MAX_NAME]))


def _set_called(db: Session, name: str) -> list[StoredQuery]:
    sets = query_sets(db).items()
    return [each for called, held in sets if key_of(called) == key_of(name) for each in held]


def _row(db: Session, number: int, *, lock: bool = False) -> StoredQueryRow:
    if row := row_by_id(db, StoredQueryRow, number, lock=lock):
        return row
    raise NotFoundError(_("There is no such stored query."))


def _query_of(row: StoredQueryRow) -> StoredQuery:
    return StoredQuery(
        name=row.name,
        query_set=row.query_set,
        description=row.description,
        alternatives=[[Condition(**each) for each in group] for group in row.alternatives],
        id=row.id,
        revision=row.revision,
        by=row.by,
        at=row.at,
    )


def _natural(name: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(9), key_of(name))
