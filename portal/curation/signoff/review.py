"""Asking for sign-offs, giving and revoking them, and returning an entry.

Every act names the revision that the user saw and holds the entry's row, so acts on one entry
take place one after the other.
"""

from collections.abc import Sequence

from sqlalchemy import delete, insert
from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.catalog.change_log import begin_change
from portal.catalog.entries import load
from portal.catalog.freezing import frozen
from portal.catalog.notation import in_sentence
from portal.catalog.permissions import require
from portal.catalog.saving import Version, save_all
from portal.core.accounts.users import User
from portal.core.errors import BadInputError, ConflictError
from portal.curation.signoff import emails, events
from portal.curation.signoff.models import SignOffRow
from portal.curation.signoff.policy import Step
from portal.curation.signoff.release_checks import missing_signoffs, omissions, step_label
from portal.curation.signoff.state import SignOffState, signed_digest, signoff_state
from portal.formats.record import Entry

MAX_REASON = 2000
OPEN = ("draft", "submitted", "returned", "withdrawn")


def submit(db: Session, user: User, catno: int, revision: int) -> None:
    require(db, user, "submit-entry", load(db, catno))
    now = lock_unchanged(db, catno, revision, "draft", "returned", "withdrawn")
    if now.stage == "withdrawn" and frozen(db, now.entry):
        require(db, user, "submit-entry")
    _refuse_omissions(db, now.entry)
    events.set_stage(db, [now.entry], "submitted", user.name)
    emails.notify_officers(db, now, user.name)


def sign(db: Session, user: User, catno: int, revision: int, step: Step) -> None:
    """Give a sign-off. The sales centre's is given by `release.release` instead."""
    require(db, user, f"sign-{step}")
    if step == "sales":
        raise BadInputError(_("The sales centre signs a product by releasing it."))
    now = lock_unchanged(
        db, catno, revision, "draft", "submitted", "withdrawn", "scheduled", "published"
    )
    if now.has(step):
        raise ConflictError(_("%(name)s has already signed this.", name=now.signed[step].by))
    if step == "metadata":
        _refuse_omissions(db, now.entry)
    if now.stage in ("draft", "withdrawn"):
        events.set_stage(db, [now.entry], "submitted", user.name)
    add_signatures(db, [now.entry], step, user.name)
    is_last = now.stage == "submitted" and missing_signoffs(now) == [step]
    if is_last or now.stage in ("draft", "withdrawn"):
        emails.notify_officers(db, signoff_state(db, now.entry), user.name)


def revoke(db: Session, user: User, catno: int, revision: int, step: Step) -> None:
    """Revoke a sign-off. An entry that needs it is withdrawn or unscheduled."""
    require(db, user, f"sign-{step}")
    now = lock_unchanged(db, catno, revision, *OPEN, "scheduled", "published")
    entry = now.entry
    if step not in now.signed:
        raise ConflictError(_("That sign-off has already been revoked."))
    events.remove_signoffs(db, [entry], step, user.name)
    if step not in now.required or now.stage in OPEN:
        return
    note = _("A sign-off was revoked: %(step)s.", step=in_sentence(step_label(step)))
    if now.stage == "published":
        unpublish(db, [entry], user.name, note)
        emails.notify_of_withdrawal(db, entry, user.name, note)
    else:
        events.remove_signoffs(db, [entry], "sales", user.name)
    events.set_stage(db, [entry], "submitted", user.name, note)


def send_back(db: Session, user: User, catno: int, revision: int, reason: str) -> None:
    """Return an entry to its initiator for changes. Its metadata must be signed again."""
    require(db, user, "return-entry")
    now = lock_unchanged(db, catno, revision, "draft", "submitted", "scheduled", "withdrawn")
    reason = checked_reason(reason)
    for step in ("sales", "metadata"):
        events.remove_signoffs(db, [now.entry], step, user.name)
    events.set_stage(db, [now.entry], "returned", user.name, reason)
    subject = f"{user.label} returned entry {catno} to you"
    emails.notify_initiator(db, now.entry, user.name, subject, reason)


def unpublish(db: Session, entries: Sequence[Entry], by: str, reason: str) -> None:
    """Set public entries to withdrawn."""
    if not entries:
        return
    versions = [Version(entry.record, "withdrawn", entry.catno) for entry in entries]
    save_all(db, begin_change(db, by, "withdrawn", reason), versions)
    events.remove_signoffs(db, entries, "sales", by)
    events.set_stage(db, entries, "withdrawn", by, reason)


def add_signatures(db: Session, entries: Sequence[Entry], step: Step, by: str) -> None:
    if not entries:
        return
    catnos = [entry.catno for entry in entries]
    db.execute(delete(SignOffRow).where(SignOffRow.catno.in_(catnos), SignOffRow.step == step))
    rows = [
        {"catno": e.catno, "revision": e.revision, "digest": signed_digest(e.record)}
        | {"step": step, "by": by}
        for e in entries
    ]
    db.execute(insert(SignOffRow), rows)
    events.log(db, entries, "signed", by, step=step)


def lock_unchanged(db: Session, catno: int, revision: int, *stages: str) -> SignOffState:
    """Lock an entry, and check that it is still at the user's revision and in one of `stages`."""
    now = signoff_state(db, load(db, catno, lock=True))
    if now.entry.revision != revision:
        raise ConflictError(
            _(
                "%(name)s changed this entry after you opened it. Read it again first.",
                name=now.entry.updated_by,
            )
        )
    if now.stage not in stages:
        raise ConflictError(describe_stage(now))
    return now


def describe_stage(now: SignOffState) -> str:
    words: dict[str, str] = {
        "draft": _("It is a draft."),
        "submitted": _("It is waiting for sign-off."),
        "returned": _("It has been returned to its initiator."),
        "scheduled": _("Its release is scheduled."),
        "published": _("It is already public."),
        "withdrawn": _("It is withdrawn."),
        "deleted": _("It is deleted."),
    }
    return words[now.stage]


def checked_reason(reason: str) -> str:
    reason = "\n".join(reason.replace("\0", "").strip().splitlines())
    if not reason:
        raise BadInputError(_("Give a reason, so that the initiator knows what to do."), "reason")
    if len(reason) > MAX_REASON:
        raise BadInputError(_("A reason can have up to %(n)s characters.", n=MAX_REASON), "reason")
    return reason


def _refuse_omissions(db: Session, entry: Entry) -> None:
    if found := omissions(db, entry):
        raise BadInputError(" ".join([_("The entry is not complete."), *found.values()]))
