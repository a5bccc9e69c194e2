"""What both forms have."""

from collections.abc import Sequence
from typing import NamedTuple

from reportlab.platypus import Flowable
from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.catalog import notation
from portal.catalog.authorities.lookup import find_value
from portal.catalog.authorities.tables import TABLES
from portal.formats.record import Entry, Record
from portal.reports.pdf import layout, record_text
from portal.reports.pdf.form_fields import blank, numbered, row, ticks

Section = tuple[str, Sequence[Flowable]]


class Signature(NamedTuple):
    """A sign-off as it stands."""

    step: str
    holds: bool
    # Who signed and when, or why nobody has.
    state: str


def printed(title: str, entry: Entry, sections: Sequence[Section], issuer: str) -> bytes:
    record, number = entry.record, _("Catalogue number %(catno)s", catno=entry.catno)
    story = [
        layout.text(title, layout.TITLE),
        layout.text(record_text.joined(number, record_text.status(entry)), layout.LEAD),
        *layout.note_on_missing([record.title, record_text.authors(record.authors), record.source]),
        *numbered(sections),
    ]
    mark = record_text.secrecy(record) or _("For staff only")
    return layout.document(story, title=record_text.joined(title, number), issuer=issuer, mark=mark)


def project_of(db: Session, record: Record) -> dict[str, str]:
    known = find_value(db, TABLES["projects"], record.project)
    return known.details if known else {}


def catalogued(entry: Entry) -> Section:
    record = entry.record
    return _("In the catalogue"), [
        row(blank(_("Title"), record.title)),
        row(blank(_("Authors"), record_text.authors(record.authors))),
        row(
            blank(_("Type and subtype"), record_text.kind(record)),
            blank(_("Source"), record.source),
            blank(_("Bounding rectangle"), notation.bounds(record.footprint.rectangle)),
        ),
    ]


def sign_offs(entry: Entry, signed: Sequence[Signature]) -> Section:
    cells = [[*ticks((s.step, s.holds)), layout.text(s.state, layout.SMALL)] for s in signed]
    return _("Sign-offs, as of revision %(number)s", number=entry.revision), [row(*cells)]
