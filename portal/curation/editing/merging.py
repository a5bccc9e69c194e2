"""Merging duplicate entries. The one merged away is marked deleted and keeps its history."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from itertools import pairwise
from typing import Any

from sqlalchemy import delete, select, update
from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.catalog.archived import check_not_archived
from portal.catalog.change_log import begin_change
from portal.catalog.entries import load
from portal.catalog.freezing import fixed_fields
from portal.catalog.index.models import ListingRow
from portal.catalog.merges import merged_into
from portal.catalog.models import MergeRow
from portal.catalog.permissions import require
from portal.catalog.saving import Version, save, save_all, why_not_public
from portal.core.accounts.users import User
from portal.core.errors import BadInputError, ConflictError
from portal.core.text.words import words
from portal.curation.editing import corrections
from portal.curation.editing.diff import COLLECTIONS, changed_fields, with_fields_from
from portal.curation.editing.history import revisions
from portal.curation.editing.permissions import check_not_deleted
from portal.curation.editing.validation import check_record
from portal.curation.signoff.release import recheck_scheduled
from portal.formats.own_fields.model import changed_keys, in_order, value_in
from portal.formats.record import SINGLE_FIELDS, Author, Entry, Record, Related
from portal.search.label_filters import label_equals
from spatial.footprint import Footprint

# The stricter of the two stands, so these are never a matter of choice.
_SECRECY = ("confidential", "classified_until")


def conflicting_fields(kept: Record, other: Record) -> list[str]:
    """List the fields in which the two records have different values, neither empty."""
    sides = kept.own_values, other.own_values
    own = [key for key in changed_keys(*sides) if all(value_in(s, key).texts for s in sides)]
    return [
        name
        for name in changed_fields(kept, other)
        if name in SINGLE_FIELDS
        and name not in _SECRECY
        and SINGLE_FIELDS[name].default not in (getattr(kept, name), getattr(other, name))
    ] + own


def merged_record(kept: Entry, other: Entry, take: Collection[str] = ()) -> Record:
    """Fill gaps and join lists. `take` names the conflicts that the other entry wins."""
    ours, theirs = kept.record, other.record
    won = set(take) & set(conflicting_fields(ours, theirs))
    fixed = fixed_fields(kept)
    values: dict[str, Any] = {
        name: getattr(theirs, name)
        for name, field in SINGLE_FIELDS.items()
        if name in won or (getattr(ours, name) == field.default and name not in fixed)
    }
    for name in COLLECTIONS:
        values[name] = tuple(dict.fromkeys(getattr(ours, name) + getattr(theirs, name)))
    chosen = with_fields_from(ours, theirs, won).own_values
    values["own_values"] = in_order((*theirs.own_values, *chosen))
    files = {each.checksum for each in ours.attachments}
    more_files = (each for each in theirs.attachments if each.checksum not in files)
    values["attachments"] = (*ours.attachments, *more_files)
    values["related"] = _pointed(values["related"], other.catno, kept.catno, kept.catno)
    dates = [record.classified_until for record in (ours, theirs) if record.classified_until]
    values["classified_until"] = max(dates, default=None)
    known = set(map(_person, ours.authors))
    values["authors"] = (*ours.authors, *(a for a in theirs.authors if _person(a) not in known))
    shapes = [part.shape for part in ours.footprint.parts]
    more = (part for part in theirs.footprint.parts if part.shape not in shapes)
    return replace(ours, footprint=Footprint((*ours.footprint.parts, *more)), **values)


def check_merge(db: Session, kept: Entry, other: Entry) -> None:
    if kept.catno == other.catno:
        raise BadInputError(_("An entry cannot be merged with itself."), "other")
    for entry in (kept, other):
        check_not_deleted(entry)
        check_not_archived(db, entry)
    if kept.status == "published" and (reason := why_not_public(other.record)):
        raise BadInputError(
            _(
                "Entry %(catno)s cannot go into a public one: %(reason)s.",
                catno=other.catno,
                reason=reason,
            ),
            "other",
        )
    if corrections.pending(db, other.catno):
        raise ConflictError(
            _("Approve or refuse the corrections to entry %(catno)s first.", catno=other.catno)
        )


def merge(
    db: Session,
    user: User,
    catno: int,
    other_catno: int,
    take: Collection[str] = (),
    based_on: tuple[int, int] | None = None,
) -> Entry:
    """Merge another entry into this one.

    Entry `catno` stays. `based_on` holds the revisions of the two that the user looked at.
    """
    require(db, user, "merge-entries")
    naming = _linking_to(db, other_catno)
    locked = {n: load(db, n, lock=True) for n in sorted({catno, other_catno, *naming})}
    kept, other = locked[catno], locked[other_catno]
    check_merge(db, kept, other)
    if based_on not in (None, (kept.revision, other.revision)):
        raise ConflictError(
            _("One of the entries was changed in the meantime. Look at them again.")
        )
    by, record = user.name, merged_record(kept, other, take)
    # These two only move over from an entry that held them already.
    check_record(db, with_fields_from(record, kept.record, ("related", "bookscan_id")), kept)
    entry = save(db, record, by=by, action="merged", note=f"with entry {other_catno}", catno=catno)
    note = f"into entry {catno}"
    save(db, other.record, by=by, action="merged", note=note, catno=other_catno, status="deleted")
    followers = [
        Version(
            replace(e.record, related=_pointed(e.record.related, other_catno, catno, n)), None, n
        )
        for n, e in locked.items()
        if n not in (catno, other_catno)
    ]
    if followers:
        note = f"entry {other_catno} was merged {note}"
        save_all(db, begin_change(db, by, "relinked", note), followers)
    db.execute(update(MergeRow).where(MergeRow.successor == other_catno).values(successor=catno))
    db.add(MergeRow(catno=other_catno, successor=catno))
    db.flush()
    recheck_scheduled(db, list(locked), by)
    return entry


def unmerge(db: Session, user: User, catno: int) -> None:
    """Stop a merged entry's redirect, and give it back the links that the merge took from it."""
    if not (successor := merged_into(db, catno)):
        return
    require(db, user, "merge-entries")
    db.execute(delete(MergeRow).where(MergeRow.catno == catno))
    versions = []
    for number in _linking_to(db, successor):
        entry = load(db, number, lock=True)
        before = _links_before_merge(db, entry, catno)
        links: list[Related] = []
        for link in entry.record.related:
            former = replace(link, catno=catno)
            was_moved = link.catno == successor and former in before
            links += [link] if not was_moved or link in before else []
            links += [former] if was_moved else []
        if (related := tuple(dict.fromkeys(links))) != entry.record.related:
            versions.append(Version(replace(entry.record, related=related), None, number))
    if versions:
        save_all(
            db, begin_change(db, user.name, "relinked", f"entry {catno} was restored"), versions
        )
        recheck_scheduled(db, [each.catno for each in versions if each.catno], user.name)


def with_current_links(db: Session, record: Record, entry: Entry) -> Record:
    """Point an old record's links at the entries that theirs were merged into since."""
    related = record.related
    for link in set(related) - set(entry.record.related):
        if successor := merged_into(db, link.catno):
            related = _pointed(related, link.catno, successor, entry.catno)
    return replace(record, related=related)


def _linking_to(db: Session, catno: int) -> list[int]:
    linking = select(ListingRow.catno).where(label_equals(db, "related", [str(catno)]))
    return sorted(db.scalars(linking))


def _links_before_merge(db: Session, entry: Entry, merged: int) -> tuple[Related, ...]:
    for after, before in pairwise(revisions(db, entry.catno, 1, entry.revision)):
        if after.action == "relinked" and after.note.startswith(f"entry {merged} was merged"):
            return before.record.related
    return ()


def _pointed(related: Iterable[Related], old: int, new: int, own: int) -> tuple[Related, ...]:
    moved = (replace(each, catno=new) if each.catno == old else each for each in related)
    return tuple(dict.fromkeys(each for each in moved if each.catno != own))


def _person(author: Author) -> tuple[object, ...]:
    """Equal for `Smith, J.G.` and `SMITH J G`."""
    return (author.role, *words(author.name))
