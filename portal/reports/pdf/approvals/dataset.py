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
    catalogued,
    printed,
    project_of,
    sign_offs,
)
from portal.reports.pdf.form_fields import blank, row, ticks


def dataset_form(db: Session, entry: Entry, signed: Sequence[Signature], issuer: str) -> bytes:
    record, project = entry.record, project_of(db, entry.record)
    media = {_("CD-ROM"): "cd rom", _("Disk"): "disk", _("Tape"): "tape"}
    medium = plain(record.medium)
    other = "" if medium in media.values() else record.medium
    sections = [
        catalogued(entry),
        sign_offs(entry, signed),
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
    return printed(_("Dataset release approval"), entry, sections, issuer)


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
            [*ticks(_("Yes")), layout.text(then, layout.SMALL)],
            [*ticks(_("No")), *blank(_("Corrections needed"))],
        )
    ]
