"""The approval form for a publication."""

from collections.abc import Sequence

from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.core.clock import today
from portal.core.text.words import words
from portal.formats.entry_types import family
from portal.formats.record import Entry, Record
from portal.reports.pdf import layout
from portal.reports.pdf.approvals.sections import (
    Section,
    Signature,
    catalogue_section,
    project_of,
    render_form,
    signoff_section,
)
from portal.reports.pdf.fonts import format_value
from portal.reports.pdf.form_fields import checkboxes, row, text_box


def publication_form(db: Session, entry: Entry, signed: Sequence[Signature], issuer: str) -> bytes:
    record, project = entry.record, project_of(db, entry.record)
    review = (_("Reviewer"), _("Received"), _("Passed on"), _("Initials"), _("Remarks"))
    sections = [
        catalogue_section(entry),
        signoff_section(entry, signed),
        (
            _("Peer review, if required"),
            [row(*map(text_box, review), shares=(3, 1.5, 1.5, 1, 4)) for _line in range(2)],
        ),
        (
            _("Corporate databases"),
            [
                row(
                    checkboxes(_("Its data are in the corporate databases")),
                    text_box(_("Which databases")),
                )
            ],
        ),
        (
            _("Price and project codes"),
            [
                row(
                    text_box(_("Price, set by the sales centre"), format_value(record.price)),
                    text_box(_("Costs are charged to")),
                    text_box(_("Revenue goes to"), record.financial_code),
                )
            ],
        ),
        _classification(record),
        (
            _("Approval to publish and distribute"),
            [
                row(
                    text_box(name, who),
                    text_box(unit, of),
                    text_box(_("Signature and date"), lines=2),
                )
                for name, who, unit, of in (
                    (_("Project leader"), project.get("leader", ""), _("Project"), record.project),
                    (_("Chief of division"), "", _("Division"), project.get("division", "")),
                )
            ],
        ),
        _details(record),
        *_production(),
    ]
    return render_form(_("Publication approval"), entry, sections, issuer)


def _classification(record: Record) -> Section:
    until = record.classified_until
    is_classified = bool(until and until > today())
    caution = _(
        "If it holds commercial secrets or personal information, mark both this form and the "
        "publication. A classified work says so, with its release date, on cover and title page."
    )
    return _("Security classification"), [
        row(
            checkboxes(
                (_("General"), not (record.confidential or is_classified)),
                (_("Commercial in confidence"), record.confidential),
                label=_("Unclassified"),
            ),
            checkboxes(
                _("Category 1"),
                _("Category 2"),
                _("Internal use, not for sale"),
                label=_("Limited"),
            ),
            [
                *checkboxes((_("Classified"), is_classified)),
                *text_box(_("Release date"), format_value(until)),
            ],
        ),
        layout.gap(3),
        layout.text(caution, layout.SMALL),
    ]


def _details(record: Record) -> Section:
    said, kind = words(record.subtype), family(record.type)
    kinds = [
        (_("Record"), "record" in said),
        (_("Bulletin"), "bulletin" in said),
        (_("Map"), kind == "Map"),
        (_("Monograph"), kind == "Book" or "monograph" in said),
    ]
    is_other = bool(record.type) and not any(ticked for _name, ticked in kinds)
    return _("Publication details"), [
        row(*(checkboxes(each) for each in (*kinds, (_("Other"), is_other)))),
        row(
            text_box(_("Number in the series"), record.volpart),
            text_box(_("ISBN"), record.isbn),
            text_box(_("ISSN"), record.issn),
        ),
        row(
            checkboxes((_("Dataset"), record.dataset)),
            checkboxes(_("Digital data are enclosed")),
            text_box(_("Number of disks")),
        ),
    ]


def _production() -> list[Section]:
    official = (_("Library and deposit copies"), _("Ministerial release"), _("First sales stock"))
    own = (_("Author and project"), _("Further sales stock"), _("Total run"))
    counts = (_("Pages, with the title’s reverse"), _("Figures"), _("Plates"), _("Colour plates"))
    steps = (
        _("The author fills in sections 3 to 6, the project’s copies in 9, and section 10."),
        _("The project leader and the chief of division sign section 7."),
        _("Client services receive the form, and give the series number and the ISBN."),
        _("Technical services have it printed."),
        _("After quality checks and ministerial approval, the sales centre sends official copies."),
        _("The author sends the copies of the division, the project and the authors."),
    )
    return [
        (_("Print run"), [row(*map(text_box, official)), row(*map(text_box, own))]),
        (
            _("Work required"),
            [
                row(
                    checkboxes(_("A quote"), _("Printing")),
                    checkboxes(_("Copying"), _("Collating")),
                    checkboxes(_("Typesetting"), _("A special cover")),
                    [*checkboxes(_("Other"))],
                ),
                row(*map(text_box, counts)),
                layout.gap(3),
                layout.text(_("Supply the manuscript as a file and on paper."), layout.SMALL),
            ],
        ),
        (
            _("For production only"),
            [
                row(text_box(_("Received by")), text_box(_("Date")), shares=(3, 1)),
                row(checkboxes(_("Printed")), *map(text_box, (_("Printer"), _("Cost"), _("Date")))),
                row(
                    checkboxes(_("Ministerial approval received")),
                    checkboxes(_("Distributed")),
                    text_box(_("Date")),
                    shares=(2, 1, 1),
                ),
            ],
        ),
        (_("Procedure"), [layout.text(f"{n}. {step}") for n, step in enumerate(steps, 1)]),
    ]
