"""Attaching, describing and removing files, and finding one for a viewer.

Each change is an edit of the entry, with its history, freezes and approvals.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace

from sqlalchemy import select, union_all
from sqlalchemy.orm import Session

from phrases import gettext as _
from phrases import grouped
from portal.catalog.entries import load
from portal.catalog.models import RevisionRow
from portal.catalog.viewer import Viewer
from portal.core.accounts.users import User
from portal.core.errors import BadInputError, NotFoundError
from portal.curation.editing import corrections
from portal.curation.editing.models import CorrectionRow
from portal.curation.editing.service import EditResult, edit
from portal.formats.record import Attachment
from portal.search.entries import find_entry

MAX_ATTACHMENTS = 200
MAX_TEXT = 2000

Attachments = tuple[Attachment, ...]


@dataclass(frozen=True, slots=True)
class Description:
    """What staff say about an attachment: caption, comments, visibility and permission."""

    caption: str = ""
    comments: str = ""
    hidden: bool = False
    permission: str = ""

    def applied_to(self, attachment: Attachment) -> Attachment:
        texts = {
            name: getattr(self, name).strip() for name in ("caption", "comments", "permission")
        }
        for name, text in texts.items():
            if len(text) > MAX_TEXT:
                raise BadInputError(
                    _("This is longer than %(most)s characters.", most=grouped(MAX_TEXT)), name
                )
        return replace(attachment, hidden=self.hidden, **texts)


def attach(db: Session, user: User, catno: int, files: Sequence[Attachment]) -> EditResult:
    """Attach files to an entry.

    A file that the entry already has keeps its place, and gains whatever is now said about it.
    """

    def added(present: Attachments) -> Attachments:
        known = {each.checksum: each for each in present}
        for each in files:
            said = {f.name: value for f in fields(Description) if (value := getattr(each, f.name))}
            known[each.checksum] = replace(known.get(each.checksum, each), **said)
        if len(known) > max(MAX_ATTACHMENTS, len(present)):
            raise BadInputError(
                _(
                    "An entry can have up to %(most)s files. Combine some in a zip file.",
                    most=MAX_ATTACHMENTS,
                ),
                "file",
            )
        return tuple(known.values())

    return _change(db, user, catno, added)


def describe(db: Session, user: User, catno: int, key: str, description: Description) -> EditResult:
    """Change an attachment's description."""
    return change_attachment(db, user, catno, key, description.applied_to)


def change_attachment(
    db: Session, user: User, catno: int, key: str, change: Callable[[Attachment], Attachment]
) -> EditResult:
    def changed(present: Attachments) -> Attachments:
        meant = _keyed(present, key)
        return tuple(change(each) if each is meant else each for each in present)

    return _change(db, user, catno, changed)


def put_first(db: Session, user: User, catno: int, key: str) -> EditResult:
    """Move an attachment to the front. The first public image is the entry's thumbnail."""
    return _change(db, user, catno, lambda had: tuple(sorted(had, key=lambda a: a.key != key)))


def remove(db: Session, user: User, catno: int, key: str) -> EditResult:
    """Remove an attachment. Its file is kept while the entry's history refers to it."""
    return _change(db, user, catno, lambda had: tuple(a for a in had if a.key != key))


def find_attachment(db: Session, catno: int, key: str, viewer: Viewer) -> Attachment:
    """Find an attachment that this viewer may see.

    Staff also get the files of earlier revisions and of corrections.
    """
    found = find_entry(db, catno, viewer).record.attachments
    if viewer.staff and not any(each.key == key for each in found):
        lists = (
            select(table.record["attachments"]).where(table.catno == catno)
            for table in (RevisionRow, CorrectionRow)
        )
        named = db.scalars(union_all(*lists))
        found = tuple(Attachment(**each) for listed in named for each in listed or ())
    return _keyed(found, key)


def _keyed(attachments: Attachments, key: str) -> Attachment:
    for each in attachments:
        if each.key == key:
            return each
    raise NotFoundError(_("The entry has no such file."))


def _change(
    db: Session, user: User, catno: int, change: Callable[[Attachments], Attachments]
) -> EditResult:
    entry = load(db, catno, lock=True)
    # Two waiting lists of files would overwrite each other, so the later takes in the earlier.
    earlier = [
        offered
        for row, _ in corrections.pending(db, catno)
        if (row.by, row.fields) == (user.name, ["attachments"])
        and not (offered := corrections.load_proposal(db, row.id)).clashes
    ][-1:]
    start = earlier[0].after if earlier else entry.record
    record = replace(entry.record, attachments=change(start.attachments))
    edited = edit(db, user, catno, record, entry.revision)
    if earlier and earlier[0].correction.id != edited.waiting:
        corrections.retract(db, user, earlier[0].correction.id)
    return edited
