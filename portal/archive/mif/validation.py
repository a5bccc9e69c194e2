"""How the .mif files of a deposit fare, each against the template that defines its kind."""

from dataclasses import dataclass

from portal.archive.mif.stored import Held, Stored, held_files
from portal.archive.mif.templates import fitting
from portal.archive.models import VersionRow
from portal.formats.mif.faults import Fault, MifError
from portal.formats.mif.template import Template
from portal.formats.mif.validation import validate


@dataclass(frozen=True, slots=True)
class Checked:
    file: str
    # Empty where no template defines its kind.
    template: str
    faults: list[Fault]


def check(version: VersionRow, templates: dict[str, Template], chosen: str = "") -> list[Checked]:
    """Faults quote the files: only for a reader whom the archive lets have their bytes."""
    with Stored(held_files(version)) as stored:
        return [_checked(stored, file, templates, chosen) for file in stored.mifs()]


def _checked(stored: Stored, file: Held, templates: dict[str, Template], chosen: str) -> Checked:
    try:
        mif = stored.read(file)
    except MifError as error:
        return Checked(file.name, "", error.faults)
    name = chosen if chosen in templates else fitting(templates, mif)
    return Checked(file.name, name, validate(mif, templates.get(name), stored.finder(mif)))
