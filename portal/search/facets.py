"""The count of matches and their facets: from the tallies, or from one pass over the index.

In that pass PostgreSQL strings the matches' label numbers together and NumPy counts them, which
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
from portal.search.count_planner import CountPlan, plan_count
from portal.search.facet_rows import find_facet
from portal.search.label_counts import count_labels
from portal.search.results import FacetName, FacetValue
from portal.search.sql import NULL, Sql

Facets = dict[FacetName, list[FacetValue]]
_Rows = Sequence[Row[*tuple[Any, ...]]]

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
        total, times = _count(
            db, compiled, plan_count(db, compiled, with_authors=True), Sql("authors")
        )
        _name(db, times, counts, most=3 * top)
    if others or not counts:
        total, times = _count(
            db, compiled, plan_count(db, compiled), Sql("facets") if others else None
        )
        _name(db, times if others else times[:0], counts)
    for name in rows.keys() - counts.keys():
        most = None if rows[name].sort_key else top
        counts[name] = count_labels(db, compiled, name, most)
    return total, {name: _listed(row, counts[name], top) for name, row in rows.items()}


def matching_works(db: Session, compiled: CompiledQuery) -> NDArray[np.int64]:
    """A number for each map among the matches, which is the same for the printings of one."""
    how = CountPlan(None, [Sql("work IS NOT NULL AND {}", scan) for scan in compiled.scans])
    return np.frombuffer(_strung(_scan(db, compiled, _WORKS, how), 0), np.int64)


def _count(
    db: Session, compiled: CompiledQuery, how: CountPlan, column: Sql | None
) -> tuple[int, Numbers]:
    """The matches, and for each label number in a column of theirs how many have it."""
    total = 0
    times: Numbers = np.zeros(0, np.int64)
    if how.tallies is not None:
        total, times = facet_counts.add_up(db, how.tallies)
    if how.scans:
        strung = Sql("string_agg({}, '')", column) if column else NULL
        reads_all = how.tallies is None
        is_kept = reads_all and compiled.query.is_by_relevance
        areas = _AREAS if is_kept and compiled.query.regions else NULL
        works = _WORKS if reads_all else NULL
        counted = Sql(
            "count(*), {}, {}, {}, {}", strung, _CATNOS if is_kept else NULL, areas, works
        )
        rows = _scan(db, compiled, counted, how)
        if is_kept:
            compiled.found = _found(_strung(rows, 2), _strung(rows, 3))
        if reads_all:
            compiled.works = np.frombuffer(_strung(rows, 4), np.int64)
        for count, string, *_ in rows:
            more = np.bincount(np.frombuffer(string or b"", PACKED), minlength=len(times))
            more[: len(times)] += times
            total, times = total + count, more
    return total, times


def _scan(db: Session, compiled: CompiledQuery, columns: Sql, how: CountPlan) -> _Rows:
    each = (Sql("SELECT {} FROM listed AS listing WHERE {}", columns, scan) for scan in how.scans)
    filters = compiled.counting_filters if how.filters is None else how.filters
    statement = compiled.statement(filters=filters)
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
