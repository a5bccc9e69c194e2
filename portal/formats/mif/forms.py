"""A template as a form: what is typed for each of its slots, to and from a .mif."""

from collections.abc import Mapping

from phrases import gettext as _
from portal.core.text.cleaning import line
from portal.formats.mif.document import DATA, Mif, Parameter, structure_faults, value_fault
from portal.formats.mif.syntax import VERSION
from portal.formats.mif.template import Slot, Template
from portal.formats.mif.validation import slot_fault


def field_names(slot: Slot) -> list[str]:
    """The names of a slot's form fields. A column has one for each key of its descriptor."""
    return [f"{slot.name}:{key}" for key in slot.keys] or [slot.name]


def branches(template: Template) -> dict[str, list[Slot]]:
    """The slots that can be filled in, under the name of their branch in words."""
    found: dict[str, list[Slot]] = {}
    for slot in template.slots:
        if not _is_fixed(slot):
            found.setdefault(" › ".join(slot.parameter.path[:-1]).replace("-", " "), []).append(
                slot
            )
    return found


def form_values(template: Template, mif: Mif | None) -> dict[str, str]:
    """What the form shows: the .mif's values, or else the template's defaults."""
    given = {each.name: each for each in mif.parameters} if mif else {}
    typed: dict[str, str] = {}
    for slot in template.slots:
        parameter = given.get(slot.name, slot.parameter)
        stated = parameter.descriptor.keys if parameter.is_column else {}
        values = [stated.get(key, "") for key in slot.keys] or [parameter.value]
        typed |= dict(zip(field_names(slot), values, strict=True))
    return typed


def mif_from_form(
    template: Template, typed: Mapping[str, str], earlier: Mif | None
) -> tuple[Mif, dict[str, str]]:
    """Builds a .mif from a submitted form.

    The .mif, and the faults by field. What `earlier` has beyond the template is kept.
    """
    kept = {each.name: each for each in earlier.parameters} if earlier else {}
    parameters: list[Parameter] = []
    fields, errors = {}, {}
    data = [slot for slot in template.slots if slot.parameter.key == DATA]
    # Of a template for many kinds of object, the defaults of the other kinds are left out.
    unused = {slot.parameter.branch for slot in data if not line(typed.get(slot.name, ""))}
    for slot in template.slots:
        # Below the header of the file that is to be written.
        number = len(parameters) + 2
        parameter = Parameter(slot.label, slot.name, _value(slot, typed, kept), number)
        kept.pop(slot.name, None)
        if parameter.value and not (parameter == slot.parameter and parameter.branch in unused):
            fields[number] = slot
            parameters.append(parameter)
        if cause := _blank(slot, typed) or value_fault(parameter) or slot_fault(slot, parameter):
            errors[field_names(slot)[0]] = f"{parameter.caption}: {cause}"
    rest = (Parameter(each.label, each.name, each.value) for each in kept.values())
    mif = Mif((*parameters, *rest))
    if data and not any(each.key == DATA for each in mif.files):
        errors[data[0].name] = _("Choose the data file.")
    for fault in () if errors else structure_faults(mif):
        slot = fields.get(fault.line, template.slots[0])
        errors[field_names(slot)[0]] = f"{slot.parameter.caption}: {fault.cause}"
    return mif, errors


def _is_fixed(slot: Slot) -> bool:
    return slot.name == VERSION and bool(slot.default)


def _value(slot: Slot, typed: Mapping[str, str], earlier: dict[str, Parameter]) -> str:
    if _is_fixed(slot):
        return slot.default
    values = [line(typed.get(name, "")) for name in field_names(slot)]
    if not slot.keys or not values[0]:
        return values[0]
    before = earlier.get(slot.name)
    keys = before.descriptor.keys if before and before.is_column else {}
    keys |= dict(zip(slot.keys, values, strict=True))
    return ":".join(f"{key}={value}" for key, value in keys.items() if value)


def _blank(slot: Slot, typed: Mapping[str, str]) -> str:
    first, *others = (line(typed.get(name, "")) for name in field_names(slot))
    return _("give its column, or empty its other fields") if any(others) and not first else ""
