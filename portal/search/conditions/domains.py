"""The values that public entries have for a queryable."""

from sqlalchemy import Text, cast, func, literal, literal_column, select
from sqlalchemy.dialects.postgresql import JSONPATH
from sqlalchemy.orm import Session

from portal.catalog.index.facet_table import FACETS
from portal.catalog.index.models import ListingRow
from portal.catalog.models import EntryRow
from portal.catalog.viewer import PUBLIC
from portal.catalog.visibility import visible
from portal.search.conditions.limits import limit_time
from portal.search.conditions.queryables import Queryable
from portal.search.query import Query
from portal.search.service import facet_counts

MAX_VALUES = 1000


def distinct_values(db: Session, about: Queryable) -> list[str]:
    """A property's commonest values, in alphabetical order. Empty for such as the geometry."""
    if about.label in FACETS:
        counted = facet_counts(db, Query(), PUBLIC, [about.label], MAX_VALUES)[about.label]
        return sorted(each.name for each in counted)
    limit_time(db)
    found: set[str] = set()
    for path in about.paths:
        value = func.jsonb_path_query(EntryRow.record, cast(literal(path), JSONPATH)).column_valued(
            joins_implicitly=True
        )
        text = value.op("#>>", return_type=Text)(literal_column("'{}'")).label("said")
        chosen = (
            select(text).select_from(EntryRow).join(ListingRow, ListingRow.catno == EntryRow.catno)
        )
        chosen = chosen.where(visible(PUBLIC)).group_by("said")
        found.update(db.scalars(chosen.order_by(func.count().desc(), "said").limit(MAX_VALUES)))
    return sorted(found)
