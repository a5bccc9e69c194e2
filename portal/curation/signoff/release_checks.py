"""Who may release an entry, and what blocks its release."""

import datetime as dt

from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.catalog.authorities import unknown_values
from portal.catalog.authorities.publication_rules import required_of
from portal.catalog.freezing import frozen
from portal.catalog.notation import in_sentence
from portal.catalog.permissions import may
from portal.core.accounts.users import User
from portal.core.clock import today
from portal.curation.signoff import rules
from portal.curation.signoff.policy import Step
from portal.curation.signoff.state import SignOffState
from portal.formats.record import Entry, Record

# So that an author does not announce a paper before it has appeared.
INITIATORS_WAIT = dt.timedelta(days=7)


def step_label(step: str) -> str:
    labels: dict[str, str] = {
        "qc": _("Quality control"),
        "division": _("Division"),
        "metadata": _("Metadata"),
        "sales": _("Sales centre"),
    }
    return labels[step]


def release_action(record: Record) -> str:
    """Return the permission that is needed to release or withdraw this record."""
    if record.product:
        return "release-product"
    return "release-publication" if rules.is_external(record) else "release-dataset"


def missing_signoffs(state: SignOffState) -> list[Step]:
    """List the sign-offs that are still needed before release."""
    return [step for step in state.missing if step != "sales"]


def omissions(db: Session, entry: Entry) -> dict[str, str]:
    """Return the missing metadata, and the values that are in no authority table, by field."""
    released = entry.first_published is not None
    own = rules.omissions(
        entry.record, released=released, required=required_of(db, entry.record.type)
    )
    return unknown_values(db, entry.record) | own


def record_faults(db: Session, entry: Entry, on: dt.date | None = None) -> dict[str, str]:
    """Return everything in the record that blocks release, by field."""
    return omissions(db, entry) | rules.restrictions(entry.record, on)


def blockers(db: Session, state: SignOffState, on: dt.date | None = None) -> list[str]:
    """List the reasons why nobody could release the entry today, or `on` a later day."""
    found = list(record_faults(db, state.entry, on).values())
    if state.stage == "returned":
        found.append(_("It was returned, and has not been sent for sign-off again."))
    if steps := missing_signoffs(state):
        names = ", ".join(in_sentence(step_label(step)) for step in steps)
        found.append(_("Still to sign: %(names)s.", names=names))
    return found


def self_release_blocker(db: Session, user: User, entry: Entry) -> str:
    """Return why an author may not yet release their own paper, or an empty string."""
    if may(db, user, "release-publication"):
        return ""
    if entry.status == "withdrawn" and frozen(db, entry):
        return str(_("Someone else withdrew it, so a data administrator must release it."))
    earliest = (entry.entered_at + INITIATORS_WAIT).astimezone().date()
    if earliest > today():
        return str(_("You can release it from %(day)s, a week after you entered it.", day=earliest))
    return ""
