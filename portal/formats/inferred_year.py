"""Takes a year from the title of a record that states none."""

import re

from portal.formats.record import Record

_YEAR = re.compile(
    r"(?<![\w:./#-])(?:1[6-9]\d\d|20[0-3]\d)"
    r"(?:(?=[A-Z]\d{1,2}\b)|\b(?![.,]\d| ?(?:m|km|ft|feet|metres?|meters?|Ma|years|sheet)\b))"
)
_NUMBERED = re.compile(
    r"(?i)(?:\b(?:sheet|no|nr|number|bulletin|paper|EL|EPM|EPSG|ISO|WGS|NAD|GDA|AGD)\.?"
    r"|1 ?:|\d,? ?000) $"
)


def inferred_year(record: Record) -> int | None:
    """The first year that the title names: `Gravity Survey 1997, WA`, or the survey `1992A7`.

    None if the record states a year. A number after a word such as `sheet`, or before a unit, is
    no year. Searches use it, but it is never saved, and no file states it as a fact.
    """
    if record.year is None:
        for found in _YEAR.finditer(record.title):
            if not _NUMBERED.search(record.title, max(0, found.start() - 20), found.start()):
                return int(found[0])
    return None
