"""Joining and parting groups of editions. The entries themselves do not change."""

import secrets
from collections.abc import Collection

from sqlalchemy import delete, select, update
from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.catalog.editions.models import ChosenWorkRow
from portal.catalog.entries import load
from portal.catalog.index.models import ListingRow
from portal.catalog.index.works import work_of
from portal.catalog.models import EntryRow
from portal.catalog.permissions import require
from portal.core.accounts.users import User
from portal.core.clock import now
from portal.core.db.arrays import among
from portal.core.errors import BadInputError, ConflictError


def join(db: Session, user: User, catno: int, other: int) -> None:
    """Make one group of the groups of two maps."""
    require(db, user, "group-editions")
    work, theirs = _work(db, catno), _work(db, other)
    if work == theirs:
        raise BadInputError(_("Entry %(catno)s is in this group already.", catno=other), "other")
    _choose(db, user, _members(db, work) + _members(db, theirs), work)


def part(db: Session, user: User, catno: int, leaving: Collection[int]) -> None:
    """Move some of a map's group to a group of their own."""
    require(db, user, "group-editions")
    members = set(_members(db, _work(db, catno)))
    if not members.issuperset(leaving):
        raise ConflictError(_("The group has changed in the meantime. Look at it again."))
    if not leaving or members == set(leaving):
        raise BadInputError(_("Choose some of the printings, but not all."), "leaving")
    _choose(db, user, leaving, secrets.randbits(63))


def reset(db: Session, user: User, catno: int) -> None:
    """Forget what staff decided for a map's group, so that its records decide again."""
    require(db, user, "group-editions")
    members = _members(db, _work(db, catno))
    _lock(db, members)
    db.execute(delete(ChosenWorkRow).where(ChosenWorkRow.catno == among(members)))
    for each in members:
        derived = work_of(each, load(db, each).record)
        db.execute(update(ListingRow).where(ListingRow.catno == each).values(work=derived))


def _work(db: Session, catno: int) -> int:
    load(db, catno)
    work = db.scalar(select(ListingRow.work).where(ListingRow.catno == catno))
    if work is None:
        raise BadInputError(_("Entry %(catno)s is not a map.", catno=catno), "other")
    return work


def _members(db: Session, work: int) -> list[int]:
    return list(db.scalars(select(ListingRow.catno).where(ListingRow.work == work)))


def _lock(db: Session, catnos: Collection[int]) -> None:
    """A save under way would index its entry by the earlier choice."""
    chosen = select(EntryRow.catno).where(EntryRow.catno == among(catnos))
    db.execute(chosen.order_by(EntryRow.catno).with_for_update())


def _choose(db: Session, user: User, catnos: Collection[int], work: int) -> None:
    _lock(db, catnos)
    db.execute(delete(ChosenWorkRow).where(ChosenWorkRow.catno == among(catnos)))
    db.add_all(ChosenWorkRow(catno=n, work=work, by=user.name, at=now()) for n in set(catnos))
    db.execute(update(ListingRow).where(ListingRow.catno == among(catnos)).values(work=work))
    db.flush()
