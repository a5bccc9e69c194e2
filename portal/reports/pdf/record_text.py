"""Parts of a record in the words that several reports use."""

from collections.abc import Sequence

from phrases import gettext as _
from portal.catalog.notation import day
from portal.core.clock import today
from portal.formats.record import Author, Entry, Record


def authors(people: Sequence[Author]) -> str:
    return "; ".join(
        each.name if each.role == "author" else f"{each.name} ({_(each.role)})" for each in people
    )


def kind(record: Record) -> str:
    return joined(record.type, record.subtype)


def status(entry: Entry) -> str:
    names = {
        "draft": _("Draft"),
        "published": _("Public"),
        "withdrawn": _("Withdrawn"),
        "deleted": _("Deleted"),
    }
    return str(names[entry.status])


def security_marking(record: Record) -> str:
    """Return the marking that must head each page that shows the record."""
    if record.confidential:
        return str(_("Confidential"))
    if record.classified_until and record.classified_until > today():
        return str(_("Classified until %(day)s", day=day(record.classified_until)))
    return ""


def joined(*parts: object) -> str:
    return " · ".join(str(part) for part in parts if part)
