"""The SQL that filters are made of. Each takes a session and a value, and tests `listing`."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, Date, and_, cast, func, select, text, true
from sqlalchemy.orm import Mapped, Session

from portal.catalog.index.labels import Kind
from portal.catalog.index.models import ListingRow
from portal.catalog.models import HAS_PERIOD, ChangeRow, EntryRow
from portal.catalog.validity import validated
from portal.core.db.arrays import among
from portal.search.fulltext import TextQuery
from portal.search.label_filters import label_equals, label_like
from portal.search.query import Span
from portal.search.sql import Clause

Where = Callable[[Session, Any], Clause]
Column = Mapped[Any] | ColumnElement[Any]


@dataclass(frozen=True)
class HasLabel:
    """The entry has any of the values as a label of this kind, or with `all_of` each of them."""

    kind: Kind
    all_of: bool = False

    def __call__(self, db: Session, value: str | tuple[str, ...]) -> Clause:
        if self.all_of:
            return and_(*(label_equals(db, self.kind, [name]) for name in as_tuple(value)))
        return label_equals(db, self.kind, as_tuple(value))


def as_tuple(value: str | tuple[str, ...]) -> tuple[str, ...]:
    """The values of a text filter, whether it takes one or several."""
    return (value,) if isinstance(value, str) else tuple(value)


def has_label_like(kind: Kind) -> Where:
    """The entry has a label of this kind that matches each pattern."""
    return lambda db, value: and_(*(label_like(db, kind, each) for each in as_tuple(value)))


def in_range(column: Column) -> Where:
    """A column of `listing` lies in a range."""
    return lambda db, span: _between(column, span)


def saved_on(change: Mapped[int]) -> Where:
    """The save that a column of `entry` names was made on one of these days."""
    return lambda db, days: _saved(change, _between(cast(ChangeRow.at, Date), days))


def saved_by(change: Mapped[int]) -> Where:
    """The save that a column of `entry` names was made by this user."""
    return lambda db, user: _saved(change, func.lower(ChangeRow.by) == func.lower(user))


def in_title(db: Session, words: str) -> Clause:
    """The entry's title has these words."""
    return TextQuery(db, words, "title").in_title if words.strip() else true()


def is_validated(db: Session, wanted: bool) -> Clause:
    test = ListingRow.catno.in_(validated())
    return test if wanted else ~test


def is_located(db: Session, wanted: bool) -> Clause:
    return ListingRow.area.is_not(None) if wanted else ListingRow.area.is_(None)


def is_online(db: Session, wanted: bool) -> Clause:
    test = label_equals(db, "online", ["yes"])
    return test if wanted else ~test


def states_no(db: Session, columns: tuple[str, ...]) -> Clause:
    """The entry has no value in any of these columns of `listing`."""
    return and_(*(getattr(ListingRow, name).is_(None) for name in columns))


def has_catno(db: Session, catnos: tuple[int, ...]) -> Clause:
    test: Clause = ListingRow.catno == among(catnos)
    return test


def covers_period(db: Session, span: Span[dt.date]) -> Clause:
    """The entry's data covers a day of the span. A period with one end is open at the other."""
    # Its days are stored as ISO text.
    start, end = (
        EntryRow.record[key].astext.collate("C") for key in ("period_start", "period_end")
    )
    covering = select(EntryRow.catno).where(text(HAS_PERIOD)).correlate(None)
    if span.first:
        covering = covering.where(end.is_(None) | (end >= span.first.isoformat()))
    if span.last:
        covering = covering.where(start.is_(None) | (start <= span.last.isoformat()))
    return ListingRow.catno.in_(covering)


def _saved(change: Mapped[int], test: Clause) -> Clause:
    saved = select(EntryRow.catno).where(change.in_(select(ChangeRow.id).where(test)))
    return ListingRow.catno.in_(saved.correlate(None))


def _between(column: Column, span: Span[Any]) -> Clause:
    return and_(
        true() if span.first is None else column >= span.first,
        true() if span.last is None else column <= span.last,
    )
