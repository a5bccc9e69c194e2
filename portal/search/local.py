"""What is of the very place that a search asks about, and not of a wider area."""

from collections.abc import Iterable

from sqlalchemy import Integer, any_, func, select
from sqlalchemy.orm import Session

from portal.catalog.index import count_keys, facet_counts
from portal.catalog.index.large_footprints.models import BRIEF_RECORD
from portal.catalog.index.models import STATES, ListingRow
from portal.catalog.models import EntryRow
from portal.catalog.prepared import SORTED_LETTERS
from portal.catalog.sheets.cache import last_grids
from portal.catalog.viewer import Viewer
from portal.catalog.visibility import sees_only_published
from portal.search.compiled_query import CompiledQuery
from portal.search.count_planner import sole_sheet
from portal.search.fit import FitSql
from portal.search.query import Query
from portal.search.results import GroupCount
from portal.search.sql import NULL, Sql, inline, integer_array, sql_and
from sheets.naming import ANY_CUE, sheets_named
from sheets.sheet import Sheet
from spatial.region import Region

# The titles that are read for one sheet, from the newest entry.
MAX_TITLES = 300

_ABOUT = (
    select(ListingRow.catno)
    .where(inline(NULL, "about"), ListingRow.state != STATES["deleted"])
    .order_by(ListingRow.catno.desc())
    .limit(MAX_TITLES)
)
# Tested apart, so that the spatial index answers alone. A listing has the start of a long title.
_LISTED = ListingRow.__table__.alias().c
_MAY_NAME = select(_LISTED.catno).where(
    _LISTED.catno == any_(func.array(_ABOUT.scalar_subquery())),
    _LISTED.title.regexp_match(ANY_CUE.pattern) | (func.length(_LISTED.title) == SORTED_LETTERS),
)
_TITLES = select(
    EntryRow.catno,
    func.jsonb_extract_path_text(BRIEF_RECORD, "title"),
    func.jsonb_extract_path_text(BRIEF_RECORD, "scale").cast(Integer),
).where(EntryRow.catno.in_(_MAY_NAME))


def count_local(db: Session, query: Query, viewer: Viewer) -> int:
    """The matches that are local to the place. In the order of fit, they come before all others."""
    stored = stored_local_count(db, query) if sees_only_published(viewer, ()) else None
    return count_local_groups(db, query, viewer).entries if stored is None else stored


def stored_local_count(db: Session, query: Query) -> int | None:
    """The published entries that are local to a sheet, where that is all that a query asks."""
    if not (number := sole_sheet(db, query)):
        return None
    return sum(facet_counts.totals(db, [count_keys.sheet(number, local=True)]).values())


def count_local_groups(db: Session, query: Query, viewer: Viewer) -> GroupCount:
    """The local matches, with the printings and the maps among them."""
    compiled, fit_sql = CompiledQuery(db, query, viewer), FitSql(fitted_region(query))
    where = sql_and([compiled.near, fit_sql.may_have_a_fifth, compiled.in_place])
    sql = Sql(
        "SELECT count(*), count(work), count(DISTINCT work) FROM"
        " (SELECT work, {} AS is_local FROM listed AS listing WHERE {} OFFSET 0) AS near"
        " WHERE is_local",
        fit_sql.has_a_fifth,
        where,
    )
    return GroupCount(*db.execute(compiled.statement(), {"sql": sql}).one())


def fitted_region(query: Query) -> Region:
    """What footprints should fit. A map of a state is a rectangle, so it fits the state's frame."""
    place = query.widened_place
    return Region.of(place.frame) if place and len(query.regions) == 1 else query.regions[0]


def fit_to(db: Session, query: Query, only: Iterable[int] | None = None) -> FitSql:
    """The measure of fit for a query's place. An entry that names a sheet is of that sheet.

    It is quicker to make if it is `only` for a few entries.
    """
    region = fitted_region(query)
    if query.place and len(query.regions) == 1:
        return FitSql(region, with_mentions=True)
    is_sheet = len(query.sheets) == 1 and not query.distance
    return FitSql(region, _naming(db, query.sheets[0], region, only) if is_sheet else ())


def _naming(db: Session, sheet: Sheet, region: Region, only: Iterable[int] | None) -> list[int]:
    """The entries that name a sheet in their title, and lie about it without being its cell."""
    about = FitSql(region).may_be_named
    if only is not None:
        # In `coalesce`, the test cannot lead PostgreSQL to the spatial index.
        about = Sql("catno = ANY({}) AND coalesce({}, false)", integer_array(only), about)
    rows = db.execute(_TITLES, {"about": about}).all()
    known = last_grids(db) if rows else None
    return [
        catno
        for catno, title, scale in rows
        if known
        and any(
            m.unambiguous and m.sheet.key == sheet.key for m in sheets_named(known, title, scale)
        )
    ]
