"""A .mtf: the parameters that a .mif may have, with their defaults, types and widths."""

import datetime as dt
import re
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Literal

from phrases import gettext as _
from portal.formats.mif import syntax
from portal.formats.mif.document import FILES, Parameter, value_fault
from portal.formats.mif.errors import Fault, quoted, raise_if_any
from portal.formats.source import Source

HEADER = ("LABEL", "METADATA PARAMETER", "DEFAULT", "DATA TYPE", "WIDTH")

DataType = Literal["character", "integer", "real", "date"]

_TYPES: dict[str, DataType] = {
    **dict.fromkeys(("character", "char", "text", "string", "varchar"), "character"),
    **dict.fromkeys(("integer", "int"), "integer"),
    **dict.fromkeys(("real", "float", "double", "decimal", "numeric"), "real"),
    "date": "date",
}
_WIDTH = re.compile(r"([1-9][0-9]{0,8})(?:[.,]([0-9]{1,2}))?")
_FILE = re.compile(r"""[<(]\s*ado[\s-]*name\b[^<>]*[>)](?:</ado>)?|<ado\s*/?>""", re.IGNORECASE)
_COLUMN = re.compile(r"<\s*(col(?:\s*:\s*[\w-]+)*)\s*/?>(?:</[^<>]*>)?", re.IGNORECASE)
_INTEGER = re.compile(r"[-+]?[0-9]+")
_REAL = re.compile(r"[-+]?(?:[0-9]++\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?")


@dataclass(frozen=True, slots=True)
class Slot:
    """One line of a template. For a column, type and width are those of the table's cells."""

    label: str
    name: str
    default: str
    type: DataType
    width: int | None = None
    decimals: int | None = None
    line: int = field(default=0, compare=False)

    @property
    def parameter(self) -> Parameter:
        """As a .mif has it before it is filled in."""
        is_open = self.is_file or self.keys
        return Parameter(self.label, self.name, "" if is_open else self.default, self.line)

    @property
    def is_file(self) -> bool:
        leaf = syntax.normalise(self.name.rpartition("_")[2])
        return leaf in FILES or bool(_FILE.fullmatch(self.default))

    @property
    def keys(self) -> list[str]:
        """What a column's descriptor must state; empty for anything but a column."""
        found = _COLUMN.fullmatch(self.default)
        return [key.strip() for key in found[1].lower().split(":")] if found else []

    @property
    def size(self) -> str:
        return ".".join(str(each) for each in (self.width, self.decimals) if each is not None)

    def misfit(self, text: str) -> str:
        """Why a value or a cell is not of this type and width."""
        if cause := self._type_fault(text):
            return cause
        if self.width and len(text) > self.width:
            return _(
                "%(value)s is longer than %(most)s characters", value=quoted(text), most=self.width
            )
        return ""

    def _type_fault(self, text: str) -> str:
        number = text.replace("−", "-").replace(",", ".")
        if self.type == "integer" and not _INTEGER.fullmatch(number):
            return _("%(value)s is not a whole number", value=quoted(text))
        if self.type == "real" and not _REAL.fullmatch(number):
            return _("%(text)s is not a number", text=quoted(text))
        if self.type == "real" and self.decimals is not None and _places(number) > self.decimals:
            return _(
                "%(value)s has more than %(most)s decimals", value=quoted(text), most=self.decimals
            )
        if self.type == "date":
            try:
                dt.date.fromisoformat(text)
            except ValueError:
                return _("%(value)s is not a date such as 2003-01-25", value=quoted(text))
        return ""


@dataclass(frozen=True, slots=True)
class Template:
    """A parsed .mtf."""

    slots: tuple[Slot, ...]

    @property
    def version(self) -> str:
        return next((slot.default for slot in self.slots if slot.name == syntax.VERSION), "")


def is_number(text: str) -> bool:
    return bool(_REAL.fullmatch(text.replace("−", "-").replace(",", ".")))


def read_mtf(source: Source) -> Template:
    """Parses a .mtf. Raises MifError, which holds every fault with its line."""
    slots, faults = [], []
    for number, cells, fault in syntax.parameter_rows(source, HEADER, len(HEADER) - 1):
        try:
            if fault:
                raise ValueError(fault)
            slots.append(_slot(cells, number))
        except ValueError as error:
            faults.append(Fault(source.name, number, str(error)))
    if not (slots or faults):
        faults.append(Fault(source.name, 0, _("it holds no parameters")))
    raise_if_any(faults)
    return Template(tuple(slots))


def write_mtf(template: Template) -> str:
    rows = ((s.label, s.name, s.default, s.type, s.size) for s in template.slots)
    return syntax.to_csv(HEADER, rows)


def _slot(cells: list[str], number: int) -> Slot:
    label, name, default, kind, size = cells
    if kind.lower() not in _TYPES:
        types = ", ".join(dict.fromkeys(_TYPES.values()))
        raise ValueError(
            _("%(value)s is not a data type; use %(types)s", value=quoted(kind), types=types)
        )
    found, type_ = _WIDTH.fullmatch(size), _TYPES[kind.lower()]
    width = int(found[1]) if found else None
    decimals = int(found[2]) if found and found[2] else None
    if (size and not found) or (decimals and (type_ != "real" or decimals >= (width or 0))):
        raise ValueError(
            _(
                "%(value)s is not a width; write 40, or 10.2 for a real number with two decimals",
                value=quoted(size),
            )
        )
    slot = Slot(label, name, default, type_, width, decimals if type_ == "real" else None, number)
    given = slot.parameter
    if given.value and (cause := value_fault(given) or slot.misfit(given.value)):
        raise ValueError(_("its default does not fit: %(cause)s", cause=cause))
    return slot


def _places(number: str) -> int:
    return -int(Decimal(number).normalize().as_tuple().exponent)
