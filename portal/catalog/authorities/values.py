"""Adding, describing, retiring and deleting the values of authority tables."""

import datetime as dt
import re
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from typing import Any

from sqlalchemy import delete, select, text
from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.catalog.authorities.lookup import values_of
from portal.catalog.authorities.models import AuthorityRow
from portal.catalog.authorities.tables import TABLES, Detail, Table
from portal.catalog.authorities.usage import Use, members_of, uses
from portal.catalog.index.labels import MAX_KEY, key_of
from portal.core.errors import BadInputError, ConflictError
from portal.core.text.cleaning import line
from portal.formats.record import Field
from portal.formats.values import parse_value

MAX_NAME = MAX_KEY
MAX_DETAIL = 2000
RETIRED = Detail(
    "retired", "Retired", bool, False, "It stays on its entries, but is no longer offered."
)


def lock_tables(db: Session) -> None:
    """Lock the authority tables against other writers until the transaction ends."""
    db.execute(text("LOCK TABLE authority IN SHARE ROW EXCLUSIVE MODE"))
    db.flush()
    db.expire_all()


class TableEditor:
    """Changes one authority table. It holds the lock, and validates each value."""

    def __init__(self, db: Session, table: Table, *, day_first: bool | None = None) -> None:
        lock_tables(db)
        self._db, self._table, self._day_first = db, table, day_first
        rows = values_of(db, table, former=True)
        self._rows = {(row.parent, row.key): row for row in rows}
        self._codes = {(row.parent, key_of(row.code)): row for row in rows if row.code}

    def find(self, name: str, parent: int | None) -> AuthorityRow | None:
        """Find a value by name. A former name is refused, since imports go on replacing it."""
        row = self._rows.get((parent, key_of(name)))
        if row and row.successor:
            now = self._db.get_one(AuthorityRow, row.successor).name
            message = _(
                "“%(name)s” is a former name of “%(now)s”. Use that, or first forget the former "
                "name on its page.",
                name=row.name,
                now=now,
            )
            raise BadInputError(message, "name")
        return row

    def add(self, name: str, parent: int | None, typed: Mapping[str, str]) -> AuthorityRow:
        name = checked_name(name)
        if self._table.parent and parent is None:
            noun = _(TABLES[self._table.parent].noun)
            raise BadInputError(_("Choose its %(noun)s.", noun=noun), "parent")
        if same := self.find(name, parent):
            raise BadInputError(_("The table already has “%(name)s”.", name=same.name), "name")
        row = AuthorityRow(table_name=self._table.name, parent=parent, key=key_of(name), name=name)
        row.code, row.details, row.retired = "", {}, False
        self.describe(row, typed)
        self._db.add(row)
        self._rows[parent, row.key] = row
        return row

    def describe(self, row: AuthorityRow, typed: Mapping[str, str]) -> bool:
        """Set the details that `typed` names, and return whether any changed."""
        details = dict(row.details)
        for detail in details_of(self._table):
            if detail.name in typed:
                details[detail.name] = self._parsed(detail, typed[detail.name])
        code, retired = details.pop("code", row.code), details.pop("retired", row.retired)
        # A spreadsheet may have taken an ID for a number.
        code = re.sub(r"^(\d+)\.0$", r"\1", code)
        defaults = {detail.name: detail.default for detail in self._table.details}
        details = {name: value for name, value in details.items() if value != defaults.get(name)}
        if details.get("start", "") > details.get("end", "9999-99"):
            raise BadInputError(_("It cannot end before it starts."), "end")
        if code and (other := self._codes.get((row.parent, key_of(code)), row)) is not row:
            message = _("“%(code)s” already stands for “%(name)s”.", code=code, name=other.name)
            raise BadInputError(message, "code")
        before = (row.code, row.details, row.retired)
        self._codes.pop((row.parent, key_of(row.code)), None)
        self._codes[row.parent, key_of(code)] = row
        row.code, row.details, row.retired = code, details, retired
        return (code, details, retired) != before

    def _parsed(self, detail: Detail, typed: str) -> Any:
        if len(typed) > (most := MAX_NAME if detail.name == "code" else MAX_DETAIL):
            message = _(
                "%(label)s: the limit is %(most)s characters.", label=detail.label, most=most
            )
            raise BadInputError(message, detail.name)
        if detail.options:
            return _chosen(detail, typed)
        if detail.kind is Decimal:
            return _weight(detail, typed)
        # A year alone then ends with its last day.
        name = "period_end" if detail.name == "end" else detail.name
        field = Field(name, _(detail.label), "about", detail.kind, detail.default, long=False)
        try:
            value = parse_value(field, typed, day_first=self._day_first)
        except BadInputError as error:
            raise BadInputError(f"{error}.", detail.name) from None
        return value.isoformat() if isinstance(value, dt.date) else value


def _chosen(detail: Detail, typed: str) -> str:
    """By name or by label. Semicolons part several, and so do commas outside a label."""
    known = {key_of(text): name for name, label in detail.options.items() for text in (label, name)}
    parts = typed.split(";") if detail.many else [typed]
    if detail.many:
        parts = [
            p for part in parts for p in ([part] if key_of(part) in known else part.split(","))
        ]
    for part in (parts := [part.strip() for part in parts if part.strip()]):
        if key_of(part) not in known:
            message = _(
                "%(label)s: “%(text)s” is not one of %(options)s.",
                label=_(detail.label),
                text=part[:40],
                options="; ".join(detail.options.values()),
            )
            raise BadInputError(message, detail.name)
    chosen = {known[key_of(part)] for part in parts}
    return ", ".join(name for name in detail.options if name in chosen)


def _weight(detail: Detail, typed: str) -> str:
    if not (text := typed.strip()):
        return ""
    if not re.fullmatch(r"[0-9]{1,3}|[0-9]{0,3}[.,][0-9]{1,6}", text):
        message = _(
            "%(label)s: “%(text)s” is not a number from 0 to 999, such as 1.5.",
            label=_(detail.label),
            text=text[:40],
        )
        raise BadInputError(message, detail.name)
    return f"{Decimal(text.replace(',', '.')).normalize():f}"


def details_of(table: Table, may: Callable[[str], bool] = lambda right: True) -> list[Detail]:
    """The details that can be typed for a table's values, of those that one `may` see."""
    seen = (detail for detail in table.details if not detail.right or may(detail.right))
    return [*([table.code] if table.code else []), *seen, RETIRED]


def detail_of(row: AuthorityRow, detail: Detail) -> Any:
    """One detail of a value, or its default."""
    if detail.name in ("code", "retired"):
        return getattr(row, detail.name)
    return row.details.get(detail.name, detail.default)


def checked_name(name: str) -> str:
    """Clean and validate a value's name."""
    if len(name := line(name)) > MAX_NAME:
        raise BadInputError(_("A name has at most %(most)s characters.", most=MAX_NAME), "name")
    if not name:
        raise BadInputError(_("Give it a name."), "name")
    return name


def adopt(db: Session, table: Table, lacking: Iterable[Use]) -> int:
    """Add values in use, as entries spell them. Gives how many: some may be too long for a name."""
    draft, adopted = TableEditor(db, table), 0
    for use in lacking:
        try:
            draft.add(use.name, use.parent, {})
        except BadInputError:
            continue
        adopted += 1
    db.flush()
    return adopted


def former_names(db: Session, value: AuthorityRow) -> list[AuthorityRow]:
    return list(db.scalars(select(AuthorityRow).filter_by(successor=value.id).order_by("key")))


def children_of(db: Session, value: AuthorityRow) -> list[AuthorityRow]:
    """The values under this one, with their former names."""
    return list(db.scalars(select(AuthorityRow).filter_by(parent=value.id).order_by("key")))


def entries_using(db: Session, row: AuthorityRow) -> int:
    """How many entries hold a value, under its name or a former one."""
    keys = [each.key for each in (row, *former_names(db, row))]
    used = uses(db, TABLES[row.table_name], keys).values()
    return sum(use.entries for use in used if use.parent == row.parent)


def remove(db: Session, row: AuthorityRow) -> None:
    """Delete a value, or forget a former name, unless anything uses it."""
    lock_tables(db)
    if entries_using(db, row) or members_of(db, row):
        advice = _("Rewrite its entries first.") if row.successor else _("Merge or retire it.")
        raise ConflictError(_("“%(name)s” is in use.", name=row.name) + " " + advice)
    if children_of(db, row):
        raise ConflictError(_("Other values belong under “%(name)s”.", name=row.name))
    db.execute(delete(AuthorityRow).where(AuthorityRow.id == row.id))
