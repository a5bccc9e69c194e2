"""Measuring the leading matches in full: how their words stand, and how their footprints fit."""

from typing import NamedTuple

from sqlalchemy import text
from sqlalchemy.orm import Session

from portal.catalog.prepared import sort_title
from portal.search.compiled_query import CompiledQuery
from portal.search.expansion import SPELLING
from portal.search.fit import FitSql
from portal.search.ranking import with_fit
from portal.search.scores import Catnos
from portal.search.sql import NULL, Sql, inline, integer_array

# What each adds at most, beside 1 for the best BM25 score.
NEARNESS, IN_TITLE, SHORT_TITLE, WHOLE_TITLE = 0.2, 0.1, 0.3, 0.2
# A title that has the words in another spelling gets this share.
RESPELT_TITLE = 0.6
# What a collection loses, unless the words are its title: its members are likelier to be meant.
COLLECTION = 0.1

# The less else a title says, the surer it is that the entry is about the words.
_SHARE = """least(
    (length(:typed) + CASE WHEN words @@ (SELECT CAST(:name AS tsquery)) THEN :name_size ELSE 0 END)
    / CAST(greatest(length(title), 1) AS float), 1)"""
# As text, since building it as an expression took longer than running it.
_WITH_BONUS = text(f"""
    WITH listed AS NOT MATERIALIZED (
        SELECT *,
            CASE WHEN words @@ (SELECT CAST(:in_title AS tsquery)) THEN 1
                 WHEN words @@ (SELECT CAST(:respelt AS tsquery)) THEN {RESPELT_TITLE} ELSE 0 END
                * ({IN_TITLE} + {SHORT_TITLE} * {_SHARE})
            + CASE WHEN title = :typed THEN {WHOLE_TITLE} ELSE 0 END
            - CASE WHEN labels && ARRAY(
                SELECT id FROM label WHERE kind = 'type' AND key = 'collection'
            ) THEN {COLLECTION} * (1 - {_SHARE}) ELSE 0 END
            + (SELECT {NEARNESS} * coalesce(avg(CAST(words @@ pair AS integer)), 0)
               FROM unnest(CAST(:pairs AS tsquery[])) AS pair) AS bonus
        FROM listing
    ) :sql
""").bindparams(inline(NULL, "sql"))


class Measured(NamedTuple):
    """One entry. Without a place, only the first three are measured."""

    catno: int
    year: int | None
    # For how its words stand.
    bonus: float
    # Its place in `FITS`, the score for that fit, and the share of it that lies in the place.
    fit: int | None = None
    score: float = 0
    own: float = 0
    area: float = 0
    title: str = ""


def measured(
    db: Session, compiled: CompiledQuery, fit_sql: FitSql | None, catnos: Catnos
) -> list[Measured]:
    """Measure some of the matches."""
    chosen = Sql("catno = ANY({})", integer_array(catnos.tolist()))
    if fit_sql:
        sql = Sql(
            "SELECT catno, year, bonus, fit, CAST({} AS float), own, coalesce(area, 0), title"
            " FROM {}",
            fit_sql.score,
            with_fit(fit_sql, chosen, Sql("bonus, title")),
        )
    else:
        sql = Sql("SELECT catno, year, bonus FROM listed WHERE {}", chosen)
    words, place, name = compiled.text_query, compiled.query.place, compiled.name_query
    assert words
    asked = {
        "sql": sql,
        "typed": sort_title(words.corrected or compiled.query.text),
        "in_title": words.for_titles(1),
        "respelt": words.for_titles(SPELLING),
        "pairs": words.near_pairs,
        "name": name.for_titles() if name else None,
        "name_size": len(place.name) if place else 0,
    }
    return [Measured(*row) for row in db.execute(_WITH_BONUS, asked).all()]
