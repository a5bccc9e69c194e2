"""Column descriptors: `col=2:ac=1:unit=wt%`."""

import re
from dataclasses import dataclass

from phrases import gettext as _
from phrases import grouped
from portal.formats.mif.errors import quoted

# As many as a spreadsheet has.
MAX_COLUMN = 16_384

_DESCRIPTOR = re.compile(r"(?:col|ac|unit)\s*=|.*:\s*col\s*=\s*\d+\s*(?::|$)", re.IGNORECASE)
# A colon that no `key=` follows belongs to its value, as in `unit=1:1000`.
_GAP = re.compile(r":(?=\s*[A-Za-z][\w-]*\s*=)")
_RUN_ON = re.compile(r"[;,\s](?:col|ac|unit)\s*=|:(?:col|ac|unit)\b", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Descriptor:
    """A parsed column descriptor."""

    # Counted from 1.
    column: int
    code: str = ""
    unit: str = ""
    # Keys that a community has added.
    others: tuple[tuple[str, str], ...] = ()

    @property
    def keys(self) -> dict[str, str]:
        stated = (("col", str(self.column)), ("ac", self.code), ("unit", self.unit), *self.others)
        return {key: value for key, value in stated if value}

    def __str__(self) -> str:
        return ":".join(f"{key}={value}" for key, value in self.keys.items())


def is_descriptor(value: str) -> bool:
    return bool(_DESCRIPTOR.match(value))


def parse_descriptor(value: str) -> Descriptor:
    """Parses a column descriptor. Raises ValueError, with the cause."""
    stated: dict[str, str] = {}
    for piece in _GAP.split(value.rstrip(": ")):
        key, sign, text = piece.partition("=")
        key = key.strip().lower()
        if not sign or key in stated or _RUN_ON.search(text):
            raise ValueError(
                _(
                    "%(value)s is not a column descriptor; write each key once, as in %(example)s",
                    value=quoted(value),
                    example="col=2:ac=1:unit=wt%",
                )
            )
        stated[key] = text.strip()
    number = stated.pop("col", "")
    if not (re.fullmatch("[0-9]{1,9}", number) and 0 < int(number) <= MAX_COLUMN):
        raise ValueError(
            _(
                "in %(value)s, col must be a whole number from 1 to %(most)s",
                value=quoted(value),
                most=grouped(MAX_COLUMN),
            )
        )
    code, unit = stated.pop("ac", ""), stated.pop("unit", "")
    return Descriptor(int(number), code, unit, tuple(stated.items()))
