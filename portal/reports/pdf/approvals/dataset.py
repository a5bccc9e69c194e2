"""The approval form for releasing a dataset."""

from collections.abc import Sequence

from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.core.text.words import plain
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
from portal.reports.pdf.form_fields import checkboxes, row, text_box


def dataset_form(db: Session, entry: Entry, signed: Sequence[Signature], issuer: str) -> bytes:
    record, project = entry.record, project_of(db, entry.record)
    media = {_("CD-ROM"): "cd rom", _("Disk"): "disk", _("Tape"): "tape"}
    medium = plain(record.medium)
    other = "" if medium in media.values() else record.medium
    sections = [
        catalogue_section(entry),
        signoff_section(entry, signed),
        (
            _("Project"),
            [
                row(
                    text_box(_("Project"), record.project),
                    text_box(_("Leader"), project.get("leader", "")),
                    text_box(_("Division"), project.get("division", "")),
                ),
                row(text_box(_("Description of the project"), project.get("description", ""))),
                row(
                    *map(text_box, (_("Project data officer"), _("Date"))),
                    *map(text_box, (_("Checked by (data administrator)"), _("Telephone"))),
                    shares=(2, 1, 2, 1),
                ),
            ],
        ),
        (
            _("The data"),
            [
                row(
                    *(checkboxes((name, key == medium)) for name, key in media.items()),
                    text_box(_("Other medium"), other),
                    shares=(1, 1, 1, 3),
                ),
                row(
                    text_box(_("Target software")),
                    text_box(_("Formats"), record.available_format or record.stored_format),
                ),
            ],
        ),
        _checks(record),
        _decision(),
    ]
    return render_form(_("Dataset release approval"), entry, sections, issuer)


def _checks(record: Record) -> Section:
    return _("Checks"), [
        row(
            checkboxes(
                (_("The price is set"), record.price is not None),
                _("Licences and copyright of others’ data are agreed"),
                label=_("Administration"),
            ),
            checkboxes(_("The metadata are correct"), label=_("Quality")),
        ),
        row(
            checkboxes(
                _("Every release format is supplied"),
                _("It downloads, imports and shows in the target software"),
                _("Names of files and layers are valid"),
                _("Precision and compression are right"),
                label=_("Format"),
            ),
            checkboxes(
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
            [*checkboxes(_("Yes")), layout.text(then, layout.SMALL)],
            [*checkboxes(_("No")), *text_box(_("Corrections needed"))],
        )
    ]
