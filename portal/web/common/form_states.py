"""What each form that overwrites something depends on, for `watches`. None is nothing stored."""

from dataclasses import asdict
from typing import Any

from sqlalchemy import select

from portal.archive.models import VersionRow
from portal.catalog.authorities.models import AuthorityRow
from portal.catalog.models import EntryRow
from portal.catalog.people.models import (
    AssignmentRow,
    MembershipRow,
    PersonRow,
    UnitRow,
    VariantRow,
)
from portal.core.accounts.users import find_user
from portal.core.db.row_lookup import row_by_id
from portal.curation.signoff.policy import current_policy
from portal.exchange.harvesting.models import SourceRow
from portal.orders.terms import current_terms
from portal.web.context import db


def entry(catno: int, **_route: object) -> object:
    return _columns(EntryRow, catno, "revision")


def entry_names(catno: int) -> object:
    return entry(catno) and (entry(catno), _rows(AssignmentRow, catno=catno))


def deposit(number: int) -> object:
    """Without its files, which the page itself adds to."""
    if not (version := row_by_id(db(), VersionRow, number)):
        return None
    described = (version.state, version.record, version.nature, version.sources, version.changes)
    dataset = version.dataset
    access = (dataset.password_hash, dataset.embargo, dataset.tells_owner)
    return described, version.quality, version.quality_note, access


def deposit_mifs(number: int, **_route: object) -> object:
    version = row_by_id(db(), VersionRow, number)
    return version and sorted(f.checksum for f in version.files if f.name.lower().endswith(".mif"))


def account(name: str) -> object:
    user = find_user(db(), name)
    return user and (user.full_name, user.email, user.agency, sorted(user.roles), user.disabled)


def authority_value(number: int, **_route: object) -> object:
    return _columns(AuthorityRow, number, "name code details retired successor")


def person(number: int = 0) -> object:
    own = _columns(PersonRow, number, "name orcid account successor")
    return own and (own, _rows(VariantRow, person=number), _rows(MembershipRow, person=number))


def unit(number: int = 0) -> object:
    return _columns(UnitRow, number, "name code kind parent")


def harvest_source(number: int) -> object:
    return _columns(SourceRow, number, "name protocol url oai_set every publish searched")


def workflow() -> object:
    return asdict(current_policy(db()))


def terms_of_sale() -> object:
    return asdict(current_terms(db()))


def _columns(table: Any, number: int, names: str) -> object:
    row = row_by_id(db(), table, number)
    return row and [getattr(row, name) for name in names.split()]


def _rows(table: Any, **having: int) -> object:
    return sorted(map(repr, db().execute(select(table.__table__).filter_by(**having))))
