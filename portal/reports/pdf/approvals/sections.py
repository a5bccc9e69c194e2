"""The sections that both approval forms share."""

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
from portal.reports.pdf.form_fields import checkboxes, numbered_sections, row, text_box

Section = tuple[str, Sequence[Flowable]]


class Signature(NamedTuple):
    """The current state of one sign-off, as the form prints it."""

    step: str
    holds: bool
    # Who signed and when, or why nobody has.
    state: str


def render_form(title: str, entry: Entry, sections: Sequence[Section], issuer: str) -> bytes:
    record, number = entry.record, _("Catalogue number %(catno)s", catno=entry.catno)
    story = [
        layout.text(title, layout.TITLE),
        layout.text(record_text.joined(number, record_text.status(entry)), layout.LEAD),
        *layout.missing_glyph_note(
            [record.title, record_text.authors(record.authors), record.source]
        ),
        *numbered_sections(sections),
    ]
    mark = record_text.security_marking(record) or _("For staff only")
    return layout.document(story, title=record_text.joined(title, number), issuer=issuer, mark=mark)


def project_of(db: Session, record: Record) -> dict[str, str]:
    known = find_value(db, TABLES["projects"], record.project)
    return known.details if known else {}


def catalogue_section(entry: Entry) -> Section:
    record = entry.record
    return _("In the catalogue"), [
        row(text_box(_("Title"), record.title)),
        row(text_box(_("Authors"), record_text.authors(record.authors))),
        row(
            text_box(_("Type and subtype"), record_text.kind(record)),
            text_box(_("Source"), record.source),
            text_box(_("Bounding rectangle"), notation.bounds(record.footprint.rectangle)),
        ),
    ]


def signoff_section(entry: Entry, signed: Sequence[Signature]) -> Section:
    cells = [[*checkboxes((s.step, s.holds)), layout.text(s.state, layout.SMALL)] for s in signed]
    return _("Sign-offs, as of revision %(number)s", number=entry.revision), [row(*cells)]
