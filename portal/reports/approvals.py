"""The two approval forms. What the catalogue knows is filled in; the rest is done by hand."""

from collections.abc import Sequence
from typing import NamedTuple

from flask_babel import gettext as _
from reportlab.platypus import Flowable
from sqlalchemy.orm import Session

from portal.authority.lookup import value_called
from portal.authority.tables import TABLES
from portal.catalog import notation
from portal.catalog.saving import today
from portal.formats.kinds import family
from portal.record import Entry, Record
from portal.reports import pages, wording
from portal.reports.blanks import blank, numbered, row, ticks
from portal.reports.lettering import shown
from portal.words import plain, words

Section = tuple[str, Sequence[Flowable]]


class Signature(NamedTuple):
    """A sign-off as it stands."""

    step: str
    holds: bool
    # Who signed and when, or why nobody has.
    state: str


def publication_form(db: Session, entry: Entry, signed: Sequence[Signature], issuer: str) -> bytes:
    record, project = entry.record, _project(db, entry.record)
    review = (_("Reviewer"), _("Received"), _("Passed on"), _("Initials"), _("Remarks"))
    sections = [
        _catalogued(entry),
        _sign_offs(entry, signed),
        (
            _("Peer review, if required"),
            [row(*map(blank, review), shares=(3, 1.5, 1.5, 1, 4)) for _line in range(2)],
        ),
        (
            _("Corporate databases"),
            [row(ticks(_("Its data are in the corporate databases")), blank(_("Which databases")))],
        ),
        (
            _("Price and project codes"),
            [
                row(
                    blank(_("Price, set by the sales centre"), shown(record.price)),
                    blank(_("Costs are charged to")),
                    blank(_("Revenue goes to"), record.financial_code),
                )
            ],
        ),
        _classification(record),
        (
            _("Approval to publish and distribute"),
            [
                row(blank(name, who), blank(unit, of), blank(_("Signature and date"), lines=2))
                for name, who, unit, of in (
                    (_("Project leader"), project.get("leader", ""), _("Project"), record.project),
                    (_("Chief of division"), "", _("Division"), project.get("division", "")),
                )
            ],
        ),
        _details(record),
        *_production(),
    ]
    return _form(_("Publication approval"), entry, sections, issuer)


def dataset_form(db: Session, entry: Entry, signed: Sequence[Signature], issuer: str) -> bytes:
    record, project = entry.record, _project(db, entry.record)
    media = {_("CD-ROM"): "cd rom", _("Disk"): "disk", _("Tape"): "tape"}
    medium = plain(record.medium)
    other = "" if medium in media.values() else record.medium
    sections = [
        _catalogued(entry),
        _sign_offs(entry, signed),
        (
            _("Project"),
            [
                row(
                    blank(_("Project"), record.project),
                    blank(_("Leader"), project.get("leader", "")),
                    blank(_("Division"), project.get("division", "")),
                ),
                row(blank(_("Description of the project"), project.get("description", ""))),
                row(
                    *map(blank, (_("Project data officer"), _("Date"))),
                    *map(blank, (_("Checked by (data administrator)"), _("Telephone"))),
                    shares=(2, 1, 2, 1),
                ),
            ],
        ),
        (
            _("The data"),
            [
                row(
                    *(ticks((name, key == medium)) for name, key in media.items()),
                    blank(_("Other medium"), other),
                    shares=(1, 1, 1, 3),
                ),
                row(
                    blank(_("Target software")),
                    blank(_("Formats"), record.available_format or record.stored_format),
                ),
            ],
        ),
        _checks(record),
        _decision(),
    ]
    return _form(_("Dataset release approval"), entry, sections, issuer)


def _form(title: str, entry: Entry, sections: Sequence[Section], issuer: str) -> bytes:
    record, number = entry.record, _("Catalogue number %(catno)s", catno=entry.catno)
    story = [
        pages.text(title, pages.TITLE),
        pages.text(wording.joined(number, wording.status(entry)), pages.LEAD),
        *pages.note_on_missing([record.title, wording.authors(record.authors), record.source]),
        *numbered(sections),
    ]
    mark = wording.secrecy(record) or _("For staff only")
    return pages.document(story, title=wording.joined(title, number), issuer=issuer, mark=mark)


def _project(db: Session, record: Record) -> dict[str, str]:
    known = value_called(db, TABLES["projects"], record.project)
    return known.details if known else {}


def _catalogued(entry: Entry) -> Section:
    record = entry.record
    return _("In the catalogue"), [
        row(blank(_("Title"), record.title)),
        row(blank(_("Authors"), wording.authors(record.authors))),
        row(
            blank(_("Type and subtype"), wording.kind(record)),
            blank(_("Source"), record.source),
            blank(_("Bounding rectangle"), notation.bounds(record.footprint.rectangle)),
        ),
    ]


def _sign_offs(entry: Entry, signed: Sequence[Signature]) -> Section:
    cells = [[*ticks((s.step, s.holds)), pages.text(s.state, pages.SMALL)] for s in signed]
    return _("Sign-offs, as of revision %(number)s", number=entry.revision), [row(*cells)]


def _classification(record: Record) -> Section:
    until = record.classified_until
    is_classified = bool(until and until > today())
    caution = _(
        "If it holds commercial secrets or personal information, mark both this form and the "
        "publication. A classified work says so, with its release date, on cover and title page."
    )
    return _("Security classification"), [
        row(
            ticks(
                (_("General"), not (record.confidential or is_classified)),
                (_("Commercial in confidence"), record.confidential),
                label=_("Unclassified"),
            ),
            ticks(
                _("Category 1"),
                _("Category 2"),
                _("Internal use, not for sale"),
                label=_("Limited"),
            ),
            [
                *ticks((_("Classified"), is_classified)),
                *blank(_("Release date"), shown(until)),
            ],
        ),
        pages.gap(3),
        pages.text(caution, pages.SMALL),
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
        row(*(ticks(each) for each in (*kinds, (_("Other"), is_other)))),
        row(
            blank(_("Number in the series"), record.volpart),
            blank(_("ISBN"), record.isbn),
            blank(_("ISSN"), record.issn),
        ),
        row(
            ticks((_("Dataset"), record.dataset)),
            ticks(_("Digital data are enclosed")),
            blank(_("Number of disks")),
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
        (_("Print run"), [row(*map(blank, official)), row(*map(blank, own))]),
        (
            _("Work required"),
            [
                row(
                    ticks(_("A quote"), _("Printing")),
                    ticks(_("Copying"), _("Collating")),
                    ticks(_("Typesetting"), _("A special cover")),
                    [*ticks(_("Other"))],
                ),
                row(*map(blank, counts)),
                pages.gap(3),
                pages.text(_("Supply the manuscript as a file and on paper."), pages.SMALL),
            ],
        ),
        (
            _("For production only"),
            [
                row(blank(_("Received by")), blank(_("Date")), shares=(3, 1)),
                row(ticks(_("Printed")), *map(blank, (_("Printer"), _("Cost"), _("Date")))),
                row(
                    ticks(_("Ministerial approval received")),
                    ticks(_("Distributed")),
                    blank(_("Date")),
                    shares=(2, 1, 1),
                ),
            ],
        ),
        (_("Procedure"), [pages.text(f"{n}. {step}") for n, step in enumerate(steps, 1)]),
    ]


def _checks(record: Record) -> Section:
    return _("Checks"), [
        row(
            ticks(
                (_("The price is set"), record.price is not None),
                _("Licences and copyright of others’ data are agreed"),
                label=_("Administration"),
            ),
            ticks(_("The metadata are correct"), label=_("Quality")),
        ),
        row(
            ticks(
                _("Every release format is supplied"),
                _("It downloads, imports and shows in the target software"),
                _("Names of files and layers are valid"),
                _("Precision and compression are right"),
                label=_("Format"),
            ),
            ticks(
                _("Metadata are supplied"),
                _("The data have their attributes"),
                _("The project has validated the data"),
                _("Look-up tables and other files are included"),
                _("Plot files are included, if it is plotted on demand"),
                _("Legends, palettes and symbol sets are included"),
                label=_("Completeness"),
            ),
        ),
    ]


def _decision() -> Section:
    then = _(
        "The project’s manager now gets the chief of division’s approval, tells the minister and "
        "the sales centre, and announces the release."
    )
    return _("Release the data?"), [
        row(
            [*ticks(_("Yes")), pages.text(then, pages.SMALL)],
            [*ticks(_("No")), *blank(_("Corrections needed"))],
        )
    ]
