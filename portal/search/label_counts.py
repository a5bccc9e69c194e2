"""Counting the matches by a kind of label for which the index stores no counts."""

from collections import Counter

from sqlalchemy import func, select, true
from sqlalchemy.dialects.postgresql import aggregate_order_by
from sqlalchemy.orm import Session

from portal.catalog.index.labels import Kind
from portal.catalog.index.models import LabelRow, ListingRow
from portal.search.compiled_query import CompiledQuery


def count_labels(
    db: Session, compiled: CompiledQuery, kind: Kind, most: int | None
) -> Counter[str]:
    """The commonest values of a kind among the matches, from one pass over them."""
    matches = select(ListingRow.labels).where(compiled.all_matches).subquery()
    held = func.unnest(matches.c.labels).table_valued("number").render_derived().lateral()
    each = (
        select(LabelRow.id, LabelRow.key, LabelRow.name, func.count().label("entries"))
        .select_from(matches.join(held, true()).join(LabelRow, LabelRow.id == held.c.number))
        .where(LabelRow.kind == kind)
        .group_by(LabelRow.id)
        .subquery()
    )
    # One value may have two numbers.
    name, entries = (
        func.array_agg(aggregate_order_by(each.c.name, each.c.id))[1],
        func.sum(each.c.entries),
    )
    counted = select(name, entries).group_by(each.c.key).order_by(entries.desc(), each.c.key)
    return Counter({name: int(count) for name, count in db.execute(counted.limit(most))})
