"""OGC API's `externalIds`: entries by an identifier that others gave them."""

from dataclasses import dataclass

from sqlalchemy import Text, cast, column, exists, func, literal, or_, select
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.orm import Session, aliased

from portal.catalog.index.models import ListingRow
from portal.catalog.models import EntryRow
from portal.catalog.uuids.lookup import find_catnos, parse_uuid
from portal.core.errors import BadInputError
from portal.search.conditions.comparisons import MAX_CHOICES, check_characters
from portal.search.conditions.limits import limit_time
from portal.search.sql import Clause

_FIELDS = ("doi", "isbn", "issn")


@dataclass(frozen=True, slots=True)
class ExternalIds:
    """Each is a value, `scheme:value`, or `scheme:` for any value of that scheme."""

    asked: tuple[str, ...]

    def clause(self, db: Session) -> Clause:
        if len(self.asked) > MAX_CHOICES:
            raise BadInputError(f"externalIds takes up to {MAX_CHOICES:,} values.", "externalIds")
        limit_time(db)
        # A value may have colons too, as a URL does, so each is also tried whole.
        values = [check_characters(each) for each in self.asked]
        parts = (each.partition(":") for each in values)
        qualified = [f"{scheme.lower()}:{value}" for scheme, colon, value in parts if colon]
        entry = aliased(EntryRow)

        def matches(scheme: object, value: object) -> Clause:
            prefix = func.concat(func.lower(scheme), ":")
            is_qualified = func.concat(prefix, value).in_(qualified) | prefix.in_(qualified)
            own = cast(value, Text)
            return own.is_not(None) & (own.in_(values) | is_qualified)

        listed = func.jsonb_array_elements(entry.record["identifiers"])
        item = listed.table_valued(column("value", JSONB)).c.value
        tests = [matches(literal(name), entry.record[name].astext) for name in _FIELDS]
        is_listed = select(item).where(matches(item["scheme"].astext, item["value"].astext))
        tests.append(is_listed.correlate(entry).exists())
        stored = exists().where(entry.catno == ListingRow.catno, or_(*tests)).correlate(ListingRow)
        return stored | ListingRow.catno.in_(find_catnos(db, filter(parse_uuid, values), ""))
