"""What readers need to know from the catalogue."""

from typing import Any

from sqlalchemy.orm import Session

from portal.catalog.authorities.former_names import FormerNames
from portal.catalog.authorities.lookup import values_of
from portal.catalog.authorities.models import AuthorityRow
from portal.catalog.authorities.tables import TABLES
from portal.catalog.own_fields.definitions import all_fields
from portal.catalog.sheets.cache import grids
from portal.formats.reading import ReadOptions


def read_options(db: Session, **chosen: Any) -> ReadOptions:
    """Builds the readers' options. `chosen` are the fields of `ReadOptions` that a user sets."""
    agencies = values_of(db, TABLES["agencies"], former=True)
    series = values_of(db, TABLES["series"], former=True)
    names = {row.id: row.name for row in (*agencies, *series)}
    own: dict[str, list[str]] = {row.name: [] for row in agencies if not row.successor}
    for row in series:
        if row.parent and not row.successor:
            own[names[row.parent]].append(row.name)
    ids = {other: names[row.successor or row.id] for row in agencies for other in _others(row)}
    if agency := chosen.get("agency"):
        known = {other.casefold(): name for other, name in (ids | {n: n for n in own}).items()}
        chosen["agency"] = known.get(agency.casefold(), agency)
    return ReadOptions(
        grids=grids(db),
        series=own,
        agency_ids=ids,
        series_abbreviations={
            (names[row.parent], other): names[row.successor or row.id]
            for row in series
            if row.parent
            for other in _others(row)
        },
        own_fields=tuple(all_fields(db)),
        respell=FormerNames(db),
        **chosen,
    )


def _others(row: AuthorityRow) -> list[str]:
    """What a file may say in place of the present name."""
    return [each for each in (row.code, row.name if row.successor else "") if each]
