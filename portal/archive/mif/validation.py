"""Validates each .mif of a deposit against the template that defines its kind."""

from dataclasses import dataclass

from portal.archive.mif.local_copies import HeldFile, LocalCopies, held_files
from portal.archive.mif.templates import matching_template
from portal.archive.models import VersionRow
from portal.formats.mif.errors import Fault, MifError
from portal.formats.mif.template import Template
from portal.formats.mif.validation import validate


@dataclass(frozen=True, slots=True)
class ValidationResult:
    """The faults of one .mif, and the template that it was checked against."""

    file: str
    # Empty where no template defines its kind.
    template: str
    faults: list[Fault]


def validate_mifs(
    version: VersionRow, templates: dict[str, Template], chosen: str = ""
) -> list[ValidationResult]:
    """Validates a version's .mif files. Faults quote the files, so check `access` first."""
    with LocalCopies(held_files(version)) as stored:
        return [_checked(stored, file, templates, chosen) for file in stored.mifs()]


def _checked(
    stored: LocalCopies, file: HeldFile, templates: dict[str, Template], chosen: str
) -> ValidationResult:
    try:
        mif = stored.read(file)
    except MifError as error:
        return ValidationResult(file.name, "", error.faults)
    name = chosen if chosen in templates else matching_template(templates, mif)
    return ValidationResult(file.name, name, validate(mif, templates.get(name), stored.finder(mif)))
