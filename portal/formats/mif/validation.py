"""Validates a .mif and its tables against a template."""

from collections.abc import Iterator
from itertools import chain, islice

from rapidfuzz import process

from phrases import gettext as _
from portal.formats.mif.dataset import Dataset, Finder, read_dataset
from portal.formats.mif.document import DATA, Mif, Parameter
from portal.formats.mif.errors import MAX_FAULTS, Fault, MifError, quoted
from portal.formats.mif.syntax import VERSION
from portal.formats.mif.tables import DataTable
from portal.formats.mif.template import Slot, Template
from portal.formats.values import is_blank


def validate(mif: Mif, template: Template | None, find: Finder | None) -> list[Fault]:
    """Checks a .mif against a template.

    The first faults; none where all fits. Without `find`, the named files are not looked at.
    """
    slots = {slot.name: slot for slot in template.slots} if template else {}
    faults = list(islice(_against(mif, template, slots), MAX_FAULTS)) if template else []
    try:
        if find:
            faults += islice(_of_files(read_dataset(mif, find), slots), MAX_FAULTS)
    except MifError as error:
        faults += error.faults
    return list(dict.fromkeys(faults))[:MAX_FAULTS]


def slot_fault(slot: Slot, parameter: Parameter) -> str:
    """Why a parameter does not fit its slot, or ""."""
    if not parameter.value:
        return ""
    if not slot.keys:
        return slot.misfit(parameter.value)
    stated = parameter.descriptor.keys if parameter.is_column else {}
    if missing := [key for key in slot.keys if key not in stated]:
        keys = ", ".join(f"{key}=" for key in missing)
        return _("%(value)s lacks %(keys)s", value=quoted(parameter.value), keys=keys)
    return ""


def _against(mif: Mif, template: Template, slots: dict[str, Slot]) -> Iterator[Fault]:
    for each in mif.parameters:
        if slot := slots.get(each.name):
            if cause := slot_fault(slot, each):
                yield mif.fault(each, f"{each.caption}: {cause}")
            elif each.name == VERSION and each.value and template.version not in ("", each.value):
                cause = _(
                    "the version is %(value)s, but the template defines %(version)s",
                    value=quoted(each.value),
                    version=template.version,
                )
                yield mif.fault(each, cause)
        elif each.path[0] != "DBC":  # Dublin Core may stand beside any community's parameters.
            yield mif.fault(each, _unknown(each.name, slots))
    yield from _missing(mif, template)


def _unknown(name: str, slots: dict[str, Slot]) -> str:
    if near := process.extractOne(name, list(slots), score_cutoff=90):
        return _("the template has no %(name)s; did you mean %(near)s?", name=name, near=near[0])
    return _("the template has no %(name)s", name=name)


def _missing(mif: Mif, template: Template) -> Iterator[Fault]:
    """A template may define many kinds of object, of which a .mif describes some."""
    given = {each.name for each in mif.parameters if each.value}
    used = {each.branch for each in mif.parameters if each.value}
    data = [slot.parameter for slot in template.slots if slot.parameter.key == DATA]
    needed = [each.name for each in data if each.branch in used] or [e.name for e in data[:1]]
    for name in [VERSION] * bool(template.version) + needed:
        if name not in given:
            yield Fault(mif.file, 0, _("%(name)s is missing", name=name))


def _of_files(dataset: Dataset, slots: dict[str, Slot]) -> Iterator[Fault]:
    return chain(dataset.warnings, *(_of_cells(table, slots) for table in dataset.tables))


def _of_cells(table: DataTable, slots: dict[str, Slot]) -> Iterator[Fault]:
    columns = [
        (each.descriptor.column, each.caption, slots[each.name])
        for each in table.block.columns
        if each.name in slots and slots[each.name].keys
    ]
    for row in table.rows():
        if cause := table.overrun(row):
            yield Fault(table.source.name, row.line, cause)
            continue
        for number, caption, slot in columns:
            if not is_blank(cell := row.cells[number - 1]) and (cause := slot.misfit(cell)):
                where = _("column %(number)s (%(name)s)", number=number, name=caption)
                yield Fault(table.source.name, row.line, f"{where}: {cause}")
