"""The count of matches and their facets: from stored counts, the columns in memory, or a scan.

In a scan PostgreSQL strings the matches' label numbers together and NumPy counts them, which
is several times quicker than grouping rows.
"""

from collections import Counter
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Row, text
from sqlalchemy.orm import Session

from portal.catalog.index import facet_counts
from portal.catalog.index.facet_counts import PACKED, Numbers
from portal.catalog.index.facet_table import AUTHOR, QUICK, Facet
from portal.core.db.binary import IN_BINARY
from portal.search.compiled_query import CompiledQuery, Found
from portal.search.count_planner import stored_counts
from portal.search.facet_rows import find_facet
from portal.search.label_counts import count_labels
from portal.search.results import FacetName, FacetValue
from portal.search.sql import NULL, Sql

Facets = dict[FacetName, list[FacetValue]]
_Rows = Sequence[Row[*tuple[Any, ...]]]

_FACETS, _AUTHORS = Sql("facets"), Sql("authors")
_CATNOS = Sql("string_agg(int4send(catno), '')")
_AREAS = Sql("string_agg(float4send(CAST(coalesce(area, 0) AS real)), '')")
_WORKS = Sql("string_agg(int8send(work), '')")
_LABELS = text("""
    SELECT twin.id, kind, key, twin.name FROM label JOIN label AS twin USING (kind, key)
    WHERE label.id = ANY(CAST(:numbers AS integer[])) GROUP BY 1, 2, 3, 4 ORDER BY 1
""")


def count_with_facets(
    db: Session, compiled: CompiledQuery, names: Collection[FacetName], top: int
) -> tuple[int, Facets]:
    """The number of matches, and the `top` values of each facet, or all if it has an order."""
    rows = {name: find_facet(db, name, compiled.viewer) for name in names}
    counts: dict[str, Counter[str]] = {n: Counter() for n in names if n in (*QUICK, AUTHOR.name)}
    others = counts.keys() - {AUTHOR.name}
    if AUTHOR.name in names:
        total, times = _count(db, compiled, _AUTHORS)
        _name(db, times, counts, most=3 * top)
    if others or not counts:
        total, times = _count(db, compiled, _FACETS if others else None)
        _name(db, times if others else times[:0], counts)
    for name in rows.keys() - counts.keys():
        most = None if rows[name].sort_key else top
        counts[name] = count_labels(db, compiled, name, most)
    return total, {name: _listed(row, counts[name], top) for name, row in rows.items()}


def matching_works(db: Session, compiled: CompiledQuery) -> NDArray[np.int64]:
    """A number for each map among the matches, which is the same for the printings of one."""
    scans = [Sql("work IS NOT NULL AND {}", scan) for scan in compiled.scans]
    return np.frombuffer(_strung(_scan(db, compiled, _WORKS, scans), 0), np.int64)


def _count(db: Session, compiled: CompiledQuery, column: Sql | None) -> tuple[int, Numbers]:
    """The matches, and for each label number in a column of theirs how many have it."""
    if (keys := stored_counts(db, compiled, of_authors=column is _AUTHORS)) is not None:
        return facet_counts.add_up(db, keys)
    if column is not _AUTHORS and (held := compiled.held_matches):
        columns, catnos = held
        if compiled.query.is_by_relevance:
            compiled.found = Found(catnos, columns.area.take(catnos))
        works = columns.work.take(catnos)
        compiled.works = works[works != 0]
        return len(catnos), columns.count_labels(catnos if column else catnos[:0])
    return _count_by_scan(db, compiled, column)


def _count_by_scan(db: Session, compiled: CompiledQuery, column: Sql | None) -> tuple[int, Numbers]:
    is_kept = compiled.query.is_by_relevance
    counted = Sql(
        "count(*), {}, {}, {}, {}",
        Sql("string_agg({}, '')", column) if column else NULL,
        _CATNOS if is_kept else NULL,
        _AREAS if is_kept and compiled.query.regions else NULL,
        _WORKS,
    )
    rows = _scan(db, compiled, counted, compiled.scans)
    if is_kept:
        compiled.found = _found(_strung(rows, 2), _strung(rows, 3))
    compiled.works = np.frombuffer(_strung(rows, 4), np.int64)
    return sum(row[0] for row in rows), np.bincount(np.frombuffer(_strung(rows, 1), PACKED))


def _scan(db: Session, compiled: CompiledQuery, columns: Sql, scans: list[Sql]) -> _Rows:
    each = (Sql("SELECT {} FROM listed AS listing WHERE {}", columns, scan) for scan in scans)
    statement = compiled.statement(filters=compiled.counting_filters)
    sql = {"sql": Sql(" UNION ALL ").join(each)}
    return db.execute(statement, sql, execution_options=IN_BINARY).all()


def _strung(rows: _Rows, column: int) -> bytes:
    return b"".join(row[column] or b"" for row in rows)


def _found(catnos: bytes, areas: bytes) -> Found:
    numbers = np.frombuffer(catnos, ">i4").astype(np.int32)
    sizes = np.frombuffer(areas or bytes(len(catnos)), ">f4").astype(np.float32)
    order = np.argsort(numbers)
    return Found(numbers[order], sizes[order])


def _name(db: Session, times: Numbers, counts: dict[str, Counter[str]], most: int = 0) -> None:
    numbers = np.flatnonzero(times)
    if most:
        numbers = numbers[np.argsort(-times[numbers], kind="stable")[:most]]
    shown: dict[tuple[str, str], str] = {}
    rows = db.execute(_LABELS, {"numbers": numbers.tolist()}).all() if len(numbers) else ()
    for number, kind, key, name in rows:
        if kind in counts and number < len(times) and times[number]:
            counts[kind][shown.setdefault((kind, key), name)] += int(times[number])


def _listed(facet: Facet, counts: Counter[str], top: int) -> list[FacetValue]:
    if sort_key := facet.sort_key:
        ordered = sorted(counts, key=sort_key)
    else:
        ordered = sorted(counts, key=lambda name: (-counts[name], name.casefold()))[:top]
    return [FacetValue(name, counts[name]) for name in ordered]
