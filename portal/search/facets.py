"""The count of matches and their facets, from one pass over the index.

PostgreSQL strings the matches' label numbers together and NumPy counts them, which is several
times quicker than grouping rows.
"""

from collections import Counter
from collections.abc import Collection

import numpy as np
from sqlalchemy import ColumnElement, LargeBinary, func, literal, select, text
from sqlalchemy.orm import Session

from portal.search.results import FacetName, FacetValue
from portal.store.binary import IN_BINARY
from portal.store.models.index import ListingRow

Facets = dict[FacetName, list[FacetValue]]

_LABELS = text("""
    SELECT id, kind, key, name FROM label
    WHERE (kind, key) IN (SELECT kind, key FROM label WHERE id = ANY(:numbers)) ORDER BY id
""")


def count_with_facets(
    db: Session, matches: ColumnElement[bool], names: Collection[FacetName], top: int
) -> tuple[int, Facets]:
    """The `top` values of each facet, the commonest first; but all decades, the latest first."""
    columns = {"authors" if name == "author" else "facets" for name in names}
    strung = [
        func.string_agg(ListingRow.__table__.c[column], literal(b""), type_=LargeBinary)
        for column in sorted(columns)
    ]
    counting = select(func.count(), *strung).select_from(ListingRow).where(matches)
    total, *strings = db.execute(counting, execution_options=IN_BINARY).one()
    counts: dict[str, Counter[str]] = {name: Counter() for name in names}
    for column, string in zip(sorted(columns), strings, strict=True):
        if string:
            _add_up(db, string, counts, most=3 * top if column == "authors" else None)
    return total, {name: _listed(name, counts[name], top) for name in names}


def _add_up(db: Session, string: bytes, counts: dict[str, Counter[str]], most: int | None) -> None:
    times = np.bincount(np.frombuffer(string, dtype=np.uint32))
    numbers = np.flatnonzero(times)
    if most:
        numbers = numbers[np.argsort(-times[numbers], kind="stable")[:most]]
    shown: dict[tuple[str, str], str] = {}
    for number, kind, key, name in db.execute(_LABELS, {"numbers": numbers.tolist()}):
        if kind in counts and number < len(times) and times[number]:
            counts[kind][shown.setdefault((kind, key), name)] += int(times[number])


def _listed(facet: FacetName, counts: Counter[str], top: int) -> list[FacetValue]:
    values = [FacetValue(name, count) for name, count in counts.items()]
    if facet == "decade":
        return sorted(values, key=lambda value: -int(value.name))
    return sorted(values, key=lambda value: (-value.count, value.name.casefold()))[:top]
